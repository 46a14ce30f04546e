"""Which entries a structure could be made from, by their elements, their counts and their cells."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.crystals.forms.tolerances import MAX_VOLUME_RATIO
from app.geometry.alignment.bins import Flags
from app.geometry.alignment.outlines import LOG_VOLUME, least_strain
from app.geometry.alignment.tolerances import MOST_DEFECTS, MOST_PARENT_CELLS
from app.geometry.alignment.ways import ALL_SITES, EMPTY, INTERSTITIALS, VACANCIES, may_replace
from app.geometry.compiled import kernel, lean_kernel
from app.geometry.pointset import Floats, Integers, Singles
from app.search.cache.forms import FormTable
from app.search.relatives.sought import Sought

_ROUNDING = 1e-3
_LOG_VOLUME_RATIO = math.log(MAX_VOLUME_RATIO) + _ROUNDING

CHANGED, FEWEST, MOST = range(3)
"""The columns for one way to derive a structure: the least share of the sites that change, and the
two ends of `Rules.filled`."""


class Census(NamedTuple):
    """What the kernels need of the structure whose parents are sought.

    Elements are numbered by their place in formulas.
    """

    counts: Floats
    """The number of its skeleton's sites for each element."""
    allowed: Flags
    """Which elements may share a kind of site or leave it empty, as in `Swaps`."""
    outline: Singles
    most_cells: float
    """The most cells of a perfect crystal that its cell could hold, were it that with defects."""
    is_ordered: bool
    """Whether its sites are full, so that their counts also tell how many atoms change."""


def parents_of(table: FormTable, sought: Sought) -> tuple[Integers, Floats]:
    """Every row that the structure could be made from, and their (rows, 3, 3) `_possible_ways`."""
    traits, form, allowed = table.traits, sought.form, sought.swaps.allowed
    rows = sought.like_systems(table)
    is_mixed = traits["is_disordered"][rows] | sought.has_mixed_sites
    columns = traits["site_elements"], traits["site_counts"]
    has_backbone = form.is_organic and form.disorder is None
    if has_backbone and len(fixed := _fixed_elements(sought.counts, allowed)) > 1:
        kept = is_mixed | _keep_proportions(sought.counts, fixed, *columns, rows)
        rows, is_mixed = rows[kept], is_mixed[kept]
    if not len(rows):
        return rows, np.empty((0, 3, 3))
    most_cells = float(form.perfect.most_cells)
    census = Census(sought.counts, allowed, sought.outline, most_cells, form.disorder is None)
    # The cells of two sheets say too little of them.
    are_sheets = traits["is_sheet"][rows] & sought.traits["is_sheet"]
    strains = np.where(are_sheets, np.inf, sought.aligner.limits.max_strain)
    found = _possible_ways(census, *columns, traits["outline"], rows, strains, is_mixed)
    # The sites of very many elements are not listed.
    found[traits["site_counts"][rows, 0] == 0] = 0, 0, 1
    return rows, found


def _fixed_elements(counts: Floats, allowed: Flags) -> Integers:
    """The structure's elements that neither leave a site empty nor share one with its others."""
    own = np.flatnonzero(counts)
    fixed: Integers = own[~allowed[own, EMPTY] & (allowed[np.ix_(own, own)].sum(axis=1) == 1)]
    return fixed


@kernel()
def _keep_proportions(
    counts: Floats,
    fixed: Integers,
    elements: NDArray[np.uint8],
    site_counts: NDArray[np.uint16],
    rows: Integers,
) -> Flags:
    """Whether each row has the `fixed` elements in the proportions of `counts`."""
    alike, theirs = np.ones(len(rows), np.bool_), np.zeros(len(fixed))
    for n in range(len(rows)):
        row = np.uint64(rows[n])
        for e in range(len(fixed)):
            theirs[e] = 0
            for kind in range(elements.shape[1]):
                theirs[e] += site_counts[row, kind] * (elements[row, kind] == fixed[e])
            alike[n] &= abs(theirs[e] * counts[fixed[0]] - theirs[0] * counts[fixed[e]]) < 0.5
    return alike


