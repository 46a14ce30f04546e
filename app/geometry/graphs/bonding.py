"""The bonds among some atoms, and the parts that they join."""

import math
from typing import NamedTuple

import numpy as np

from app.geometry.alignment.bins import Flags
from app.geometry.compiled import kernel, lean_kernel
from app.geometry.lattices.frame import dot
from app.geometry.pointset import Floats, Integers

HYDROGEN, NON_METAL, METAL, ION = range(4)
"""How an atom bonds: to its one nearest atom; to any; to non-metals alone; or not at all."""

NOWHERE = -1
_SHIELDING = 0.3
"""Å. A metal is not bonded to an atom that hides behind one nearer by this much, as the carbon of
a carboxylate does behind its oxygens."""
_LIGAND_BOND = 1.75
"""Å, the longest between those two."""
_APART = 0.1
"""Å. Far below any period of a crystal, and far above rounding."""


class Graph(NamedTuple):
    """Hydrogen is no part of it. Each bond is listed from both ends, by ascending neighbour."""

    starts: Integers
    neighbors: Integers
    vectors: Floats


class Parts(NamedTuple):
    part_of: Integers
    """`NOWHERE` for hydrogen."""
    places: Floats
    """From the first atom of its part, along bonds."""
    dimensions: Integers
    """For each part, the directions in which it is endless."""


@kernel()
def bond_graph(
    first: Integers, second: Integers, offsets: Floats, reach: Floats, roles: Integers
) -> tuple[Graph, Integers, Floats]:
    """Of `close_pairs`, those within the sum of their (m,) `reach` in Å.

    With the atom that holds each hydrogen, or `NOWHERE`, and the (m, 3) vectors from those.
    """
    size = len(roles)
    holders, arms, nearest = np.full(size, NOWHERE), np.zeros((size, 3)), np.full(size, np.inf)
    starts, is_bond = np.zeros(size + 2, np.int64), np.zeros(len(first), np.bool_)
    for n in range(len(first)):
        i, j, length = first[n], second[n], math.sqrt(dot(offsets, n, offsets, n))
        low, high = min(roles[i], roles[j]), max(roles[i], roles[j])
        if length > reach[i] + reach[j] or high == HYDROGEN:
            continue
        if low == HYDROGEN:
            own, other, sign = (i, j, -1) if roles[i] == HYDROGEN else (j, i, 1)
            # Any non-metal comes before any metal.
            if (length := length + 10 * high) < nearest[own]:
                nearest[own], holders[own] = length, other
                for x in range(3):
                    arms[own, x] = sign * offsets[n, x]
        elif low == NON_METAL and high != ION:
            is_bond[n] = True
    _unbond_shielded(first, second, offsets, roles, is_bond)
    for n in range(len(first)):
        starts[first[n] + 2] += is_bond[n]
        starts[second[n] + 2] += is_bond[n]
    for i in range(size):
        starts[i + 2] += starts[i + 1]
    neighbors, vectors = np.empty(starts[-1], np.int64), np.empty((starts[-1], 3))
    for n in range(len(first)):
        for i, j, sign in ((first[n], second[n], 1), (second[n], first[n], -1)):
            if is_bond[n]:
                neighbors[starts[i + 1]] = j
                for x in range(3):
                    vectors[starts[i + 1], x] = sign * offsets[n, x]
                starts[i + 1] += 1
    for i in range(size):
        for at in range(starts[i] + 1, starts[i + 1]):
            while at > starts[i] and neighbors[at - 1] > neighbors[at]:
                neighbors[at - 1], neighbors[at] = neighbors[at], neighbors[at - 1]
                for x in range(3):
                    vectors[at - 1, x], vectors[at, x] = vectors[at, x], vectors[at - 1, x]
                at -= 1
    return Graph(starts[:-1], neighbors, vectors), holders, arms


@kernel()
def _unbond_shielded(
    first: Integers, second: Integers, offsets: Floats, roles: Integers, is_bond: Flags
) -> None:
    latest, earlier = np.full(len(roles), NOWHERE), np.full(len(first), NOWHERE)
    for n in range(len(first)):
        metal = first[n] if roles[first[n]] == METAL else second[n]
        if not is_bond[n] or roles[metal] != METAL:
            continue
        earlier[n], latest[metal] = latest[metal], n
        other, ours = earlier[n], dot(offsets, n, offsets, n)
        while other != NOWHERE:
            sign = 1 if (first[n] == metal) == (first[other] == metal) else -1
            theirs = dot(offsets, other, offsets, other)
            if ours + theirs - 2 * sign * dot(offsets, n, offsets, other) < _LIGAND_BOND**2:
                is_bond[n] &= math.sqrt(ours) < math.sqrt(theirs) + _SHIELDING
                is_bond[other] &= math.sqrt(theirs) < math.sqrt(ours) + _SHIELDING
            other = earlier[other]


@kernel()
def connect(graph: Graph, roles: Integers, is_cut: Flags) -> Parts:
    """Each atom that `is_cut` is a part by itself. Parts go by the order of their first atoms."""
    starts, neighbors, vectors = graph
    size, count = len(roles), 0
    part_of, places, queue = np.full(size, NOWHERE), np.zeros((size, 3)), np.empty(size, np.int64)
    dimensions, axes = np.zeros(size, np.int64), np.empty((3, 3))
    for root in range(size):
        if part_of[root] != NOWHERE or roles[root] == HYDROGEN:
            continue
        queue[0], part_of[root], done, found = root, count, 0, 1
        while done < found and not is_cut[root]:
            i = queue[done]
            done += 1
            for at in range(starts[i], starts[i + 1]):
                j = neighbors[at]
                if is_cut[j]:
                    continue
                if part_of[j] == NOWHERE:
                    queue[found], part_of[j], found = j, count, found + 1
                    for x in range(3):
                        places[j, x] = places[i, x] + vectors[at, x]
                elif dimensions[count] < 3:
                    # A ring that does not close has crossed a period.
                    for x in range(3):
                        axes[dimensions[count], x] = places[i, x] + vectors[at, x] - places[j, x]
                    dimensions[count] += _is_another_direction(axes, dimensions[count])
        count += 1
    return Parts(part_of, places, dimensions[:count])


@lean_kernel
def _is_another_direction(axes: Floats, row: int) -> bool:
    """Leaves in that row what is perpendicular to those above it."""
    for other in range(row):
        along = dot(axes, row, axes, other) / dot(axes, other, axes, other)
        for x in range(3):
            axes[row, x] -= along * axes[other, x]
    return dot(axes, row, axes, row) > _APART**2
