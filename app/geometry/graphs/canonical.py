"""A form of a graph that does not depend on how its atoms are numbered.

Atoms are coloured by their surroundings, ever farther out (Weisfeiler and Leman, 1968). Atoms that
stay alike are parted one at a time. The form is the whole graph in the resulting order, so two
different graphs never have one form.
"""

import numpy as np
from numpy.typing import NDArray

from app.geometry.compiled import kernel, lean_kernel
from app.geometry.graphs.shapes import BOND
from app.geometry.pointset import Integers

Colours = NDArray[np.uint64]

MOST_STEPS = 5_000_000
"""Atoms coloured anew for one form: about a tenth of a second, and 50 times what C₆₀ takes."""


@lean_kernel
def _mixed(value: np.uint64) -> np.uint64:
    """The last step of SplitMix64."""
    value += np.uint64(0x9E3779B97F4A7C15)
    value = (value ^ (value >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    value = (value ^ (value >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return value ^ (value >> np.uint64(31))


@lean_kernel
def _sense(colours: Colours, around: Integers, i: int) -> int:
    """The sign of the permutation that sorts an atom's neighbours by colour, or 0 if two tie."""
    sense = 1
    for m in range(around[i, 4]):
        for n in range(m):
            ours, theirs = colours[around[i, n]], colours[around[i, m]]
            sense *= 0 if ours == theirs else 1 if ours < theirs else -1
    return sense


@lean_kernel
def _distinct(colours: Colours, table: Colours) -> int:
    """`table` is room for a hash set, with a power of two as its length."""
    count, mask = 0, np.uint64(len(table) - 1)
    for slot in range(len(table)):
        table[slot] = 0
    for colour in colours:
        place = colour & mask
        while table[place] != 0 and table[place] != colour:
            place = (place + np.uint64(1)) & mask
        count += table[place] == 0
        table[place] = colour
    return count


@kernel()
def _refine(
    colours: Colours, edges: Integers, hands: Integers, around: Integers, steps: Integers
) -> int:
    """Until no more atoms are told apart. Returns the number of colours."""
    size, room, count = len(colours), 4, 0
    while room < 2 * size:
        room *= 2
    sums, table = np.empty(size, np.uint64), np.empty(room, np.uint64)
    while True:
        for i in range(size):
            sums[i] = 2 + hands[i] * _sense(colours, around, i) if hands[i] else 2
        for n in range(len(edges)):
            sums[edges[n, 0]] += _mixed(colours[edges[n, 1]] + np.uint64(edges[n, 2]))
        for i in range(size):
            colours[i] = _mixed(colours[i] + _mixed(sums[i]))
        steps[0] += size
        before, count = count, _distinct(colours, table)
        if count == before or steps[0] > 2 * MOST_STEPS:
            return count


@kernel()
def _start(labels: Integers, edges: Integers) -> tuple[Colours, Integers]:
    """With each atom's first four neighbours, and their number."""
    colours, around = np.empty(len(labels), np.uint64), np.zeros((len(labels), 5), np.int64)
    for i in range(len(labels)):
        colours[i] = _mixed(np.uint64(labels[i]))
    for n in range(len(edges)):
        if edges[n, 2] == BOND and around[edges[n, 0], 4] < 4:
            around[edges[n, 0], around[edges[n, 0], 4]] = edges[n, 1]
            around[edges[n, 0], 4] += 1
    return colours, around


@kernel()
def stable_colours(labels: Integers, edges: Integers) -> Colours:
    """Of (m,) labels and (e, 3) edges, each from both ends. Any cell of one net has the same."""
    colours, around = _start(labels, edges)
    _refine(colours, edges, np.zeros(len(labels), np.int64), around, np.zeros(1, np.int64))
    return colours


@kernel()
def distinct_colours(
    labels: Integers, edges: Integers, hands: Integers
) -> tuple[Colours, Integers, bool]:
    """A colour for each atom that puts them in canonical order, and their hands in that order.

    Of tied atoms, each is tried as the one to be parted, and the least outcome kept. The last
    value says that this took too many steps, so that the order may follow the numbering.
    """
    (colours, around), size, steps = _start(labels, edges), len(labels), np.zeros(1, np.int64)
    count = _refine(colours, edges, hands, around, steps)
    while count < size and steps[0] <= 2 * MOST_STEPS:
        tied = ~np.uint64(0)
        for i in range(size):
            for j in range(i if colours[i] < tied else 0):
                tied = colours[i] if colours[j] == colours[i] else tied
        best, least, steps[0] = colours, ~np.uint64(0), steps[0] + size * size // 50
        for i in range(size):
            if colours[i] == tied and (best is colours or steps[0] <= MOST_STEPS):
                trial, outcome = colours.copy(), np.uint64(0)
                trial[i] = _mixed(tied)
                found = _refine(trial, edges, hands, around, steps)
                for colour in trial:
                    outcome += _mixed(colour)
                if outcome <= least:
                    best, least, count = trial, outcome, found
        colours = best
    senses = np.empty(size, np.int64)
    for i in range(size):
        senses[i] = hands[i] * _sense(colours, around, i)
    return colours, senses, steps[0] > MOST_STEPS
