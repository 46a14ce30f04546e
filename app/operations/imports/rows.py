"""The rows of a dump, in order: which are kept, and how their numbers are written."""

from collections import defaultdict
from pathlib import PurePosixPath

from app.errors import InvalidRequest
from app.formats.dumps.read import Cells, Item
from app.formats.files import Failure
from app.formats.spreadsheets.numbers import Tally, decimal_mark, is_missing, number_of
from app.formats.spreadsheets.truths import truth_of
from app.operations.imports.conditions import Cell, equals, is_truth
from app.operations.imports.models import ImportOptions, ImportResult, parse_condition
from app.operations.imports.origins import USUAL_COLUMNS, origin_in_row
from app.options import DecimalMark

MOST_WARNINGS = 100
LISTED_VALUES = 5


class Rows:
    """One for an import, in the process that cuts it up, since each row informs the next."""

    def __init__(self, wanted: ImportOptions | None) -> None:
        """Without options, as for a check, no column is read."""
        options = wanted or ImportOptions()
        self._decimal, self.encoding = options.decimal, options.encoding
        self._conditions: dict[tuple[str, bool], list[str]] = defaultdict(list)
        for column, is_equal, value in map(parse_condition, options.where):
            self._conditions[column, is_equal].append(value)
        named = [column for column, _ in self._conditions]
        self._unseen = dict.fromkeys([*named, *filter(None, [options.origin_column])])
        self._usual = USUAL_COLUMNS if wanted and not options.origin_column else ()
        self._origin_column = options.origin_column
        self._unknown_origins: dict[str, dict[str, None]] = defaultdict(dict)
        self.columns = list(dict.fromkeys([*options.properties, *self._unseen, *self._usual]))
        self.reads_text = bool(options.properties or self._unseen or options.encoding)
        self._tallies = {name: Tally() for name in options.properties}
        self._warnings: dict[str, str] = {}
        self._filtered_out = 0

    def may_concern(self, data: bytes) -> bool:
        """Whether a small file is worth opening for its columns."""
        if self.reads_text or not self._usual:
            return self.reads_text
        # Without the zeros of UTF-16.
        text = data.replace(b"\0", b"").lower()
        return any(name.encode() in text for name in self._usual)

    def warn(self, warning: str, about: str = "") -> None:
        """Once about each thing."""
        if len(self._warnings) < MOST_WARNINGS:
            self._warnings.setdefault(about or warning, warning)

    def keeps(self, item: Item) -> bool:
        is_kept = self._meets_conditions(item)
        self._filtered_out += not is_kept
        if is_kept and item.cells and not origin_in_row(item.cells, self._origin_column):
            for name in [self._origin_column] if self._origin_column else self._usual:
                text = _shown(item.cells.get(name))
                if not is_missing(text) and len(self._unknown_origins[name]) <= LISTED_VALUES:
                    self._unknown_origins[name][repr(text)] = None
        return is_kept

    def _meets_conditions(self, item: Item) -> bool:
        if not (self._conditions or self._unseen):
            return True
        # A partitioned table keeps a column in its folders' names, as in version=2025.
        folders = (part.partition("=") for part in PurePosixPath(item.file.name).parts[:-1])
        cells = {key: value for key, mark, value in folders if mark} | (item.cells or {})
        self._unseen = {name: None for name in self._unseen if name not in cells}
        return all(
            any(self._equals(column, cells.get(column), value) for value in values) == is_equal
            for (column, is_equal), values in self._conditions.items()
        )

    def _equals(self, column: str, cell: Cell, value: str) -> bool:
        """Warns where the answer rests on a guess."""
        is_equal, text = equals(cell, value, self._decimal), _shown(cell)
        if not self._decimal and is_equal != equals(cell, value, "comma"):
            self.warn(
                f"{text!r} in the column {column!r} was compared with {value!r} as if a comma "
                "parted thousands. Import again with the option `decimal`: point or comma.",
                f"condition on {column}",
            )
        elif is_truth(value) and not is_missing(text) and truth_of(text, letters=True) is None:
            self.warn(
                f"Cells such as {text!r} in the column {column!r} are neither true nor false, so "
                f"they do not equal {value!r}.",
                f"condition on {column}",
            )
        return is_equal

    def with_numbers(self, chunk: list[Item | Failure]) -> list[Item | Failure]:
        """Turns into floats the cells that are numbers only by their column's marks."""
        rows = [item.cells for item in chunk if isinstance(item, Item) and item.cells]
        texts = {name: _texts(rows, name) for name in self._tallies}
        for name, tally in self._tallies.items():
            for _, text in texts[name]:
                tally.count(0, text)
        numeric = {name: tally for name, tally in self._tallies.items() if tally.is_numeric}
        in_file = {mark for tally in numeric.values() for mark in tally.marks}
        for name, tally in numeric.items():
            try:
                mark = self._decimal or decimal_mark(name, tally, in_file, ",")
            except InvalidRequest:
                mark = None
            for row, text in texts[name]:
                row[name] = self._number(name, text, mark)
        return chunk

    def _number(self, name: str, text: str, mark: DecimalMark | None) -> float | str:
        """Or the text, where the commit will read it alike or find no number in it."""
        point, comma = number_of(text, "point"), number_of(text, "comma")
        value = {"point": point, "comma": comma}[mark] if mark else None
        if value is None and (point is None or comma is None):
            value = comma if point is None else point
        if value is None and "," in text and point is not None:
            self.warn(
                f"{text!r} in the column {name!r} could be {point:g} or {comma:g}, so such cells "
                "were left blank. Import again with the option `decimal`: point or comma.",
                f"mark of {name}",
            )
        elif value is None and self._tallies[name].first.get("word", (0, None))[1] == text:
            self.warn(f"Cells such as {text[:60]!r} in the column {name!r} are not numbers.")
        return text if value is None or ("," not in text and value == point) else value

    def result(self) -> ImportResult:
        """Once all rows are in."""
        unseen = [f"No row has the column {name!r}. Check its name." for name in self._unseen]
        unknown = [
            f"The column {name!r} gave no origin where it has "
            f"{', '.join([*values][:LISTED_VALUES])}{' and more' * (len(values) > LISTED_VALUES)}. "
            "Write measured or computed there, or true and false under a heading such as "
            "theoretical or is_experimental."
            for name, values in self._unknown_origins.items()
        ]
        return ImportResult(
            filtered_out=self._filtered_out, warnings=[*unseen, *unknown, *self._warnings.values()]
        )


def _shown(cell: Cell) -> str:
    return f"{cell:g}" if isinstance(cell, float) else (cell or "").strip()[:60]


def _texts(rows: list[Cells], name: str) -> list[tuple[Cells, str]]:
    return [(row, cell.strip()) for row in rows if isinstance(cell := row.get(name), str)]
