"""Reading a deposition as an entry, and putting that under its id."""

from collections.abc import Iterable
from typing import Literal

from sqlalchemy import Connection

from app.errors import IdTaken
from app.formats.files import Failure, File
from app.operations.checks.models import CheckResult
from app.operations.collections.catalogue import describe
from app.operations.deposits.checking import Checking
from app.operations.deposits.models import Deposit, DepositOptions
from app.operations.imports.origins import restate_origins
from app.service.access import Scope
from app.service.analysis import Analysis
from app.service.entries import as_entry, with_origin
from app.service.facts import own_origin
from app.service.reading import analyze_one
from app.service.service import Service
from app.store.collections import Collection
from app.store.entries import Entry, change_entries, get_structure, occupants


def read_deposition(
    service: Service,
    scope: Scope,
    id: str,
    files: Iterable[File | Failure],
    options: DepositOptions,
) -> tuple[Entry, Checking]:
    analysis = analyze_one(files, service.settings.k, service.settings, Analysis.stored_pdds)
    origin = analysis.details.get("origin", options.origin)
    entry = with_origin(as_entry(id, analysis), origin)
    analysis.details = analysis.details | {"origin": origin}
    # Here it is a statement, and no filter.
    return entry, Checking(service, scope, analysis, options.model_copy(update={"origin": None}))


def store(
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
