"""What the angles between bonds tell: hydrogen that a carbon lacks, and stereochemistry."""

import math

import numpy as np
from numpy.typing import NDArray

from app.geometry.compiled import kernel, lean_kernel
from app.geometry.graphs.bonding import METAL, NOWHERE, Graph, Parts
from app.geometry.lattices.frame import dot
from app.geometry.pointset import Floats, Integers

BOND, CIS, TRANS = range(3)
"""Kinds of edge: a bond, two atoms on one side of a double bond, two opposite across a metal."""

CARBON, NITROGEN, OXYGEN = 6, 7, 8
_PYRAMIDAL = 0.58
"""The volume spanned by three unit bonds: 0.77 in a tetrahedron, and 0.51 in C₆₀."""
_STRAIGHT = math.cos(math.radians(150))
_SINGLE_BOND = 1.47
"""Å. A flat carbon with hydrogen has a shorter bond than this."""
_TRIPLE_BOND = 1.27
"""Å, at most, in CO, a cyanide or an isonitrile."""
_DOUBLE_BONDS = (1.375, 1.305, 1.29)
"""Å, at most, for C=C, C=N and N=N. The C–N of an amide, which can turn, is 1.33."""
_NITRONE = 0.04
"""Å more for the C=N of a nitrone."""
_LARGE_RING, _AROMATIC_RING = 8, 0.015
"""Atoms in the smallest ring with a trans double bond; and Å by which that must be shorter, since
the bonds round a porphyrin come close to `_DOUBLE_BONDS`."""
_LARGEST_STEREO = 2000
"""Atoms in a molecule, since each double bond may take a walk through all of them."""


@lean_kernel
def _cosine(vectors: Floats, i: int, j: int) -> float:
    lengths = dot(vectors, i, vectors, i) * dot(vectors, j, vectors, j)
    return dot(vectors, i, vectors, j) / math.sqrt(lengths)


@lean_kernel
def _spanned(vectors: Floats, i: int, j: int, k: int) -> float:
    """The signed volume of three rows, at unit length."""
    volume = 0.0
    for x in range(3):
        y, z = (x + 1) % 3, (x + 2) % 3
        volume += vectors[i, x] * (vectors[j, y] * vectors[k, z] - vectors[j, z] * vectors[k, y])
    lengths = dot(vectors, i, vectors, i) * dot(vectors, j, vectors, j)
    return volume / math.sqrt(lengths * dot(vectors, k, vectors, k))


@kernel()
def faulty_carbons(
    graph: Graph, numbers: Integers, roles: Integers, holders: Integers, arms: Floats
) -> Integers:
    """(m,): -1 where a carbon's shape shows that it lacks a hydrogen, 1 where it has too many.

    Three bonds must be flat and two straight. Angles are used since noise spares them.
    """
    starts, neighbors, vectors = graph
    faults, bonds = np.zeros(len(roles), np.int64), np.empty((3, 3))
    latest, earlier = np.full(len(roles), NOWHERE), np.full(len(roles), NOWHERE)
    for i in range(len(roles)):
        if holders[i] != NOWHERE:
            earlier[i], latest[holders[i]] = latest[holders[i]], i
    for i in range(len(roles)):
        count, hydrogen, is_judged = 0, latest[i], numbers[i] == CARBON
        is_short = latest[i] == NOWHERE
        for at in range(starts[i], starts[i + 1]):
            is_short |= (
                dot(vectors, at, vectors, at) < _SINGLE_BOND**2 or numbers[neighbors[at]] > 9
            )
            is_judged &= roles[neighbors[at]] != METAL
            for x in range(3):
                bonds[count % 3, x] = vectors[at, x]
            count += 1
        while hydrogen != NOWHERE:
            for x in range(3):
                bonds[count % 3, x] = arms[hydrogen, x]
            count, hydrogen = count + 1, earlier[hydrogen]
        if not is_judged:
            continue
        if count > 4 and latest[i] != NOWHERE:
            faults[i] = 1
        elif count == 3:
            faults[i] -= abs(_spanned(bonds, 0, 1, 2)) > _PYRAMIDAL or not is_short
        elif count == 2:
            faults[i] -= _cosine(bonds, 0, 1) > _STRAIGHT
        elif count == 1:
            is_triple = latest[i] == NOWHERE and numbers[neighbors[starts[i]]] != CARBON
            faults[i] -= not (is_triple and dot(bonds, 0, bonds, 0) < _TRIPLE_BOND**2)
    return faults


