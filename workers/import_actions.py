"""An import as tasks: one cuts the upload into chunks, any worker takes a chunk, one sums up."""

import contextlib
from collections.abc import Iterator
from itertools import chain, islice
from typing import NoReturn

from app.errors import InvalidRequest, Problem
from app.formats.files import Failure
from app.operations.imports.chunks import (
    Imported,
    chunk_from_bytes,
    chunk_to_bytes,
    cut_into_chunks,
    unpacker,
)
from app.operations.imports.models import ImportOptions, ImportResult
from app.operations.imports.rows import Rows
from app.operations.imports.steps import (
    Destination,
    catch_up,
    commit_chunk,
    compute_chunk,
    discard_if_unused,
    skip_stored,
)
from app.service.uploads import as_reported, unusable
from app.store import jobs, tasks, uploads
from workers.attempt import Attempt


def _options(attempt: Attempt) -> ImportOptions:
    return ImportOptions(**attempt.job.parameters["options"])


def _destination(attempt: Attempt) -> Destination:
    return Destination.of(attempt.job.parameters["collection"], attempt.job.id, _options(attempt))


def _refuse(attempt: Attempt, problem: Problem) -> NoReturn:
    if attempt.job.parameters.get("created"):
        discard_if_unused(attempt.service, _destination(attempt).collection)
    raise problem


def _uploaded(attempt: Attempt, rows: Rows) -> Iterator[Imported]:
    opener = unpacker(attempt.service.settings, _options(attempt), rows)
    for name, stream in attempt.uploads():
        for item in opener.unpack(name, stream):
            # A member past a limit is one failure among others; a whole upload is refused.
            if isinstance(item, Failure) and item.over_limit and item.file == name:
                _refuse(attempt, unusable([as_reported(item)]))
            yield item


def split(attempt: Attempt) -> None:
    service, job = attempt.service, attempt.job.id
    with service.database.reading() as connection:
        made_before = tasks.last_step(connection, job)
    rows = Rows(_options(attempt))
    chunks = cut_into_chunks(_uploaded(attempt, rows), service.settings, rows)
    # Looking ahead lets a small archive that passes a limit be refused before anything is stored.
    first = list(islice(chunks, 2))
    total = 0
    for step, chunk in enumerate(chain(first, chunks), 1):
        total += len(chunk)
        if step > made_before:
            attempt.add_part(step, "import.chunk", chunk_to_bytes(chunk))
    with service.database.writing() as connection:
        attempt.complete_part(connection, rows.result().model_dump_json().encode())
        jobs.set_progress(connection, job, total=total)
        uploads.delete_pieces(connection, job)


def import_chunk(attempt: Attempt) -> None:
    service, destination = attempt.service, _destination(attempt)
    chunk = chunk_from_bytes(attempt.task.data)
    stored, rest = skip_stored(service.database, destination.collection, chunk, destination.ids)
    computed = compute_chunk(service.settings, rest, destination.ids)
    with service.database.writing() as connection:
        part = commit_chunk(connection, destination, stored, computed)
        attempt.complete_part(connection, part.model_dump_json().encode(), len(chunk))
    # The chunk is safe whatever happens here; this only spares the next check the catching up.
    with contextlib.suppress(Problem):
        catch_up(service, destination.collection)


def finish(attempt: Attempt) -> None:
    total = ImportResult(properties=dict.fromkeys(_options(attempt).properties, 0))
    with attempt.service.database.reading() as connection:
        # Up to 0.2.0, the first step left nothing.
        for output in filter(None, tasks.task_outputs(connection, attempt.job.id, 0)):
            total.absorb(ImportResult.model_validate_json(output))
    if not (total.added or total.unchanged or any(f.cause == "id" for f in total.failures)):
        if total.filtered_out and not total.failures:
            said = f"`where` left out all {total.filtered_out:,} rows, so nothing was imported."
            _refuse(attempt, InvalidRequest(" ".join([said, *total.warnings])))
        _refuse(attempt, unusable(total.failures))
    with contextlib.suppress(Problem):
        catch_up(attempt.service, _destination(attempt).collection).prepare()
    attempt.succeed(total)
