"""What symmetry operators do to fractional positions and to a cell.

Operators are (g, 4, 4), acting on columns (x, y, z, 1). Positions are (n, 3).
"""

import math

import numpy as np

from app.geometry.compiled import kernel, lean_kernel
from app.geometry.pointset import Floats, Integers

# Keeps short decimals and simple fractions away from the edges of the bins.
_OFFSET = 0.382
_SCATTER = 0x1E3779B97F4A7C15


@lean_kernel
def _image(sites: Floats, site: int, operators: Floats, g: int, axis: int) -> float:
    turned = 0.0
    for j in range(3):
        turned += operators[g, axis, j] * sites[site, j]
    return float(turned + operators[g, axis, 3])


@kernel()
def distinct_images(
    sites: Floats, operators: Floats, bins: int
) -> tuple[Floats, Integers, Integers]:
    """The images (m, 3) in the cell, the site (m,) of each, and a key (n,) for each site's orbit.

    Of a site's images in one bin of a grid with `bins` to an edge, the first is kept.
    """
    images = np.empty((len(sites) * len(operators), 3))
    owners, orbits = np.empty(len(images), np.int64), np.empty(len(sites), np.int64)
    # A hash table at most half full. Its size is a power of two, since division is slow.
    mask = 1
    while mask < 2 * len(operators):
        mask = 2 * mask + 1
    seen = np.empty(mask + 1, np.int64)
    count = 0
    for site in range(len(sites)):
        for slot in range(len(seen)):
            seen[slot] = -1
        for g in range(len(operators)):
            key = 0
            for axis in range(3):
                value = _image(sites, site, operators, g, axis)
                images[count, axis] = value = value - np.floor(value)
                at = int(value * bins + _OFFSET)
                key = key * bins + (at if at < bins else 0)
            orbits[site] = min(orbits[site], key) if g else key
            slot = (key * _SCATTER >> 40) & mask
            while seen[slot] >= 0 and seen[slot] != key:
                slot = (slot + 1) & mask
            if seen[slot] < 0:
                seen[slot], owners[count] = key, site
                count += 1
    return images[:count], owners[:count], orbits


@kernel()
def own_images(
    sites: Floats, operators: Floats, cell: Floats, same: float
) -> tuple[Integers, Floats]:
    """For each site, how many images lie within `same` Å of it, and the Å to the next nearest."""
    orders, nearest = np.empty(len(sites), np.int64), np.empty(len(sites))
    for site in range(len(sites)):
        orders[site], nearest[site] = 0, np.inf
        for g in range(len(operators)):
            x = y = z = 0.0
            for axis in range(3):
                step = _image(sites, site, operators, g, axis) - sites[site, axis]
                step -= np.rint(step)
                x, y, z = (
                    x + step * cell[axis, 0],
                    y + step * cell[axis, 1],
                    z + step * cell[axis, 2],
                )
            distance = math.sqrt(x * x + y * y + z * z)
            if distance <= same:
                orders[site] += 1
            elif distance < nearest[site]:
                nearest[site] = distance
    return orders, nearest


@lean_kernel
def metric_change(operators: Floats, cell: Floats) -> float:
    """The largest that an operator makes to a product of two edges, relative to their lengths."""
    largest = 0.0
    for g in range(len(operators)):
        for i in range(3):
            for j in range(i + 1):
                change = left = right = 0.0
                for x in range(3):
                    u = v = 0.0
                    for k in range(3):
                        u += operators[g, k, i] * cell[k, x]
                        v += operators[g, k, j] * cell[k, x]
                    change += u * v - cell[i, x] * cell[j, x]
                    left, right = left + cell[i, x] ** 2, right + cell[j, x] ** 2
                largest = max(largest, abs(change) / math.sqrt(left * right))
    return largest
