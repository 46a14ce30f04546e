"""What alignment needs of a crystal."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from app.crystals.chemistry.bonds import pairs_within
from app.crystals.chemistry.clusters import Clusters
from app.crystals.composition import RANK, UNKNOWN, counts_of
from app.crystals.compounds.compound import Compound, Contents
from app.crystals.crystal import Crystal, Occupant
from app.crystals.disorder import Mask
from app.crystals.elements import NON_METALS
from app.crystals.forms.hydrogen import Hydrogen, hydride_points, hydrogen_of, proton_sites
from app.crystals.forms.masked import Masked, masked_in
from app.crystals.forms.motif import Motif, Site, wholly
from app.crystals.forms.sharing import Sharing
from app.crystals.forms.sheets import in_standard_vacuum, only_gap
from app.crystals.forms.symmetry import Symmetry, symmetry_of
from app.crystals.forms.tolerances import (
    FULL_SITE,
    SPLIT_SITE,
    STRICT_SYMMETRY,
    SURE_SITE,
    VACUUM,
)
from app.crystals.view import View, chosen_of, heavy_composition, major_sites, subset, whole_view
from app.geometry.alignment.defects import Perfect, despite_defects
from app.geometry.alignment.matrices import determinant
from app.geometry.alignment.repeats import Pattern, pattern_of
from app.geometry.lattices.gaps import Gap, gaps_in
from app.geometry.pointset import PointSet

LABELS_KEPT = 4


@dataclass
class Form:
    """A crystal prepared for alignment: its sets of sites, its hydrogen and its compound."""

    composition: str
    """The key of its composition without hydrogen."""
    skeleton: Motif
    """The major sites, each wholly of its main element. Its only hydrogen is hydride."""
    disorder: Motif | None
    """Every site with its occupancies, or None if the skeleton says it all."""
    hydrogen: Hydrogen
    temperature: float | None
    mixtures: Sequence[dict[str, float]] = ()
    """What each kind of the skeleton's sites holds on average, if the crystal is disordered."""
    compound: Compound = Compound()  # noqa: RUF009
    host: Motif | None = None
    """The sites of its host alone, or None if it has no guests."""
    protons: Motif | None = None
    """Its `proton_sites`, if its hydrogen is sound and it has any."""
    masked: Masked | None = None
    contents: Contents | None = None
    """The crystal and the molecules that it was made from. A stored form has none."""
    traits: bytes = b""
    """Its record of `encoding.TRAITS`, which is empty until `traits_of` or `decode` sets it."""
    _symmetries: dict[float, Symmetry | None] = field(default_factory=dict)

    @property
    def all_sites(self) -> Motif:
        """Its major and minor sites with their occupancies, which if ordered are the skeleton."""
        return self.disorder or self.skeleton

    @property
    def formula_sites(self) -> int:
        """The sites in its least formula, partly filled ones too."""
        return sum(self.all_sites.proportions)

    @cached_property
    def mixed_skeleton(self) -> Motif:
        """Its skeleton, with the minor elements that share those sites."""
        return self.mixed(self.skeleton)

    def mixed(self, motif: Motif) -> Motif:
        """One of its motifs of major sites, with the minor elements that share those."""
        if not self.mixtures:
            return motif
        held = dict(zip(self.skeleton.elements, map(Site, self.mixtures), strict=True))
        sites = [held.get(site.element, site) for site in motif.sites]
        return Motif(motif.pattern, sites, motif.labels)

    @cached_property
    def every_point(self) -> Motif | None:
        """Every point as its main element, hydrogen and minor sites too. A stored form has none."""
        return _by_element(whole_view(self.contents.crystal)) if self.contents else None

    @cached_property
    def loose_elements(self) -> frozenset[str]:
        """The elements it stands without: hydride, and metals with no site `SURE_SITE` full."""
        sites = self.all_sites.sites
        firm = {e for site in sites if site.occupancy >= SURE_SITE for e in site.content}
        return frozenset(self.all_sites.shares.keys() - NON_METALS - (firm - {"H"}))

    def without(self, elements: frozenset[str]) -> Motif | None:
        """Its skeleton less these elements, in the primitive cell of what is left, if any is."""
        if elements.isdisjoint(self.skeleton.elements):
            return self.skeleton
        (cell, fractions, kinds, _), labels = self.skeleton.pattern, self.skeleton.labels
        symbols = tuple(self.skeleton.elements[kind] for kind in kinds.tolist())
        view = View(PointSet(fractions @ cell, cell), tuple(labels) or symbols, symbols)
        kept = np.flatnonzero([symbol not in elements for symbol in symbols])
        return _by_element(subset(view, kept)) if len(kept) else None

    def without_hydride(self) -> "Form | None":
        """The form as if non-metals held its hydrogen, or None if that changes nothing."""
        if not (self.hydrogen.as_hydride and (skeleton := self.without(frozenset("H")))):
            return None
        return Form(self.composition, skeleton, None, Hydrogen(), self.temperature)

    def amounts_in(self, motif: Motif) -> dict[str, float]:
        """The atoms of each element in the cell of one of its motifs, those left out of it too."""
        whole = self.all_sites
        if motif is whole:
            return whole.amounts
        cells = determinant(motif.pattern.cell) / determinant(whole.pattern.cell)
        return {element: amount * cells for element, amount in whole.amounts.items()}

    @property
    def is_organic(self) -> bool:
        return bool(self.compound.connectivity)

    @cached_property
    def clusters(self) -> Clusters | None:
        """The clusters of its skeleton's molecules, or None unless it is molecular.

        It is None too where tied alternatives join those molecules into something endless.
        """
        if not self.compound.is_molecular:
            return None
        bonds = self.skeleton.bonds
        return None if bonds.parts.dimensions.any() else Clusters(bonds)

    @cached_property
    def sharing(self) -> Sharing:
        """Which of its elements may share a site."""
        return Sharing(self.mixed_skeleton, self.all_sites.shares, self.is_organic)

    @cached_property
    def perfect(self) -> Perfect:
        """The crystal in which its skeleton would be a set of defects."""
        return despite_defects(self.skeleton.pattern)

    @cached_property
    def gap(self) -> Gap | None:
        """The gap between one sheet and its next copy, or None unless it is a sheet in vacuum."""
        return only_gap(self.skeleton.pattern)

    @property
    def vacuum(self) -> float:
        """The width in Å of the gap between its sheets, or 0 if it has none."""
        return self.gap.width if self.gap else 0.0

    @cached_property
    def sheet(self) -> Pattern | None:
        """The skeleton's sites, in their order, in a standard vacuum. None unless it is a sheet."""
        return in_standard_vacuum(self.skeleton.pattern, self.gap) if self.gap else None

    def symmetry(self, tolerance: float = STRICT_SYMMETRY) -> Symmetry | None:
        """The symmetry of its skeleton within `tolerance` Å, or None if it cannot be told."""
        if tolerance not in self._symmetries:
            pattern = self.sheet or self.skeleton.pattern
            self._symmetries[tolerance] = symmetry_of(pattern, tolerance)
        return self._symmetries[tolerance]


