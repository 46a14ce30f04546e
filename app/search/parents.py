"""Which entries a structure could be made from, by their elements, their counts and their cells."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.crystals.composition import RANK
from app.crystals.elements import ALKALI_METALS, ORGANIC
from app.crystals.forms.encoding import LISTED_ELEMENTS
from app.crystals.forms.tolerances import (
    COMPLEXITY_COST,
    MAX_VOLUME_RATIO,
    MOST_DEFECTS,
    MOST_INTERCALATED,
    MOST_PARENT_CELLS,
)
from app.geometry.alignment.bins import Flags
from app.geometry.alignment.outlines import LOG_VOLUME, least_strain
from app.geometry.compiled import kernel, lean_kernel
from app.geometry.pointset import Floats, Integers, Singles
from app.search.screening import ALL_SITES, INTERSTITIALS, VACANCIES

_ROUNDING = 1e-3
_ALKALI_BITS = np.uint64(sum(1 << RANK[element] for element in ALKALI_METALS))
_IS_BACKBONE = np.array([element in ORGANIC for element in RANK], np.float64)
_LOG_VOLUME_RATIO = math.log(MAX_VOLUME_RATIO) + _ROUNDING

ASSUMED, FEWEST, MOST = range(3)
"""For one way: a lower bound on what it assumes, and the ends of `Rules.filled`."""


class Census(NamedTuple):
    """Of the structure whose parents are sought. Elements go by their place in formulas."""

    counts: Floats
    """Its sites of each element."""
    allowed: Flags
    """The elements that may share a site."""
    outline: Singles
    most_cells: float
    """Of any crystal in which it could be a set of defects."""


@kernel()
def within_system(systems: NDArray[np.uint64], first: np.uint64, second: np.uint64) -> Flags:
    """The rows with no element but its own, with an alkali metal more, or with all and one more.

    `systems` has two words for each row, as `first` and `second` are. No branch, so it vectorises.
    """
    within, one = np.empty(len(systems) // 2, np.bool_), np.uint64(1)
    for row in range(len(within)):
        low, high = systems[2 * row] & ~first, systems[2 * row + 1] & ~second
        is_one = ((low & (low - one)) | (high & (high - one)) == 0) & ((low == 0) | (high == 0))
        has_all = (first & ~systems[2 * row]) | (second & ~systems[2 * row + 1]) == 0
        within[row] = is_one & (has_all | ((low & ~_ALKALI_BITS) | high == 0))
    return within


@kernel()
def has_like_backbone(
    counts: Floats, elements: NDArray[np.uint8], site_counts: NDArray[np.uint16], rows: Integers
) -> Flags:
    """Whether each row has its C, N and O in the proportions of a `Census`."""
    alike, ours = np.ones(len(rows), np.bool_), 0.0
    for element in range(len(counts)):
        ours += counts[element] * _IS_BACKBONE[element]
    for n in range(len(rows)):
        row, theirs, off = np.uint64(rows[n]), 0.0, 0.0
        for kind in range(LISTED_ELEMENTS):
            theirs += site_counts[row, kind] * _IS_BACKBONE[elements[row, kind]]
        for kind in range(LISTED_ELEMENTS):
            element = elements[row, kind]
            gap = site_counts[row, kind] * ours - counts[element] * theirs
            off += abs(gap) * _IS_BACKBONE[element]
        alike[n] = off < 0.5
    return alike


@kernel()
def possible_ways(
    census: Census,
    elements: NDArray[np.uint8],
    site_counts: NDArray[np.uint16],
    outlines: Singles,
    rows: Integers,
    max_strain: float,
) -> Floats:
    """(rows, 3, 3): for each way to derive it from an entry, `ASSUMED`, `FEWEST` and `MOST`.

    The first is infinite where no number of the entry's cells has room for its atoms. With an
    infinite `max_strain`, only the atoms are counted.
    """
    ways, own = np.full((len(rows), 3, 3), np.inf), np.flatnonzero(census.counts)
    theirs, ways[:, :, MOST] = np.zeros(len(census.counts)), 0
    for n in range(len(rows)):
        listed, kinds, factor = elements[rows[n]], 0, 0
        while kinds < len(listed) and site_counts[rows[n], kinds]:
            theirs[listed[kinds]] = site_counts[rows[n], kinds]
            kinds, factor = kinds + 1, math.gcd(factor, np.int64(site_counts[rows[n], kinds]))
        other = outlines[rows[n]]
        if kinds and _fill_ways(census, own, theirs, listed[:kinds], other, max_strain, ways[n]):
            for way in range(3):
                ways[n, way, ASSUMED] += COMPLEXITY_COST * math.log(other[0] / factor)
        for kind in range(kinds):
            theirs[listed[kind]] = 0
    return ways


@lean_kernel
def _fill_ways(
    census: Census,
    own: Integers,
    theirs: Floats,
    listed: NDArray[np.uint8],
    other: Singles,
    max_strain: float,
    ways: Floats,
) -> bool:
    """Tries each number of cells of one in a cell of the other, and says if any will do."""
    counts, allowed, outline, most_cells = census
    sites, foreign, dopants, is_possible = outline[0], 0.0, 0, False
    for element in listed:
        foreign += 0 if counts[element] else theirs[element]
    for element in own:
        dopants += not theirs[element]
    least = 1 - (MOST_INTERCALATED if foreign or dopants == 1 else MOST_DEFECTS)
    for choice in range(4):
        ours, others = 4 * (choice & 1), 4 * (choice >> 1)
        if (ours and outline[ours] == sites) or (others and other[others] == other[0]):
            continue
        is_larger = outline[ours] >= other[others]
        small, large = min(outline[ours], other[others]), max(outline[ours], other[others])
        last = min(int(large / least / small + 1e-6), MOST_PARENT_CELLS)
        for index in range(math.ceil(large * least / small - 1e-6), last + 1):
            # The entry's sites for each of the upload's.
            ratio = index * small / large if is_larger else large / (index * small)
            cells = ratio * sites / other[0]
            if index * small == large:
                way = ALL_SITES
                if foreign and dopants:
                    continue
            else:
                way = VACANCIES if ratio > 1 else INTERSTITIALS
                # An element that leaves altogether leaves alone.
                if foreign and abs(cells * (other[0] - foreign) - sites) > _ROUNDING:
                    continue
                if max_strain < np.inf and cells * other[0] / other[others] > most_cells:
                    continue
            volumes = outline[LOG_VOLUME] - other[LOG_VOLUME] - math.log(ratio)
            if max_strain < np.inf and abs(volumes) > _LOG_VOLUME_RATIO:
                continue
            if least_strain(outline, ours, other, others, ratio) > max_strain:
                continue
            kept = _kept(counts, own, theirs, listed, cells, allowed, way)
            if kept > 0:
                filled = min(ratio, 1 / ratio)
                ways[way, ASSUMED] = min(ways[way, ASSUMED], 1 - kept / (sites * max(ratio, 1)))
                ways[way, FEWEST] = min(ways[way, FEWEST], filled - 1e-6)
                ways[way, MOST] = max(ways[way, MOST], min(filled + 1e-6, 1.0))
                is_possible = True
    return is_possible


@lean_kernel
def _kept(
    counts: Floats,
    own: Integers,
    theirs: Floats,
    listed: NDArray[np.uint8],
    cells: float,
    allowed: Flags,
    way: int,
) -> float:
    """The atoms that can stay on their sites, or 0 if some atom has nowhere to go."""
    kept, is_even = 0.0, True
    for e in own:
        kept += min(counts[e], cells * theirs[e])
        is_even &= abs(counts[e] - cells * theirs[e]) < _ROUNDING
        room = 0.0
        for p in listed:
            if allowed[e, p] and (way == ALL_SITES or not (theirs[e] and counts[p])):
                room += max(cells * theirs[p] - counts[p], 0)
        if way != INTERSTITIALS and counts[e] > cells * theirs[e] + room + _ROUNDING:
            return 0
    for p in listed:
        spare = 0.0
        for e in own:
            if allowed[e, p] and (way == ALL_SITES or not (theirs[e] and counts[p])):
                spare += max(counts[e] - cells * theirs[e], 0)
        if way != VACANCIES and cells * theirs[p] > counts[p] + spare + _ROUNDING:
            return 0
    if is_even:
        may_swap = False
        for e in own:
            for p in own:
                may_swap |= e != p and allowed[e, p]
        return kept if may_swap else 0
    return kept
