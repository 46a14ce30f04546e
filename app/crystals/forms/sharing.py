"""Which elements of a crystal a chemist would let share a site.

This narrows the search for loose fits, where one could be chance, and tells a compound that is
doped from a structure that is borrowed. It never cancels a fit.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import combinations
from typing import Literal, NamedTuple, TypeVar

import numpy as np

from app.crystals.composition import RANK, UNKNOWN
from app.crystals.elements import (
    ANION_FORMERS,
    ELECTRONEGATIVITY,
    ORGANIC,
    electronegativity_gap,
)
from app.crystals.forms import tolerances
from app.crystals.forms.motif import Motif, in_lowest_terms
from app.crystals.forms.shells import shells_of
from app.geometry.alignment.repeats import Pattern, with_kinds

Role = Literal["anion", "cation"]
Groups = list[tuple[int, ...]]
Member = TypeVar("Member")


class Merger(NamedTuple):
    """The kinds of a skeleton in groups, each of which counts as one element."""

    groups: Groups
    """The kinds in each group, the rarest group first."""
    proportions: tuple[int, ...]


def _pull(element: str) -> float:
    """An element's pull on electrons, in which any that forms anions outranks the rest.

    Gold is more electronegative than antimony, yet the cation beside it.
    """
    return ELECTRONEGATIVITY.get(element, 0) + 10 * (element in ANION_FORMERS)


def groupings(
    parts: list[tuple[Member, ...]],
    may_join: Callable[[tuple[Member, ...], tuple[Member, ...]], bool] = lambda a, b: True,
) -> Iterator[list[tuple[Member, ...]]]:
    """Every way to join some parts into groups, where a part joins a group that it `may_join`."""
    if not parts:
        yield []
        return
    for rest in groupings(parts[1:], may_join):
        yield [parts[0], *rest]
        for n, group in enumerate(rest):
            if may_join(parts[0], group):
                yield [*rest[:n], parts[0] + group, *rest[n + 1 :]]


class Sharing:
    """Which elements of one crystal may share a site, and the ways to merge them accordingly."""

    def __init__(self, skeleton: Motif, shares: Mapping[str, float], is_organic: bool) -> None:
        self._skeleton, self._shares, self._is_organic = skeleton, shares, is_organic
        self._repeats: dict[tuple[tuple[int, ...], ...], Pattern] = {}

    def allows(self, a: str, b: str) -> bool:
        """Whether two elements, both of which the crystal has, may share a site."""
        return (a, b) not in self.forbidden

    @cached_property
    def forbidden(self) -> frozenset[tuple[str, str]]:
        """The pairs of its elements that may not share a site, each in both orders."""
        pairs = [pair for pair in combinations(self._shares, 2) if not self._judge(*pair)]
        return frozenset(pairs + [(b, a) for a, b in pairs])

    @property
    def backbone(self) -> frozenset[str]:
        """The elements that share no site and leave none empty, as that makes another molecule."""
        return ORGANIC if self._is_organic else frozenset()

    def _judge(self, a: str, b: str) -> bool:
        """Whether two of its elements may share a site."""
        if any({a, b} <= site.content.keys() for site in self._skeleton.sites):
            return True
        if UNKNOWN in (a, b) or not self.backbone.isdisjoint((a, b)):
            return False
        if min(self._shares[a], self._shares[b]) <= tolerances.DILUTE + 1e-9:
            return True
        if not electronegativity_gap(a, b) <= tolerances.NEAR_ELECTRONEGATIVITY:
            return False
        return ANION_FORMERS.isdisjoint((a, b)) or {*map(self._role, (a, b))} != {"anion", "cation"}

    @cached_property
    def _neighbors(self) -> dict[str, dict[str, int]]:
        """For each element, how often each other one is next to it."""
        elements, kinds = self._skeleton.elements, self._skeleton.pattern.kinds
        atoms, neighbors, _ = shells_of(self._skeleton.pattern)
        size = len(elements)
        met = np.bincount(kinds[atoms] * size + kinds[neighbors], minlength=size * size)
        rows = (dict(zip(elements, row, strict=True)) for row in met.reshape(size, size).tolist())
        return dict(zip(elements, rows, strict=True))

    def _is_among(self, own: str, chosen: Callable[[str], bool]) -> bool:
        around = self._neighbors.get(own, {})
        return 2 * sum(n for e, n in around.items() if chosen(e)) > sum(around.values())

    def _role(self, own: str) -> Role | None:
        """Whether an element is an anion or a cation, by most of its neighbours.

        So S is a cation in a sulfate. In an alloy no element has a role.
        """
        if ANION_FORMERS.isdisjoint(self._skeleton.elements):
            return None
        pull = _pull(own)
        if self._is_among(own, lambda e: e in ANION_FORMERS and _pull(e) > pull):
            return "cation"
        is_anion = own in ANION_FORMERS and self._is_among(own, lambda e: _pull(e) < pull)
        return "anion" if is_anion else None

    @cached_property
    def mergers(self) -> list[Merger]:
        """Every allowed way to group its elements that merges at least two."""
        elements, counts = self._skeleton.elements, self._skeleton.counts
        listed = []
        for groups in groupings(self._fewer_groups(), self._may_join):
            ordered = sorted(groups, key=lambda group: sum(counts[kind] for kind in group))
            totals = [sum(counts[kind] for kind in group) for group in ordered]
            listed.append(Merger(ordered, in_lowest_terms(totals)))
        return [merger for merger in listed if len(merger.groups) < len(elements)]

    def _spread(self, group: Sequence[int]) -> int:
        places = [RANK[self._skeleton.elements[kind]] for kind in group]
        return max(places) - min(places)

    def _may_join(self, first: Sequence[int], second: Sequence[int]) -> bool:
        elements = self._skeleton.elements
        return all(self.allows(elements[m], elements[n]) for m in first for n in second)

    def _fewer_groups(self) -> Groups:
        """The groups to start from: of many elements, those nearest in the periodic table join."""
        groups: Groups = [(kind,) for kind in range(len(self._skeleton.elements))]
        while len(groups) > tolerances.MOST_MERGED:
            pairs = [pair for pair in combinations(groups, 2) if self._may_join(*pair)]
            if not pairs:
                break
            first, second = min(pairs, key=lambda pair: self._spread(pair[0] + pair[1]))
            groups = [group for group in groups if group not in (first, second)] + [first + second]
        return groups

    def merged(self, groups: Groups) -> Pattern:
        """The skeleton's sites in their order, with each group as one kind."""
        if (key := tuple(groups)) not in self._repeats:
            self._repeats[key] = self._merged(groups)
        return self._repeats[key]

    def _merged(self, groups: Groups) -> Pattern:
        cell, fractions, kinds, _ = self._skeleton.pattern
        group_of = {kind: number for number, group in enumerate(groups) for kind in group}
        kinds = np.array([group_of[kind] for kind in range(len(group_of))])[kinds]
        repeats = self._skeleton.bare.repeats
        # What does not repeat as one element does not as several.
        if len(groups) > 1 and np.abs(repeats).sum() > 3:
            order = np.argsort(kinds, kind="stable")
            repeats = with_kinds(cell, fractions[order], kinds[order]).repeats
        return Pattern(cell, fractions, kinds, repeats)
