"""The sites of a cell sorted into bins, to find those near a place."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.geometry.alignment.matrices import face_densities
from app.geometry.alignment.tolerances import BIN_WIDTH
from app.geometry.compiled import kernel, lean_kernel
from app.geometry.pointset import Floats, Integers

Flags = NDArray[np.bool_]

SITE = 3
PLACE = 4
NEAR_COLUMNS = 7
"""A row of `list_near` is the vector to a site in Å, its number, and its fractional place."""


class Bins(NamedTuple):
    shape: tuple[int, int, int]
    starts: Integers
    sites: Floats
    """(n, 5), bin by bin: the fractional place in the cell, the site's number and its kind."""


@kernel()
def bins_of(cell: Floats, fractions: Floats, kinds: Integers) -> Bins:
    size, densities = len(fractions), face_densities(cell)
    # Wider in a cell that is mostly empty, so that there are never many more bins than sites.
    width = max(BIN_WIDTH, (densities[0] * densities[1] * densities[2] * 2 * size) ** (-1 / 3))
    shape = (
        int(min(max(1 / (densities[0] * width), 1.0), 64.0)),
        int(min(max(1 / (densities[1] * width), 1.0), 64.0)),
        int(min(max(1 / (densities[2] * width), 1.0), 64.0)),
    )
    starts = np.zeros(shape[0] * shape[1] * shape[2] + 1, np.int64)
    homes, sites = np.zeros(size, np.int64), np.empty((size, 5))
    for i in range(size):
        for x in range(3):
            along = int((fractions[i, x] - math.floor(fractions[i, x])) * shape[x])
            homes[i] = homes[i] * shape[x] + min(along, shape[x] - 1)
        starts[homes[i]] += 1
    for home in range(1, len(starts)):
        starts[home] += starts[home - 1]
    for i in range(size):
        starts[homes[i]] -= 1
        at = starts[homes[i]]
        for x in range(3):
            sites[at, x] = fractions[i, x] - math.floor(fractions[i, x])
        sites[at, 3], sites[at, 4] = i, kinds[i]
    return Bins(shape, starts, sites)


@kernel(inline="always")
def _span(centre: float, reach: float, bins: int) -> tuple[int, int, int]:
    """Along one axis: the cell of the first bin within reach, that bin, and how many there are."""
    first, last = math.floor((centre - reach) * bins), math.floor((centre + reach) * bins)
    cell = math.floor((first + 0.5) / bins)
    return cell, first - cell * bins, last + 1 - first


@kernel(inline="always")
def _next_bin(cell: int, home: int, bins: int) -> tuple[int, int]:
    return (cell, home + 1) if home + 1 < bins else (cell + 1, 0)


@lean_kernel
def list_near(
    bins: Bins,
    cell: Floats,
    densities: tuple[float, float, float],
    place: tuple[float, float, float],
    radius: float,
    fits: Flags,
    kind: int,
    near: Floats,
    count: int,
) -> tuple[int, int]:
    """Append to `near` each image within `radius` Å of a fractional place, if its kind fits.

    Returns the new count, which may pass the room in `near`, and the steps taken. Every bin that
    the ball can meet is read, in every cell that it reaches, so no image is missed.
    """
    (na, nb, nc), starts, sites = bins
    cell_a, a, layers = _span(place[0], radius * densities[0], na)
    first_cell_b, first_b, lines = _span(place[1], radius * densities[1], nb)
    first_cell_c, first_c, length = _span(place[2], radius * densities[2], nc)
    ax, ay, az, bx, by, bz = cell[0, 0], cell[0, 1], cell[0, 2], cell[1, 0], cell[1, 1], cell[1, 2]
    cx, cy, cz, steps = cell[2, 0], cell[2, 1], cell[2, 2], layers * lines * length
    for _ in range(layers):
        cell_b, b = first_cell_b, first_b
        for _ in range(lines):
            # The bins of a line are one run of sites in each cell that it crosses.
            line, cell_c, c, left = (a * nb + b) * nc, first_cell_c, first_c, length
            while left > 0:
                start, stop = starts[line + c], starts[line + min(c + left, nc)]
                steps += stop - start
                for at in range(np.uint64(start), np.uint64(stop)):
                    u, v, w = sites[at, 0] + cell_a, sites[at, 1] + cell_b, sites[at, 2] + cell_c
                    du, dv, dw = u - place[0], v - place[1], w - place[2]
                    x, y = du * ax + dv * bx + dw * cx, du * ay + dv * by + dw * cy
                    z = du * az + dv * bz + dw * cz
                    if x * x + y * y + z * z > radius * radius or not fits[kind, int(sites[at, 4])]:
                        continue
                    if count < len(near):
                        near[count, 0], near[count, 1], near[count, 2] = x, y, z
                        near[count, SITE] = sites[at, 3]
                        near[count, PLACE], near[count, PLACE + 1], near[count, PLACE + 2] = u, v, w
                    count += 1
                cell_c, c, left = cell_c + 1, 0, left - (nc - c)
            cell_b, b = _next_bin(cell_b, b, nb)
        cell_a, a = _next_bin(cell_a, a, na)
    return count, steps
