from itertools import permutations

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import pdist

from app.errors import InvalidRequest, LimitExceeded
from app.geometry.invariants.pdd import compute_pdd
from app.geometry.invariants.psd import compute_psd
from app.geometry.pointset import PointSet
from app.geometry.reconstruction import inputs
from app.geometry.reconstruction.finite import reconstruct_finite
from app.geometry.reconstruction.periodic import reconstruct_periodic
from app.geometry.reconstruction.reach import needed_k, needed_reach
from app.geometry.reconstruction.sequence import reconstruct_sequence
from tests.geometry.sets import (
    KITE,
    Q,
    S,
    emd,
    finite,
    pauling,
    psd_distance,
    random_set,
    rewritten,
    sequence,
)


def as_json(invariant):
    weights = invariant.counts / invariant.counts.sum()
    return invariant.rows.round(6).tolist(), weights.round(6).tolist()


def assert_finite_round_trip(point_set, dimension=None):
    pdd = compute_pdd(point_set, len(point_set.points) - 1)
    found = reconstruct_finite(*as_json(pdd), dimension)
    original = point_set.points[np.argsort(pdd.row_of_point)]
    assert_allclose(pdist(found.point_set.points), pdist(original), rtol=0, atol=4e-6)
    return found.point_set


def assert_periodic_round_trip(point_set):
    cell, size = point_set.cell.round(6), len(point_set.points)
    k = needed_k(cell, size)
    found = reconstruct_periodic(cell.tolist(), size, *as_json(compute_pdd(point_set, k)))
    assert_allclose(found.point_set.cell, cell, rtol=0, atol=0)
    # Invariants that the reconstruction never saw.
    for columns, order in ((2 * k, 1), (30, 2)):
        assert emd(*(compute_pdd(s, columns, order) for s in (point_set, found.point_set))) < 1e-4


@pytest.mark.parametrize("size", [2, 3, 4, 7, 12])
@pytest.mark.parametrize("n", [1, 2, 3, 5, 20])
def test_finite_round_trip(n, size):
    point_set = random_set(np.random.default_rng([n, size]), n, 0, size)
    assert assert_finite_round_trip(point_set).dimension == min(n, size - 1)
    assert assert_finite_round_trip(point_set, n).dimension == n


def test_distances_that_tie_by_rounding_are_still_paired():
    point_set = random_set(np.random.default_rng(0), 3, 0, 120)
    assert np.diff(np.sort(pdist(point_set.points))).min() < 1e-6
    assert_finite_round_trip(point_set)
    assert_finite_round_trip(finite([(0, 0), (1, 0), (0, 1), (3, 1), (3, 2.5)]))


def test_finite_refusals():
    point_set = random_set(np.random.default_rng(1), 3, 0, 6)
    rows, weights = as_json(compute_pdd(point_set, 5))
    with pytest.raises(InvalidRequest, match="no 6 points in 2 dimensions"):
        reconstruct_finite(rows, weights, 2)
    with pytest.raises(InvalidRequest, match="need k = 5"):
        reconstruct_finite(*as_json(compute_pdd(point_set, 4)))
    rows[2][-1] += 0.001
    with pytest.raises(InvalidRequest, match="lacks a partner"):
        reconstruct_finite(rows, weights)
    with pytest.raises(InvalidRequest, match="any dimension"):
        reconstruct_finite([[1, 2], [1, 4], [2, 4]], [1, 1, 1])
    with pytest.raises(InvalidRequest, match="not generic"):
        reconstruct_finite(*as_json(compute_pdd(finite([*KITE.points, [9, 0]]), 4)))
    with pytest.raises(LimitExceeded, match="at most 300"):
        reconstruct_finite([range(300)], [1])


def test_any_set_of_up_to_four_points_is_rebuilt_whatever_its_symmetry():
    """Points of a small grid, among which kites, trapezia and equal distances abound."""
    rng, grid = np.random.default_rng(0), np.indices((3, 3, 2)).reshape(3, -1).T
    chosen = [grid[rng.choice(len(grid), size, replace=False)] for size in [3, 4, 4] * 30]
    trapezium, tetrahedron = [[-2, 0], [2, 0], [-1, 1], [1, 1]], np.eye(4)
    for points in map(np.array, [KITE.points, trapezium, tetrahedron, *chosen]):
        rows, weights = as_json(compute_pdd(finite(points), len(points) - 1))
        rebuilt = reconstruct_finite(rows, weights).point_set.points
        gaps = (
            pdist(rebuilt[list(order)]) - pdist(points)
            for order in permutations(range(len(points)))
        )
        assert min(np.abs(each).max() for each in gaps) < 1e-5


def test_a_pdd_of_two_simplices_is_refused():
    # The four entries of 1.1 may join points 0–1 and 2–3 or 0–2 and 1–3; those of 1.2 the others.
    rows = [[1.1, 1.2, 1.21], [1.1, 1.2, 1.22], [1.1, 1.2, 1.23], [1.1, 1.2, 1.24]]
    rows = np.sort([[*row[:2], 1.0 + 0.03 * (i in (0, 3)), row[2]] for i, row in enumerate(rows)])
    with pytest.raises(InvalidRequest, match="two different sets"):
        reconstruct_finite([*rows, [1.21, 1.22, 1.23, 1.24]], [1] * 5)


