"""Which candidates can be laid on a structure at all, tried on their stored bytes.

It allows every pairing that `relations.pairings` does, and some more. So it loses no relation, and
spares Python the many candidates that have none.
"""

from collections.abc import Sequence
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from app.crystals.forms.encoding import TRAITS, host_in
from app.crystals.forms.tolerances import (
    MAX_VOLUME_RATIO,
    MOST_DEFECTS,
    MOST_PARENT_CELLS,
)
from app.geometry.alignment.bins import Flags
from app.geometry.alignment.matrices import determinant
from app.geometry.alignment.repeats import Pattern
from app.geometry.alignment.search import Limits, Rules, find_alignment
from app.geometry.alignment.tolerances import MOST_INDEX
from app.geometry.compiled import kernel, lean_kernel
from app.geometry.pointset import Floats, Integers

ALL_SITES, VACANCIES, INTERSTITIALS, ONE_TYPE = range(4)
"""The ways to lay a candidate on the structure."""

_STEPS = cast(int, np.int64(2_000_000))
"""For one candidate, some milliseconds. One that needs more is let through."""
# For a literal, numba would compile a second copy of each kernel that it is passed to.
_YES = cast(bool, np.True_)
_HEADER_AT = TRAITS.itemsize


class Upload(NamedTuple):
    pattern: Pattern
    defective_repeats: Floats
    merged_repeats: Floats
    elements: Integers
    """(kinds,), by place in formulas."""
    allowed: Flags
    """By place in formulas: the elements that may share a site."""


class Candidates(NamedTuple):
    rows: Integers
    ways: Integers
    filled: Floats
    """(rows, 2), as in `Rules`."""
    guesses: Floats
    """Of their rank. The lowest is tried first."""

    def at(self, chosen: Flags | Integers) -> "Candidates":
        rows, ways, filled, guesses = self
        return Candidates(rows[chosen], ways[chosen], filled[chosen], guesses[chosen])


class Motifs(NamedTuple):
    """Some motifs among the encoded forms."""

    data: NDArray[np.uint8]
    starts: Integers
    site_counts: NDArray[np.uint16]
    """As in the traits."""


class Stored(NamedTuple):
    """The encoded forms of a table's rows."""

    data: NDArray[np.uint8]
    ends: Integers

    @classmethod
    def of(cls, encoded: Sequence[bytes]) -> "Stored":
        """Read-only, as a pack's are, so that one compiled kernel serves both."""
        ends = np.cumsum(list(map(len, encoded)), dtype=np.int64).tobytes()
        return cls(np.frombuffer(b"".join(encoded), np.uint8), np.frombuffer(ends, np.int64))

    def at(self, row: int) -> bytes:
        return self.data[self.ends[row - 1] if row else 0 : self.ends[row]].tobytes()

    def hosts(self, rows: Integers) -> Motifs:
        """Of rows that have guests."""
        offsets, counts = zip(*[host_in(self.at(row)) for row in rows.tolist()], strict=True)
        starts = np.where(rows, self.ends[rows - 1], 0) + offsets
        return Motifs(self.data, starts, np.array(counts, np.uint16))


@kernel()
def may_align(
    upload: Upload,
    stored: Stored,
    elements: NDArray[np.uint8],
    site_counts: NDArray[np.uint16],
    is_ordered: Flags,
    candidates: Candidates,
    limits: Limits,
) -> Flags:
    """For each candidate. `elements` and `site_counts` are columns of the traits.

    `is_ordered` says, for each, that neither it nor the upload has mixed sites.
    """
    rows, ways, filled, _ = candidates
    passed, own = np.ones(len(rows), np.bool_), np.bincount(upload.pattern.kinds)
    starts = skeleton_starts(stored, rows)
    for n in range(len(rows)):
        counts, way = site_counts[rows[n]].astype(np.int64), ways[n]
        if counts[0] == 0:
            continue
        counts = counts[: np.count_nonzero(counts)]
        entry = _pattern_at(stored.data, starts[n], counts)
        fits = _fits(upload, own, elements[rows[n]], counts, way)
        if way != ONE_TYPE and is_ordered[n]:
            _keep_needed_changes(upload.elements, own, elements[rows[n]], counts, way, fits)
        cell, fractions, kinds, repeats = upload.pattern
        ratio, index = np.inf, MOST_INDEX
        if way == ALL_SITES:
            index = MOST_PARENT_CELLS
        elif way == ONE_TYPE:
            repeats = upload.merged_repeats if len(own) > len(counts) else repeats
        else:
            ratio = MAX_VOLUME_RATIO
            if len(entry.kinds) > MOST_INDEX * (1 - MOST_DEFECTS) * _near_sites(upload.pattern):
                continue
            if len(kinds) > MOST_INDEX * (1 - MOST_DEFECTS) * _near_sites(entry):
                repeats = upload.defective_repeats
        guest, host = Pattern(cell, fractions, kinds, repeats), entry
        if way == INTERSTITIALS or (way == ALL_SITES and len(kinds) < len(entry.kinds)):
            guest, host, fits = host, guest, fits.T.copy()
        optional = np.ones(fits.shape[1], np.bool_)
        rules = Rules(fits, optional, way == ONE_TYPE, (filled[n, 0], filled[n, 1]), index, _YES)
        within = Limits(limits.max_strain, limits.max_shift, ratio)
        found, _, is_cut_short = find_alignment(guest, host, rules, within, _STEPS)
        passed[n] = is_cut_short or len(found.pairs) > 0
    return passed


