"""JSON text to values, in which each object that is a structure is set apart."""

import json
from collections.abc import Callable
from typing import Any, NamedTuple

import orjson

from app.formats.files import Refusal
from app.formats.json.jarvis import LATTICE, describe_jarvis
from app.formats.json.optimade import POSITIONS, describe_optimade
from app.formats.json.points import describe_points
from app.formats.json.pymatgen import describe_pymatgen
from app.formats.json.values import Record
from app.formats.json.writing import compact
from app.formats.limits import ReadLimits
from app.formats.structures.description import Description, Points
from app.formats.text.details import NAME_KEYS

READERS: dict[str, Callable[[Record, ReadLimits], Description | Points]] = {
    "sites": describe_pymatgen,
    POSITIONS: describe_optimade,
    "points": describe_points,
    LATTICE: describe_jarvis,
}
TOO_DEEP = "The JSON is nested too deeply, or a number is too long"
_ROUNDED = 2.0**63
_MARKS = frozenset(READERS)
_NAME_KEYS = (*NAME_KEYS, "jid")
# A parsed value takes up to 70 bytes.
_MOST_VALUES = 30_000_000


class KeyedRecord(NamedTuple):
    key: str
    held: Record | str
    """As text in a long document: parsed, a database would take ten times the room."""
    name: str | None

    @property
    def text(self) -> str:
        return self.held if isinstance(self.held, str) else compact(self.held)

    @property
    def record(self) -> Record:
        return json.loads(self.held) if isinstance(self.held, str) else self.held


def as_object(pairs: list[tuple[str, Any]]) -> Record | KeyedRecord:
    record = dict(pairs)
    if len(record) < len(pairs):
        for key, value in pairs:
            if record[key] != value:
                raise Refusal(f'The JSON key "{key[:40]}" is given twice, with conflicting values')
    return _found(mark, record) if (mark := _mark_of(record)) else record


def _mark_of(record: Record) -> str | None:
    """The key that shows it to be a structure, if it is one."""
    if not _MARKS.isdisjoint(record):
        for key in READERS:
            if isinstance(listed := record.get(key), list) and _is_structure(key, record, listed):
                return key
    return None


def _found(mark: str, record: Record) -> KeyedRecord:
    # A slab holds the cell that it was cut from, which is not a structure of the file.
    own = {k: v for k, v in record.items() if type(v) is not KeyedRecord}
    return KeyedRecord(mark, own, name_in(record) or name_in(record.get("properties")))


def _as_compact_object(pairs: list[tuple[str, Any]]) -> Record | KeyedRecord:
    value = as_object(pairs)
    return value._replace(held=value.text) if isinstance(value, KeyedRecord) else value


DECODER = json.JSONDecoder(object_pairs_hook=as_object, strict=False)
COMPACT_DECODER = json.JSONDecoder(object_pairs_hook=_as_compact_object, strict=False)


def parse_quickly(text: str) -> Any:
    """One whole document, in a fraction of the time of `DECODER`. None if that has to be asked."""
    try:
        return with_structures(orjson.loads(text), text)
    except ValueError:
        return None


def with_structures(value: Any, text: str) -> Any:
    """What `DECODER` gives for `text`, from its plain value, which is used up. None if in doubt."""
    try:
        # A repeated key loses its colon, and only an escaped one could make up for that.
        is_whole = orjson.dumps(value).count(b":") == text.count(":") and "\\u003" not in text
        return _set_apart(value) if is_whole else None
    except (TypeError, RecursionError, OverflowError):
        return None


def _set_apart(value: Any) -> Any:
    """With no look into the lists of a structure, where most of the values are."""
    if type(value) is list:
        return [v if type(v) is float and abs(v) < _ROUNDED else _set_apart(v) for v in value]
    if type(value) is float and abs(value) >= _ROUNDED:
        raise OverflowError("orjson rounds a long integer, which may be an id")
    if type(value) is not dict:
        return value
    mark = _mark_of(value)
    for key, member in value.items():
        kind = type(member)
        if kind is dict or kind is float or (kind is list and not mark):
            value[key] = _set_apart(member)
    return _found(mark, value) if mark else value


def require_few_values(text: str) -> None:
    if len(text) > _MOST_VALUES and sum(map(text.count, ",[{")) > _MOST_VALUES:
        raise Refusal(
            f"One JSON document has over {_MOST_VALUES:,} values; write a structure to a line",
            over_limit=True,
        )


def _is_structure(key: str, record: Record, listed: list[Any]) -> bool:
    """Other things have sites too, such as the environments of a bonding analysis."""
    if key != "sites" or "lattice" in record:
        return True
    return any(isinstance(site, dict) and "species" in site for site in listed[:1])


def name_in(record: Any) -> str | None:
    if isinstance(record, dict) and not record.keys().isdisjoint(_NAME_KEYS):
        for key in _NAME_KEYS:
            if type(value := record.get(key)) in (str, int) and value != "":
                return str(value)
    return None
