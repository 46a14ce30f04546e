"""How two forms are related: as one form, a distortion, an ordering or a substitution."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from app.crystals.composition import RANK
from app.crystals.forms import tolerances
from app.crystals.forms.form import Form, Motif, Site
from app.crystals.forms.hydrogen import compare_hydrogen
from app.geometry.alignment.result import Alignment, Effort, comes_first
from app.geometry.alignment.search import Limits, Rules
from app.options import RelationName

Roles = tuple[tuple[Hashable, ...], tuple[Hashable, ...]]
"""For each kind of site of a and of b. Only those of one role are paired."""


@dataclass
class Relation:
    name: RelationName
    a: Form
    b: Form
    motifs: tuple[Motif, Motif]
    """What was aligned of each: their skeletons, their sheets, or their sites with occupancies."""
    alignment: Alignment

    @cached_property
    def paired_kinds(self) -> dict[tuple[int, int], int]:
        """How often each kind of site of a is paired with each of b."""
        ours, theirs = (
            motif.pattern.kinds[sites]
            for motif, sites in zip(self.motifs, self.alignment.sites, strict=True)
        )
        counts = np.bincount(ours * (kinds := len(self.motifs[1].sites)) + theirs)
        return {divmod(n, kinds): count for n, count in enumerate(counts.tolist()) if count}

    @property
    def paired_sites(self) -> list[tuple[Site, Site]]:
        return [(self.motifs[0].sites[m], self.motifs[1].sites[n]) for m, n in self.paired_kinds]

    @property
    def replacements(self) -> dict[str, str]:
        """Of a substitution: for each element of b that is replaced, a's in its place."""
        pairs = [(theirs.element, ours.element) for ours, theirs in self.paired_sites]
        return {old: new for old, new in sorted(pairs, key=lambda p: RANK[p[0]]) if old != new}

    @property
    def is_of_sheets(self) -> bool:
        return self.motifs[0] is self.a.sheet

    @property
    def lacks_hydrogen(self) -> bool:
        return _hydrogen(self.a, self.b) == "missing"

    @cached_property
    def rank(self) -> float:
        """Lower is better: the misfit in Å, and a price for each difference in chemistry."""
        price = tolerances.DISTORTED * self.lacks_hydrogen
        if self.name == "substitution":
            # At a's own scale, or the smaller of two equal fits would seem the better.
            scale = math.sqrt((1 + self.alignment.volume_ratio ** (-2 / 3)) / 2)
            price += self.alignment.found.rms_shift * (1 / scale - 1)
            price += sum(
                unlikeness(RANK[old] - RANK[new]) for old, new in self.replacements.items()
            )
        else:
            price += composition_gap(self.a, self.b) if self.a.disorder or self.b.disorder else 0
        return self.alignment.found.misfit + price


def unlikeness(places: int) -> float:
    """Of two elements that are so many places apart in the order of formulas."""
    return tolerances.UNLIKENESS_COST * (1 + min(abs(places), 40) / 10)


def composition_gap(a: Form, b: Form) -> float:
    ours, theirs = a.all_sites.shares, b.all_sites.shares
    return sum(abs(ours.get(each, 0) - theirs.get(each, 0)) for each in sorted(ours | theirs))


def _hydrogen(a: Form, b: Form) -> str:
    if a.hydrogen == b.hydrogen:
        return "same"
    is_ordered = a.disorder is None and b.disorder is None
    tolerance = tolerances.SAME_HYDROGEN if is_ordered else tolerances.SAME_HYDROGEN_IN_DISORDER
    return compare_hydrogen(a.hydrogen, b.hydrogen, tolerance)


@lru_cache(maxsize=1024)
def _like_with_like(guests: Sequence[Hashable], hosts: Sequence[Hashable], swaps: bool) -> Rules:
    fits = np.array([[guest == host for host in hosts] for guest in guests])
    return Rules(fits, np.zeros(len(hosts), np.bool_), swaps)


