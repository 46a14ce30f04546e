"""Seeded relatives of real crystals: measured again, with another element, or ordered."""

import csv
from collections import Counter, defaultdict

import numpy as np

from app.crystals.crystal import Crystal
from app.formats.containers.archives import walk
from app.formats.files import File
from app.formats.limits import ReadLimits
from app.formats.read import read_file
from app.formats.writer import write_cif
from app.geometry.neighbors.contacts import close_pairs
from app.geometry.pointset import PointSet
from support import disguises

STRAIN, JIGGLE = 0.01, 0.05
"""Standard deviations: of each term of the strain, and in Å of each coordinate."""
SWAPPED_IN = "Li Na K Mg Ca Sr Ba Y La Eu Ti V Cr Mn Fe Co Ni Cu Zn Ru Ir Cd Al Sn Se Br".split()  # noqa: SIM905
CLASH = 1.2
"""Å. An ordering never fills two sites this close."""


def crystal_of(file):
    crystal = next(read_file(file, ReadLimits()))
    assert isinstance(crystal, Crystal), crystal
    return crystal


def crystals_in(path):
    return {crystal.name: crystal for crystal in map(crystal_of, walk([path], ReadLimits()))}


def rows_of(path):
    with path.open() as file:
        return list(csv.DictReader(file, delimiter="\t"))


def relaxed(point_set, elements, rng):
    """As a CIF, strained and jiggled, in another basis, origin and order."""
    terms = np.triu(rng.normal(0, STRAIN, (3, 3)))
    stretch = np.eye(3) + terms + np.triu(terms, 1).T
    points = point_set.points @ stretch + rng.normal(0, JIGGLE, point_set.points.shape)
    order = rng.permutation(len(points))
    moved = PointSet(points[order], point_set.cell @ stretch)
    moved = disguises.shift_origin(disguises.new_basis(moved, rng, shears=2), rng)
    return write_cif("copy", moved, np.resize(elements, len(order))[order].tolist()).encode()


def remeasured(crystal, rng):
    return relaxed(crystal.point_set, crystal.elements, rng)


def substituted(crystal, rng):
    """A supercell, with one element of its skeleton replaced by one that the crystal lacks."""
    old = rng.choice([symbol for symbol in crystal.element_set if symbol != "H"] or ["H"])
    new = str(rng.choice([symbol for symbol in SWAPPED_IN if symbol not in crystal.element_set]))
    elements = [new if element == old else element for element in crystal.elements]
    return relaxed(disguises.supercell(crystal.point_set, rng), elements, rng)


def relabelled(crystal, rng, noise=0.03):
    """With one site of N or O as another of C, N and O, and noise in Å on each coordinate."""
    sites = sorted(
        {
            (label, e)
            for label, e in zip(crystal.labels, crystal.elements, strict=True)
            if e in ("N", "O")
        }
    )
    label, old = sites[rng.integers(len(sites))]
    new = str(rng.choice([each for each in ("C", "N", "O") if each != old]))
    elements = [
        new if (own, element) == (label, old) else element
        for own, element in zip(crystal.labels, crystal.elements, strict=True)
    ]
    points, cell = crystal.point_set.points, crystal.point_set.cell
    moved = PointSet(points + rng.normal(0, noise, points.shape), cell)
    return write_cif("copy", disguises.new_basis(moved, rng), elements).encode()


def measured_with_n_or_o(data):
    """The ordered measured crystals that `relabelled` can take, by name."""
    files = walk([data / "cif/cod", data / "molecules/measured.tar.xz"], ReadLimits())
    read = (next(read_file(file, ReadLimits())) for file in files if isinstance(file, File))
    return {
        each.name: each
        for each in read
        if isinstance(each, Crystal) and not each.occupants and {"N", "O"} & {*each.elements}
    }


def in_another_cell(crystal, rng):
    """The very same crystal as a CIF: a supercell in another basis, origin and order."""
    larger = disguises.supercell(crystal.point_set, rng)
    moved = disguises.shift_origin(disguises.new_basis(larger, rng), rng)
    held = crystal.occupants or [[(None, element, 1.0)] for element in crystal.elements]
    sites = [(n, *site[1:3]) for n in range(len(moved.points)) for site in held[n % len(held)]]
    points, elements, shares = zip(*(sites[n] for n in rng.permutation(len(sites))), strict=True)
    listed = PointSet(moved.points[list(points)], moved.cell)
    return write_cif("copy", listed, elements, shares).encode()


def ordered(crystal, rng):
    """A supercell with whole atoms, as near as they come to each site's occupancies.

    None if that leaves the atomic fractions more than 0.15 off in sum, and so is no ordering.
    """
    larger = disguises.supercell(crystal.point_set, rng)
    occupants = [crystal.occupants[n % len(crystal.elements)] for n in range(len(larger.points))]
    first, second, _ = close_pairs(larger, CLASH)
    sites, elements, amounts = defaultdict(list), {}, Counter()
    for point in rng.permutation(len(occupants)).tolist():
        sites[occupants[point]].append(point)
    for held, points in sorted(sites.items(), key=lambda site: -site[0][0].occupancy):
        ends = np.rint(np.cumsum([each.occupancy for each in held]) * len(points))
        filled = 0
        for point in points:
            close = [*second[first == point], *first[second == point]]
            if filled < ends[-1] and (
                held[0].element == "H" or all(elements.get(n, "H") == "H" for n in close)
            ):
                elements[point] = held[np.searchsorted(ends, filled, "right")].element
                filled += 1
        for each in held:
            amounts[each.element] += each.occupancy * len(points) * (each.element != "H")
    counts = Counter(element for element in elements.values() if element != "H")
    if (
        not counts
        or sum(abs(counts[e] / counts.total() - amounts[e] / amounts.total()) for e in amounts)
        > 0.15
    ):
        return None
    return relaxed(
        PointSet(larger.points[list(elements)], larger.cell), list(elements.values()), rng
    )