def form_of(crystal: Crystal, skeleton: View | None, contents: Contents | None = None) -> Form:
    """The form of a crystal, given its view `skeleton`, which is None if it is all hydrogen."""
    contents = contents or Contents(crystal)
    is_organic = bool(contents.identities)
    is_hydride = hydride_points(crystal, is_organic)
    view = major_sites(crystal, is_hydride) if is_hydride.any() or skeleton is None else skeleton
    hydrogen = hydrogen_of(crystal, is_hydride)
    form = Form(
        heavy_composition(crystal),
        _by_element(view),
        _disorder(crystal, is_hydride, is_organic),
        hydrogen,
        crystal.details.get("temperature"),
        compound=contents.compound,
        host=_by_element(contents.host) if contents.host else None,
        masked=masked_in(crystal),
        contents=contents,
    )
    if form.disorder:
        form.mixtures = _mixtures(crystal, is_hydride, form.skeleton.elements, view.elements)
    if hydrogen.state == "sound" and hydrogen.on_others:
        protons = proton_sites(contents.bonds, whole_view(crystal))
        form.protons = _by_element(protons) if protons else None
    # The reader has put these points in their frame, so they are the cheaper to look at.
    if not gaps_in(view.point_set, VACUUM):
        form.gap = None
    return form


def _by_element(view: View) -> Motif:
    """The motif of a view, with a kind of site for each element, the rarest first."""
    counts = counts_of(view.elements)
    symbols = sorted(counts, key=lambda symbol: (counts[symbol], RANK[symbol]))
    kinds = list(
        map({symbol: kind for kind, symbol in enumerate(symbols)}.__getitem__, view.elements)
    )
    return _motif(view.point_set, kinds, list(map(wholly, symbols)), view.labels)


