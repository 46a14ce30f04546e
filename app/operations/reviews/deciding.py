"""Recording decisions, and taking them back."""

from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import Connection

from app.errors import InvalidRequest, Overtaken
from app.operations.reviews.models import Decided, ReviewWithHistory, Ruling, Seen
from app.operations.reviews.reading import described, in_order, standing_review
from app.printable import counted
from app.service.access import Caller
from app.service.changes import Content, changes_since, decisions_among, get_as_seen
from app.service.options import Reference
from app.service.service import Service
from app.store import entries, reviews
from app.store.collections import Collection, lock_collections
from app.store.reviews import Name, Record, Ruled, Side

Pair = tuple[Name, Name]


class FoundPairs(NamedTuple):
    """Pairs as a scan found them."""

    contents: Sequence[Content]
    pairs: Sequence[Pair]
    began: float


def decide(
    service: Service, caller: Caller, a: Reference, b: Reference, ruling: Ruling, seen: Seen
) -> ReviewWithHistory:
    pair = in_order(caller, a, b)
    if a == b:
        raise InvalidRequest("a_id and b_id name the same entry. A review is of two entries.")
    _require_kept_among(pair, ruling)
    with service.database.writing() as connection:
        locked = lock_collections(connection, [a.collection, b.collection])
        for entry, digest in ((a, seen.a_digest), (b, seen.b_digest)):
            get_as_seen(connection, locked[entry.collection], entry.id, digest)
        history = _history_as_seen(connection, pair, seen.seen)
        standing = {record.pair: record for record in history[:1] if record.stands}
        _record(connection, locked, caller, [pair], ruling, standing)
        return standing_review(connection, *pair)


def withdraw(
    service: Service, caller: Caller, a: Reference, b: Reference, seen: int | None, restore: int
) -> None:
    """`restore` is the record of the pair's history that then stands again, from 1; or 0."""
    pair = in_order(caller, a, b)
    with service.database.writing() as connection:
        locked = lock_collections(connection, [a.collection, b.collection])
        history = _history_as_seen(connection, pair, seen)
        standing_review(connection, *pair)
        if restore >= len(history):
            raise InvalidRequest(
                f"restore names a record before the last, and this pair has {len(history)}."
            )
        _record(connection, locked, caller, [pair], None, {})
        if restore and (earlier := history[-restore]).decision != "open":
            reviews.reinstate(connection, earlier, reviews.history_of(connection, *pair)[0])


def decide_all(
    service: Service,
    caller: Caller,
    found: FoundPairs,
    ruling: Ruling | None,
    replace: bool,
    seen: int | None = None,
) -> Decided:
    """All or none. Without a ruling, the standing decisions are taken back, if `seen`."""
    pairs = [(min(pair), max(pair)) for pair in found.pairs]
    names = sorted({collection for pair in pairs for collection, _ in pair})
    for name in names:
        caller.require_collection(name)
    if ruling:
        _require_kept_among([name for pair in pairs for name in pair], ruling)
    with service.database.writing() as connection:
        locked = lock_collections(connection, names)
        changes = changes_since(connection, found.began, found.contents)
        standing = decisions_among(connection, found.contents, changes)
        gone = {content.name for content in changes}
        if ruling is None:
            # A decision on a deleted entry can be taken back, but not made.
            chosen = [pair for pair in pairs if pair in standing]
            if seen not in (None, len(chosen)):
                raise Overtaken(
                    f"The group now has {counted(len(chosen), 'decision')}, so none was taken back."
                )
        else:
            chosen = [p for p in pairs if gone.isdisjoint(p) and (replace or p not in standing)]
        _record(connection, locked, caller, chosen, ruling, standing)
    skipped = set(pairs).difference(chosen)
    changed = sum(not gone.isdisjoint(pair) for pair in skipped)
    return Decided(decided=len(chosen), skipped=len(skipped), changed=changed)


def _history_as_seen(connection: Connection, pair: Pair, seen: int | None) -> list[Record]:
    history = reviews.history_of(connection, *pair)
    if seen in (None, len(history)):
        return history
    what = "The pair has no decision"
    for latest in history[:1]:
        done = (
            "taken a decision back" if latest.decision == "open" else f"marked it {latest.decision}"
        )
        what = f"{latest.reviewer or 'Somebody'} has {done} since you looked at this pair"
    raise Overtaken(
        f"{what}, so nothing was stored.",
        history=[described(record).model_dump(mode="json") for record in history],
    )


def _require_kept_among(names: Sequence[Name], ruling: Ruling) -> None:
    if ruling.keep and ruling.keep not in map("/".join, names):
        raise InvalidRequest("keep must be one of the entries decided on, as collection/id.")


def _record(
    connection: Connection,
    locked: dict[str, Collection],
    caller: Caller,
    pairs: Sequence[Pair],
    ruling: Ruling | None,
    standing: dict[Pair, Record],
) -> None:
    named = {name for pair in pairs for name in pair}
    digests = {
        (name, id): occupant.digest
        for name, collection in locked.items()
        for id, occupant in entries.occupants(
            connection, collection, [id for own, id in named if own == name]
        ).items()
    }

    def ruled(pair: Pair) -> Ruled:
        a, b = (Side(locked[name].key, id, digests.get((name, id), b"")) for name, id in pair)
        if ruling is None:
            return Ruled(a, b, "open")
        note, reason = ruling.note, ruling.reason
        keep = ruling.keep if ruling.keep in ["/".join(n) for n in pair] else None
        if (confirmed := standing.get(pair)) and confirmed.decision == ruling.decision:
            note, keep = note or confirmed.note, keep or confirmed.keep
            reason = reason or confirmed.reason
        return Ruled(a, b, ruling.decision, note, keep, reason)

    reviews.add_records(connection, list(map(ruled, pairs)), caller.id or None)
