"""Keeping a doubtful deposition for a curator, in the transaction of its check."""

from itertools import count

from sqlalchemy import Connection

from app.errors import IdTaken, MatchFound
from app.operations.checks.models import CheckResult
from app.operations.deposits.gate import grounds_of, objection
from app.operations.deposits.models import DepositOptions
from app.operations.holds.ruling import close_hold
from app.options import MAX_ID_LENGTH
from app.service.access import Caller
from app.service.options import Reference
from app.service.service import Service
from app.store import holds
from app.store.collections import Collection, get_collection
from app.store.entries import Entry, change_entries, occupants, shown_digest
from app.store.holds import Record


class Holding:
    def __init__(
        self,
        service: Service,
        caller: Caller,
        target: Reference,
        entry: Entry,
        options: DepositOptions,
    ) -> None:
        assert options.hold
        self._caller, self._target, self._entry, self._options = caller, target, entry, options
        self._name, self._digest = options.hold, entry.description.digest
        with service.database.reading(snapshot=False) as connection:
            versions = self._versions(connection)
        self.earlier = [Reference(collection=self._name, id=each.id) for each in versions]
        """Versions of it that still wait, and so are no match for it."""

    def _versions(self, connection: Connection) -> list[Record]:
        """Those that were sent to the same id. One that waits has taken it, as an entry would."""
        target = self._target
        waiting = holds.waiting_for(connection, self._name, target.collection, target.id)
        for each in waiting:
            if each.digest != self._digest and not self._options.replace:
                raise IdTaken(
                    f"Another file for {target.collection}/{target.id} waits as "
                    f"{self._name}/{each.id}. Choose another id, or correct it with replace=true."
                )
        return waiting

    def settle(
        self, connection: Connection, locked: dict[str, Collection], found: CheckResult
    ) -> MatchFound | None:
        """Holds it and gives the receipt, or gives None if it may go to its target."""
        target, problem = self._target, objection(found, self._options)
        versions = self._versions(connection)
        occupant = None
        if problem:
            occupant = occupants(connection, locked[target.collection], [target.id]).get(target.id)
            # A repeat of what was admitted is no news.
            if occupant and occupant.digest == self._digest:
                return None
            if occupant and not self._options.replace:
                raise IdTaken(
                    f"{target.collection}/{target.id} holds another file. Choose another id, or "
                    "pass replace=true."
                )
        id = next((each.id for each in versions if problem and each.digest == self._digest), None)
        for version in (each for each in versions if each.id != id):
            status = "admitted" if version.digest == self._digest else "turned_away"
            now = get_collection(connection, self._name)
            close_hold(connection, now, version, status=status, reason="superseded")
        if problem is None:
            return None
        id = id or self._keep(connection, found, occupant.digest if occupant else None)
        problem.members["held"] = {
            "collection": self._name,
            "id": id,
            "digest": shown_digest(self._digest),
        }
        problem.detail += f" It is held as {self._name}/{id}, for a curator to rule on."
        return problem

    def _keep(self, connection: Connection, found: CheckResult, replaces: bytes | None) -> str:
        locked, target = get_collection(connection, self._name), self._target
        ids = (target.id if n == 1 else f"{target.id[: MAX_ID_LENGTH - 10]}-{n}" for n in count(1))
        id = next(
            id
            for id in ids
            if not (holds.find_hold(connection, locked, id) or occupants(connection, locked, [id]))
        )
        entry = self._entry._replace(description=self._entry.description._replace(id=id))
        change_entries(connection, locked, [entry])
        grounds = grounds_of(found, self._options)
        grounds.turned_away_as = holds.last_turned_away(connection, locked, self._digest)
        holds.add_hold(
            connection,
            locked,
            id,
            target_collection=target.collection,
            target_id=target.id,
            digest=self._digest,
            replaces=replaces,
            options=self._options.model_dump(include=set(DepositOptions.model_fields)),
            grounds=grounds.model_dump(mode="json"),
            gravity=grounds.gravity,
            depositor=self._caller.id or None,
            original=entry.packed_original,
        )
        return id
