"""Under one map between two lattices, the translations that leave each site a partner in reach."""

import math
from typing import NamedTuple

import numpy as np

from app.geometry.alignment.bins import NEAR_COLUMNS, PLACE, SITE, Bins, Flags, list_near
from app.geometry.alignment.glance import Glance, leaves_one_alone
from app.geometry.alignment.matrices import face_densities, fill_mean_cell, invert, multiply
from app.geometry.alignment.repeats import Pattern
from app.geometry.alignment.tolerances import MOST_NEAR, MOST_STEPS
from app.geometry.compiled import kernel, lean_kernel
from app.geometry.lattices.frame import dot
from app.geometry.pointset import Floats, Integers


class Room(NamedTuple):
    """What one map is tried in. Most maps fail in less time than it takes to allocate this."""

    places: Floats
    """The top's sites in the paired cell, cell by cell, in the base's fractional coordinates."""
    cell: Floats
    """The mean of the two, for one cell of the base."""
    starts: Integers
    near: Floats
    glance: Glance


@kernel()
def room_for(size: int, glance: Glance) -> Room:
    near = np.empty((MOST_NEAR * size, NEAR_COLUMNS))
    return Room(np.empty((size, 3)), np.zeros((3, 3)), np.zeros(size + 1, np.int64), near, glance)


@lean_kernel
def place_top(top: Pattern, base: Floats, copies: Floats, matrix: Floats, room: Room) -> None:
    # The room for partners is free until the first is sought.
    back, ours, at = room.near[:3], room.near[3:6], 0
    invert(matrix, back)
    multiply(back, top.cell, ours)
    fill_mean_cell(base, ours, room.cell)
    for a in range(int(copies[0, 0])):
        for b in range(int(copies[1, 1])):
            for c in range(int(copies[2, 2])):
                for i in range(len(top.kinds)):
                    u, v, w = (
                        top.fractions[i, 0] + a,
                        top.fractions[i, 1] + b,
                        top.fractions[i, 2] + c,
                    )
                    for x in range(3):
                        room.places[at, x] = u * matrix[0, x] + v * matrix[1, x] + w * matrix[2, x]
                    at += 1


@lean_kernel
def next_anchor(
    top: Pattern,
    base: Pattern,
    bins: Bins,
    fits: Flags,
    anchors: Integers,
    start: int,
    stop: int,
    max_shift: float,
    max_rms: float,
    room: Room,
    steps: Integers,
) -> int:
    """Which of some `anchors` is the first to leave each site a partner, under the top's first.

    Those partners are left in `room`. If none does, it is `stop`.
    """
    places, cell, starts, near, glance = room
    radius = _reach(max_shift, max_rms, len(places))
    may_glance = len(glance.blocks) > 0 and 2.01 * radius * max(face_densities(cell)) < 1
    for n in range(start, stop):
        if max_rms < 0 or steps[0] > MOST_STEPS:
            break
        site = anchors[n]
        anchor = base.fractions[site, 0], base.fractions[site, 1], base.fractions[site, 2]
        if may_glance:
            is_hopeless, taken = leaves_one_alone(glance, cell, places, top.kinds, anchor, radius)
            steps[0] += taken
            if is_hopeless:
                continue
        near[0, 0], near[0, 1], near[0, 2], near[0, SITE] = 0.0, 0.0, 0.0, site
        near[0, PLACE], near[0, PLACE + 1], near[0, PLACE + 2] = anchor
        if _gather(places, top.kinds, bins, cell, fits, max_shift, max_rms, starts, near, steps):
            return n
    return stop


@lean_kernel
def _reach(max_shift: float, max_rms: float, size: int) -> float:
    """In Å, from a site to its partner, while the first site lies on its own."""
    return min(2 * max_shift, max_rms * math.sqrt(2 * size)) + 1e-9


@lean_kernel
def _gather(
    places: Floats,
    kinds: Integers,
    bins: Bins,
    cell: Floats,
    fits: Flags,
    max_shift: float,
    max_rms: float,
    starts: Integers,
    near: Floats,
    steps: Integers,
) -> bool:
    """List each site's possible partners, with the first site laid on the first row of `near`.

    It gives up at a site that has none, or once those that have just one scatter too far.
    """
    size, densities = len(places), face_densities(cell)
    radius = _reach(max_shift, max_rms, size)
    u, v, w = near[0, PLACE], near[0, PLACE + 1], near[0, PLACE + 2]
    u, v, w = u - places[0, 0], v - places[0, 1], w - places[0, 2]
    settled, x, y, z, squares = 1, 0.0, 0.0, 0.0, 0.0
    starts[1] = 1
    for i in range(1, size):
        place, at = (places[i, 0] + u, places[i, 1] + v, places[i, 2] + w), starts[i]
        kind = kinds[i % len(kinds)]
        starts[i + 1], taken = list_near(bins, cell, densities, place, radius, fits, kind, near, at)
        steps[0] += taken + (MOST_STEPS if starts[i + 1] > len(near) else 0)
        if starts[i + 1] == at or steps[0] > MOST_STEPS:
            return False
        if starts[i + 1] == at + 1:
            settled, squares = settled + 1, squares + dot(near, at, near, at)
            x, y, z = x + near[at, 0], y + near[at, 1], z + near[at, 2]
            if squares - (x * x + y * y + z * z) / settled > size * max_rms**2 + 1e-9:
                return False
    return True
