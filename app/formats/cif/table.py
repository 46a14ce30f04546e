"""A table with a CIF in each row, as the data sets of generative models ship."""

import re
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain, islice
from typing import NamedTuple

from app.formats.cif import document as cif
from app.formats.files import MAX_NAME, Refusal
from app.formats.limits import ReadLimits
from app.formats.structures.description import Description, Entry, Points
from app.formats.structures.series import refused, series
from app.formats.structures.table_entry import TableEntry, beside, folded
from app.formats.text.details import NAME_KEYS

_HEADER = re.compile(r'(?im)^(?!#)(?:.*([,;\t|]))? *+"?cif"? *+(?:([,;\t|])|$)')
_QUOTED_CIF = re.compile(r'(?m)(?:^|([,;\t|])) *+"\s{0,9}+(?:#|data_)')
_FIRST_TAG = re.compile(r"\n[ \t]*+_[a-z]++[_.]", re.IGNORECASE)
_HEAD = 2**14
_ROWS_ABOVE = 20
_BLOCK = 2**20
# Excel keeps no more of a cell.
_SPREADSHEET_CELL = 32_767


class _Row(NamedTuple):
    fields: list[str]
    line: int
    whole: bool


def is_table(text: str) -> bool:
    return _delimiter(text) is not None


def _delimiter(text: str) -> str | None:
    """Told from what lies above the first tag, where a CIF on its own has no open quote."""
    tag = _FIRST_TAG.search(text, 0, _HEAD)
    head = text[: tag.start() if tag else _HEAD]
    if tag and '"' not in head:
        return None
    if header := _HEADER.search(head):
        return header[1] or header[2] or ","
    quoted = _QUOTED_CIF.search(head) if tag else None
    return (quoted[1] or max(",;\t", key=head.count)) if quoted else None


def entries(text: str, limits: ReadLimits) -> Iterator[Entry]:
    found = (each.as_entry() for each in table_entries([text], limits))
    return series(found, limits, "The table has a header but no rows")


def id_column(names: list[str]) -> int | None:
    keys = [*NAME_KEYS, *(name for name in names if name.endswith("_id")), "jid"]
    return next((names.index(key) for key in keys if key in names), None)


def table_entries(blocks: Iterable[str], limits: ReadLimits) -> Iterator[TableEntry]:
    """`blocks` are the table's text, in whole lines."""
    rows = (row for row in _rows(iter(blocks), limits) if any(map(str.strip, row.fields)))
    head = list(islice(rows, _ROWS_ABOVE))
    start, names, column = _layout(head)
    headings = [field.strip() for field in head[start - 1].fields] if start else []
    named_by = id_column(names)
    lost = False
    for row in chain(head[start:], rows):
        fields = row.fields
        name = fields[named_by] if named_by is not None and named_by < len(fields) else None
        fits = column < len(fields) and not any(map(str.strip, fields[len(names) :]))
        if row.whole and fits and cif.is_cif(fields[column].replace("\\n", "\n")):
            lost = False
            cells = (dict(zip(headings, fields, strict=False)),)
            for entry in _in_cell(fields[column], name, row.line, limits):
                yield beside(entry, cells)
        elif _as_names(fields) == names:
            continue  # The header again, where tables were joined.
        elif row.whole and fits and len(fields) == len(names) and (len(names) > 1 or not lost):
            yield beside(refused(name, Refusal("The row's cif field holds no CIF", row.line)))
        elif not lost:
            # What follows a broken row is the rest of its CIF, and needs no report of its own.
            lost = True
            fault = f"has {len(fields)} fields for {len(names)} columns"
            fault = fault if row.whole else "is cut off, or has a quote that is open or not doubled"
            yield beside(refused(name, Refusal(f"The row {fault}", row.line)))


def _as_names(fields: list[str]) -> list[str]:
    return [folded(field[:MAX_NAME]) for field in fields]


def _layout(head: list[_Row]) -> tuple[int, list[str], int]:
    """The first row of data, the names of the columns, and the column of the CIFs."""
    headers = [_as_names(row.fields) for row in head]
    for index, row in enumerate(head):
        if headers[index].count("cif") == 1:
            return index + 1, headers[index], headers[index].index("cif")
        held = [i for i, field in enumerate(row.fields) if "\n" in field and cif.is_cif(field)]
        if len(held) > 1:
            raise Refusal("Several columns hold CIFs; name the one to read, and no other, cif")
        if held:
            above = next((i for i in range(index) if len(headers[i]) == len(row.fields)), None)
            if above is None:
                return index, [""] * len(row.fields), held[0]
            return above + 1, headers[above], held[0]
    raise Refusal("The table needs one column named cif, with the text of a CIF in each row")


def _rows(blocks: Iterator[str], limits: ReadLimits) -> Iterator[_Row]:
    """The csv module has one field limit for the whole process, and is lost after an open quote."""
    text = next(blocks, "")
    delimiter = _delimiter(text) or ","
    mark = re.escape(delimiter)
    field = re.compile(rf'(?: *+"((?>[^"]++|"")*+)(") *+|((?! *+")[^{mark}\n]*+))({mark}|\n|\Z)?')
    position, line = 0, 1
    while True:
        if position >= len(text):
            text, position = next(blocks, ""), 0
            if not text:
                return
        start, fields, whole = position, [], True
        while True:
            match = field.match(text, position)
            if match is None or match[4] is None:
                # The quote that seemed to close the field opens one of the next row.
                reached = text.rfind("\n", position, match.start(2)) if match else -1
                position = (reached + 1) or (text.find("\n", position) + 1) or len(text)
                fields.append("?")
                whole = False
                break
            fields.append(match[3] if match[1] is None else match[1].replace('""', '"'))
            position = match.end()
            if match[4] != delimiter:
                break
        # An open quote may close in the next block.
        may_close = match is None and len(text) - start <= limits.max_file_bytes
        if may_close and (more := "".join(islice(blocks, 1 + (len(text) - start) // _BLOCK))):
            text, position = text[start:] + more, 0
            continue
        yield _Row(fields, line, whole)
        line += text.count("\n", start, position)


def _in_cell(text: str, name: str | None, line: int, limits: ReadLimits) -> Iterator[Entry]:
    if len(text) == _SPREADSHEET_CELL:
        cause = f"The CIF was cut off by a spreadsheet, at {_SPREADSHEET_CELL:,} characters"
        yield refused(name, Refusal(cause, line))
    else:
        yield from embedded_cif(text, name, f"the row at line {line}", limits)


def embedded_cif(text: str, name: str | None, where: str, limits: ReadLimits) -> Iterator[Entry]:
    """The structures of a CIF that is a field of another file."""
    repairs = []
    if "\n" not in text.strip():
        text = text.replace("\\r", "").replace("\\n", "\n")
        repairs.append("Line ends written as \\n were read as line ends")

    def placed(refusal: Refusal) -> Refusal:
        return Refusal(f"In the CIF of {where}: {refusal}", over_limit=refusal.over_limit)

    def describe(entry: Entry) -> Description | Points:
        try:
            description = entry.describe()
        except Refusal as refusal:
            raise placed(refusal) from None
        description.warnings[:0] = repairs
        return description

    try:
        for entry in cif.entries(text, limits):
            block = name if entry.source is None else "-".join(filter(None, (name, entry.block)))
            yield Entry(block, partial(describe, entry), entry.source or text.encode())
    except Refusal as refusal:
        yield refused(name, placed(refusal))
