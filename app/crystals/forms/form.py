"""What alignment needs of a crystal."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from app.crystals.composition import RANK, UNKNOWN
from app.crystals.crystal import Crystal
from app.crystals.forms.hydrogen import Hydrogen, hydrogen_of, is_metal_hydride, pairs_within
from app.crystals.forms.sheets import in_standard_vacuum, only_gap
from app.crystals.forms.symmetry import Symmetry, symmetry_of
from app.crystals.forms.tolerances import (
    FULL_SITE,
    LOOSE_SYMMETRY,
    SPLIT_SITE,
    STRICT_SYMMETRY,
    VACUUM,
)
from app.crystals.view import View, heavy_composition, major_sites
from app.geometry.alignment.repeats import Pattern, pattern_of, with_kinds
from app.geometry.lattices.gaps import Gap, gaps_in
from app.geometry.pointset import PointSet

LABELS_KEPT = 4


class Site(NamedTuple):
    """A kind of site: all those that hold the same."""

    content: dict[str, float]
    """The occupancy of each element, the main one first."""
    is_split: bool = False
    """It is one of several places for one atom."""
    labels: Sequence[str] = ()

    @property
    def element(self) -> str:
        return next(iter(self.content))

    @property
    def occupancy(self) -> float:
        return sum(self.content.values())


@dataclass
class Motif:
    """A pattern, and what its kinds of site hold."""

    pattern: Pattern
    sites: Sequence[Site]
    labels: Sequence[str] = ()
    """The file's, for each site of the pattern. A stored form has none."""

    def __post_init__(self) -> None:
        self.elements = tuple([site.element for site in self.sites])
        self.counts: list[int] = np.bincount(self.pattern.kinds).tolist()
        factor = math.gcd(*self.counts)
        self.proportions = tuple([count // factor for count in self.counts])

    @cached_property
    def shares(self) -> dict[str, float]:
        """The atomic fraction of each element."""
        amounts: dict[str, float] = {}
        for site, count in zip(self.sites, self.counts, strict=True):
            for element, occupancy in site.content.items():
                amounts[element] = amounts.get(element, 0) + occupancy * count
        total = sum(amounts.values())
        return {element: amount / total for element, amount in amounts.items()}

    @cached_property
    def as_guest(self) -> "Motif | None":
        """For pairing with a disordered crystal: the sites that are at least half full."""
        kept = np.array([site.occupancy >= 0.5 for site in self.sites])
        cell, fractions, kinds, _ = self.pattern
        rows = np.flatnonzero(kept[kinds])
        if not len(rows):
            return None
        # An ordering repeats in its parent's cell only if all its elements count as one.
        pattern = with_kinds(cell, fractions[rows], np.zeros(len(rows), np.int64))
        return Motif(
            pattern._replace(kinds=(np.cumsum(kept) - 1)[kinds[rows]]),
            [site for site, is_kept in zip(self.sites, kept, strict=True) if is_kept],
            [self.labels[row] for row in rows.tolist()] if self.labels else (),
        )


@dataclass
class Form:
    composition: str
    """Without hydrogen."""
    skeleton: Motif
    """The major sites, each wholly of its main element. Only a metal hydride's has hydrogen."""
    disorder: Motif | None
    """Every site with its occupancies, unless the skeleton says it all."""
    hydrogen: Hydrogen
    temperature: float | None
    traits: bytes = b""
    """Once encoded."""
    _symmetries: dict[float, Symmetry | None] = field(default_factory=dict)

    @property
    def all_sites(self) -> Motif:
        return self.disorder or self.skeleton

    @cached_property
    def gap(self) -> Gap | None:
        """Between one sheet and its next copy, if the crystal is such a model."""
        return only_gap(self.skeleton.pattern)

    @property
    def vacuum(self) -> float:
        return self.gap.width if self.gap else 0.0

    @cached_property
    def sheet(self) -> Motif | None:
        if self.gap is None:
            return None
        return Motif(
            in_standard_vacuum(self.skeleton.pattern, self.gap),
            self.skeleton.sites,
            self.skeleton.labels,
        )

    def symmetry(self, strict: bool = True) -> Symmetry | None:
        tolerance = STRICT_SYMMETRY if strict else LOOSE_SYMMETRY
        if tolerance not in self._symmetries:
            pattern = (self.sheet or self.skeleton).pattern
            self._symmetries[tolerance] = symmetry_of(pattern, tolerance)
        return self._symmetries[tolerance]


def form_of(crystal: Crystal, skeleton: View | None) -> Form:
    with_hydrogen = is_metal_hydride(crystal)
    view = major_sites(crystal) if with_hydrogen or skeleton is None else skeleton
    elements = view.elements
    symbols = sorted(set(elements), key=lambda symbol: (elements.count(symbol), RANK[symbol]))
    kinds = list(map(symbols.index, elements))
    hydrogen = hydrogen_of(crystal)
    form = Form(
        heavy_composition(crystal),
        _motif(view.point_set, kinds, list(map(_wholly, symbols)), view.labels),
        _disorder(crystal, with_hydrogen, is_organic=hydrogen.on_carbon > 0),
        hydrogen,
        crystal.details.get("temperature"),
    )
    # The reader has put these points in their frame, so they are the cheaper to look at.
    if not gaps_in(view.point_set, VACUUM):
        form.gap = None
    return form


@cache
def _wholly(symbol: str) -> Site:
    return Site({symbol: 1.0})


def blank_form(name: str) -> Form:
    """For an entry whose file can no longer be read: a composition and a cell that nothing has."""
    needle = PointSet(np.zeros((1, 3)), np.diag([1.0, 1e2, 1e4]))
    return Form(name, _motif(needle, [0], [_wholly(UNKNOWN)], [""]), None, Hydrogen(), None)


def _motif(
    point_set: PointSet, kinds: Sequence[int], sites: Sequence[Site], labels: Sequence[str]
) -> Motif:
    pattern, points = pattern_of(point_set, np.fromiter(kinds, np.int64, len(kinds)))
    # As it would be stored, so that a check and a comparison give one answer.
    pattern.fractions[:] = pattern.fractions.astype(np.float32)
    return Motif(pattern, sites, [labels[point] for point in points.tolist()])


def _disorder(crystal: Crystal, with_hydrogen: bool, is_organic: bool) -> Motif | None:
    if crystal.occupants is None:
        return None
    contents: dict[int, Counter[str]] = {}
    for point, occupants in enumerate(crystal.occupants):
        for _, element, occupancy, _, _ in occupants:
            if occupancy > 0 and (with_hydrogen or element != "H"):
                contents.setdefault(point, Counter())[element] += occupancy  # type: ignore[assignment]
    if all(len(content) == 1 and abs(content.total() - 1) < 1e-6 for content in contents.values()):
        return None
    is_partial = np.array([content.total() < FULL_SITE for content in contents.values()])
    points = list(contents)
    point_set = PointSet(crystal.point_set.points[points], crystal.point_set.cell)
    is_split = is_partial.copy()
    # A molecule's alternatives can lie far apart, and it has no vacancies to mistake them for.
    if not is_organic:
        first, second, _ = pairs_within(point_set, SPLIT_SITE)
        mains = np.array([max(content, key=content.__getitem__) for content in contents.values()])
        both = is_partial[first] & is_partial[second] & (mains[first] == mains[second])
        is_split &= np.isin(np.arange(len(points)), [first[both], second[both]])
    keys = [
        (
            tuple(
                sorted((-max(round(share, 4), 1e-4), symbol) for symbol, share in content.items())
            ),
            split,
        )
        for content, split in zip(contents.values(), is_split.tolist(), strict=True)
    ]
    counts, labels = Counter(keys), [crystal.labels[point] for point in points]
    numbers = {key: n for n, key in enumerate(sorted(counts, key=lambda key: (counts[key], key)))}
    names: list[dict[str, None]] = [{} for _ in numbers]
    for key, label in zip(keys, labels, strict=True):
        names[numbers[key]][label] = None
    sites = [
        Site({symbol: -share for share, symbol in content}, split, sorted(named)[:LABELS_KEPT])
        for (content, split), named in zip(numbers, names, strict=True)
    ]
    return _motif(point_set, [numbers[key] for key in keys], sites, labels)
