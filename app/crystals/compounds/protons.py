"""How much hydrogen an organic crystal has on its other atoms than carbon, where that is sure."""

import numpy as np

from app.crystals.chemistry.bonds import Bonds
from app.crystals.chemistry.identity import UNKNOWN_HYDROGEN
from app.geometry.graphs.bonding import METAL
from app.geometry.graphs.shapes import CARBON, NITROGEN, OXYGEN

_DOUBLE, _AROMATIC = 1.295, 1.365
"""The longest double and aromatic bonds from carbon to N or O, in Å. An acid's C–OH has 1.31, and
pyrrole's C–N 1.37."""
_PER_ATOM = 10_000


def proton_key(bonds: Bonds, electrons: int, unlocated: float) -> int:
    """A key for the amount of hydrogen that is on no carbon, for each atom other than hydrogen.

    That includes the `unlocated`, which only the formula states. It is `UNKNOWN_HYDROGEN` if others
    may be missing: where a formula unit has an odd number of `electrons`, an atom's bonds leave
    room for one, or a metal may hold bare water.
    """
    if (bonds.roles == METAL).any() or (not unlocated and (electrons % 2 or with_room(bonds))):
        return UNKNOWN_HYDROGEN
    numbers = bonds.numbers
    protons = (numbers == 1).sum() - bonds.hydrogens[numbers == CARBON].sum()
    return 1 + round(_PER_ATOM * (int(protons) + unlocated) / int((numbers != 1).sum()))


def with_room(bonds: Bonds) -> list[int]:
    """The nitrogens and oxygens with too few bonds, of which none is short enough to be double."""
    (starts, neighbors, vectors), numbers = bonds.graph, bonds.numbers
    lacking = (
        3 * (numbers == NITROGEN) + 2 * (numbers == OXYGEN) - np.diff(starts) - bonds.hydrogens
    )
    found = []
    for atom in np.flatnonzero(lacking > 0).tolist():
        own = slice(starts[atom], starts[atom + 1])
        lengths = np.sqrt((vectors[own] ** 2).sum(axis=1)).tolist()
        is_double = min(lengths, default=np.inf) < _DOUBLE or any(numbers[neighbors[own]] > OXYGEN)
        if not (is_double or (len(lengths) == 2 and max(lengths) < _AROMATIC)):
            found.append(atom)
    return found
