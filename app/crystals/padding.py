"""A molecule, chain or layer as a crystal, so that bonds and contacts are found in one way."""

from dataclasses import replace

import numpy as np

from app.crystals.crystal import Crystal
from app.errors import NoSuchPoints
from app.geometry.pointset import PointSet

_GAP = 20.0
"""Å between the copies: far more than any bond or any pair of alternative sites. The
invariants stored for a sheet depend on it."""


def padded(point_set: PointSet) -> PointSet:
    """The same points, with a cell vector added across each direction that does not repeat."""
    if point_set.dimension != 3:
        raise NoSuchPoints(
            f"Molecules are found by their bonds in 3 dimensions, and this set has "
            f"{point_set.dimension}. Use points=all."
        )
    if (periods := point_set.periodicity) == 3:
        return point_set
    across = np.linalg.svd(point_set.cell)[2][periods:] if periods else np.eye(3)
    widths = np.ptp(point_set.points @ across.T, axis=0) + _GAP
    return PointSet(point_set.points, np.vstack([point_set.cell, across * widths[:, None]]))


def is_sheet(point_set: PointSet) -> bool:
    """Whether the points lie in three dimensions and repeat in just two."""
    return (point_set.periodicity, point_set.dimension) == (2, 3)


def sheet_in_vacuum(crystal: Crystal) -> Crystal:
    """A sheet as a crystal, halfway up its cell. Anything else is given back as it is.

    A third vector in the file plays no part: along it nothing repeats, and it may be zero.
    """
    if not is_sheet(crystal.point_set):
        return crystal
    points, cell = crystal.point_set.points, padded(crystal.point_set).cell
    if np.linalg.det(cell) < 0:
        cell[2] *= -1
    heights = points @ cell[2] / (cell[2] @ cell[2])
    centred = points + (1 - heights.min() - heights.max()) / 2 * cell[2]
    note = f"It repeats in two directions, and was taken as a sheet with {_GAP:g} Å of vacuum"
    return replace(crystal, point_set=PointSet(centred, cell), warnings=(*crystal.warnings, note))
