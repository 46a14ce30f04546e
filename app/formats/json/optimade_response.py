"""What an OPTIMADE response says around its structures: more pages, and values kept elsewhere."""

import json
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

from app.formats.json import document
from app.formats.json.optimade import FRACTIONS, LINKED, POSITIONS
from app.formats.json.values import Record
from app.formats.limits import ReadLimits
from app.formats.structures.description import Description, Entry, Points

_MARKS = (f'"{FRACTIONS}"', '"partial_data_links"')
_MORE = re.compile(
    r'"more_data_available"\s*+:\s*+true'
    r'|"links"\s*+:\s*+\{(?:[^{}]|\{[^{}]{0,999}+\}){0,4000}?"next"\s*+:\s*+(?:"[^"]|\{)'
)
_LINES = re.compile(r"\s*+\{.*\}[ \t]*+\n\s*+\{")
# No server sends a longer page, and a parsed one takes ten times the room.
_LONGEST = 64 * 2**20


def is_response(text: str) -> bool:
    if not document.is_json(text) or '"species_at_sites"' not in text:
        return False
    return any(mark in text for mark in _MARKS) or _MORE.search(text) is not None


def entries(text: str, limits: ReadLimits) -> Iterator[Entry]:
    is_page = _MORE.search(text) is not None
    parts = text.split("\n") if _LINES.match(text) else [text]
    for entry in document.entries("\n".join(map(_completed, parts)), limits):
        yield entry._replace(describe=partial(_on_a_page, entry.describe)) if is_page else entry


def _on_a_page(describe: Callable[[], Description | Points]) -> Description | Points:
    description = describe()
    description.warnings.append(
        "The file is one page of an OPTIMADE response, and more pages exist; `xtalike sync` "
        "fetches them all"
    )
    return description


def _completed(text: str) -> str:
    """With all that concerns a structure in its attributes. Faults are left to the JSON reader."""
    if len(text) <= _LONGEST and any(mark in text for mark in _MARKS):
        with suppress(ValueError, RecursionError):
            return json.dumps(json.loads(text, object_pairs_hook=_object, strict=False))
    return text


def _object(pairs: list[tuple[str, Any]]) -> Record:
    record = dict(pairs)
    if len(record) < len(pairs) and any(record[key] != value for key, value in pairs):
        raise ValueError("A key is repeated")
    # A structure is known by its list of Cartesian positions, so it gets an empty one.
    if isinstance(record.get(FRACTIONS), list) and record.get(POSITIONS) is None:
        record[POSITIONS] = []
    meta, attributes = record.get("meta"), record.get("attributes")
    links = meta.pop("partial_data_links", None) if isinstance(meta, dict) else None
    if isinstance(links, dict) and isinstance(attributes, dict):
        attributes[LINKED] = [key for key in links if not attributes.get(key)]
        if record.get("type") == "structures" and attributes.get(POSITIONS) is None:
            attributes[POSITIONS] = []
    return record
