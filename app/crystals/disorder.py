"""The major component of a disordered crystal.

Only occupancies and distances decide. Order, labels, elements and the file's disorder groups do
not, since a copy can change or lose them all. Points of one occupancy share one fate, so that
noise cannot decide between them.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.crystals.padding import padded
from app.crystals.tolerances import SPLIT, SUM_SLACK, WHOLE
from app.geometry.neighbors.components import INFINITE, finite_components
from app.geometry.pointset import Floats, Integers, PointSet

Mask = NDArray[np.bool_]


class Major(NamedTuple):
    """The major component of some partly occupied points."""

    kept: Mask
    """(m,): the points of the major component, with every alternative of a tie."""
    tied: Mask
    """(m,): the kept points that are one of several equal alternatives."""
    splits: list[tuple[Integers, Floats]]
    """Each group of tied points that stands for one atom, with its mean position."""


def in_parts(occupancies: list[float]) -> Integers:
    """The occupancies as whole numbers of parts, of which a full site has `WHOLE`."""
    # The nudge keeps an occupancy that ends in exactly 5 from being rounded by its last bit.
    return np.rint(np.array(occupancies) * WHOLE + 1e-6).astype(np.int64)


def major_component(point_set: PointSet, parts: Integers) -> Major:
    """The major component of one or more points, which is never empty.

    `parts` are their (m,) occupancies, in parts of `WHOLE`.
    """
    kept, tied = 2 * parts >= WHOLE, 2 * parts == WHOLE
    splits: list[tuple[Integers, Floats]] = []
    levels, sizes = np.unique(parts, return_counts=True)
    for level, size in zip(levels.tolist(), sizes.tolist(), strict=True):
        if not 0 < 2 * level <= WHOLE or _has_fuller_partner(level, levels):
            continue
        members = np.flatnonzero(parts == level)
        if _leads_three(level, levels[sizes == size]):
            kept[members] = True
            continue
        alike = PointSet(point_set.points[members], point_set.cell)
        cluster_of, centres = finite_components(padded(alike), np.full(size, SPLIT / 2))
        smeared = cluster_of == INFINITE
        counts = np.bincount(cluster_of[~smeared])
        if smeared.any() or 2 * level * counts.max() > WHOLE:
            kept[members] = tied[members] = True
            in_order = members[np.argsort(cluster_of, kind="stable")][smeared.sum() :]
            ends = counts.cumsum()
            one_atom = (counts > 1) & (counts * level <= WHOLE + SUM_SLACK * counts)
            splits += [
                (in_order[ends[i] - counts[i] : ends[i]], centres[i])
                for i in np.flatnonzero(one_atom)
            ]
    return Major(kept if kept.any() else parts == levels[-1], tied, splits)


def _has_fuller_partner(level: int, levels: Integers) -> bool:
    """Whether a higher occupancy makes this one up to a whole atom, as 0.7 does 0.3."""
    return 2 * level < WHOLE and bool((np.abs(levels + level - WHOLE) <= SUM_SLACK).any())


def _leads_three(level: int, levels: Integers) -> bool:
    """Whether two lower occupancies make this one up to a whole atom, as 0.35 and 0.25 do 0.4.

    `levels` are the occupancies that have as many points as this one.
    """
    lesser = levels[levels < level]
    if 2 * level == WHOLE or len(lesser) < 2:
        return False
    pairs = np.abs(lesser[:, None] + lesser + level - WHOLE) <= SUM_SLACK
    return bool(np.triu(pairs, 1).any())
