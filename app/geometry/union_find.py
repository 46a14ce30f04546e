"""The search step of union-find, for the kernels that join things into groups."""

import numpy as np
from numpy.typing import NDArray

from app.geometry.compiled import lean_kernel


@lean_kernel
def root_of(parents: NDArray[np.int32] | NDArray[np.int64], i: int) -> int:
    """Halves the path on its way, which keeps the trees shallow."""
    while parents[i] != i:
        parents[i] = parents[parents[i]]
        i = parents[i]
    return i
