"""A set of points that repeats along some, all or none of the directions of its space."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Integers = NDArray[np.int64]

ORBITS = "orbits"
"""In `PointSet.derived`: an (m,) ascending number for each point. Points with one number are images
of each other under a symmetry of the whole set, exact but for float noise."""


@dataclass(frozen=True, slots=True)
class PointSet:
    points: Floats
    """The motif: (m, n), Cartesian, in Å. Points may lie outside the cell."""
    cell: Floats
    """(l, n): one row for each periodic direction, none for a finite set."""
    derived: dict[object, Any] = field(default_factory=dict, init=False, repr=False, compare=False)
    """What has been worked out from the arrays, which therefore must not change once used."""

    @property
    def dimension(self) -> int:
        return int(self.points.shape[1])

    @property
    def periodicity(self) -> int:
        return len(self.cell)
