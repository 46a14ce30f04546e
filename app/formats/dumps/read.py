"""A dump as its structures, each with its id, its own text and the columns asked for."""

import shutil
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from decimal import Decimal
from io import BytesIO
from itertools import chain, islice
from tempfile import TemporaryFile
from typing import IO, Any, NamedTuple

from app.formats.cif import table as cif_table
from app.formats.containers.streams import rejoined, spool
from app.formats.dumps.json_stream import json_entries
from app.formats.dumps.scratch import scratch
from app.formats.estimate import likely_structures
from app.formats.files import MAX_NAME, Failure, File, Refusal, stem
from app.formats.json import document as json
from app.formats.limits import ReadLimits
from app.formats.parquet import table as parquet
from app.formats.read import FORMATS
from app.formats.structures.table_entry import Columns, TableEntry, folded
from app.formats.text.decoding import decode
from app.printable import printable

BLOCK_BYTES = 2**20
_SNIFF_BYTES = 2**16
# Longer than any property, so that one cut short is never stored.
_LONGEST_CELL = 2000
# Where computed entries and OPTIMADE keep a record's columns.
_COLUMN_HOLDERS = ("data", "attributes")

Cells = dict[str, float | str | None]
_Reader = Callable[[IO[bytes], ReadLimits], Iterator[TableEntry]]


class Item(NamedTuple):
    """A file of one structure, or a structure cut out of a file."""

    file: File
    name: str | None = None
    """Set if it was cut out: the name that it had there."""
    cells: Cells | None = None
    """By column. One that its record does not have is left out."""


def split_long_file(
    name: str, head: bytes, rest: IO[bytes], limits: ReadLimits, columns: Sequence[str]
) -> Iterator[File | Item | Failure]:
    """A dump's structures, or else the whole file. `rest` follows `head`."""
    if parquet.is_parquet(head):
        with ExitStack() as stack:
            # Its table of contents is at the end.
            if not rest.seekable():
                packed, rest = rejoined(head, rest), stack.enter_context(TemporaryFile())
                shutil.copyfileobj(packed, rest)
            found = parquet.parquet_entries(rest, limits, columns)
            yield from _records(name, found, limits, columns, parquet.NO_ROWS)
        return
    reader = _reader_of(head)
    if reader is None:
        yield File(name, spool(rejoined(head, rest), limits).getvalue())
        return
    # One large structure is kept byte for byte, so read on until a second one shows.
    # An OPTIMADE response is held whole too, since its references and links come last.
    is_page = reader is json_entries and b'"species_at_sites"' in head and b'"attributes"' in head
    while (is_page or likely_structures(head) < 2) and len(head) <= limits.max_file_bytes:
        if not (more := rest.read(min(len(head), limits.max_file_bytes + 1 - len(head)))):
            yield File(name, head)
            return
        head += more
    found = reader(rejoined(head, rest), limits)
    del head
    yield from _records(name, found, limits, columns, json.NOTHING)


def split_file(
    file: File, limits: ReadLimits, columns: Sequence[str]
) -> Iterator[Item | Failure] | None:
    """None if it is no table or JSON, or cannot be opened as one. A lone structure stays whole."""
    if parquet.is_parquet(file.data):
        rows = parquet.parquet_entries(BytesIO(file.data), limits, columns)
        return _records(file.name, rows, limits, columns, parquet.NO_ROWS)
    try:
        text = decode(file.data)[0]
        if (reader := _format_of(text)) is json.entries:
            found = json.table_entries(text, limits)
        elif reader is cif_table.entries:
            found = cif_table.table_entries([text], limits)
        else:
            return None
        head = list(islice(found, 2))
    except Exception:
        return None  # `read_file` will say why.
    if len(head) == 1:
        return iter([Item(file, None, _cells(head[0].columns, columns))])
    return _records(file.name, chain(head, found), limits, columns, "") if head else None


