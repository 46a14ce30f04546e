"""Every pair of entries within a threshold, exactly.

Entries are sorted by one column of their averages. Two whose values there differ by more than the
threshold are farther apart than that, so each needs comparing only with a window of followers.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.geometry.compiled import kernel
from app.geometry.pointset import Floats, Integers, Singles
from app.geometry.transport.emd import emd_within
from app.search.pairs.groups import Numbers
from app.search.tolerances import DECIMALS, TIE

CANDIDATES_AT_ONCE = 500_000
SAMPLE = 2000
SIEVES = 4

FIRST_SIDE, SECOND_SIDE = 1, 2
BOTH_SIDES = FIRST_SIDE | SECOND_SIDE
"""A pair needs an entry from each side. In a scan within collections, all are on both."""


class Rows(NamedTuple):
    """The rows of several entries, end to end, converted to the invariant."""

    rows: Singles
    counts: Integers
    ends: Integers


class Slab(NamedTuple):
    """Entries in order of `values`. Pairs are sought for the first `owners`, with any follower."""

    values: Floats
    vectors: Singles
    sides: NDArray[np.uint8]
    owners: int
    rows_of: Callable[[Integers], Rows]


class Pairs(NamedTuple):
    """Pairs of entries, by their places in a slab, and the EMD of each pair."""

    first: Numbers
    second: Numbers
    distances: Floats


def sweep_column(sample: Singles, threshold: float) -> int:
    """The column of a sample of averages that gives the shortest windows."""
    columns = np.sort(sample, axis=0).T
    return int(np.argmin([np.searchsorted(c, c + threshold, "right").sum() for c in columns]))


def _sieve_columns(slab: Slab) -> list[int]:
    """The columns that vary most beyond what the sweep's column and each other explain."""
    step = max(1, len(slab.values) // SAMPLE)
    left = slab.vectors[::step] - slab.vectors[::step].mean(axis=0, dtype=np.float64)
    explained = slab.values[::step] - slab.values[::step].mean()
    chosen = []
    for _ in range(SIEVES):
        if length := explained @ explained:
            left = left - np.outer(explained, explained @ left / length)
        chosen.append(int(np.argmax(np.square(left).sum(axis=0))))
        explained = left[:, chosen[-1]]
    return chosen


@kernel()
def _candidates(
    vectors: Singles,
    sieves: Singles,
    sides: NDArray[np.uint8],
    window_ends: Integers,
    owner: int,
    reach: float,
    found: Numbers,
) -> tuple[int, int]:
    """Fill `found` (2, room) with pairs whose averages lie within `reach`, from `owner` on.

    `sieves` is (4, n): some columns of `vectors`, tested first and in bulk. Gives the number of
    pairs, and the first owner that there was no room for.
    """
    count, limit = 0, np.float32(reach)
    passed = np.zeros(len(vectors) + 8, np.uint8)
    words = passed[: len(passed) // 8 * 8].view(np.uint64)
    while owner < len(window_ends):
        start = owner + 1
        width = window_ends[owner] - start
        if count + width > found.shape[1]:
            break
        a, b, c, d = sieves[0, start:], sieves[1, start:], sieves[2, start:], sieves[3, start:]
        at_a, at_b, at_c = sieves[0, owner], sieves[1, owner], sieves[2, owner]
        at_d = sieves[3, owner]
        for j in range(width):
            near = (abs(a[j] - at_a) <= limit) & (abs(b[j] - at_b) <= limit)
            passed[j] = near & (abs(c[j] - at_c) <= limit) & (abs(d[j] - at_d) <= limit)
        opposite = (sides[owner] >> 1) | (sides[owner] << 1 & SECOND_SIDE)
        for word in range((width + 7) // 8):
            if words[word] == 0:
                continue
            for j in range(8 * word, min(8 * word + 8, width)):
                if passed[j] and sides[start + j] & opposite:
                    far = False
                    for column in range(vectors.shape[1]):
                        far |= abs(vectors[start + j, column] - vectors[owner, column]) > limit
                    if not far:
                        found[0, count], found[1, count] = owner, start + j
                        count += 1
        owner += 1
    return count, owner


@kernel()
def _distances(
    rows: Singles, counts: Integers, ends: Integers, pairs: Numbers, cutoff: float
) -> Floats:
    """The EMD of each of `pairs` (2, p), or infinity if it is proved to pass `cutoff`."""
    distances = np.zeros(pairs.shape[1])
    for pair in range(len(distances)):
        i, j = pairs[0, pair], pairs[1, pair]
        a, b = slice(ends[i - 1] if i else 0, ends[i]), slice(ends[j - 1] if j else 0, ends[j])
        # Copies come in crowds, and their number of pairs is the square.
        if not _identical(rows[a], counts[a], rows[b], counts[b]):
            distances[pair] = emd_within(rows[a], counts[a], rows[b], counts[b], cutoff)
    return distances


@kernel()
def _identical(rows_a: Singles, counts_a: Integers, rows_b: Singles, counts_b: Integers) -> bool:
    if len(rows_a) != len(rows_b):
        return False
    for row in range(len(rows_a)):
        differs = counts_a[row] != counts_b[row]
        for column in range(rows_a.shape[1]):
            differs |= rows_a[row, column] != rows_b[row, column]
        if differs:
            return False
    return True


def pairs_in(slab: Slab, threshold: float, reach: float) -> Iterator[Pairs]:
    """The pairs of a slab that lie within the threshold, in batches of bounded size.

    `reach` is the threshold with its slack for rounding.
    """
    if not slab.owners:
        return
    window_ends = np.searchsorted(slab.values, slab.values[: slab.owners] + reach, "right")
    sieves = np.ascontiguousarray(slab.vectors[:, _sieve_columns(slab)].T)
    found = np.empty((2, CANDIDATES_AT_ONCE + len(slab.values)), np.int32)
    owner = 0
    while owner < slab.owners:
        count, owner = _candidates(
            slab.vectors, sieves, slab.sides, window_ends, owner, reach, found
        )
        if not count:
            continue
        pairs = found[:, :count]
        involved = np.zeros(len(slab.values), np.bool_)
        involved[pairs] = True
        renumbered = np.ascontiguousarray(np.cumsum(involved, dtype=np.int32)[pairs] - 1)
        rows = slab.rows_of(np.flatnonzero(involved))
        distances = _distances(*rows, renumbered, threshold + TIE).round(DECIMALS)
        near = distances <= threshold
        yield Pairs(pairs[0][near], pairs[1][near], distances[near])
