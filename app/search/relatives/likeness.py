"""A quick guess at which entries are most like a structure, whatever their density."""

from typing import NamedTuple

import numpy as np

from app.geometry.compiled import kernel
from app.geometry.invariants.averages import average
from app.geometry.invariants.pdd import Pdd
from app.geometry.pointset import Floats, Integers
from app.search.cache.pack import Pack


class Likeness(NamedTuple):
    amd: Floats
    ppc: float

    @classmethod
    def of(cls, pdd: Pdd) -> "Likeness":
        return cls(average(pdd.rows, pdd.counts), pdd.periodic_ppc)

    def gaps(self, pack: Pack, slots: Integers, columns: int | None = None) -> Floats:
        """In Å, over the first columns of the AMD."""
        return _mean_gaps(self.amd[:columns], self.ppc, pack.amds, pack.ppcs, slots)


def lowest(values: Floats, count: int) -> Integers:
    """The start of a stable sort, without sorting the rest. Rounding noise decides no place."""
    values = values.round(5)
    places = np.arange(len(values))
    if len(values) > 4 * count:
        places = np.flatnonzero(values <= np.partition(values, count)[count])
    return places[np.argsort(values[places], kind="stable")[:count]]


@kernel(fastmath=True)
def _mean_gaps(amd: Floats, ppc: float, amds: Floats, ppcs: Floats, slots: Integers) -> Floats:
    """Each entry's (k,) AMD is first brought to the density of `ppc`."""
    gaps = np.empty(len(slots))
    for n in range(len(slots)):
        theirs, scale, total = amds[slots[n]], ppc / ppcs[slots[n]], 0.0
        for column in range(len(amd)):
            total += abs(theirs[column] * scale - amd[column])
        gaps[n] = total / len(amd)
    return gaps
