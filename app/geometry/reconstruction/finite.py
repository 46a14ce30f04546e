"""A finite set of m points, generic or of at most four, from its PDD with k = m − 1.

Each distance stands in the rows of its two ends. Pairing equal entries therefore gives the matrix
of distances, which fixes the set up to isometry. Where distances tie, every pairing is tried.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from app.errors import InvalidRequest, LimitExceeded
from app.geometry.allowance import Allowance
from app.geometry.pointset import Floats, PointSet
from app.geometry.reconstruction.fitting import nudged
from app.geometry.reconstruction.inputs import (
    Reconstruction,
    ambiguous,
    one_row_each,
    rebuilding_allowance,
    residual_of,
    sound_rows,
    whole_counts,
)
from app.geometry.tolerances import MOST_REBUILT_FINITE, PRECISION

ALWAYS_UNIQUE = 4
"""Points. The PDD fixes any set of so few, symmetric or not: Lemma 5.3 of Widdowson and Kurlin's
paper on near-duplicates."""
_FITTING_ROUNDS = 5
_FIT = 3
"""The residual accepted, in precisions: least squares can leave more than the error at one pair."""


def reconstruct_finite(
    rows: ArrayLike, weights: ArrayLike, dimension: int | None = None, precision: float = PRECISION
) -> Reconstruction:
    """The one set with this PDD, its points in the order of the rows.

    It has `dimension` coordinates, or else the fewest that fit. No given number may be off by
    more than `precision` Å.
    """
    rows, weights = sound_rows(rows, weights, precision)
    size = rows.shape[1] + 1
    if dimension is not None and dimension < 1:
        raise InvalidRequest(f"The dimension must be at least 1, not {dimension}.")
    if max(size, len(rows), dimension or 0) > MOST_REBUILT_FINITE:
        raise LimitExceeded(
            f"A finite set is reconstructed for at most {MOST_REBUILT_FINITE} points or dimensions."
        )
    counts = whole_counts(weights, size, precision)
    if counts is None:
        raise InvalidRequest(
            f"A finite set of m points needs k = m − 1, but these weights are not those of {size} "
            f"points. {len(rows)} different rows need k = {max(len(rows) - 1, 1)} at least."
        )
    rows = np.repeat(rows, counts, axis=0) if size <= ALWAYS_UNIQUE else one_row_each(rows, counts)
    allowance, found = rebuilding_allowance(), None
    for distances in _distance_matrices(rows, precision, allowance):
        for points in _embeddings(distances, dimension or size, precision, allowance):
            points = np.pad(points, ((0, 0), (0, dimension - points.shape[1] if dimension else 0)))
            point_set = PointSet(points, np.empty((0, points.shape[1])))
            if (residual := residual_of(point_set, rows)) <= _FIT * precision:
                if found:
                    raise ambiguous()
                found = Reconstruction(point_set, residual, _FIT * precision)
                break
        # Any other pairing would only give the same set with its points in another order.
        if found and size <= ALWAYS_UNIQUE:
            break
    if not found:
        space = f"{dimension} dimensions" if dimension else "any dimension"
        raise InvalidRequest(
            f"The PDD is not realisable: no {size} points in {space} have these distances within "
            f"{_FIT * precision:g} Å. If its numbers are rounded, raise `precision` to match."
        )
    return found


def _distance_matrices(rows: Floats, precision: float, allowance: Allowance) -> Iterator[Floats]:
    """Every symmetric (m, m) matrix whose lines, sorted, are the rows."""
    size, k = rows.shape
    order = np.argsort(rows, axis=None, kind="stable")
    values, owners = rows.ravel()[order], order // k
    groups = np.cumsum(np.diff(values, prepend=values[0]) > 2 * precision)
    sizes = np.bincount(groups)[groups]
    if (sizes % 2).any():
        raise InvalidRequest(
            f"The PDD is not realisable: the distance {values[sizes % 2 == 1][0]:.6f} lacks a "
            "partner, though every distance must stand in the rows of both its ends."
        )
    known = np.where(np.eye(size), 0, np.nan)
    (i, j), plain = owners[sizes == 2].reshape(-1, 2).T, values[sizes == 2].reshape(-1, 2)
    known[i, j] = known[j, i] = plain.mean(axis=1)
    if np.isnan(known).sum() != (sizes > 2).sum():
        return
    # Sorted by owner within a group, each pairing has one order in which it is built.
    tied = np.flatnonzero(sizes > 2)
    order = tied[np.lexsort((owners[tied], groups[tied]))]
    values, owners, groups = values[order], owners[order], groups[order]
    stack = [(np.arange(len(values)), np.empty((0, 2), np.int64))]
    while stack:
        left, pairs = stack.pop()
        allowance.spend(known.size // 8 + len(values))
        distances, (i, j) = known.copy(), owners[pairs].T
        distances[i, j] = distances[j, i] = values[pairs].mean(axis=1)
        if not len(left):
            yield distances
            continue
        first = left[0]
        free = (groups[left] == groups[first]) & np.isnan(distances[owners[first], owners[left]])
        if len(pairs) and (groups[pairs[-1, 0]], i[-1]) == (groups[first], owners[first]):
            free &= owners[left] > j[-1]
        for partner in left[free][np.unique(owners[left[free]], return_index=True)[1]]:
            allowance.spend(len(values))
            stack.append((left[left != partner][1:], np.vstack([pairs, (first, partner)])))


def _embeddings(
    distances: Floats, most: int, precision: float, allowance: Allowance
) -> Iterator[Floats]:
    """The best fit to (m, m) distances in each dimension up to `most` that might hold them."""
    size = len(distances)
    allowance.spend(size**3 // 8)
    centring = np.eye(size) - 1 / size
    spreads, axes = np.linalg.eigh(centring @ distances**2 @ centring / -2)
    # Errors within the tolerance move no eigenvalue of the Gram matrix farther than this.
    noise = size * _FIT * precision * (distances.max() + _FIT * precision)
    if spreads[0] < -noise:
        return
    tails, heads = np.triu_indices(size, 1)
    for n in range(max((spreads > noise).sum(), 1), min(most, max((spreads > 0).sum(), 1)) + 1):
        points = axes[:, ::-1][:, :n] * np.sqrt(spreads[::-1][:n].clip(0))
        for _ in range(_FITTING_ROUNDS):
            vectors, before = points[heads] - points[tails], points
            points = nudged(points, tails, heads, vectors, distances[tails, heads], allowance)
            if np.abs(points - before).max() < precision:
                break
        yield points
