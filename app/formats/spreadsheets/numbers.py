"""Numbers as spreadsheets write them, and which decimal mark a column shows itself to use."""

import math
import re
from dataclasses import dataclass, field

from app.errors import InvalidRequest
from app.options import DecimalMark

Place = tuple[int, str]
"""A line, and a cell on it."""


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    # Digits after a leading zero make a code, such as 007, and no number.
    whole = rf"0|[1-9]\d*|[1-9]\d{{0,2}}([{thousands} '])\d{{3}}(?:\1\d{{3}})*"
    digits = rf"(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return re.compile(rf"[+-]?(?:{digits})(?:[eE][+-]?\d{{1,3}})?", re.ASCII)


_PATTERNS = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}
_PLAIN = {"point": str.maketrans("", "", ", '"), "comma": str.maketrans(",", ".", ". '")}
_TYPOGRAPHY = str.maketrans(
    "−–\xa0\u202f\u2009’０１２３４５６７８９．，＋－", "--   '0123456789.,+-"
)
_MISSING = re.compile(r"n/?a|n\.[ad]\.?|nan|null|none|[-–—?.]+|[+-]?inf|#\S+", re.IGNORECASE)


def is_missing(cell: str) -> bool:
    return not cell or _MISSING.fullmatch(cell) is not None


def number_of(cell: str, decimal: DecimalMark) -> float | None:
    if not cell.isascii():
        cell = cell.translate(_TYPOGRAPHY)
    if not _PATTERNS[decimal].fullmatch(cell):
        return None
    value = float(cell.translate(_PLAIN[decimal]))
    return value if math.isfinite(value) else None


@dataclass
class Tally:
    """What the cells of one column look like."""

    numbers: int = 0
    words: int = 0
    first: dict[str, Place] = field(default_factory=dict)
    """The first cell that needs a decimal `point` or `comma`, reads as `either`, or is a `word`."""

    def count(self, line: int, cell: str) -> None:
        point, comma = number_of(cell, "point"), number_of(cell, "comma")
        if point is None and comma is None:
            if not is_missing(cell):
                self.words += 1
                self.first.setdefault("word", (line, cell))
            return
        self.numbers += 1
        if point != comma:
            shows = "point" if comma is None else "comma" if point is None else "either"
            self.first.setdefault(shows, (line, cell))

    @property
    def is_numeric(self) -> bool:
        return self.numbers > self.words

    @property
    def marks(self) -> set[DecimalMark]:
        both: tuple[DecimalMark, ...] = ("point", "comma")
        return {mark for mark in both if mark in self.first}


def decimal_mark(name: str, own: Tally, in_file: set[DecimalMark], delimiter: str) -> DecimalMark:
    """By the column's own cells, or else by the marks that the file's other columns show."""
    advice = "Give the option `decimal`: point or comma."
    if len(own.marks) > 1:
        (a, point), (b, comma) = own.first["point"], own.first["comma"]
        raise InvalidRequest(
            f"The column {name!r} has {point[:40]!r} on line {a} and {comma[:40]!r} on line {b}, "
            f"which differ in their decimal mark. {advice}"
        )
    if len(marks := own.marks or in_file) == 1:
        return min(marks)
    if "either" not in own.first:
        return "point"
    line, cell = own.first["either"]
    # Where commas part the cells, a point is a decimal point.
    if delimiter == "," and "," not in cell and not in_file:
        return "point"
    raise InvalidRequest(
        f"{cell!r} in the column {name!r}, on line {line}, could be "
        f"{number_of(cell, 'point'):g} or {number_of(cell, 'comma'):g}. {advice}"
    )