@kernel()
def skeleton_starts(stored: Stored, rows: Integers) -> Integers:
    """Where each one's skeleton lies in the data."""
    starts = np.empty(len(rows), np.int64)
    for n in range(len(rows)):
        at, length = (stored.ends[rows[n] - 1] if rows[n] else 0) + _HEADER_AT, 0
        for byte in range(4):
            length += int(stored.data[at + byte]) * 256**byte
        starts[n] = at + 4 + length
    return starts


@kernel()
def may_be_alike(pattern: Pattern, motifs: Motifs, limits: Limits) -> Flags:
    """For motifs of the pattern's composition, whose kinds are therefore its own."""
    data, starts, site_counts = motifs
    passed, kinds = np.ones(len(starts), np.bool_), pattern.kinds[-1] + 1
    fits = np.zeros((kinds, kinds), np.bool_)
    for kind in range(kinds):
        fits[kind, kind] = True
    rules = Rules(fits, np.zeros(kinds, np.bool_), not _YES, (0.0, 1.0), MOST_INDEX, _YES)
    for n in range(len(starts)):
        counts = site_counts[n].astype(np.int64)
        if np.count_nonzero(counts) == kinds:
            entry = _pattern_at(data, starts[n], counts[:kinds])
            found, _, is_cut_short = find_alignment(pattern, entry, rules, limits, _STEPS)
            passed[n] = is_cut_short or len(found.pairs) > 0
    return passed


@kernel()
def _near_sites(pattern: Pattern) -> float:
    """In the cell in which it nearly repeats."""
    return len(pattern.kinds) / determinant(pattern.repeats)


@kernel()
def _pattern_at(data: NDArray[np.uint8], at: int, counts: Integers) -> Pattern:
    """As `encoding.decode` gives it."""
    kinds = np.empty(counts.sum(), np.int64)
    copy, fractions = data[at : at + 144 + 12 * len(kinds)].copy(), np.empty((len(kinds), 3))
    matrices, singles = copy[:144].view(np.float64).reshape(2, 3, 3), copy[144:].view(np.float32)
    site = 0
    for kind in range(len(counts)):
        for _ in range(counts[kind]):
            kinds[site] = kind
            for x in range(3):
                fractions[site, x] = singles[3 * site + x]
            site += 1
    return Pattern(matrices[0], fractions, kinds, matrices[1])


@kernel()
def _fits(
    upload: Upload, own: Integers, elements: NDArray[np.uint8], counts: Integers, way: int
) -> Flags:
    fits, size, others = np.empty((len(own), len(counts)), np.bool_), own.sum(), counts.sum()
    for ours in range(len(own)):
        element, room = upload.elements[ours], 0
        for kind in range(len(own)):
            room += own[kind] * upload.allowed[element, upload.elements[kind]]
        room = room if len(own) > len(counts) else own[ours]
        for theirs in range(len(counts)):
            if way == ONE_TYPE:
                fits[ours, theirs] = own[ours] * others <= counts[theirs] * size <= room * others
            else:
                fits[ours, theirs] = upload.allowed[element, elements[theirs]]
    return fits


@lean_kernel
def _keep_needed_changes(
    ours: Integers,
    own: Integers,
    theirs: NDArray[np.uint8],
    counts: Integers,
    way: int,
    fits: Flags,
) -> None:
    """As `as_end_member` and `_with_defects` do, where one element takes another's site."""
    size, others, is_even = own.sum(), counts.sum(), len(own) == len(counts)
    for e in range(len(own)):
        is_even &= own[e] * others == _sites_of(ours[e], theirs, counts) * size
    for e in range(len(own)):
        in_theirs = _sites_of(ours[e], theirs, counts)
        for p in range(len(counts)):
            in_ours = 0
            for kind in range(len(own)):
                in_ours += own[kind] * (ours[kind] == theirs[p])
            is_needed = not (in_theirs and in_ours)
            if way == ALL_SITES:
                is_more = own[e] * others > in_theirs * size
                is_needed = is_even or (is_more and in_ours * others < counts[p] * size)
            fits[e, p] &= ours[e] == theirs[p] or (is_needed and in_theirs + in_ours > 0)


@lean_kernel
def _sites_of(element: int, elements: NDArray[np.uint8], counts: Integers) -> int:
    sites = 0
    for kind in range(len(counts)):
        sites += counts[kind] * (elements[kind] == element)
    return sites
