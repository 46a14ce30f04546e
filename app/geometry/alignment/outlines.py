"""A few numbers for each pattern, from which most pairs are seen not to align."""

import math

import numpy as np

from app.geometry.alignment.bins import NEAR_COLUMNS, bins_of, list_near
from app.geometry.alignment.matrices import (
    determinant,
    face_densities,
    inverse,
    product,
    reduced,
)
from app.geometry.alignment.repeats import Pattern
from app.geometry.alignment.search import Limits
from app.geometry.alignment.tolerances import MOST_NEAR, THINNEST_CELL
from app.geometry.compiled import kernel, lean_kernel
from app.geometry.lattices.frame import dot
from app.geometry.pointset import Floats, Integers, Singles

OUTLINE_SIZE = 10
LOG_VOLUME, REPEAT_GAP = 8, 9
_WIDEST_GAP = 1.6
"""Å. Twice the default limit on a shift, with room for a strain and another volume."""
_PROBES = 32
_ROUNDING = 1e-5


@kernel()
def outline_of(cell: Floats, repeats: Floats, sites: int) -> Singles:
    """For a pattern's cell and the one it nearly repeats in, the sites and the logs of the three
    shortest vectors, at unit volume for each site. Then the log of that volume, and 0 in
    place of a `repeat_gap`."""
    outline = np.zeros(OUTLINE_SIZE, np.float32)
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
def repeat_gap(pattern: Pattern) -> float:
    """In Å, at least: how far some site is left from its like by any finer lattice's translations.

    Such a lattice has a translation of a prime order, which divides the count of each kind.
    """
    cell, fractions, kinds, _ = pattern
    densities, counts = face_densities(cell), np.bincount(kinds)
    if max(densities) * THINNEST_CELL > 1:
        return 0.0
    factor, gap, near = 0, _WIDEST_GAP, np.empty((MOST_NEAR, NEAR_COLUMNS))
    fits = np.zeros((len(counts), len(counts)), np.bool_)
    for kind in range(len(counts)):
        factor, fits[kind, kind] = math.gcd(factor, counts[kind]), True
    if factor == 1:
        return gap
    bins = bins_of(cell, fractions, kinds)
    for order in (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31):
        for code in range(1, order**3 if factor % order == 0 else 0):
            steps = code // order**2, code // order % order, code % order
            # Its multiples belong to the same lattices.
            if (steps[0] or steps[1] or steps[2]) != 1:
                continue
            worst = 0.0
            for i in range(min(len(kinds), _PROBES)):
                place = (
                    fractions[i, 0] + steps[0] / order,
                    fractions[i, 1] + steps[1] / order,
                    fractions[i, 2] + steps[2] / order,
                )
                count, _ = list_near(bins, cell, densities, place, gap, fits, kinds[i], near, 0)
                least = gap * gap if count <= len(near) else 0.0
                for n in range(min(count, len(near))):
                    least = min(least, dot(near, n, near, n))
                worst = max(worst, least)
                if count == 0:
                    break
            gap = min(gap, math.sqrt(worst))
    return gap


@lean_kernel
def may_be_supercell(gap: float, log_volumes: float, limits: Limits) -> bool:
    """Two sites that lie on copies of one are within two shifts of each other, in the mean cell.

    `log_volumes` is of the other's volume for each site over its own.
    """
    shrunk = math.exp(2 * (log_volumes / 3 - limits.max_strain))
    return gap * math.sqrt((1 + shrunk) / 2) <= 2 * limits.max_shift + 100 * _ROUNDING


@kernel()
def least_strains(
    outline: Singles, outlines: Singles, rows: Integers, limits: Limits, most_index: int
) -> Floats:
    """For some rows of `outlines`, a lower bound on the strain of pairing every site."""
    strains = np.full(len(rows), np.inf)
    _lower_strains(outline, outlines, rows, limits, most_index, strains)
    return strains


@lean_kernel
def _lower_strains(
    outline: Singles, outlines: Singles, rows: Integers, limits: Limits, most: int, strains: Floats
) -> None:
    widest = math.log(limits.max_volume_ratio) + _ROUNDING
    for n in range(len(rows)):
        other = outlines[rows[n]]
        volumes = np.float64(other[LOG_VOLUME] - outline[LOG_VOLUME])
        if abs(volumes) > widest:
            continue
        if outline[0] == outline[4] != other[4] == other[0]:
            is_larger = outline[0] > other[0]
            gap = np.float64((outline if is_larger else other)[REPEAT_GAP])
            if not may_be_supercell(gap, volumes if is_larger else -volumes, limits):
                continue
        for ours in (0, 4):
            for theirs in (0, 4):
                sites, others = int(outline[ours]), int(other[theirs])
                small, large = min(sites, others), max(sites, others)
                if large == small or (large <= most * small and large % small == 0):
                    strains[n] = min(strains[n], least_strain(outline, ours, other, theirs, 1.0))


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
