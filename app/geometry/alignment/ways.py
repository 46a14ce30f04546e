"""The ways to lay the kinds of site of one pattern on those of another, by their counts alone.

A kind has a tag, which is the same number in every pattern. Which tags may stand in for each other
is for the caller to say. The screens and the aligner both take their `Rules` from here.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.geometry.alignment.bins import Flags
from app.geometry.alignment.matrices import determinant
from app.geometry.alignment.repeats import Pattern
from app.geometry.alignment.search import Rules
from app.geometry.alignment.tolerances import MOST_DEFECTS, MOST_INDEX, MOST_PARENT_CELLS
from app.geometry.compiled import kernel, lean_kernel
from app.geometry.pointset import Floats, Integers

ALL_SITES, VACANCIES, INTERSTITIALS, ONE_TYPE, SAME_TAGS, ANY_TAGS = range(6)
"""How ours is made from theirs. The first three keep each tag on its sites as far as they go: all
sites are paired, or some of theirs stay empty, or some of ours. With `ONE_TYPE`, each of our kinds
wholly takes sites of one of theirs."""

EMPTY = -1
"""In place of a tag: no atom."""

_ROUNDING = 1e-9


class Kinds(NamedTuple):
    tags: Integers
    counts: Integers


class Swaps(NamedTuple):
    """Both are (tags, tags)."""

    allowed: Flags
    """Those that may share a kind of site, with a last column for `EMPTY`."""
    prices: Floats
    """In Å, for a site of one that is laid on a site of the other."""


@lean_kernel
def may_replace(way: int, new: tuple[float, float], old: tuple[float, float]) -> bool:
    """Whether one tag may take sites of another. Each is its amounts in ours and in theirs."""
    if not (new[1] or old[0]):
        # Neither pattern has both, so one would only have the other's type.
        return False
    if way == ALL_SITES:
        return new[0] > new[1] + _ROUNDING and old[0] < old[1] - _ROUNDING
    return not (new[1] and old[0])


@lean_kernel
def _share(kinds: Kinds, tag: int) -> float:
    own = total = 0
    for kind in range(len(kinds.tags)):
        own, total = (
            own + kinds.counts[kind] * (kinds.tags[kind] == tag),
            total + kinds.counts[kind],
        )
    return own / total


@kernel()
def rules_for(way: int, ours: Kinds, theirs: Kinds, swaps: Swaps, ours_is_base: bool) -> Rules:
    """The base has the sites that may stay empty. With `ONE_TYPE`, it has the fewer kinds."""
    top, base = (theirs, ours) if ours_is_base else (ours, theirs)
    fits = np.empty((len(top.tags), len(base.tags)), np.bool_)
    prices, optional = np.empty(fits.shape), np.empty(len(base.tags), np.bool_)
    has_defects, is_even, least_price = way in (VACANCIES, INTERSTITIALS), way == ALL_SITES, 0.0
    for tag in top.tags:
        is_even &= abs(_share(top, tag) - _share(base, tag)) < _ROUNDING
    for h, old in enumerate(base.tags):
        optional[h] = has_defects and swaps.allowed[old, EMPTY]
    for g, new in enumerate(top.tags):
        amounts, cheapest = (_share(top, new), _share(base, new)), np.inf
        for h, old in enumerate(base.tags):
            others = _share(top, old), _share(base, old)
            if way == ONE_TYPE:
                room = others[1] - amounts[0]
                is_merged = len(top.tags) > len(base.tags)
                fits[g, h] = room > -_ROUNDING and (is_merged or room < _ROUNDING)
            elif new == old or way in (SAME_TAGS, ANY_TAGS):
                fits[g, h] = new == old or way == ANY_TAGS
            else:
                # With equal amounts, tags can only change places, as in an inverse spinel.
                is_needed = is_even or may_replace(way, amounts, others)
                fits[g, h] = is_needed and swaps.allowed[new, old]
            prices[g, h] = swaps.prices[new, old]
            if fits[g, h] and new != old:
                cheapest = min(cheapest, prices[g, h])
        surplus = amounts[0] - amounts[1] / (1 - MOST_DEFECTS * has_defects)
        least_price += surplus * cheapest if surplus > _ROUNDING and cheapest < np.inf else 0.0
    filled = (1 - MOST_DEFECTS, 1 - 1e-6) if has_defects else (0.0, 1.0)
    index = MOST_PARENT_CELLS if way in (ALL_SITES, ANY_TAGS) else MOST_INDEX
    return Rules(fits, optional, way == ONE_TYPE, filled, index, False, prices, least_price)


@kernel()
def is_beyond_index(pattern: Pattern, other: Pattern) -> bool:
    """It may hold too many of the other's cells to try in every way, unless its own are found."""
    cells = len(pattern.kinds) * determinant(other.repeats) / len(other.kinds)
    return cells > MOST_INDEX * (1 - MOST_DEFECTS)


@kernel()
def may_be_parents(tags: NDArray[np.uint64], ours: NDArray[np.uint64], loose: np.uint64) -> Flags:
    """The sets with no tag but ours, with a `loose` one more, or with all of ours and one more.

    A set is two words of bits, and `tags` holds many. The `loose` ones are in the first word. There
    is no branch, so that it vectorises.
    """
    within, one, first, second = np.empty(len(tags) // 2, np.bool_), np.uint64(1), ours[0], ours[1]
    for row in range(len(within)):
        low, high = tags[2 * row] & ~first, tags[2 * row + 1] & ~second
        is_one = ((low & (low - one)) | (high & (high - one)) == 0) & ((low == 0) | (high == 0))
        has_all = (first & ~tags[2 * row]) | (second & ~tags[2 * row + 1]) == 0
        within[row] = is_one & (has_all | ((low & ~loose) | high == 0))
    return within
