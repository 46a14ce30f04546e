"""The best alignment of two patterns: every map between their lattices, with every translation.

One pattern, the top, is laid on the other, the base, and each of its sites takes one of the base.
Any alignment pairs the top's first site with one of the base's, and then has every other pair
within twice `max_shift`, so none is missed.
"""

import math
from typing import NamedTuple

import numpy as np

from app.geometry.alignment.anchors import Room, next_anchor, place_top, room_for
from app.geometry.alignment.bins import PLACE, SITE, Bins, Flags, bins_of
from app.geometry.alignment.glance import glance_of
from app.geometry.alignment.matrices import (
    determinant,
    face_densities,
    fill_whole_multiples,
    inverse,
    product,
    rounded,
    whole_multiples,
)
from app.geometry.alignment.pairing import Partners, best_pairing
from app.geometry.alignment.repeats import Pattern
from app.geometry.alignment.supercells import Matrix, lattice_maps, unpack
from app.geometry.alignment.tolerances import (
    BETTER,
    IMPROVING_STEPS,
    MOST_INDEX,
    MOST_PAIRED,
    MOST_STEPS,
    THINNEST_CELL,
)
from app.geometry.compiled import kernel, lean_kernel
from app.geometry.pointset import Floats, Integers

_ROUNDING = 1e-9


class Rules(NamedTuple):
    """Which sites may be paired."""

    fits: Flags
    """(top kinds, base kinds)."""
    optional: Flags
    """(base kinds,): those that may stay empty."""
    one_for_one: bool
    """All sites of one kind must take sites of one kind."""
    filled: tuple[float, float] = (0.0, 1.0)
    """The least and the greatest share of the base's sites that may be taken."""
    most_index: int = MOST_INDEX
    any_will_do: bool = False
    """The first alignment that is found ends the search."""
    prices: Floats = np.zeros((0, 0))
    """(top kinds, base kinds), in Å; or none. Their mean over the pairs counts as misfit in the
    search, and so chooses among the alignments that symmetry makes equal."""
    least_price: float = 0.0
    """No alignment has a lower mean, so the search for a better one can end there."""


class Limits(NamedTuple):
    max_strain: float
    max_shift: float
    """Å. The RMS shift may be half of it."""
    max_volume_ratio: float
    max_rms: float = math.inf
    """Å. A tighter limit on the RMS shift."""


class Placement(NamedTuple):
    misfit: float
    """The RMS shift plus the map's cost. The search makes it least, together with the prices."""
    strain: float
    rms_shift: float
    matrix: Floats
    """(3, 3): from the top's fractional coordinates to the base's."""
    pairs: Floats
    """(n, 8): the two sites' numbers, then their places in the base's fractional coordinates.
    There is no row if nothing was found."""


@kernel()
def find_alignment(
    top: Pattern, base: Pattern, rules: Rules, limits: Limits, allowed: int
) -> tuple[Placement, int, bool]:
    """With the steps taken, of about `allowed`, and whether some of the search was left undone."""
    best = Placement(np.inf, 0.0, 0.0, top.cell, np.empty((0, 8)))
    if max(max(face_densities(top.cell)), max(face_densities(base.cell))) * THINNEST_CELL > 1:
        return best, 0, True
    # Every stage stops at `MOST_STEPS`, so a smaller allowance starts the count nearer to it.
    start = MOST_STEPS - min(allowed, MOST_STEPS)
    steps, required, is_cut_short = np.full(1, start, np.int64), 0, False
    for kind in base.kinds:
        required += not rules.optional[kind]
    sites = max(rules.filled[0] * len(base.kinds), required), rules.filled[1] * len(base.kinds)
    maps = lattice_maps(
        top, base, sites, rules.most_index, limits.max_volume_ratio, limits.max_strain, steps
    )
    if len(maps) == 0:
        return best, steps[0] - start, steps[0] > MOST_STEPS
    bins, keys = bins_of(base.cell, base.fractions, base.kinds), np.empty(len(maps))
    for n in range(len(maps)):
        # One map can be listed by several routes. Its key brings the copies together.
        keys[n] = np.rint(maps[n].cost * 1e6) + _signature(maps[n].matrix)
    room = room_for(len(top.kinds), glance_of(base, rules.fits))
    fitting = np.flatnonzero(rules.fits[top.kinds[0]][base.kinds])
    matrix, copies, last = np.zeros((3, 3)), np.empty((3, 3)), -1
    # What a further alignment must stay under, in misfit and avoidable price.
    bar = np.inf
    for n in np.argsort(keys):
        cost, strain, listed = maps[n]
        if cost > bar or steps[0] > MOST_STEPS:
            break
        if last >= 0 and _are_equal(listed, maps[last].matrix):
            continue
        last = n
        unpack(listed, matrix)
        fill_whole_multiples(matrix, copies)
        size = int(determinant(copies)) * len(top.kinds)
        if (
            max(size, determinant(copies) * len(base.kinds) * abs(determinant(matrix)))
            > MOST_PAIRED
        ):
            is_cut_short = True
            continue
        if size != len(room.places):
            room = room_for(size, room.glance)
        place_top(top, base.cell, copies, matrix, room)
        steps[0] += size
        is_first = len(best.pairs) == 0
        max_rms = min(limits.max_shift / 2, limits.max_rms, bar - cost)
        # The first site's copies take several of the base's sites, and any one of those will do.
        stop = max(len(fitting) + 1 - int(1 / abs(determinant(matrix)) + 1e-9), 0)
        stop = min(stop, len(fitting))
        first = next_anchor(
            top,
            base,
            bins,
            rules.fits,
            fitting,
            0,
            stop,
            limits.max_shift,
            max_rms,
            room,
            steps,
        )
        if first == stop:
            continue
        rms, price, pairs = _best_translation(
            top, base, bins, rules, fitting[first:stop], product(copies, matrix), required,
            limits.max_shift, max_rms, bar - cost, not is_first, room, steps,
        )  # fmt: skip
        if len(pairs):
            best = Placement(rms + cost, strain, rms, matrix.copy(), pairs)
            bar = best.misfit + price - BETTER
            if rules.any_will_do:
                break
            if is_first:
                skipped = max(MOST_STEPS - IMPROVING_STEPS - steps[0], 0)
                steps[0], start = steps[0] + skipped, start + skipped
    return best, steps[0] - start, is_cut_short or steps[0] > MOST_STEPS


