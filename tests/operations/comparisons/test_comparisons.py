import itertools

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from app.errors import Problem
from app.formats.files import File
from app.geometry.pointset import PointSet
from app.operations.comparisons.compare import compare
from app.operations.comparisons.models import ComparisonOptions
from app.settings import Settings
from support.oracles import brute_force_means
from support.structure_files import example
from tests.api.requests import problem
from tests.geometry.sets import (
    KITE,
    SHAPES,
    TRAPEZIUM,
    Q,
    S,
    finite,
    pauling,
    random_set,
    rewritten,
    sequence,
)
from tests.operations.point_sets import WATER, as_json, as_xyz, compared, post_comparison


@pytest.fixture
def served(small_limits):
    return small_limits


def strip(y):
    points = [(0, 1), (2, -1), (0.6, 0), (2.6, 0), (1, y), (3, -y)]
    return PointSet(np.array(points), np.array([[4.0, 0]]))


def test_worked_values(http):
    found = compared(http, TRAPEZIUM, KITE)
    assert (found["distance"], found["parameters"]["k"]) == (0.874032, 3)
    assert "some point would have to move by at least 0.44 Å" in found["summary"]
    found = compared(http, S, Q, k=8)
    assert (found["distance"], found["average_distance"]) == (0.5, 0.25)
    for pair, distances in (
        ((strip(0.4), strip(-0.4)), (0, 0.184758)),
        ((pauling(0.03), pauling(-0.03)), (0, 0.014066, 0.006435)),
    ):
        for order, distance in enumerate(distances, 1):
            found = compared(http, *pair, order=order)
            assert (found["distance"], found["flags"]) == (distance, ["homometric"])


@pytest.mark.parametrize("q", [1, 2.5, "inf"])
@pytest.mark.parametrize("shapes", [((2, 0), (4, 0)), ((3, 1), (2, 2)), ((3, 0), (3, 3))])
def test_any_ground_distance_equals_an_assignment(http, shapes, q):
    a, b = (random_set(np.random.default_rng(i), *shape, 5) for i, shape in enumerate(shapes))
    rows = [np.hstack([brute_force_means(each, 3, order) for order in (1, 2)]) for each in (a, b)]
    costs = cdist(*rows, "minkowski", p=float(q))
    found = compared(http, a, b, joined="3,3", q=q)
    assert found["distance"] == pytest.approx(costs[linear_sum_assignment(costs)].mean(), abs=2e-6)
    bound = np.linalg.norm((rows[0] - rows[1]).mean(axis=0), float(q))
    assert found["average_distance"] == pytest.approx(bound, abs=2e-6)
    work = sum(pair["weight"] * pair["distance"] for pair in found["matching"])
    assert (work, found["parameters"]["q"]) == (pytest.approx(found["distance"], abs=2e-6), q)


@pytest.mark.parametrize(("n", "periods"), SHAPES)
def test_a_rewritten_copy_is_the_same_geometry(http, n, periods):
    rng = np.random.default_rng([n, periods])
    point_set = random_set(rng, n, periods, 6)
    found = compared(http, point_set, rewritten(point_set, rng))
    assert (found["distance"], found["order_2_distance"]) == (0, 0)
    assert (found["summary"], found["flags"]) == ("The same geometry.", [])


def test_molecules_are_explained(http):
    points = np.random.default_rng(1).uniform(0, 5, (7, 3))
    whole = as_xyz("CCNOHHH", points)
    swapped = compared(http, whole, as_xyz("CCNSHHH", points))
    assert swapped["flags"] == ["same_geometry_other_elements"]
    assert "O in place of S" in swapped["summary"]
    assert compared(http, whole, finite(points))["summary"] == "The same geometry."
    stripped = compared(http, whole, as_xyz("CCNO", points[:4]))
    assert (stripped["flags"], stripped["parameters"]["k"]) == (["differs_only_in_hydrogens"], 3)


