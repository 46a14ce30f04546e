"""The bonds among some atoms, and the parts that they join."""

import math
from typing import NamedTuple

import numpy as np

from app.geometry.alignment.bins import Flags
from app.geometry.compiled import kernel, lean_kernel
from app.geometry.lattices.frame import dot
from app.geometry.pointset import Floats, Integers

HYDROGEN, NON_METAL, METAL, ION = range(4)
"""How an atom bonds: to its one nearest atom; to any; to any that is not hidden; or not at all."""

NOWHERE = -1
_SHIELDING = 0.3
"""Å. An atom is hidden from a metal if it is bonded to one of another element that is nearer by
this much, as the carbon of a carboxylate is by its oxygens. In a slipped ring none is."""
_LONG_BOND = 0.15
"""Å. A non-metal this near the limit is hidden so from another too, as across a P₂N₂ ring."""
_BETWEEN_METALS = 0.3
"""Å. Two metals reach less far by this much, or stacked complexes of gold would be joined."""
_BRIDGING = 0.35
"""Å less again, for each unit by which an atom that bridges them is the more electronegative. An
oxide takes the electrons that would bond them, as in rutile, while a carbonyl hardly does."""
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


class Atoms(NamedTuple):
    roles: Integers
    reach: Floats
    """Å. Two atoms may be bonded within the sum of theirs."""
    electronegativity: Floats


@kernel()
def bond_graph(
    first: Integers, second: Integers, offsets: Floats, atoms: Atoms
) -> tuple[Graph, Integers, Floats]:
    """The bonds among `close_pairs`.

    With the atom that holds each hydrogen, or `NOWHERE`, and the (m, 3) vectors from those.
    """
    roles, reach, _ = atoms
    size = len(roles)
    holders, arms, nearest = np.full(size, NOWHERE), np.zeros((size, 3)), np.full(size, np.inf)
    is_bond = np.zeros(len(first), np.bool_)
    for n in range(len(first)):
        i, j, length = first[n], second[n], math.sqrt(dot(offsets, n, offsets, n))
        low, high = min(roles[i], roles[j]), max(roles[i], roles[j])
        if length > reach[i] + reach[j] - _BETWEEN_METALS * (low == METAL) or high == HYDROGEN:
            continue
        if low == HYDROGEN:
            own, other, sign = (i, j, -1) if roles[i] == HYDROGEN else (j, i, 1)
            # Any non-metal comes before any metal.
            if (length := length + 10 * high) < nearest[own]:
                nearest[own], holders[own] = length, other
                for x in range(3):
                    arms[own, x] = sign * offsets[n, x]
        else:
            is_bond[n] = high != ION
    graph, has_hidden = _graph_of(first, second, offsets, is_bond, size), False
    for n in range(len(first)):
        i, j, sign = first[n], second[n], 1
        is_long = dot(offsets, n, offsets, n) > (reach[i] + reach[j] - _LONG_BOND) ** 2
        if is_bond[n] and (is_long or max(roles[i], roles[j]) == METAL):
            if roles[i] != METAL:
                i, j, sign = j, i, -1
            vector = sign * offsets[n, 0], sign * offsets[n, 1], sign * offsets[n, 2]
            is_bond[n] = not _is_hidden(graph, atoms, i, j, vector)
            has_hidden |= not is_bond[n]
    if has_hidden:
        graph = _graph_of(first, second, offsets, is_bond, size)
    return graph, holders, arms


@kernel()
def _graph_of(
    first: Integers, second: Integers, offsets: Floats, is_bond: Flags, size: int
) -> Graph:
    starts = np.zeros(size + 2, np.int64)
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
    return Graph(starts[:-1], neighbors, vectors)


@lean_kernel
def _is_hidden(
    graph: Graph, atoms: Atoms, centre: int, other: int, vector: tuple[float, float, float]
) -> bool:
    """By a non-metal that is in reach of both. `vector` leads from the centre to the other."""
    (starts, neighbors, vectors), (roles, reach, pulls), (u, v, w) = graph, atoms, vector
    length = math.sqrt(u * u + v * v + w * w)
    for at in range(starts[centre], starts[centre + 1]):
        bridge = neighbors[at]
        apart = (vectors[at, 0] - u) ** 2 + (vectors[at, 1] - v) ** 2 + (vectors[at, 2] - w) ** 2
        if roles[bridge] != NON_METAL or apart > (reach[bridge] + reach[other]) ** 2:
            continue
        if roles[other] == METAL:
            pull = pulls[bridge] - max(pulls[centre], pulls[other])
            longest = reach[centre] + reach[other] - _BETWEEN_METALS - _BRIDGING * pull
        elif roles[centre] == METAL and pulls[bridge] == pulls[other]:
            continue
        else:
            longest = math.sqrt(dot(vectors, at, vectors, at)) + _SHIELDING
        if length > longest:
            return True
    return False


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
