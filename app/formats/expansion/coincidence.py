"""Positions that coincide become one point, by geometry alone."""

from typing import NamedTuple

import numpy as np

from app.formats.files import Refusal
from app.formats.structures.cells import cell_volume
from app.formats.tolerances import COINCIDENCE, CONTACT, DENSEST_SPACING
from app.geometry.neighbors.contacts import close_pairs
from app.geometry.pointset import Floats, Integers, PointSet

_LONGEST_CHAIN = 64


class Merged(NamedTuple):
    point_set: PointSet
    point_of: Integers | None
    """The point that each position went into; None if every position stayed alone."""
    close: tuple[Integers, Integers, Floats]
    """Pairs of points within `CONTACT`: first, second and the vector between them."""
    scale: float
    """1 for real matter; less for a cell too small for its atoms."""


def merge(positions: Floats, cell: Floats) -> Merged:
    """Replace each connected cluster of coincident positions by its mean.

    Clusters and means depend on neither order nor cell. Merging goes on until no two points
    coincide, so the result reads back unchanged.
    """
    volume = cell_volume(cell)
    point_of = None
    while True:
        scale = min(1.0, (volume / len(positions)) ** (1 / 3) / DENSEST_SPACING)
        point_set = PointSet(positions, cell)
        first, second, offsets = close = close_pairs(point_set, CONTACT * scale)
        if not len(first):
            break
        same = np.linalg.norm(offsets, axis=1) <= COINCIDENCE * scale
        if not same.any():
            break
        roots, shifts = _clusters(len(positions), first[same], second[same], offsets[same])
        kept, cluster, sizes = np.unique(roots, return_inverse=True, return_counts=True)
        sums = np.stack([np.bincount(cluster, shifts[:, axis]) for axis in range(3)], axis=1)
        positions = positions[kept] + sums / sizes[:, None]
        point_of = cluster if point_of is None else cluster[point_of]
    return Merged(point_set, point_of, close, scale)


def _clusters(
    count: int, first: Integers, second: Integers, offsets: Floats
) -> tuple[Integers, Floats]:
    """For each position, the lowest one that it is linked to, and the vector from that one."""
    tails, heads = np.concatenate([first, second]), np.concatenate([second, first])
    steps = np.concatenate([offsets, -offsets])
    roots, shifts = np.arange(count), np.zeros((count, 3))
    for _ in range(_LONGEST_CHAIN):
        links = np.flatnonzero(roots[tails] < roots[heads])
        if not len(links):
            # A chain that closes on another image of its start has no centre.
            if np.abs(shifts[tails] + steps - shifts[heads]).max() < 1e-5:
                return roots, shifts
            break
        links = links[np.argsort(roots[tails[links]], kind="stable")]
        links = links[np.unique(heads[links], return_index=True)[1]]
        shifts[heads[links]] = shifts[tails[links]] + steps[links]
        roots[heads[links]] = roots[tails[links]]
    raise Refusal(
        "The cell is degenerate or its sites are smeared: positions too close to tell apart "
        "form a chain with no centre"
    )