def _likeliest_roles(a: Motif, b: Motif) -> Roles:
    """An element that both have in one proportion stays. The others follow in their order."""
    ours, theirs = (list(zip(each.proportions, each.elements, strict=True)) for each in (a, b))

    def roles(own: list[tuple[int, str]], other: list[tuple[int, str]]) -> tuple[Hashable, ...]:
        replaced = [kind for kind in own if kind not in other]
        return tuple(kind if kind in other else replaced.index(kind) for kind in own)

    return roles(ours, theirs), roles(theirs, ours)


class Aligner:
    """Relates pairs of forms within some limits, and within one allowance of work for them all."""

    def __init__(self, max_strain: float, max_shift: float, searches: int = 1) -> None:
        self.limits = Limits(max_strain, max_shift, tolerances.MAX_VOLUME_RATIO)
        self.effort = Effort(searches)

    def relate(self, a: Form, b: Form) -> Relation | None:
        """The closest relation that holds."""
        return self.same_compound(a, b) or self.substitution(a, b)

    def same_compound(self, a: Form, b: Form) -> Relation | None:
        """One form, a distortion or an ordering."""
        found = None
        if a.composition == b.composition and _hydrogen(a, b) != "other":
            found = self._skeletons("same_form", a, b, (a.skeleton.elements, b.skeleton.elements))
            if found and _is_another_phase(found):
                found.name = "distortion"
        if (found and found.name == "same_form") or not (a.disorder or b.disorder):
            return found
        # One half of a split site is a distortion of the skeleton, which has their mean.
        by_sites = self._sites(a, b)
        return by_sites if by_sites and (by_sites.name == "same_form" or not found) else found

    def substitution(self, a: Form, b: Form) -> Relation | None:
        if a.skeleton.proportions != b.skeleton.proportions or _hydrogen(a, b) == "other":
            return None
        # Within one composition, only elements that are equally common can change places.
        counts = a.skeleton.counts
        if a.skeleton.elements == b.skeleton.elements and len(set(counts)) == len(counts):
            return None
        # Where sites are alike, as in rock salt, several ways fit. The likeliest goes first.
        found, roles = None, _likeliest_roles(a.skeleton, b.skeleton)
        if a.skeleton.elements != b.skeleton.elements:
            found = self._skeletons("substitution", a, b, roles)
        if len(set(counts)) < len(counts) and not (found and found.rank < tolerances.GOOD_FIT):
            anyhow = self._skeletons("substitution", a, b, (a.skeleton.proportions,) * 2)
            found = min(filter(None, (found, anyhow)), key=lambda r: r.rank, default=None)
        return found if found and found.replacements else None

    def _skeletons(self, name: RelationName, a: Form, b: Form, roles: Roles) -> Relation | None:
        """As they are, and as sheets in a standard vacuum if that fits better."""
        plain = self._motifs(name, a, b, (a.skeleton, b.skeleton), roles)
        if not (a.sheet and b.sheet):
            return plain
        found = self._motifs(name, a, b, (a.sheet, b.sheet), roles), plain
        return min(
            filter(None, found), key=lambda r: round(r.alignment.found.misfit, 3), default=None
        )

    def _motifs(
        self, name: RelationName, a: Form, b: Form, motifs: tuple[Motif, Motif], roles: Roles
    ) -> Relation | None:
        swaps = name == "substitution"
        limits = self.limits._replace(max_volume_ratio=math.inf) if swaps else self.limits
        ours, theirs = roles
        a_is_host = comes_first(motifs[0].pattern, motifs[1].pattern)
        rules = _like_with_like(*((theirs, ours) if a_is_host else (ours, theirs)), swaps)
        found = self.effort.align(motifs[0].pattern, motifs[1].pattern, rules, limits, a_is_host)
        return Relation(name, a, b, motifs, found) if found else None

    def _sites(self, a: Form, b: Form) -> Relation | None:
        """Each atom of one on a site of the other that holds its element."""
        if composition_gap(a, b) > tolerances.NEAR_COMPOSITION:
            return None
        if bool(a.hydrogen.on_metals) != bool(b.hydrogen.on_metals) and _hydrogen(a, b) == "other":
            return None
        first = comes_first(a.all_sites.pattern, b.all_sites.pattern)
        found = []
        for a_is_host in (first, not first):
            visitor, host = (b, a.disorder) if a_is_host else (a, b.disorder)
            if host is None or (guest := visitor.all_sites.as_guest) is None:
                continue
            if len(guest.sites) * len(host.sites) > tolerances.MOST_KIND_PAIRS:
                self.effort.is_cut_short = True
                continue
            least = tolerances.SURE_SITE if visitor.disorder else tolerances.FULL_SITE
            fits = [
                [not g.content.keys().isdisjoint(h.content) for h in host.sites]
                for g in guest.sites
            ]
            optional = [site.occupancy < least for site in host.sites]
            rules = Rules(np.array(fits), np.array(optional), False)
            motifs = (host, guest) if a_is_host else (guest, host)
            patterns = motifs[0].pattern, motifs[1].pattern
            if alignment := self.effort.align(*patterns, rules, self.limits, a_is_host):
                relation = Relation("ordering", a, b, motifs, alignment)
                if _has_same_occupancies(relation):
                    relation.name = "distortion" if _is_another_phase(relation) else "same_form"
                found.append(relation)
        return min(found, key=lambda r: (r.name != "same_form", r.rank), default=None)


