"""The best alignment of two patterns: every map between their lattices, with every translation.

Each site of the guest takes a site of the host. Any alignment pairs the guest's first site with
one of the host's, and then has every other pair within twice `max_shift`, so none is missed.
"""

import math
from typing import NamedTuple

import numpy as np

from app.geometry.alignment.bins import NEAR_COLUMNS, PLACE, SITE, Bins, Flags, bins_of, list_near
from app.geometry.alignment.glance import Glance, glance_of, is_any_near
from app.geometry.alignment.matrices import (
    ZERO,
    determinant,
    face_densities,
    fill_mean_cell,
    fill_whole_multiples,
    inverse,
    invert,
    multiply,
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
    MOST_NEAR,
    MOST_PAIRED,
    MOST_STEPS,
    THINNEST_CELL,
)
from app.geometry.compiled import kernel, lean_kernel
from app.geometry.lattices.frame import dot
from app.geometry.pointset import Floats, Integers

_GLANCES, _STEPS_PER_GLANCE = 32, 4


class Rules(NamedTuple):
    """Which sites may be paired."""

    fits: Flags
    """(guest kinds, host kinds)."""
    optional: Flags
    """(host kinds,): those that may stay empty."""
    one_for_one: bool
    """All sites of one kind must take sites of one kind."""
    filled: tuple[float, float] = (0.0, 1.0)
    """The least and the greatest share of the host's sites that may be taken."""
    most_index: int = MOST_INDEX
    any_will_do: bool = False
    """The first alignment that is found ends the search."""


class Limits(NamedTuple):
    max_strain: float
    max_shift: float
    """Å. The RMS shift may be half of it."""
    max_volume_ratio: float


class Found(NamedTuple):
    misfit: float
    """The RMS shift plus the map's cost, which is what the search makes least."""
    strain: float
    rms_shift: float
    matrix: Floats
    """(3, 3): from the guest's fractional coordinates to the host's."""
    pairs: Floats
    """(n, 8): the two sites' numbers, then their places in the host's fractional coordinates.
    There is no row if nothing was found."""


class _Room(NamedTuple):
    """What one map is tried in. Most maps fail in less time than it takes to allocate this."""

    places: Floats
    """The guest's sites in the paired cell, cell by cell, in the host's fractional coordinates."""
    cell: Floats
    """The mean of the two, for one cell of the host."""
    starts: Integers
    near: Floats
    glance: Glance


