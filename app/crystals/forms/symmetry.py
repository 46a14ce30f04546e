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
_FREEDOM = {"1": 3, "m": 2} | dict.fromkeys("2 3 4 6 mm2 m2m 2mm 3m 4mm 6mm".split(), 1)  # noqa: SIM905
"""The free coordinates of a site, by its symmetry. Only a polar point group leaves any."""


def either_hand(group: int) -> int:
    """The lower number of the two hands of a space group."""
    return _OTHER_HAND.get(group, group)


class Symmetry:
    """The space group that moyopy has found."""

    def __init__(self, found: "moyopy.MoyoDataset") -> None:
        self._found, self.group = found, either_hand(found.number)
        self.kind: tuple[int, int] = self.group, found.prim_std_cell.num_atoms
        """The space group of either hand, and the number of sites in its primitive cell."""

    @property
    def symbol(self) -> str:
        """Its short Hermann–Mauguin symbol, such as P2₁/c."""
        import moyopy

        symbol = moyopy.SpaceGroupType(self._found.number).hm_short.replace(" ", "")
        return re.sub(r"_(\d)", lambda screw: chr(ord("₀") + int(screw[1])), symbol)

    @property
    def operations(self) -> int:
        """The number of symmetry operations in the cell that moyopy was given."""
        return self._found.operations.num_operations

    @cached_property
    def free_coordinates(self) -> int:
        """How many coordinates symmetry leaves free, less those that only move the origin."""
        found = self._found
        sites = dict(zip(found.orbits, found.site_symmetry_symbols, strict=True))
        # The mean trace of a group of rotations counts the directions that it leaves alone.
        origin = float(np.trace(found.operations.rotations, axis1=1, axis2=2).mean())
        return sum(_FREEDOM.get(each.replace(".", ""), 0) for each in sites.values()) - round(
            origin
        )


def symmetry_of(pattern: Pattern, tolerance: float) -> Symmetry | None:
    """A pattern's symmetry within `tolerance` Å, or None if it cannot be told in good time."""
    import moyopy

    if len(pattern.kinds) * np.bincount(pattern.kinds).min() > MOST_SYMMETRY_WORK:
        return None
    cell = moyopy.Cell(pattern.cell.tolist(), pattern.fractions.tolist(), pattern.kinds.tolist())
    try:
        return Symmetry(moyopy.MoyoDataset(cell, symprec=tolerance))
    except ValueError:
        return None
