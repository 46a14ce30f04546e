"""Whether the bonds of two aligned crystals differ as their elements and their cells require."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from app.crystals.chemistry.bonds import IS_NON_METAL, NUMBERS, Bonds
from app.crystals.forms.shells import shells_of
from app.crystals.forms.tolerances import LOOSE_SYMMETRY, SAME_SITES
from app.crystals.ions import least_growth
from app.crystals.relations.correspondence import Correspondence
from app.geometry.alignment.repeats import Pattern
from app.geometry.pointset import Floats, Integers

COPY_SHIFT = 0.07
"""Å, RMS. A copy that was refined again lies closer than this to its source."""
OTHER_SIZE, FOLLOWED = 0.05, 0.25
"""The least difference, in Å, between the radii of two ions of other sizes, and the share of it
that their bonds must follow."""
MOST_NEIGHBOURS = 10
"""An ion with more neighbours sits in a cage, whose size is set by the other atoms."""
SCALED_CELL, SCALED_BONDS = 0.017, 0.6
"""The least relative change of a cell's edges that is judged, and the share of it that no real
covalent bond follows."""
CHANCE = 0.05
"""Above this probability that an unrelated isomorph's free coordinates would all lie as close,
their agreement is put down to chance."""
FEWEST_FREE, FEWEST_AMONG_MANY = 2, 5
"""With fewer free coordinates, agreement may be chance. The second holds for an entry that was
picked for agreeing: scheelite and garnet have three, which their many members all share closely."""
_PURE_SITE = 0.9


class Unchanged(NamedTuple):
    """The bonds of a replaced element that did not follow its change of size."""

    was: str
    now: str
    partner: str
    """The commonest element at the bonds' other end."""
    ours: float
    theirs: float
    """The bonds' mean lengths in Å: `ours` in a, which has `now`, and `theirs` in b."""
    growth: float
    """The least by which the bonds should have grown, in Å."""


class Scaled(NamedTuple):
    """The relative changes in length from b to a, of covalent bonds and of the cell's edges."""

    bonds: float
    cell: float


class BondLengths:
    """The bonds of two aligned crystals, tested for signs that a was made by editing b."""

    def __init__(self, fit: Correspondence) -> None:
        self._fit, self._is_close = fit, fit.alignment.found.rms_shift <= COPY_SHIFT

    @cached_property
    def _elements(self) -> list[list[str]]:
        """The element of each paired site in a, and in b."""
        return [
            [motif.elements[kind] for kind in motif.pattern.kinds[sites].tolist()]
            for motif, sites in zip(self._fit.motifs, self._fit.alignment.sites, strict=True)
        ]

    @cached_property
    def _numbers(self) -> tuple[Integers, Integers]:
        ours, theirs = (np.array([NUMBERS[e] for e in each]) for each in self._elements)
        return ours, theirs

    def _means(self, atoms: Integers, neighbors: Integers, vectors: Floats) -> tuple[float, float]:
        """The mean length in a, and in b, of some vectors between atoms of b."""
        a, b = self._fit.alignment.sides
        moves = a.fractions - b.fractions
        ours = (vectors @ np.linalg.inv(b.cell) + moves[neighbors] - moves[atoms]) @ a.cell
        in_a, in_b = (float(np.linalg.norm(each, axis=1).mean()) for each in (ours, vectors))
        return in_a, in_b

    @cached_property
    def _covalent_change(self) -> float | None:
        """The relative change from b to a of the bonds between unreplaced non-metals, if any."""
        ours, theirs = self._numbers
        bonds = Bonds(self._fit.alignment.sides[1].point_set, self._elements[1])
        starts, neighbors, vectors = bonds.graph
        atoms = np.arange(len(ours)).repeat(np.diff(starts))
        is_kept = (ours == theirs) & IS_NON_METAL[theirs]
        if not (chosen := is_kept[atoms] & is_kept[neighbors]).any():
            return None
        in_a, in_b = self._means(atoms[chosen], neighbors[chosen], vectors[chosen])
        return in_a / in_b - 1

    def scaled(self) -> Scaled | None:
        """How far covalent bonds and the cell changed in length, if a looks like b rescaled.

        None unless the coordinates agree, and those bonds have followed the cell.
        """
        cell = self._fit.alignment.volume_ratio ** (1 / 3) - 1
        if not self._is_close or abs(cell) < SCALED_CELL or self._covalent_change is None:
            return None
        is_scaled = self._covalent_change / cell >= SCALED_BONDS
        return Scaled(self._covalent_change, cell) if is_scaled else None

    def _may_be_chance(self, is_one_of_many: bool) -> bool:
        """Whether the free coordinates are too few, or too far apart, to rule out chance.

        Of the many computed compounds of a simple type, some have the bonds of any other.
        """
        symmetry = self._fit.b.symmetry(LOOSE_SYMMETRY)
        if symmetry is None:
            return False
        free, shift = symmetry.free_coordinates, self._fit.alignment.found.rms_shift
        fewest = FEWEST_AMONG_MANY if is_one_of_many else FEWEST_FREE
        return free < fewest or (shift / SAME_SITES) ** free > CHANCE

    def unchanged(self, is_measured: bool, is_one_of_many: bool = False) -> list[Unchanged]:
        """Each replacement by an ion of another size whose bonds did not follow, scaling aside.

        Unless b `is_measured`, there is none where the coordinates may agree by chance.
        """
        paired = [(old, new) for new, old in self._fit.paired_sites if old.element != new.element]
        is_coupled = len({(old.element, new.element) for old, new in paired}) > 1
        replaced = {
            (old.element, new.element): growth
            for old, new in paired
            if abs(growth := least_growth(old.element, new.element, is_coupled)) >= OTHER_SIZE
            and all(s.content[s.element] >= _PURE_SITE * s.occupancy for s in (old, new))
        }
        if not (self._is_close and replaced) or (
            not is_measured and self._may_be_chance(is_one_of_many)
        ):
            return []
        b, (ours, theirs), found = self._fit.alignment.sides[1], self._numbers, []
        atoms, neighbors, vectors = shells_of(Pattern(b.cell, b.fractions, 0 * theirs, np.eye(3)))
        # A table of ions says nothing of the bonds in an alloy.
        is_polar = IS_NON_METAL[theirs[atoms]] | IS_NON_METAL[theirs[neighbors]]
        is_judged = is_polar & (ours == theirs)[neighbors]
        is_judged &= np.bincount(atoms)[atoms] <= MOST_NEIGHBOURS
        for (was, now), growth in sorted(replaced.items()):
            own = is_judged & (theirs[atoms] == NUMBERS[was]) & (ours[atoms] == NUMBERS[now])
            if not own.any():
                continue
            in_a, in_b = self._means(atoms[own], neighbors[own], vectors[own])
            scale = 1 + (scaled.bonds if (scaled := self.scaled()) else 0)
            if (in_a - in_b * scale) / growth < FOLLOWED:
                partners = [self._elements[1][atom] for atom in neighbors[own].tolist()]
                partner = max(sorted(set(partners)), key=partners.count)
                found.append(Unchanged(was, now, partner, in_a, in_b, growth))
        return found
