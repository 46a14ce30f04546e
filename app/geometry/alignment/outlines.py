"""A few numbers for each pattern, from which most pairs are seen not to align."""

import math

import numpy as np

from app.geometry.alignment.matrices import determinant, inverse, product, reduced
from app.geometry.compiled import kernel, lean_kernel
from app.geometry.lattices.frame import dot
from app.geometry.pointset import Floats, Integers, Singles

OUTLINE_SIZE = 9
LOG_VOLUME = 8
_ROUNDING = 1e-5


@kernel()
def outline_of(cell: Floats, repeats: Floats, sites: int) -> Singles:
    """For a pattern's cell and the one it nearly repeats in, the sites and the logs of the three
    shortest vectors, at unit volume for each site. Last, the log of that volume."""
    outline = np.empty(OUTLINE_SIZE, np.float32)
    log_volume = math.log(determinant(cell) / sites)
    outline[0] = sites
    outline[4] = sites / determinant(repeats)
    outline[LOG_VOLUME] = log_volume
    smallest = reduced(product(inverse(repeats), cell))
    for x in range(3):
        outline[1 + x] = math.log(dot(cell, x, cell, x)) / 2 - log_volume / 3
        outline[5 + x] = math.log(dot(smallest, x, smallest, x)) / 2 - log_volume / 3
    return outline


@kernel()
def least_strains(
    outline: Singles, outlines: Singles, rows: Integers, max_volume_ratio: float, most_index: int
) -> Floats:
    """For some rows of `outlines`, a lower bound on the strain of pairing every site."""
    strains = np.full(len(rows), np.inf)
    for n in range(len(rows)):
        other = outlines[rows[n]]
        if abs(outline[LOG_VOLUME] - other[LOG_VOLUME]) > math.log(max_volume_ratio) + _ROUNDING:
            continue
        for ours in (0, 4):
            for theirs in (0, 4):
                sites, others = int(outline[ours]), int(other[theirs])
                small, large = min(sites, others), max(sites, others)
                if large <= most_index * small and large % small == 0:
                    strains[n] = min(strains[n], least_strain(outline, ours, other, theirs, 1.0))
    return strains


@lean_kernel
def least_strain(outline: Singles, ours: int, other: Singles, theirs: int, ratio: float) -> float:
    """For one cell of each outline, by where it starts, with `ratio` sites of `other` for each.

    A strain changes the log of no length by more than itself, and so of none of the three
    shortest. A supercell's are at least as long as those of its lattice.
    """
    cells, strain = outline[ours] * ratio / other[theirs], 0.0
    for x in range(1, 4):
        longer = outline[ours + x] - other[theirs + x] + (math.log(ratio) / 3 if ratio != 1 else 0)
        strain = max(strain, longer if cells < 1 + _ROUNDING else 0.0)
        strain = max(strain, -longer if cells > 1 - _ROUNDING else 0.0)
    return strain - _ROUNDING
