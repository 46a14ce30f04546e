"""Which sites of two forms may be laid on which. Each approach gives its likeliest ways first."""

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from app.crystals.elements import ALKALI_METALS, ORGANIC
from app.crystals.forms import tolerances
from app.crystals.forms.form import Form
from app.crystals.forms.motif import Motif, Site
from app.crystals.forms.sharing import Merger
from app.crystals.relations.amounts import composition_gap, hydrogen_amount
from app.geometry.alignment.bins import Flags
from app.geometry.alignment.matrices import determinant
from app.geometry.alignment.repeats import Pattern
from app.geometry.alignment.result import comes_first
from app.geometry.alignment.search import Rules
from app.geometry.alignment.tolerances import MOST_INDEX

Patterns = tuple[Pattern, Pattern]
Roles = tuple[tuple[Hashable, ...], tuple[Hashable, ...]]
"""For each kind of site of a and of b. Only those of one role are paired."""


class Pairing(NamedTuple):
    motifs: tuple[Motif, Motif]
    patterns: Patterns
    """The motifs' sites in their order, with the kinds that the rules speak of."""
    rules: Rules | None
    """None if they have too many kinds of site to try."""
    a_is_host: bool
    max_volume_ratio: float = tolerances.MAX_VOLUME_RATIO
    is_of_sheets: bool = False
    keeps_elements: bool = False
    is_of_hosts: bool = False
    is_stretched: bool = False


Rounds = Iterator[list[Pairing]]
"""All the pairings of a round are tried. A later round is left out once one has settled it."""
Approach = Callable[[Form, Form], Rounds]


def as_one_compound(a: Form, b: Form) -> Rounds:
    """Each element on its own sites: the skeletons, and then all sites with their occupancies."""
    if a.composition == b.composition and hydrogen_amount(a, b) != "other":
        yield _or_as_sheets(a, b, element_for_element(a.skeleton, b.skeleton))
    if a.disorder or b.disorder:
        yield list(_on_mixed_sites(a, b))


def as_stretched(a: Form, b: Form) -> Rounds:
    """The skeletons, within the wide limits. Two packings of a molecule can lie that close."""
    is_molecular = a.compound.is_molecular or b.compound.is_molecular
    if a.composition == b.composition and not is_molecular and hydrogen_amount(a, b) != "other":
        plain, ratio = element_for_element(a.skeleton, b.skeleton), tolerances.MAX_VOLUME_RATIO
        yield _or_as_sheets(a, b, plain._replace(max_volume_ratio=ratio, is_stretched=True))


def with_other_guests(a: Form, b: Form) -> Rounds:
    ours, theirs = a.host or a.skeleton, b.host or b.skeleton
    if (a.host or b.host) and ours.formula == theirs.formula:
        ratio = tolerances.MAX_VOLUME_RATIO
        yield [element_for_element(ours, theirs)._replace(max_volume_ratio=ratio, is_of_hosts=True)]


def element_for_element(a: Motif, b: Motif) -> Pairing:
    patterns, roles = (a.pattern, b.pattern), (a.elements, b.elements)
    a_is_host = comes_first(*patterns)
    rules = _like_with_like(*(roles[::-1] if a_is_host else roles), False)
    return Pairing((a, b), patterns, rules, a_is_host, math.inf, keeps_elements=True)


def as_end_member(a: Form, b: Form) -> Rounds:
    """The elements of one stay on their sites, and what the other has more of takes the rest."""
    ours, theirs = a.all_sites.shares.keys(), b.all_sites.shares.keys()
    if a.is_organic != b.is_organic or not (ours <= theirs or theirs <= ours):
        return
    patterns = a.skeleton.pattern, b.skeleton.pattern
    more = dict(a.skeleton.shares)
    for element, share in b.skeleton.shares.items():
        more[element] = more.get(element, 0) - share
    # Of one composition, the elements can only change places, as in an inverse spinel.
    is_even = all(abs(share) < 1e-9 for share in more.values())
    fits = _fits(a, b, lambda e, p: is_even or (more[e] > 1e-9 and more[p] < -1e-9))
    if a.composition != b.composition or fits.sum() > len(fits):
        a_is_host = comes_first(*patterns)
        whole = np.zeros(fits.shape[not a_is_host], np.bool_)
        fits = fits.T.copy() if a_is_host else fits
        rules = Rules(fits, whole, False, most_index=tolerances.MOST_PARENT_CELLS)
        yield _of_skeletons(a, b, patterns, rules, a_is_host)


