import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from app.errors import InvalidRequest, LimitExceeded
from app.geometry.invariants import tuples
from app.geometry.invariants.derived import average, rows_as
from app.geometry.invariants.pdd import compute_pdd, joined_pdd, largest_k
from app.geometry.pointset import PointSet
from app.geometry.tolerances import ROW_MERGE
from support.disguises import add_noise, random_crystal, supercell
from support.oracles import brute_force_means
from tests.geometry.sets import (
    KITE,
    SHAPES,
    TRAPEZIUM,
    Q,
    S,
    emd,
    finite,
    pauling,
    random_set,
    rewritten,
)

ORDERS = [1, 2, 3]


def assert_matches_brute_force(point_set, k, order, atol=1e-8):
    pdd = compute_pdd(point_set, k, order)
    expected = brute_force_means(point_set, k, order)
    assert_allclose(pdd.rows[pdd.row_of_point], expected, rtol=0, atol=atol)


def test_trapezium_and_kite():
    a, b = compute_pdd(TRAPEZIUM, 3), compute_pdd(KITE, 3)
    assert_allclose(a.rows**2, [[2, 4, 10], [2, 10, 16]])
    assert_allclose(b.rows**2, [[2, 2, 16], [2, 4, 10], [10, 10, 16]])
    assert (a.counts.tolist(), b.counts.tolist(), a.ppc) == ([2, 2], [1, 2, 1], None)
    assert emd(a, b) == pytest.approx(0.874032, abs=5e-7)


def test_homometric_sequences():
    s, q = compute_pdd(S, 8), compute_pdd(Q, 8)
    assert_allclose(average(s.rows, s.counts), [1, 2.5, 3.5, 4.5, 5.5, 7, 8, 8])
    assert_allclose(average(q.rows, q.counts), [1.25, 2.25, 3.5, 4.5, 5.75, 6.75, 8, 8])
    assert emd(s, q) == pytest.approx(0.5)
    s, q = compute_pdd(S, 2, order=2), compute_pdd(Q, 2, order=2)
    assert_allclose(3 * s.rows, [[5, 7], [5, 8], [7, 8]])
    assert_allclose(3 * q.rows, [[4, 8], [8, 8]])
    assert (s.counts.tolist(), q.counts.tolist()) == ([2, 1, 1], [3, 1])


@pytest.mark.parametrize(("order", "expected"), [(1, 0), (2, 0.184758)])
def test_strips_with_one_pdd_differ_at_order_2(order, expected):
    shared, cell = [(0, 1), (2, -1), (0.6, 0), (2.6, 0)], np.array([[4.0, 0]])
    strips = (PointSet(np.array([*shared, (1, c), (3, -c)]), cell) for c in (0.4, -0.4))
    distance = emd(*(compute_pdd(strip, 100, order) for strip in strips))
    assert distance == pytest.approx(expected, abs=5e-7)


@pytest.mark.parametrize(("order", "expected"), [(1, 0), (2, 0.014066), (3, 0.006435)])
def test_paulings_pair_differs_above_order_1(order, expected):
    distance = emd(*(compute_pdd(pauling(u), 100, order) for u in (0.03, -0.03)))
    assert distance == pytest.approx(expected, abs=5e-7)


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize(("n", "periods"), [*SHAPES, (7, 0), (9, 2)])
def test_rows_equal_brute_force(n, periods, order):
    rng = np.random.default_rng([n, periods, order])
    for size, k in ((1, 9), (3, 4), (5, 25)) if periods else ((5, 4), (40, 30)):
        point_set = rewritten(random_set(rng, n, periods, size), rng)
        assert_matches_brute_force(point_set, k, order)


@pytest.mark.parametrize("order", [2, 3])
@pytest.mark.parametrize("seed", range(4))
def test_crystals_equal_brute_force_at_k_100(seed, order):
    assert_matches_brute_force(random_crystal(np.random.default_rng(seed), 2 + seed), 100, order)


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize(
    ("lengths", "filled", "atoms"),
    [
        pytest.param((2, 2, 500), 1, 5, id="needle"),
        pytest.param((0.5, 300, 300), 1, 5, id="plate"),
        pytest.param((6, 6, 200), (1, 1, 0.02), 30, id="slab in vacuum"),
        pytest.param((1e4, 1e4, 1e4), 5e-4, 40, id="molecule in vacuum"),
        pytest.param((50, 50, 50), 0.05, 4, id="too small a molecule in vacuum"),
        pytest.param((4, 4, 4), 0, 30, id="coincident points"),
        pytest.param((20, 20, 20), 1, 500, id="large cell"),
    ],
)
def test_both_searches_agree_on_awkward_cells(lengths, filled, atoms, order):
    cell = np.diag(np.array(lengths, float))
    points = (np.random.default_rng(1).random((atoms, 3)) - 0.5) * filled % 1 @ cell
    lifted = PointSet(*(np.pad(part, ((0, 0), (0, 1))) for part in (points, cell)))
    a, b = compute_pdd(PointSet(points, cell), 100, order), compute_pdd(lifted, 100, order)
    assert_allclose(a.rows[a.row_of_point], b.rows[b.row_of_point], rtol=0, atol=1e-8)
    assert a.ppc == pytest.approx(b.ppc)