@kernel()
def describe_parts(
    graph: Graph, parts: Parts, numbers: Integers, roles: Integers, hydrogens: Integers
) -> tuple[NDArray[np.int32], Integers]:
    """Rows of three for all parts, and (p + 1,) where each part's start.

    The first has its atoms and its dimension. Each atom's has its atomic number, its hydrogens and
    its hand: the sense of its first three bonds, or 0. Each edge's has its two atoms and its kind.
    """
    starts, neighbors, vectors = graph
    part_of, _, dimensions = parts
    sizes, local = np.zeros(len(dimensions) + 1, np.int64), np.zeros(len(roles), np.int64)
    for i in range(len(roles)):
        local[i] = sizes[part_of[i]]
        sizes[part_of[i]] += 1
    firsts, members = np.zeros(len(sizes), np.int64), np.empty(len(roles), np.int64)
    for part in range(len(dimensions)):
        firsts[part + 1] = firsts[part] + sizes[part]
    for i in range(len(roles)):
        members[firsts[part_of[i]] + local[i]] = i
    rows = np.zeros((2 * len(roles) + 5 * len(neighbors), 3), np.int32)
    ends, row = np.zeros(len(sizes), np.int64), 0
    depths, queue = np.zeros(len(roles), np.int64), np.empty(len(roles), np.int64)
    for part in range(len(dimensions)):
        own = members[firsts[part] : firsts[part + 1]]
        has_stereo = dimensions[part] == 0 and 3 < len(own) <= _LARGEST_STEREO
        row = _put(rows, row, len(own), dimensions[part], 0)
        for i in own:
            hand = _hand(graph, part_of, numbers[i], roles[i], hydrogens[i], i) if has_stereo else 0
            row = _put(rows, row, numbers[i], hydrogens[i], hand)
        for i in own:
            for at in range(starts[i], starts[i + 1]):
                if part_of[neighbors[at]] == part:
                    row = _put(rows, row, local[i], local[neighbors[at]], BOND)
        for i in own[: len(own) * has_stereo]:
            for at in range(starts[i], starts[i + 1]):
                j = neighbors[at]
                if _has_trans_pairs(graph, roles, i):
                    for other in range(starts[i], starts[i + 1]):
                        if _cosine(vectors, at, other) < _STRAIGHT:
                            row = _put(rows, row, local[j], local[neighbors[other]], TRANS)
                    continue
                shortness = _shortness(graph, part_of, numbers, hydrogens, i, at)
                if shortness > 0:
                    ring = _smallest_ring(graph, part_of, i, j, depths, queue)
                    if not ring or (ring >= _LARGE_RING and shortness > _AROMATIC_RING):
                        row = _put_cis(rows, row, graph, local, i, at)
        ends[part + 1] = row
    return rows[:row], ends


@lean_kernel
def _put(rows: NDArray[np.int32], row: int, a: int, b: int, c: int) -> int:
    # Only heaps of overlapping atoms have more edges than there is room for.
    if row == len(rows):
        return row
    rows[row, 0], rows[row, 1], rows[row, 2] = a, b, c
    return row + 1


@lean_kernel
def _has_trans_pairs(graph: Graph, roles: Integers, i: int) -> bool:
    """A metal with four or six ligands. In a cluster, the angles are of any size."""
    has_pairs = roles[i] == METAL and graph.starts[i + 1] - graph.starts[i] in (4, 6)
    for at in range(graph.starts[i], graph.starts[i + 1]):
        has_pairs &= roles[graph.neighbors[at]] != METAL
    return bool(has_pairs)


