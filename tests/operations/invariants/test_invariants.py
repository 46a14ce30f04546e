import numpy as np
import pytest

from app.geometry.pointset import PointSet
from support.oracles import brute_force_means, offsets_within
from support.structure_files import example
from tests.api.requests import checked, problem, put, result_of
from tests.geometry.sets import KITE, SHAPES, TRAPEZIUM, Q, S, finite, random_set, sequence
from tests.operations.point_sets import WATER, as_json, as_xyz, invariants_of, post_invariants

CUBIC = PointSet(np.zeros((1, 3)), np.eye(3))
R2, R10 = 2**0.5, 10**0.5


@pytest.fixture
def served(small_limits):
    return small_limits


def assert_rows(structure, weights, rows):
    np.testing.assert_allclose(structure["weights"], weights)
    np.testing.assert_allclose(structure["rows"], rows, atol=1e-6)


def assert_same_points(structure, rows):
    """Against one row for each point, in any order."""
    counts = np.rint(np.array(structure["weights"]) * structure["size"]).astype(int)
    found = np.repeat(structure["rows"], counts, axis=0)
    np.testing.assert_allclose(
        sorted(found.round(5).tolist()), sorted(np.round(rows, 5).tolist()), atol=2e-5
    )


def test_worked_values(http):
    assert_rows(invariants_of(http, TRAPEZIUM), [0.5, 0.5], [[R2, 2, R10], [R2, R10, 4]])
    kite = invariants_of(http, KITE)
    assert_rows(kite, [0.25, 0.5, 0.25], [[R2, R2, 4], [R2, 2, R10], [R10, R10, 4]])
    assert (kite["ppc"], kite["k"], kite["dimension"], kite["periodicity"]) == (None, 3, 2, 0)
    assert invariants_of(http, S, k=8)["average"] == [1, 2.5, 3.5, 4.5, 5.5, 7, 8, 8]
    assert invariants_of(http, Q, k=8)["average"] == [1.25, 2.25, 3.5, 4.5, 5.75, 6.75, 8, 8]
    s, q = (invariants_of(http, each, k=2, order=2) for each in (S, Q))
    assert_rows(s, [0.5, 0.25, 0.25], np.array([[5, 7], [5, 8], [7, 8]]) / 3)
    assert_rows(q, [0.75, 0.25], np.array([[4, 8], [8, 8]]) / 3)
    assert invariants_of(http, CUBIC)["ppc"] == pytest.approx(0.620350, abs=5e-7)


@pytest.mark.parametrize(("n", "periods"), SHAPES)
def test_joined_rows_equal_brute_force(http, n, periods):
    point_set = random_set(np.random.default_rng([n, periods]), n, periods, 5)
    result = result_of(post_invariants(http, point_set, joined="4,3"))
    rows = np.hstack([brute_force_means(point_set, k, order) for order, k in ((1, 4), (2, 3))])
    assert_same_points(result["structures"][0], rows)
    assert (result["parameters"]["k"], result["parameters"]["order"]) == (7, 2)


def test_a_chain_has_a_ppc_and_deviations_and_a_molecule_has_none(http):
    chain = PointSet(np.zeros((1, 3)), np.array([[0, 3.0, 4.0]]))
    found = invariants_of(http, chain, k=4, invariant="pda")
    assert (found["ppc"], found["average"]) == (pytest.approx(2.5), pytest.approx([2.5, 0, 2.5, 0]))
    refusal = post_invariants(http, WATER, invariant="pnd")
    assert "finite set has no PPC" in problem(refusal, 422, "unreadable-structure")


def test_each_structure_of_a_batch_takes_the_k_that_it_allows(http):
    long = finite(np.arange(450.0)[:, None] ** 1.5)
    sets = [WATER, KITE, long, CUBIC, finite([[0, 0]])]
    files = [("file", (f"s{i}", as_json(each))) for i, each in enumerate(sets)]
    result = result_of(http.post("/v1/invariants", files=[*files[:2], *files[3:]]))
    assert ([s["k"] for s in result["structures"]], result["parameters"]["k"]) == (
        [2, 3, 100],
        None,
    )
    assert "at least 2 points" in result["failures"][0]["reason"]
    result = result_of(http.post("/v1/invariants?k=3", files=files[:2]))
    assert ([s["name"] for s in result["structures"]], result["parameters"]["k"]) == (["s1"], 3)
    assert "k up to 2" in result["failures"][0]["reason"]
    assert invariants_of(http, finite(np.eye(6)), order=2)["k"] == 10
    assert invariants_of(http, finite(np.eye(40)), order=2)["k"] == 400
    assert "MAX_RESULT_BYTES" in problem(post_invariants(http, long), 413, "limit-exceeded")


def test_moments_follow_their_definition(http):
    kite = invariants_of(http, KITE, moments=3)
    weights, rows = np.array(kite["weights"]), np.array(kite["rows"])
    expected = [(3.0 ** (1 - t) * weights @ rows**t) ** (1 / t) for t in (1, 2, 3)]
    np.testing.assert_allclose(kite["moments"], expected)


def test_the_psd_looks_right_and_a_finite_row_repeats_its_last(http):
    found = invariants_of(http, sequence([0, 1, 3], 7), invariant="psd", k=3)
    assert (found["rows"], found["ppc"]) == (
        [[1, 3, 7], [2, 6, 7], [4, 5, 7]],
        pytest.approx(7 / 6),
    )
    found = invariants_of(http, finite([[0], [1], [3]]), invariant="psd")
    assert found["rows"] == [[0, 0], [1, 3], [2, 2]]
    assert "one dimension" in post_invariants(http, KITE, invariant="psd").json()["detail"]


