"""Small crystals placed in Å, and copies of a crystal written in P1."""

import numpy as np

from app.formats.writer import write_cif
from app.geometry.invariants.derived import average
from app.geometry.invariants.pdd import compute_pdd
from app.geometry.pointset import PointSet
from app.geometry.transport.emd import transport
from support import disguises
from tests.formats.samples import COLUMNS, P1, cif, crystal

EDGES = (9.0, 10.0, 11.0)


def padded(*sites, head=P1):
    """Sites are (label, x, y, z) in Å, then an occupancy. The label's letters are the element."""
    rows = []
    for label, x, y, z, *occupancy in sites:
        position = " ".join(f"{value:.8f}" for value in np.divide((x, y, z), EDGES))
        rows.append(f"{label} {label.rstrip('0123456789')} {position} {[*occupancy, 1][0]}")
    return crystal(cif(EDGES, head, rows, COLUMNS + " occupancy"))


def part_of(original, kept):
    points = PointSet(original.point_set.points[kept], original.point_set.cell)
    elements, occupancies = np.array(original.elements), np.array(original.occupancies)
    return crystal(write_cif("part", points, list(elements[kept]), list(occupancies[kept])))


def rewritten(original, rng, noise=0.0, swap=False):
    """In a doubled cell with another basis, origin and order, and with no disorder groups."""
    moved = disguises.supercell(original.point_set, repeats=rng.permutation([2, 1, 1]))
    moved = disguises.shift_origin(disguises.new_basis(moved, rng), rng)
    moved = disguises.add_noise(moved, noise, rng)
    order = rng.permutation(len(moved.points))
    sources = order % len(original.labels)
    elements = ["Si" if swap and element != "H" else element for element in original.elements]
    return crystal(
        write_cif(
            "rewritten",
            PointSet(moved.points[order], moved.cell),
            [elements[i] for i in sources],
            list(np.array(original.occupancies)[sources]),
        )
    )


def distance(first, second):
    a, b = (compute_pdd(view.point_set, 30) for view in (first, second))
    return transport(a.rows, a.counts, b.rows, b.counts).distance


def amd_gap(first, second):
    a, b = (compute_pdd(view.point_set, 12) for view in (first, second))
    return np.abs(average(a.rows, a.counts) - average(b.rows, b.counts)).max()
