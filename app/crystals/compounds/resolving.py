"""One arrangement of a disordered crystal's atoms, in which molecules are whole and no more."""

from collections import defaultdict
from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from app.crystals.chemistry.bonds import Bonds, pairs_within
from app.crystals.compounds.alternatives import REACH, Alternatives
from app.crystals.crystal import Crystal
from app.crystals.disorder import Mask, in_parts, major_component
from app.crystals.elements import NON_METALS
from app.crystals.tolerances import SUM_SLACK, WHOLE
from app.crystals.view import View, subset, whole_view
from app.geometry.pointset import Integers, PointSet

_FULL = 1 - SUM_SLACK / WHOLE
_MOST_PAIRS = 100_000
"""The most pairs of points that are looked at one by one, which takes about a second. Beyond it,
every major site is kept."""


class Resolved(NamedTuple):
    """The atoms of one arrangement of a crystal's disorder."""

    atoms: View
    is_cut_short: bool
    """Whether there were too many alternatives to look at, so that every major site was kept."""


def resolved(crystal: Crystal) -> Resolved:
    """The atoms of one arrangement of the crystal.

    A site over half full is there. Of the others, whole parts are taken, the fullest first, unless
    they clash with what is there. Only a crystal with carbon gains any minor site but hydrogen's.
    """
    whole = whole_view(crystal)
    if crystal.occupants is None:
        return Resolved(whole, False)
    parts, is_heavy = in_parts(list(crystal.occupancies)), np.array(crystal.elements) != "H"
    is_major = 2 * parts >= WHOLE
    if is_heavy.any():
        heavy = PointSet(crystal.point_set.points[is_heavy], crystal.point_set.cell)
        is_major[is_heavy] = major_component(heavy, parts[is_heavy]).kept
    has_carbon = "C" in crystal.element_set
    is_open = (2 * parts <= WHOLE) & (parts > 0) & (is_major | has_carbon | ~is_heavy)
    first, second, offsets = pairs_within(crystal.point_set, REACH)
    is_near = is_open.copy()
    is_near[first[is_open[second]]] = is_near[second[is_open[first]]] = True
    wanted = is_near[first] | is_near[second]
    kept, is_cut_short = is_major, bool(wanted.sum() > _MOST_PAIRS)
    if is_open.any() and not is_cut_short:
        sites = Alternatives(crystal, first[wanted], second[wanted], offsets[wanted])
        kept = _Arrangement(sites, is_open, is_major).chosen()
    points = np.flatnonzero(kept if kept.any() else parts == parts.max())
    atoms = _with_shared_sites(crystal, points) if has_carbon else subset(whole, points)
    return Resolved(atoms, is_cut_short)