@lean_kernel
def _signature(matrix: Matrix) -> float:
    """From 0 to 1, and seldom alike for two matrices."""
    total = 0.0
    for i in range(3):
        for j in range(3):
            total += matrix[i][j] * math.sqrt(17.0 + 3 * i + j)
    return (1 + math.sin(total)) / 2


@lean_kernel
def _are_equal(a: Matrix, b: Matrix) -> bool:
    off = 0.0
    for i in range(3):
        for j in range(3):
            off += abs(a[i][j] - b[i][j])
    return off < 1e-9


@kernel()
def _best_translation(
    top: Pattern,
    base: Pattern,
    bins: Bins,
    rules: Rules,
    anchors: Integers,
    paired_cell: Floats,
    required: int,
    max_shift: float,
    max_rms: float,
    bar: float,
    is_improving: bool,
    room: Room,
    steps: Integers,
) -> tuple[float, float, Floats]:
    """Under one map, the RMS shift, avoidable price and `Placement.pairs` of the best alignment.

    The first two add up to at most `bar`. `room` comes with the partners for the first anchor.
    """
    places, _, starts, near, _ = room
    size, box = len(places), whole_multiples(inverse(rounded(paired_cell)))
    least, paid, pairs, stop = np.inf, 0.0, np.empty((0, 8)), MOST_STEPS
    for n in range(len(anchors)):
        if steps[0] > stop:
            break
        if n and n != next_anchor(
            top, base, bins, rules.fits, anchors, n, n + 1, max_shift, max_rms, room, steps
        ):
            continue
        cells = int(determinant(box))
        partners = _partners(base, rules.optional, box, starts, near)
        seats, spare = cells * len(base.kinds), size - cells * required
        rms, chosen = best_pairing(partners, seats, spare, max_shift, max_rms, is_improving, steps)
        if rms == np.inf:
            continue
        found, images = np.empty((size, 8)), np.full(len(rules.fits), -1, np.int64)
        price = -rules.least_price
        for i in range(size):
            site, partner = i % len(top.kinds), int(near[chosen[i], SITE])
            if rules.one_for_one and images[top.kinds[site]] not in (-1, base.kinds[partner]):
                break
            images[top.kinds[site]] = base.kinds[partner]
            if len(rules.prices):
                price += rules.prices[top.kinds[site], base.kinds[partner]] / size
            found[i, 0], found[i, 1] = site, partner
            for x in range(3):
                found[i, 2 + x], found[i, 5 + x] = places[i, x], near[chosen[i], PLACE + x]
        else:
            if rms + price > bar + _ROUNDING:
                continue
            least, paid, pairs, is_improving = rms, price, found, True
            bar = rms + price - BETTER
            max_rms = min(max_rms, bar)
            stop = 0 if rules.any_will_do else min(stop, steps[0] + IMPROVING_STEPS)
    return least, paid, pairs


@kernel()
def _partners(
    base: Pattern, optional: Flags, box: Floats, starts: Integers, near: Floats
) -> Partners:
    """`box` is the paired cell in the base's cells, lower triangular."""
    count = starts[-1]
    owners, seats = np.empty(count, np.int64), np.empty(count, np.int64)
    may_stay_empty, image = np.empty(count, np.bool_), np.empty(3)
    for owner in range(len(starts) - 1):
        for c in range(starts[owner], starts[owner + 1]):
            site = int(near[c, SITE])
            owners[c], seats[c], may_stay_empty[c] = owner, site, optional[base.kinds[site]]
            for x in range(3):
                image[x] = np.rint(near[c, PLACE + x] - base.fractions[site, x])
            for axis in range(2, -1, -1):
                whole = math.floor(image[axis] / box[axis, axis])
                for x in range(axis + 1):
                    image[x] -= whole * box[axis, x]
                seats[c] = seats[c] * int(box[axis, axis]) + int(image[axis])
    return Partners(starts, near, owners, seats, may_stay_empty)
