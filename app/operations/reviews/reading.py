"""The decision on one pair, and all decisions a page at a time or as a table."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import Connection

from app.errors import NotFound
from app.operations.reviews.models import Review, ReviewPage, ReviewWithHistory
from app.service.access import Caller, readable_collections
from app.service.export import Export, exported
from app.service.options import Reference
from app.service.service import Service
from app.store import reviews
from app.store.reviews import Listing, Name, Record

COLUMNS = (
    *("a_collection", "a_id", "b_collection", "b_id", "decision", "note"),
    *("reviewer", "reviewer_key", "decided_at", "status", "keep", "reason"),
)
EXPORTED_AT_ONCE = 5000


def in_order(caller: Caller, a: Reference, b: Reference) -> tuple[Name, Name]:
    first, second = sorted((entry.collection, entry.id) for entry in (a, b))
    for collection, _ in (first, second):
        caller.require_collection(collection)
    return first, second


def described(record: Record) -> Review:
    return Review(
        a=Reference(collection=record.a_collection, id=record.a_id),
        b=Reference(collection=record.b_collection, id=record.b_id),
        **record._asdict(),
    )


def standing_review(connection: Connection, a: Name, b: Name) -> ReviewWithHistory:
    records = reviews.history_of(connection, a, b)
    history = [described(record) for record in records]
    if records and records[0].stands:
        return ReviewWithHistory(**dict(history[0]), history=history[1:])
    why = "No decision has been made on this pair."
    if records and records[0].decision == "open":
        why = "The decision on this pair was taken back."
    elif records:
        why = "The decision on this pair has lapsed, since an entry now holds other content."
    raise NotFound(why, history=[review.model_dump(mode="json") for review in history])


def get_review(service: Service, caller: Caller, a: Reference, b: Reference) -> ReviewWithHistory:
    pair = in_order(caller, a, b)
    with service.database.reading() as connection:
        readable_collections(connection, caller.scope, [a.collection, b.collection])
        return standing_review(connection, *pair)


def get_history(service: Service, caller: Caller, a: Reference, b: Reference) -> ReviewPage:
    pair = in_order(caller, a, b)
    with service.database.reading() as connection:
        readable_collections(connection, caller.scope, [a.collection, b.collection])
        records = reviews.history_of(connection, *pair)
    return ReviewPage(reviews=list(map(described, records)), total=len(records), next=None)


class Reviews:
    """Those of which the caller may read both entries."""

    def __init__(
        self,
        service: Service,
        caller: Caller,
        collections: Sequence[str] = (),
        decision: str | None = None,
        history: bool = False,
        entry: Reference | None = None,
    ) -> None:
        self._database = service.database
        named = [*collections, entry.collection] if entry else collections
        name = (entry.collection, entry.id) if entry else None
        self._listing = Listing(caller.scope, collections, decision, history, name)
        with self._database.reading() as connection:
            readable_collections(connection, caller.scope, named)

    def page(self, offset: int, limit: int) -> ReviewPage:
        with self._database.reading() as connection:
            total = reviews.count_records(connection, self._listing)
            records = reviews.list_records(connection, self._listing, limit, min(offset, total))
        following = offset + limit if offset + limit < total else None
        return ReviewPage(reviews=list(map(described, records)), total=total, next=following)

    def export(self, format: Export) -> Iterator[bytes]:
        return exported(format, COLUMNS, self._rows())

    def _rows(self) -> Iterator[list[tuple[Any, ...]]]:
        before = None
        while True:
            with self._database.reading() as connection:
                records = reviews.list_records(
                    connection, self._listing, EXPORTED_AT_ONCE, before=before
                )
            if not records:
                return
            before = records[-1].key
            yield list(map(_as_row, records))


def _as_row(record: Record) -> tuple[Any, ...]:
    moment = f"{datetime.fromtimestamp(record.decided_at, UTC):%Y-%m-%dT%H:%M:%SZ}"
    return tuple(moment if name == "decided_at" else getattr(record, name) for name in COLUMNS)
