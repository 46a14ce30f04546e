"""A description from cell vectors and a list of all the atoms, as simulation formats give them."""

import math
from collections.abc import Sequence

import numpy as np

from app.formats.files import Refusal
from app.formats.structures.cells import cell_parameters, cell_vectors, cell_volume
from app.formats.structures.description import Description, Setting, Sites, Symmetry
from app.formats.structures.operators import IDENTITY
from app.formats.tolerances import FLAT_CELL, LONGEST_EDGE, SHORTEST_EDGE, VACUUM
from app.geometry.pointset import Floats

PERIODIC = (True, True, True)
FINITE = (False, False, False)


def describe_atom_list(
    vectors: Floats,
    positions: Floats,
    elements: list[str],
    warnings: list[str],
    periodic: Sequence[bool] = PERIODIC,
    space_group: str | None = None,
) -> Description:
    """Cartesian `positions` (n, 3) in Å. Of `vectors` (3, 3), only the periodic rows are read."""
    if not elements:
        raise Refusal("The structure has no atoms")
    if not np.abs(positions).max() <= LONGEST_EDGE:
        raise Refusal(f"A coordinate is not finite, or is beyond {LONGEST_EDGE:g} Å")
    cell = vectors.compress(periodic, axis=0)
    check_vectors(cell)
    periodicity = len(cell)
    if periodicity < 3:
        cell = _padded_cell(cell, positions)
    parameters = cell_parameters(cell)
    if periodicity == 3:
        cell_vectors(*parameters)
    sites = Sites(numbered(elements), elements, positions @ np.linalg.inv(cell))
    symmetry = Symmetry((Setting(IDENTITY, space_group or "P 1"),))
    return Description(
        parameters, cell, symmetry, sites, warnings=warnings, periodicity=periodicity
    )


def check_vectors(cell: Floats) -> None:
    """Refuse rows that are not the basis of a lattice."""
    if not len(cell):
        return
    lengths = [math.hypot(*row) for row in cell.tolist()]
    if not all(SHORTEST_EDGE <= length <= LONGEST_EDGE for length in lengths):
        raise Refusal(
            f"The cell is degenerate: each vector must be between {SHORTEST_EDGE:g} and "
            f"{LONGEST_EDGE:g} Å long"
        )
    # What the rows span, also where they are fewer than their dimension.
    volume = cell_volume(cell) if cell.shape == (3, 3) else abs(np.linalg.det(cell @ cell.T)) ** 0.5
    if volume < FLAT_CELL * math.prod(lengths):
        raise Refusal("The cell is degenerate: its vectors are not independent")


def numbered(elements: list[str]) -> list[str]:
    """Labels for atoms that have none: Ti1, Ti2, O1."""
    seen = dict.fromkeys(elements, 0)
    labels = []
    for element in elements:
        seen[element] += 1
        labels.append(f"{element}{seen[element]}")
    return labels


def _padded_cell(periods: Floats, positions: Floats) -> Floats:
    """The periods, then vectors across them so long that no atom comes near an image."""
    across = np.linalg.svd(periods)[2][len(periods) :] if len(periods) else np.eye(3)
    # A power of two, so that a molecule's coordinates pass through fractions unchanged.
    widths = 2 ** np.ceil(np.log2(2 * np.abs(positions @ across.T).max(axis=0) + VACUUM))
    return np.concatenate([periods, across * widths[:, None]])