@pytest.mark.parametrize("periods", range(4))
@pytest.mark.parametrize("ends", [("O", "N"), ("N", "N"), ("O", None), (None, "N")])
def test_rows_between_elements_equal_brute_force(http, periods, ends):
    point_set, labels = random_set(np.random.default_rng(periods), 3, periods, 7), list("ONNOCNN")
    options = {name: e for name, e in zip(("from_element", "to_element"), ends, strict=True) if e}
    found = invariants_of(
        http, as_json(point_set, labels), **options | ({"k": 6} if periods else {})
    )
    k = 6 if periods else {("O", "N"): 4, ("O", None): 6}.get(ends, 3)
    rows = []
    for label, (owners, vectors) in zip(labels, offsets_within(point_set, 25), strict=True):
        lengths = np.linalg.norm(vectors, axis=1)
        wanted = np.array([ends[1] in (None, labels[i]) for i in owners]) & (lengths > 0)
        rows += [np.sort(lengths[wanted])[:k]] if ends[0] in (None, label) else []
    assert_same_points(found, rows)


def test_a_missing_element_is_named(http):
    for options, text in (
        ({"to_element": "N"}, "No point is N: the elements are H, O"),
        ({"to_element": "O"}, "only O has no other"),
    ):
        assert text in problem(post_invariants(http, WATER, **options), 422, "unreadable-structure")


def test_views_of_sets_that_are_no_crystals(http):
    water = np.array([[0, 0, 0.12], [0, 0.76, -0.47], [0, -0.76, -0.47]])
    dimer = np.vstack([water, water + np.array([30, 0, 0])])
    for points in ("molecules", "skeleton"):
        assert_rows(invariants_of(http, as_xyz("OHHOHH", dimer), points=points), [1], [[30]])
    # The molecule straddles the edge of its cell.
    layer = PointSet(water + np.array([[0, 0, 0], [0, 5, 0], [0, 0, 0]]), np.diag([4.0, 5, 1])[:2])
    found = invariants_of(http, as_json(layer, list("OHH")), points="molecules", k=4)
    assert_rows(found, [1], [[4, 4, 5, 5]])
    split = (
        b"3\nProperties=species:S:1:pos:R:3:occupancy:R:1\nC 0 0 0 1\nO 2 .3 0 .5\nO 2 -.3 0 .5\n"
    )
    assert_rows(invariants_of(http, split, points="skeleton"), [1], [[2]])
    assert "3 dimensions" in post_invariants(http, KITE, points="molecules").json()["detail"]
    assert "at least 2 points" in post_invariants(http, WATER, points="skeleton").json()["detail"]


@pytest.mark.parametrize(
    ("route", "query", "text"),
    [
        ("invariants", "joined=3,2&k=3", "leave out k and order"),
        ("invariants", "joined=3,2&order=3", "leave out k and order"),
        ("invariants", "joined=0,0", "not all 0"),
        ("invariants", "joined=1,1,1,1", "at most 3"),
        ("invariants", "joined=3,2&invariant=pda", "order 1 only"),
        ("invariants", "order=2&invariant=psd", "on its right"),
        ("invariants", "order=2&to_element=O", "two ends"),
        ("invariants", "points=molecules&from_element=O", "no element"),
        ("invariants", "from_element=oxygen", "symbol"),
        ("invariants", "moments=2&invariant=pnd", "can be negative"),
        ("invariants", "q=2", "not an option here"),
        ("comparisons", "moments=2", "not an option here"),
        ("comparisons", "q=0.5", "q: must be a number of at least 1"),
        ("comparisons", "q=nan", "q: must be a number of at least 1"),
        ("comparisons", "reflection=true", "needs invariant=psd"),
        ("comparisons", "tolerance=0.01", "homometry"),
        ("comparisons", "homometry=true&to_element=O", "all the points"),
    ],
)
def test_contradictions_say_why(http, route, query, text):
    response = http.post(f"/v1/{route}?{query}", content=WATER)
    assert text in problem(response, 422, "invalid-request")


def test_search_takes_none_of_the_options_but_takes_a_periodic_point_set(http, collection):
    queries = "joined=2,2 moments=2 from_element=O to_element=O q=2 reflection=true homometry=true"
    for query in [*queries.split(), "invariant=psd"]:
        for route in ("checks", "scans"):
            response = http.post(f"/v1/{route}?{query}", content=example("rutile"))
            assert query.partition("=")[0] in problem(response, 422, "invalid-request")
    assert put(http, collection, "cubic", as_json(CUBIC)).status_code == 201
    assert checked(http, as_json(CUBIC), collections=collection)["verdict"] == "duplicate"
    assert "only crystals" in problem(
        put(http, collection, "w", WATER), 422, "unreadable-structure"
    )
    stored = http.get(f"/v1/collections/{collection}/structures/cubic/invariants?joined=1,1").json()
    assert_rows(stored, [1], [[1, (2 + R2) / 3]])


def test_limits_hold_for_every_kind_of_row(http):
    assert "MAX_K" in problem(post_invariants(http, S, joined="300,101"), 413, "limit-exceeded")
    many = as_json(sequence(np.arange(600) ** 1.5, 20_000), ["O"] * 600)
    for options in ({"invariant": "psd", "k": 3}, {"joined": "2,1"}, {"to_element": "O", "k": 3}):
        assert "MAX_ROWS" in problem(post_invariants(http, many, **options), 413, "limit-exceeded")
