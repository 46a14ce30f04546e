"""Each atom's nearest neighbours, at any scale and whatever the kind of bond."""

import numpy as np

from app.crystals.chemistry.bonds import pairs_within
from app.crystals.forms.tolerances import SHELL
from app.geometry.alignment.matrices import determinant
from app.geometry.alignment.repeats import Pattern
from app.geometry.pointset import Floats, Integers, PointSet

_REACH = 1.5
"""How far neighbours are sought, in cube roots of the volume for each atom. The shell of a
close-packed metal ends at 1.35."""
_FARTHEST = 6.5
"""The farthest that neighbours are sought, in Å. Caesium's shell ends there, and a cell that is
mostly vacuum needs no more."""


def shells_of(pattern: Pattern) -> tuple[Integers, Integers, Floats]:
    """A row for each atom and each of its nearest neighbours: the two, and the vector in Å."""
    cell, size = pattern.cell, len(pattern.kinds)
    reach = min(_REACH * (abs(determinant(cell)) / size) ** (1 / 3), _FARTHEST)
    first, second, offsets = pairs_within(PointSet(pattern.fractions @ cell, cell), reach)
    atoms, neighbors = np.concatenate([first, second]), np.concatenate([second, first])
    offsets = np.concatenate([offsets, -offsets])
    squares, nearest = np.einsum("ij,ij->i", offsets, offsets), np.full(size, np.inf)
    np.minimum.at(nearest, atoms, squares)
    kept = squares <= SHELL**2 * nearest[atoms]
    return atoms[kept], neighbors[kept], offsets[kept]
