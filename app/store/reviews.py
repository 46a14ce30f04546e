"""Decisions on pairs of entries. None is overwritten. Writers hold both collections' locks.

A decision names its entries by id and content, never by serial, which `migrate` changes.
"""

from collections.abc import Iterable, Sequence
from typing import Any, Literal, NamedTuple

from sqlalchemy import Connection, Select, case, func, insert, or_, select, true, update

from app.store.bulk import in_batches, is_one_of
from app.store.database import Now
from app.store.statement import Statement
from app.store.tables import api_keys, collections, reviews, structures

Decision = Literal["duplicate", "distinct", "open"]
Status = Literal["current", "entry_deleted", "lapsed", "superseded"]
Name = tuple[str, str]
"""An entry's collection and id. Of a pair, the lesser is stored as `a`."""


class Record(NamedTuple):
    key: int
    a_collection: str
    a_id: str
    b_collection: str
    b_id: str
    decision: Decision
    note: str
    reviewer: str | None
    reviewer_key: str | None
    decided_at: float
    status: Status
    keep: str | None
    a_digest: bytes
    b_digest: bytes
    reason: str | None

    @property
    def pair(self) -> tuple[Name, Name]:
        return (self.a_collection, self.a_id), (self.b_collection, self.b_id)

    @property
    def stands(self) -> bool:
        return self.decision != "open" and self.status in ("current", "entry_deleted")


class Side(NamedTuple):
    collection: int
    id: str
    digest: bytes


class Ruled(NamedTuple):
    a: Side
    b: Side
    decision: Decision
    note: str = ""
    keep: str | None = None
    reason: str | None = None


_OF_A, _OF_B = collections.alias("of_a"), collections.alias("of_b")
_A, _B = structures.alias("a"), structures.alias("b")
_JOINED = (
    reviews.join(_OF_A, _OF_A.c.key == reviews.c.a_collection)
    .join(_OF_B, _OF_B.c.key == reviews.c.b_collection)
    .outerjoin(_A, (_A.c.collection == reviews.c.a_collection) & (_A.c.id == reviews.c.a_id))
    .outerjoin(_B, (_B.c.collection == reviews.c.b_collection) & (_B.c.id == reviews.c.b_id))
)
_STATUS = case(
    (~reviews.c.is_latest, "superseded"),
    ((_A.c.digest != reviews.c.a_digest) | (_B.c.digest != reviews.c.b_digest), "lapsed"),
    (_A.c.id.is_(None) | _B.c.id.is_(None), "entry_deleted"),
    else_="current",
)
_STANDS = (reviews.c.decision != "open") & _STATUS.in_(["current", "entry_deleted"])
_NAMES = _OF_A.c.name, reviews.c.a_id, _OF_B.c.name, reviews.c.b_id
_RECORDS = (
    select(reviews.c.key, *_NAMES, *reviews.c["decision", "note"], api_keys.c.name)
    .add_columns(reviews.c.reviewer, reviews.c.decided_at, _STATUS, reviews.c.keep)
    .add_columns(reviews.c.a_digest, reviews.c.b_digest, reviews.c.reason)
    .select_from(_JOINED.outerjoin(api_keys, api_keys.c.id == reviews.c.reviewer))
    .order_by(reviews.c.key.desc())
)
_ANY = Statement(select(reviews.c.key).limit(1))
_WRITTEN = reviews.c.keys()[1:]

Query = Select[*tuple[Any, ...]]


def _within(query: Query, names: Sequence[str] | None) -> Query:
    """Both entries are of these collections, or with None of any that has not been deleted."""
    for name in (_OF_A.c.name, _OF_B.c.name):
        query = query.where(name.is_not(None) if names is None else name.in_(names))
    return query


