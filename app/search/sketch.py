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
from app.search.simd import (
    GROUP,
    QUAD,
    STEP_BITS,
    WIDTH,
    cheapest,
    lower_to,
    prefetch,
    quantise,
    widest_gaps,
)
from app.search.tolerances import FLOAT32_EPSILON, TIE

Steps = NDArray[np.int8]
Gaps = NDArray[np.int32]

_PDD, _PND = INVARIANT_CODES["pdd"], INVARIANT_CODES["pnd"]
_LOWEST_STEP, _HIGHEST_STEP = -128, 127
_ONE = 2**16
"""A factor of 1, in the fixed point of `quantise`."""
_ROWS_FETCHED = 48
_GAPS_KEPT = 2**16
_ROW_BITS = 10
"""The low bits of a price, which hold the number of its row."""
_MOST_PRICE = 256.0
_ROUNDS, _FIRST_SHARE, _OVERSHOOT = 10, 0.75, 1.02
"""These steer the speed only: any prices give a bound."""


class Entries(NamedTuple):
    """The arrays of a pack that are read to rule its entries out."""

    short_rows: ShortRows
    counts: Integers
    row_ends: Integers
    units: Floats
    ppcs: Floats


class Sketch(NamedTuple):
    """A query, quantised, with room for the work on one entry."""

    code: int
    scale: float
    """The steps in one Å, or 0 while there is no cut-off to be beyond."""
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
    """The L∞ distances, in steps, from some rows of the entry to each of the query's."""
    rests: Gaps
    """For each row of the query, the least extra that a move to it costs, in steps."""
    prices: Floats
    """(2, rows): the price for reaching each row of the query, and the weight that it lacks."""


@kernel()
def sketch_of(
    rows: Singles, counts: Integers, code: int, growth: Floats, columns: Integers, cutoff: float
) -> Sketch:
    """The sketch of (r, k) converted rows, with steps that suit distances of about `cutoff`."""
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
        np.empty(max(groups * GROUP, _GAPS_KEPT), np.int32),
        np.empty(groups * GROUP, np.int32),
        np.empty((2, size)),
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


@lean_kernel
def _is_priced_beyond(sketch: Sketch, entries: Entries, slot: int, limit: float) -> bool:
    """Whether some prices on the query's rows prove what `_steps_to` just could not.

    At any prices, no plan costs less than the prices plus each entry row's cheapest move less its
    price. They start from the rests, and rise on rows that too few moves reach (Polyak's step).
    """
    gaps, keys, prices, short = sketch.gaps, sketch.rests, sketch.prices[0], sketch.prices[1]
    groups, size, per_count = len(sketch.tiles), len(prices), 1 / sketch.total
    start = entries.row_ends[slot - 1] if slot else 0
    counts, total = entries.counts[start : entries.row_ends[slot]], 0
    if len(counts) * len(keys) > len(gaps) or len(keys) > 2**_ROW_BITS:
        return False
    for j in range(len(counts)):
        total += counts[j]
        quantise(
            entries.short_rows, (start + j) * WIDTH, sketch.zeros, sketch.factors, sketch.steps, 0
        )
        widest_gaps(sketch.tiles, groups, sketch.steps, 0, gaps[j * len(keys) :])
    for i in range(size):
        prices[i] = _FIRST_SHARE * keys[i]
    for i in range(size, len(keys)):
        keys[i] = 2**30
    for _ in range(_ROUNDS):
        earned = paid = 0
        for i in range(size):
            price = int(
                min(max(prices[i], -_MOST_PRICE), _MOST_PRICE) * 2 ** (STEP_BITS - _ROW_BITS)
            )
            keys[i], short[i] = i - (price << _ROW_BITS), sketch.counts[i] * per_count
            earned += sketch.counts[i] * price
        for j in range(len(counts)):
            key = cheapest(gaps, j * len(keys), groups, keys)
            paid += counts[j] * (key >> _ROW_BITS)
            short[np.uint64(key & 2**_ROW_BITS - 1)] -= counts[j] / total
        bound, square = (paid / total + earned * per_count) / 2 ** (STEP_BITS - _ROW_BITS), 0.0
        if bound > limit:
            return True
        for i in range(size):
            square += short[i] * short[i]
        if square < FLOAT32_EPSILON:
            break
        step = (_OVERSHOOT * limit - bound) / square
        for i in range(size):
            prices[i] += step * short[i]
    return False


@kernel(inline="always")
def _steps_to(sketch: Sketch, entries: Entries, slot: int, limit: float) -> float:
    """A bound in steps on the EMD to a calibrated entry, or infinity once it passes `limit`.

    Each of the entry's rows must move at least to the query's nearest. Beyond that, each row of
    the query must be reached by the move that costs least extra.
    """
    start, stop = entries.row_ends[slot - 1] if slot else 0, entries.row_ends[slot]
    short_rows, zeros, factors, steps = (
        entries.short_rows,
        sketch.zeros,
        sketch.factors,
        sketch.steps,
    )
    groups, rests = len(sketch.tiles), sketch.rests
    gaps = sketch.gaps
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
            return np.inf
        lower_to(rests, groups, gaps, least)
        here = WIDTH - here
    for i in range(len(sketch.counts)):
        reached += sketch.counts[i] * rests[i]
    return paid / total + reached / sketch.total


@kernel(inline="always")
def _fetch_ahead(entries: Entries, slots: Integers, now: int) -> None:
    """Prefetch the next candidates' data.

    They lie all over the pack, and waiting for memory would take longer than the sums.
    """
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
def raise_bounds(
    sketch: Sketch, entries: Entries, slots: Integers, bounds: Singles, cutoff: float
) -> None:
    """Raise the lower `bounds` of the entries in `slots`, in Å, to infinity if past `cutoff`."""
    for place, slot in enumerate(slots):
        _fetch_ahead(entries, slots, place)
        error = 1 + _calibrate(sketch, entries.units[slot], entries.ppcs[slot])
        if error < np.inf:
            steps = _steps_to(sketch, entries, slot, cutoff * sketch.scale + error)
            # Rounded down, since no other slack knows how large this bound is.
            bounds[place] = max(
                bounds[place], (steps - error) / sketch.scale * (1 - FLOAT32_EPSILON)
            )


@lean_kernel
def is_beyond(sketch: Sketch, entries: Entries, slot: int, cutoff: float) -> bool:
    """Whether an entry is proved farther than `cutoff`, with more effort than `raise_bounds`."""
    error = 1 + _calibrate(sketch, entries.units[slot], entries.ppcs[slot])
    limit = cutoff * sketch.scale + error
    return error < np.inf and (
        _steps_to(sketch, entries, slot, limit) > limit
        or _is_priced_beyond(sketch, entries, slot, limit)
    )
