"""Which partly filled sites of a crystal can be there together."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from app.crystals.chemistry.bonds import longest_bond
from app.crystals.crystal import Crystal
from app.crystals.elements import NON_METALS, covalent_radius
from app.crystals.tolerances import BOND_SLACK, SPLIT
from app.geometry.pointset import Floats, Integers

REACH = 2.3
"""Å. Two atoms this near are bonded, or on one atom, or else never there together."""
_SHORTEST_BOND = 0.78
"""The shortest bond of two non-metals, over the sum of their covalent radii. A triple one has
0.8."""
_NARROWEST = math.cos(math.radians(80))
"""The cosine of the narrowest angle between two bonds of a non-metal. PF₆ has 90°."""
_MOST_BONDS = {"B": 4, "C": 4, "N": 4, "O": 2, "F": 1}
_SAME_SHARE = 0.025
_PEROXIDE = longest_bond("O", "O")
_HYDROGEN_BOND, _HYDROGENS_APART = 0.97, 1.25
"""Å: a covalent bond to hydrogen as X-rays have it, and the least between two hydrogens."""


class Contact(NamedTuple):
    """A point near another: its index, its distance in Å and its direction."""

    other: int
    length: float
    direction: tuple[float, float, float]
    is_as_written: bool
    """Whether the contact lies within the file's asymmetric unit, or is an image of such a one."""


Test = Callable[[int], bool]


class Alternatives:
    """The contacts of a disordered crystal's points, and tests of which can be filled together."""

    def __init__(
        self, crystal: Crystal, first: Integers, second: Integers, offsets: Floats
    ) -> None:
        """List each point's contacts, from the pairs of points within `REACH`."""
        assert crystal.occupants
        self.elements, self.shares, labels = crystal.elements, crystal.occupancies, crystal.labels
        self.labels = labels
        self.groups = [(sites[0].group or "").lstrip("0.") for sites in crystal.occupants]
        self._radii = {element: covalent_radius(element) for element in set(self.elements)}
        lengths = np.maximum(np.linalg.norm(offsets, axis=1), 1e-6)
        directions = (offsets / lengths[:, None]).tolist()
        pairs = list(zip(first.tolist(), second.tolist(), lengths.tolist(), strict=True))
        firsts = {label: point for point, label in reversed(list(enumerate(labels)))}
        written = {
            frozenset((labels[i], labels[j])): length
            for i, j, length in pairs
            if (firsts[labels[i]], firsts[labels[j]]) == (i, j)
        }
        self.near = defaultdict[int, list[Contact]](list)
        for (i, j, length), (x, y, z) in zip(pairs, directions, strict=True):
            is_as_written = abs(written.get(frozenset((labels[i], labels[j])), 0) - length) < 0.002
            self.near[i].append(Contact(j, length, (x, y, z), is_as_written))
            self.near[j].append(Contact(i, length, (-x, -y, -z), is_as_written))

    def are_of_one_part(self, i: int, j: int) -> bool:
        """Whether two points are of one alternative, by the file's groups or else by occupancy."""
        if self.groups[i] and self.groups[j]:
            return self.groups[i] == self.groups[j]
        return abs(self.shares[i] - self.shares[j]) <= _SAME_SHARE

    def _exclude_each_other(self, i: int, j: int) -> bool:
        return self.shares[i] + self.shares[j] < 1 + _SAME_SHARE and not self.are_of_one_part(i, j)

    def usual_length(self, i: int, j: int) -> float:
        """The sum of the covalent radii of two points, in Å."""
        return self._radii[self.elements[i]] + self._radii[self.elements[j]]

    def bonds(self, i: int, is_there: Test) -> Iterator[Contact]:
        """A non-metal's bonds to the non-metals that are there, hydrogen aside."""
        for contact in self.near[i] if self.elements[i] in NON_METALS else ():
            j = contact.other
            is_near = contact.length <= longest_bond(self.elements[i], self.elements[j])
            if is_near and self.elements[j] in NON_METALS and is_there(j):
                yield contact

    def fits(self, i: int, is_there: Test) -> bool:
        """Whether atom `i`, which is not hydrogen, could be there beside those that are."""
        for j, length, *_ in self.near[i]:
            if is_there(j) and self.elements[j] != "H":
                covalent = [self.elements[each] in NON_METALS for each in (i, j)]
                if length < max(SPLIT, _SHORTEST_BOND * self.usual_length(i, j) * all(covalent)):
                    return False
                if covalent[0] == covalent[1] and self._exclude_each_other(i, j):
                    return False
                # Two partly filled oxygens that touch are two places for one far more often than
                # a peroxide.
                is_peroxide = self.elements[i] == self.elements[j] == "O" and length < _PEROXIDE
                if is_peroxide and self.shares[i] + self.shares[j] < 1 + _SAME_SHARE:
                    return False
        own = list(self.bonds(i, is_there))
        return self._is_sound(i, own) and all(
            self._is_sound(j, list(self.bonds(j, lambda k: k == i or is_there(k)))) for j, *_ in own
        )

    def _is_sound(self, i: int, bonds: list[Contact]) -> bool:
        return len(bonds) <= _MOST_BONDS.get(self.elements[i], 6) and all(
            sum(map(float.__mul__, a.direction, b.direction)) < _NARROWEST
            for a, b in combinations(bonds, 2)
        )

    def holder(self, hydrogen: int) -> int | None:
        """The atom that a hydrogen was placed on, or None if none can hold it."""
        found = [
            (not is_as_written, abs(length - _HYDROGEN_BOND), j)
            for j, length, _, is_as_written in self.near[hydrogen]
            if self.elements[j] != "H"
            and length <= self.usual_length(hydrogen, j) + BOND_SLACK / 2
            and not self._exclude_each_other(hydrogen, j)
        ]
        return min(found)[2] if found else None

    def has_room(self, hydrogen: int, is_there: Test) -> bool:
        """Whether a hydrogen is clear of all the hydrogens that are there."""
        return not any(
            length < _HYDROGENS_APART and self.elements[j] == "H" and is_there(j)
            for j, length, *_ in self.near[hydrogen]
        )
