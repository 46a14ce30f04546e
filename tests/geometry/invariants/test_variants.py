"""PPC in any periodicity, moments, chosen subsets, Minkowski costs and the PSD."""

import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from app.errors import InvalidRequest, LimitExceeded
from app.geometry.invariants.derived import average, growth, moments, rows_as
from app.geometry.invariants.pdd import compute_pdd, pdd_between
from app.geometry.invariants.psd import compute_psd
from app.geometry.pointset import PointSet
from app.geometry.transport.emd import lower_bound, transport
from support.disguises import add_noise
from support.oracles import offsets_within
from tests.geometry.sets import KITE, SHAPES, Q, S, finite, psd_distance, random_set, sequence


@pytest.mark.parametrize(("n", "periods"), [shape for shape in SHAPES if shape[1]])
def test_amd_approaches_ppc_times_the_root_of_k(n, periods):
    pdd = compute_pdd(random_set(np.random.default_rng([n, periods]), n, periods, 4), 5000)
    errors = np.abs(average(pdd.rows, pdd.counts) / (pdd.ppc * growth(5000, periods)) - 1)
    assert errors[-500:].max() < min(0.005, errors[:50].max() / 10)
    assert_allclose(np.abs(average(rows_as(pdd, "pnd"), pdd.counts)), errors, atol=1e-12)


def test_ppc_and_pda_of_a_chain_and_a_layer():
    chain = compute_pdd(PointSet(np.zeros((1, 3)), np.array([[0, 3.0, 4.0]])), 4)
    assert_allclose(rows_as(chain, "pda"), [[2.5, 0, 2.5, 0]], atol=1e-9)
    layer = compute_pdd(PointSet(np.zeros((1, 3)), np.eye(3)[1:]), 4)
    assert layer.ppc == pytest.approx(np.pi**-0.5)
    with pytest.raises(InvalidRequest, match="finite set has no PPC"):
        rows_as(compute_pdd(KITE, 3), "pda")


def test_e8_has_240_nearest_neighbours():
    basis = np.eye(8) - np.eye(8, k=-1)
    basis[0, 0], basis[7] = 2, 0.5
    pdd = compute_pdd(PointSet(np.zeros((1, 8)), basis), 241)
    assert_allclose(pdd.rows**2, [[2] * 240 + [4]])


def test_moments_follow_their_definition():
    pdd = compute_pdd(KITE, 3)
    weights = np.array([0.25, 0.5, 0.25])
    expected = [(3.0 ** (1 - t) * weights @ pdd.rows**t) ** (1 / t) for t in range(1, 6)]
    assert_allclose(moments(pdd.rows, pdd.counts, 5), expected)
    assert_allclose(moments(np.array([[0, 1e7]]), np.array([2]), 100), [[0, 1e7]] * 100)
    with pytest.raises(InvalidRequest, match="at least 1"):
        moments(pdd.rows, pdd.counts, 0)
    with pytest.raises(LimitExceeded, match="At most 100"):
        moments(pdd.rows, pdd.counts, 101)


@pytest.mark.parametrize("targets", [[1, 2, 6], [0, 2, 3, 5]], ids=["apart", "overlapping"])
@pytest.mark.parametrize(("n", "periods"), SHAPES)
def test_distances_between_subsets_equal_brute_force(n, periods, targets):
    point_set = random_set(np.random.default_rng([n, periods]), n, periods, 7)
    sources, k = [5, 0, 4], 7 if periods else 3
    pdd = pdd_between(point_set, np.array(sources), np.array(targets), k)
    around = list(offsets_within(point_set, pdd.rows.max() + 1))
    for place, source in enumerate(sources):
        owners, vectors = around[source]
        lengths = np.sort(np.linalg.norm(vectors[np.isin(owners, targets)], axis=1))
        expected = lengths[int(source in targets) :][:k]
        assert_allclose(pdd.rows[pdd.row_of_point[place]], expected, rtol=0, atol=1e-8)
    only_targets = PointSet(point_set.points[targets], point_set.cell)
    assert pdd.ppc == pytest.approx(compute_pdd(only_targets, 1).ppc)


@pytest.mark.parametrize(
    ("targets", "text"),
    [
        ([], "at least one"),
        ([4], "0 to 3"),
        ([-1], "0 to 3"),
        ([1, 1], "distinct"),
        ([0, 1], "to 1"),
    ],
)
def test_bad_subsets_are_refused(targets, text):
    with pytest.raises(InvalidRequest, match=text):
        pdd_between(KITE, np.array([0]), np.array(targets, int), 2)