@lean_kernel
def _is_whole(graph: Graph, part_of: Integers, i: int) -> bool:
    """None of its bonds was cut."""
    is_whole = True
    for at in range(graph.starts[i], graph.starts[i + 1]):
        is_whole &= part_of[graph.neighbors[at]] == part_of[i]
    return is_whole


@lean_kernel
def _hand(graph: Graph, part_of: Integers, number: int, role: int, hydrogens: int, i: int) -> int:
    at, count = graph.starts[i], graph.starts[i + 1] - graph.starts[i]
    # An amine turns inside out, and so does a bridging oxygen.
    is_stable = count == 4 or (count == 3 and number not in (NITROGEN, OXYGEN))
    if not is_stable or role == METAL or not _is_whole(graph, part_of, i):
        return 0
    volume = _spanned(graph.vectors, at, at + 1, at + 2)
    return (
        int(np.sign(volume))
        if count + hydrogens == 4 or count == 4 or abs(volume) > _PYRAMIDAL
        else 0
    )


@lean_kernel
def _shortness(
    graph: Graph, part_of: Integers, numbers: Integers, hydrogens: Integers, i: int, at: int
) -> float:
    """Å by which a bond is short enough to be double. Negative if it is not, or has no sides."""
    (starts, neighbors, vectors), nitrogens, longer = graph, 0, 0.0
    for end, partner in ((i, neighbors[at]), (neighbors[at], i)):
        count = starts[end + 1] - starts[end]
        is_bent = count > 2 or (
            count == 2 and _cosine(vectors, starts[end], starts[end] + 1) >= _STRAIGHT
        )
        is_flat = numbers[end] in (CARBON, NITROGEN) and count + hydrogens[end] < 4
        if not (is_bent and is_flat and _is_whole(graph, part_of, end)):
            return -1.0
        nitrogens += numbers[end] == NITROGEN
        if numbers[end] == NITROGEN and count + hydrogens[end] == 3 and numbers[partner] == CARBON:
            # In an amide or an amidinium, another atom has a share in the double bond.
            for other in neighbors[starts[partner] : starts[partner + 1]]:
                if other != end and numbers[other] != CARBON:
                    return -1.0
            for other in neighbors[starts[end] : starts[end + 1]]:
                if numbers[other] == OXYGEN:
                    longer = _NITRONE
    return _DOUBLE_BONDS[nitrogens] + longer - math.sqrt(dot(vectors, at, vectors, at))


@lean_kernel
def _smallest_ring(
    graph: Graph, part_of: Integers, i: int, j: int, depths: Integers, queue: Integers
) -> int:
    """The atoms in it, through the bond between two, or 0. `depths` holds zeros, and is left so."""
    queue[0], depths[i], done, found = i, 1, 0, 1
    while done < found and not depths[j]:
        for at in range(graph.starts[queue[done]], graph.starts[queue[done] + 1]):
            other = graph.neighbors[at]
            if not depths[other] and part_of[other] == part_of[i] and (done or other != j):
                queue[found], depths[other], found = other, depths[queue[done]] + 1, found + 1
        done += 1
    size = int(depths[j])
    for n in range(found):
        depths[queue[n]] = 0
    return size


@lean_kernel
def _put_cis(
    rows: NDArray[np.int32], row: int, graph: Graph, local: Integers, i: int, at: int
) -> int:
    starts, neighbors, vectors = graph
    j = neighbors[at]
    for ours in range(starts[i], starts[i + 1]):
        for theirs in range(starts[j], starts[j + 1]):
            along = _cosine(vectors, ours, at) * _cosine(vectors, theirs, at)
            is_a_side = ours != at and neighbors[theirs] != i
            if is_a_side and _cosine(vectors, ours, theirs) > along:
                row = _put(rows, row, local[neighbors[ours]], local[neighbors[theirs]], CIS)
    return row