@kernel()
def find_alignment(
    guest: Pattern, host: Pattern, rules: Rules, limits: Limits, allowed: int
) -> tuple[Found, int, bool]:
    """With the steps taken, of about `allowed`, and whether some of the search was left undone."""
    best = Found(np.inf, 0.0, 0.0, guest.cell, np.empty((0, 8)))
    if max(max(face_densities(guest.cell)), max(face_densities(host.cell))) * THINNEST_CELL > 1:
        return best, 0, True
    # Every stage stops at `MOST_STEPS`, so a smaller allowance starts the count nearer to it.
    start = MOST_STEPS - min(allowed, MOST_STEPS)
    steps, required, is_cut_short = np.full(1, start, np.int64), ZERO, False
    for kind in host.kinds:
        required += not rules.optional[kind]
    sites = max(rules.filled[0] * len(host.kinds), required), rules.filled[1] * len(host.kinds)
    maps = lattice_maps(
        guest, host, sites, rules.most_index, limits.max_volume_ratio, limits.max_strain, steps
    )
    if len(maps) == 0:
        return best, steps[0] - start, steps[0] > MOST_STEPS
    bins, keys = bins_of(host.cell, host.fractions, host.kinds), np.empty(len(maps))
    for n in range(len(maps)):
        # One map can be listed by several routes. Its key brings the copies together.
        keys[n] = np.rint(maps[n].cost * 1e6) + _signature(maps[n].matrix)
    room = _room_for(len(guest.kinds), glance_of(host, rules.fits))
    fitting = np.flatnonzero(rules.fits[guest.kinds[0]][host.kinds])
    matrix, copies, last = np.zeros((3, 3)), np.empty((3, 3)), -1
    for n in np.argsort(keys):
        cost, strain, listed = maps[n]
        if cost > best.misfit - BETTER or steps[0] > MOST_STEPS:
            break
        if last >= 0 and _are_equal(listed, maps[last].matrix):
            continue
        last = n
        unpack(listed, matrix)
        fill_whole_multiples(matrix, copies)
        size = int(determinant(copies)) * len(guest.kinds)
        if (
            max(size, determinant(copies) * len(host.kinds) * abs(determinant(matrix)))
            > MOST_PAIRED
        ):
            is_cut_short = True
            continue
        if size != len(room.places):
            room = _room_for(size, room.glance)
        _place(guest, host.cell, copies, matrix, room)
        steps[0] += size
        is_first = len(best.pairs) == 0
        max_rms = min(limits.max_shift / 2, best.misfit - BETTER - cost)
        # The first site's copies take several of the host's sites, and any one of those will do.
        stop = max(len(fitting) + 1 - int(1 / abs(determinant(matrix)) + 1e-9), 0)
        stop = min(stop, len(fitting))
        first = _next_anchor(
            guest, host, bins, rules, fitting, ZERO, stop, limits.max_shift, max_rms, room, steps
        )
        if first == stop:
            continue
        rms, pairs = _best_translation(
            guest, host, bins, rules, fitting[first:stop], product(copies, matrix), required,
            limits.max_shift, max_rms, not is_first, room, steps,
        )  # fmt: skip
        if len(pairs):
            best = Found(rms + cost, strain, rms, matrix.copy(), pairs)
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
def _room_for(size: int, glance: Glance) -> _Room:
    near = np.empty((MOST_NEAR * size, NEAR_COLUMNS))
    return _Room(np.empty((size, 3)), np.zeros((3, 3)), np.zeros(size + 1, np.int64), near, glance)


@lean_kernel
def _place(guest: Pattern, host: Floats, copies: Floats, matrix: Floats, room: _Room) -> None:
    # The room for partners is free until the first is sought.
    back, ours, at = room.near[:3], room.near[3:6], 0
    invert(matrix, back)
    multiply(back, guest.cell, ours)
    fill_mean_cell(host, ours, room.cell)
    for a in range(int(copies[0, 0])):
        for b in range(int(copies[1, 1])):
            for c in range(int(copies[2, 2])):
                for i in range(len(guest.kinds)):
                    u, v, w = (
                        guest.fractions[i, 0] + a,
                        guest.fractions[i, 1] + b,
                        guest.fractions[i, 2] + c,
                    )
                    for x in range(3):
                        room.places[at, x] = u * matrix[0, x] + v * matrix[1, x] + w * matrix[2, x]
                    at += 1


@lean_kernel
def _next_anchor(
    guest: Pattern,
    host: Pattern,
    bins: Bins,
    rules: Rules,
    anchors: Integers,
    start: int,
    stop: int,
    max_shift: float,
    max_rms: float,
    room: _Room,
    steps: Integers,
) -> int:
    """Which of some `anchors` is the first to leave each site a partner, under the guest's first.

    Those partners are left in `room`. If none does, it is `stop`.
    """
    places, cell, starts, near, glance = room
    radius = _reach(max_shift, max_rms, len(places))
    may_glance = len(glance.blocks) > 0 and 2.01 * radius * max(face_densities(cell)) < 1
    for n in range(start, stop):
        if max_rms < 0 or steps[0] > MOST_STEPS:
            break
        if may_glance and _leaves_one_alone(guest.kinds, host, anchors[n], radius, room, steps):
            continue
        near[0, 0], near[0, 1], near[0, 2], near[0, SITE] = 0.0, 0.0, 0.0, anchors[n]
        for x in range(3):
            near[0, PLACE + x] = host.fractions[anchors[n], x]
        if _gather(
            places, guest.kinds, bins, cell, rules.fits, max_shift, max_rms, starts, near, steps
        ):
            return n
    return stop


