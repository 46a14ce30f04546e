"""Points placed as a crystallographer draws them: in the cell, with each molecule in one piece."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from app.crystals.elements import covalent_radius
from app.crystals.padding import padded
from app.crystals.tolerances import BOND_SLACK
from app.geometry.graphs.bonding import NON_METAL, bond_graph, connect
from app.geometry.neighbors.components import INFINITE, finite_components
from app.geometry.neighbors.contacts import close_pairs
from app.geometry.pointset import Floats, Integers, PointSet

FACE = 1e-6
"""Of a cell edge. A point this near the far face is put on the near one."""


class Packing(NamedTuple):
    points: Floats
    molecule_of: Integers
    """`INFINITE` for a lone atom or one of a network."""


def _steps_into_cell(points: Floats, cell: Floats) -> Floats:
    return -np.floor(points @ np.linalg.pinv(cell) + FACE) @ cell


def _joined(atoms: PointSet, reach: Floats) -> Floats:
    """For atoms that are all in finite molecules: each at the image next to its neighbours."""
    roles = np.full(len(reach), NON_METAL)
    graph, _, _ = bond_graph(*close_pairs(atoms, 2 * float(reach.max())), reach, roles)
    part_of, places, _ = connect(graph, roles, np.zeros(len(reach), np.bool_))
    joined: Floats = atoms.points[np.unique(part_of, return_index=True)[1][part_of]] + places
    return joined


def pack(atoms: PointSet, elements: Sequence[str], bonded: bool) -> Packing:
    """Points move only by whole cell edges, so the set stays the same."""
    molecule_of = np.full(len(elements), INFINITE, np.int64)
    if not atoms.periodicity:
        return Packing(atoms.points, molecule_of)
    points = atoms.points + _steps_into_cell(atoms.points, atoms.cell)
    if bonded and atoms.dimension == 3:
        reach = np.array([covalent_radius(element) + BOND_SLACK / 2 for element in elements])
        molecule_of, _ = finite_components(padded(atoms), reach, fewest=2)
        if len(held := np.flatnonzero(molecule_of != INFINITE)):
            whole, owner = (
                _joined(padded(PointSet(points[held], atoms.cell)), reach[held]),
                molecule_of[held],
            )
            sums = np.zeros((owner.max() + 1, 3))
            np.add.at(sums, owner, whole)
            centres = sums[owner] / np.bincount(owner)[owner, None]
            points[held] = whole + _steps_into_cell(centres, atoms.cell)
    return Packing(points, molecule_of)
