"""An import run by this process on every core, with no server."""

import uuid
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from app.operations.collections.catalogue import ensure_collection
from app.operations.imports.chunks import (
    Chunk,
    Imported,
    chunk_from_bytes,
    chunk_to_bytes,
    cut_into_chunks,
    unpacker,
)
from app.operations.imports.models import ImportOptions, ImportResult
from app.operations.imports.rows import Rows
from app.operations.imports.steps import (
    Computed,
    Destination,
    Stored,
    catch_up,
    commit_chunk,
    compute_chunk,
    discard_if_unused,
    skip_stored,
)
from app.service.processes import compute_and_commit
from app.service.reading import Progress
from app.service.results import FileFailure
from app.service.service import Service
from app.settings import Settings
from app.store.database import Database

CHUNKS_PER_CATCH_UP = 8

_Piece = tuple[list[Stored], list[Computed | FileFailure]]


def _compute(
    settings: Settings, database: Database, destination: Destination, chunk: bytes
) -> _Piece:
    ids = destination.ids
    stored, rest = skip_stored(database, destination.collection, chunk_from_bytes(chunk), ids)
    return stored, compute_chunk(settings, rest, ids)


def _commit(database: Database, destination: Destination, piece: _Piece) -> ImportResult:
    with database.writing() as connection:
        return commit_chunk(connection, destination, *piece)


def import_paths(
    service: Service,
    collection: str,
    paths: Sequence[Path],
    options: ImportOptions,
    progress: Progress | None = None,
) -> ImportResult:
    files = unpacker(service.settings, options, rows := Rows(options)).walk(paths)
    return import_files(service, collection, files, progress=progress, rows=rows, **dict(options))


def import_files(
    service: Service,
    collection: str,
    files: Iterable[Imported],
    replace: bool = False,
    progress: Progress | None = None,
    rows: Rows | None = None,
    **more: Any,
) -> ImportResult:
    """Makes the collection if need be, unless nothing is stored. `more` are `ImportOptions`."""
    options = ImportOptions(replace=replace, **more)
    _, created = ensure_collection(service, collection)
    destination = Destination.of(collection, uuid.uuid4().hex, options)
    try:
        chunks = cut_into_chunks(files, service.settings, rows := rows or Rows(options))
        total = ImportResult(properties=dict.fromkeys(options.properties, 0))
        _import_chunks(service, destination, chunks, total, progress)
        total.absorb(rows.result())
        return total
    finally:
        if created:
            discard_if_unused(service, collection)


def _import_chunks(
    service: Service,
    destination: Destination,
    chunks: Iterable[Chunk],
    total: ImportResult,
    progress: Progress | None,
) -> None:
    """Chunks are committed in order, so a clash of ids has one outcome."""
    settings, database, collection = service.settings, service.database, destination.collection
    parts = compute_and_commit(
        partial(_compute, settings, database, destination),
        partial(_commit, database, destination),
        # As bytes, which cross to a worker far faster than pickled objects.
        map(chunk_to_bytes, chunks),
        settings.process_count,
    )
    # On a cluster, this machine need not be one that searches.
    searches_here = settings.broker_url is None
    for count, part in enumerate(parts, 1):
        total.absorb(part)
        if progress:
            progress(total.added + total.unchanged + total.failed)
        # While the workers compute, rather than all at the end on one core.
        if searches_here and count % CHUNKS_PER_CATCH_UP == 0:
            catch_up(service, collection)
    if searches_here and total.added + total.unchanged:
        catch_up(service, collection).prepare()
