"""The rows of a pack's records. They stay compressed until an exact distance is wanted."""

from typing import NamedTuple

import numpy as np

from app.geometry.compiled import kernel
from app.geometry.invariants.compression import Words, decompress_into
from app.geometry.pointset import Floats, Integers, Singles


class CompressedRows(NamedTuple):
    words: Words
    word_ends: Integers
    row_ends: Integers
    k: int


@kernel()
def averages(rows: Singles, counts: Integers, ends: Integers) -> Floats:
    """(n, k) AMDs of the very rows that are stored, so that the AMD bound holds for those."""
    amds = np.zeros((len(ends), rows.shape[1]))
    start = 0
    for entry in range(len(ends)):
        total = 0
        for row in range(start, ends[entry]):
            total += counts[row]
            for column in range(rows.shape[1]):
                amds[entry, column] += counts[row] * np.float64(rows[row, column])
        for column in range(rows.shape[1]):
            amds[entry, column] /= total
        start = ends[entry]
    return amds


@kernel()
def rows_of(stored: CompressedRows, slots: Integers) -> Singles:
    """(r, k), in Å: the very rows that were stored for `slots`, end to end."""
    words, word_ends, row_ends, k = stored
    total = at = 0
    for slot in slots:
        total += row_ends[slot] - (row_ends[slot - 1] if slot else 0)
    rows = np.empty((total, k), np.float32)
    for slot in slots:
        size = row_ends[slot] - (row_ends[slot - 1] if slot else 0)
        own = words[word_ends[slot - 1] if slot else 0 : word_ends[slot]]
        decompress_into(own, rows[at : at + size])
        at += size
    return rows
