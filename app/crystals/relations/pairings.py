"""Which sites of two forms may be laid on which. Each function gives its likeliest ways first."""

import math
from collections.abc import Hashable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from app.crystals.forms import tolerances
from app.crystals.forms.form import Form, Motif
from app.crystals.relations.differences import composition_gap, hydrogen_amount
from app.geometry.alignment.result import comes_first
from app.geometry.alignment.search import Rules


class Pairing(NamedTuple):
    motifs: tuple[Motif, Motif]
    rules: Rules | None
    """None if they have too many kinds of site to try."""
    a_is_host: bool
    max_volume_ratio: float = tolerances.MAX_VOLUME_RATIO


Rounds = Iterator[list[Pairing]]
"""All the pairings of a round are tried. A later round is left out once one has settled it."""

Roles = tuple[tuple[Hashable, ...], tuple[Hashable, ...]]
"""For each kind of site of a and of b. Only those of one role are paired."""


def as_one_compound(a: Form, b: Form) -> Rounds:
    """Each element on its own sites: the skeletons, and then all sites with their occupancies."""
    if a.composition == b.composition and hydrogen_amount(a, b) != "other":
        yield _by_roles(a, b, (a.skeleton.elements, b.skeleton.elements), swaps=False)
    if a.disorder or b.disorder:
        yield list(_on_mixed_sites(a, b))


def as_one_type(a: Form, b: Form) -> Rounds:
    """Each element on the sites of any other that is as common."""
    if a.skeleton.proportions != b.skeleton.proportions or hydrogen_amount(a, b) == "other":
        return
    if a.skeleton.elements != b.skeleton.elements:
        yield _by_roles(a, b, _likeliest_roles(a.skeleton, b.skeleton), swaps=True)
    if len(set(a.skeleton.counts)) < len(a.skeleton.counts):
        yield _by_roles(a, b, (a.skeleton.proportions,) * 2, swaps=True)


def _likeliest_roles(a: Motif, b: Motif) -> Roles:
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


def _by_roles(a: Form, b: Form, roles: Roles, swaps: bool) -> list[Pairing]:
    """As sheets in a standard vacuum, if both are, and as they stand."""
    pairings, ratio = [], math.inf if swaps else tolerances.MAX_VOLUME_RATIO
    sheets = [(a.sheet, b.sheet)] if a.sheet and b.sheet else []
    for motifs in [*sheets, (a.skeleton, b.skeleton)]:
        a_is_host = comes_first(motifs[0].pattern, motifs[1].pattern)
        rules = _like_with_like(*(roles[::-1] if a_is_host else roles), swaps)
        pairings.append(Pairing(motifs, rules, a_is_host, ratio))
    return pairings


def _on_mixed_sites(a: Form, b: Form) -> Iterator[Pairing]:
    """Each atom of one on a site of the other that holds its element."""
    if composition_gap(a, b) > tolerances.NEAR_COMPOSITION:
        return
    is_one_a_hydride = bool(a.hydrogen.on_metals) != bool(b.hydrogen.on_metals)
    if is_one_a_hydride and hydrogen_amount(a, b) == "other":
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
        yield Pairing((host, guest) if a_is_host else (guest, host), rules, a_is_host)
