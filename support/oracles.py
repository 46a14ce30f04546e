"""Slow, plain versions of the kernels, which share no code with them."""

import itertools

import numpy as np


def _shortened(cell):
    """A basis of the same lattice in which no vector shortens another, to keep boxes small."""
    cell = np.array(cell, float)
    changed = True
    while changed:
        changed = False
        for i, j in itertools.permutations(range(len(cell)), 2):
            ratio = cell[i] @ cell[j] / (cell[j] @ cell[j])
            if abs(ratio) > 0.501:
                cell[i] -= round(ratio) * cell[j]
                changed = True
    return cell


def offsets_within(point_set, radius):
    """For each point, the owners of and the vectors to all images within the radius, itself too."""
    cell = _shortened(point_set.cell)
    inverse = np.linalg.pinv(cell) if len(cell) else cell.T
    # A vector of length r spans at most r·|b*| cells along b, and is wrapped to half a cell.
    spans = np.floor(radius * np.linalg.norm(inverse, axis=0) + 0.501).astype(int)
    steps = np.meshgrid(*[np.arange(-span, span + 1) for span in spans])
    translations = np.stack(steps, axis=-1).reshape(-1, len(cell)) @ cell if steps else 0
    for point in point_set.points:
        vectors = point_set.points - point
        vectors = (vectors - np.rint(vectors @ inverse) @ cell)[:, None] + translations
        inside = np.linalg.norm(vectors, axis=2) <= radius
        yield np.nonzero(inside)[0], vectors[inside]


def brute_force_pdd(point_set, k):
    """(m, k): one row for each point, unmerged, from a ball grown until it holds k neighbours."""
    cell = _shortened(point_set.cell)
    spacing = (abs(np.linalg.det(cell)) / len(point_set.points)) ** (1 / len(cell))
    radius = min(np.linalg.norm(cell, axis=1).min(), spacing) * k ** (1 / len(cell)) * 0.7
    while True:
        rows = []
        for _, vectors in offsets_within(point_set, radius):
            if len(vectors) <= k:
                break
            rows.append(np.sort(np.linalg.norm(vectors, axis=1))[1 : k + 1])
        else:
            return np.array(rows)
        radius *= 1.3


def brute_force_means(point_set, k, order):
    """(m, k), unmerged: from all tuples in a ball grown to (order + 1) / 2 times the k-th mean."""
    rows = []
    for i in range(len(point_set.points)):
        radius = 0.1 if len(point_set.cell) else np.inf
        while True:
            _, vectors = next(itertools.islice(offsets_within(point_set, radius), i, None))
            vectors = vectors[np.argsort(np.linalg.norm(vectors, axis=1))]
            tuples = [(0, *rest) for rest in itertools.combinations(range(1, len(vectors)), order)]
            if len(tuples) >= k:
                gaps = np.linalg.norm(vectors[:, None] - vectors, axis=2)
                pairs = itertools.combinations(np.array(tuples).T, 2)
                means = np.sort(np.mean([gaps[a, b] for a, b in pairs], axis=0))[:k]
                if means[-1] * (order + 1) / 2 <= radius:
                    break
            radius *= 1.15
        rows.append(means)
    return np.array(rows)


def chebyshev_costs(rows_a, rows_b):
    rows_b = np.asarray(rows_b, float)
    return np.array([np.abs(rows_b - row).max(axis=1) for row in np.asarray(rows_a, float)])


def pot_emd(rows_a, counts_a, rows_b, counts_b):
    import ot  # Slow to import, and most users of this module do not need it.

    weights_a, weights_b = (np.asarray(counts) / np.sum(counts) for counts in (counts_a, counts_b))
    return float(ot.emd2(weights_a, weights_b, chebyshev_costs(rows_a, rows_b), numItermax=10**8))
