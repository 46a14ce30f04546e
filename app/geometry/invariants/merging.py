"""Merging of near-equal rows by single linkage, which no order of the rows can change."""

import math
from collections.abc import Iterator

import numpy as np

from app.geometry.compiled import kernel, lean_kernel
from app.geometry.pointset import Floats, Integers
from app.geometry.tolerances import ROW_GRID, ROW_MERGE
from app.geometry.union_find import root_of

_SMALL_BATCH = 400
_SAMPLE = 16


def merge_rows(rows: Floats, counts: Integers | None = None) -> tuple[Floats, Integers, Integers]:
    """Merge (m, k) ascending rows that a chain of steps within `ROW_MERGE` joins.

    Returns the means (r, k) in lexicographic order, their counts (r,) and each row's mean (m,).
    `rows` is overwritten, and so are the (m,) `counts` of points that they stand for.
    """
    parents = np.arange(len(rows))
    for batch in _batches(rows):
        _link(rows, batch, parents)
    return _collapse(rows, np.ones(len(rows), np.int64) if counts is None else counts, parents)


def _batches(rows: Floats) -> Iterator[Integers]:
    """Overlapping sets of row numbers such that any two close rows share a set."""
    stack = [np.arange(len(rows))]
    while stack:
        batch = stack.pop()
        if len(batch) > _SMALL_BATCH:
            sample = rows[batch[:: len(batch) // _SAMPLE]]
            column = sample.std(axis=0).argmax()
            values = rows[batch, column] - sample[:, column].mean()
            low, high = batch[values <= ROW_MERGE], batch[values > 0]
            # Rows too alike to part stay together; `_link` is quick on tight clumps.
            overlap = len(low) + len(high) - len(batch)
            if max(len(low), len(high)) < 0.95 * len(batch) and overlap < len(batch) / 4:
                stack += [low, high]
                continue
        yield batch


@lean_kernel
def _gap(rows: Floats, i: int, j: int, limit: float) -> float:
    """The L∞ distance between two rows, or infinity if it passes `limit`."""
    widest = 0.0
    for column in range(rows.shape[1]):
        gap = abs(rows[i, column] - rows[j, column])
        if gap > limit:
            return math.inf
        widest = gap if gap > widest else widest
    return widest


@lean_kernel
def _touches_clump(
    rows: Floats, i: int, batch: Integers, next_in_clump: Integers, leader: int
) -> bool:
    """Whether row i is within `ROW_MERGE` of one of a leader's followers.

    They are much alike, so the column that rules out one is tried first on the next.
    """
    k, column, member = rows.shape[1], 0, next_in_clump[leader]
    while member >= 0:
        for _ in range(k):
            if abs(rows[i, column] - rows[batch[member], column]) > ROW_MERGE:
                break
            column = column + 1 if column + 1 < k else 0
        else:
            return True
        member = next_in_clump[member]
    return False


@kernel()
def _link(rows: Floats, batch: Integers, parents: Integers) -> None:
    """Join, in the union-find forest `parents` (m,), all rows of a batch within `ROW_MERGE`.

    Rows gather in clumps within `ROW_MERGE` of a leader. By the triangle inequality a row farther
    than twice that from a leader is close to none of its clump, so equal rows cost linear time.
    """
    size, k = len(batch), rows.shape[1]
    leaders, next_in_clump = np.empty(size, np.int64), np.empty(size, np.int64)
    keys, spreads = np.empty(size), np.empty(size)
    clumps = 0
    for turn in range(size):
        i = batch[turn]
        # A mean of columns differs by no more than the rows do.
        key = (rows[i, k // 4] + rows[i, k // 2] + rows[i, 3 * k // 4] + rows[i, k - 1]) / 4
        placed = False
        for clump in range(clumps):
            if abs(keys[clump] - key) > 2 * ROW_MERGE:
                continue
            leader = leaders[clump]
            ours, theirs = root_of(parents, i), root_of(parents, batch[leader])
            if placed and ours == theirs:
                continue
            gap = _gap(rows, i, batch[leader], ROW_MERGE + spreads[clump])
            if gap <= ROW_MERGE:
                parents[ours] = theirs
                if not placed:
                    placed = True
                    next_in_clump[turn], next_in_clump[leader] = next_in_clump[leader], turn
                    spreads[clump] = gap if gap > spreads[clump] else spreads[clump]
            elif (
                gap < math.inf
                and ours != theirs
                and _touches_clump(rows, i, batch, next_in_clump, leader)
            ):
                parents[ours] = theirs
        if not placed:
            leaders[clumps], keys[clumps], spreads[clumps] = turn, key, 0.0
            next_in_clump[turn] = -1
            clumps += 1


@kernel()
def _lexicographic_order(rows: Floats, order: Integers) -> Integers:
    """The row numbers in `order`, which is overwritten, merge-sorted by their rows."""
    size, last = len(order), rows.shape[1] - 1
    spare = np.empty(size, np.int64)
    width = 1
    while width < size:
        for start in range(0, size, 2 * width):
            middle = start + width if start + width < size else size
            stop = middle + width if middle + width < size else size
            left, right = start, middle
            for at in range(start, stop):
                from_left = right == stop
                if left < middle and right < stop:
                    i, j, column = order[left], order[right], 0
                    while column < last and rows[i, column] == rows[j, column]:
                        column += 1
                    from_left = rows[i, column] <= rows[j, column]
                spare[at] = order[left if from_left else right]
                left += from_left
                right += not from_left
        order, spare = spare, order
        width *= 2
    return order


@kernel()
def _collapse(
    rows: Floats, tallies: Integers, parents: Integers
) -> tuple[Floats, Integers, Integers]:
    """Average each tree of the forest, as `merge_rows` returns it. Overwrites `rows` (m, k)."""
    size, k = rows.shape
    roots = np.empty(size, np.int64)
    groups = 0
    for i in range(size):
        for j in range(k if tallies[i] > 1 else 0):
            rows[i, j] *= tallies[i]
        if parents[i] == i:
            roots[groups] = i
            groups += 1
    for i in range(size):
        root = root_of(parents, i)
        parents[i] = root
        if root != i:
            tallies[root] += tallies[i]
            for j in range(k):
                rows[root, j] += rows[i, j]
    for group in range(groups):
        root = roots[group]
        scale, highest = 1 / (tallies[root] * ROW_GRID), 0.0
        for j in range(k):
            value = np.rint(rows[root, j] * scale) * ROW_GRID
            # Ties left unsorted may round apart; a row must still ascend.
            highest = value if value > highest else highest
            rows[root, j] = highest
    order = _lexicographic_order(rows, roots[:groups])
    means, counts = np.empty((groups, k)), np.empty(groups, np.int64)
    places = np.empty(size, np.int64)
    for group in range(groups):
        root = order[group]
        counts[group], places[root] = tallies[root], group
        for j in range(k):
            means[group, j] = rows[root, j]
    for i in range(size):
        places[i] = places[parents[i]]
    return means, counts, places
