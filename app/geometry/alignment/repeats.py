"""The smallest cell in which a set repeats exactly, and the one in which it nearly does.

Alignment starts from the first, which noise cannot make smaller. The second only suggests
further ways to lay two lattices on each other, so a jump in it never changes a shift.
"""

import math
from typing import NamedTuple

import numpy as np

from app.geometry.alignment.bins import NEAR_COLUMNS, PLACE, SITE, Bins, Flags, bins_of, list_near
from app.geometry.alignment.matrices import (
    face_densities,
    identity,
    inverse,
    product,
    reduced,
    rounded,
)
from app.geometry.alignment.tolerances import (
    EXACT_REPEAT,
    MOST_NEAR,
    MOST_STEPS,
    NEAR_REPEAT,
    NEAR_REPEAT_RMS,
    THINNEST_CELL,
)
from app.geometry.compiled import kernel, lean_kernel
from app.geometry.lattices.frame import dot
from app.geometry.pointset import Floats, Integers, PointSet

_EXACTLY, _NEARLY = False, True


class Pattern(NamedTuple):
    """Sites of several kinds in their primitive cell."""

    cell: Floats
    """(3, 3), in Å, reduced and right-handed, in the frame that the set was given in."""
    fractions: Floats
    """(n, 3), by kind."""
    kinds: Integers
    """(n,), ascending from 0. Search is fastest when the rarest kind is first."""
    repeats: Floats
    """(3, 3), whole: the cell in units of the smallest in which the set nearly repeats."""


def pattern_of(point_set: PointSet, kinds: Integers) -> tuple[Pattern, Integers]:
    """With, for each of its sites, the number of the point that it is."""
    # Copies give the kernels one array type, whatever the caller holds.
    cell = np.array(point_set.cell, np.float64, order="C")
    points = np.array(point_set.points, np.float64, order="C")
    cell, fractions, kinds, order = _primitive(cell, points, kinds)
    return with_kinds(cell, fractions, kinds), order


def with_kinds(cell: Floats, fractions: Floats, kinds: Integers) -> Pattern:
    return Pattern(cell, fractions, kinds, _near_repeats(cell, fractions, kinds))


@kernel()
def _primitive(
    cell: Floats, points: Floats, kinds: Integers
) -> tuple[Floats, Floats, Integers, Integers]:
    """The cell, its sites and their kinds, by kind, and the number of the point that each is."""
    size = len(kinds)
    starts = np.zeros(kinds.max() + 2, np.int64)
    for kind in kinds:
        starts[kind + 1] += 1
    for kind in range(1, len(starts)):
        starts[kind] += starts[kind - 1]
    order, ascending, sites = np.empty(size, np.int64), kinds.copy(), points.copy()
    for i in range(size):
        at, starts[kinds[i]] = starts[kinds[i]], starts[kinds[i]] + 1
        order[at], ascending[at] = i, kinds[i]
        for x in range(3):
            sites[at, x] = points[i, x]
    cell, fractions, kept = _smallest_cell(cell, sites, ascending, _EXACTLY)
    ascending = np.empty(len(kept), np.int64)
    for i in range(len(kept)):
        kept[i] = order[kept[i]]
        ascending[i] = kinds[kept[i]]
    return cell, fractions, ascending, kept


@kernel()
def _near_repeats(cell: Floats, fractions: Floats, kinds: Integers) -> Floats:
    smallest, _, _ = _smallest_cell(cell, product(fractions, cell), kinds, _NEARLY)
    return rounded(product(cell, inverse(smallest)))


@kernel()
def _smallest_cell(
    cell: Floats, points: Floats, kinds: Integers, nearly: bool
) -> tuple[Floats, Floats, Integers]:
    """A cell, the fractional sites in it, and which of the Cartesian points they stand for."""
    kept, steps = np.empty(len(points), np.int64), np.zeros(1, np.int64)
    for i in range(len(points)):
        kept[i] = i
    kinds, size = kinds.copy(), len(points)
    while True:
        cell = reduced(cell)
        fractions = product(points[:size], inverse(cell))
        for i in range(size):
            for x in range(3):
                fractions[i, x] -= math.floor(fractions[i, x])
        order, step, firsts, places = _find_repeat(cell, fractions, kinds[:size], nearly, steps)
        if order == 1:
            return cell, fractions, kept[:size]
        size //= order
        for i in range(size):
            kept[i], kinds[i] = kept[firsts[i]], kinds[firsts[i]]
        points = product(places[:size], cell)
        cell = product(_basis_with(step, order), cell)


