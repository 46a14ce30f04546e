"""Forms in an order in which each finds its possible partners without a look at all the others.

An ordered form pairs with ordered ones of its composition alone, and those stand next to it. A
disordered one may pair with any of a nearby composition. So the disordered stand first, and every
pair is sought from its earlier end.
"""

from collections.abc import Callable
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from app.crystals.forms.encoding import WHOLE_SHARE, decode
from app.crystals.forms.tolerances import NEAR_COMPOSITION
from app.crystals.relations.aligner import Aligner
from app.geometry.alignment.stored import Stored
from app.geometry.pointset import Integers
from app.search.cache.forms import FORMS_KEPT, FormTable, Traits
from app.search.pairs.sweep import BOTH_SIDES, FIRST_SIDE, SECOND_SIDE
from app.search.relatives.candidates import same_compound
from app.search.relatives.sought import Sought

MAJOR_SHARE = NEAR_COMPOSITION / 2 * WHOLE_SHARE + 2
"""If an element has more than this stored share of a composition, none that lacks it is near. The 2
is for rounding."""

_OPPOSITE = {FIRST_SIDE: SECOND_SIDE, SECOND_SIDE: FIRST_SIDE, BOTH_SIDES: BOTH_SIDES}


def lineup_order(traits: Traits, keys: Integers) -> Integers:
    """The rows in the order of a lineup: the disordered first, then by composition and by key."""
    return np.lexsort((keys, traits["composition"], ~traits["is_disordered"]))


def traits_at(traits: Traits, rows: Integers) -> Traits:
    """The traits of some rows, read-only as a pack's are, so that one kernel serves both."""
    columns = {name: column.take(rows, axis=0) for name, column in traits.items()}
    for column in columns.values():
        column.flags.writeable = False
    return columns


class _Holders:
    """Finds rows by their elements. Elements 64 places apart share a bit, which loses no row."""

    def __init__(self, traits: Traits) -> None:
        self._elements, shares = traits["elements"], traits["shares"]
        bits = np.uint64(1) << (self._elements % 64).astype(np.uint64)
        self._is_major = shares > MAJOR_SHARE
        self._major = np.bitwise_or.reduce(bits * self._is_major, axis=1)
        self._held = np.bitwise_or.reduce(bits * (shares > 0), axis=1)
        # A full list may have left out any element.
        self._held[shares[:, -1] > 0] = np.iinfo(np.uint64).max
        self._rows: dict[int, Integers] = {}

    def _holding(self, element: int) -> Integers:
        if element not in self._rows:
            self._rows[element] = np.flatnonzero(self._held & np.uint64(1 << element % 64))
        return self._rows[element]

    def after(self, row: int) -> Integers:
        """The later rows that hold this row's major elements, and whose major elements it holds."""
        lists = [self._holding(e) for e in self._elements[row][self._is_major[row]].tolist()]
        rows = min(lists, key=len) if lists else np.arange(len(self._held))
        rows = rows[np.searchsorted(rows, row, "right") :]
        lacked = (self._major[row] & ~self._held[rows]) | (self._major[rows] & ~self._held[row])
        near: Integers = rows[lacked == 0]
        return near


class Lineup:
    """Forms whose rows are in `lineup_order`, and each row's possible partners among later ones."""

    def __init__(
        self, traits: Traits, sides: NDArray[np.uint8], encoded_at: Callable[[int], bytes]
    ) -> None:
        self.traits, self._encoded_at, self._sides = traits, encoded_at, sides
        self.form_at = lru_cache(FORMS_KEPT)(lambda row: decode(encoded_at(row)))
        self._runs: dict[int, tuple[int, FormTable]] = {}
        """By the end of each run of one composition: the first row asked for, and a table of the
        run from there on."""
        self.disordered = int(np.count_nonzero(traits["is_disordered"]))
        self._compositions = compositions = traits["composition"]
        is_last = np.ones(len(sides), np.bool_)
        is_last[:-1] = (compositions[:-1] != compositions[1:]) | np.diff(traits["is_disordered"])
        ends = np.flatnonzero(is_last) + 1
        self._run_ends = np.repeat(ends, np.diff(ends, prepend=0))

    @cached_property
    def _holders(self) -> _Holders:
        return _Holders(self.traits)

    def _pool(self, row: int) -> Integers:
        """The later rows that this row could pair with, by their compositions and sides."""
        rows = np.arange(row + 1, self._run_ends[row])
        if row < self.disordered:
            ordered, own = self._compositions[self.disordered :], self._compositions[row]
            alike = np.arange(ordered.searchsorted(own), ordered.searchsorted(own, "right"))
            rows = np.union1d(np.append(rows, alike + self.disordered), self._holders.after(row))
        return rows[self._sides[rows] & _OPPOSITE[self._sides[row]] > 0]

    def pool_sizes(self, rows: range) -> Integers:
        """For each of these rows, how many later ones it must be held against."""
        chosen = np.arange(rows.start, rows.stop)
        sizes = np.zeros(len(chosen), np.int64)
        for side, opposite in _OPPOSITE.items():
            fitting, own = np.cumsum(self._sides & opposite > 0), self._sides[chosen] == side
            sizes[own] = fitting[self._run_ends[chosen[own]] - 1] - fitting[chosen[own]]
        for row in range(rows.start, min(rows.stop, self.disordered)):
            sizes[row - rows.start] = len(self._pool(row))
        return sizes

    def candidates(self, row: int, aligner: Aligner) -> list[int]:
        """The later rows that could be this row's form. A row with an empty pool is not decoded.

        Rows of one composition must be asked for in their order.
        """
        pool = self._pool(row)
        if not len(pool):
            return []
        sought = Sought(self.form_at(row), aligner)
        if row < self.disordered:
            found = pool[same_compound(self._table(pool, traits_at(self.traits, pool)), sought)]
        else:
            if (end := int(self._run_ends[row])) not in self._runs:
                stored = Stored.of(list(map(self._encoded_at, range(row, end))))
                traits = {name: column[row:end] for name, column in self.traits.items()}
                self._runs[end] = row, self._table(np.arange(row, end), traits, stored)
            start, table = self._runs[end]
            found = same_compound(table, sought, pool - start) + start
        rows: list[int] = found.tolist()
        return rows

    def _table(self, rows: Integers, traits: Traits, stored: Stored | None = None) -> FormTable:
        eligible = np.ones(len(rows), np.bool_)
        return FormTable(traits, eligible, lambda place: self.form_at(int(rows[place])), stored)
