"""Which entries have a given lattice, in whatever setting.

Two lattices are as far apart as the least strain that lays one on the other: the largest |ln λ|
of its stretches λ. That depends on no choice of axes, and has no jump where a reduced cell has.

A strain changes each of the three shortest vectors' lengths by no more than itself, which rules
out most entries. For the rest, every triple of the sought lattice's vectors that could lie on the
entry's reduced cell is tried.

An entry has the lattice of its sites, and the one that its file states if that is another. So a
pack has two rows of lattices for each slot, of which the second is mostly zeros.
"""

import math
import struct
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.crystals.composition import RANK
from app.geometry.alignment.matrices import determinant, inverse, reduced
from app.geometry.compiled import kernel, lean_kernel
from app.geometry.lattices.frame import dot
from app.geometry.pointset import Floats, Integers, Singles
from app.search.cache.pack import Pack

MOST_ELONGATED = 200
"""The limit on the longest reduced edge over the shortest. The vectors to try grow with the square
of that ratio."""
_ROUNDING = 1e-6
_HYDROGEN_WORD, _HYDROGEN_BIT = divmod(RANK["H"], 64)
_LATTICE = struct.Struct("<6f")
ANY_ELEMENTS = bytes(16)

Metric = tuple[float, float, float, float, float, float]
"""a·a, b·b, c·c, b·c, a·c and a·b, in Å²."""


class LatticeMatches(NamedTuple):
    """The lattices of a pack that lie within the tolerance of a sought one, with their strains."""

    rows: Integers
    """Rows of `Pack.lattices`, at most one for each slot."""
    strains: Floats
    bases: Floats
    """(n, 3, 3): the vectors of the sought lattice that lie on each one's reduced cell."""

    @property
    def slots(self) -> Integers:
        return self.rows // 2


def lattices_of(of_sites: Floats, stated: Floats) -> list[Floats]:
    """An entry's reduced cells: that of its sites, then the stated one if it is another lattice.

    `of_sites` is already reduced, and `stated` is primitive. One lattice holds the other, so their
    volumes are enough to tell them apart.
    """
    # A copy gives the kernels one array type, whatever the caller holds.
    stated = np.array(stated, np.float64, order="C")
    is_other = not 0.75 < abs(determinant(stated) / determinant(of_sites)) < 1.5
    return [of_sites, reduced(stated)] if is_other else [of_sites]


def encode_lattice(cell: Floats) -> bytes:
    """The stored bytes of a reduced cell's `Metric`. Its vectors must come shortest first."""
    (aa, ab, ac), (_, bb, bc), (_, _, cc) = (cell @ cell.T).tolist()
    return _LATTICE.pack(aa, bb, cc, bc, ac, ab)


def metric_matrices(pack: Pack, rows: Integers) -> Floats:
    """The (n, 3, 3) metric tensors of the reduced cells in these rows of a pack, in Å²."""
    return pack.lattices[rows][:, [[0, 5, 4], [5, 1, 3], [4, 3, 2]]].astype(np.float64)


def is_searchable(primitive: Floats) -> bool:
    """Whether a lattice is no more elongated than `MOST_ELONGATED`."""
    lengths = np.square(reduced(primitive)).sum(axis=1)
    return bool(lengths[2] <= MOST_ELONGATED**2 * lengths[0])


