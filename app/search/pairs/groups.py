"""Connected groups of entries, from pairs that may come a batch at a time."""

import numpy as np
from numpy.typing import NDArray

from app.geometry.compiled import kernel
from app.geometry.union_find import root_of

Numbers = NDArray[np.int32]


@kernel()
def _join(parents: Numbers, first: Numbers, second: Numbers) -> None:
    """Union-find in which a root is the least member. Leaves each entry pointing at its root."""
    for pair in range(len(first)):
        a, b = root_of(parents, first[pair]), root_of(parents, second[pair])
        parents[max(a, b)] = min(a, b)
    for entry in range(len(parents)):
        parents[entry] = parents[parents[entry]]


class Groups:
    """A partition of numbered entries, each of which starts in a group of its own."""

    def __init__(self, entries: int) -> None:
        self.leaders: Numbers = np.arange(entries, dtype=np.int32)
        """For each entry, the least number in its group."""

    def join(self, first: Numbers, second: Numbers) -> None:
        """Merge the groups of `first[n]` and `second[n]`, for each n."""
        _join(self.leaders, first, second)

    def sizes(self) -> NDArray[np.intp]:
        """The sizes of the groups that have more than one member."""
        counts = np.bincount(self.leaders)
        return counts[counts > 1]
