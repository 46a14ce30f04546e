"""Crystals with a known alignment between them, and a search by brute force."""

import itertools

import numpy as np
from scipy.linalg import expm

from app.geometry.alignment.effort import Effort
from app.geometry.alignment.repeats import pattern_of
from app.geometry.alignment.result import comes_first
from app.geometry.alignment.search import Limits, Rules
from app.geometry.pointset import PointSet
from support.disguises import new_basis, random_crystal, rotate, shift_origin

LIMITS = Limits(0.08, 0.6, 1.35)


def spaced_crystal(rng, atoms, apart=1.3):
    """No two atoms are nearer than a bond."""
    cell, points = random_crystal(rng, atoms).cell, np.empty((0, 3))
    images = np.array(list(itertools.product((-1, 0, 1), repeat=3))) @ cell
    while len(points) < atoms:
        point = rng.random(3) @ cell
        if (np.linalg.norm(points[:, None] + images - point, axis=2) > apart).all():
            points = np.vstack([points, point])
    return PointSet(points, cell)


def any_supercell(point_set, index, rng):
    """Of a random shape. Its point i is a copy of point i % m."""
    a = rng.choice([n for n in range(1, index + 1) if index % n == 0])
    b = rng.choice([n for n in range(1, index // a + 1) if index // a % n == 0])
    c = index // a // b
    matrix = np.array([[a, 0, 0], [rng.integers(a), b, 0], [rng.integers(a), rng.integers(b), c]])
    shifts = np.array(list(itertools.product(range(a), range(b), range(c)))) @ point_set.cell
    return PointSet((shifts[:, None] + point_set.points).reshape(-1, 3), matrix @ point_set.cell)


def strained(point_set, strain, rng, volume=1.0):
    """By exactly `strain`, along random axes."""
    logs = rng.normal(size=(3, 3))
    logs = logs + logs.T - 2 * np.trace(logs) / 3 * np.eye(3)
    stretch = expm(logs * strain / np.abs(np.linalg.eigvalsh(logs)).max()) * volume ** (1 / 3)
    return PointSet(point_set.points @ stretch, point_set.cell @ stretch)


def shifted(point_set, rms, farthest, rng):
    """Up to both limits, with one atom moved farthest."""
    moves = rng.normal(size=point_set.points.shape)
    moves[rng.integers(len(moves))] *= 3
    moves -= moves.mean(axis=0)
    lengths = np.linalg.norm(moves, axis=1) + 1e-12
    scale = min(rms / np.sqrt((lengths**2).mean()), farthest / lengths.max())
    return PointSet(point_set.points + moves * scale, point_set.cell)


def rewritten(point_set, kinds, rng):
    """In another basis, orientation, origin and order."""
    point_set = shift_origin(rotate(new_basis(point_set, rng), rng), rng)
    order = rng.permutation(len(point_set.points))
    return PointSet(point_set.points[order], point_set.cell), np.resize(kinds, len(order))[order]


def aligned(first, second, limits=LIMITS, effort=None):
    """Like with like. Each side is a point set and its kinds."""
    a, b = (pattern_of(point_set, np.asarray(kinds))[0] for point_set, kinds in (first, second))
    count = a.kinds[-1] + 1
    rules = Rules(np.eye(count, dtype=bool), np.zeros(count, bool), False)
    return (effort or Effort()).align(a, b, rules, limits, comes_first(a, b))


def measures(cell_a, cell_b, moves):
    """Strain, RMS shift and largest shift, straight from their definitions."""
    stretches = np.linalg.svd(np.linalg.solve(cell_a, cell_b), compute_uv=False)
    strain = np.abs(np.log(stretches) - np.log(stretches).mean()).max()
    moves = moves - moves.mean(axis=-2, keepdims=True)
    squares = ((moves @ (cell_a @ cell_a.T + cell_b @ cell_b.T) / 2) * moves).sum(axis=-1)
    return strain, np.sqrt(squares.mean(axis=-1)), np.sqrt(squares.max(axis=-1))


def _unimodular():
    every = np.array(list(itertools.product((-1, 0, 1), repeat=9))).reshape(-1, 3, 3)
    return every[np.abs(np.rint(np.linalg.det(every))) == 1]


UNIMODULAR = _unimodular()


def least_misfit(a, b, limits, mirror_cost):
    """Over every small change of basis, permutation and image, for two patterns of one size."""
    least, size = np.inf, len(a.kinds)
    logs = np.log(np.linalg.svd(np.linalg.solve(a.cell, UNIMODULAR @ b.cell), compute_uv=False))
    strains = np.abs(logs - logs.mean(axis=1, keepdims=True)).max(axis=1)
    images = np.array(list(itertools.product((-1, 0, 1), repeat=3 * size - 3))).reshape(
        -1, size - 1, 3
    )
    images = np.concatenate([np.zeros((len(images), 1, 3)), images], axis=1)
    for change in UNIMODULAR[strains <= limits.max_strain]:
        theirs = b.fractions @ np.linalg.inv(change)
        for order in map(list, itertools.permutations(range(size))):
            if (b.kinds[order] == a.kinds).all():
                moves = a.fractions - theirs[order]
                moves -= np.rint(moves - moves[0])
                strain, rms, farthest = measures(a.cell, change @ b.cell, moves + images)
                rms = rms[(rms <= limits.max_shift / 2) & (farthest <= limits.max_shift)]
                cost = strain + mirror_cost * (np.linalg.det(change) < 0)
                least = min(least, rms.min(initial=np.inf) + cost)
    return least
