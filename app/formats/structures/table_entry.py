"""A structure of a table or a JSON file, with the columns that stand beside it."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from app.formats.structures.description import Description, Entry, Points

Columns = tuple[Mapping[str, Any], ...]
"""The records that hold a structure, the innermost first."""


class TableEntry(NamedTuple):
    name: str | None
    describe: Callable[[], Description | Points]
    source: Callable[[], bytes]
    """Makes bytes that hold it alone, which takes as long as to read it. Empty if it is refused."""
    columns: Columns = ()

    def as_entry(self) -> Entry:
        return Entry(self.name, self.describe, self.source())


def folded(heading: str) -> str:
    """As headings compare: `Is Theoretical` is `is_theoretical`."""
    return heading.strip().lower().replace(" ", "_")


def beside(entry: Entry, columns: Columns = ()) -> TableEntry:
    return TableEntry(entry.block, entry.describe, lambda: entry.source or b"", columns)