@pytest.mark.parametrize(
    ("rows", "weights", "text"),
    [
        ([], [], "at least one row"),
        ([[1, 2], [1]], [1, 1], "one length"),
        ([[1]], [0.5, 0.5], "one weight"),
        ([[np.nan]], [1], "from 0 to"),
        ([[-1]], [1], "from 0 to"),
        ([[1]], [0], "positive"),
        ([[2, 1]], [1], "ascend"),
    ],
)
def test_malformed_rows_are_refused(rows, weights, text):
    for rebuild in (reconstruct_finite, reconstruct_sequence):
        with pytest.raises(InvalidRequest, match=text):
            rebuild(rows, weights)
    with pytest.raises(InvalidRequest, match=text):
        reconstruct_periodic(np.eye(2), 1, rows, weights)


@pytest.mark.parametrize("size", [1, 2, 3, 5, 8, 12])
@pytest.mark.parametrize("n", [2, 3])
@pytest.mark.parametrize("seed", range(2))
def test_periodic_round_trip(seed, n, size):
    rng = np.random.default_rng([seed, n, size])
    point_set = random_set(rng, n, n, size)
    assert_periodic_round_trip(rewritten(point_set, rng) if seed else point_set)


@pytest.mark.parametrize(
    "cell",
    [
        pytest.param(np.eye(3) * 5, id="cubic"),
        pytest.param(3 - 3 * np.eye(3), id="face-centred"),
        pytest.param(np.array([[4, 0], [2, 12**0.5]]), id="hexagonal"),
        pytest.param(np.diag([3, 3.4, 20]), id="needle"),
        pytest.param(np.diag([2, 11, 13.0]), id="plate"),
    ],
)
def test_generic_points_on_special_lattices(cell):
    fractions = np.random.default_rng(0).random((5, len(cell)))
    assert_periodic_round_trip(PointSet(fractions @ cell, cell))


def test_horizons():
    assert needed_reach(np.eye(3)) == pytest.approx(1.5**0.5)
    assert needed_reach(np.array([[1, 0], [0.5, 0.75**0.5]])) == pytest.approx(2 / 3**0.5)


def test_periodic_refusals():
    point_set = random_set(np.random.default_rng(2), 3, 3, 5)
    cell, k = point_set.cell, needed_k(point_set.cell, 5)
    with pytest.raises(InvalidRequest, match=f"k = {k} is enough"):
        reconstruct_periodic(cell, 5, *as_json(compute_pdd(point_set, 10)))
    rows, weights = as_json(compute_pdd(point_set, k))
    with pytest.raises(InvalidRequest, match="not those of 6 points"):
        reconstruct_periodic(cell, 6, rows, weights)
    for wrong in (cell * 1.001, cell * 3):
        with pytest.raises(InvalidRequest, match="not realisable"):
            reconstruct_periodic(wrong, 5, rows, weights)
    rows[3][-1] += 0.001
    with pytest.raises(InvalidRequest, match="not realisable"):
        reconstruct_periodic(cell, 5, rows, weights)
    with pytest.raises(InvalidRequest, match="not generic"):
        reconstruct_periodic(np.eye(3), 24, *as_json(compute_pdd(pauling(0.03), 400)))
    with pytest.raises(InvalidRequest, match="2 × 2 or 3 × 3"):
        reconstruct_periodic(cell[:2], 5, rows, weights)


def test_work_is_limited(monkeypatch):
    point_set = random_set(np.random.default_rng(3), 2, 2, 8)
    monkeypatch.setattr(inputs, "MOST_REBUILDING_STEPS", 50_000)
    with pytest.raises(LimitExceeded, match="50,000 steps"):
        reconstruct_periodic(point_set.cell, 8, *as_json(compute_pdd(point_set, 100)))


@pytest.mark.parametrize(
    ("line", "size"),
    [
        (S, 4),
        (Q, 4),
        (sequence([0, 1, 3, 4], 6), 2),
        (sequence([0, 1, 2], 3), 1),
        (sequence([0, 0, 1], 3), 3),
        *[(random_set(np.random.default_rng(m), 1, 1, m), m) for m in (1, 2, 5, 12, 300)],
    ],
)
def test_any_sequence_round_trip(line, size):
    for k in (size, 3 * size + 50):
        found = reconstruct_sequence(*as_json(compute_psd(line, k))).point_set
        assert len(found.points) == size
        assert psd_distance(line, found, size + 1) < 4e-6


def test_sequence_refusals():
    with pytest.raises(InvalidRequest, match="at least 4"):
        reconstruct_sequence(*as_json(compute_psd(S, 3)))
    rows, weights = as_json(compute_psd(S, 4))
    with pytest.raises(InvalidRequest, match="fits its weights"):
        reconstruct_sequence(rows, [0.1, 0.2, 0.3, 0.4])
    rows[2][1] += 0.001
    with pytest.raises(InvalidRequest, match="misses another row"):
        reconstruct_sequence(rows, weights)
