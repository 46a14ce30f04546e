"""Seeded crystals, and ways to write the same crystal differently.

All but `shuffle` and `disguise` keep the order of the points; `supercell` repeats the motif whole,
so its point i is a copy of point i % m.
"""

import itertools

import numpy as np

from app.geometry.pointset import PointSet


def random_crystal(rng, atoms=None):
    """A triclinic crystal of about 15 Å³ an atom; of 1 to 12 atoms unless told."""
    atoms = int(rng.integers(1, 13)) if atoms is None else atoms
    cell = np.diag(rng.uniform(0.7, 1.4, 3)) + np.tril(rng.uniform(-0.4, 0.4, (3, 3)), -1)
    cell *= (atoms * rng.uniform(10, 20) / np.linalg.det(cell)) ** (1 / 3)
    return PointSet(rng.random((atoms, 3)) @ cell, cell)


def new_basis(point_set, rng, shears=4):
    """Another basis of the same lattice, with the points wrapped into its cell."""
    cell = point_set.cell.copy()
    for _ in range(shears):
        i, j = rng.choice(3, 2, replace=False)
        cell[i] += rng.choice([-2, -1, 1, 2]) * cell[j]
    return _wrapped(point_set.points, cell)


def supercell(point_set, rng=None, repeats=None):
    """The cell repeated `repeats` times along its vectors; 2 to 4 times in all unless told."""
    if repeats is None:
        repeats = rng.permutation([(2, 1, 1), (3, 1, 1), (2, 2, 1)][rng.integers(3)])
    shifts = np.array(list(itertools.product(*map(range, repeats)))) @ point_set.cell
    points = (shifts[:, None] + point_set.points).reshape(-1, 3)
    return PointSet(points, point_set.cell * np.array(repeats)[:, None])


def rotate(point_set, rng):
    rotation = np.linalg.qr(rng.normal(size=(3, 3)))[0]
    rotation *= np.sign(np.linalg.det(rotation))
    return PointSet(point_set.points @ rotation, point_set.cell @ rotation)


def shift_origin(point_set, rng):
    return _wrapped(point_set.points + rng.random(3) @ point_set.cell, point_set.cell)


def shuffle(point_set, rng):
    return PointSet(rng.permutation(point_set.points), point_set.cell)


def add_noise(point_set, epsilon, rng):
    """Every point moved by exactly `epsilon` Å, each in its own direction."""
    moves = rng.normal(size=point_set.points.shape)
    moves *= epsilon / np.linalg.norm(moves, axis=1, keepdims=True)
    return PointSet(point_set.points + moves, point_set.cell)


def disguise(point_set, rng, noise=0.004):
    """All of the above at once: within an EMD of twice the noise of the original."""
    for change in (supercell, new_basis, rotate, shift_origin, shuffle):
        point_set = change(point_set, rng)
    return add_noise(point_set, noise, rng)


def _wrapped(points, cell):
    return PointSet(points - np.floor(points @ np.linalg.inv(cell)) @ cell, cell)
