"""Small inputs that make numba compile, or load, the kernels of geometry, as real calls would."""

import math

import numpy as np

from app.geometry.alignment.defects import despite_defects
from app.geometry.alignment.effort import Effort
from app.geometry.alignment.outlines import outline_of, repeat_gap
from app.geometry.alignment.repeats import Pattern, pattern_of
from app.geometry.alignment.search import Limits, Rules
from app.geometry.invariants.pdd import compute_pdd
from app.geometry.invariants.tuples import smallest_sums
from app.geometry.pointset import PointSet
from app.geometry.transport.emd import transport

_CRYSTAL = PointSet(np.array([[0.0, 0.0, 0.0], [1.2, 1.6, 2.0]]), 4 * np.eye(3))
_CUBE = Pattern(4 * np.eye(3), np.zeros((1, 3)), np.zeros(1, np.int64), np.eye(3))
_LIMITS = Limits(0.1, 0.5, 2.0)


def run_distances() -> None:
    pdd = compute_pdd(_CRYSTAL, 4, 1)
    for q in (math.inf, 2.0):
        transport(pdd.rows, pdd.counts, pdd.rows, pdd.counts, q)


def run_higher_orders() -> None:
    compute_pdd(_CRYSTAL, 4, 2)
    # Other sets call one of those kernels from Python. Doing so here spares importing SciPy.
    smallest_sums(np.zeros((3, 2)), 2, np.empty(1), 1000)


def run_repeats() -> None:
    pattern, _ = pattern_of(_CRYSTAL, np.arange(2))
    outline_of(pattern.cell, pattern.repeats, len(pattern.kinds))
    repeat_gap(pattern)


def run_alignment() -> None:
    rules = Rules(np.ones((1, 1), np.bool_), np.zeros(1, np.bool_), False)
    Effort().align(_CUBE, _CUBE, rules, _LIMITS, False)


def run_defects() -> None:
    despite_defects(_CUBE)
    Effort().strays(_CUBE, _CUBE, _LIMITS)