def blank_form(name: str) -> Form:
    """A form like no other in composition and cell, for an entry whose file cannot be read."""
    needle = PointSet(np.zeros((1, 3)), np.diag([1.0, 1e2, 1e4]))
    return Form(name, _motif(needle, [0], [wholly(UNKNOWN)], [""]), None, Hydrogen(), None)


def _motif(
    point_set: PointSet, kinds: Sequence[int], sites: Sequence[Site], labels: Sequence[str]
) -> Motif:
    pattern, points = pattern_of(point_set, np.fromiter(kinds, np.int64, len(kinds)))
    # As it would be stored, so that a check and a comparison give one answer.
    pattern.fractions[:] = pattern.fractions.astype(np.float32)
    return Motif(pattern, sites, *chosen_of(points, labels))


def _mixtures(
    crystal: Crystal, is_hydride: Mask, symbols: Sequence[str], major: Sequence[str]
) -> list[dict[str, float]]:
    """What the sites of each of the skeleton's `symbols` hold on average.

    Each point goes with its main element, be it a half of a split site or a minor one.
    """
    held = {symbol: {symbol: 0.0} for symbol in symbols}
    for occupants, with_hydrogen in zip(crystal.occupants or (), is_hydride.tolist(), strict=True):
        sites = [site for site in occupants if with_hydrogen or site.element != "H"]
        if sites and (content := held.get(sites[0].element)):
            for site in sites:
                content[site.element] = content.get(site.element, 0) + site.occupancy
    mixtures = []
    for symbol, content in held.items():
        room = max(major.count(symbol), sum(content.values()))
        mixtures.append({e: n / room for e, n in content.items() if n > 0} or {symbol: 1.0})
    return mixtures


class _Content(NamedTuple):
    """What one point holds."""

    shares: tuple[tuple[float, str], ...]
    """Each element after its rounded occupancy, which is negated to put the main one first."""
    main: str
    total: float


def _content(occupants: Sequence[Occupant], with_hydrogen: bool) -> _Content | None:
    held: dict[str, float] = {}
    for _, element, occupancy, _, _ in occupants:
        if occupancy > 0 and (element != "H" or with_hydrogen):
            held[element] = held.get(element, 0) + occupancy
    if not held:
        return None
    shares = sorted([(-max(round(share, 4), 1e-4), symbol) for symbol, share in held.items()])
    return _Content(tuple(shares), max(held, key=held.__getitem__), sum(held.values()))


def _disorder(crystal: Crystal, is_hydride: Mask, is_organic: bool) -> Motif | None:
    """The motif of all sites with their occupancies, or None if each is full of one element."""
    if crystal.occupants is None:
        return None
    every = list(map(cache(_content), crystal.occupants, is_hydride.tolist()))
    points = [point for point, content in enumerate(every) if content]
    contents = list(filter(None, every))
    if all(len(each.shares) == 1 and abs(each.total - 1) < 1e-6 for each in contents):
        return None
    is_partial = np.array([content.total < FULL_SITE for content in contents])
    point_set = PointSet(crystal.point_set.points[points], crystal.point_set.cell)
    is_split = is_partial.copy()
    # A molecule's alternatives can lie far apart, and it has no vacancies to mistake them for.
    if not is_organic:
        first, second, _ = pairs_within(point_set, SPLIT_SITE)
        mains = np.array([content.main for content in contents])
        both = is_partial[first] & is_partial[second] & (mains[first] == mains[second])
        is_split &= np.isin(np.arange(len(points)), [first[both], second[both]])
    keys = list(zip([each.shares for each in contents], is_split.tolist(), strict=True))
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
