"""A quick guess at which entries are most like a structure, whatever their density."""

from typing import NamedTuple

import numpy as np

from app.geometry.compiled import kernel
from app.geometry.invariants.averages import average
from app.geometry.invariants.pdd import Pdd
from app.geometry.pointset import Floats, Integers
from app.search.cache.pack import Pack


class Likeness(NamedTuple):
    """A structure's AMD and PPC, against which entries' AMDs are held at its density."""

    amd: Floats
    ppc: float

    @classmethod
    def of(cls, pdd: Pdd) -> "Likeness":
        return cls(average(pdd.rows, pdd.counts), pdd.periodic_ppc)

    def gaps(self, pack: Pack, slots: Integers, columns: int | None = None) -> Floats:
        """The mean gap between each slot's AMD and this one, in Å, over the first `columns`."""
        return _mean_gaps(self.amd[:columns], self.ppc, pack.amds, pack.ppcs, slots)


def lowest(values: Floats, count: int) -> Integers:
    """The places of the `count` lowest values, as a stable sort gives them but without a full one.

    Values are rounded first, so that rounding noise decides no place.
    """
    values = values.round(5)
    places = np.arange(len(values))
    if len(values) > 4 * count:
        places = np.flatnonzero(values <= np.partition(values, count)[count])
    return places[np.argsort(values[places], kind="stable")[:count]]


@kernel(fastmath=True)
def _mean_gaps(amd: Floats, ppc: float, amds: Floats, ppcs: Floats, slots: Integers) -> Floats:
    """The mean gap from `amd` (k,) to each slot's AMD, once that is at the density of `ppc`."""
    gaps = np.empty(len(slots))
    for n in range(len(slots)):
        theirs, scale, total = amds[slots[n]], ppc / ppcs[slots[n]], 0.0
        for column in range(len(amd)):
            total += abs(theirs[column] * scale - amd[column])
        gaps[n] = total / len(amd)
    return gaps