@pytest.mark.parametrize("order", [2, 3])
def test_far_point_needs_more_neighbours_than_the_rest(order):
    rng = np.random.default_rng(2)
    points = rng.random((45, 3)) * [1, 9, 9]
    points[7] = [300, 4, 4]
    assert_matches_brute_force(finite(points), 12, order)
    padded = compute_pdd(PointSet(points, np.eye(3) * 5000), 12, order)
    assert_allclose(padded.rows, compute_pdd(finite(points), 12, order).rows, rtol=0, atol=1e-8)


@pytest.mark.parametrize("order", [2, 3])
def test_supercell_has_the_same_rows(order):
    crystal = random_crystal(np.random.default_rng(3), 10)
    small = compute_pdd(crystal, 100, order)
    large = compute_pdd(supercell(crystal, repeats=(6, 6, 6)), 100, order)
    assert_allclose(large.rows, small.rows, rtol=0, atol=1e-9)
    assert_array_equal(large.counts, 216 * small.counts)


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize(("n", "periods"), SHAPES)
def test_moving_points_moves_the_emd_at_most_twice_as_far(n, periods, order):
    rng = np.random.default_rng([n, periods, order])
    point_set = random_set(rng, n, periods, 9)
    for epsilon in (0.004, 0.3):
        moved = rewritten(add_noise(point_set, epsilon, rng), rng)
        distance = emd(compute_pdd(point_set, 8, order), compute_pdd(moved, 8, order))
        # In one dimension the bound is met, up to the rounding of the rows.
        assert 0 < distance <= 2 * epsilon + 1e-9


def test_orders_are_joined_point_by_point():
    joined = joined_pdd(S, (2, 2))
    expected = [[0.5, 2, 5, 7], [0.5, 2.5, 5, 8], [1.5, 2, 5, 7], [1.5, 3.5, 7, 8]]
    assert_allclose(joined.rows * [1, 1, 3, 3], expected)
    assert_array_equal(joined_pdd(S, (0, 2)).rows, compute_pdd(S, 2, order=2).rows)


@pytest.mark.parametrize(("n", "periods"), [(2, 0), (3, 1), (3, 3)])
def test_joined_rows_equal_brute_force(n, periods):
    point_set, ks = random_set(np.random.default_rng(n), n, periods, 7), (6, 3, 5)
    joined = joined_pdd(point_set, ks)
    expected = np.hstack([brute_force_means(point_set, k, h) for h, k in enumerate(ks, 1)])
    assert_allclose(joined.rows[joined.row_of_point], expected, rtol=0, atol=1e-8)
    assert joined.rows.tolist() == sorted(joined.rows.tolist())


@pytest.mark.parametrize(("order", "most"), [(1, 6), (2, 15), (3, 20)])
def test_a_finite_set_allows_only_so_many_columns(order, most):
    point_set = random_set(np.random.default_rng(0), 3, 0, 7)
    assert largest_k(point_set, order) == most
    assert largest_k(S, order) is None
    assert_matches_brute_force(point_set, most, order, atol=ROW_MERGE)
    with pytest.raises(InvalidRequest, match=f"up to {most} at order {order}"):
        compute_pdd(point_set, most + 1, order)
    with pytest.raises(InvalidRequest, match=f"at least {order + 1} points"):
        compute_pdd(finite(point_set.points[:order]), 1, order)


def test_bad_orders_are_refused():
    for order in (0, 4):
        with pytest.raises(InvalidRequest, match="from 1 to 3"):
            compute_pdd(S, 5, order)
    for ks in ((), (0, 0), (3, -1), (1, 1, 1, 1)):
        with pytest.raises(InvalidRequest):
            joined_pdd(S, ks)
    with pytest.raises(InvalidRequest, match="order 1 only"):
        rows_as(compute_pdd(S, 5, order=2), "pda")


@pytest.mark.parametrize("point_set", [S, pauling(0.03)])
def test_work_on_tuples_is_limited(point_set, monkeypatch):
    monkeypatch.setattr(tuples, "MOST_TUPLE_STEPS", 5_000)
    with pytest.raises(LimitExceeded, match="5,000 steps"):
        compute_pdd(point_set, 100, order=3)


@pytest.mark.parametrize(
    ("points", "cell", "k", "text"),
    [
        (np.zeros((1, 25)), np.eye(25), 5, "at most 24 directions"),
        (np.zeros((1, 24)), np.eye(24), 10**6, "periodic images"),
        (np.zeros((1, 1)), np.eye(1), 10**6 + 1, "at most 1,000,000"),
        (np.zeros((200_000, 1)), np.empty((0, 1)), 1, "Points times images"),
    ],
)
def test_sets_past_a_limit_are_refused(points, cell, k, text):
    with pytest.raises(LimitExceeded, match=text):
        compute_pdd(PointSet(points, cell), k)