@lean_kernel
def _reach(max_shift: float, max_rms: float, size: int) -> float:
    """In Å, from a site to its partner, while the first site lies on its own."""
    return min(2 * max_shift, max_rms * math.sqrt(2 * size)) + 1e-9


@lean_kernel
def _leaves_one_alone(
    kinds: Integers, host: Pattern, anchor: int, radius: float, room: _Room, steps: Integers
) -> bool:
    places, first = room.places, host.fractions
    u, v = first[anchor, 0] - places[0, 0], first[anchor, 1] - places[0, 1]
    w, kind = first[anchor, 2] - places[0, 2], 0
    for i in range(1, min(len(places), _GLANCES)):
        kind, steps[0] = kind + 1 if kind + 1 < len(kinds) else 0, steps[0] + _STEPS_PER_GLANCE
        place = (places[i, 0] + u, places[i, 1] + v, places[i, 2] + w)
        if not is_any_near(room.glance, room.cell, place, radius, kinds[kind]):
            return True
    return False


@kernel()
def _best_translation(
    guest: Pattern,
    host: Pattern,
    bins: Bins,
    rules: Rules,
    anchors: Integers,
    paired_cell: Floats,
    required: int,
    max_shift: float,
    max_rms: float,
    is_improving: bool,
    room: _Room,
    steps: Integers,
) -> tuple[float, Floats]:
    """The least RMS shift under one map, and the `Found.pairs` that give it.

    `room` comes with the partners for the first of the `anchors`.
    """
    places, _, starts, near, _ = room
    size, box = len(places), whole_multiples(inverse(rounded(paired_cell)))
    least, pairs, stop = np.inf, np.empty((0, 8)), MOST_STEPS
    for n in range(len(anchors)):
        if steps[0] > stop:
            break
        if n and n != _next_anchor(
            guest, host, bins, rules, anchors, n, n + 1, max_shift, max_rms, room, steps
        ):
            continue
        cells = int(determinant(box))
        partners = _partners(host, rules.optional, box, starts, near)
        seats, spare = cells * len(host.kinds), size - cells * required
        rms, chosen = best_pairing(partners, seats, spare, max_shift, max_rms, is_improving, steps)
        if rms == np.inf:
            continue
        found, images = np.empty((size, 8)), np.full(len(rules.fits), -1, np.int64)
        for i in range(size):
            site, partner = i % len(guest.kinds), int(near[chosen[i], SITE])
            if rules.one_for_one and images[guest.kinds[site]] not in (-1, host.kinds[partner]):
                break
            images[guest.kinds[site]] = host.kinds[partner]
            found[i, 0], found[i, 1] = site, partner
            for x in range(3):
                found[i, 2 + x], found[i, 5 + x] = places[i, x], near[chosen[i], PLACE + x]
        else:
            least, pairs, max_rms, is_improving = rms, found, rms - BETTER, True
            stop = 0 if rules.any_will_do else min(stop, steps[0] + IMPROVING_STEPS)
    return least, pairs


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


@kernel()
def _partners(
    host: Pattern, optional: Flags, box: Floats, starts: Integers, near: Floats
) -> Partners:
    """`box` is the paired cell in the host's cells, lower triangular."""
    count = starts[-1]
    owners, seats = np.empty(count, np.int64), np.empty(count, np.int64)
    may_stay_empty, image = np.empty(count, np.bool_), np.empty(3)
    for owner in range(len(starts) - 1):
        for c in range(starts[owner], starts[owner + 1]):
            site = int(near[c, SITE])
            owners[c], seats[c], may_stay_empty[c] = owner, site, optional[host.kinds[site]]
            for x in range(3):
                image[x] = np.rint(near[c, PLACE + x] - host.fractions[site, x])
            for axis in range(2, -1, -1):
                whole = math.floor(image[axis] / box[axis, axis])
                for x in range(axis + 1):
                    image[x] -= whole * box[axis, x]
                seats[c] = seats[c] * int(box[axis, axis]) + int(image[axis])
    return Partners(starts, near, owners, seats, may_stay_empty)
