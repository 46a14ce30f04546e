"""Pairs of points that lie close together in a periodic set."""

import math

import numpy as np

from app.errors import InvalidRequest, Unreadable
from app.geometry.compiled import kernel
from app.geometry.lattices.frame import frame_of
from app.geometry.neighbors.cloud import X_SLICES, bin_of, build_cloud
from app.geometry.pointset import Floats, Integers, PointSet
from app.geometry.tolerances import MOST_PAIRS, MOST_PER_POINT, MOST_TESTS


def close_pairs(point_set: PointSet, radius: float) -> tuple[Integers, Integers, Floats]:
    """Every pair of points within `radius` Å, each once, a point and its own images included.

    Returns `first` (p,), ascending, `second` (p,), never below `first`, and the Cartesian vectors
    (p, 3) from `first` to the image of `second`. Two points pair once for each close image.
    """
    if not 0 <= radius < math.inf:
        raise InvalidRequest(f"The radius must be a finite length, not {radius}.")
    points, cell, axes = frame_of(point_set)
    count, room = 0, 16 * len(points) + 2048
    while count >= 0:
        first, second = np.empty(room, np.int64), np.empty(room, np.int64)
        offsets = np.empty((room, 3))
        count = _list_pairs(points, cell, axes, float(radius), first, second, offsets)
        if 0 <= count <= room:
            return first[:count], second[:count], offsets[:count]
        room = count
    raise Unreadable(
        f"The structure is too crowded to list its points within {radius:g} Å of each other. "
        "Check the cell and the units of the coordinates."
    )


@kernel()
def _list_pairs(
    points: Floats,
    cell: Floats,
    axes: Floats,
    radius: float,
    first: Integers,
    second: Integers,
    offsets: Floats,
) -> int:
    """Count the pairs of a `Frame` within `radius` Å, and write those that fit; -1 past a limit.

    Every bin that meets the cube around a point is read, so no pair is missed.
    """
    everyone = np.empty(len(points), np.int64)
    for i in range(len(points)):
        everyone[i] = i
    positions, owners, starts, grid = build_cloud(points, cell, everyone, radius)
    if len(owners) == 0:
        return -1
    x0, y0, z0, density, nx, ny, nz = grid
    count, tests = 0, 0
    for i in range(len(points)):
        x, y, z = points[i, 0], points[i, 1], points[i, 2]
        left = bin_of(x - radius - x0, density * X_SLICES, nx)
        right = bin_of(x + radius - x0, density * X_SLICES, nx) + 1
        front, back = bin_of(y - radius - y0, density, ny), bin_of(y + radius - y0, density, ny)
        bottom, top = bin_of(z - radius - z0, density, nz), bin_of(z + radius - z0, density, nz)
        for layer in range(bottom, top + 1):
            for line in range(front, back + 1):
                run = (layer * ny + line) * nx
                for at in range(starts[run + left], starts[run + right]):
                    tests += 1
                    dx, dy, dz = positions[at, 0] - x, positions[at, 1] - y, positions[at, 2] - z
                    if dx * dx + dy * dy + dz * dz > radius * radius or owners[at] < i:
                        continue
                    # Of a point's two opposite images, keep the one whose last step is forward.
                    if owners[at] == i and (dz if dz != 0 else dy if dy != 0 else dx) <= 0:
                        continue
                    if count < len(first):
                        first[count], second[count] = i, owners[at]
                        for j in range(3):
                            offsets[count, j] = dx * axes[0, j] + dy * axes[1, j] + dz * axes[2, j]
                    count += 1
        share = MOST_PER_POINT * len(points)
        if count > MOST_PAIRS + share or tests > MOST_TESTS + MOST_PER_POINT * share:
            return -1
    return count
