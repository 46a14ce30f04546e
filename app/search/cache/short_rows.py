"""The sketched columns of each row in 16 bits: one cache line, where the row itself takes seven."""

import numpy as np
from numpy.typing import NDArray

from app.geometry.compiled import kernel
from app.geometry.pointset import Integers, Singles
from app.search.tolerances import TIE

ShortRows = NDArray[np.int16]

HIGHEST_SHORT = 2**15 - 1
_HIGHEST_STORED = 2**14 - 1
"""The short for an entry's largest distance. It leaves room for a query's of up to twice that."""


@kernel()
def shorten(rows: Singles, columns: Integers, short_rows: ShortRows) -> float:
    """Write `columns` of an entry's (r, k) rows as the nearest multiples of the unit it returns."""
    largest = TIE
    for row in range(len(rows)):
        largest = max(largest, rows[row, columns[-1]])
    per_unit = _HIGHEST_STORED / largest
    for row in range(len(rows)):
        for place in range(len(columns)):
            short_rows[row, place] = int(rows[row, np.uint64(columns[place])] * per_unit + 0.5)
    return largest / _HIGHEST_STORED
