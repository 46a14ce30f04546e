"""The exact minimum spanning tree under EMD, in memory that grows with the entries alone.

A first tree joins each entry to those with the nearest averages. Then every pair is looked at
once. A pair belongs to the minimum tree only if it is shorter than the longest edge on the path
between its ends in the tree so far, and for nearly all pairs a lower bound says that it is not.

Edges are ranked by their distance as it is reported, then by their ends. No two rank alike, so
there is one minimum tree, whatever the order in which it is found.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from app.geometry.compiled import kernel
from app.geometry.pointset import Floats, Integers, Singles
from app.geometry.transport.costs import fill_costs
from app.geometry.transport.emd import emd_within
from app.geometry.union_find import root_of
from app.search.pairs.sweep import Rows
from app.search.tolerances import DECIMALS, TIE, reach_of

UNIT = 10**DECIMALS
FIRST_NEIGHBORS = 8
BLOCK = 32
SEEDS_AT_ONCE = 512
SEEDING_SHARE = 0.1
"""The share of the reported progress that goes to making the first tree."""


class Edges(NamedTuple):
    """Edges between numbered entries, as three columns."""

    first: Integers
    second: Integers
    """The end with the greater number."""
    lengths: Integers
    """The EMDs, in millionths."""


@kernel()
def _solve(
    rows: Singles,
    counts: Integers,
    ends: Integers,
    first: Integers,
    second: Integers,
    distances: Floats,
) -> None:
    """Replace each pair's cut-off in `distances` by what `emd_within` gives."""
    for pair in range(len(first)):
        i, j = first[pair], second[pair]
        a, b = ends[i - 1] if i else 0, ends[j - 1] if j else 0
        distances[pair] = emd_within(
            rows[a : ends[i]],
            counts[a : ends[i]],
            rows[b : ends[j]],
            counts[b : ends[j]],
            distances[pair],
        )


@kernel()
def _kruskal(
    first: Integers, second: Integers, work: Integers, kept: Integers, line: Integers
) -> None:
    """Fill `kept` with the places of the tree's edges, among ranked edges that connect everything.

    Joining two parts puts their entries end to end. `line` (2, n) gets the entries in that order,
    and the rank in the tree of the edge that joined each to the next. `work` is (4, n).
    """
    parents, tails, following, joints = work[0], work[1], work[2], work[3]
    for entry in range(len(parents)):
        parents[entry] = tails[entry] = following[entry] = entry
        joints[entry] = 0
    rank = head = 0
    for edge in range(len(first)):
        a, b = root_of(parents, first[edge]), root_of(parents, second[edge])
        if a != b:
            following[tails[a]], joints[tails[a]] = b, rank
            parents[b], tails[a], head = a, tails[b], a
            kept[rank] = edge
            rank += 1
    for place in range(len(parents)):
        line[0, place], line[1, place] = head, joints[head]
        head = following[head]


def distances_within(rows: Rows, first: Integers, second: Integers, cutoffs: Floats) -> Floats:
    """The EMD between each `first` and `second` entry. One past its cut-off may be infinity."""
    distances = cutoffs.copy()
    _solve(rows.rows, rows.counts, rows.ends, first, second, distances)
    return distances


class _Tree:
    """The minimum tree of some edges that connect all entries."""

    def __init__(self, size: int, parts: list[Edges]) -> None:
        first, second, lengths = map(np.concatenate, zip(*parts, strict=True))
        ranked = np.lexsort((first * size + second, lengths))
        kept, line = np.empty(size - 1, np.int64), np.empty((2, size), np.int64)
        _kruskal(first[ranked], second[ranked], np.empty((4, size), np.int64), kept, line)
        kept = ranked[kept]
        self.edges = Edges(first[kept], second[kept], lengths[kept])
        self.keys = self.edges.first * size + self.edges.second
        self._joints = line[1]
        self._places = np.empty(size, np.int64)
        self._places[line[0]] = np.arange(size)

    def longest_edges(self, entry: int) -> Integers:
        """The rank of the longest edge on the path to each later entry."""
        place, ranks = self._places[entry], np.zeros_like(self._joints)
        np.maximum.accumulate(self._joints[place:-1], out=ranks[place + 1 :])
        np.maximum.accumulate(self._joints[:place][::-1], out=ranks[:place][::-1])
        later: Integers = ranks[self._places[entry + 1 :]]
        return later