def with_vacancies(a: Form, b: Form) -> Rounds:
    """Some sites of b are empty in a."""
    return _with_defects(a, b, a_is_host=False)


def with_interstitials(a: Form, b: Form) -> Rounds:
    return _with_defects(a, b, a_is_host=True)


def as_one_type(a: Form, b: Form) -> Rounds:
    """Each element, or each group that may share a site, on the sites of any that is as common."""
    if hydrogen_amount(a, b) in ("other", "partly"):
        return
    ours, theirs = a.skeleton, b.skeleton
    if len(ours.counts) != len(theirs.counts):
        yield from _merged(a, b, a_is_host=len(ours.counts) < len(theirs.counts))
    elif ours.proportions == theirs.proportions:
        patterns = ours.pattern, theirs.pattern
        a_is_host, choices = comes_first(*patterns), []
        if ours.elements != theirs.elements:
            choices.append(_likeliest_roles(ours, theirs))
        if len(set(ours.counts)) < len(ours.counts):
            choices.append((ours.proportions, ours.proportions))
        for roles in choices:
            rules = _like_with_like(*(roles[::-1] if a_is_host else roles), True)
            yield _of_skeletons(a, b, patterns, rules, a_is_host)


def _fits(a: Form, b: Form, may_replace: Callable[[str, str], bool]) -> Flags:
    """(a's kinds, b's). Whichever crystal has both elements says whether they may share a site."""

    def fit(ours: Site, theirs: Site) -> bool:
        e, p = ours.element, theirs.element
        if e in theirs.content or p in ours.content:
            return True
        judges = [form for form in (a, b) if {e, p} <= form.all_sites.shares.keys()]
        return bool(judges) and may_replace(e, p) and all(f.sharing.allows(e, p) for f in judges)

    theirs = b.mixed_skeleton.sites
    return np.array([[fit(site, other) for other in theirs] for site in a.mixed_skeleton.sites])


def _with_defects(a: Form, b: Form, a_is_host: bool) -> Rounds:
    """The guest has fewer sites. Only an element that the other lacks may replace any."""
    guest, host = (b, a) if a_is_host else (a, b)
    dopants = guest.all_sites.shares.keys() - host.all_sites.shares.keys()
    added = host.all_sites.shares.keys() - guest.all_sites.shares.keys()
    if a.is_organic != b.is_organic or (dopants and len(added) > 1):
        return
    fits = _fits(guest, host, lambda e, p: e in dopants or p in added)
    optional = [not (host.is_organic and e in ORGANIC) for e in host.skeleton.elements]
    filled, gone = (1 - tolerances.MOST_DEFECTS, 1 - 1e-6), 0.0
    if len(added) == 1:
        gone = host.skeleton.shares.get(min(added), 0)
    if added <= ALKALI_METALS and tolerances.MOST_DEFECTS < gone <= tolerances.MOST_INTERCALATED:
        filled = (1 - gone, filled[1])
    if fits.any(axis=1).all() and any(optional):
        rules = Rules(fits, np.array(optional), False, filled)
        yield _of_skeletons(
            a, b, (_beside(a, b), _beside(b, a)), rules, a_is_host, tolerances.MAX_VOLUME_RATIO
        )


def _beside(form: Form, other: Form) -> Pattern:
    """Too many of the other's cells to try in every way are found from its own lattice."""
    sites, fewer = len(form.skeleton.pattern.kinds), other.skeleton.pattern
    cells = sites * determinant(fewer.repeats) / len(fewer.kinds) / (1 - tolerances.MOST_DEFECTS)
    return form.perfect.pattern if cells > MOST_INDEX else form.skeleton.pattern


