"""How much hydrogen an organic crystal has on its other atoms than carbon, where that is sure."""

import numpy as np

from app.crystals.chemistry.bonds import Bonds
from app.crystals.chemistry.identity import UNKNOWN_HYDROGEN
from app.geometry.graphs.bonding import METAL
from app.geometry.graphs.shapes import CARBON, NITROGEN, OXYGEN

_DOUBLE, _AROMATIC = 1.295, 1.365
"""Å, at most, from carbon to N or O. An acid's C–OH has 1.31, and pyrrole's C–N 1.37."""
_PER_ATOM = 10_000


def proton_key(bonds: Bonds, electrons: int) -> int:
    """A number for the hydrogen that is on no carbon, for each atom other than hydrogen.

    It is `UNKNOWN_HYDROGEN` if some may not have been located: where a formula unit has an odd
    number of `electrons`, an atom's bonds leave room for one, or a metal may hold bare water.
    """
    if electrons % 2 or (bonds.roles == METAL).any() or _has_room(bonds):
        return UNKNOWN_HYDROGEN
    numbers = bonds.numbers
    protons = (numbers == 1).sum() - bonds.hydrogens[numbers == CARBON].sum()
    return 1 + round(_PER_ATOM * int(protons) / int((numbers != 1).sum()))


def _has_room(bonds: Bonds) -> bool:
    """A nitrogen or an oxygen has too few bonds, unless one of them is shorter than it is."""
    (starts, neighbors, vectors), numbers = bonds.graph, bonds.numbers
    lacking = (
        3 * (numbers == NITROGEN) + 2 * (numbers == OXYGEN) - np.diff(starts) - bonds.hydrogens
    )
    for atom in np.flatnonzero(lacking > 0).tolist():
        own = slice(starts[atom], starts[atom + 1])
        lengths = np.sqrt((vectors[own] ** 2).sum(axis=1)).tolist()
        is_double = min(lengths, default=np.inf) < _DOUBLE or any(numbers[neighbors[own]] > OXYGEN)
        if not (is_double or (len(lengths) == 2 and max(lengths) < _AROMATIC)):
            return True
    return False
