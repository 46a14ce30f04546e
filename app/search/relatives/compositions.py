"""How unlike a structure's composition is to those of many entries, from their traits."""

import numpy as np
from numpy.typing import NDArray

from app.crystals.forms.encoding import WHOLE_SHARE
from app.crystals.relations.swaps import UNLIKENESS
from app.geometry.compiled import kernel
from app.geometry.pointset import Floats, Integers
from app.search.cache.forms import FormTable
from app.search.relatives.sought import Sought


def least_prices(table: FormTable, sought: Sought, rows: Integers) -> Floats:
    """If each of its elements replaced the likest that a row has."""
    ours = np.flatnonzero(sought.shares)
    return _least_prices(ours, table.traits["elements"], table.traits["shares"], rows, UNLIKENESS)


def has_only_its_elements(table: FormTable, sought: Sought, rows: Integers) -> NDArray[np.bool_]:
    foreign = table.traits["system"][rows] & ~sought.traits["system"]
    is_within: NDArray[np.bool_] = ~foreign.any(axis=1)
    return is_within


def least_gaps(table: FormTable, sought: Sought, rows: Integers) -> Floats:
    """Lower bounds on `composition_gap`."""
    return _least_gaps(sought.shares, table.traits["elements"], table.traits["shares"], rows)


@kernel()
def _least_gaps(
    shares: Floats, elements: NDArray[np.uint8], listed: NDArray[np.uint16], rows: Integers
) -> Floats:
    """Both compositions sum to 1, so their gap is twice either's excess."""
    gaps = np.zeros(len(rows))
    for n in range(len(rows)):
        for x in range(elements.shape[1]):
            gaps[n] += 2 * max(listed[rows[n], x] / WHOLE_SHARE - shares[elements[rows[n], x]], 0.0)
    return gaps


@kernel()
def _least_prices(
    ours: Integers,
    elements: NDArray[np.uint8],
    listed: NDArray[np.uint16],
    rows: Integers,
    unlikeness: Floats,
) -> Floats:
    """Each element of one side is charged for the likest of the other. The dearer side counts."""
    prices, cheapest = np.empty(len(rows)), np.empty(len(ours))
    for n in range(len(rows)):
        cheapest[:], total = unlikeness[0, -1], 0.0
        for x in range(elements.shape[1]):
            if listed[rows[n], x] == 0:
                break
            least = np.inf
            for e in range(len(ours)):
                price = unlikeness[ours[e], elements[rows[n], x]]
                least, cheapest[e] = min(least, price), min(cheapest[e], price)
            total += least
        prices[n] = max(total, cheapest.sum())
    return prices
