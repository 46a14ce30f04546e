"""Atoms that a file's formula states and its sites lack, such as solvent that was masked."""

from collections.abc import Mapping
from typing import NamedTuple

from app.crystals.composition import formula_text
from app.crystals.crystal import Crystal

_SAME_SHARES = 0.004
"""The most that the differences in atomic fraction of two equal compositions sum to. One water
among 200 atoms makes 0.01."""


class Masked(NamedTuple):
    """The atoms that a crystal's formula has beyond its sites, and its composition with them."""

    formula: str
    """The formula of what is missing from each formula unit."""
    shares: dict[str, float]
    """The atomic fraction of each element but hydrogen, in the stated formula."""

    def makes_up(self, shares: Mapping[str, float]) -> bool:
        """Whether the crystal, with what is missing, has these atomic fractions."""
        gaps = (abs(self.shares.get(e, 0) - shares.get(e, 0)) for e in {*self.shares, *shares})
        return sum(gaps) <= _SAME_SHARES


def masked_in(crystal: Crystal) -> Masked | None:
    """What a crystal's formula has beyond its sites, or None if that is at most hydrogen."""
    if not (stated := crystal.stated) or not stated.unlocated.keys() - {"H"}:
        return None
    heavy = {element: n for element, n in stated.contents.items() if element != "H"}
    missing = formula_text({e: round(n / stated.units, 2) for e, n in stated.unlocated.items()})
    return Masked(missing, {element: n / sum(heavy.values()) for element, n in heavy.items()})
