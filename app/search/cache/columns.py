"""The few columns of a PDD from which the index and the sketches take their bounds."""

from functools import cache

import numpy as np

from app.geometry.pointset import Integers

DENSE_COLUMNS, SPARSE_COLUMNS = 16, 16
MOST_COLUMNS = DENSE_COLUMNS + SPARSE_COLUMNS


@cache
def indexed_columns(k: int) -> Integers:
    """The columns, of k, that the index holds: the first 16, and up to 16 ever farther apart.

    Far columns follow each other closely, so a few of them bound nearly as well as all.
    """
    if k <= MOST_COLUMNS:
        return np.arange(k)
    spaced = np.geomspace(DENSE_COLUMNS + 1, k, SPARSE_COLUMNS).round().astype(np.int64) - 1
    return np.union1d(np.arange(DENSE_COLUMNS), spaced)


@cache
def sketched_columns(k: int) -> Integers:
    """The indexed columns, padded to 32 by repeating the last, which changes no L∞ distance."""
    columns = indexed_columns(k)
    return np.pad(columns, (0, MOST_COLUMNS - len(columns)), mode="edge")
