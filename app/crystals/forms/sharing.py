"""Which elements of a crystal a chemist would let share a site."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import combinations
from typing import Literal, NamedTuple

import numpy as np

from app.crystals.composition import RANK, UNKNOWN
from app.crystals.elements import (
    ANION_FAMILIES,
    ANION_FORMERS,
    ELECTRONEGATIVITY,
    NON_METALS,
    ORGANIC,
    electronegativity_gap,
)
from app.crystals.forms import tolerances
from app.crystals.forms.motif import Motif, in_lowest_terms
from app.crystals.forms.shells import shells_of
from app.geometry.alignment.repeats import Pattern, with_kinds

Role = Literal["anion", "cation"]
Groups = list[tuple[int, ...]]


class Merger(NamedTuple):
    """The kinds of a skeleton in groups, each of which counts as one element."""

    groups: Groups
    """The rarest group first, and within each the commonest kind."""
    elements: tuple[str, ...]
    """The commonest of each group."""
    proportions: tuple[int, ...]


def _pull(element: str) -> float:
    """On electrons. Gold is more electronegative than antimony, yet the cation beside it."""
    return ELECTRONEGATIVITY.get(element, 0) + 10 * (element in ANION_FORMERS)


class Sharing:
    def __init__(self, skeleton: Motif, shares: Mapping[str, float], is_organic: bool) -> None:
        self._skeleton, self._shares, self._is_organic = skeleton, shares, is_organic
        self._allowed: dict[tuple[str, str], bool] = {}
        self._repeats: dict[tuple[tuple[int, ...], ...], Pattern] = {}

    def allows(self, a: str, b: str) -> bool:
        """Of two elements that the crystal has."""
        if (a, b) not in self._allowed:
            self._allowed[a, b] = self._allowed[b, a] = a == b or self._judge(a, b)
        return self._allowed[a, b]

    def _judge(self, a: str, b: str) -> bool:
        # Another atom in an organic backbone makes another molecule, and no solid solution.
        if UNKNOWN in (a, b) or (self._is_organic and not ORGANIC.isdisjoint((a, b))):
            return False
        gap = electronegativity_gap(a, b)
        is_near = gap <= tolerances.NEAR_ELECTRONEGATIVITY
        if is_near and ANION_FORMERS.isdisjoint((a, b)):
            return True
        if any({a, b} <= family for family in ANION_FAMILIES):
            heavy, light = sorted((a, b), key=_pull)
            # Te on an oxygen site is no cation for being bonded to P, as it is among oxygens.
            if not self._is_among(heavy, lambda e: _pull(e) >= _pull(light)):
                return True
        dopant, host = sorted((a, b), key=self._shares.__getitem__)
        is_dilute = self._shares[dopant] <= tolerances.DILUTE + 1e-9
        is_wider = NON_METALS.isdisjoint((a, b)) and gap <= tolerances.NEAR_CATIONS
        if not (is_near or is_dilute or is_wider):
            return False
        roles = self._role(dopant), self._role(host)
        if set(roles) == {"anion", "cation"}:
            return False
        is_a_dopant = is_dilute and roles[1] in (roles[0], None)
        return is_near or is_a_dopant or (is_wider and roles == ("cation", "cation"))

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
        """By most of an element's neighbours, so S is a cation in a sulfate. An alloy has none."""
        if ANION_FORMERS.isdisjoint(self._skeleton.elements):
            return None
        pull = _pull(own)
        if self._is_among(own, lambda e: e in ANION_FORMERS and _pull(e) > pull):
            return "cation"
        is_anion = own in ANION_FORMERS and self._is_among(own, lambda e: _pull(e) < pull)
        return "anion" if is_anion else None

    @cached_property
    def mergers(self) -> list[Merger]:
        """Every allowed way to group its elements, with those that join the most alike first."""
        elements, counts = self._skeleton.elements, self._skeleton.counts
        listed = []
        for groups in self._groupings(self._fewer_groups()):
            ordered = [tuple(sorted(group, key=lambda kind: -counts[kind])) for group in groups]
            ordered.sort(key=lambda g: (sum(counts[kind] for kind in g), RANK[elements[g[0]]]))
            totals = [sum(counts[kind] for kind in group) for group in ordered]
            mains = tuple(elements[group[0]] for group in ordered)
            listed.append(Merger(ordered, mains, in_lowest_terms(totals)))
        joined = [merger for merger in listed if len(merger.groups) < len(elements)]
        return sorted(joined, key=lambda merger: sum(map(self._spread, merger.groups)))

    def _spread(self, group: Sequence[int]) -> int:
        places = [RANK[self._skeleton.elements[kind]] for kind in group]
        return max(places) - min(places)

    def _may_join(self, first: Sequence[int], second: Sequence[int]) -> bool:
        elements = self._skeleton.elements
        return all(self.allows(elements[m], elements[n]) for m in first for n in second)

    def _fewer_groups(self) -> Groups:
        """Of many elements, those nearest in the periodic table are taken to share a site."""
        groups: Groups = [(kind,) for kind in range(len(self._skeleton.elements))]
        while len(groups) > tolerances.MOST_MERGED:
            pairs = [pair for pair in combinations(groups, 2) if self._may_join(*pair)]
            if not pairs:
                break
            first, second = min(pairs, key=lambda pair: self._spread(pair[0] + pair[1]))
            groups = [group for group in groups if group not in (first, second)] + [first + second]
        return groups

    def _groupings(self, parts: Groups) -> Iterator[Groups]:
        if not parts:
            yield []
            return
        for rest in self._groupings(parts[1:]):
            yield [parts[0], *rest]
            for n, group in enumerate(rest):
                if self._may_join(parts[0], group):
                    yield [*rest[:n], parts[0] + group, *rest[n + 1 :]]

    @cached_property
    def as_one_element(self) -> Pattern:
        cell, fractions, kinds, _ = self._skeleton.pattern
        return with_kinds(cell, fractions, np.zeros_like(kinds))

    def merged(self, groups: Groups) -> Pattern:
        """The skeleton's sites in their order, with each group as one kind."""
        if (key := tuple(groups)) not in self._repeats:
            self._repeats[key] = self._merged(groups)
        return self._repeats[key]

    def _merged(self, groups: Groups) -> Pattern:
        cell, fractions, kinds, _ = self._skeleton.pattern
        group_of = {kind: number for number, group in enumerate(groups) for kind in group}
        kinds = np.array([group_of[kind] for kind in range(len(group_of))])[kinds]
        repeats = self.as_one_element.repeats
        # What does not repeat as one element does not as several.
        if len(groups) > 1 and np.abs(repeats).sum() > 3:
            order = np.argsort(kinds, kind="stable")
            repeats = with_kinds(cell, fractions[order], kinds[order]).repeats
        return Pattern(cell, fractions, kinds, repeats)
