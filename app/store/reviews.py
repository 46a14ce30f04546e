"""Decisions on pairs of entries. None is overwritten. Writers hold both collections' locks.

A decision names its entries by id and content, never by serial, which `migrate` changes.
"""

from collections.abc import Iterable, Sequence
from typing import Any, Literal, NamedTuple

from sqlalchemy import Connection, Select, case, func, insert, or_, select, update

from app.store.bulk import in_batches, is_one_of
from app.store.database import Now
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

    @property
    def stands(self) -> bool:
        return self.decision != "open" and self.status in ("current", "entry_deleted")


class Side(NamedTuple):
    collection: int
    id: str
    digest: bytes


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
_DECISIONS = select(*_NAMES, reviews.c.decision).select_from(_JOINED)
_RECORDS = (
    select(reviews.c.key, *_NAMES, *reviews.c["decision", "note"], api_keys.c.name)
    .add_columns(reviews.c.reviewer, reviews.c.decided_at, _STATUS, reviews.c.keep)
    .select_from(_JOINED.outerjoin(api_keys, api_keys.c.id == reviews.c.reviewer))
    .order_by(reviews.c.key.desc())
)
_ANY = select(reviews.c.key).limit(1)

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

    def query(self) -> Query:
        query = _within(_RECORDS, self.scope)
        if self.touching:
            query = query.where(_OF_A.c.name.in_(self.touching) | _OF_B.c.name.in_(self.touching))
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


def standing_decisions(
    connection: Connection, names: Sequence[str], ids: Iterable[str]
) -> list[tuple[Name, Name, Decision]]:
    """Within those collections: at least every one whose entries both have one of `ids`."""
    query = _within(_DECISIONS, names).where(_STANDS, is_one_of(connection, reviews.c.a_id, ids))
    return [(row[:2], row[2:4], row[4]) for row in connection.execute(query).all()]


def standing_records(
    connection: Connection, names: Sequence[str], ids: Iterable[str]
) -> list[Record]:
    """Of `standing_decisions`, in full."""
    query = _within(_RECORDS, names).where(_STANDS, is_one_of(connection, reviews.c.a_id, ids))
    return [Record(*row) for row in connection.execute(query)]


def confirmed_pairs(
    connection: Connection, scope: Sequence[str] | None, ids: Iterable[str]
) -> list[tuple[Name, Name]]:
    """Duplicates that both still exist, and of which one has one of `ids`."""
    if connection.scalar(_ANY) is None:
        return []
    # The collections are listed so that each side is found through its index.
    sides = [
        reviews.c[f"{side}_collection"].in_(select(collections.c.key))
        & is_one_of(connection, reviews.c[f"{side}_id"], ids)
        for side in "ab"
    ]
    query = _within(_DECISIONS, scope).where(or_(*sides), reviews.c.decision == "duplicate")
    return [(row[:2], row[2:4]) for row in connection.execute(query.where(_STATUS == "current"))]


def add_records(
    connection: Connection,
    pairs: Sequence[tuple[Side, Side]],
    decision: Decision,
    note: str,
    reviewer: str | None,
    keep: tuple[Side, str] | None = None,
) -> None:
    """`keep` is an entry and its name, for each pair that it is in."""
    if not pairs:
        return
    wanted = {(*a[:2], *b[:2]) for a, b in pairs}
    latest = select(*reviews.c["key", "a_collection", "a_id", "b_collection", "b_id"]).where(
        reviews.c.is_latest,
        reviews.c.a_collection.in_({a.collection for a, _ in pairs}),
        is_one_of(connection, reviews.c.a_id, {a.id for a, _ in pairs}),
    )
    for batch in in_batches([row[0] for row in connection.execute(latest) if row[1:] in wanted]):
        connection.execute(update(reviews).where(reviews.c.key.in_(batch)).values(is_latest=False))
    common = decision, note, reviewer, connection.scalar(select(Now())), True
    columns = reviews.c.keys()[1:]
    rows = [
        dict(zip(columns, (*a, *b, *common, kept), strict=True))
        for a, b in pairs
        for kept in [keep[1] if keep and keep[0] in (a, b) else None]
    ]
    connection.execute(insert(reviews), rows)