def test_equal_rows_do_not_make_unlike_sets_one(http):
    pair, pairs = finite([[0], [1]]), finite([[0], [1], [10], [11]])
    for other, text in (
        (pairs, "the first has 2 points and the second 4"),
        (sequence([0, 1], 10), "the first is finite and the second repeats in 1 direction;"),
    ):
        found = compared(http, pair, other)
        assert (found["distance"], found["flags"], found["least_displacement"]) == (0, [], None)
        assert found["summary"].startswith(f"Not a match: {text}")


def test_what_cannot_be_compared_is_refused_by_name(http):
    for a, b, options, text in (
        (S, example("rutile"), {"invariant": "pda"}, "different growth"),
        (S, KITE, {"invariant": "pnd"}, "second: PND needs a periodic set"),
        (WATER, KITE, {"k": 3}, "first: A finite set of 3 points allows k up to 2"),
        (S, KITE, {"invariant": "psd"}, "second: The PSD is defined in one dimension"),
        (KITE, KITE, {"homometry": True}, "two periodic sets"),
        (S, sequence([0], 7), {"homometry": True}, "common lattice"),
    ):
        assert text in problem(post_comparison(http, a, b, **options), 422, "invalid-request")


def test_reflection(http):
    left, right = sequence([0, 1, 3], 7), sequence([0, 2, 3], 7)
    plain = compared(http, left, right, invariant="psd", k=3)
    assert (plain["distance"], plain["mirrored"]) == (1, None)
    for other, mirrored in ((right, True), (left, False)):
        found = compared(http, left, other, invariant="psd", reflection=True)
        assert (found["distance"], found["mirrored"]) == (0, mirrored)
        assert ("mirrored" in found["summary"]) == mirrored


def test_a_comparison_between_elements_sees_only_those(http):
    a, b = (as_xyz("OOHN", [(0, 0, 0), (3, 0, 0), (0, y, 0), (1, 0, 0)]) for y in (1, 2))
    found = compared(http, a, b, from_element="O", to_element="N")
    assert found["summary"] == "The distances from each O to its 1 nearest N agree."
    assert [(pair["a"], pair["b"]) for pair in found["matching"]] == [("O1", "O1"), ("O2", "O2")]
    expected = (1 + 13**0.5 - 10**0.5) / 2
    found = compared(http, a, b, from_element="O", to_element="H")
    assert found["distance"] == pytest.approx(expected, abs=1e-6)


def test_homometry(http):
    def tested(a, b, **options):
        return compared(http, a, b, homometry=True, **options)["homometry"]["homometric"]

    assert tested(S, Q) and tested(pauling(0.03), pauling(-0.03))
    nearly = sequence([0, 2.5, 4, 4.51], 8)
    assert not tested(S, nearly)
    assert tested(S, nearly, tolerance=0.02)
    assert compared(http, S, Q)["homometry"] is None


def test_any_two_sets_give_an_answer_or_a_refusal(kernels):
    rng = np.random.default_rng(0)
    sets = [
        as_json(random_set(rng, n, periods, size), list("OHCHO")[:size])
        for n, periods, size in ((1, 0, 2), (1, 1, 1), (2, 1, 3), (3, 0, 1), (3, 0, 5), (3, 2, 5))
    ]
    sets += [WATER, as_xyz("HH", np.eye(3)[:2]), as_json(finite([[0], [0]])), example("rutile")]
    choices = [{}, {"order": 3, "k": 2}, {"joined": "0,1"}, {"invariant": "pnd"}, {"q": 1}]
    choices += [{"points": "skeleton"}, {"points": "molecules"}, {"from_element": "O"}]
    choices += [{"invariant": "psd", "reflection": True}, {"homometry": True}]
    settings, answered = Settings(k=12), set()
    for a, b, (number, options) in itertools.product(sets, sets, enumerate(choices)):
        try:
            found = compare(settings, [File("a", a)], [File("b", b)], ComparisonOptions(**options))
        except Problem as refusal:
            assert refusal.status == 422
            continue
        answered.add(number)
        assert 0 <= found.average_distance <= found.distance
        assert a != b or (found.distance == 0 and not found.summary.startswith("Not"))
    assert len(answered) == len(choices)