def _is_another_phase(relation: Relation) -> bool:
    if relation.alignment.found.rms_shift <= tolerances.DISTORTED:
        return False
    forms = relation.a, relation.b
    if not all((strict := form.symmetry()) and strict.group > 1 for form in forms):
        return False
    ours, theirs = (form.symmetry(strict=False) for form in forms)
    if ours is None or theirs is None:
        return False
    return (ours.group, ours.primitive_sites) != (theirs.group, theirs.primitive_sites)


def occupancy_gap(a: Site, b: Site) -> float:
    """The share of one site that would have to change hands to make it the other."""
    symbols = a.content | b.content
    mixing = sum(
        abs(a.content.get(e, 0) / a.occupancy - b.content.get(e, 0) / b.occupancy) for e in symbols
    )
    return max(mixing / 2, 0 if a.is_split or b.is_split else abs(a.occupancy - b.occupancy))


def _has_same_occupancies(relation: Relation) -> bool:
    a, b = relation.a, relation.b
    if _hydrogen(a, b) == "other":
        return False
    if a.disorder and b.disorder:
        gaps = [occupancy_gap(*pair) for pair in relation.paired_sites]
        return max(gaps) <= tolerances.NEAR_OCCUPANCY + 1e-9
    return composition_gap(a, b) <= tolerances.SAME_COMPOSITION and all(
        len(site.content) == 1 and (site.is_split or site.occupancy >= tolerances.FULL_SITE)
        for site in (*a.all_sites.sites, *b.all_sites.sites)
    )


def has_copied_coordinates(relation: Relation) -> bool:
    """A free coordinate agrees by chance in proportion to its shift, over the usual scatter."""
    if relation.alignment.found.rms_shift > tolerances.COPIED_SHIFT:
        return False
    farthest = float(relation.alignment.shifts.max())
    if farthest > tolerances.COPIED_SHIFT:
        return False
    # Files give four or five decimals, so even equal numbers agree no better than this.
    chance = max(farthest, 2e-4) / tolerances.USUAL_SCATTER
    return all(
        (symmetry := form.symmetry())
        and chance**symmetry.free_coordinates <= tolerances.COPIED_CHANCE * 1.001
        for form in (relation.a, relation.b)
    )
