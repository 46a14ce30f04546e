"""The forms of many entries: their traits as columns, their bytes, and each decoded on demand."""

import copy
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.crystals.forms.form import Form
from app.geometry.alignment.stored import Stored
from app.geometry.pointset import Integers, Singles
from app.search.cache.pack import Pack

FORMS_KEPT = 20_000
"""How many decoded forms are kept, with their symmetry, for a batch or a scan that meets them
again: about 100 MB."""
SCANS_BEFORE_SORTING = 200
"""A column is sorted only after this many look-ups, which take as long as one sort. A revision may
be replaced before it has seen more."""
_SIDES: tuple[Literal["left", "right"], ...] = ("left", "right")

Traits = Mapping[str, NDArray[Any]]
"""A column for each of `TRAITS`."""


class _Lookup:
    """Finds the rows of a column that hold a key, in ascending order."""

    def __init__(self, keys: Integers) -> None:
        self._keys, self._asked = keys, 0

    @cached_property
    def _order(self) -> Integers:
        return np.argsort(self._keys, kind="stable")

    def rows(self, key: int) -> Integers:
        self._asked += 1
        if self._asked <= SCANS_BEFORE_SORTING:
            return np.flatnonzero(self._keys == key)
        start, stop = (self._keys.searchsorted(key, side, self._order) for side in _SIDES)
        return self._order[start:stop]


class FormTable:
    """Many forms, a row for each, to be looked up by their traits. Only `eligible` rows count."""

    def __init__(
        self,
        traits: Traits,
        eligible: NDArray[np.bool_],
        form_at: Callable[[int], Form],
        stored: Stored | None = None,
    ) -> None:
        self.traits, self.eligible, self.form_at, self.stored = traits, eligible, form_at, stored
        self.disordered = np.flatnonzero(traits["is_disordered"] & eligible)
        self._lookups = dict[str, _Lookup]()
        # These serve every narrowed copy too.
        self._before_narrowing = eligible
        self._types: dict[int, tuple[Integers, Singles]] = {}
        self._by_size: list[NDArray[Any]] = []

    def narrowed(self, rows: NDArray[np.bool_] | None) -> "FormTable":
        """The table with only the rows of this mask left eligible. None leaves it as it is."""
        if rows is None:
            return self
        table = copy.copy(self)
        table.eligible = self.eligible & rows
        table.disordered = self.disordered[rows[self.disordered]]
        return table

    def records_with(self, trait: str, key: int) -> Integers:
        """All rows whose trait is `key`, of every view and whether eligible or not.

        A trait of several numbers may hold the key in any place.
        """
        if trait not in self._lookups:
            self._lookups[trait] = _Lookup(self.traits[trait].ravel())
        return self._lookups[trait].rows(key) // self.traits[trait][:1].size

    def rows_with(self, trait: str, key: int) -> Integers:
        """The eligible rows whose trait is, or holds, `key`."""
        rows = self.records_with(trait, key)
        return rows[self.eligible[rows]]

    def of_stoichiometry(self, key: int) -> tuple[Integers, Singles]:
        """The rows of a stoichiometry that were eligible before any narrowing, and their outlines.

        The outlines are copied side by side, where they are sooner read.
        """
        if (found := self._types.get(key)) is None:
            rows = self.records_with("stoichiometry", key)
            rows = rows[self._before_narrowing[rows]]
            found = rows, self.traits["outline"].take(rows, axis=0)
            found[1].flags.writeable = False
            if len(rows):
                self._types[key] = found
        return found

    def of_size(self, fewest: int, most: int) -> tuple[Integers, Singles]:
        """The rows that have a cell of so many sites, and that cell's edges as (3, rows).

        The rows are those eligible before any narrowing, and one may be listed twice. The edges are
        logarithms, as in an outline.
        """
        if not self._by_size:
            own, near, bare = cells_in(self.traits["outline"], self.traits["bare_outline"])
            # A cell that is no smaller than the one before it is that cell again.
            listed = (own, True), (near, near[:, 0] < own[:, 0]), (bare, bare[:, 0] != near[:, 0])
            found = [
                (rows, cells.take(rows, axis=0))
                for cells, is_new in listed
                for rows in [np.flatnonzero(is_new & self._before_narrowing)]
            ]
            rows, cells = map(np.concatenate, zip(*found, strict=True))
            order = np.argsort(cells[:, 0].astype(np.int32), kind="stable")
            self._by_size[:] = rows[order], cells.take(order, axis=0).T.copy()
        rows, cells = self._by_size
        start, stop = cells[0].searchsorted(np.array([fewest, most + 1], np.float32))
        return rows[start:stop], cells[1:, start:stop]


def cells_in(outline: Singles, bare_outline: Singles) -> tuple[Singles, Singles, Singles]:
    """The three cells in the outlines of one form or many, each as its sites and three edges.

    They are the skeleton's own cell, the one in which it nearly repeats, and the one in which it
    does so whatever its elements.
    """
    return outline[..., :4], outline[..., 4:8], bare_outline


class StoredForms(NamedTuple):
    """The forms of one collection that a search looks at. A table's row is a slot of the pack."""

    collection: str
    pack: Pack
    table: FormTable
    but: frozenset[str] = frozenset()
    """The ids of entries to leave out."""

    def counts(self, slot: int) -> bool:
        """Whether the entry in this slot takes part, not being one of those to leave out."""
        return not self.but or self.pack.label(slot).id not in self.but

    def slot_of(self, serial: int) -> int:
        """The first slot of the entry with this serial, which is the one that has its form."""
        return int(self.pack.serials.searchsorted(serial))

    def without_left_out(self, slots: Integers) -> Integers:
        """These slots without those of the entries in `but`."""
        return slots[np.fromiter(map(self.counts, slots), np.bool_)] if self.but else slots
