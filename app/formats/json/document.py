"""The structures of a JSON or JSON Lines file, however they are wrapped."""

import json
import re
from collections.abc import Iterator
from functools import partial
from itertools import chain, islice
from typing import Any, NamedTuple

from app.formats.cif.table import embedded_cif
from app.formats.files import Refusal
from app.formats.json import pandas, parsing
from app.formats.json.optimade import POSITIONS
from app.formats.json.parsing import KeyedRecord, name_in
from app.formats.json.values import Record
from app.formats.limits import ReadLimits
from app.formats.structures.description import Description, Entry, Points
from app.formats.structures.series import refused, series
from app.formats.structures.table_entry import Columns, TableEntry, beside
from app.formats.text.decoding import decode
from app.formats.text.details import doi_in

NOTHING = (
    "The JSON holds no structure: no object has sites (pymatgen), cartesian_site_positions "
    "(OPTIMADE), lattice_mat (JARVIS), points or a cif"
)
_OPENING = re.compile(r'\s*+(?:\{\s*+["\'}]|\[\s*+[\[{\]])')
_LINES = re.compile(r"\s*+\{.*+\n\s*+\{")
_LINE = re.compile(r"\S.*+")
_SPACE = re.compile(r"\s*+")
_WRAPPERS = ("structure", "attributes", "data", "molecule", "atoms")
_LONG_TEXT = 2**23
_DEEPEST = 32


class _Context(NamedTuple):
    """What the objects around a structure say of it."""

    name: str | None = None
    code: str | None = None
    doi: str | None = None
    columns: Columns = ()


def is_json(text: str) -> bool:
    return _OPENING.match(text) is not None


def is_json_lines(text: str) -> bool:
    return "\n" in text and _LINES.match(text) is not None


def entries(text: str, limits: ReadLimits) -> Iterator[Entry]:
    found = table_entries(text, limits)
    head = list(islice(found, 2))
    if len(head) == 1:
        return series([Entry(head[0].name, head[0].describe, None)], limits, NOTHING)
    return series((each.as_entry() for each in chain(head, found)), limits, NOTHING)


def table_entries(text: str, limits: ReadLimits) -> Iterator[TableEntry]:
    return in_lines(text, 1, limits) if is_json_lines(text) else _in_text(text, 1, limits)


def in_lines(text: str, line: int, limits: ReadLimits) -> Iterator[TableEntry]:
    counted = 0
    for match in _LINE.finditer(text):
        line += text.count("\n", counted, match.start())
        counted = match.start()
        try:
            found = list(_in_text(match[0], line, limits))
        except Refusal as refusal:
            found = [beside(refused(None, refusal))]
        # OPTIMADE's JSON Lines have a header, and entries of other types.
        if not found and not re.search(r'"(?:x-optimade|meta|type)"', match[0]):
            found = [beside(refused(None, Refusal(NOTHING, line)))]
        yield from found


def _in_text(text: str, first_line: int, limits: ReadLimits) -> Iterator[TableEntry]:
    parsing.require_few_values(text)
    decoder = parsing.COMPACT_DECODER if len(text) > _LONG_TEXT else parsing.DECODER
    documents, position = [], len(text) - len(text.lstrip())
    if len(text) <= _LONG_TEXT and (document := parsing.parse_quickly(text)) is not None:
        documents, position = [document], len(text)
    while position < len(text):
        try:
            document, position = decoder.raw_decode(text, position)
        except json.JSONDecodeError as error:
            cause = f"The JSON is malformed or cut off at column {error.colno}: {error.msg}"
            raise Refusal(cause, first_line + error.lineno - 1) from None
        except (RecursionError, ValueError):
            raise Refusal(parsing.TOO_DEEP) from None
        documents.append(document)
        position = space.end() if (space := _SPACE.match(text, position)) else position
    for document in documents:
        if (rows := pandas.rows_of(document)) is None:
            yield from in_value(document, limits)
        else:
            for row in rows:
                yield from in_row(row, limits)


def in_value(value: Any, limits: ReadLimits) -> Iterator[TableEntry]:
    return _walk(value, _Context(), _references(value), 0, limits)


def in_row(row: pandas.Row, limits: ReadLimits) -> Iterator[TableEntry]:
    label, cells = row
    return _in_record(cells, _Context(), {}, 1, limits, label)


