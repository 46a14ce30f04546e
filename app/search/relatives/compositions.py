"""How unlike a structure's composition is to those of many entries, from their traits."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.crystals.forms.encoding import WHOLE_SHARE
from app.crystals.forms.tolerances import LEAST_UNLIKENESS
from app.crystals.relations.likelihood import cost_of, weight_of
from app.geometry.alignment.outlines import LOG_VOLUME
from app.geometry.alignment.tolerances import MOST_DEFECTS
from app.geometry.alignment.ways import EMPTY
from app.geometry.compiled import kernel
from app.geometry.pointset import Floats, Integers, Singles
from app.search.cache.forms import FormTable
from app.search.relatives.sought import Sought

_WEIGHTS = weight_of(np.arange(WHOLE_SHARE + 1) / WHOLE_SHARE)
"""The `weight_of` each share, indexed by the whole number that is stored for the share."""
_EVERY_SITE_PAIRED = np.empty(0)


class _Ours(NamedTuple):
    """What the kernel needs of the structure."""

    weights: Floats
    unlikeness: Floats
    formula_sites: int
    log_volume: float
    """NaN where volumes say nothing."""


class _Theirs(NamedTuple):
    """The columns of the entries' traits that the kernel reads."""

    elements: NDArray[np.uint8]
    shares: NDArray[np.uint16]
    site_counts: NDArray[np.uint16]
    outline: Singles


def least_costs(
    table: FormTable, sought: Sought, rows: Integers, changed: Floats = _EVERY_SITE_PAIRED
) -> Floats:
    """For each row, a lower bound on `cost_of` a substitution that pairs every site.

    Given the least share of the sites that is `changed`, it also holds where some stay empty.
    """
    is_blind = len(changed) or sought.form.gap
    log_volume = math.nan if is_blind else float(sought.outline[LOG_VOLUME])
    ours = _Ours(sought.weights, sought.unlikeness, sought.form.formula_sites, log_volume)
    theirs = _Theirs(*map(table.traits.__getitem__, _Theirs._fields))
    return _least_costs(_WEIGHTS, ours, theirs, rows, changed)


def least_gaps(table: FormTable, sought: Sought, rows: Integers, most: float = math.inf) -> Floats:
    """For each row, a lower bound on its `composition_gap`, which may stop just past `most`."""
    return _least_gaps(sought.shares, table.traits["elements"], table.traits["shares"], rows, most)


@kernel()
def _least_gaps(
    shares: Floats,
    elements: NDArray[np.uint8],
    listed: NDArray[np.uint16],
    rows: Integers,
    most: float,
) -> Floats:
    """Twice each row's excess over `shares`: both sum to 1, so the gap is twice either's excess."""
    gaps = np.zeros(len(rows))
    for n in range(len(rows)):
        for x in range(elements.shape[1]):
            gaps[n] += 2 * max(listed[rows[n], x] / WHOLE_SHARE - shares[elements[rows[n], x]], 0.0)
            if gaps[n] > most or not listed[rows[n], x]:
                break
    return gaps


@kernel()
def _least_costs(
    weights: Floats, ours: _Ours, theirs: _Theirs, rows: Integers, changed: Floats
) -> Floats:
    """An element that only one side has takes the place of the likest of the other side, or an
    empty one. Each change may account for one of either side, so only the dearer side counts."""
    (elements, listed, site_counts, outlines), unlikeness = theirs, ours.unlikeness
    costs, own, may_be_empty = np.empty(len(rows)), np.flatnonzero(ours.weights), len(changed) > 0
    cheapest, likest = np.empty(len(own)), np.inf
    for one in own:
        likest = min(likest, unlikeness[one, EMPTY])
        for other in own:
            likest = min(likest, unlikeness[one, other] if one != other else np.inf)
    for n in range(len(rows)):
        row = rows[n]
        their_prices, our_prices, foreign, kinds, sites, factor = 0.0, 0.0, 0, 0, 0, 0
        for e in range(len(own)):
            cheapest[e] = unlikeness[own[e], EMPTY] if may_be_empty else np.inf
        for x in range(elements.shape[1]):
            if site_counts[row, x]:
                sites += site_counts[row, x]
                factor = factor if factor == 1 else math.gcd(factor, np.int64(site_counts[row, x]))
            if listed[row, x]:
                least = unlikeness[elements[row, x], EMPTY] if may_be_empty else np.inf
                for e in range(len(own)):
                    price = unlikeness[own[e], elements[row, x]]
                    least, cheapest[e] = min(least, price), min(cheapest[e], price)
                their_prices += least * weights[listed[row, x]]
                foreign, kinds = foreign + (least > 0), kinds + 1
        # Of very many elements, those that are not listed may be ours.
        for e in range(len(own) if listed[row, -1] == 0 else 0):
            our_prices += cheapest[e] * ours.weights[own[e]]
        prices, volumes = max(our_prices, their_prices), 1.0
        if may_be_empty:
            # A foreign alkali metal may leave its sites.
            least = (LEAST_UNLIKENESS if foreign else likest) * weight_of(changed[n])
            prices = max(prices * math.sqrt(1 - MOST_DEFECTS), least)
        if foreign and not math.isnan(ours.log_volume):
            volumes = math.exp(outlines[row, LOG_VOLUME] - ours.log_volume)
        longer = max(sites / max(factor, 1), 1) / ours.formula_sites
        costs[n] = cost_of(0.0, prices, foreign, kinds - len(own), longer, volumes)
    return costs
