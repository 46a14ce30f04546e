"""The best one-to-one pairing of sites, given each site's possible partners.

The shifts are taken from their own mean, which is not known until all sites are paired. But k
pairs confine it to a ball around their mean, and the ball rules partners out. A site with one
partner left takes it, which shrinks the ball. Where that stops, both choices are tried.
"""

import math
from typing import NamedTuple

import numpy as np

from app.geometry.alignment.bins import Flags
from app.geometry.alignment.tolerances import BETTER, IMPROVING_RETRIES, MOST_STEPS
from app.geometry.compiled import kernel, lean_kernel
from app.geometry.pointset import Floats, Integers

_NONE = -1
_FAILED, _COMPLETE, _GREW = -1, -2, -3
_ROUNDING = 1e-9


class Partners(NamedTuple):
    """The candidates, site by site. The first site has just one."""

    starts: Integers
    """(n + 1,): where each site's candidates begin."""
    shifts: Floats
    """(c, 3 or more), in Å."""
    owners: Integers
    seats: Integers
    """(c,): which of the base's sites in the paired cell."""
    optional: Flags
    """(c,): whether that one may stay empty."""


class _State(NamedTuple):
    chosen: Integers
    taken: Flags
    banned: Flags
    trail: Integers
    """Its length, then what was done in order: c took a candidate, and ~c banned it."""


@kernel()
def best_pairing(
    partners: Partners,
    seats: int,
    spare: int,
    max_shift: float,
    max_rms: float,
    is_improving: bool,
    steps: Integers,
) -> tuple[float, Integers]:
    """The least RMS shift within the limits, or infinity, and each site's candidate.

    At most `spare` optional seats may be taken, which leaves none of the others empty.
    """
    size, count = len(partners.starts) - 1, partners.starts[-1]
    chosen, trail = np.full(size, _NONE, np.int64), np.zeros(count + 2, np.int64)
    state = _State(chosen, np.zeros(seats, np.bool_), np.zeros(count, np.bool_), trail)
    guesses, depth, retries = np.empty(size, np.int64), 0, 0
    least, best = np.inf, chosen.copy()
    _take(partners, state, 0)
    while steps[0] <= MOST_STEPS:
        steps[0] += size + count
        outcome, rms = _narrow(partners, state, spare, max_shift, max_rms)
        if outcome == _GREW:
            continue
        if outcome >= 0:
            guesses[depth], depth = trail[0] + 1, depth + 1
            _take(partners, state, outcome)
            continue
        if outcome == _COMPLETE:
            least, best, max_rms, is_improving = rms, chosen.copy(), rms - BETTER, True
        retries += is_improving
        if depth == 0 or max_rms < 0 or retries > IMPROVING_RETRIES:
            break
        depth -= 1
        for at in range(guesses[depth], trail[0] + 1):
            if trail[at] < 0:
                state.banned[~trail[at]] = False
            else:
                chosen[partners.owners[trail[at]]] = _NONE
                state.taken[partners.seats[trail[at]]] = False
        trail[0] = last = guesses[depth]
        state.banned[trail[last]], trail[last] = True, ~trail[last]
    return least, best


@lean_kernel
def _take(partners: Partners, state: _State, candidate: int) -> None:
    state.chosen[partners.owners[candidate]] = candidate
    state.taken[partners.seats[candidate]] = True
    state.trail[0] += 1
    state.trail[state.trail[0]] = candidate


@lean_kernel
def _narrow(
    partners: Partners, state: _State, spare: int, max_shift: float, max_rms: float
) -> tuple[int, float]:
    """Pair the sites that have one partner left. Returns how that ended, or a candidate to guess.

    All shifts sum to zero about their mean, which bounds `doubt`, its distance from the mean so
    far. About a point `doubt` away, their squares sum to n·(rms² + doubt²).
    """
    shifts, chosen, size = partners.shifts, state.chosen, len(state.chosen)
    paired, x, y, z, squares = 0, 0.0, 0.0, 0.0, 0.0
    for c in chosen:
        if c != _NONE:
            paired, spare = paired + 1, spare - partners.optional[c]
            x, y, z = x + shifts[c, 0], y + shifts[c, 1], z + shifts[c, 2]
    x, y, z, farthest = x / paired, y / paired, z / paired, 0.0
    for c in chosen:
        if c != _NONE:
            square = (shifts[c, 0] - x) ** 2 + (shifts[c, 1] - y) ** 2 + (shifts[c, 2] - z) ** 2
            squares, farthest = squares + square, max(farthest, square)
    left, unpaired = size * max_rms**2 + _ROUNDING - squares, (size - paired) / paired
    if left < 0 or spare < 0:
        return _FAILED, 0.0
    doubt = min(max_shift * min(1.0, unpaired), math.sqrt(left * unpaired / size))
    reach = (max_shift + doubt) ** 2 + _ROUNDING
    if farthest > reach:
        return _FAILED, 0.0
    if paired == size:
        return _COMPLETE, math.sqrt(squares / size)
    left += size * doubt**2
    outcome, clearest = _FAILED, -1.0
    for site in range(size):
        if chosen[site] != _NONE:
            continue
        nearest, first, second = _NONE, np.inf, np.inf
        for c in range(partners.starts[site], partners.starts[site + 1]):
            if state.banned[c] or state.taken[partners.seats[c]]:
                continue
            square = (shifts[c, 0] - x) ** 2 + (shifts[c, 1] - y) ** 2 + (shifts[c, 2] - z) ** 2
            if square <= reach and (spare or not partners.optional[c]):
                if square < first:
                    nearest, first, second = c, square, first
                else:
                    second = min(second, square)
        left -= first
        if left < 0:
            return _FAILED, 0.0
        if second == np.inf:
            _take(partners, state, nearest)
            outcome, clearest = _GREW, np.inf
        elif second - first > clearest:
            outcome, clearest = nearest, second - first
    return outcome, 0.0
