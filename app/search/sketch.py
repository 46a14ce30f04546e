"""A lower bound of the EMD from 32 columns in 8 bits, which rules out most candidates.

Dropping columns and clipping can only shorten an L∞ distance, and rounding down lengthens it by
less than one step. So a feasible dual on the sketches, less one step, is at most the EMD.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.geometry.compiled import kernel, lean_kernel
from app.geometry.invariants.derived import INVARIANT_CODES
from app.geometry.pointset import Floats, Integers, Singles
from app.search.cache.short_rows import HIGHEST_SHORT, ShortRows
from app.search.simd import GROUP, QUAD, WIDTH, lower_to, prefetch, quantise, widest_gaps
from app.search.tolerances import FLOAT32_EPSILON, TIE

Steps = NDArray[np.int8]
Gaps = NDArray[np.int32]

_PDD, _PND = INVARIANT_CODES["pdd"], INVARIANT_CODES["pnd"]
_LOWEST_STEP, _HIGHEST_STEP = -128, 127
_ONE = 2**16
"""A factor of 1, in the fixed point of `quantise`."""
_ROWS_FETCHED = 48


class Entries(NamedTuple):
    """What is read of a pack's entries to rule them out."""

    short_rows: ShortRows
    counts: Integers
    row_ends: Integers
    units: Floats
    ppcs: Floats


class Sketch(NamedTuple):
    """A query, quantised, with room for the work on one entry."""

    code: int
    scale: float
    """Steps for each Å. 0 while there is no cut-off to be beyond."""
    origins: Floats
    """(32,): the value of step 0 in each column."""
    lowest_origin: float
    highest_origin: float
    growth: Floats
    tiles: Steps
    """(groups, 8 quads, rows, 4 columns). The last group is filled up with the last row."""
    counts: Integers
    total: int
    zeros: ShortRows
    factors: ShortRows
    steps: Steps
    gaps: Gaps
    rests: Gaps


