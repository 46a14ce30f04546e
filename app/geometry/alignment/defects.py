"""The lattice in which a large set repeats but for some sites that are gone or added.

As near repeats do, it only suggests ways to lay two lattices on each other.
"""

from typing import NamedTuple

import numpy as np

from app.geometry.alignment.bins import NEAR_COLUMNS, PLACE, Bins, bins_of, list_near
from app.geometry.alignment.matrices import determinant, face_densities, inverse, product
from app.geometry.alignment.repeats import Pattern
from app.geometry.alignment.tolerances import DEFECT_MISSES, DEFECT_REPEAT, THINNEST_CELL
from app.geometry.compiled import kernel
from app.geometry.lattices.frame import dot
from app.geometry.pointset import Floats

_ORIGINS = 4
"""Sites from which translations are drawn, since any one may be a defect or lie beside one."""
_PROBES = 64
_GOLDEN = 0.6180339887
"""Even steps through a supercell's sites would meet the same site of each cell."""
_UNLUCKY = 4
"""Misses beyond their share so far, after which a translation is given up."""
_FLAT = 0.2
"""Three of a lattice's shortest vectors span at least 0.7 of the product of their lengths."""


class Perfect(NamedTuple):
    """The crystal in which a pattern would be a set of defects."""

    pattern: Pattern
    """With the `repeats` of its sites, whatever their kinds, if those are finer than its own."""
    most_cells: float
    """Of any such crystal, in the pattern's cell."""


def despite_defects(pattern: Pattern) -> Perfect:
    cell, fractions, _, repeats = pattern
    if max(face_densities(cell)) * THINNEST_CELL > 1:
        return Perfect(pattern, np.inf)
    origins = fractions[np.arange(_ORIGINS) * len(fractions) // _ORIGINS]
    moves = (fractions - origins[:, None]).reshape(-1, 3)
    moves = np.vstack([moves - np.rint(moves), np.eye(3)])
    moves = moves[np.argsort(((moves @ cell) ** 2).sum(axis=1), kind="stable")]
    shortest = _shortest_repeats(cell, fractions, moves)
    if (volume := determinant(shortest)) == 0:
        return Perfect(pattern, np.inf)
    found = np.rint(inverse(shortest)) * np.sign(volume)
    is_finer = determinant(repeats) < determinant(found) <= 2 * len(fractions)
    # A repeat found by chance can only be shorter than the true one, but may be less square.
    most = max(np.sqrt(2) / abs(volume), determinant(repeats))
    return Perfect(pattern._replace(repeats=found) if is_finer else pattern, most)


@kernel()
def _shortest_repeats(cell: Floats, fractions: Floats, moves: Floats) -> Floats:
    """(3, 3): the first independent ones of some fractional `moves` that most sites follow."""
    bins = bins_of(cell, fractions, np.zeros(len(fractions), np.int64))
    found, axes, count = np.zeros((3, 3)), np.zeros((3, 3)), 0
    vectors = product(moves, cell)
    for n in range(len(moves)):
        for x in range(3):
            found[count, x], axes[count, x] = moves[n, x], vectors[n, x]
        for axis in range(count):
            along = dot(axes, count, axes, axis) / dot(axes, axis, axes, axis)
            for x in range(3):
                axes[count, x] -= along * axes[axis, x]
        least = max(_FLAT**2 * dot(vectors, n, vectors, n), DEFECT_REPEAT**2)
        if dot(axes, count, axes, count) > least:
            count += _is_followed(bins, cell, fractions, found[count])
        if count == 3:
            return found
    return np.zeros((3, 3))


@kernel()
def _is_followed(bins: Bins, cell: Floats, fractions: Floats, move: Floats) -> bool:
    """Leaves in `move` the mean of the moves that the sites make."""
    anything, near = np.ones((1, 1), np.bool_), np.empty((1, NEAR_COLUMNS))
    probes, densities, hits = min(_PROBES, len(fractions)), face_densities(cell), 0
    for probe in range(probes):
        site = fractions[probe if probes < _PROBES else int(probe * _GOLDEN % 1 * len(fractions))]
        place = (site[0] + move[0], site[1] + move[1], site[2] + move[2])
        if list_near(bins, cell, densities, place, DEFECT_REPEAT, anything, 0, near, 0)[0]:
            hits += 1
            for x in range(3):
                move[x] += (near[0, PLACE + x] - place[x]) / (hits + 1)
        elif probe + 1 - hits > min(DEFECT_MISSES * probe + _UNLUCKY, DEFECT_MISSES * probes):
            return False
    return True
