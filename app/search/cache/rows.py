"""The rows of a pack's records. They stay compressed until an exact distance is wanted."""

from typing import NamedTuple

import numpy as np

from app.geometry.compiled import kernel
from app.geometry.invariants.compression import Words, decompress_into
from app.geometry.pointset import Floats, Integers, Singles
from app.search.cache.short_rows import ShortRows, shorten


class CompressedRows(NamedTuple):
    """The compressed PDDs of many records, end to end, with where each one's words and rows end."""

    words: Words
    word_ends: Integers
    row_ends: Integers
    k: int


@kernel()
def rows_of(stored: CompressedRows, slots: Integers) -> Singles:
    """The very rows that were stored for `slots`, end to end: (r, k), in Å."""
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


@kernel()
def summaries(
    stored: CompressedRows, counts: Integers, columns: Integers
) -> tuple[Floats, ShortRows, Floats]:
    """The (n, k) AMDs of all records, and the short rows and units of `shorten` for `columns`.

    They come from the very rows that are stored, so that their bounds hold for those.
    """
    slots = np.arange(len(stored.row_ends))
    amds, units = np.zeros((len(slots), stored.k)), np.empty(len(slots))
    short_rows = np.empty((len(counts), len(columns)), np.int16)
    for slot in slots:
        rows, total = rows_of(stored, slots[slot : slot + 1]), 0
        start = stored.row_ends[slot] - len(rows)
        for row in range(len(rows)):
            count = counts[start + row]
            total += count
            for column in range(stored.k):
                amds[slot, column] += count * np.float64(rows[row, column])
        for column in range(stored.k):
            amds[slot, column] /= total
        units[slot] = shorten(rows, columns, short_rows[start:])
    return amds, short_rows, units