def with_lattice(
    pack: Pack,
    eligible: NDArray[np.bool_],
    primitive: Floats,
    tolerance: float,
    elements: bytes = ANY_ELEMENTS,
) -> LatticeMatches:
    """The eligible slots whose lattice is within a strain of `tolerance` of `primitive`.

    Given an `element_set` as `elements`, only entries of similar elements count.
    """
    cell, slack = reduced(primitive), tolerance + _ROUNDING
    words = np.frombuffer(elements, np.uint64)
    rows = np.flatnonzero(_with_like_edges(pack.shortest_edges, pack.longest_edges, cell, slack))
    rows = rows[eligible[rows // 2]]
    rows = _candidates(rows, pack.lattices, pack.element_sets, words, cell, slack)
    if not len(rows):
        return LatticeMatches(rows, np.empty(0), np.empty((0, 3, 3)))
    strains, bases = _least_strains(pack.lattices, rows, cell, slack)
    # An entry's lattices differ twofold in volume or more, so no tolerance lets both through.
    within = strains <= slack
    return LatticeMatches(rows[within], strains[within], bases[within])


def closest_of(searches: Sequence[LatticeMatches]) -> LatticeMatches:
    """The matches of several searches of one pack, merged to keep each slot's least strain."""
    if len(searches) == 1:
        return searches[0]
    every = LatticeMatches(*map(np.concatenate, zip(*searches, strict=True)))
    order = every.strains.argsort(kind="stable")
    kept = order[np.unique(every.slots[order], return_index=True)[1]]
    return LatticeMatches(every.rows[kept], every.strains[kept], every.bases[kept])


@kernel()
def _with_like_edges(
    shortest: Singles, longest: Singles, cell: Floats, tolerance: float
) -> NDArray[np.bool_]:
    """Whether each lattice's shortest and longest reduced edges, given squared, fit the cell's.

    It has no branch, so it vectorises.
    """
    aa, cc, most = dot(cell, 0, cell, 0), dot(cell, 2, cell, 2), math.exp(2 * tolerance)
    a0, a1 = np.float32(aa / most), np.float32(aa * most)
    c0, c1 = np.float32(cc / most), np.float32(cc * most)
    near = np.empty(len(shortest), np.bool_)
    for n in range(len(near)):
        a, c = shortest[n], longest[n]
        near[n] = (a >= a0) & (a <= a1) & (c >= c0) & (c <= c1)
    return near


@lean_kernel
def _count(word: np.uint64, place: int) -> int:
    """The number of elements in one word of a set, without hydrogen."""
    if place == _HYDROGEN_WORD:
        word &= ~(np.uint64(1) << np.uint64(_HYDROGEN_BIT))
    count = 0
    while word:
        word &= word - np.uint64(1)
        count += 1
    return count


@kernel()
def _candidates(
    rows: Integers,
    lattices: Singles,
    sets: NDArray[np.uint64],
    own: NDArray[np.uint64],
    cell: Floats,
    tolerance: float,
) -> Integers:
    """The `rows` whose middle edge fits the cell's too, and whose elements are similar to `own`.

    Two sets are similar if they share half of the larger's elements. An empty `own` fits any.
    """
    most = math.exp(2 * tolerance)
    ours, count = _count(own[0], 0) + _count(own[1], 1), 0
    for row in rows:
        slot = row // 2
        fits = 1 / most <= lattices[row, 1] / dot(cell, 1, cell, 1) <= most
        if fits and ours:
            theirs = _count(sets[slot, 0], 0) + _count(sets[slot, 1], 1)
            shared = _count(sets[slot, 0] & own[0], 0) + _count(sets[slot, 1] & own[1], 1)
            fits = 2 * shared >= max(ours, theirs)
        if fits:
            rows[count] = row
            count += 1
    return rows[:count].copy()


@kernel()
def _shell(cell: Floats, edge: int, tolerance: float) -> Floats:
    """(n, 4): the lattice's vectors within two strains of an edge's length, and their squares."""
    most = math.exp(4 * tolerance)
    low, high = dot(cell, edge, cell, edge) / most, dot(cell, edge, cell, edge) * most
    dual, reach = inverse(cell), np.empty(3, np.int64)
    for x in range(3):
        reach[x] = int(math.sqrt(high * (dual[0, x] ** 2 + dual[1, x] ** 2 + dual[2, x] ** 2)))
    found = []
    for i in range(-reach[0], reach[0] + 1):
        for j in range(-reach[1], reach[1] + 1):
            # A basis and its negative have one metric, so half of one shell is enough.
            for k in range(0 if edge == 2 else -reach[2], reach[2] + 1):
                u = i * cell[0, 0] + j * cell[1, 0] + k * cell[2, 0]
                v = i * cell[0, 1] + j * cell[1, 1] + k * cell[2, 1]
                w = i * cell[0, 2] + j * cell[1, 2] + k * cell[2, 2]
                if low <= u * u + v * v + w * w <= high:
                    found.append((u, v, w, u * u + v * v + w * w))
    return np.array(found)


@lean_kernel
def _mixed(m: Metric, n: Metric) -> float:
    """The trace of adj(m) n. With n = m, it is three times the determinant."""
    aa, bb, cc, bc, ac, ab = m
    along = (bb * cc - bc * bc) * n[0] + (aa * cc - ac * ac) * n[1] + (aa * bb - ab * ab) * n[2]
    across = (ab * ac - aa * bc) * n[3] + (ab * bc - bb * ac) * n[4] + (ac * bc - cc * ab) * n[5]
    return along + 2 * across


@lean_kernel
def _strain(own: Metric, change: Metric) -> float:
    """The strain that adds `change` to the metric `own`: the largest |ln λ| of its stretches.

    The λ² − 1 are the roots of det(change − x own), found by Cardano's formula.
    """
    squared_volume = _mixed(own, own) / 3
    first, second = _mixed(own, change) / squared_volume, _mixed(change, own) / squared_volume
    third = _mixed(change, change) / 3 / squared_volume
    radius = math.sqrt(max(first * first - 3 * second, 1e-60)) / 3
    cosine = (2 * first**3 - 9 * first * second + 27 * third) / (54 * radius**3)
    angle = math.acos(min(max(cosine, -1.0), 1.0)) / 3
    largest = first / 3 + 2 * radius * math.cos(angle)
    least = first / 3 + 2 * radius * math.cos(angle + 2 * math.pi / 3)
    return max(math.log1p(largest), -math.log1p(max(least, -0.99))) / 2


@kernel()
def _least_strains(
    lattices: Singles, rows: Integers, cell: Floats, tolerance: float
) -> tuple[Floats, Floats]:
    """Each row's least strain from `cell`, and the (n, 3, 3) bases that give it.

    It is infinite beyond the tolerance. A strain ε changes u·v by at most (e^2ε − 1) |u| |v|.
    """
    us, vs, ws = _shell(cell, 0, tolerance), _shell(cell, 1, tolerance), _shell(cell, 2, tolerance)
    strains, bases = np.full(len(rows), np.inf), np.zeros((len(rows), 3, 3))
    thrice = 3 * determinant(cell) ** 2
    for n in range(len(rows)):
        row = lattices[rows[n]]
        room = math.expm1(2 * tolerance) ** 2
        for i in range(len(us)):
            uu = us[i, 3]
            if (row[0] - uu) ** 2 > room * uu * uu:
                continue
            for j in range(len(vs)):
                vv, uv = vs[j, 3], dot(us, i, vs, j)
                if (row[1] - vv) ** 2 > room * vv * vv or (row[5] - uv) ** 2 > room * uu * vv:
                    continue
                for k in range(len(ws)):
                    ww, vw, uw = ws[k, 3], dot(vs, j, ws, k), dot(us, i, ws, k)
                    if (row[3] - vw) ** 2 > room * vv * ww or (row[4] - uw) ** 2 > room * uu * ww:
                        continue
                    own = (uu, vv, ww, vw, uw, uv)
                    # Else the three span no cell, or a supercell.
                    if not 0.5 < _mixed(own, own) / thrice < 2:
                        continue
                    change = (
                        row[0] - uu,
                        row[1] - vv,
                        row[2] - ww,
                        row[3] - vw,
                        row[4] - uw,
                        row[5] - uv,
                    )
                    strain = _strain(own, change)
                    if strain <= tolerance and strain < strains[n]:
                        # A little less, so that its images by symmetry are not solved again.
                        strains[n], room = strain, math.expm1(2 * max(strain - _ROUNDING, 0)) ** 2
                        for x in range(3):
                            bases[n, 0, x], bases[n, 1, x] = us[i, x], vs[j, x]
                            bases[n, 2, x] = ws[k, x]
    return strains, bases
