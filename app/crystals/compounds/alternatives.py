"""Which partly filled sites of a crystal can be there together."""

import math
from collections.abc import Callable, Sequence
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from app.crystals.chemistry.bonds import longest_bond
from app.crystals.crystal import Crystal
from app.crystals.disorder import Mask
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
    direction: Sequence[float]
    is_as_written: bool
    """Whether the contact lies within the file's asymmetric unit, or is an image of such a one."""
    is_bond: bool
    """Whether the two are non-metals other than hydrogen, near enough to be bonded."""


Test = Callable[[int], bool]


def _as_written(labels: Sequence[str], first: Integers, second: Integers, lengths: Floats) -> Mask:
    """Whether each pair is as long as that of the first two points with its labels."""
    _, firsts, sites = np.unique(labels, return_index=True, return_inverse=True)
    low, high = np.sort([sites[first], sites[second]], axis=0)
    kinds, kind_of = np.unique(low * len(firsts) + high, return_inverse=True)
    is_first = (firsts[sites[first]] == first) & (firsts[sites[second]] == second)
    written = np.zeros(len(kinds))
    written[kind_of[is_first]] = lengths[is_first]
    is_as_written: Mask = np.abs(written[kind_of] - lengths) < 0.002
    return is_as_written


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
        symbols, kinds = np.unique(self.elements, return_inverse=True)
        covalent = [symbol if symbol in NON_METALS else None for symbol in symbols.tolist()]
        longest = np.array(
            [[longest_bond(a, b) if a and b else 0 for a in covalent] for b in covalent]
        )
        is_bond = lengths <= longest[kinds[first], kinds[second]]
        is_as_written = _as_written(labels, first, second, lengths)
        # Each pair from both its ends, by point.
        ends = np.column_stack([first, second]).ravel()
        order = np.argsort(ends, kind="stable")
        pairs, directions = order // 2, offsets / lengths[:, None]
        directions = directions[pairs] * (1 - 2 * (order % 2))[:, None]
        columns = ends[order ^ 1], lengths[pairs], directions, is_as_written[pairs], is_bond[pairs]
        contacts = list(map(Contact, *(column.tolist() for column in columns)))
        cuts = ends[order].searchsorted(np.arange(len(labels) + 1)).tolist()
        self.near = [contacts[start:stop] for start, stop in pairwise(cuts)]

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

    def bonds(self, i: int, is_there: Test) -> list[Contact]:
        """A non-metal's bonds to the non-metals that are there, hydrogen aside."""
        return [each for each in self.near[i] if each.is_bond and is_there(each.other)]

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
        own = self.bonds(i, is_there)
        return self._is_sound(i, own) and all(
            self._is_sound(j, self.bonds(j, lambda k: k == i or is_there(k))) for j, *_ in own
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
            for j, length, _, is_as_written, _ in self.near[hydrogen]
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