@kernel()
def _possible_ways(
    census: Census,
    elements: NDArray[np.uint8],
    site_counts: NDArray[np.uint16],
    outlines: Singles,
    rows: Integers,
    max_strains: Floats,
    is_mixed: Flags,
) -> Floats:
    """(rows, 3, 3): for each way to derive it from an entry, `CHANGED`, `FEWEST` and `MOST`.

    The first is infinite where no number of the entry's cells has room for its atoms. With an
    infinite strain only the atoms are counted, and with mixed sites only the cells.
    """
    ways, own = np.full((len(rows), 3, 3), np.inf), np.flatnonzero(census.counts)
    theirs, ways[:, :, MOST] = np.zeros(len(census.counts)), 0
    for n in range(len(rows)):
        listed, kinds = elements[rows[n]], 0
        while kinds < len(listed) and site_counts[rows[n], kinds]:
            theirs[listed[kinds]] = site_counts[rows[n], kinds]
            kinds += 1
        other, held = outlines[rows[n]], listed[:kinds]
        if kinds:
            _fill_ways(census, own, theirs, held, other, max_strains[n], is_mixed[n], ways[n])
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
    is_mixed: bool,
    ways: Floats,
) -> None:
    """Fills in `ways` by trying each number of cells of one in a cell of the other."""
    counts, allowed, outline, most_cells, is_ordered = census
    sites, least = outline[0], 1 - MOST_DEFECTS
    for choice in range(4):
        ours, others = 4 * (choice & 1), 4 * (choice >> 1)
        if (ours and outline[ours] == sites) or (others and other[others] == other[0]):
            continue
        is_larger = outline[ours] >= other[others]
        small, large = min(outline[ours], other[others]), max(outline[ours], other[others])
        last = min(int(large / least / small + 1e-6), MOST_PARENT_CELLS)
        for index in range(math.ceil(large * least / small - 1e-6), last + 1):
            # The entry's sites for each of the structure's.
            ratio = index * small / large if is_larger else large / (index * small)
            cells = ratio * sites / other[0]
            if index * small == large:
                way = ALL_SITES
            else:
                way = VACANCIES if ratio > 1 else INTERSTITIALS
                if max_strain < np.inf and cells * other[0] / other[others] > most_cells:
                    continue
            volumes = outline[LOG_VOLUME] - other[LOG_VOLUME] - math.log(ratio)
            if max_strain < np.inf and abs(volumes) > _LOG_VOLUME_RATIO:
                continue
            if least_strain(outline, ours, other, others, ratio) > max_strain:
                continue
            most = sites * max(ratio, 1)
            kept = most if is_mixed else _kept(counts, own, theirs, listed, cells, allowed, way)
            if kept >= 0 and not is_ordered:
                kept = most
            if kept > 0:
                filled = min(ratio, 1 / ratio)
                ways[way, CHANGED] = min(ways[way, CHANGED], 1 - kept / most)
                ways[way, FEWEST] = min(ways[way, FEWEST], filled - 1e-6)
                ways[way, MOST] = max(ways[way, MOST], min(filled + 1e-6, 1.0))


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
    """The atoms that can stay on their sites, or -1 if some atom or site has nowhere to go.

    It is 0 if the counts leave nothing to change.
    """
    kept, is_even, may_swap = 0.0, True, False
    for e in own:
        new, room = (counts[e], cells * theirs[e]), 0.0
        kept += min(new)
        is_even &= abs(new[0] - new[1]) < _ROUNDING
        for p in listed:
            may_swap |= e != p and allowed[e, p]
            if allowed[e, p] and may_replace(way, new, (counts[p], cells * theirs[p])):
                room += max(cells * theirs[p] - counts[p], 0)
        is_addable = way == INTERSTITIALS and allowed[e, EMPTY]
        if not is_addable and new[0] > new[1] + room + _ROUNDING:
            return -1
    for p in listed:
        old, spare = (counts[p], cells * theirs[p]), 0.0
        for e in own:
            if allowed[e, p] and may_replace(way, (counts[e], cells * theirs[e]), old):
                spare += max(counts[e] - cells * theirs[e], 0)
        is_removable = way == VACANCIES and allowed[p, EMPTY]
        if not is_removable and old[1] > old[0] + spare + _ROUNDING:
            return -1
    return kept if may_swap or not is_even else 0