class TreeSearch:
    """Finds the tree of entries with these rows and (n, k) averages, and counts the work."""

    def __init__(self, rows: Rows, averages: Singles) -> None:
        self._rows, self._size = rows, len(averages)
        self._averages = averages
        self._magnitude = float(max(rows.rows.max(), -rows.rows.min()))
        self.examined = self.solved = 0

    def edges(self, progress: Callable[[float], None]) -> Edges:
        """The edges of the minimum tree, shortest first. `progress` is told the share done."""
        size = self._size
        if size < 2:
            return Edges(*np.empty((3, 0), np.int64))
        tree = _Tree(size, list(self._seeds(progress)))
        for start, bounds in self._blocks(later_only=True):
            # The slack for the longest edge covers every other.
            longest = int(tree.edges.lengths[-1]) / UNIT
            reaches = tree.edges.lengths / UNIT + (reach_of(longest, self._magnitude) - longest)
            found = []
            for entry, own in enumerate(bounds, start):
                found.append(self._shortcuts(tree, entry, own[entry + 1 - start :], reaches))
                progress(1 - (1 - SEEDING_SHARE) * (1 - (entry + 1) / size) ** 2)
            if any(len(edges.first) for edges in found):
                tree = _Tree(size, [tree.edges, *found])
        return tree.edges

    def _blocks(self, later_only: bool) -> Iterator[tuple[int, Singles]]:
        """L∞ from a few averages at a time to all, or to those from the first of the few on."""
        weights = np.ones(self._size, np.int64)
        for start in range(0, self._size, BLOCK):
            few = self._averages[start : start + BLOCK]
            others = self._averages[start if later_only else 0 :]
            # With the few in the inner loop, they stay in the processor's cache.
            bounds = np.empty((len(others), len(few)), np.float32)
            fill_costs(others, weights, few, np.inf, bounds)
            yield start, np.ascontiguousarray(bounds.T)

    def _seeds(self, progress: Callable[[float], None]) -> Iterator[Edges]:
        """The edges for a first tree: from each entry to those with the nearest averages."""
        size, count = self._size, min(FIRST_NEIGHBORS, self._size - 1)
        # A chain through all entries makes sure that the edges connect them.
        chain = np.argsort(self._averages[:, -1], kind="stable")
        ends = [np.array([chain[:-1], chain[1:]])]
        for start, bounds in self._blocks(later_only=False):
            # With the entry's number below the bound's bits, ties fall alike on every machine.
            ranked = bounds.view(np.int32).astype(np.int64) << 32 | np.arange(size)
            ranked.partition(count, axis=1)
            own = np.repeat(np.arange(start, start + len(bounds)), count + 1)
            ends.append(np.array([own, ranked[:, : count + 1].ravel() & 0xFFFFFFFF]))
            progress(SEEDING_SHARE / 2 * start / size)
        low, high = np.sort(np.concatenate(ends, axis=1), axis=0)
        keys = np.unique((low * size + high)[low != high])
        for start in range(0, len(keys), SEEDS_AT_ONCE):
            first, second = np.divmod(keys[start : start + SEEDS_AT_ONCE], size)
            yield self._solved(first, second, np.full(len(first), np.inf))
            progress(SEEDING_SHARE / 2 * (1 + start / len(keys)))

    def _shortcuts(self, tree: _Tree, entry: int, bounds: Singles, reaches: Floats) -> Edges:
        """The edges to later entries that could outrank one of the tree's."""
        ranks = tree.longest_edges(entry)
        near = np.flatnonzero(bounds <= reaches[ranks])
        others, ranks = near + entry + 1, ranks[near]
        keys, lengths = entry * self._size + others, tree.edges.lengths[ranks]
        # Nothing is shorter than 0, which spares a heap of copies from being solved pair by pair.
        rivals = (keys < tree.keys[ranks]) | ((keys > tree.keys[ranks]) & (lengths > 0))
        second = others[rivals]
        return self._solved(np.full_like(second, entry), second, lengths[rivals] / UNIT + TIE)

    def _solved(self, first: Integers, second: Integers, cutoffs: Floats) -> Edges:
        """The edges for those pairs whose EMD is within their cut-off."""
        distances = distances_within(self._rows, first, second, cutoffs)
        self.examined += len(first)
        self.solved += int(np.isfinite(distances).sum())
        near = distances <= cutoffs
        return Edges(first[near], second[near], np.rint(distances[near] * UNIT).astype(np.int64))
