"""Which sites of two forms may be laid on which. Each function is one approach to a relation."""

import math
from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple

import numpy as np

from app.crystals.forms import tolerances
from app.crystals.forms.form import Form
from app.crystals.forms.motif import Motif
from app.crystals.relations.amounts import composition_gap
from app.crystals.relations.swaps import ANY_SWAP, may_be_made_from, swaps_in
from app.geometry.alignment import ways
from app.geometry.alignment.bins import Flags
from app.geometry.alignment.repeats import Pattern
from app.geometry.alignment.result import comes_first
from app.geometry.alignment.search import Rules
from app.geometry.alignment.tolerances import MOST_STRAYS
from app.geometry.alignment.ways import Swaps, is_beyond_index, rules_for

Patterns = tuple[Pattern, Pattern]
Reach = Literal["close", "usual", "wide", "far"]
"""Which of the aligner's limits on strain and shift hold, from the tightest to the widest."""
Part = Literal["skeleton", "mixed sites", "host", "frame", "every point"]
"""What is aligned of each form. A host lacks its molecular guests, and a frame its loose ions."""


class Pairing(NamedTuple):
    """One alignment to try: the sites of a and of b, and which may be laid on which."""

    motifs: tuple[Motif, Motif]
    patterns: Patterns
    """The motifs' sites in their order, with the cells in which they are taken to repeat."""
    rules: Rules | None
    """Which kinds of site may be paired, or None if there are too many kinds to try."""
    a_is_base: bool
    max_volume_ratio: float = math.inf
    part: Part = "skeleton"
    reach: Reach = "usual"
    keeps_elements: bool = False
    """Whether the two are paired as one compound, with each element on its own sites."""
    is_of_sheets: bool = False
    """Whether both are sheets that were given a standard vacuum."""
    may_stray: bool = False
    """Whether a few of the top's sites may be left out."""
    strays: Flags | None = None
    """For each site of the top's skeleton, whether it was left out. None until that is settled."""


Rounds = Iterator[list[Pairing]]
"""Lists of pairings. All of a round are tried, and later rounds only until one form is found."""
Pairings = Callable[[Form, Form], Rounds]

_SAME_COMPOUND = tolerances.MAX_VOLUME_RATIO


def as_one_compound(a: Form, b: Form) -> Rounds:
    """Pairings of each element with itself: the skeletons, then all sites with occupancies."""
    if a.composition == b.composition:
        yield _or_as_sheets(a, b, element_for_element(a.skeleton, b.skeleton))
    if a.disorder or b.disorder:
        yield list(_on_mixed_sites(a, b))


def as_stretched(a: Form, b: Form) -> Rounds:
    """Pairings of two skeletons of one composition, within the wide limits.

    A molecular crystal gets none, since two packings of a molecule can lie that close.
    """
    if a.composition == b.composition and not (a.compound.is_molecular or b.compound.is_molecular):
        plain = element_for_element(a.skeleton, b.skeleton)
        yield _or_as_sheets(a, b, plain._replace(max_volume_ratio=_SAME_COMPOUND, reach="wide"))


def with_other_guests(a: Form, b: Form) -> Rounds:
    """Pairings of the hosts alone, if either form has guests."""
    if a.host or b.host:
        yield list(_without_guests(a, b, a.host or a.skeleton, b.host or b.skeleton, "host"))


def with_other_ions(a: Form, b: Form) -> Rounds:
    """Pairings of the frames alone, if either form has loose ions."""
    if (loose := a.loose_elements | b.loose_elements) and (ours := a.without(loose)):
        for pairing in _without_guests(a, b, ours, b.without(loose), "frame"):
            yield [pairing]
            # Which element leads a mixed site may differ, as S and Cl do in the argyrodites.
            if any(len(site.content) > 1 for motif in pairing.motifs for site in motif.sites):
                firm = (form.all_sites.without(loose) for form in (a, b))
                yield [_whatever_their_elements(*firm)._replace(part="frame")]


def _without_guests(
    a: Form, b: Form, ours: Motif, theirs: Motif | None, part: Part
) -> Iterator[Pairing]:
    if theirs and ours.formula == theirs.formula:
        pairing = element_for_element(a.mixed(ours), b.mixed(theirs))
        yield pairing._replace(max_volume_ratio=_SAME_COMPOUND, part=part, keeps_elements=False)


