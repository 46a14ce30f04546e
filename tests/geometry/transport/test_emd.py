import numpy as np
import pytest
from numpy.testing import assert_allclose

from app.errors import InvalidRequest
from app.geometry.invariants.pdd import compute_pdd
from app.geometry.transport.emd import emd_within, transport
from support.disguises import disguise, random_crystal
from support.oracles import chebyshev_costs, pot_emd

ERROR = 2e-7


def crystals(rng):
    return weighted(*[random_crystal(rng, int(rng.integers(1, 60))) for _ in range(2)])


def copies(rng):
    crystal = random_crystal(rng)
    return weighted(crystal, disguise(crystal, rng))


def weighted(*point_sets):
    pdds = [compute_pdd(point_set, 100) for point_set in point_sets]
    return [part for pdd in pdds for part in (pdd.rows.astype(np.float32), pdd.counts)]


def uneven(rng):
    k = rng.choice([1, 2, 15, 16, 17, 32, 33])
    return [
        part
        for size in rng.integers(1, 40, 2)
        for part in (rng.normal(size=(size, k)).astype(np.float32), rng.integers(1, 200, size))
    ]


def ties(rng):
    """Equal weights and three distinct costs: the problems on which a simplex can cycle."""
    size = rng.integers(1, 50)
    a, b = rng.integers(0, 3, (2, size, 3)).astype(np.float32)
    return [a, np.ones(size, np.int64), b, np.ones(size, np.int64)]


problems = pytest.mark.parametrize("make", [crystals, copies, uneven, ties])


def test_trapezium_and_kite():
    trapezium, kite = (
        np.sqrt([[2, 4, 10], [2, 10, 16]]),
        np.sqrt([[2, 2, 16], [2, 4, 10], [10, 10, 16]]),
    )
    plan = transport(trapezium, np.array([2, 2]), kite, np.array([1, 2, 1]))
    assert plan.distance == pytest.approx(0.874032, abs=5e-7)


@problems
def test_emd_equals_pot(make):
    rng = np.random.default_rng(0)
    for _ in range(60):
        problem = make(rng)
        assert emd_within(*problem, np.inf) == pytest.approx(pot_emd(*problem), abs=ERROR)
        assert emd_within(*problem[:2], *problem[:2], 0.0) == 0


@problems
def test_a_cutoff_never_changes_or_hides_a_distance_within_it(make):
    rng = np.random.default_rng(1)
    for _ in range(60):
        problem = make(rng)
        exact = emd_within(*problem, np.inf)
        for cutoff in (exact, exact * 1.01, exact + 1):
            assert emd_within(*problem, cutoff) == exact
        for share in (0.5, 0.9, 0.999):
            assert emd_within(*problem, share * exact) in (exact, np.inf)


def test_far_candidates_are_abandoned():
    rng = np.random.default_rng(2)
    for _ in range(20):
        problem = crystals(rng)
        assert emd_within(*problem, pot_emd(*problem) / 2) == np.inf


@problems
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_plan_moves_all_weight_at_the_least_cost(make, dtype):
    rng = np.random.default_rng(3)
    for _ in range(15):
        a, counts_a, b, counts_b = make(rng)
        plan = transport(a.astype(dtype), counts_a, b.astype(dtype), counts_b)
        assert (plan.weights > 0).all()
        assert_allclose(np.bincount(plan.sources, plan.weights), counts_a / counts_a.sum())
        assert_allclose(np.bincount(plan.targets, plan.weights), counts_b / counts_b.sum())
        assert_allclose(plan.costs, chebyshev_costs(a, b)[plan.sources, plan.targets])
        assert plan.distance == pytest.approx(pot_emd(a, counts_a, b, counts_b), abs=ERROR)


def test_rows_of_thousands_of_angstroms_do_not_overflow():
    a, counts_a, b, counts_b = crystals(np.random.default_rng(4))
    problem = (a * 1e4, counts_a * 20_000, b, counts_b * 19_999)
    assert emd_within(*problem, np.inf) == pytest.approx(pot_emd(*problem), rel=ERROR)


@pytest.mark.parametrize("far", [1e2, 1e3, 1e4, 1e6])
def test_one_far_row_hides_no_small_distance_at_the_cutoff(far):
    rng, counts = np.random.default_rng(6), np.ones(3, np.int64)
    for _ in range(100):
        a = rng.random((3, 20), np.float32)
        b = a + rng.random((3, 20), np.float32) / 100
        a[2] = b[2] = far
        exact = emd_within(a, counts, b, counts, np.inf)
        assert exact == pytest.approx(pot_emd(a, counts, b, counts), abs=ERROR + far * 1e-9)
        assert emd_within(a, counts, b, counts, exact) == exact


def test_hundreds_of_rows():
    rng = np.random.default_rng(5)
    problem = weighted(random_crystal(rng, 500), random_crystal(rng, 371))
    assert emd_within(*problem, np.inf) == pytest.approx(pot_emd(*problem), abs=ERROR)


@pytest.mark.parametrize(
    ("rows", "counts", "text"),
    [
        (np.ones((1, 3)), [1], "shapes"),
        (np.ones((0, 2)), [], "shapes"),
        (np.ones((2, 2)), [1], "positive count"),
        (np.ones((1, 2)), [0], "positive count"),
        (np.ones((1, 2)), [2**62], "too large"),
        (np.full((1, 2), np.nan), [1], "finite"),
    ],
)
def test_transport_refuses_unsound_rows(rows, counts, text):
    with pytest.raises(InvalidRequest, match=text):
        transport(np.ones((1, 2)), np.array([1]), rows, np.array(counts))
