"""The columns of a dump as properties, committed together with their entries."""

from collections.abc import Sequence

from sqlalchemy import Connection

from app.formats.dumps.read import Cells
from app.formats.spreadsheets.numbers import is_missing, number_of
from app.operations.properties.columns import LONGEST_TEXT, require_few_enough
from app.store import properties
from app.store.collections import Collection
from app.store.properties import Value


def store_cells(
    connection: Connection, locked: Collection, cells: dict[str, Cells | None], names: Sequence[str]
) -> dict[str, int]:
    """`cells` are by id. Gives the number of values stored from each column."""
    columns: dict[str, dict[str, Value | None]] = {}
    for id, row in cells.items():
        for name, cell in (row or {}).items():
            if name in names:
                columns.setdefault(name, {})[id] = (
                    (cell.strip() or None) if isinstance(cell, str) else cell
                )
    counts = {}
    for name, column in columns.items():
        held = properties.properties_of(connection, locked.key)
        numbers = {id: _as_number(cell) for id, cell in column.items()}
        if name not in held:
            # Marks such as n/a say nothing of the type. In a column of text, Na is sodium.
            filled = sum(c is not None and not is_missing(str(c)) for c in column.values())
            if not filled:
                continue
            require_few_enough(len(held) + 1)
            type = "number" if 2 * _count(numbers) > filled else "text"
            properties.add_property(connection, locked.key, name, type)
            held = properties.properties_of(connection, locked.key)
        is_text = held[name].type == "text"
        values = {id: _as_text(cell) for id, cell in column.items()} if is_text else numbers
        properties.set_values(connection, held[name], values)
        counts[name] = _count(values)
    return counts


def _count(values: dict[str, Value | None]) -> int:
    return sum(value is not None for value in values.values())


def _as_number(cell: Value | None) -> Value | None:
    if not isinstance(cell, str):
        return cell
    # `Rows` has read each number with a comma, unless it could be either of two.
    return None if "," in cell else number_of(cell.strip(), "point")


def _as_text(cell: Value | None) -> Value | None:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    return cell if cell is not None and len(cell) <= LONGEST_TEXT else None
