"""Store one structure under an id, if asked only when nothing like it is known."""

from collections.abc import Callable, Iterable

from sqlalchemy import Connection

from app.errors import InvalidRequest, Problem
from app.formats.files import Failure, File
from app.operations.checks.models import CheckResult
from app.operations.deposits.gate import objection
from app.operations.deposits.holding import Holding
from app.operations.deposits.models import Deposit, DepositOptions
from app.operations.deposits.storing import read_deposition, store
from app.service.access import Caller
from app.service.options import Reference
from app.service.service import Service
from app.store.collections import Collection, lock_collections


def deposit(
    service: Service,
    caller: Caller,
    target: Reference,
    files: Iterable[File | Failure],
    options: DepositOptions,
    record: Callable[[Connection, Deposit | Problem], None],
) -> None:
    """`record` runs inside the transaction, so that the entry and its receipt commit together.

    The receipt of a structure that was held is a problem. One that was only refused raises it.
    """
    if options.hold == target.collection:
        raise InvalidRequest("hold must name another collection than the one deposited in.")
    entry, checking = read_deposition(service, caller.scope, target.id, files, options)
    if options.on_match == "add":
        with service.database.writing() as connection:
            locked = lock_collections(connection, [target.collection])[target.collection]
            record(connection, store(connection, locked, entry, options.replace, None))
        return

    def refuse(found: CheckResult) -> None:
        if problem := objection(found, options):
            raise problem

    def admit(connection: Connection, locked: dict[str, Collection], found: CheckResult) -> None:
        record(
            connection, store(connection, locked[target.collection], entry, options.replace, found)
        )

    # The entry itself is no match for its own correction, nor for a repeat of its deposit.
    if options.hold is None:
        checking.then([target.collection], [target], admit, refuse)
        return
    holding = Holding(service, caller, target, entry, options)

    def admit_or_hold(
        connection: Connection, locked: dict[str, Collection], found: CheckResult
    ) -> None:
        if problem := holding.settle(connection, locked, found):
            record(connection, problem)
        else:
            admit(connection, locked, found)

    checking.then([target.collection, options.hold], [target, *holding.earlier], admit_or_hold)