@pytest.mark.parametrize("q", [1, 1.5, 2, 7, np.inf])
@pytest.mark.parametrize("seed", range(4))
def test_any_minkowski_emd_equals_an_assignment_of_single_points(seed, q):
    rng = np.random.default_rng(seed)
    a, b = rng.random((7, 5)) * 9, rng.random((4, 5)) * 9
    counts_a, counts_b = rng.integers(1, 4, 7), rng.integers(1, 4, 4)
    costs = cdist(
        a.repeat(counts_a * counts_b.sum(), axis=0),
        b.repeat(counts_b * counts_a.sum(), axis=0),
        "minkowski",
        p=q,
    )
    distance = transport(a, counts_a, b, counts_b, q).distance
    assert distance == pytest.approx(costs[linear_sum_assignment(costs)].mean(), abs=1e-6)
    means = average(a, counts_a), average(b, counts_b)
    assert lower_bound(*means, q) == pytest.approx(np.linalg.norm(means[0] - means[1], q))
    assert lower_bound(*means, q) <= distance
    assert transport(a[:1], counts_a[:1], a[:1], counts_b[:1], q).distance == 0


def test_extreme_minkowski_exponents():
    s, q = compute_pdd(S, 8), compute_pdd(Q, 8)
    huge = transport(s.rows * 100, s.counts, q.rows * 100, q.counts, 1e9)
    assert huge.distance == pytest.approx(50)
    for bad in (0.5, -np.inf, np.nan):
        with pytest.raises(InvalidRequest, match="at least 1"):
            transport(s.rows, s.counts, q.rows, q.counts, bad)
    many = np.zeros((7000, 1)), np.ones(7000, int)
    with pytest.raises(LimitExceeded, match="rows times rows"):
        transport(*many, *many, 2)


def test_psd_lists_the_next_points_on_the_right():
    psd = compute_psd(sequence([12, 0, -5.5, 0.5], -8), 5)
    expected = [[4, 4.5, 6.5, 8, 12], [0.5, 2.5, 4, 8, 8.5], [1.5, 5.5, 6, 8, 9.5]]
    assert_allclose(psd.rows[psd.row_of_point[:3]], expected)
    assert_allclose(compute_psd(finite([[3], [0], [1]]), 2).rows, [[0, 0], [1, 3], [2, 2]])
    with pytest.raises(InvalidRequest, match="one dimension"):
        compute_psd(KITE, 2)


def test_psd_tells_a_mirror_image_apart_but_not_a_shift():
    mirror = PointSet(3 - S.points, S.cell)
    assert psd_distance(S, mirror, 4) > 0.1
    assert psd_distance(S, PointSet(-mirror.points, S.cell), 4) == 0
    for sign in (1, -1):
        assert psd_distance(S, PointSet(sign * Q.points, Q.cell), 4) > 0.1


@pytest.mark.parametrize("periods", [0, 1])
def test_moving_points_moves_the_psd_at_most_twice_as_far(periods):
    rng = np.random.default_rng(periods)
    line = random_set(rng, 1, periods, 10)
    assert 0 < psd_distance(line, add_noise(line, 0.2, rng), 9) <= 0.4 + 1e-9


_AFTER_REHEARSAL = """
from app.geometry.invariants import merging, tuples
from app.geometry.invariants.pdd import compute_pdd, joined_pdd
from app.geometry.invariants.psd import compute_psd
from app.geometry.rehearsal import run_distances, run_higher_orders
from app.geometry.transport import emd, simplex
from tests.geometry.sets import KITE, Q, S, pauling

def compiled():
    found = [value for m in (emd, merging, simplex, tuples) for value in vars(m).values()]
    return sum(len(getattr(value, "signatures", ())) for value in found)

run_distances()
run_higher_orders()
before = compiled()
for point_set in (KITE, S, pauling(0.03)):
    joined_pdd(point_set, (3, 2, 1))
    compute_pdd(point_set, 1, 3)
a, b = compute_psd(S, 4), compute_psd(Q, 4)
emd.transport(a.rows, a.counts, b.rows, b.counts, 1)
print(before, compiled())
"""


def test_the_rehearsal_leaves_nothing_to_compile():
    before, after = subprocess.check_output([sys.executable, "-c", _AFTER_REHEARSAL]).split()
    assert 0 < int(before) == int(after)
