"""Cuts a sweep over packs into slabs that any machine can take.

Machines number their slots differently, so a slab is given by the value and key at which it starts
and stops. Both come from plain arithmetic on stored numbers, the same on every machine.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.geometry.compiled import kernel
from app.geometry.invariants.derived import INVARIANT_CODES, convert_rows, growth
from app.geometry.pointset import Floats, Integers, Singles
from app.options import Invariant
from app.search.cache.index import Source, average_vectors
from app.search.cache.rows import CompressedRows, rows_of
from app.search.pairs.sweep import SAMPLE, Rows, Slab, sweep_column
from app.search.tolerances import reach_of

SERIAL_BITS = 40
"""An entry's key is its collection's place in the scan, then this many bits of its serial."""
SMALLEST_SLAB = 4000
MOST_SLABS = 100

Mark = tuple[float, int]
"""A place in the order of a sweep: a value on the axis, and an entry's key."""
FIRST_MARK: Mark = (-1e300, 0)
LAST_MARK: Mark = (1e300, 0)


class Member(NamedTuple):
    """The slots of one source that take part in a scan, with its collection's place and side."""

    source: Source
    slots: Integers
    place: int
    side: int

    @property
    def keys(self) -> Integers:
        """The key of each slot's entry, which is the same on every machine."""
        return self.source.pack.serials[self.slots] + (self.place << SERIAL_BITS)


class Axis(NamedTuple):
    """The column of the averages by which a sweep sorts entries, and how far its windows reach."""

    invariant: Invariant
    column: int
    growth: float
    reach: float

    def values(self, member: Member) -> Floats:
        """The value of each of a member's slots on this axis, in the axis's invariant."""
        pack = member.source.pack
        amds: Floats = pack.amds[member.slots, self.column]
        if self.invariant == "pdd":
            return amds
        asymptote = pack.ppcs[member.slots] * self.growth
        return amds - asymptote if self.invariant == "pda" else (amds - asymptote) / asymptote


def choose_axis(members: Sequence[Member], invariant: Invariant, threshold: float) -> Axis:
    """The axis that gives the shortest windows at this threshold, judged from a sample."""
    step = max(1, sum(len(member.slots) for member in members) // SAMPLE)
    sample = [average_vectors(m.source.pack, invariant, m.slots[::step]) for m in members]
    column = sweep_column(np.concatenate(sample), threshold)
    growths, magnitude = growth(sample[0].shape[1]), 0.0
    for source, slots, *_ in members:
        ppcs = source.pack.ppcs[slots]
        # The mean size of an entry's converted values is at most this.
        sizes = source.pack.amds[slots, -1] + ppcs * growths[-1]
        magnitude = max(magnitude, (sizes / ppcs if invariant == "pnd" else sizes).max(initial=0))
    return Axis(invariant, column, float(growths[column]), reach_of(threshold, float(magnitude)))


def cut_into_slabs(members: Sequence[Member], axis: Axis) -> list[tuple[Mark, Mark]]:
    """The marks at which each slab starts and stops. All but the last own equally many entries."""
    values = np.concatenate([axis.values(member) for member in members])
    keys = np.concatenate([member.keys for member in members])
    size = max(SMALLEST_SLAB, len(keys) // MOST_SLABS + 1)
    cuts = np.lexsort((keys, values))[size::size]
    marks = zip(values[cuts].tolist(), keys[cuts].tolist(), strict=True)
    return list(pairwise([FIRST_MARK, *marks, LAST_MARK]))


def _before(values: Floats, keys: Integers, mark: Mark) -> NDArray[np.bool_]:
    return np.where(values == mark[0], keys < mark[1], values < mark[0])


def load_slab(
    members: Sequence[Member], axis: Axis, start: Mark, stop: Mark
) -> tuple[Slab, Integers]:
    """The slab between two marks, with its followers within reach, and the key of each entry."""
    parts, part_values = [], []
    for member in members:
        values = axis.values(member)
        near = np.flatnonzero((values >= start[0]) & (values <= stop[0] + axis.reach))
        part = member._replace(slots=member.slots[near])
        inside = ~_before(values[near], part.keys, start)
        parts.append(part._replace(slots=part.slots[inside]))
        part_values.append(values[near][inside])
    values, keys = np.concatenate(part_values), np.concatenate([part.keys for part in parts])
    order = np.lexsort((keys, values))
    origins = np.repeat(np.arange(len(parts)), [len(part.slots) for part in parts])[order]
    slots = np.concatenate([part.slots for part in parts])[order]
    vectors = [average_vectors(part.source.pack, axis.invariant, part.slots) for part in parts]
    slab = Slab(
        values[order],
        np.concatenate(vectors)[order],
        np.array([part.side for part in parts], np.uint8)[origins],
        int(np.count_nonzero(_before(values, keys, stop))),
        lambda places: gather_rows(parts, origins[places], slots[places], axis.invariant),
    )
    return slab, keys[order]


def gather_rows(
    parts: Sequence[Member], origins: Integers, slots: Integers, invariant: Invariant
) -> Rows:
    """The converted rows of these slots in order. `origins` says which of `parts` each is in."""
    packs = [(part.source.pack, origins == origin) for origin, part in enumerate(parts)]
    sizes = np.empty(len(slots), np.int64)
    for pack, own in packs:
        starts = np.where(slots[own] > 0, pack.row_ends[slots[own] - 1], 0)
        sizes[own] = pack.row_ends[slots[own]] - starts
    ends, k = np.cumsum(sizes), packs[0][0].manifest.k
    gathered = Rows(np.empty((ends[-1], k), np.float32), np.empty(ends[-1], np.int64), ends)
    for pack, own in packs:
        _copy_converted(
            pack.rows,
            pack.counts,
            pack.ppcs,
            slots[own],
            growth(k),
            INVARIANT_CODES[invariant],
            ends[own],
            gathered.rows,
            gathered.counts,
        )
    return gathered


@kernel()
def _copy_converted(
    stored: CompressedRows,
    counts: Integers,
    ppcs: Floats,
    slots: Integers,
    column_growth: Floats,
    code: int,
    new_ends: Integers,
    new_rows: Singles,
    new_counts: Integers,
) -> None:
    """Convert the rows of each of `slots` into the place that ends at its `new_ends`."""
    for n in range(len(slots)):
        rows = rows_of(stored, slots[n : n + 1])
        convert_rows(rows, ppcs[slots[n]], column_growth, code)
        start, at = stored.row_ends[slots[n]] - len(rows), new_ends[n] - len(rows)
        for row in range(len(rows)):
            new_counts[at + row] = counts[start + row]
            for column in range(stored.k):
                new_rows[at + row, column] = rows[row, column]