class _Arrangement:
    """The choice among the sites that are open, being at most half full."""

    def __init__(self, sites: Alternatives, is_open: Mask, is_major: Mask) -> None:
        self._sites, self._is_major = sites, is_major
        self._kept = set(np.flatnonzero(is_major & ~is_open).tolist())
        self._order = sorted(np.flatnonzero(is_open).tolist(), key=lambda i: -sites.shares[i])
        self._open = {i for i in self._order if sites.elements[i] != "H"}

    def chosen(self) -> Mask:
        """For each point of the crystal, whether it is in the arrangement."""
        sites, kept, taken = self._sites, self._kept, []
        for seed in self._order:
            if seed in self._open:
                self._open -= (part := self._part_of(seed))
                if all(sites.fits(i, kept.__contains__) for i in part):
                    kept |= part
                    taken.append(part)
        shares = self._with_their_alternatives()
        for part in taken:
            if not self._is_major[min(part)] and 2 * sum(shares[i] for i in part) < len(part):
                kept -= part
        for i in self._order:
            if (
                sites.elements[i] == "H"
                and self._is_held(i)
                and sites.has_room(i, kept.__contains__)
            ):
                kept.add(i)
        return np.isin(np.arange(len(self._is_major)), list(kept))

    def _part_of(self, seed: int) -> set[int]:
        """The open sites that are joined to `seed` in one alternative.

        It is grown along the likeliest bonds, since its image or another alternative may overlap
        it.
        """
        sites, part, waiting = self._sites, set[int](), [(False, 0.0, seed)]
        labels = set[str]()

        def is_there(j: int) -> bool:
            return j in part or sites.shares[j] >= _FULL

        while waiting:
            if (i := heappop(waiting)[2]) in part or (part and not sites.fits(i, is_there)):
                continue
            if sites.groups[i][:1] == "-" and sites.labels[i] in labels:
                continue
            part.add(i)
            labels.add(sites.labels[i])
            for j, length, _, is_as_written, _ in sites.bonds(i, self._open.__contains__):
                # The images of a negative group are never bonded to each other.
                if sites.are_of_one_part(i, j) and (is_as_written or sites.groups[i][:1] != "-"):
                    heappush(
                        waiting, (not is_as_written, abs(length - sites.usual_length(i, j)), j)
                    )
        return part

    def _with_their_alternatives(self) -> dict[int, float]:
        """The occupancy of each site, and its share of those near it that were left out."""
        sites, shares = self._sites, dict(enumerate(self._sites.shares))
        for i in self._order:
            if i not in self._kept and sites.elements[i] != "H":
                heirs = [
                    j for j, *_ in sites.near[i] if j in self._kept and sites.shares[j] < _FULL
                ]
                for j in (heirs := [j for j in heirs if sites.elements[j] != "H"]):
                    shares[j] += sites.shares[i] / len(heirs)
        return shares

    def _is_held(self, hydrogen: int) -> bool:
        """Whether a hydrogen goes with the atoms that are kept.

        A minor one goes only with a minor atom, be it its holder or one beside that.
        """
        sites = self._sites
        if (holder := sites.holder(hydrogen)) is None:
            return bool(self._is_major[hydrogen]) and not sites.near[hydrogen]
        around = [holder, *(each.other for each in sites.bonds(holder, self._kept.__contains__))]
        has_company = any(sites.are_of_one_part(hydrogen, j) for j in around)
        return holder in self._kept and (has_company or bool(self._is_major[hydrogen]))


def _with_shared_sites(crystal: Crystal, points: Integers) -> View:
    """The view of these points, with one element chosen for each site that non-metals share.

    Each molecule gets as many atoms of each as its sites add up to.
    """
    view, occupants = subset(whole_view(crystal), points), crystal.occupants or ()
    minor = sorted(
        (-site.occupancy / sum(each.occupancy for each in sites), place, site.element)
        for place, sites in enumerate(map(occupants.__getitem__, points.tolist()))
        for site in sites[1:]
        if site.element != sites[0].element and {site.element, sites[0].element} <= NON_METALS
    )
    if not minor:
        return view
    bonds, elements = Bonds(view.point_set, view.elements), list(view.elements)
    units, owed, changed = bonds.units.part_of.tolist(), defaultdict[object, float](float), set()
    for share, place, element in minor:
        owed[units[place], element] -= share
        owed[units[place], elements[place]] += share
    for _, place, element in minor:
        comes, goes = (units[place], element), (units[place], elements[place])
        if place not in changed and min(owed[comes], -owed[goes]) > 0.5 + SUM_SLACK / WHOLE:
            owed[comes], owed[goes], elements[place] = owed[comes] - 1, owed[goes] + 1, element
            changed.add(place)
    # The partly filled hydrogen of such a site is that of its carbon.
    bare = [place for _, place, _ in minor if elements[place] != "C"]
    is_lost = np.isin(bonds.holders, bare) & (np.array(crystal.occupancies)[points] < 1)
    return subset(View(view.point_set, view.labels, tuple(elements)), np.flatnonzero(~is_lost))
