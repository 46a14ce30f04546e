"""Tests behind the flags of an explanation."""

import numpy as np

from app.geometry.invariants.pdd import Pdd
from app.geometry.neighbors.contacts import close_pairs
from app.geometry.pointset import PointSet

AS_WRITTEN = 0.0005
"""Cells and sites that agree to this many Å differ in no digit that a file usually gives."""
SIMPLE_ROWS = 5
"""The most kinds of site in a simple structure, which has few free parameters to agree by
chance."""
SIMPLE_SHELLS = 0.4
"""The most distinct distances for each neighbour in a symmetric structure. Inversion alone gives
0.5; high symmetry gives less."""
SHELL_WIDTH = 1e-3


def mismatch(a: PointSet, b: PointSet) -> str | None:
    """A clause on what keeps two sets from being one, however well their rows agree, or None."""
    if a.periodicity != b.periodicity:
        return f"the first {_extent(a)} and the second {_extent(b)}"
    if not a.periodicity and len(a.points) != len(b.points):
        return f"the first has {len(a.points):,} points and the second {len(b.points):,}"
    return None


def _extent(point_set: PointSet) -> str:
    periods = point_set.periodicity
    return f"repeats in {periods} direction{'s' * (periods > 1)}" if periods else "is finite"


def have_identical_coordinates(a: PointSet, b: PointSet) -> bool:
    """Whether two sets have the same cell and the same fractional coordinates, in any order."""
    if a.points.shape != b.points.shape or not a.cell.shape == b.cell.shape == (3, 3):
        return False
    # The lengths of the edges and of the faces' diagonals fix the angles too.
    lengths_a, lengths_b = (
        np.linalg.norm(np.vstack([cell, cell + np.roll(cell, 1, axis=0)]), axis=1)
        for cell in (a.cell, b.cell)
    )
    if np.abs(lengths_a - lengths_b).max() > AS_WRITTEN:
        return False
    laid_over = np.vstack([a.points, b.points @ np.linalg.solve(b.cell, a.cell)])
    first, second, _ = close_pairs(PointSet(laid_over, a.cell), AS_WRITTEN)
    across = (first < len(a.points)) != (second < len(a.points))
    return len(np.union1d(first[across], second[across])) == len(laid_over)


def is_simple_and_symmetric(pdd: Pdd) -> bool:
    """Whether a periodic set has so few kinds of site and distances that it may match by chance."""
    if pdd.periodicity == 0 or len(pdd.counts) > SIMPLE_ROWS:
        return False
    shells = 1 + np.count_nonzero(np.diff(pdd.rows, axis=1) > SHELL_WIDTH, axis=1)
    return bool(np.average(shells, weights=pdd.counts) <= SIMPLE_SHELLS * pdd.rows.shape[1])