def _references(document: Any) -> dict[str, str | None]:
    """The DOI of each reference that an OPTIMADE response includes."""
    included = document.get("included") if isinstance(document, dict) else None
    return {
        str(_at(each, "id")): doi_in(_at(each, "attributes", "doi"))
        for each in (included if isinstance(included, list) else ())
    }


def _at(value: Any, *keys: str) -> Any:
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    return value


def _walk(
    value: Any, context: _Context, dois: dict[str, str | None], depth: int, limits: ReadLimits
) -> Iterator[TableEntry]:
    if isinstance(value, KeyedRecord):
        yield _entry(value, context, limits)
    elif depth > _DEEPEST:
        raise Refusal(f"The JSON is nested more than {_DEEPEST} deep")
    elif isinstance(value, list):
        # A list's name is not that of each structure in it.
        for each in value:
            if isinstance(each, KeyedRecord | dict | list):
                yield from _walk(each, _Context(doi=context.doi), dois, depth + 1, limits)
    elif isinstance(value, dict):
        yield from _in_record(value, context, dois, depth, limits)


def _holds_structure(value: Any, depth: int) -> bool:
    if isinstance(value, KeyedRecord):
        return True
    inner = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return depth <= _DEEPEST and any(_holds_structure(each, depth + 1) for each in inner)


def _in_record(
    record: Record,
    context: _Context,
    dois: dict[str, str | None],
    depth: int,
    limits: ReadLimits,
    label: str | None = None,
) -> Iterator[TableEntry]:
    """`label` names a row of a table that has no column of ids."""
    cited = _at(record, "relationships", "references", "data")
    cited = [dois.get(str(_at(each, "id"))) for each in cited] if isinstance(cited, list) else []
    doi = doi_in(record.get("doi")) or next(filter(None, cited), context.doi)
    has_own = isinstance(record.get("structure"), KeyedRecord)
    # A computed entry keeps what its database says of it under `data`.
    code = name_in(record) or (name_in(record.get("data")) if has_own else None)
    name = code or label
    context = _Context(name or context.name, code or context.code, doi, (record, *context.columns))
    keys = [
        k for k, v in record.items() if k != "included" and isinstance(v, KeyedRecord | dict | list)
    ]
    if name and has_own:
        # What lies deeper is the history of this structure: its starting points and calculations.
        keys = [key for key in keys if isinstance(record[key], KeyedRecord)]
    holders = [key for key in keys if _holds_structure(record[key], depth)] if name else []
    empty = True
    for key in keys:
        inner = context
        if key not in _WRAPPERS and holders != [key]:
            inner = context._replace(name=f"{context.name}-{key}" if context.code or label else key)
        for entry in _walk(record[key], inner, dois, depth + 1, limits):
            empty = False
            yield entry
    if empty:
        yield from (beside(each, context.columns) for each in _other(record, context.name, limits))


def _other(record: Record, name: str | None, limits: ReadLimits) -> Iterator[Entry]:
    """Of a record that holds no object with sites."""
    if isinstance(cif := record.get("cif"), str):
        try:
            text = decode(cif.encode(errors="replace"))[0]
        except Refusal as refusal:
            yield refused(name, refusal)
        else:
            yield from embedded_cif(text, name, "the JSON", limits)
    elif record.get("type") == "structures" and "attributes" in record:
        cause = f"The entry has no {POSITIONS}; ask the server for them in response_fields"
        yield refused(name, Refusal(cause))
    elif (
        "structure" in record
        or record.get("@class") in ("Structure", "Molecule")
        or record.keys() >= {"jid", "atoms"}
    ):
        yield refused(name, Refusal("The entry has no list of sites"))


def _entry(found: KeyedRecord, context: _Context, limits: ReadLimits) -> TableEntry:
    code = context.code or found.name

    def source() -> bytes:
        if not (context.code or context.doi):
            return found.text.encode()
        details = json.dumps({"id": code, "doi": context.doi})
        return f'{details[:-1]}, "structure": {found.text}}}'.encode()

    own = () if isinstance(found.held, str) else (found.held,)
    describe = partial(_describe, found, code, context.doi, limits)
    return TableEntry(context.name or found.name, describe, source, (*context.columns, *own))


def _describe(
    found: KeyedRecord, code: str | None, doi: str | None, limits: ReadLimits
) -> Description | Points:
    description = parsing.READERS[found.key](found.record, limits)
    if isinstance(description, Description):
        description.database_code, description.doi = code, description.doi or doi
    return description
