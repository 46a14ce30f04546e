"""Which atoms of a crystal are its host, and which its guests."""

from collections.abc import Sequence

import numpy as np

from app.crystals.chemistry.bonds import NUMBERS, Bonds
from app.crystals.chemistry.identity import Identity
from app.crystals.disorder import Mask
from app.geometry.graphs.bonding import METAL, NOWHERE

SMALL = 8
"""The most atoms, hydrogen aside, of a small molecule. Common solvents and anions have no more,
xylene and triflate too."""
LEAST_HOST = 1 / 3
"""The least share of the atoms other than hydrogen that makes an endless part a framework."""
_LARGE_IONS = frozenset({"C8N", "C12N", "C16N", "C24P", "C24As", "BC24", "C36P2N"})
"""The usual inert counter-ions, without hydrogen: NEt₄, NPr₄, NBu₄, PPh₄, AsPh₄, BPh₄, PPN."""
_DONORS = NUMBERS["N"], NUMBERS["O"]


def main_molecules(identities: Sequence[Identity]) -> Mask:
    """For each molecule, whether it is the largest or is larger than a solvent.

    The usual large counter-ions count only beside lone atoms.
    """
    sizes = np.array([0 if each.formula in _LARGE_IONS else each.size for each in identities])
    if sizes.max() < 2:
        sizes = np.array([each.size for each in identities])
    is_main: Mask = sizes >= min(sizes.max(), SMALL + 1)
    return is_main


def framework_units(bonds: Bonds, is_organic: bool) -> Mask:
    """For each of `Bonds.units`, whether it belongs to the host's framework.

    None does unless the endless parts have `LEAST_HOST` of the atoms. In an organic crystal,
    neither does solvent that is bound to a metal.
    """
    part_of, _, dimensions = bonds.parts
    sizes = np.bincount(part_of - NOWHERE)[1:]
    # Disordered solvent can make a chain of its own.
    is_host = (dimensions > 0) & (4 * sizes >= (sizes * (dimensions > 0)).max())
    is_framework = np.zeros(len(bonds.units.dimensions), np.bool_)
    if sizes[is_host].sum() >= LEAST_HOST * sizes.sum():
        is_framework[bonds.units.part_of[is_host[part_of] & (part_of != NOWHERE)]] = True
    return is_framework & ~_bound_solvent(bonds) if is_organic else is_framework


def _bound_solvent(bonds: Bonds) -> Mask:
    """For each unit, whether it is a small ligand that hangs on one metal, by O or N."""
    (unit_of, places, dimensions), (starts, metals, vectors) = bonds.units, bonds.graph
    atoms = np.arange(len(unit_of)).repeat(np.diff(starts))
    links = (bonds.roles[metals] == METAL) & (unit_of[atoms] != unit_of[metals])
    atoms, ends = atoms[links], places[atoms[links]] + vectors[links]
    units, one_end = unit_of[atoms], np.zeros((len(dimensions), 3))
    one_end[units] = ends
    is_firm = (np.abs(ends - one_end[units]).max(axis=1) > 0.1) | ~np.isin(
        bonds.numbers[atoms], _DONORS
    )
    is_loose = np.zeros(len(dimensions), np.bool_)
    is_loose[units] = True
    is_loose[units[is_firm]] = False
    is_loose &= (np.bincount(unit_of - NOWHERE)[1:] <= SMALL) & (dimensions == 0)
    return is_loose
