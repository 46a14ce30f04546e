"""RMSD15: how well a molecule and its 14 nearest neighbours overlay in two paired crystals.

The figure is that of COMPACK: Chisholm and Motherwell, J. Appl. Cryst. 38, 228 (2005).
"""

from collections.abc import Sequence

import numpy as np

from app.crystals.chemistry.bonds import Bonds
from app.crystals.chemistry.clusters import CLUSTER, Clusters
from app.crystals.chemistry.identity import is_molecular
from app.geometry.pointset import Floats, PointSet

TIE = 1e-3
"""Å. Contacts this alike are equal: symmetry makes them so, up to the rounding of a file."""


def rmsd_15(a: PointSet, b: PointSet, elements: Sequence[str]) -> float | None:
    """RMSD15 in Å, of two cells without hydrogen whose atoms, images and edges are paired in order.

    The central molecule is the one of the main component whose cluster overlays best. It is None if
    the crystal is not molecular, or its molecules have no 14 neighbours.
    """
    if not len(elements) or any(each.cell.shape != (3, 3) for each in (a, b)):
        return None
    bonds = Bonds(_midway(a, b), elements)
    if not is_molecular(bonds):
        return None
    sides = Clusters(bonds, a), Clusters(bonds, b)
    # COMPACK takes the neighbours from whichever crystal comes first, so take each in turn.
    figures = [
        min((_rmsd(own, other, *each) for each in own.neighbourhoods.items()), default=np.nan)
        for own, other in (sides, sides[::-1])
    ]
    return None if np.isnan(figures).any() else float(np.mean(figures))


def _midway(a: PointSet, b: PointSet) -> PointSet:
    """The mean crystal, in which a borderline bond is decided once for both."""
    cell = np.linalg.cholesky((a.cell @ a.cell.T + b.cell @ b.cell.T) / 2).astype(np.float64)
    fractions = (a.points @ np.linalg.inv(a.cell) + b.points @ np.linalg.inv(b.cell)) / 2
    return PointSet(fractions @ cell, cell)


def _rmsd(own: Clusters, other: Clusters, centre: int, contacts: Floats) -> float:
    """The RMSD in Å of one cluster, after the best rigid motion, which may mirror."""
    # Tied molecules share the last places, since a choice among them would follow atom order.
    beyond = contacts[:, 0] - contacts[CLUSTER - 1, 0]
    inside, tied = beyond < -TIE, np.abs(beyond) <= TIE
    weights = (inside + tied * (CLUSTER - inside.sum()) / tied.sum())[inside | tied]
    members, places = contacts[inside | tied, 1].astype(np.int64), contacts[inside | tied, 2:]
    ours, theirs = own.packed, other.packed
    steps = (places + ours.centroids[centre] - ours.centroids[members]) @ np.linalg.inv(ours.cell)
    partners = theirs.centroids[members] + np.rint(steps) @ theirs.cell
    sizes = np.diff(ours.starts)[members]
    atoms = (ours.starts[members + 1] - sizes.cumsum()).repeat(sizes) + np.arange(sizes.sum())
    points = np.hstack([ours.points[atoms], theirs.points[atoms]])
    points += np.hstack([places, partners]).repeat(sizes, axis=0)
    moments = np.cov(points.T, aweights=weights.repeat(sizes), bias=True)
    # Kabsch, Acta Cryst. A32, 922 (1976), without the sign that would forbid a mirror.
    overlap = np.linalg.svd(moments[:3, 3:], compute_uv=False).sum()
    return float(np.sqrt(max(np.trace(moments) - 2 * overlap, 0)))
