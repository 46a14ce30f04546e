"""From the ids in a sheet to the entries that they name."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from app.formats.spreadsheets.ids import as_taken, is_rounded, readings, spellings
from app.service.service import Service
from app.store.collections import Collection
from app.store.selections import ids_after, ids_among

IDS_PER_QUERY = 20_000


class Named(NamedTuple):
    id: str
    is_rewritten: bool = False


class Unknown(NamedTuple):
    reason: str


class Matcher:
    def __init__(self, service: Service, collection: Collection) -> None:
        self._service, self._collection = service, collection

    def match(self, cells: Sequence[str]) -> list[Named | Unknown]:
        held = self._held(set(cells))
        others = {cell: spellings(cell) for cell in cells if cell not in held}
        taken = {cell: readings(cell) for cell in others}
        held |= self._held({id for ids in (*others.values(), *taken.values()) for id in ids})
        return [
            Named(cell)
            if cell not in others
            else self._other(cell, others[cell], taken[cell], held)
            for cell in cells
        ]

    def _other(self, cell: str, ids: list[str], taken: set[str], held: set[str]) -> Named | Unknown:
        for id in ids:
            if id in held:
                return Named(id)
        found = {id for reading in taken for id in self._rewritable.get(reading, ())}
        found |= taken & held
        if is_rounded(cell):
            found = {id for id in found if not id.isdigit()}
        if len(found) == 1:
            return Named(found.pop(), is_rewritten=True)
        if found:
            return Unknown(f"A spreadsheet may have made this of {' or '.join(sorted(found)[:5])}.")
        if taken and is_rounded(cell):
            return Unknown("A spreadsheet has rounded this id. Format the column as text.")
        return Unknown("No entry has this id." if cell else "The row has no id.")

    def _held(self, ids: set[str]) -> set[str]:
        with self._service.database.reading() as connection:
            return ids_among(connection, self._collection, ids)

    @cached_property
    def _rewritable(self) -> dict[str, list[str]]:
        """The ids that a spreadsheet would change, by what it takes them for."""
        found: dict[str, list[str]] = defaultdict(list)
        after = ""
        while True:
            with self._service.database.reading() as connection:
                ids = ids_after(connection, self._collection, after, IDS_PER_QUERY)
            if not ids:
                return found
            for id in ids:
                if (taken := as_taken(id)) and taken != id:
                    found[taken].append(id)
            after = ids[-1]