class Listing(NamedTuple):
    scope: Sequence[str] | None
    touching: Sequence[str]
    """If any, one entry is of these collections."""
    decision: str | None
    with_history: bool
    entry: Name | None = None
    """If any, it is one of the two."""

    def query(self) -> Query:
        query = _within(_RECORDS, self.scope)
        if self.touching:
            query = query.where(_OF_A.c.name.in_(self.touching) | _OF_B.c.name.in_(self.touching))
        if self.entry:
            name, id = self.entry
            query = query.where(
                (_OF_A.c.name == name) & (reviews.c.a_id == id)
                | (_OF_B.c.name == name) & (reviews.c.b_id == id)
            )
        if self.decision:
            query = query.where(reviews.c.decision == self.decision)
        return query if self.with_history else query.where(_STANDS)


def count_records(connection: Connection, listing: Listing) -> int:
    counted = select(func.count()).select_from(listing.query().order_by(None).subquery())
    return connection.execute(counted).scalar_one()


def list_records(
    connection: Connection, listing: Listing, limit: int, offset: int = 0, before: int | None = None
) -> list[Record]:
    query = listing.query() if before is None else listing.query().where(reviews.c.key < before)
    return [Record(*row) for row in connection.execute(query.offset(offset).limit(limit))]


def history_of(connection: Connection, a: Name, b: Name) -> list[Record]:
    query = _RECORDS.where(*(column == own for column, own in zip(_NAMES, (*a, *b), strict=True)))
    return [Record(*row) for row in connection.execute(query)]


def standing_records(
    connection: Connection, names: Sequence[str], ids: Iterable[str]
) -> list[Record]:
    """Within those collections: at least every one whose entries both have one of `ids`."""
    query = _within(_RECORDS, names).where(_STANDS, is_one_of(connection, reviews.c.a_id, ids))
    return [Record(*row) for row in connection.execute(query.order_by(None)).all()]


def confirmed_pairs(
    connection: Connection, scope: Sequence[str] | None, ids: Iterable[str]
) -> list[Record]:
    """Duplicates that both still exist, and of which one has one of `ids`."""
    if not _ANY(connection):
        return []
    # The collections are listed so that each side is found through its index.
    sides = [
        reviews.c[f"{side}_collection"].in_(select(collections.c.key))
        & is_one_of(connection, reviews.c[f"{side}_id"], ids)
        for side in "ab"
    ]
    query = _within(_RECORDS, scope).where(or_(*sides), reviews.c.decision == "duplicate")
    query = query.where(_STATUS == "current").order_by(None)
    return [Record(*row) for row in connection.execute(query)]


def add_records(connection: Connection, rulings: Sequence[Ruled], reviewer: str | None) -> None:
    if not rulings:
        return
    wanted = {(a.collection, a.id, b.collection, b.id) for a, b, *_ in rulings}
    latest = select(*reviews.c["key", "a_collection", "a_id", "b_collection", "b_id"]).where(
        reviews.c.is_latest,
        reviews.c.a_collection.in_({each.a.collection for each in rulings}),
        is_one_of(connection, reviews.c.a_id, {each.a.id for each in rulings}),
    )
    _supersede(connection, [row[0] for row in connection.execute(latest) if row[1:] in wanted])
    made = reviewer, connection.scalar(select(Now())), True
    rows = [
        dict(zip(_WRITTEN, (*a, *b, decision, note, *made, keep, reason), strict=True))
        for a, b, decision, note, keep, reason in rulings
    ]
    connection.execute(insert(reviews), rows)


def reinstate(connection: Connection, earlier: Record, latest: Record) -> None:
    """Puts a copy of an earlier decision on top, with its own reviewer and time."""
    _supersede(connection, [latest.key])
    copied = (true() if name == "is_latest" else reviews.c[name] for name in _WRITTEN)
    source = select(*copied).where(reviews.c.key == earlier.key)
    connection.execute(insert(reviews).from_select(_WRITTEN, source))


def _supersede(connection: Connection, keys: Sequence[int]) -> None:
    for batch in in_batches(keys):
        connection.execute(update(reviews).where(reviews.c.key.in_(batch)).values(is_latest=False))
