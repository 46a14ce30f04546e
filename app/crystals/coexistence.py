"""Which close points hold atoms at the same time, and which are alternatives of a disorder."""

from collections.abc import Sequence

import numpy as np

from app.crystals.crystal import Occupant
from app.geometry.pointset import Integers


def coexisting(
    occupants: Sequence[Sequence[Occupant]] | None, first: Integers, second: Integers, slack: float
) -> Integers:
    """The indices of the pairs of points that hold atoms at the same time.

    Those are the pairs whose occupancies sum to over 1 + `slack`, unless disorder groups part them.
    """
    if occupants is None:
        return np.arange(len(first))
    totals = np.array([sum(site.occupancy for site in point) for point in occupants])
    groups = np.array([point[0].group or "" for point in occupants])
    about_symmetry = np.char.startswith(groups, "-")
    alternatives = (groups[first] != "") & (groups[second] != "")
    alternatives &= (groups[first] != groups[second]) | about_symmetry[first]
    return np.flatnonzero((totals[first] + totals[second] > 1 + slack) & ~alternatives)
