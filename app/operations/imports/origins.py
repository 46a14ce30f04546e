"""Whether an imported structure was measured, where its own text does not say."""

from collections.abc import Mapping

from sqlalchemy import Connection

from app.formats.dumps.read import Cells
from app.formats.spreadsheets.truths import truth_of
from app.formats.structures.table_entry import folded
from app.formats.text.details import origin_in
from app.options import Origin
from app.service.entries import with_origin
from app.service.facts import own_origin
from app.store import entries
from app.store.collections import Collection, get_collection

USUAL_COLUMNS = ("origin", "theoretical")

Statement = tuple[Origin | None, Origin | None]
"""By a dump's column, which overrules the file, and for the whole import, which does not."""


def origin_in_row(cells: Cells | None, column: str | None) -> Origin | None:
    """A word such as `measured`, or a yes or no under a heading such as `is_theoretical`."""
    for name in [column] if column else USUAL_COLUMNS:
        if cells and (cell := cells.get(name)) is not None:
            truth = truth_of(cell, letters=True)
            heading = folded(name).rpartition(".")[2].removeprefix("is_")
            if origin := origin_in(cell if truth is None else heading):
                return origin if truth is not False else _opposite(origin)
    return None


def _opposite(origin: Origin) -> Origin:
    return "computed" if origin == "measured" else "measured"


def chosen_origin(details: Mapping[str, Origin], statement: Statement) -> Origin | None:
    by_column, by_import = statement
    return by_column or (None if "origin" in details else by_import)


def restate_origins(
    connection: Connection, locked: Collection, statements: Mapping[str, Statement]
) -> None:
    """Of entries that are stored already, by id. The collection's row stays locked."""
    if not (ids := [id for id, statement in statements.items() if any(statement)]):
        return
    changed = [
        with_origin(entries.whole_entry(connection, locked, id), origin)
        for id, _, details in entries.details_of(connection, locked, ids)
        if (origin := chosen_origin(details, statements[id])) and origin != own_origin(details)
    ]
    held = entries.occupants(connection, locked, [entry.description.id for entry in changed])
    # As it is now, since this transaction may have made a revision already.
    current = get_collection(connection, locked.name)
    entries.change_entries(connection, current, changed, [each.serial for each in held.values()])