def element_for_element(a: Motif, b: Motif) -> Pairing:
    """The pairing of two motifs that lays each element only on its own sites."""
    pairing = _paired(ways.SAME_TAGS, a, b, ANY_SWAP, comes_first(a.pattern, b.pattern))
    return pairing._replace(keeps_elements=True)


def as_end_member(a: Form, b: Form) -> Rounds:
    """Pairings of a derivative with its parent, in which every site has a partner.

    The elements of one stay on their sites, and what the other has more of takes the rest.
    """
    a_is_base = comes_first(a.skeleton.pattern, b.skeleton.pattern)
    for pairing in _as_derivative(ways.ALL_SITES, a, b, a_is_base):
        assert pairing.rules
        if a.composition != b.composition or pairing.rules.fits.sum() > len(pairing.rules.fits):
            yield _or_as_sheets(a, b, pairing)


def with_vacancies(a: Form, b: Form) -> Rounds:
    """Pairings in which some sites of b are empty in a."""
    return _with_defects(ways.VACANCIES, a, b)


def with_interstitials(a: Form, b: Form) -> Rounds:
    """Pairings in which a has some sites that b lacks."""
    return _with_defects(ways.INTERSTITIALS, a, b)


def _with_defects(way: int, a: Form, b: Form) -> Rounds:
    for pairing in _as_derivative(way, a, b, a_is_base=way == ways.INTERSTITIALS):
        patterns = _beside(a, b), _beside(b, a)
        yield _or_as_sheets(
            a, b, pairing._replace(patterns=patterns, max_volume_ratio=_SAME_COMPOUND)
        )


def _as_derivative(way: int, a: Form, b: Form, a_is_base: bool) -> Iterator[Pairing]:
    if not (may_be_made_from(a, b) or may_be_made_from(b, a)):
        return
    pairing = _paired(way, a.mixed_skeleton, b.mixed_skeleton, swaps_in(a, b), a_is_base)
    assert pairing.rules
    top, base = pairing.motifs[::-1] if a_is_base else pairing.motifs
    if a.disorder or b.disorder:
        pairing.rules.fits[:] |= [
            [g.element in h.content or h.element in g.content for h in base.sites]
            for g in top.sites
        ]
    if pairing.rules.fits.any(axis=1).all():
        yield pairing


def _beside(form: Form, other: Form) -> Pattern:
    """The pattern of a form's skeleton to align with the other's.

    If it may hold too many of the other's cells to try in every way, it is given the lattice that
    it would have without its defects.
    """
    own = form.skeleton.pattern
    return form.perfect.pattern if is_beyond_index(own, other.skeleton.pattern) else own


def as_one_type(a: Form, b: Form) -> Rounds:
    """Pairings of each element, or group that may share a site, with any that is as common."""
    ours, theirs = a.mixed_skeleton, b.mixed_skeleton
    patterns, a_is_base = (ours.pattern, theirs.pattern), len(ours.counts) < len(theirs.counts)
    if len(ours.counts) == len(theirs.counts):
        a_is_base, proportions = comes_first(*patterns), [ours.proportions]
        wanted = theirs.proportions
    else:
        patterns = (
            (ours.pattern, b.skeleton.bare) if a_is_base else (a.skeleton.bare, theirs.pattern)
        )
        proportions = [each.proportions for each in (b if a_is_base else a).sharing.mergers]
        wanted = (ours if a_is_base else theirs).proportions
    if wanted in proportions:
        pairing = _paired(ways.ONE_TYPE, ours, theirs, ANY_SWAP, a_is_base)
        yield _or_as_sheets(a, b, pairing._replace(patterns=patterns))


def on_the_same_sites(a: Form, b: Form) -> Rounds:
    """Pairings of any element with any other, within the close limits."""
    yield _or_as_sheets(a, b, _whatever_their_elements(a.mixed_skeleton, b.mixed_skeleton))


def with_strays(a: Form, b: Form) -> Rounds:
    """Pairings of any element with any other, within the close limits but for a few stray sites."""
    ours, theirs = a.mixed_skeleton, b.mixed_skeleton
    a_is_base = comes_first(ours.pattern, theirs.pattern)
    if len((theirs if a_is_base else ours).pattern.kinds) * MOST_STRAYS >= 1:
        pairing = _paired(ways.ANY_TAGS, ours, theirs, ANY_SWAP, a_is_base)
        patterns = _beside(a, b), _beside(b, a)
        yield [pairing._replace(patterns=patterns, reach="close", may_stray=True)]


