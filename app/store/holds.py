"""Depositions that were held, and the rulings on them. Writers hold their collection's lock."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

from sqlalchemy import ColumnElement, Connection, func, insert, select, update

from app.store.collections import Collection
from app.store.compression import decompress
from app.store.database import Now
from app.store.tables import api_keys, collections, holds

Status = Literal["held", "admitted", "turned_away"]


class Record(NamedTuple):
    collection: str
    id: str
    target_collection: str
    target_id: str
    digest: bytes
    replaces: bytes | None
    options: dict[str, Any]
    grounds: dict[str, Any]
    held_at: float
    status: Status
    reason: str | None
    note: str
    decided_at: float | None
    depositor: str | None
    reviewer: str | None
    """The names of two keys."""


_DEPOSITOR, _REVIEWER = api_keys.alias("depositor"), api_keys.alias("reviewer")
_STORED = [name for name in Record._fields if name not in ("collection", "depositor", "reviewer")]
_RECORDS = select(
    collections.c.name, *holds.c[tuple(_STORED)], _DEPOSITOR.c.name, _REVIEWER.c.name
).select_from(
    holds.join(collections)
    .outerjoin(_DEPOSITOR, _DEPOSITOR.c.id == holds.c.depositor)
    .outerjoin(_REVIEWER, _REVIEWER.c.id == holds.c.reviewer)
)


def _is(collection: Collection, id: str) -> ColumnElement[bool]:
    return (holds.c.collection == collection.key) & (holds.c.id == id)


def _records(connection: Connection, *conditions: ColumnElement[bool]) -> list[Record]:
    return list(map(Record._make, connection.execute(_RECORDS.where(*conditions))))


def find_hold(connection: Connection, collection: Collection, id: str) -> Record | None:
    return next(iter(_records(connection, _is(collection, id))), None)


def waiting_for(connection: Connection, hold: str, collection: str, id: str) -> list[Record]:
    """Those of one collection that were sent to an entry, and have no ruling."""
    target = (holds.c.target_collection == collection) & (holds.c.target_id == id)
    return _records(connection, collections.c.name == hold, target, holds.c.status == "held")


def last_turned_away(connection: Connection, locked: Collection, digest: bytes) -> str | None:
    """The id under which a curator last ruled against this very file."""
    query = select(holds.c.id).where(
        holds.c.collection == locked.key,
        holds.c.digest == digest,
        holds.c.status == "turned_away",
        holds.c.reason.is_distinct_from("superseded"),
    )
    return connection.scalar(query.order_by(holds.c.decided_at.desc()).limit(1))


def holding_collections(connection: Connection) -> set[str]:
    query = select(collections.c.name).where(collections.c.key.in_(select(holds.c.collection)))
    return set(connection.scalars(query))


def list_holds(
    connection: Connection,
    within: Sequence[str],
    scope: Sequence[str] | None,
    status: Status,
    offset: int,
    limit: int,
) -> tuple[list[Record], int]:
    """With their total. Those that wait come gravest and oldest first, and others newest first."""
    query = _RECORDS.where(collections.c.name.in_(within), holds.c.status == status)
    if scope is not None:
        query = query.where(holds.c.target_collection.in_(scope))
    total = connection.execute(select(func.count()).select_from(query.subquery())).scalar_one()
    order = (holds.c.gravity, holds.c.held_at) if status == "held" else (holds.c.decided_at.desc(),)
    query = query.order_by(*order, holds.c.id).offset(min(offset, total)).limit(limit)
    return list(map(Record._make, connection.execute(query))), total


def add_hold(connection: Connection, locked: Collection, id: str, **columns: Any) -> None:
    own = {"collection": locked.key, "id": id, "held_at": Now(), "status": "held", "note": ""}
    connection.execute(insert(holds).values(**own, **columns))


def update_hold(connection: Connection, locked: Collection, id: str, **columns: Any) -> None:
    """A new `status` is dated."""
    dated = {"decided_at": Now()} if "status" in columns else {}
    connection.execute(update(holds).where(_is(locked, id)).values(**columns, **dated))


def original_of(connection: Connection, collection: Collection, id: str) -> bytes:
    query = select(holds.c.original).where(_is(collection, id))
    return decompress(connection.execute(query).scalar_one())