@kernel()
def sketch_of(
    rows: Singles, counts: Integers, code: int, growth: Floats, columns: Integers, cutoff: float
) -> Sketch:
    """Of (r, k) converted rows, with steps that suit distances of about `cutoff`."""
    size, total = len(rows), 0
    for count in counts:
        total += count
    groups = (size + GROUP - 1) // GROUP
    tiles = np.empty((groups, WIDTH // QUAD, GROUP, QUAD), np.int8)
    origins, sketched_growth = np.empty(WIDTH), np.empty(WIDTH)
    span, lowest, highest = 0.0, np.inf, -np.inf
    for place, column in enumerate(columns):
        low = high = np.float64(rows[0, column])
        for i in range(size):
            low, high = min(low, rows[i, column]), max(high, rows[i, column])
        origins[place], sketched_growth[place] = (low + high) / 2, growth[column]
        lowest, highest = min(lowest, origins[place]), max(highest, origins[place])
        span = max(span, high - low)
    scale = 2 * _HIGHEST_STEP / (span + 2 * cutoff + TIE)
    for place, column in enumerate(columns):
        for i in range(groups * GROUP):
            step = np.floor((rows[min(i, size - 1), column] - origins[place]) * scale)
            step = min(max(step, _LOWEST_STEP), _HIGHEST_STEP)
            tiles[i // GROUP, place // QUAD, i % GROUP, place % QUAD] = int(step)
    return Sketch(
        code,
        scale,
        origins,
        lowest,
        highest,
        sketched_growth,
        tiles,
        counts,
        total,
        np.empty(WIDTH, np.int16),
        np.empty(WIDTH, np.int16),
        np.empty(2 * WIDTH, np.int8),
        np.empty(groups * GROUP, np.int32),
        np.empty(groups * GROUP, np.int32),
    )


@kernel(inline="always")
def _calibrate(sketch: Sketch, unit: float, ppc: float) -> float:
    """Set the zeros and factors that turn an entry's shorts into steps, converting them too.

    Gives how many steps those can be off, or infinity if they do not fit in shorts.
    """
    growth, origins, per_unit = sketch.growth, sketch.origins, 1 / unit
    per_growth = 0.0 if sketch.code == _PDD else ppc
    lowest, highest = sketch.lowest_origin, sketch.highest_origin + per_growth * growth[WIDTH - 1]
    least_factor = most_factor = sketch.scale * unit * _ONE
    if sketch.code == _PND:
        lowest, highest = 0.0, ppc * growth[WIDTH - 1] * (1 + sketch.highest_origin)
        least_factor /= ppc * growth[WIDTH - 1]
        most_factor /= ppc * growth[0]
    # Neither a zero, nor a short less a zero, nor a factor may overflow.
    if max(highest * per_unit, -2 * lowest * per_unit, most_factor) > HIGHEST_SHORT - 2:
        return np.inf
    if least_factor < 1:
        return np.inf
    if sketch.code == _PND:
        for place in range(WIDTH):
            zero = ppc * growth[place] * (1 + origins[place])
            sketch.zeros[place] = np.int32(np.rint(zero * per_unit))
            sketch.factors[place] = np.int32(most_factor * growth[0] / growth[place] + 0.5)
    else:
        for place in range(WIDTH):
            zero = per_growth * growth[place] + origins[place]
            sketch.zeros[place] = np.int32(np.rint(zero * per_unit))
            sketch.factors[place] = np.int32(most_factor + 0.5)
    # A short and a zero are each off by half a unit, and a factor by half its last place. The
    # EMD is of rows rounded to float32. Only values that are not clipped count.
    largest = max(sketch.highest_origin, -sketch.lowest_origin) * sketch.scale - _LOWEST_STEP
    factor_error = (1 - _LOWEST_STEP) * 0.5 / (least_factor - 0.5)
    return (most_factor + 1) / _ONE + factor_error + 8 * FLOAT32_EPSILON * largest


@kernel(inline="always")
def _is_beyond(sketch: Sketch, entries: Entries, slot: int, cutoff: float) -> bool:
    """Each of the entry's rows must move at least to the query's nearest.

    Beyond that, each row of the query must be reached by the move that costs least extra.
    """
    error = _calibrate(sketch, entries.units[slot], entries.ppcs[slot])
    if error == np.inf:
        return False
    limit = cutoff * sketch.scale + 1 + error
    start, stop = entries.row_ends[slot - 1] if slot else 0, entries.row_ends[slot]
    short_rows, zeros, factors, steps = (
        entries.short_rows,
        sketch.zeros,
        sketch.factors,
        sketch.steps,
    )
    groups, gaps, rests = len(sketch.tiles), sketch.gaps, sketch.rests
    total = paid = reached = here = 0
    for j in range(start, stop):
        total += entries.counts[np.uint64(j)]
    for i in range(len(rests)):
        rests[i] = _HIGHEST_STEP
    most = int(limit * total)
    quantise(short_rows, start * WIDTH, zeros, factors, steps, here)
    for j in range(start, stop):
        # One row ahead, so that the processor can work on two at once.
        quantise(short_rows, min(j + 1, stop - 1) * WIDTH, zeros, factors, steps, WIDTH - here)
        least = widest_gaps(sketch.tiles, groups, steps, here, gaps)
        paid += entries.counts[np.uint64(j)] * least
        if paid > most:
            return True
        lower_to(rests, groups, gaps, least)
        here = WIDTH - here
    for i in range(len(sketch.counts)):
        reached += sketch.counts[i] * rests[i]
    return paid / total + reached / sketch.total > limit


@kernel(inline="always")
def _fetch_ahead(entries: Entries, slots: Integers, now: int) -> None:
    """Candidates lie all over the pack, and waiting for memory would take longer than the sums."""
    if now + 6 < len(slots):
        prefetch(entries.row_ends, slots[now + 6])
        prefetch(entries.units, slots[now + 6])
        prefetch(entries.ppcs, slots[now + 6])
        slot = slots[now + 2]
        start = entries.row_ends[slot - 1] if slot else 0
        stop = min(entries.row_ends[slot], start + _ROWS_FETCHED)
        for row in range(start, stop, 8):
            prefetch(entries.counts, row)
        for row in range(start, stop):
            prefetch(entries.short_rows, row * WIDTH)


@lean_kernel
def first_in_doubt(
    sketch: Sketch, entries: Entries, slots: Integers, first: int, stop: int, cutoff: float
) -> int:
    """The first place in `slots[first:stop]` not proved farther than `cutoff`, or else `stop`."""
    for place in range(first, stop):
        _fetch_ahead(entries, slots, place)
        if not _is_beyond(sketch, entries, slots[place], cutoff):
            return place
    return stop
