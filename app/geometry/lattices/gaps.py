"""Empty slabs that run through a whole periodic set."""

import math
from typing import NamedTuple

import numpy as np

from app.geometry.compiled import kernel
from app.geometry.lattices.frame import frame_of
from app.geometry.pointset import Floats, PointSet

_HIGHEST_INDEX = 2
"""Of the lattice planes tried. In a reduced cell, those farthest apart have the lowest indices."""
_MOST_BINS = 1000


class Gap(NamedTuple):
    width: float
    """Å, between the points on either side."""
    normal: Floats
    """(3,), of unit length."""
    floor: float
    """Å along the normal, from the set's first point to the points just past the gap."""
    period: float
    """Å between the lattice planes along the gap."""


def gaps_in(point_set: PointSet, narrowest: float) -> list[Gap]:
    """Those in one period of each direction."""
    gaps: list[Gap] | None = point_set.derived.get(("gaps", narrowest))
    if gaps is None:
        points, cell, axes = frame_of(point_set)
        # No lattice planes lie farther apart than the longest edge of the frame's brick.
        has_room = max(cell.item(0), cell.item(4), cell.item(8)) * (1 + 1e-9) >= narrowest
        gaps = point_set.derived["gaps", narrowest] = [
            Gap(width, np.array([x, y, z]) @ axes, floor, period)
            for width, x, y, z, floor, period in (
                _gaps(points, cell, narrowest) if has_room else ()
            )
        ]
    return gaps


@kernel()
def _gaps(
    points: Floats, cell: Floats, narrowest: float
) -> list[tuple[float, float, float, float, float, float]]:
    """Of a `Frame`. A gap wider than a bin runs from one bin's top to another's bottom."""
    found = [(0.0, 0.0, 0.0, 0.0, 0.0, 0.0)][:0]
    for h in range(_HIGHEST_INDEX + 1):
        for k in range(-_HIGHEST_INDEX, _HIGHEST_INDEX + 1):
            for m in range(-_HIGHEST_INDEX, _HIGHEST_INDEX + 1):
                if (h or k or m) <= 0:
                    continue
                x = h / cell[0, 0]
                y = (k - x * cell[1, 0]) / cell[1, 1]
                z = (m - x * cell[2, 0] - y * cell[2, 1]) / cell[2, 2]
                period = 1 / math.sqrt(x * x + y * y + z * z)
                if period < narrowest or math.gcd(math.gcd(h, k), m) > 1:
                    continue
                bins = int(min(period / narrowest, _MOST_BINS)) + 1
                lows, highs = np.full(bins, np.inf), np.full(bins, -np.inf)
                for i in range(len(points)):
                    height = points[i, 0] * x + points[i, 1] * y + points[i, 2] * z
                    height -= math.floor(height)
                    at = min(int(height * bins), bins - 1)
                    lows[at], highs[at] = min(lows[at], height), max(highs[at], height)
                below = highs.max() - 1
                for at in range(bins):
                    width, floor = (lows[at] - below) * period, lows[at] * period
                    if narrowest <= width < np.inf:
                        found.append((width, x * period, y * period, z * period, floor, period))
                    below = max(below, highs[at])
    return found
