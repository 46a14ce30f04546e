"""RMSD15: how well a molecule and its 14 nearest neighbours overlay in two paired crystals.

The figure is that of COMPACK: Chisholm and Motherwell, J. Appl. Cryst. 38, 228 (2005).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from app.crystals.elements import covalent_radius
from app.crystals.packing import pack
from app.crystals.tolerances import BOND_SLACK
from app.errors import Unreadable
from app.geometry.neighbors.components import INFINITE, finite_components
from app.geometry.neighbors.contacts import close_pairs
from app.geometry.pointset import Floats, Integers, PointSet

NEIGHBOURS = 14

TIE = 1e-3
"""Å. Contacts this alike are equal: symmetry makes them so, up to the rounding of a file."""

FIRST_REACH = 5.5
"""Å. Contacts are first sought this far, and then farther by `REACH_GROWTH` each time."""
REACH_GROWTH = 1.3
MOST_CONTACTS = 2_000_000
"""Pairs of atoms. It bounds the work, and lets 5,000 atoms of an organic crystal look 12 Å far."""

_CATIONS = frozenset({"Li", "Na", "K", "Rb", "Cs", "Mg", "Ca", "Sr", "Ba"})
_HYDRIDES = frozenset({"C", "N", "O"})
"""Alone, these are methane, ammonia and water."""


class _Molecules(NamedTuple):
    of: Integers
    """(m,): each atom's molecule. A lone atom, such as a halide or water, is one too."""
    steps: Floats
    """(m, 3): the whole cell edges that take each atom to the rest of its molecule."""
    centres: Integers
    """The molecules of the main component, about each of which a cluster is tried."""


class _Clusters(NamedTuple):
    """One row for each molecule of each cluster, its central one included, sorted by cluster."""

    centre: Integers
    member: Integers
    steps: Floats
    """(r, 3): the member's image, in cell edges."""
    weight: Floats
    """1, or a share of the last places where more molecules tie for them than fit."""


def rmsd_15(a: PointSet, b: PointSet, elements: Sequence[str]) -> float | None:
    """In Å, for cells without hydrogen whose atoms, images and cell edges are paired in order.

    The central molecule is the one of the main component whose cluster overlays best.
    None if the crystal is not molecular, or 14 neighbours are not found within `MOST_CONTACTS`.
    """
    if not len(elements) or any(each.cell.shape != (3, 3) for each in (a, b)):
        return None
    molecules = _molecules(_midway(a, b), elements)
    if molecules is None:
        return None
    a, b = (PointSet(each.points + molecules.steps @ each.cell, each.cell) for each in (a, b))
    # COMPACK takes the neighbours from whichever crystal comes first, so take each in turn.
    figures = []
    for reference in (a, b):
        clusters = _clusters(reference, molecules.of, molecules.centres)
        if clusters is None:
            return None
        figures.append(_overlay_rmsds(a, b, molecules.of, clusters).min())
    return float(np.mean(figures))


def _midway(a: PointSet, b: PointSet) -> PointSet:
    """The mean crystal, in which a borderline bond is decided once for both."""
    cell = np.linalg.cholesky((a.cell @ a.cell.T + b.cell @ b.cell.T) / 2).astype(np.float64)
    fractions = (a.points @ np.linalg.inv(a.cell) + b.points @ np.linalg.inv(b.cell)) / 2
    return PointSet(fractions @ cell, cell)


