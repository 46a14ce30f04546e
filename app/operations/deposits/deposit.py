"""Store one structure under an id, if asked only when nothing like it is known."""

import contextlib
from collections.abc import Callable, Iterable
from typing import Literal

from sqlalchemy import Connection

from app.errors import IdTaken, NotFound
from app.formats.files import Failure, File
from app.operations.checks.models import CheckOptions, CheckResult, JudgingOptions
from app.operations.checks.parts import Checked
from app.operations.checks.summing import Tally
from app.operations.collections.catalogue import describe
from app.operations.deposits.gate import require_admissible
from app.operations.deposits.models import Deposit, DepositOptions
from app.operations.imports.origins import restate_origins
from app.service.access import Scope, readable_collections
from app.service.analysis import Analysis
from app.service.entries import as_entry, with_origin
from app.service.facts import own_origin
from app.service.options import Reference
from app.service.reading import analyze_one
from app.service.searching import Search
from app.service.service import Service
from app.store.collections import Collection, lock_collections
from app.store.entries import Entry, change_entries, get_structure, occupants
from app.store.sessions import kept_alive


def deposit(
    service: Service,
    scope: Scope,
    target: Reference,
    files: Iterable[File | Failure],
    options: DepositOptions,
    record: Callable[[Connection, Deposit], None],
) -> None:
    """`record` runs inside the transaction, so that the entry and its receipt commit together."""
    analysis = analyze_one(files, service.settings.k, service.settings, Analysis.stored_pdds)
    entry = with_origin(
        as_entry(target.id, analysis), analysis.details.get("origin", options.origin)
    )
    # Here it is a statement, and no filter.
    options = options.model_copy(update={"origin": None})
    if options.on_match == "add":
        with service.database.writing() as connection:
            locked = lock_collections(connection, [target.collection])[target.collection]
            record(connection, _store(connection, locked, entry, options.replace, None))
        return

    # The target is always searched, or two copies could both pass into it. But the entry itself
    # is no match for its own correction, nor for a repeat of its deposit.
    names = [*options.collections, target.collection] if options.collections else []
    while True:
        with service.database.reading() as connection:
            searched = readable_collections(connection, scope, names)
            readable_collections(connection, scope, [target.collection])
        # A collection deleted meanwhile starts another round, which fails if it was asked for.
        with contextlib.suppress(NotFound):
            # The slow search runs without locks, and under them only if something has changed.
            search = Search(service, searched, options, but=target)
            found = _require_new(search, scope, analysis, options)
            with service.database.writing() as connection:
                held = lock_collections(connection, [collection.name for collection in searched])
                current = readable_collections(connection, scope, names)
                if any(collection.name not in held for collection in current):
                    continue
                if not search.holds_for(current):
                    with kept_alive(connection):
                        search = Search(service, current, options, but=target)
                        found = _require_new(search, scope, analysis, options)
                locked = held[target.collection]
                record(connection, _store(connection, locked, entry, options.replace, found))
                return


def _require_new(
    search: Search, scope: Scope, analysis: Analysis, options: DepositOptions
) -> CheckResult:
    chosen = CheckOptions(**options.model_dump(include=set(JudgingOptions.model_fields)))
    checked, tally = Checked(), Tally(search.service.settings, chosen, search.searched)
    checked.add(search, analysis, chosen, 0)
    checked.name_confirmed_duplicates(search.service, scope)
    tally.add(checked)
    found = tally.result()
    require_admissible(found, options)
    return found


def _store(
    connection: Connection,
    locked: Collection,
    entry: Entry,
    replace: bool,
    found: CheckResult | None,
) -> Deposit:
    id = entry.description.id
    occupant = occupants(connection, locked, [id]).get(id)
    outcome: Literal["added", "replaced", "unchanged"]
    if occupant is None:
        outcome = "added"
        change_entries(connection, locked, [entry])
    elif occupant.digest == entry.description.digest:
        outcome = "unchanged"
        restate_origins(connection, locked, {id: (None, own_origin(entry.description.details))})
    elif replace:
        outcome = "replaced"
        change_entries(connection, locked, [entry], [occupant.serial])
    else:
        raise IdTaken(
            f"{locked.name}/{id} holds another file. Choose another id, or pass replace=true."
        )
    stored = describe(locked, get_structure(connection, locked, id))
    return Deposit(**dict(stored), outcome=outcome, check=found)
