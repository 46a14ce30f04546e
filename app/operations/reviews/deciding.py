"""Recording decisions, and taking them back."""

from collections.abc import Sequence

from sqlalchemy import Connection

from app.errors import InvalidRequest
from app.operations.reviews.models import Decided, ReviewWithHistory, Ruling
from app.operations.reviews.reading import in_order, standing_review
from app.service.access import Caller
from app.service.options import Reference
from app.service.service import Service
from app.store import entries, reviews
from app.store.collections import Collection, lock_collections
from app.store.reviews import Name, Side

Pair = tuple[Name, Name]


def decide(
    service: Service, caller: Caller, a: Reference, b: Reference, ruling: Ruling
) -> ReviewWithHistory:
    pair = in_order(caller, a, b)
    if a == b:
        raise InvalidRequest("a_id and b_id name the same entry. A review is of two entries.")
    _require_kept_among([pair], ruling)
    with service.database.writing() as connection:
        locked = lock_collections(connection, [a.collection, b.collection])
        for collection, id in pair:
            entries.get_structure(connection, locked[collection], id)
        _record(connection, locked, caller, [pair], ruling)
        return standing_review(connection, *pair)


def withdraw(service: Service, caller: Caller, a: Reference, b: Reference) -> None:
    pair = in_order(caller, a, b)
    with service.database.writing() as connection:
        locked = lock_collections(connection, [a.collection, b.collection])
        standing_review(connection, *pair)
        _record(connection, locked, caller, [pair], None)


def decide_all(
    service: Service, caller: Caller, pairs: Sequence[Pair], ruling: Ruling | None, replace: bool
) -> Decided:
    """All or none. Without a ruling, the decisions that stand are taken back."""
    pairs = [(min(pair), max(pair)) for pair in pairs]
    names = sorted({collection for pair in pairs for collection, _ in pair})
    for name in names:
        caller.require_collection(name)
    _require_kept_among(pairs, ruling)
    with service.database.writing() as connection:
        locked = lock_collections(connection, names)
        standing = reviews.standing_decisions(connection, names, {a[1] for a, _ in pairs})
        decided = {(a, b) for a, b, _ in standing}
        if ruling is None:
            chosen = [pair for pair in pairs if pair in decided]
        else:
            chosen = [pair for pair in pairs if replace or pair not in decided]
        count = _record(connection, locked, caller, chosen, ruling)
    return Decided(decided=count, skipped=len(pairs) - count)


def _require_kept_among(pairs: Sequence[Pair], ruling: Ruling | None) -> None:
    if ruling and ruling.keep and all("/".join(n) != ruling.keep for pair in pairs for n in pair):
        raise InvalidRequest("keep must be one of the entries decided on, as collection/id.")


def _record(
    connection: Connection,
    locked: dict[str, Collection],
    caller: Caller,
    pairs: Sequence[Pair],
    ruling: Ruling | None,
) -> int:
    """A decision on a deleted entry can be taken back, but not made."""
    named = {name for pair in pairs for name in pair}
    digests = {
        (name, id): occupant.digest
        for name, collection in locked.items()
        for id, occupant in entries.occupants(
            connection, collection, [id for own, id in named if own == name]
        ).items()
    }
    sides = {name: Side(locked[name[0]].key, name[1], digests.get(name, b"")) for name in named}
    both = [(sides[a], sides[b]) for a, b in pairs if not ruling or (a in digests and b in digests)]
    if ruling:
        kept = (
            (side, ruling.keep) for name, side in sides.items() if "/".join(name) == ruling.keep
        )
        keep = next(kept, None)
        reviews.add_records(connection, both, ruling.decision, ruling.note, caller.id or None, keep)
    else:
        reviews.add_records(connection, both, "open", "", caller.id or None)
    return len(both)