def _merged(a: Form, b: Form, a_is_host: bool) -> Rounds:
    """The host has fewer elements."""
    guest, host = (b, a.skeleton) if a_is_host else (a, b.skeleton)
    mergers = [each for each in guest.sharing.mergers if each.proportions == host.proportions]
    if not mergers:
        return

    def paired(pattern: Pattern, rules: Rules) -> list[Pairing]:
        patterns = (host.pattern, pattern) if a_is_host else (pattern, host.pattern)
        return _of_skeletons(a, b, patterns, rules, a_is_host)

    likeliest = _like_with_like(*_likeliest_roles(mergers[0], host), True)
    yield paired(guest.sharing.merged(mergers[0].groups), likeliest)
    if len(mergers) > 1 or len(set(host.counts)) < len(host.counts):
        fits = np.zeros((len(guest.skeleton.counts), len(host.counts)), np.bool_)
        for merger in mergers:
            for group, proportion in zip(merger.groups, merger.proportions, strict=True):
                fits[list(group)] |= np.equal(host.proportions, proportion)
        finest = guest.sharing.as_one_element.repeats
        anyhow = Rules(fits, likeliest.optional, True)
        yield paired(guest.skeleton.pattern._replace(repeats=finest), anyhow)


def _likeliest_roles(a: Motif | Merger, b: Motif) -> Roles:
    """An element that both have in one proportion stays. The others follow in their order."""
    ours, theirs = (list(zip(each.proportions, each.elements, strict=True)) for each in (a, b))

    def roles(own: list[tuple[int, str]], other: list[tuple[int, str]]) -> tuple[Hashable, ...]:
        replaced = [kind for kind in own if kind not in other]
        return tuple(kind if kind in other else replaced.index(kind) for kind in own)

    return roles(ours, theirs), roles(theirs, ours)


@lru_cache(maxsize=1024)
def _like_with_like(guests: Sequence[Hashable], hosts: Sequence[Hashable], swaps: bool) -> Rules:
    fits = np.array([[guest == host for host in hosts] for guest in guests])
    return Rules(fits, np.zeros(len(hosts), np.bool_), swaps)


def _of_skeletons(
    a: Form, b: Form, patterns: Patterns, rules: Rules, a_is_host: bool, ratio: float = math.inf
) -> list[Pairing]:
    motifs = a.mixed_skeleton, b.mixed_skeleton
    return _or_as_sheets(a, b, Pairing(motifs, patterns, rules, a_is_host, ratio))


def _or_as_sheets(a: Form, b: Form, plain: Pairing) -> list[Pairing]:
    """In a standard vacuum, if both are sheets, and as they stand."""
    if not (a.sheet and b.sheet):
        return [plain]
    ours, theirs = plain.patterns
    patterns = a.sheet._replace(kinds=ours.kinds), b.sheet._replace(kinds=theirs.kinds)
    return [plain._replace(patterns=patterns, is_of_sheets=True), plain]


def _on_mixed_sites(a: Form, b: Form) -> Iterator[Pairing]:
    """Each atom of one on a site of the other that holds its element."""
    if composition_gap(a, b) > tolerances.NEAR_COMPOSITION:
        return
    is_one_a_hydride = bool(a.hydrogen.on_metals) != bool(b.hydrogen.on_metals)
    if is_one_a_hydride and hydrogen_amount(a, b) in ("other", "partly"):
        return
    first = comes_first(a.all_sites.pattern, b.all_sites.pattern)
    for a_is_host in (first, not first):
        visitor, host = (b, a.disorder) if a_is_host else (a, b.disorder)
        if host is None or (guest := visitor.all_sites.as_guest) is None:
            continue
        rules = None
        if len(guest.sites) * len(host.sites) <= tolerances.MOST_KIND_PAIRS:
            least = tolerances.SURE_SITE if visitor.disorder else tolerances.FULL_SITE
            fits = [
                [not g.content.keys().isdisjoint(h.content) for h in host.sites]
                for g in guest.sites
            ]
            optional = [site.occupancy < least for site in host.sites]
            rules = Rules(np.array(fits), np.array(optional), False)
        motifs = (host, guest) if a_is_host else (guest, host)
        yield Pairing(motifs, (motifs[0].pattern, motifs[1].pattern), rules, a_is_host)
