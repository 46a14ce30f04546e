"""A check as tasks: one cuts the upload into parts, any worker takes a part, one sums up."""

from itertools import chain, islice

from pydantic import TypeAdapter

from app.operations.checks.models import CheckOptions
from app.operations.checks.parts import Checked, Part, check_part, cut_into_parts
from app.operations.checks.summing import Tally
from app.service.searching import Snapshot, open_search, reopen_search
from app.service.uploads import uploaded_files
from app.store import checks, jobs, tasks, uploads
from app.store.compression import compress
from workers.attempt import Attempt

_SNAPSHOTS = TypeAdapter(list[Snapshot])


def _options(attempt: Attempt) -> CheckOptions:
    return CheckOptions(**attempt.job.parameters["options"])


def _snapshots(attempt: Attempt) -> list[Snapshot]:
    with attempt.service.database.reading() as connection:
        return _SNAPSHOTS.validate_json(tasks.first_output(connection, attempt.job.id))


def split(attempt: Attempt) -> None:
    """A check of one part is done here and now."""
    service, job, options = attempt.service, attempt.job, _options(attempt)
    search = open_search(service, job.scope, options, may_be_empty=True)
    parts = cut_into_parts(uploaded_files(attempt.uploads(), service.settings), service.settings)
    first = list(islice(parts, 2))
    if len(first) == 1:
        tally = Tally(service.settings, options, search.searched)
        tally.add(check_part(search, job.scope, first[0], options, attempt.progress))
        _succeed(attempt, tally)
        return
    with service.database.writing() as connection:
        made_before = tasks.last_step(connection, job.id)
        # The parts that an earlier attempt made hold for the revision that it saw.
        if not made_before:
            attempt.leave_note(connection, _SNAPSHOTS.dump_json(search.snapshots))
    total = 0
    for step, part in enumerate(chain(first, parts), 1):
        total += len(part.inputs)
        if step > made_before:
            attempt.add_part(step, "check.part", part.to_bytes())
    snapshots = _SNAPSHOTS.dump_json(_snapshots(attempt))
    with service.database.writing() as connection:
        attempt.complete_part(connection, snapshots)
        jobs.set_progress(connection, job.id, total=total)
        uploads.delete_pieces(connection, job.id)


def part(attempt: Attempt) -> None:
    options, work = _options(attempt), Part.from_bytes(attempt.task.data)
    search = reopen_search(attempt.service, _snapshots(attempt), options)
    output = check_part(search, attempt.job.scope, work, options).to_bytes()
    with attempt.service.database.writing() as connection:
        attempt.complete_part(connection, output, len(work.inputs))


def finish(attempt: Attempt) -> None:
    service, searched = attempt.service, [each.searched for each in _snapshots(attempt)]
    tally = Tally(service.settings, _options(attempt), searched)
    with service.database.reading() as connection:
        for output in tasks.task_outputs(connection, attempt.job.id):
            tally.add(Checked.from_bytes(output))
    _succeed(attempt, tally)


def _succeed(attempt: Attempt, tally: Tally) -> None:
    result, first = tally.dump(lambda: attempt.progress(tally.done)), 0
    for rows in tally.pages() if _options(attempt).paged else ():
        packed = compress(b"[%b]" % b",".join(rows))
        with attempt.service.database.writing() as connection:
            attempt.fence(connection)
            checks.store_page(connection, attempt.job.id, first, packed)
        first += len(rows)
    attempt.succeed(result)
