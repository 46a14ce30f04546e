"""Whether a cell of a dump holds the value that a condition names."""

from app.formats.spreadsheets.numbers import number_of
from app.formats.spreadsheets.truths import truth_of
from app.options import DecimalMark

Cell = float | str | None


def equals(cell: Cell, value: str, decimal: DecimalMark | None) -> bool:
    """As text, as numbers, or as truths if either is a word for one."""
    text = "" if cell is None else str(cell).strip()
    if text == value:
        return True
    held = cell if isinstance(cell, float) else _number(text, decimal)
    # Whatever the table has, a point that is typed is a decimal point.
    wanted = _number(value, decimal if "," in value else None)
    if held is not None and wanted is not None:
        return held == wanted
    truth = truth_of(text if held is None else held, letters=is_truth(value))
    return truth is not None and truth == truth_of(value if wanted is None else wanted)


def is_truth(value: str) -> bool:
    """A word for yes or no, and not the 1 or 0 that may stand for one."""
    return value.isalpha() and truth_of(value) is not None


def _number(text: str, decimal: DecimalMark | None) -> float | None:
    """With the stated mark or else a point, unless only the other makes a number of it."""
    mark = decimal or "point"
    number = number_of(text, mark)
    return number_of(text, "comma" if mark == "point" else "point") if number is None else number
