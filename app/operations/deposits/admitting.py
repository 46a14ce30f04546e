"""Moving a held deposition to its target, unless a fresh check finds what no curator has seen."""

from collections.abc import Callable

from sqlalchemy import Connection

from app.errors import IdTaken, Overtaken, Problem
from app.operations.checks.models import CheckResult
from app.operations.concerns.models import gravest_first
from app.operations.deposits.gate import grounds_of, objection
from app.operations.deposits.models import DepositOptions
from app.operations.deposits.storing import read_deposition, store
from app.operations.holds.models import Grounds, Hold, HoldRuling
from app.operations.holds.records import described, held_original, record_of
from app.operations.holds.ruling import close_hold, waiting_record
from app.printable import listed
from app.service.access import Caller, readable_collections
from app.service.options import Reference
from app.service.service import Service
from app.store import holds
from app.store.collections import Collection
from app.store.entries import occupants
from app.store.holds import Record


def admit(
    service: Service,
    caller: Caller,
    held: Reference,
    ruling: HoldRuling,
    record: Callable[[Connection, Hold | Problem], None],
) -> None:
    """`record` runs inside the one transaction that adds the entry and closes the hold."""
    scope = caller.scope
    waiting, original = held_original(service, scope, held)
    target = Reference(collection=waiting.target_collection, id=ruling.id or waiting.target_id)
    options = _options_now(service, caller, waiting)
    entry, checking = read_deposition(service, scope, target.id, [original], options)

    def conclude(connection: Connection, locked: dict[str, Collection], found: CheckResult) -> None:
        waiting = waiting_record(connection, scope, held)
        _require_free(connection, locked[target.collection], target, waiting)
        if unseen := _add_unseen(connection, locked[held.collection], waiting, found, options):
            hold = described(connection, record_of(connection, scope, held), scope)
            detail = (
                f"It now also resembles {listed(unseen[:3])}, so it was not admitted. Look at "
                "that, and admit it again if you still wish to."
            )
            record(connection, Overtaken(detail, hold=hold.model_dump(mode="json")))
            return
        store(connection, locked[target.collection], entry, True, None)
        said = {"reason": ruling.reason, "note": ruling.note, "reviewer": caller.id or None}
        close_hold(
            connection,
            locked[held.collection],
            waiting,
            status="admitted",
            target_id=target.id,
            **said,
        )
        record(connection, described(connection, record_of(connection, scope, held), scope))

    checking.then([target.collection, held.collection], [target, held], conclude)


def _options_now(service: Service, caller: Caller, waiting: Record) -> DepositOptions:
    """Those of its deposit, within the collections that the curator may read now."""
    options = DepositOptions(**waiting.options)
    with service.database.reading() as connection:
        readable = {each.name for each in readable_collections(connection, caller.scope)}
    names = [name for name in options.collections if name in readable] or [waiting.collection]
    return options.model_copy(update={"collections": names}) if options.collections else options


def _require_free(
    connection: Connection, locked: Collection, target: Reference, waiting: Record
) -> None:
    """It may replace only the file that it was sent to replace."""
    occupant = occupants(connection, locked, [target.id]).get(target.id)
    allowed = waiting.digest, waiting.replaces if target.id == waiting.target_id else None
    if occupant and occupant.digest not in allowed:
        raise IdTaken(
            f"{target.collection}/{target.id} now holds another file. Admit this one under "
            "another id, or delete that entry first."
        )


def _add_unseen(
    connection: Connection,
    locked: Collection,
    waiting: Record,
    found: CheckResult,
    options: DepositOptions,
) -> list[str]:
    """Puts new grounds on the record, and names their entries. Others that wait are no ground."""
    before, now = Grounds(**waiting.grounds), grounds_of(found, options)
    unseen = {each for each in now.entries if each[0] != locked.name} - set(before.entries)
    if not (unseen and objection(found, options)):
        return []
    concerns = [c for c in now.concerns if (c.collection, c.id, c.digest) in unseen]
    before.concerns = gravest_first([*concerns, *before.concerns])
    before.matches[:0] = [m for m in now.matches if (m.collection, m.id, m.digest) in unseen]
    holds.update_hold(
        connection,
        locked,
        waiting.id,
        grounds=before.model_dump(mode="json"),
        gravity=before.gravity,
    )
    return sorted(f"{collection}/{id}" for collection, id, _ in unseen)
