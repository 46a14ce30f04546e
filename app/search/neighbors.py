"""Exact nearest neighbours by EMD.

The L∞ distance between two averages never exceeds the EMD, and the distance to a list's box
never exceeds that. An entry is passed over only when one of these bounds, less the slack for
rounding, is beyond the cut-off: the radius, or the distance of the last neighbour wanted.
"""

import heapq
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from app.geometry.compiled import kernel
from app.geometry.invariants.derived import INVARIANT_CODES, average, convert_rows, growth
from app.geometry.pointset import Floats, Integers, Singles
from app.geometry.transport.emd import emd_within
from app.options import Invariant
from app.search.cache.columns import indexed_columns, sketched_columns
from app.search.cache.index import Source, average_vectors
from app.search.cache.pack import Label, Pack
from app.search.cache.rows import CompressedRows, rows_of
from app.search.sketch import Entries, is_beyond, raise_bounds, sketch_of
from app.search.tolerances import DECIMALS, TIE, bound_slack, reach_of

FIRST_LISTS = 4
FEW_LISTS = 48
"""If no more lists than this lie within the radius, one scan of them all costs less than several
rounds."""
FIRST_SKETCHES = 32
SPARE_SOLVES = 4
"""The EMDs solved in each round but the last, beyond the number of neighbours wanted."""
ROUND_GROWTH = 4


class Query(NamedTuple):
    """The PDD whose neighbours are sought, in float32 as it would be stored."""

    rows: Singles
    counts: Integers
    ppc: float


class Hit(NamedTuple):
    """An entry that a search found, and its EMD. Hits sort by distance, collection and id."""

    distance: float
    collection: str
    label: Label
    serial: int


@kernel()
def _refine(
    query: Singles,
    query_counts: Integers,
    code: int,
    column_growth: Floats,
    columns: Integers,
    entries: Entries,
    stored: CompressedRows,
    slots: Integers,
    bounds: Singles,
    slack: float,
    best: Floats,
    most: int,
) -> Floats:
    """EMDs from `query` to at most `most` of the entries in `slots`, the likeliest first.

    `best` holds the least distances so far, ascending, padded with the radius, and is kept up to
    date. Unsolved entries get infinity. Their lower `bounds` are raised, to infinity once settled.
    """
    distances, sketched_for = np.full(len(slots), np.inf), best[-1]
    sketch = sketch_of(query, query_counts, code, column_growth, columns, sketched_for)
    raise_bounds(sketch, entries, slots, bounds, best[-1] + TIE)
    doubts = [(bounds[n], n) for n in range(len(slots)) if bounds[n] <= best[-1] + TIE + slack]
    heapq.heapify(doubts)
    while doubts and most:
        (bound, candidate), cutoff = heapq.heappop(doubts), best[-1] + TIE
        if bound > cutoff + slack:
            break
        if best[-1] < sketched_for / 2:
            sketched_for = best[-1]
            sketch = sketch_of(query, query_counts, code, column_growth, columns, sketched_for)
        slot, bounds[candidate] = slots[candidate], np.inf
        if is_beyond(sketch, entries, slot, cutoff):
            continue
        most -= 1
        start, stop = entries.row_ends[slot - 1] if slot else 0, entries.row_ends[slot]
        rows, counts = rows_of(stored, slots[candidate : candidate + 1]), entries.counts[start:stop]
        convert_rows(rows, entries.ppcs[slot], column_growth, code)
        distance = distances[candidate] = emd_within(
            query, query_counts, rows, counts.copy(), cutoff
        )
        place = len(best) - 1
        if distance < best[place]:
            while place and best[place - 1] > distance:
                best[place] = best[place - 1]
                place -= 1
            best[place] = distance
    return distances


def entries_of(pack: Pack) -> Entries:
    """The arrays of a pack that a sketch reads."""
    return Entries(pack.short_rows, pack.counts, pack.row_ends, pack.units, pack.ppcs)


def converted_rows(query: Query, invariant: Invariant) -> Singles:
    """A copy of the query's rows, converted to the invariant.

    The same kernel converts the entries' rows, so that a copy of an entry lies at exactly 0.
    """
    rows = query.rows.copy()
    convert_rows(rows, query.ppc, growth(rows.shape[1]), INVARIANT_CODES[invariant])
    return rows


class _Probe:
    """One query, and the least distances found for it so far."""

    def __init__(self, query: Query, invariant: Invariant, count: int, radius: float) -> None:
        self.code = INVARIANT_CODES[invariant]
        self.rows = converted_rows(query, invariant)
        self.counts = query.counts.copy()
        columns = indexed_columns(self.rows.shape[1])
        self.vector = average(self.rows, self.counts)[columns].astype(np.float32)
        self.growth = growth(self.rows.shape[1])
        self.magnitude = float(np.abs(self.rows).max())
        self.best = np.full(count, radius, np.float64)

    @property
    def reach(self) -> float:
        """The largest lower bound that a neighbour can still have."""
        return reach_of(float(self.best[-1]), self.magnitude)

    def refine(self, pack: Pack, slots: Integers, bounds: Singles, most: int) -> Floats:
        return _refine(
            self.rows,
            self.counts,
            self.code,
            self.growth,
            sketched_columns(pack.manifest.k),
            entries_of(pack),
            pack.scattered_rows,
            slots,
            bounds,
            bound_slack(self.magnitude + float(bounds.max())),
            self.best,
            most,
        )


