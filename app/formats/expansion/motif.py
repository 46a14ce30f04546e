"""The points of the whole cell under one setting, and what occupies each."""

from dataclasses import dataclass, replace

import numpy as np

from app.crystals.composition import counts_of
from app.crystals.crystal import Occupant, amounts_on
from app.formats.expansion.coincidence import Merged, merge
from app.formats.expansion.orbits import are_exact, expand
from app.formats.expansion.rounding import unrounded
from app.formats.files import first_few
from app.formats.limits import ReadLimits
from app.formats.structures.description import Description, Setting, Sites
from app.formats.tolerances import FULL_OCCUPANCY, OCCUPANCY_SLACK
from app.geometry.pointset import ORBITS, Integers


@dataclass(slots=True)
class Motif:
    setting: Setting
    merged: Merged
    labels: list[str]
    elements: list[str]
    occupants: list[tuple[Occupant, ...]] | None
    """None when every point is wholly one element."""
    counts: dict[str, float]
    """Atoms of each element in the cell, all positive."""
    owners: Integers
    """The site of each position before merging."""
    warnings: list[str]

    def multiplicities(self, site_count: int) -> Integers:
        """The number of points of each site; 0 for one left out as a copy."""
        owners = self.owners
        if self.merged.point_of is not None:
            owners = np.unique(np.stack([owners, self.merged.point_of]), axis=1)[0]
        return np.bincount(owners, minlength=site_count)


def fill_cell(description: Description, setting: Setting, limits: ReadLimits) -> Motif:
    sites, cell = description.sites, description.cell
    warnings: list[str] = []
    if len(setting.operators) > 1:
        positions, warnings = unrounded(sites, setting.operators, cell)
        if positions is not sites.fractional:
            sites = replace(sites, fractional=positions)
    orbits = expand(sites, setting.operators, cell, limits)
    merged = merge(orbits.fractional.dot(cell), cell)
    if len(merged.point_set.points) > limits.max_atoms:
        raise limits.too_many_atoms()
    is_repeated = len(setting.operators) > 1 and merged.point_of is None
    if is_repeated and are_exact(orbits, setting.operators, cell):
        merged.point_set.derived[ORBITS] = orbits.owners
    repeated = {sites.labels[site] for site in orbits.copies}
    occupants = None
    if merged.point_of is None and not sites.occupancies and not sites.groups:
        labels, elements = sites.labels, sites.elements
        if len(orbits.owners) > len(labels) or orbits.copies:
            sizes = np.bincount(orbits.owners, minlength=len(labels))
            labels, elements = np.array([labels, elements], object).repeat(sizes, axis=1).tolist()
        counts: dict[str, float] = dict(counts_of(tuple(elements)))
    else:
        overfull: set[str] = set()
        occupants = _occupants(sites, orbits.owners, merged, repeated, overfull)
        labels = [point[0].label for point in occupants]
        elements = [point[0].element for point in occupants]
        counts = amounts_on(occupants)
        if overfull:
            warnings.append(
                f"The occupancies on the position of {first_few(sorted(overfull))} sum to more "
                "than 1, and were scaled to 1"
            )
        if not any(map(_is_disordered, set(occupants))):
            occupants = None
    if repeated:
        warnings.append(
            f"Sites that repeat another or its symmetry image were counted once: "
            f"{first_few(sorted(repeated))}"
        )
    return Motif(setting, merged, labels, elements, occupants, counts, orbits.owners, warnings)


def _occupants(
    sites: Sites, owners: Integers, merged: Merged, repeated: set[str], overfull: set[str]
) -> list[tuple[Occupant, ...]]:
    count = len(sites.labels)
    listed = list(
        map(
            Occupant,
            sites.labels,
            sites.elements,
            sites.occupancies or [1.0] * count,
            sites.assemblies or [None] * count,
            sites.groups or [None] * count,
        )
    )
    if merged.point_of is None:
        alone = [(occupant,) for occupant in listed]
        return [alone[site] for site in owners.tolist()]
    members: list[set[int]] = [set() for _ in range(len(merged.point_set.points))]
    for site, point in zip(owners.tolist(), merged.point_of.tolist(), strict=True):
        members[point].add(site)
    keys = [frozenset(each) for each in members]
    shared = {key: _share([listed[i] for i in key], repeated, overfull) for key in set(keys)}
    return [shared[key] for key in keys]


def _share(sites: list[Occupant], repeated: set[str], overfull: set[str]) -> tuple[Occupant, ...]:
    """The sites of one point, with no more than one atom between them and the main one first."""
    if len(sites) == 1:
        return (sites[0],)
    sites.sort(key=lambda site: (-site.occupancy, site.element, site.label, site.group or ""))
    if sum(site.occupancy for site in sites) > 1 + OCCUPANCY_SLACK:
        distinct: dict[tuple[str, float], Occupant] = {}
        for site in sites:
            if distinct.setdefault((site.element, site.occupancy), site) is not site:
                repeated.add(site.label)
        sites = list(distinct.values())
    total = sum(site.occupancy for site in sites)
    if total > 1 + OCCUPANCY_SLACK:
        overfull.add(sites[0].label)
        sites = [site._replace(occupancy=site.occupancy / total) for site in sites]
    shares = amounts_on([tuple(sites)])
    return tuple(sorted(sites, key=lambda site: -round(shares.get(site.element, 0), 9)))


def _is_disordered(point: tuple[Occupant, ...]) -> bool:
    return (
        sum(site.occupancy for site in point) < FULL_OCCUPANCY
        or len({site.element for site in point}) > 1
        or any(site.group for site in point)
    )
