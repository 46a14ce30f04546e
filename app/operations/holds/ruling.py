"""Closing a hold: its entry leaves the collection, and its record keeps the file and the ruling."""

from typing import Any

from sqlalchemy import Connection

from app.errors import Overtaken
from app.operations.holds.models import Hold, HoldRuling
from app.operations.holds.records import described, record_of
from app.service.access import Caller, Scope
from app.service.options import Reference
from app.service.service import Service
from app.store import holds
from app.store.collections import Collection, lock_collections
from app.store.entries import change_entries, occupants
from app.store.holds import Record


def waiting_record(connection: Connection, scope: Scope, held: Reference) -> Record:
    """Of two curators who rule at once, the second is told of the first."""
    record = record_of(connection, scope, held)
    if record.status != "held":
        raise Overtaken(
            f"{record.reviewer or 'Somebody'} has already {record.status.replace('_', ' ')} "
            f"{held.collection}/{held.id}, so nothing was changed.",
            hold=described(connection, record, scope).model_dump(mode="json"),
        )
    return record


def close_hold(connection: Connection, locked: Collection, record: Record, **ruling: Any) -> None:
    """`locked` must be as it stands now. `ruling` has the `status` and the other columns to set."""
    occupant = occupants(connection, locked, [record.id]).get(record.id)
    if occupant and occupant.digest == record.digest:
        change_entries(connection, locked, remove=[occupant.serial])
    holds.update_hold(connection, locked, record.id, **ruling)


def turn_away(service: Service, caller: Caller, held: Reference, ruling: HoldRuling) -> Hold:
    with service.database.writing() as connection:
        locked = lock_collections(connection, [held.collection])[held.collection]
        record = waiting_record(connection, caller.scope, held)
        said = {"reason": ruling.reason, "note": ruling.note, "reviewer": caller.id or None}
        close_hold(connection, locked, record, status="turned_away", **said)
        return described(connection, record_of(connection, caller.scope, held), caller.scope)
