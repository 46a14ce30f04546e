"""The three steps of importing a chunk: skip what is stored, compute the rest, commit it all."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from operator import attrgetter
from typing import TYPE_CHECKING, NamedTuple

from sqlalchemy import Connection

from app.crystals.forms.encoding import traits_of
from app.errors import NotFound
from app.formats.dumps.read import Cells, Item
from app.operations.imports.chunks import Chunk
from app.operations.imports.columns import store_cells
from app.operations.imports.ids import clash, id_of
from app.operations.imports.models import ImportOptions, ImportResult
from app.operations.imports.origins import Statement, chosen_origin, origin_in_row, restate_origins
from app.options import IdSource, Origin
from app.service.analysis import Analysis
from app.service.entries import as_entry, digest_of, with_origin
from app.service.reading import in_stages, read_only
from app.service.results import FileFailure
from app.service.service import Service
from app.settings import Settings
from app.store.collections import drop_collection, get_collection, lock_collections
from app.store.database import Database
from app.store.entries import Entry, Occupant, change_entries, claim_ids, occupants

if TYPE_CHECKING:
    from app.search.cache.index import Index


class Destination(NamedTuple):
    collection: str
    replace: bool
    run: str
    """Tells this import from every other."""
    ids: IdSource = "name"
    properties: Sequence[str] = ()
    origin: Origin | None = None
    origin_column: str | None = None

    @classmethod
    def of(cls, collection: str, run: str, options: ImportOptions) -> "Destination":
        return cls(collection, run=run, **options.model_dump(include=set(cls._fields)))

    def statement(self, cells: Cells | None) -> Statement:
        return origin_in_row(cells, self.origin_column), self.origin


class Computed(NamedTuple):
    entry: Entry
    block: str | None
    cells: Cells | None


class Stored(NamedTuple):
    """A file that was stored as it is when its chunk was begun."""

    id: str
    file: str
    digest: bytes
    cells: Cells | None


def skip_stored(
    database: Database, collection: str, chunk: Chunk, ids_from: IdSource = "name"
) -> tuple[list[Stored], Chunk]:
    """The files that need no work, and the rest. This is how an import resumes."""
    # Right unless a file turns out to hold several structures.
    ids = [
        id_of(item.file.name, item.name, ids_from) if isinstance(item, Item) else ""
        for item in chunk
    ]
    with database.reading() as connection:
        held = occupants(connection, get_collection(connection, collection), ids)
    stored: list[Stored] = []
    rest: Chunk = []
    for id, item in zip(ids, chunk, strict=True):
        if isinstance(item, Item) and id in held and held[id].digest == digest_of(item.file.data):
            stored.append(Stored(id, item.file.name, held[id].digest, item.cells))
        else:
            rest.append(item)
    return stored, rest


def _read_chunk(
    settings: Settings, chunk: Chunk
) -> Iterator[tuple[tuple[str | None, Cells | None], Analysis | FileFailure]]:
    for item in chunk:
        file, name, cells = item if isinstance(item, Item) else (item, None, None)
        for read in read_only(file, settings.k, settings):
            yield (name, cells), read


def _bonds(analysis: Analysis) -> object:
    analysis.require_crystal()
    return analysis.contents.bonds.parts


def _traits(analysis: Analysis) -> bytes:
    return traits_of(analysis.form)


def compute_chunk(
    settings: Settings, chunk: Chunk, ids_from: IdSource = "name"
) -> list[Computed | FileFailure]:
    computed: list[Computed | FileFailure] = []
    needs = (
        _bonds,
        Analysis.find_views,
        Analysis.stored_pdds,
        attrgetter("contents.compound"),
        attrgetter("form"),
        attrgetter("form.skeleton.bare"),
        _traits,
        attrgetter("details"),
        attrgetter("contents.components"),
    )
    for (name, cells), item in in_stages(_read_chunk(settings, chunk), needs):
        if isinstance(item, Analysis):
            entry = as_entry(id_of(item.file, name or item.crystal.name, ids_from), item)
            computed.append(Computed(entry, name or item.crystal.block, cells))
        else:
            computed.append(item.model_copy(update={"block": name or item.block}))
    return computed


def commit_chunk(
    connection: Connection,
    destination: Destination,
    stored: Sequence[Stored],
    computed: Sequence[Computed | FileFailure],
) -> ImportResult:
    name, replace = destination.collection, destination.replace
    run, ids_from = destination.run, destination.ids
    locked = lock_collections(connection, [name])[name]
    ids = [item.entry.description.id for item in computed if isinstance(item, Computed)]
    held = occupants(connection, locked, ids + [skipped.id for skipped in stored])
    unchanged, add, remove, failures = [], [], [], []
    kept_cells: dict[str, Cells | None] = {}
    for id, file, digest, cells in stored:
        occupant = held.get(id)
        # Another chunk, worked on at the same time, may have replaced it since.
        if occupant and occupant.digest != digest and occupant.run == run:
            failures.append(clash(id, file, None, occupant.file, ids_from, may_replace=False))
            continue
        unchanged.append(id)
        if occupant:
            held[id] = occupant._replace(run=run)
            kept_cells[id] = cells
    for item in computed:
        if isinstance(item, FileFailure):
            failures.append(item)
            continue
        id, file, digest = item.entry.description[:3]
        occupant = held.get(id)
        if occupant and occupant.digest == digest:
            unchanged.append(id)
            held[id] = occupant._replace(run=run)
        elif occupant and (occupant.run == run or not replace):
            failures.append(
                clash(id, file, item.block, occupant.file, ids_from, occupant.run != run)
            )
            continue
        else:
            origin = chosen_origin(
                item.entry.description.details, destination.statement(item.cells)
            )
            add.append(with_origin(item.entry, origin))
            remove += [occupant.serial] if occupant else []
            held[id] = Occupant(-1, digest, run, file, added_at=0)
        kept_cells[id] = item.cells
    change_entries(connection, locked, add, remove, run)
    statements = {id: destination.statement(kept_cells.get(id)) for id in unchanged}
    restate_origins(connection, locked, statements)
    if replace:
        claim_ids(connection, locked, unchanged, run)
    return ImportResult(
        added=len(add),
        replaced=len(remove),
        with_warnings=sum(bool(entry.description.warnings) for entry in add),
        unchanged=len(unchanged),
        failed=len(failures),
        failures=failures,
        properties=store_cells(connection, locked, kept_cells, destination.properties),
    )


def discard_if_unused(service: Service, collection: str) -> None:
    """For a collection that was made for an import, which then stored nothing."""
    with suppress(NotFound), service.database.writing() as connection:
        if lock_collections(connection, [collection])[collection].revision == 0:
            drop_collection(connection, collection)


def catch_up(service: Service, collection: str) -> "Index":
    """Bring this host's cache up to date now, so that the next check does not wait for it."""
    with service.database.reading() as connection:
        current = get_collection(connection, collection)
    return service.cache.index(current)
