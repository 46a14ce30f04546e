"""The entries of a collection: description, original file, invariants and form."""

import time
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from sqlalchemy import (
    Column,
    ColumnElement,
    Connection,
    Row,
    Table,
    bindparam,
    delete,
    func,
    insert,
    or_,
    select,
    update,
)

from app.errors import NotFound
from app.store.bulk import in_batches, insert_rows, is_one_of
from app.store.collections import Collection, advance_revision
from app.store.compression import decompress
from app.store.statement import Statement
from app.store.tables import forms, invariants, molecules, originals, removals, structures

SqlRow = Row[*tuple[Any, ...]]
_SEARCHED = "name", "authors", "more_authors", "doi"


def _of_one_entry(column: Column[Any]) -> Statement:
    """The column's value for the entry with a given `collection` and `serial`."""
    keys = (column.table.c[name] == bindparam(name) for name in ("collection", "serial"))
    return Statement(select(column).where(*keys))


_ORIGINAL, _DETAILS = _of_one_entry(originals.c.data), _of_one_entry(structures.c.details)


class StoredPdd(NamedTuple):
    points: str
    rules: int
    k: int
    ppc: float
    counts: bytes
    rows: bytes


class Description(NamedTuple):
    id: str
    file: str
    digest: bytes
    formula: str
    composition: str
    heavy_composition: str
    is_own_skeleton: bool
    elements: str
    atoms: int
    details: dict[str, Any]
    warnings: list[str]
    lattice: bytes | None
    components: list[tuple[str, int, int]] | None = None


class Entry(NamedTuple):
    description: Description
    packed_original: bytes
    pdds: list[StoredPdd]
    form: bytes
    added_at: float | None = None
    """Set to keep the date of the entry that this one stands in for."""
    molecules: Sequence[tuple[int, int]] = ()
    """The skeleton and constitution of each kind."""


class Occupant(NamedTuple):
    """What an id holds now."""

    serial: int
    digest: bytes
    run: str | None
    file: str
    added_at: float


def shown_digest(digest: bytes) -> str:
    """How a result names an entry's content: half of the SHA-256 of its original."""
    return digest[:16].hex()


def joined_elements(symbols: Sequence[str]) -> str:
    return f" {' '.join(symbols)} "


def _belongs(table: Table) -> ColumnElement[bool]:
    return (table.c.collection == structures.c.collection) & (table.c.serial == structures.c.serial)


def occupants(
    connection: Connection, collection: Collection, ids: Sequence[str]
) -> dict[str, Occupant]:
    query = select(*structures.c["id", *Occupant._fields]).where(
        structures.c.collection == collection.key, is_one_of(connection, structures.c.id, ids)
    )
    return {row[0]: Occupant(*row[1:]) for row in connection.execute(query).all()}


def change_entries(
    connection: Connection,
    locked: Collection,
    add: Sequence[Entry] = (),
    remove: Sequence[int] = (),
    run: str | None = None,
) -> None:
    """Make one new revision. `remove` holds serials; a replacement is a removal and an addition."""
    if not add and not remove:
        return
    key, now = locked.key, time.time()
    revision = advance_revision(connection, locked, len(add), len(remove))
    for batch in in_batches(remove):
        doomed = structures.c.serial.in_(batch)
        connection.execute(delete(structures).where(structures.c.collection == key, doomed))
        connection.execute(
            insert(removals),
            [{"collection": key, "revision": revision, "serial": serial} for serial in batch],
        )
    numbered = list(enumerate(add, locked.next_serial))
    insert_rows(
        connection,
        structures,
        [(key, n, *entry.description, run, entry.added_at or now) for n, entry in numbered],
    )
    insert_rows(connection, originals, [(key, n, entry.packed_original) for n, entry in numbered])
    insert_rows(connection, forms, [(key, n, entry.form) for n, entry in numbered])
    insert_rows(
        connection, invariants, [(key, n, *pdd) for n, entry in numbered for pdd in entry.pdds]
    )
    insert_rows(
        connection,
        molecules,
        [(key, n, *each) for n, entry in numbered for each in entry.molecules],
    )


