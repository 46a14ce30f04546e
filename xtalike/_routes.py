"""Where collections and entries are, whatever their names hold."""

from pathlib import Path
from typing import TypeGuard
from urllib.parse import quote

from xtalike._errors import InvalidRequest

FILE_SUFFIXES = (".cif", ".gz", ".json", ".xyz")


def segment(text: str) -> str:
    """A slash, `..` or nothing would lead to another route, such as the whole collection's."""
    if not text or "/" in text:
        raise InvalidRequest(f"{text[:100]!r} is no name or id: it is empty, or holds a slash.")
    return quote(text, safe="") if text.strip(".") else "%2E" * len(text)


def collection_route(name: str) -> str:
    return f"/v1/collections/{segment(name)}"


def _parts_of(entry: str) -> tuple[str, str]:
    collection, _, id = entry.partition("/")
    if not collection or not id:
        raise InvalidRequest(f"{entry[:100]!r} does not have the form collection/id.")
    return collection, id


def entry_route(entry: str) -> str:
    collection, id = _parts_of(entry)
    return f"{collection_route(collection)}/structures/{segment(id)}"


def hold_route(held: str) -> str:
    return "/v1/holds/" + "/".join(map(segment, _parts_of(held)))


def is_entry(given: object) -> TypeGuard[str]:
    """As on the command line, a file goes before an entry of the same name."""
    if not isinstance(given, str) or given.count("/") != 1 or "\n" in given or len(given) > 255:
        return False
    return not given.lower().endswith(FILE_SUFFIXES) and not Path(given).exists()
