"""A quick look at whether a small base has any site near a place.

Most translations that a search tries leave some site with no partner. Measuring to every site of
a small base, many at a time, shows that sooner than the bins can.
"""

import math
from typing import NamedTuple

import numpy as np

from app.geometry.alignment.bins import Flags
from app.geometry.alignment.repeats import Pattern
from app.geometry.compiled import LEAN, kernel
from app.geometry.pointset import Floats, Integers, Singles

BLOCK = 16
_MOST_SITES, _MOST_KINDS = 256, 16
_GLANCES, _STEPS_PER_GLANCE = 32, 2
_ROUNDING = 1e-5
"""Of the cell's edges. Single precision is off by under a tenth of that."""


class Glance(NamedTuple):
    starts: Integers
    """For each kind of the top, its first block. A base that is too large has no blocks."""
    blocks: Singles
    """(n, 3 · BLOCK): the fractions of the base's sites that fit, axis by axis."""


@kernel()
def glance_of(base: Pattern, fits: Flags) -> Glance:
    size, starts = len(base.kinds), np.zeros(len(fits) + 1, np.int64)
    kinds = len(fits) if size <= _MOST_SITES and len(fits) <= _MOST_KINDS else 0
    blocks, at = np.empty((kinds * (size // BLOCK + 1), 3 * BLOCK), np.float32), 0
    for kind in range(kinds):
        last = 0
        for site in range(size + BLOCK):
            # The last block is filled up with its last site.
            if fits[kind, base.kinds[site]] if site < size else at % BLOCK > 0:
                last = site if site < size else last
                for x in range(3):
                    fraction = base.fractions[last, x]
                    blocks[at // BLOCK, x * BLOCK + at % BLOCK] = fraction - math.floor(fraction)
                at += 1
        starts[kind + 1] = at // BLOCK
    return Glance(starts, blocks[: at // BLOCK])


@kernel(fastmath={"contract"}, **LEAN)
def leaves_one_alone(
    glance: Glance,
    cell: Floats,
    places: Floats,
    kinds: Integers,
    anchor: tuple[float, float, float],
    radius: float,
) -> tuple[bool, int]:
    """Whether, with the first of the fractional `places` on `anchor`, one of the next few has no
    site within `radius` Å. With the steps taken.

    `kinds` are those of the places, cell by cell. `cell` is lower triangular, and over twice
    `radius` thick, so only the nearest image can be that near.
    """
    single, blocks, site, steps = np.float32, glance.blocks, 0, 0
    ax, bx, by = single(cell[0, 0]), single(cell[1, 0]), single(cell[1, 1])
    cx, cy, cz = single(cell[2, 0]), single(cell[2, 1]), single(cell[2, 2])
    edges = ax + abs(bx) + by + abs(cx) + abs(cy) + cz
    limit = single((radius + _ROUNDING * edges) ** 2)
    move = anchor[0] - places[0, 0], anchor[1] - places[0, 1], anchor[2] - places[0, 2]
    for i in range(1, min(len(places), _GLANCES)):
        site = site + 1 if site + 1 < len(kinds) else 0
        a, b, c = places[i, 0] + move[0], places[i, 1] + move[1], places[i, 2] + move[2]
        p, q, r = single(a - np.floor(a)), single(b - np.floor(b)), single(c - np.floor(c))
        start, stop, found = glance.starts[kinds[site]], glance.starts[kinds[site] + 1], 0
        steps += _STEPS_PER_GLANCE + stop - start
        for block in range(np.uint64(start), np.uint64(stop)):
            for n in range(BLOCK):
                u, v = blocks[block, n] - p, blocks[block, BLOCK + n] - q
                w = blocks[block, 2 * BLOCK + n] - r
                u, v, w = u - np.rint(u), v - np.rint(v), w - np.rint(w)
                x, y, z = u * ax + v * bx + w * cx, v * by + w * cy, w * cz
                found |= x * x + y * y + z * z <= limit
        if not found:
            return True, steps
    return False, steps