def claim_ids(connection: Connection, locked: Collection, ids: Sequence[str], run: str) -> None:
    statement = update(structures).where(structures.c.collection == locked.key).values(run=run)
    for batch in in_batches(ids):
        connection.execute(statement.where(structures.c.id.in_(batch)))


def get_structure(connection: Connection, collection: Collection, id: str) -> SqlRow:
    query = select(structures).where(
        structures.c.collection == collection.key, structures.c.id == id
    )
    row = connection.execute(query).first()
    if row is None:
        raise NotFound(f"The collection {collection.name!r} has no structure with the id {id!r}.")
    return row


def details_of(connection: Connection, collection: Collection, ids: Iterable[str]) -> list[SqlRow]:
    """The `id`, `digest` and `details` of those that exist."""
    query = select(*structures.c["id", "digest", "details"]).where(
        structures.c.collection == collection.key, is_one_of(connection, structures.c.id, ids)
    )
    return list(connection.execute(query))


def details_by_serial(
    connection: Connection, collection: Collection, serial: int
) -> dict[str, Any]:
    """Empty if the entry is gone."""
    found = _DETAILS(connection, collection=collection.key, serial=serial)
    return found[0][0] if found else {}


def whole_entry(connection: Connection, collection: Collection, id: str) -> Entry:
    """As it could be added again."""
    query = (
        select(structures, originals.c.data.label("original"), forms.c.data.label("form"))
        .join_from(structures, originals, _belongs(originals))
        .join(forms, _belongs(forms))
    )
    row = connection.execute(
        query.where(structures.c.collection == collection.key, structures.c.id == id)
    ).one()
    pdds = list(get_pdds(connection, row).values())
    own = (molecules.c.collection == collection.key) & (molecules.c.serial == row.serial)
    found = connection.execute(select(*molecules.c["skeleton", "constitution"]).where(own))
    held = [(skeleton, constitution) for skeleton, constitution in found]
    return Entry(description_of(row), row.original, pdds, row.form, row.added_at, held)


def description_of(structure: SqlRow) -> Description:
    return Description(*(getattr(structure, name) for name in Description._fields))


def get_original(connection: Connection, structure: SqlRow) -> bytes:
    query = select(originals.c.data).where(
        originals.c.collection == structure.collection, originals.c.serial == structure.serial
    )
    return decompress(connection.execute(query).scalar_one())


def originals_by_serial(
    connection: Connection, collection: Collection, serials: Sequence[int]
) -> dict[int, bytes]:
    """Of those that still exist."""
    return {
        serial: decompress(data)
        for serial in serials
        for (data,) in _ORIGINAL(connection, collection=collection.key, serial=serial)
    }


def get_pdds(connection: Connection, structure: SqlRow) -> dict[str, StoredPdd]:
    return pdds_of(connection, structure.collection, structure.serial)


def pdds_of(connection: Connection, collection: int, serial: int) -> dict[str, StoredPdd]:
    query = select(*invariants.c[StoredPdd._fields]).where(
        invariants.c.collection == collection, invariants.c.serial == serial
    )
    return {row.points: StoredPdd(*row) for row in connection.execute(query)}