def _format_of(text: str) -> object:
    return next((each.entries for each in FORMATS if each.recognises(text)), None)


def _reader_of(head: bytes) -> _Reader | None:
    if b"\0" in head[:_SNIFF_BYTES]:
        return None
    text = head.decode("utf-8-sig", "replace").replace("\r\n", "\n")
    if (reader := _format_of(text)) is json.entries:
        return _json_lines if json.is_json_lines(text) else json_entries
    return _table if reader is cif_table.entries else None


def _blocks(stream: IO[bytes], limits: ReadLimits) -> Iterator[str]:
    """Text in whole lines."""
    while block := stream.read(BLOCK_BYTES):
        ending = stream.readline(limits.max_file_bytes + 1)
        if len(ending) > limits.max_file_bytes:
            raise limits.too_large("One line of the file")
        # Far faster than the general mending of line ends, which a CSV would always need.
        yield decode((block + ending).replace(b"\r\n", b"\n"))[0]


def _json_lines(stream: IO[bytes], limits: ReadLimits) -> Iterator[TableEntry]:
    line = 1
    for block in _blocks(stream, limits):
        yield from json.in_lines(block, line, limits)
        line += block.count("\n")


def _table(stream: IO[bytes], limits: ReadLimits) -> Iterator[TableEntry]:
    return cif_table.table_entries(_blocks(stream, limits), limits)


def _records(
    file: str, found: Iterable[TableEntry], limits: ReadLimits, columns: Sequence[str], nothing: str
) -> Iterator[Item | Failure]:
    """Named as `read_file` names them."""
    count = "INSERT INTO names VALUES (?, 1) ON CONFLICT DO UPDATE SET n = n + 1 RETURNING n"
    place = 0
    with scratch("CREATE TABLE names (name TEXT PRIMARY KEY, n INTEGER) WITHOUT ROWID") as names:
        try:
            for place, entry in enumerate(found, 1):
                if place > limits.max_members:
                    raise limits.too_many_structures()
                name = printable(entry.name or "", MAX_NAME).strip() or f"{stem(file)}-{place}"
                if (times := names.execute(count, [name]).fetchall()[0][0]) > 1:
                    name = f"{name}-{times}"
                try:
                    if not (source := entry.source()):
                        entry.describe()
                except Refusal as refusal:
                    yield refusal.failure(file, name)
                else:
                    yield Item(File(file, source), name, _cells(entry.columns, columns))
            if not place:
                raise Refusal(nothing)
        except Refusal as refusal:
            yield refusal.failure(file)
        except Exception as error:
            # Damaged compression, mostly. One strange file must not end an import of millions.
            cause = f"The file is damaged or cut off after {place:,} structures: {error}"
            yield Failure(file, None, cause)


def _cells(records: Columns, names: Sequence[str]) -> Cells | None:
    if not names:
        return None
    inner = [record.get(key) for record in records for key in _COLUMN_HOLDERS]
    cells: Cells = {}
    for name in names:
        # The very name comes first, since columns may differ only in case.
        found = (
            value
            for is_exact in (True, False)
            for record in (*records, *inner)
            for value in _at(record, name, is_exact)
        )
        for value in found:
            if isinstance(value, bool):
                cells[name] = str(value).lower()
            elif isinstance(value, int | float | Decimal):
                cells[name] = float(value) if -1e308 < value < 1e308 else None
            elif value is None or isinstance(value, str):
                cells[name] = value and printable(value[:_LONGEST_CELL], _LONGEST_CELL)
            else:
                continue
            break
    return cells


def _at(record: Any, path: str, is_exact: bool) -> Iterator[Any]:
    """The value under a key, or under keys joined by dots, if there is one."""
    if isinstance(record, Mapping):
        if not is_exact:
            record, path = {folded(key): value for key, value in record.items()}, folded(path)
        if path in record:
            yield record[path]
        elif "." in path:
            key, _, rest = path.partition(".")
            yield from _at(record.get(key), rest, is_exact)