def _molecules(atoms: PointSet, elements: Sequence[str]) -> _Molecules | None:
    """None unless all atoms are in finite molecules or ions, of an organic or a pure substance."""
    kinds, kind_of = np.unique(elements, return_inverse=True)
    symbols = kinds[kind_of]
    reach = np.array([covalent_radius(kind) + BOND_SLACK / 2 for kind in kinds.tolist()])[kind_of]
    molecule_of, _ = finite_components(atoms, reach)
    free = np.zeros(len(symbols), bool)
    if INFINITE in molecule_of:
        # Covalent radii join a salt such as sodium acetate into a network through its cations.
        free = np.isin(symbols, list(_CATIONS))
        if free.all() or not free.any():
            return None
        atoms = PointSet(atoms.points[~free], atoms.cell)
        anion_of, _ = finite_components(atoms, reach[~free])
        # Carbides and cyanides hold carbon, but their anions have under three atoms.
        if INFINITE in anion_of or np.bincount(anion_of).max() < 3:
            return None
        molecule_of[~free] = anion_of
        molecule_of[free] = anion_of.max() + 1 + np.arange(free.sum())
    formulas = np.zeros((molecule_of.max() + 1, len(kinds)), np.int64)
    np.add.at(formulas, (molecule_of, kind_of), 1)
    bound = symbols[~free].tolist()
    if not _is_pure(formulas, kinds.tolist()) and not _is_organic(atoms, bound):
        return None
    moves = pack(atoms, bound, bonded=True).points - atoms.points
    steps = np.zeros((len(symbols), 3))
    steps[~free] = np.rint(moves @ np.linalg.inv(atoms.cell))
    return _Molecules(molecule_of, steps, _main_component(formulas, kinds.tolist()))


def _main_component(formulas: Integers, kinds: Sequence[str]) -> Integers:
    """The largest molecules; of several formulas, those of the alphabetically first."""
    sizes = formulas.sum(axis=1)
    largest = np.flatnonzero(sizes == sizes.max())
    names = [
        "".join(f"{kind}{count}" for kind, count in zip(kinds, counts, strict=True) if count)
        for counts in formulas[largest].tolist()
    ]
    return largest[np.flatnonzero(np.array(names) == min(names))]


def _is_pure(formulas: Integers, kinds: Sequence[str]) -> bool:
    """Whether all molecules have one formula, as in S8 or SnI4, so that none is an ion."""
    is_molecule = formulas[0].sum() > 1 or kinds[0] in _HYDRIDES
    return bool(is_molecule and (formulas == formulas[0]).all())


def _is_organic(atoms: PointSet, elements: Sequence[str]) -> bool:
    """Whether there is carbon other than that of carbonate."""
    carbon, oxygen = (np.array(elements) == symbol for symbol in "CO")
    if not carbon.any():
        return False
    first, second, _ = close_pairs(atoms, covalent_radius("C") + covalent_radius("O") + BOND_SLACK)
    ends = np.concatenate([first[oxygen[second]], second[oxygen[first]]])
    return bool((np.bincount(ends, minlength=len(carbon))[carbon] < 3).any())


def _clusters(atoms: PointSet, molecule_of: Integers, centres: Integers) -> _Clusters | None:
    """The cluster about each central molecule. Every molecule must be in one piece."""
    density = len(molecule_of) / abs(np.linalg.det(atoms.cell))
    reach = FIRST_REACH
    while len(molecule_of) * density * 2 * np.pi / 3 * reach**3 <= MOST_CONTACTS:
        try:
            centre, member, steps, gap = _contacts(atoms, molecule_of, reach)
        except Unreadable:
            return None
        starts = np.searchsorted(centre, centres)
        if (np.searchsorted(centre, centres, "right") - starts > NEIGHBOURS).all():
            # A molecule that is not central keeps no neighbour.
            last = np.full(molecule_of.max() + 1, -np.inf)
            last[centres] = gap[starts + NEIGHBOURS]
            if last.max() + TIE < reach:
                weight = _weights(centre, gap - last[centre])
                kept = weight > 0
                return _Clusters(centre[kept], member[kept], steps[kept], weight[kept])
        reach *= REACH_GROWTH
    return None


