"""A sheet or slab in vacuum, given a standard amount of it."""

import numpy as np

from app.crystals.forms.tolerances import STANDARD_VACUUM, VACUUM
from app.geometry.alignment.matrices import reduced
from app.geometry.alignment.repeats import Pattern, with_kinds
from app.geometry.lattices.gaps import Gap, gaps_in
from app.geometry.pointset import PointSet


def only_gap(pattern: Pattern) -> Gap | None:
    """The gap of vacuum in a pattern, or None unless it has exactly one.

    A stack of unlike sheets has more than one, and so has a chain or a molecule in a box.
    """
    gaps = gaps_in(PointSet(pattern.fractions @ pattern.cell, pattern.cell), VACUUM)
    return gaps[0] if len(gaps) == 1 else None


def in_standard_vacuum(pattern: Pattern, gap: Gap) -> Pattern:
    """A sheet's pattern with its gap set to `STANDARD_VACUUM`.

    Each copy lies straight above the last, since how a model stacks them means nothing.
    """
    points = pattern.fractions @ pattern.cell
    basis, levels = pattern.cell.copy(), np.rint(pattern.cell @ gap.normal / gap.period)
    # Euclid's algorithm leaves two vectors in the plane, and one that leads to the next sheet.
    while np.count_nonzero(levels) > 1:
        low, high = sorted(np.flatnonzero(levels), key=lambda row: abs(levels[row]))[:2]
        times = np.rint(levels[high] / levels[low])
        basis[high] -= times * basis[low]
        levels[high] -= times * levels[low]
    up = int(np.flatnonzero(levels)[0])
    heights = (points - points[0]) @ gap.normal - gap.floor + gap.width / 2
    points -= np.outer(np.floor(heights / gap.period), basis[up] * levels[up])
    basis[up] = gap.normal * (gap.period - gap.width + STANDARD_VACUUM)
    cell = reduced(basis)
    return with_kinds(cell, points @ np.linalg.inv(cell) % 1, pattern.kinds)
