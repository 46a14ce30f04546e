"""The few sites of a pattern that keep it from lying on another, whatever their kinds.

This only suggests which sites to leave out. The alignment of the rest is the proof.
"""

import numpy as np

from app.geometry.alignment.anchors import place_top, room_for
from app.geometry.alignment.bins import NEAR_COLUMNS, PLACE, Bins, Flags, bins_of, list_near
from app.geometry.alignment.glance import glance_of
from app.geometry.alignment.matrices import (
    determinant,
    face_densities,
    fill_whole_multiples,
)
from app.geometry.alignment.repeats import Pattern
from app.geometry.alignment.search import Limits
from app.geometry.alignment.supercells import lattice_maps, unpack
from app.geometry.alignment.tolerances import (
    MOST_INDEX,
    MOST_NEAR,
    MOST_STEPS,
    MOST_STRAYS,
    STRAY_SHIFT,
    THINNEST_CELL,
)
from app.geometry.compiled import kernel, lean_kernel
from app.geometry.lattices.frame import dot
from app.geometry.pointset import Floats, Integers

_ANCHORS = 3
"""Sites that are tried on each of the base's, since any one may be a stray or lie beside one."""
_STRIDE = 7919
"""A prime, by which sites are visited out of order: the strays of a file often stand together."""
_UNLUCKY = 3
"""Misses beyond twice their share so far, after which a translation is given up."""


@kernel()
def find_strays(
    top: Pattern, base: Pattern, limits: Limits, allowed: int
) -> tuple[Flags, int, bool]:
    """For each site of the top, whether to leave it out; or no flags, if no few would do.

    With the steps taken, of about `allowed`, and whether some of the search was left undone. The
    top's cell must be a whole number of the base's.
    """
    size, start = len(top.kinds), MOST_STEPS - min(allowed, MOST_STEPS)
    if max(max(face_densities(top.cell)), max(face_densities(base.cell))) * THINNEST_CELL > 1:
        return np.zeros(0, np.bool_), 0, True
    steps, kept = np.full(1, start, np.int64), 1 - MOST_STRAYS
    sites = len(base.kinds) * kept, len(base.kinds) / kept
    maps = lattice_maps(
        top, base, sites, MOST_INDEX, limits.max_volume_ratio, limits.max_strain, steps
    )
    bins = bins_of(base.cell, base.fractions, np.zeros(len(base.kinds), np.int64))
    room, costs = room_for(size, glance_of(base, np.zeros((0, 0), np.bool_))), np.empty(len(maps))
    for n in range(len(maps)):
        costs[n] = maps[n].cost
    matrix, copies, move = np.empty((3, 3)), np.empty((3, 3)), np.empty(3)
    strays, anything = np.zeros(size, np.bool_), np.ones((1, 1), np.bool_)
    near, reach = np.empty((MOST_NEAR, NEAR_COLUMNS)), min(STRAY_SHIFT, limits.max_shift)
    for n in np.argsort(costs):
        unpack(maps[n].matrix, matrix)
        fill_whole_multiples(matrix, copies)
        if determinant(copies) != 1:
            continue
        place_top(top, base.cell, copies, matrix, room)
        seats = len(base.kinds) * abs(determinant(matrix))
        most = min(size * MOST_STRAYS, size - seats * kept) + 1e-9
        for tried in range(_ANCHORS * len(base.kinds) * (most >= 0)):
            anchor, site = tried // len(base.kinds) * size // _ANCHORS, tried % len(base.kinds)
            for x in range(3):
                move[x] = base.fractions[site, x] - room.places[anchor, x]
            # The first pass finds the mean move, from which the second tells the strays.
            for radius in (reach + limits.max_rms, reach):
                rms = _follow(
                    room.places, bins, room.cell, radius, most, move, strays, anything, near, steps
                )
                if rms == np.inf:
                    break
            if rms <= min(limits.max_rms, limits.max_shift / 2):
                return strays, steps[0] - start, False
            if steps[0] > MOST_STEPS:
                return strays[:0], steps[0] - start, True
    return strays[:0], steps[0] - start, steps[0] > MOST_STEPS


@lean_kernel
def _follow(
    places: Floats,
    bins: Bins,
    cell: Floats,
    radius: float,
    most: float,
    move: Floats,
    strays: Flags,
    anything: Flags,
    near: Floats,
    steps: Integers,
) -> float:
    """The RMS distance to a site within `radius` Å, or infinity if more than `most` have none.

    Marks those as `strays`, and leaves in `move` the mean of the moves that the others make.
    """
    densities, hits, squares = face_densities(cell), 0, 0.0
    stride = _STRIDE if len(places) % _STRIDE else 1
    for probe in range(len(places)):
        i = (probe + 1) * stride % len(places)
        place = (places[i, 0] + move[0], places[i, 1] + move[1], places[i, 2] + move[2])
        count, taken = list_near(bins, cell, densities, place, radius, anything, 0, near, 0)
        strays[i], steps[0] = count == 0, steps[0] + taken
        if count == 0:
            if probe + 1 - hits > min(most, _UNLUCKY + 2 * MOST_STRAYS * probe):
                return np.inf
            continue
        best = 0
        for at in range(min(count, len(near))):
            best = at if dot(near, at, near, at) < dot(near, best, near, best) else best
        hits, squares = hits + 1, squares + dot(near, best, near, best)
        for x in range(3):
            move[x] += (near[best, PLACE + x] - place[x]) / (hits + 1 + _UNLUCKY)
    return float(np.sqrt(squares / hits))
