"""How unlike a structure's composition is to those of many entries, from their traits."""

import math

import numpy as np
from numpy.typing import NDArray

from app.crystals.forms.encoding import WHOLE_SHARE
from app.crystals.forms.tolerances import LEAST_UNLIKENESS
from app.crystals.relations.likelihood import cost_of, unlikeness_in, weight_of
from app.geometry.alignment.outlines import LOG_VOLUME
from app.geometry.alignment.tolerances import MOST_DEFECTS
from app.geometry.alignment.ways import EMPTY
from app.geometry.compiled import kernel
from app.geometry.pointset import Floats, Integers
from app.search.cache.forms import FormTable
from app.search.relatives.sought import Sought

_WEIGHTS = weight_of(np.arange(WHOLE_SHARE + 1) / WHOLE_SHARE)
"""The `weight_of` each share, indexed by the whole number that is stored for the share."""


def least_costs(
    table: FormTable, sought: Sought, rows: Integers, changed: Floats | None = None
) -> Floats:
    """For each row, a lower bound on `cost_of` a substitution that pairs every site.

    Given the least share of the sites that is `changed`, it also holds where some stay empty.
    """
    traits, unlikeness = table.traits, unlikeness_in(sought.form.all_sites.shares)
    columns = traits["elements"], traits["shares"], traits["site_counts"]
    prices, foreign, kinds, lengths = _least_prices(
        _WEIGHTS, weight_of(sought.shares), *columns, rows, unlikeness, changed is not None
    )
    log_volumes = traits["outline"][rows, LOG_VOLUME] - sought.outline[LOG_VOLUME]
    if changed is not None:
        own = np.flatnonzero(sought.shares)
        among = unlikeness[own][:, [*own, EMPTY]]
        # A foreign alkali metal may leave its sites.
        likeliest = np.where(foreign, LEAST_UNLIKENESS, among[among > 0].min())
        prices = np.maximum(prices * math.sqrt(1 - MOST_DEFECTS), likeliest * weight_of(changed))
    is_blind = changed is not None or sought.traits["is_sheet"]
    longer = lengths / sought.form.formula_sites
    volume_ratios = np.exp(log_volumes * (not is_blind))
    more = kinds - len(sought.form.all_sites.shares)
    return cost_of(0 * prices, prices, foreign, more, longer, volume_ratios)


def least_gaps(table: FormTable, sought: Sought, rows: Integers) -> Floats:
    """For each row, a lower bound on its `composition_gap` from the structure."""
    return _least_gaps(sought.shares, table.traits["elements"], table.traits["shares"], rows)


@kernel()
def _least_gaps(
    shares: Floats, elements: NDArray[np.uint8], listed: NDArray[np.uint16], rows: Integers
) -> Floats:
    """Twice each row's excess over `shares`: both sum to 1, so the gap is twice either's excess."""
    gaps = np.zeros(len(rows))
    for n in range(len(rows)):
        for x in range(elements.shape[1]):
            gaps[n] += 2 * max(listed[rows[n], x] / WHOLE_SHARE - shares[elements[rows[n], x]], 0.0)
    return gaps


@kernel()
def _least_prices(
    weights: Floats,
    own_weights: Floats,
    elements: NDArray[np.uint8],
    listed: NDArray[np.uint16],
    site_counts: NDArray[np.uint16],
    rows: Integers,
    unlikeness: Floats,
    may_be_empty: bool,
) -> Floats:
    """(4, rows): the least sum of prices, the foreign and all elements, and a formula's atoms.

    An element that only one side has takes the place of the likest of the other side, or an empty
    one. Each change may account for one of either side, so only the dearer side counts.
    """
    found, ours = np.zeros((4, len(rows))), np.flatnonzero(own_weights)
    cheapest = np.empty(len(ours))
    for n in range(len(rows)):
        row, theirs, own, sites, factor = rows[n], 0.0, 0.0, 0, 0
        for e in range(len(ours)):
            cheapest[e] = unlikeness[ours[e], EMPTY] if may_be_empty else np.inf
        for x in range(elements.shape[1]):
            sites += site_counts[row, x]
            factor = math.gcd(factor, np.int64(site_counts[row, x]))
            if listed[row, x]:
                least = unlikeness[elements[row, x], EMPTY] if may_be_empty else np.inf
                for e in range(len(ours)):
                    price = unlikeness[ours[e], elements[row, x]]
                    least, cheapest[e] = min(least, price), min(cheapest[e], price)
                theirs += least * weights[listed[row, x]]
                found[1, n] += least > 0
                found[2, n] += 1
        # Of very many elements, those that are not listed may be ours.
        for e in range(len(ours) if listed[row, -1] == 0 else 0):
            own += cheapest[e] * own_weights[ours[e]]
        found[0, n], found[3, n] = max(own, theirs), max(sites / max(factor, 1), 1)
    return found