def _in_order_of_slots(slots: Integers, bounds: Singles) -> tuple[Integers, Singles]:
    """The candidates sorted by slot, since memory is read far faster from front to back."""
    order = np.argsort(slots)
    return slots[order], bounds[order]


class _Frontier:
    """What is left to look at in one source: lists not yet scanned, candidates not yet solved."""

    def __init__(self, source: Source, invariant: Invariant, probe: _Probe) -> None:
        self.source, self.probe = source, probe
        self.segments = [] if source.is_sparse else source.segments(invariant)
        self.boxes = [segment.box_distances(probe.vector, probe.reach) for segment in self.segments]
        self.slots = np.empty(0, np.int64)
        self.bounds = np.empty(0, np.float32)
        self.put_off: list[tuple[Integers, Singles]] = []
        self.solved: list[tuple[Integers, Floats]] = []
        if source.is_sparse:
            self.slots, columns = source.slots, indexed_columns(len(probe.growth))
            vectors = average_vectors(source.pack, invariant, self.slots, columns)
            self.bounds = np.abs(vectors - probe.vector).max(axis=1)

    def scan(self, beyond: float, within: float) -> None:
        """Take candidates from the lists whose box lies in (beyond, within]."""
        reach = self.probe.reach
        slots, bounds = [self.slots], [self.bounds]
        for segment, boxes in zip(self.segments, self.boxes, strict=True):
            (lists,) = ((boxes > beyond) & (boxes <= min(within, reach))).nonzero()
            if len(lists):
                found_bounds, found = segment.scan(self.probe.vector, lists, reach)
                eligible = self.source.eligible[found]
                slots.append(found[eligible])
                bounds.append(found_bounds[eligible])
        joined = np.concatenate(bounds)
        order = np.argsort(joined)
        self.slots, self.bounds = np.concatenate(slots)[order], joined[order]

    def try_some(self, count: int) -> None:
        """Sketch the candidates with the least bounds, and solve just the likeliest of those.

        That lowers the cut-off nearly as far as solving all, and most never need solving then.
        """
        slots, bounds = _in_order_of_slots(self.slots[:count], self.bounds[:count])
        self._solve(slots, bounds, len(self.probe.best) + SPARE_SOLVES)
        reach = self.probe.reach
        is_open = np.isfinite(bounds) & (bounds <= reach)
        self.put_off.append((slots[is_open], bounds[is_open]))
        left = slice(len(slots), np.searchsorted(self.bounds, reach, side="right"))
        self.slots, self.bounds = self.slots[left], self.bounds[left]

    def settle(self) -> None:
        """Solve or rule out every candidate that is left."""
        slots, bounds = self.slots, self.bounds
        if self.put_off:
            slots, bounds = map(np.concatenate, zip((slots, bounds), *self.put_off, strict=True))
            is_open = bounds <= self.probe.reach
            slots, bounds = slots[is_open], bounds[is_open]
        self._solve(*_in_order_of_slots(slots, bounds), len(slots))

    def _solve(self, slots: Integers, bounds: Singles, most: int) -> None:
        if len(slots):
            self.solved.append((slots, self.probe.refine(self.source.pack, slots, bounds, most)))

    def hits(self) -> list[Hit]:
        pack, cutoff = self.source.pack, self.probe.best[-1] + TIE
        return [
            Hit(round(d, DECIMALS), self.source.collection, pack.label(s), int(pack.serials[s]))
            for slots, distances in self.solved
            for near in [np.isfinite(distances) & (distances <= cutoff)]
            for s, d in zip(slots[near].tolist(), distances[near].tolist(), strict=True)
        ]


def distance_to(pack: Pack, slot: int, query: Query, invariant: Invariant) -> float:
    """The EMD from the query to one slot of a pack, rounded as it is reported."""
    probe = _Probe(query, invariant, 1, np.inf)
    return round(
        float(probe.refine(pack, np.array([slot]), np.zeros(1, np.float32), 1)[0]), DECIMALS
    )


def nearest(
    sources: Sequence[Source],
    query: Query,
    invariant: Invariant,
    count: int,
    radius: float = np.inf,
) -> list[Hit]:
    """The `count` nearest entries within `radius`. Ties go by collection, then by id."""
    if not any(source.size for source in sources):
        return []
    probe = _Probe(query, invariant, count, radius)
    frontiers = [_Frontier(source, invariant, probe) for source in sources if source.size]
    ordered = np.concatenate(
        [np.empty(0, np.float32), *(boxes for frontier in frontiers for boxes in frontier.boxes)]
    )
    ordered = np.sort(ordered[ordered <= probe.reach])
    # Near lists and low bounds first, in growing rounds: the cut-off falls before the work grows.
    scanned, lists, sketches = -1.0, FIRST_LISTS, max(FIRST_SKETCHES, 2 * count)
    if radius < np.inf and len(ordered) <= FEW_LISTS:
        lists = FEW_LISTS
    while scanned < np.inf or any(len(each.slots) > sketches for each in frontiers):
        last = lists >= len(ordered) or ordered[lists] > probe.reach
        within = np.inf if last else float(ordered[lists - 1])
        for frontier in frontiers:
            if scanned < np.inf:
                frontier.scan(scanned, within)
            if not last or len(frontier.slots) > sketches:
                frontier.try_some(sketches)
        scanned, lists, sketches = within, lists * ROUND_GROWTH, sketches * ROUND_GROWTH
    for frontier in frontiers:
        frontier.settle()
    hits = [hit for frontier in frontiers for hit in frontier.hits() if hit.distance <= radius]
    return sorted(hits)[:count]