def _contacts(
    atoms: PointSet, molecule_of: Integers, reach: float
) -> tuple[Integers, Integers, Floats, Floats]:
    """Molecule, neighbour, its image and their shortest contact, by molecule and then contact.

    Each molecule is its own first neighbour, at 0 Å.
    """
    first, second, offsets = close_pairs(atoms, reach)
    gap = np.sqrt(np.einsum("ij,ij->i", offsets, offsets))
    offsets += atoms.points.take(first, axis=0) - atoms.points.take(second, axis=0)
    steps = np.rint(offsets @ np.linalg.inv(atoms.cell))
    one, other, steps, gap = _shortest(molecule_of[first], molecule_of[second], steps, gap)
    own = np.arange(molecule_of.max() + 1)
    one, other, steps, gap = _shortest(
        np.concatenate([own, one, other]),
        np.concatenate([own, other, one]),
        np.concatenate([np.zeros((len(own), 3)), steps, -steps]),
        np.concatenate([np.zeros(len(own)), gap, gap]),
    )
    order = np.lexsort((gap, one))
    return one[order], other[order], steps[order], gap[order]


def _shortest(
    one: Integers, other: Integers, steps: Floats, gap: Floats
) -> tuple[Integers, Integers, Floats, Floats]:
    """Of the contacts between a molecule and one image of another, keep the shortest."""
    if not len(gap):
        return one, other, steps, gap
    columns = np.vstack([steps.T[::-1], other, one]).astype(np.int64, order="C")
    columns -= columns.min(axis=1)[:, None]
    keys = np.ravel_multi_index(tuple(columns), columns.max(axis=1) + 1)
    order = np.argsort(keys)
    starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    rows = order[starts]
    return one[rows], other[rows], steps[rows], np.minimum.reduceat(gap[order], starts)


def _weights(centre: Integers, beyond_last: Floats) -> Floats:
    """Tied molecules share the last places, since a choice among them would follow atom order."""
    inside, tied = beyond_last < -TIE, np.abs(beyond_last) <= TIE
    places = NEIGHBOURS + 1 - np.bincount(centre, inside)
    share = places / np.maximum(np.bincount(centre, tied), 1)
    return np.where(tied, share[centre], inside)


def _overlay_rmsds(a: PointSet, b: PointSet, molecule_of: Integers, clusters: _Clusters) -> Floats:
    """Each cluster's RMSD, in Å, after the best rigid motion, which may mirror.

    An atom is one 6-vector, its place in a and in b. The second moments of a cluster are those
    of its molecules about their centroids plus those of the centroids, so none is ever built.
    """
    points, cell = np.hstack([a.points, b.points]), np.hstack([a.cell, b.cell])
    sizes = np.bincount(molecule_of)
    by_molecule, firsts = np.argsort(molecule_of), np.cumsum(sizes) - sizes
    centroids = np.add.reduceat(points[by_molecule], firsts) / sizes[:, None]
    own = np.add.reduceat(_outer((points - centroids[molecule_of])[by_molecule]), firsts)

    centre, member, steps, weight = clusters
    starts = np.flatnonzero(np.diff(centre, prepend=-1))
    places = centroids[member] + steps @ cell - centroids[centre]
    atoms = weight * sizes[member]
    total = np.add.reduceat(atoms, starts)
    mean = np.add.reduceat(atoms[:, None] * places, starts) / total[:, None]
    parts = weight[:, None, None] * own[member] + atoms[:, None, None] * _outer(places)
    moments = np.add.reduceat(parts, starts) / total[:, None, None] - _outer(mean)
    # Kabsch, Acta Cryst. A32, 922 (1976), without the sign that would forbid a mirror.
    overlap = np.linalg.svd(moments[:, :3, 3:], compute_uv=False).sum(axis=1)
    rmsds: Floats = np.sqrt(np.maximum(np.trace(moments, axis1=1, axis2=2) - 2 * overlap, 0))
    return rmsds


def _outer(vectors: Floats) -> Floats:
    return vectors[:, :, None] * vectors[:, None, :]
