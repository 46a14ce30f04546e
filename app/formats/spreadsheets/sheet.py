"""A delimited file as a header and rows, read as a stream."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import IO, NamedTuple

from app.errors import InvalidRequest
from app.formats.spreadsheets.encodings import encoding_of, lines_of

DELIMITERS = ",;\t|"
HEAD_LINES = 50
_DECLARED = re.compile(r'"?sep=([^\w"\n])"?[,;\t]*\s*', re.IGNORECASE)


class Row(NamedTuple):
    line: int
    cells: list[str]


def _rows(lines: Iterable[str], delimiter: str, skipped: int) -> Iterator[Row]:
    """Those that are not blank."""
    ended = False

    def watched() -> Iterator[str]:
        nonlocal ended
        yield from islice(lines, skipped, None)
        ended = True

    reader = csv.reader(watched(), delimiter=delimiter, skipinitialspace=True)
    line = skipped + 1
    with suppress(csv.Error):
        for cells in reader:
            # Only an open quote makes the reader look past the last line for a row's end.
            if ended:
                break
            if any(stripped := [cell.strip() for cell in cells]):
                yield Row(line, stripped)
            line = skipped + reader.line_num + 1
        else:
            return
    raise InvalidRequest(f"Line {line} opens a quote that is not closed, or has a very long cell.")


def heading(cell: str) -> str:
    return " ".join(cell.split())


def _filled(row: Row) -> int:
    return sum(map(bool, row.cells))


class Sheet:
    def __init__(self, stream: IO[bytes], encoding: str | None, id_column: str | None) -> None:
        self.warnings: list[str] = []
        self._stream = stream
        self._encoding = encoding_of(stream, encoding, self.warnings)
        self._id_heading = heading(id_column or "id").casefold()
        head = list(islice(lines_of(stream, self._encoding), HEAD_LINES))
        declared = _DECLARED.fullmatch(head[0]) if head else None
        self._declares = int(bool(declared))
        found = [
            (*header, delimiter)
            for delimiter in (declared[1] if declared else DELIMITERS)
            if (header := self._header(head, delimiter))
        ]
        if not found:
            raise InvalidRequest(
                "The file has no header with two or more columns. It should start like "
                "`id,energy`, with commas, semicolons or tabs between the cells."
            )
        _, header_row, self.delimiter = max(found, key=lambda each: each[0])
        self.header_line = header_row.line
        self.headings = [heading(cell) for cell in header_row.cells]
        self.id_place = self._id_place(id_column)
        if any(line.strip(" \n\t,;") for line in head[self._declares : self.header_line - 1]):
            self.warnings.append(f"The header is on line {self.header_line}; all above is skipped.")
        for name, times in Counter(filter(None, self.headings)).items():
            if times > 1:
                raise InvalidRequest(f"{times} columns are headed {name[:100]!r}. Rename one.")

    def _header(self, head: list[str], delimiter: str) -> tuple[tuple[int, ...], Row] | None:
        """How well the delimiter fits, and the header that it gives."""
        rows: list[Row] = []
        with suppress(InvalidRequest):
            rows.extend(_rows(head, delimiter, self._declares))
        wide = [row for row in rows if len(row.cells) > 1]
        for row in wide:
            if self._id_heading in (heading(cell).casefold() for cell in row.cells):
                return (1, len(wide), len(row.cells)), row
        if not wide:
            return None
        # A title is narrower than the table below it.
        width = Counter(len(row.cells) for row in wide).most_common(1)[0][0]
        for row in wide:
            if len(row.cells) >= width and (_filled(row) > 1 or not row.cells[0]):
                return (0, sum(len(each.cells) == width for each in wide), -row.line), row
        return None

    def _id_place(self, asked: str | None) -> int:
        folded = [name.casefold() for name in self.headings]
        if self._id_heading in folded:
            return folded.index(self._id_heading)
        if asked:
            known = ", ".join(self.headings)[:300]
            raise InvalidRequest(f"No column is headed {asked!r}. The headings are: {known}.")
        self.warnings.append(
            f"No column is headed 'id', so the first, {self.headings[0][:100]!r}, was taken for "
            "the ids. The option `id_column` names another."
        )
        return 0

    def rows(self) -> Iterator[Row]:
        """Below the header."""
        rows = _rows(lines_of(self._stream, self._encoding), self.delimiter, self.header_line - 1)
        return islice(rows, 1, None)