def without_strays(pairing: Pairing, strays: Flags) -> Pairing:
    """The pairing without these sites of its top. As few of the base's may then stay empty."""
    side = int(pairing.a_is_base)
    motifs, patterns = list(pairing.motifs), list(pairing.patterns)
    motifs[side] = motifs[side].only(~strays)
    patterns[side] = motifs[side].pattern._replace(repeats=patterns[side].repeats)
    rules = _paired(ways.ANY_TAGS, motifs[0], motifs[1], ANY_SWAP, pairing.a_is_base).rules
    assert rules
    rules = rules._replace(optional=~rules.optional, filled=(1 - MOST_STRAYS, 1.0), least_price=0.0)
    return pairing._replace(
        motifs=(motifs[0], motifs[1]),
        patterns=(patterns[0], patterns[1]),
        rules=rules,
        strays=strays,
    )


def as_far_isotype(a: Form, b: Form) -> Rounds:
    """Pairings with one element replaced, in one space group and cell, within the widest limits."""
    ours, theirs = a.mixed_skeleton, b.mixed_skeleton
    own, other = (set(zip(*each.formula, strict=True)) for each in (ours, theirs))
    is_molecular = a.compound.is_molecular or b.compound.is_molecular
    if len(own - other) != 1 or ours.proportions != theirs.proportions or is_molecular:
        return
    if (group := shared_group(a)) and group == shared_group(b):
        a_is_base = comes_first(ours.pattern, theirs.pattern)
        pairing = _paired(ways.ONE_TYPE, ours, theirs, ANY_SWAP, a_is_base)
        top, base = (theirs, ours) if a_is_base else (ours, theirs)
        assert pairing.rules
        pairing.rules.fits[:] &= [
            [g == h or (g not in base.elements and h not in top.elements) for h in base.elements]
            for g in top.elements
        ]
        yield _or_as_sheets(a, b, pairing._replace(reach="far"))


def shared_group(form: Form) -> tuple[int, int] | None:
    """The `Symmetry.kind` of any isotype of a form, or None for P1, which any two may share."""
    symmetry = form.symmetry(tolerances.LOOSE_SYMMETRY)
    return symmetry.kind if symmetry and symmetry.group > 1 else None


def point_for_point(a: Form, b: Form) -> Rounds:
    """Pairings of all points, with the hydrogen and minor sites that a copy may have renamed."""
    if (ours := a.every_point) and (theirs := b.every_point):
        yield [_whatever_their_elements(ours, theirs)._replace(part="every point")]


def _whatever_their_elements(a: Motif, b: Motif) -> Pairing:
    pairing = _paired(ways.ANY_TAGS, a, b, ANY_SWAP, comes_first(a.pattern, b.pattern))
    return pairing._replace(patterns=(a.bare, b.bare), reach="close")


def _paired(way: int, a: Motif, b: Motif, swaps: Swaps, a_is_base: bool) -> Pairing:
    rules = rules_for(way, a.kinds, b.kinds, swaps, a_is_base)
    return Pairing((a, b), (a.pattern, b.pattern), rules, a_is_base)


def _or_as_sheets(a: Form, b: Form, plain: Pairing) -> list[Pairing]:
    """The pairing in a standard vacuum, if both forms are sheets, and then as it stands."""
    if not (a.sheet and b.sheet):
        return [plain]
    return [plain._replace(patterns=(a.sheet, b.sheet), is_of_sheets=True), plain]


def _on_mixed_sites(a: Form, b: Form) -> Iterator[Pairing]:
    """Pairings of each atom of the top with a site of a disordered base that holds its element."""
    if composition_gap(a, b) > tolerances.NEAR_COMPOSITION:
        return
    first = comes_first(a.all_sites.pattern, b.all_sites.pattern)
    for a_is_base in (first, not first):
        laid, base = (b, a.disorder) if a_is_base else (a, b.disorder)
        if base is None or (top := laid.all_sites.as_top) is None:
            continue
        rules = None
        if len(top.sites) * len(base.sites) <= tolerances.MOST_KIND_PAIRS:
            least = tolerances.SURE_SITE if laid.disorder else tolerances.FULL_SITE
            fits = [
                [not g.content.keys().isdisjoint(h.content) for h in base.sites] for g in top.sites
            ]
            optional = [site.occupancy < least for site in base.sites]
            rules = Rules(np.array(fits), np.array(optional), False)
        motifs = (base, top) if a_is_base else (top, base)
        patterns = motifs[0].pattern, motifs[1].pattern
        yield Pairing(motifs, patterns, rules, a_is_base, _SAME_COMPOUND, "mixed sites")