@kernel()
def _find_repeat(
    cell: Floats, fractions: Floats, kinds: Integers, nearly: bool, steps: Integers
) -> tuple[int, Floats, Integers, Floats]:
    """A translation by `step` / `order` of the cell, and a site and a place for each of its orbits.

    The order is 1 if there is none. Any translation takes the first site to one of its kind.
    """
    size = len(kinds)
    step, firsts, places = np.zeros((1, 3)), np.empty(size, np.int64), np.empty((size, 3))
    common, run = 0, 0
    for i in range(size):
        run += 1
        if i + 1 == size or kinds[i + 1] != kinds[i]:
            common, run = math.gcd(common, run), 0
    if common == 1 or max(face_densities(cell)) * THINNEST_CELL > 1:
        return 1, step, firsts, places
    bins, alike = (
        bins_of(cell, fractions, kinds),
        np.zeros((kinds[-1] + 1, kinds[-1] + 1), np.bool_),
    )
    for kind in range(len(alike)):
        alike[kind, kind] = True
    nexts, moves = np.empty(size, np.int64), np.empty((size, 3))
    near = np.empty((MOST_NEAR, NEAR_COLUMNS))
    for other in range(1, size):
        if kinds[other] != kinds[0] or steps[0] > MOST_STEPS:
            break
        if _follow(bins, cell, fractions, kinds, alike, other, nearly, nexts, moves, near, steps):
            order = _orbits(fractions, nexts, moves, nearly, step, firsts, places)
            if order > 1:
                return order, step, firsts, places
    return 1, step, firsts, places


@lean_kernel
def _follow(
    bins: Bins,
    cell: Floats,
    fractions: Floats,
    kinds: Integers,
    alike: Flags,
    other: int,
    nearly: bool,
    nexts: Integers,
    moves: Floats,
    near: Floats,
    steps: Integers,
) -> bool:
    """Move every site as the first moves onto `other`, and note the like that it lands nearest."""
    radius, densities = NEAR_REPEAT if nearly else EXACT_REPEAT, face_densities(cell)
    squares = 0.0
    u, v, w = fractions[other, 0], fractions[other, 1], fractions[other, 2]
    u, v, w = u - fractions[0, 0], v - fractions[0, 1], w - fractions[0, 2]
    for i in range(len(kinds)):
        place = (fractions[i, 0] + u, fractions[i, 1] + v, fractions[i, 2] + w)
        count, taken = list_near(bins, cell, densities, place, radius, alike, kinds[i], near, 0)
        steps[0] += taken
        if not 0 < count <= MOST_NEAR or steps[0] > MOST_STEPS:
            return False
        best = 0
        for at in range(count):
            best = at if dot(near, at, near, at) < dot(near, best, near, best) else best
        squares += dot(near, best, near, best) * i / (i + 1)
        if squares > len(kinds) * NEAR_REPEAT_RMS**2:
            return False
        nexts[i] = int(near[best, SITE])
        for x in range(3):
            moves[i, x] = near[best, PLACE + x] - fractions[i, x]
        # The mean so far is a better guess than the first site's own move, which has its noise.
        u, v = u + (moves[i, 0] - u) / (i + 1), v + (moves[i, 1] - v) / (i + 1)
        w += (moves[i, 2] - w) / (i + 1)
    return True


@kernel()
def _orbits(
    fractions: Floats,
    nexts: Integers,
    moves: Floats,
    nearly: bool,
    step: Floats,
    firsts: Integers,
    places: Floats,
) -> int:
    """The order, if the moves join all sites in rings of one length that add up to one step."""
    seen, order, rings = np.zeros(len(nexts), np.bool_), 0, 0
    walked = np.empty((2, 3))
    for first in range(len(nexts)):
        if seen[first]:
            continue
        site, length = first, 0
        for x in range(3):
            walked[0, x] = walked[1, x] = 0.0
        while not seen[site]:
            seen[site] = True
            for x in range(3):
                walked[1, x] += walked[0, x]
                walked[0, x] += moves[site, x]
            site, length = nexts[site], length + 1
        if site != first or (rings and length != order):
            return 1
        for x in range(3):
            if rings and np.rint(walked[0, x]) != step[0, x]:
                return 1
            step[0, x] = np.rint(walked[0, x])
            lag = (walked[1, x] - step[0, x] * (length - 1) / 2) / length
            places[rings, x] = fractions[first, x] + (lag if nearly else 0.0)
        firsts[rings], order, rings = first, length, rings + 1
    shared = math.gcd(math.gcd(order, int(step[0, 0])), math.gcd(int(step[0, 1]), int(step[0, 2])))
    return order if shared == 1 else 1


@kernel()
def _basis_with(step: Floats, order: int) -> Floats:
    """A basis of the lattice of all whole rows and `step` / `order`, by Euclid's algorithm."""
    basis, spare = identity(), step.copy()
    for axis in range(3):
        basis[axis, axis] = order
        while spare[0, axis] != 0:
            times = np.rint(basis[axis, axis] / spare[0, axis])
            for x in range(3):
                basis[axis, x], spare[0, x] = spare[0, x], basis[axis, x] - times * spare[0, x]
        for x in range(3):
            spare[0, x] -= order * np.rint(spare[0, x] / order)
            basis[axis, x] /= order
    return basis
