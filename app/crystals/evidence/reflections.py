"""How well two sets of diffraction data agree, in whichever axes they agree best."""

from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from app.crystals.crystal import Crystal
from app.geometry.alignment.matrices import reduced
from app.geometry.pointset import Floats, Integers

ONE_LATTICE = 0.05
"""The most by which a length may differ, relatively, between two cells of one lattice. A copy's
cell may have been scaled."""
TOO_ALIKE = 0.5
"""Data whose `Agreement.spread` is lower are too alike to be independent. Two measurements differ
by about 1, and two halves of one by 0.85."""
FEWEST_SHARED = 50
_NORMAL_MEDIAN = 0.6745
"""The median of the absolute value of a standard normal variable."""
_BITS = 16


class Reflections(NamedTuple):
    """Diffraction data: the indices, intensity and uncertainty of each reflection."""

    indices: Integers
    """(n, 3): h, k and l."""
    intensities: Floats
    sigmas: Floats


class Agreement(NamedTuple):
    """How closely two sets of reflections agree."""

    spread: float
    """The typical difference of two intensities, over their combined uncertainty."""
    shared: int
    """The number of merged reflections that were compared."""


class _Data(NamedTuple):
    """A crystal's merged reflections and its Laue group, on the axes of a reduced cell."""

    cell: Floats
    rotations: Integers
    """(g, 3, 3): the Laue group, acting on rows of indices."""
    merged: Reflections


def agreement(a: Crystal, ours: Reflections, b: Crystal, theirs: Reflections) -> Agreement | None:
    """The closest agreement of two crystals' reflections over all changes of axes.

    None unless they share a lattice and enough data.
    """
    if not (cells := shared_lattice(a, b)):
        return None
    both = _prepared(a, cells[0], ours), _prepared(b, cells[1], theirs)
    (first, second), found = sorted(both, key=lambda data: len(data.rotations)), []
    for change in _changes_of_axes(first.cell, second.cell):
        moved = first.merged._replace(indices=first.merged.indices @ change.T)
        found.append(_compared(_merged(moved, second.rotations), second.merged))
    return min(filter(None, found), default=None)


def shared_lattice(a: Crystal, b: Crystal) -> tuple[Floats, Floats] | None:
    """A reduced cell of each crystal, such that both are of one lattice, or None.

    Each is tried with and without its centring, which a copy may have left out.
    """
    cells = [
        [reduced(np.array(cell, order="C")) for cell in (each.stated_lattice, each.point_set.cell)]
        for each in (a, b)
    ]
    return next(((p, q) for p in cells[0] for q in cells[1] if len(_changes_of_axes(p, q))), None)


def _prepared(crystal: Crystal, cell: Floats, data: Reflections) -> _Data:
    axes = cell @ np.linalg.inv(crystal.point_set.cell)
    indices = data.indices @ axes.T
    # The rest are absent by the centring.
    is_whole = np.abs(indices - np.rint(indices)).max(axis=1) < 0.01
    own = np.eye(3)[None] if crystal.operators is None else crystal.operators[:, :3, :3]
    turns = np.rint(np.linalg.inv(axes.T) @ own @ axes.T).astype(np.int64)
    rotations = np.unique(np.concatenate([turns, -turns]), axis=0)
    whole = np.rint(indices[is_whole]).astype(np.int64)
    kept = Reflections(whole, data.intensities[is_whole], data.sigmas[is_whole])
    return _Data(cell, rotations, _merged(kept, rotations))


def _keys(indices: Integers) -> Integers:
    keys: Integers = indices @ np.array([1 << 2 * _BITS, 1 << _BITS, 1])
    return keys


def _merged(data: Reflections, rotations: Integers) -> Reflections:
    """The weighted mean of equivalents, each under the indices with the highest key."""
    images = data.indices @ rotations
    highest = images[_keys(images).argmax(axis=0), np.arange(len(data.indices))]
    _, firsts, groups = np.unique(_keys(highest), return_index=True, return_inverse=True)
    weights = np.bincount(groups, data.sigmas**-2)
    means = np.bincount(groups, data.intensities / data.sigmas**2) / weights
    return Reflections(highest[firsts], means, 1 / np.sqrt(weights, dtype=np.float64))


@cache
def _unimodular() -> Integers:
    """The changes of axes between reduced cells of a lattice. Each stands for its negative too."""
    every = np.array(list(product((-1, 0, 1), repeat=9))).reshape(-1, 3, 3)
    proper: Integers = every[np.rint(np.linalg.det(every)) == 1]
    return proper


def _changes_of_axes(ours: Floats, theirs: Floats) -> Integers:
    """Each unimodular matrix that turns the cell `ours` into `theirs`, within `ONE_LATTICE`."""
    moved = np.linalg.inv(theirs) @ _unimodular() @ ours
    stretches = np.linalg.eigvalsh(moved @ moved.transpose(0, 2, 1))
    fitting: Integers = _unimodular()[np.abs(np.log(stretches)).max(axis=1) <= 2 * ONE_LATTICE]
    return fitting


def _compared(a: Reflections, b: Reflections) -> Agreement | None:
    _, i, j = np.intersect1d(_keys(a.indices), _keys(b.indices), True, return_indices=True)
    # Two weak reflections agree whatever the scale, as do two that were set to zero.
    is_seen = a.intensities[i] / a.sigmas[i] + b.intensities[j] / b.sigmas[j] > 4
    i, j = i[is_seen], j[is_seen]
    if len(i) < FEWEST_SHARED:
        return None
    ours, theirs = a.intensities[i], b.intensities[j]
    scale = np.median(ours / np.maximum(theirs, 1e-9))
    gaps = np.abs(ours - scale * theirs) / np.hypot(a.sigmas[i], scale * b.sigmas[j])
    return Agreement(float(np.median(gaps)) / _NORMAL_MEDIAN, len(i))
