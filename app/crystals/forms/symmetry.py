"""The symmetry of a pattern, as far as relations need it."""

import logging
import re
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from app.crystals.forms.tolerances import MOST_SYMMETRY_WORK
from app.geometry.alignment.repeats import Pattern

if TYPE_CHECKING:
    import moyopy

# It warns of cells that are not primitive, which noise makes common.
logging.getLogger("moyo").setLevel(logging.ERROR)

_OTHER_HAND = {78: 76, 95: 91, 96: 92, 145: 144, 153: 151, 154: 152}
_OTHER_HAND |= {170: 169, 172: 171, 179: 178, 181: 180, 213: 212}
"""The eleven enantiomorphic pairs of space groups."""


def either_hand(group: int) -> int:
    """The lower number of the two hands of a space group."""
    return _OTHER_HAND.get(group, group)


class Symmetry:
    def __init__(self, found: "moyopy.MoyoDataset") -> None:
        import moyopy

        self.group = either_hand(found.number)
        symbol = moyopy.SpaceGroupType(found.number).hm_short.replace(" ", "")
        self.symbol = re.sub(r"_(\d)", lambda screw: chr(ord("₀") + int(screw[1])), symbol)
        self._primitive = found.prim_std_cell
        self.kind: tuple[int, int] = self.group, self._primitive.num_atoms
        """With the sites of its primitive cell."""
        self.operations: int = found.operations.num_operations
        """In the cell that it was given."""

    @cached_property
    def free_coordinates(self) -> int:
        """Those that symmetry does not fix, less those that only move the origin."""
        import moyopy

        # This cell has been made exactly symmetric.
        try:
            found = moyopy.MoyoDataset(self._primitive)
        except ValueError:
            return 0
        rotations = np.array(found.operations.rotations)
        sites = np.array(self._primitive.positions)[np.unique(found.orbits)]
        moves = sites @ rotations.transpose(0, 2, 1) - sites
        moves += np.array(found.operations.translations)[:, None]
        stays = np.abs(moves - np.rint(moves)).max(axis=2) < 1e-4
        # The mean trace of a group of rotations counts the directions that it leaves alone.
        traces = np.trace(rotations, axis1=1, axis2=2)
        return round(float((traces @ stays / stays.sum(axis=0)).sum() - traces.mean()))


def symmetry_of(pattern: Pattern, tolerance: float) -> Symmetry | None:
    """None where it cannot be told, or would take too long."""
    import moyopy

    if len(pattern.kinds) * np.bincount(pattern.kinds).min() > MOST_SYMMETRY_WORK:
        return None
    cell = moyopy.Cell(pattern.cell.tolist(), pattern.fractions.tolist(), pattern.kinds.tolist())
    try:
        return Symmetry(moyopy.MoyoDataset(cell, symprec=tolerance))
    except ValueError:
        return None