def page_of_structures(
    connection: Connection,
    collection: Collection,
    *,
    after: str | None,
    limit: int,
    composition: str | None,
    elements: Sequence[str],
    id_contains: str | None = None,
    words: Sequence[str] = (),
    system: Sequence[str] = (),
    space_groups: Sequence[str] = (),
    has_warnings: bool | None = None,
    holding: Sequence[tuple[int, int]] = (),
) -> Sequence[SqlRow]:
    query = select(structures).where(structures.c.collection == collection.key)
    if after is not None:
        query = query.where(structures.c.id > after)
    if composition is not None:
        query = query.where(structures.c.composition == composition)
    if id_contains is not None:
        query = query.where(structures.c.id.icontains(id_contains, autoescape=True))
    texts = structures.c.id, *(structures.c.details[name].as_string() for name in _SEARCHED)
    for word in words:
        # SQLite changes the case of ASCII alone.
        cases = {word, word.lower(), word.capitalize()}
        query = query.where(or_(*(t.icontains(w, autoescape=True) for t in texts for w in cases)))
    for symbol in elements:
        query = query.where(structures.c.elements.contains(f" {symbol} ", autoescape=True))
    if system:
        query = query.where(structures.c.elements.regexp_match(f"^( ({'|'.join(system)}))+ $"))
    if space_groups:
        stated = structures.c.details["space_group"].as_string()
        query = query.where(func.replace(stated, " ", "").in_(space_groups))
    for skeleton, constitution in holding:
        holders = select(molecules.c.serial).where(
            molecules.c.collection == collection.key,
            molecules.c.skeleton == skeleton,
            molecules.c.constitution.in_([constitution, 0]),
        )
        query = query.where(structures.c.serial.in_(holders))
    if has_warnings is not None:
        count = func.json_array_length(structures.c.warnings)
        query = query.where(count > 0 if has_warnings else count == 0)
    return connection.execute(query.order_by(structures.c.id).limit(limit)).all()


def removed_since(connection: Connection, collection: Collection, revision: int) -> list[int]:
    query = select(removals.c.serial).where(
        removals.c.collection == collection.key, removals.c.revision > revision
    )
    return list(connection.scalars(query))


def pdds_between(
    connection: Connection, collection: Collection, start: int, stop: int
) -> Sequence[SqlRow]:
    """The invariants of the entries whose serial is in [start, stop), in serial order."""
    query = (
        select(
            *structures.c["id", "formula", "composition", "digest", "details", "lattice"],
            *structures.c["elements", "is_own_skeleton", "serial"],
            *invariants.c["points", "rules", "k", "ppc", "counts", "rows"],
        )
        .join(invariants, _belongs(invariants))
        .where(structures.c.collection == collection.key)
        # Said of both tables, since PostgreSQL does not carry a range across a join.
        .where(structures.c.serial >= start, structures.c.serial < stop)
        .where(invariants.c.serial >= start, invariants.c.serial < stop)
        # In the order of one index, or SQLite would copy every row to sort them.
        .order_by(invariants.c.serial, invariants.c.points)
    )
    return connection.execute(query).all()


def forms_between(
    connection: Connection, collection: Collection, start: int, stop: int
) -> dict[int, bytes]:
    """By serial. Joined to the query above, it can get a very slow plan on PostgreSQL."""
    query = select(*forms.c["serial", "data"]).where(
        forms.c.collection == collection.key, forms.c.serial >= start, forms.c.serial < stop
    )
    return dict(connection.execute(query).all())


def count_outdated(connection: Connection, k: int, rules: int) -> int:
    query = select(func.count()).where(invariants.c.points == "all", _is_outdated(k, rules))
    return connection.execute(query).scalar_one()


def _is_outdated(k: int, rules: int) -> ColumnElement[bool]:
    return (invariants.c.k != k) | (invariants.c.rules != rules)


def outdated_between(
    connection: Connection, collection: Collection, k: int, rules: int, start: int, stop: int
) -> Sequence[SqlRow]:
    """Entries with a serial in [start, stop) whose invariants were made in another way."""
    query = (
        select(structures)
        .join(invariants, _belongs(invariants))
        .where(structures.c.collection == collection.key, invariants.c.points == "all")
        .where(structures.c.serial >= start, structures.c.serial < stop)
        .where(invariants.c.serial >= start, invariants.c.serial < stop)
        .where(_is_outdated(k, rules))
    )
    return connection.execute(query).all()
