"""The structures of a long JSON file: a list, lists under keys, records by id, or pandas' table."""

import sqlite3
from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby
from typing import IO

from app.formats.dumps.json_cursor import Cursor, parsed
from app.formats.dumps.scratch import scratch
from app.formats.json import pandas
from app.formats.json.document import in_row, in_value
from app.formats.json.parsing import READERS, as_object
from app.formats.json.values import Record
from app.formats.limits import ReadLimits
from app.formats.structures.table_entry import TableEntry

# Keys are bytes, since JSON allows half a surrogate pair.
_SCHEMA = """
PRAGMA page_size = 32768;
PRAGMA cache_size = -32000;
CREATE TABLE cells (member BLOB, label BLOB, value TEXT);
CREATE INDEX by_label ON cells (label);
"""
_NO_RECORDS = ("columns", "index", "included")
# The members of a table of more columns are taken for records.
_MOST_COLUMNS = 2000


def json_entries(stream: IO[bytes], limits: ReadLimits) -> Iterator[TableEntry]:
    cursor = Cursor(stream, limits)
    while mark := cursor.peek():
        if mark == "{":
            with scratch(_SCHEMA) as database:
                yield from _in_object(cursor, _Cells(database, limits), limits)
        else:
            for value in cursor.elements():
                yield from in_value(value, limits)


def _in_object(cursor: Cursor, cells: "_Cells", limits: ReadLimits) -> Iterator[TableEntry]:
    table: Record = {}
    for key in cursor.keys():  # noqa: SIM118 (not a dict)
        mark = cursor.peek()
        if mark == "{":
            cells.keep(key, cursor)
        elif mark != "[":
            yield from in_value({key: cursor.value()}, limits)
        elif key in READERS:
            raise limits.too_large()
        elif key in _NO_RECORDS:
            table[key] = cursor.value()
        elif key == "data" and pandas.is_split(table):
            for row in pandas.split_rows(table, cursor.elements()):
                yield from in_row(row, limits)
        else:
            for value in cursor.elements():
                yield from in_value(value, limits)
    if cells.are_columns():
        for row in cells.rows():
            yield from in_row(row, limits)
    else:
        for member in cells.members():
            yield from in_value(member, limits)


def _as_bytes(key: str) -> bytes:
    return key.encode(errors="surrogatepass")


def _as_key(data: bytes) -> str:
    return data.decode(errors="surrogatepass")


class _Cells:
    """Objects within the outermost, put aside until it shows whether they are columns or rows."""

    def __init__(self, database: sqlite3.Connection, limits: ReadLimits) -> None:
        self._database, self._limits = database, limits
        self._plainness: dict[str, set[bool]] = defaultdict(set)

    def keep(self, member: str, cursor: Cursor) -> None:
        self._database.executemany("INSERT INTO cells VALUES (?, ?, ?)", self._in(member, cursor))

    def _in(self, member: str, cursor: Cursor) -> Iterator[tuple[bytes, bytes, str]]:
        for label in cursor.keys():  # noqa: SIM118 (not a dict)
            text = cursor.text()
            if len(self._plainness) <= _MOST_COLUMNS:
                value = {} if text[0] in "{[" else parsed(text)
                self._plainness[member] |= set() if value is None else {pandas.is_plain(value)}
            yield _as_bytes(member), _as_bytes(label), text

    def are_columns(self) -> bool:
        if not pandas.is_by_columns(list(self._plainness.values())):
            return False
        uneven = "SELECT 1 FROM cells GROUP BY label HAVING count(*) != ? LIMIT 1"
        return not self._database.execute(uneven, [len(self._plainness)]).fetchone()

    def rows(self) -> Iterator[pandas.Row]:
        labels = "SELECT label FROM cells GROUP BY label ORDER BY min(rowid)"
        row = "SELECT member, value FROM cells WHERE label = ? ORDER BY rowid"
        for (label,) in self._database.execute(labels):
            cells = self._database.execute(row, [label])
            yield _as_key(label), {_as_key(name): parsed(value) for name, value in cells}

    def members(self) -> Iterator[Record]:
        """Each as the only member of an object. One that holds only objects comes in parts."""
        everything = self._database.execute("SELECT member, label, value FROM cells ORDER BY rowid")
        for name, cells in groupby(everything, lambda cell: _as_key(cell[0])):
            pairs, size = [], 0
            for _, label, value in cells:
                pairs.append((_as_key(label), parsed(value)))
                size += len(value)
                if size > self._limits.max_file_bytes:
                    raise self._limits.too_large("One record of the file")
                if len(pairs) > _MOST_COLUMNS and self._plainness.get(name) == {False}:
                    yield {name: as_object(pairs)}
                    pairs, size = [], 0
            yield {name: as_object(pairs)}
