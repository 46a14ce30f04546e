import json

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from app.geometry.pointset import PointSet
from support.structure_files import example
from tests.api.requests import problem, result_of
from tests.geometry.sets import KITE, S, finite, random_set, sequence
from tests.operations.point_sets import WATER, compared, invariants_of, post_invariants

TRIANGLE = [[3, 4], [3, 5], [4, 5]]


@pytest.fixture
def served(small_limits):
    return small_limits


def post(http, document, **options):
    return http.post("/v1/reconstructions", json=document, params=options)


def as_set(result):
    points = np.array(result["point_set"]["points"])
    return PointSet(points, np.array(result["point_set"]["cell"]).reshape(-1, points.shape[1]))


@pytest.mark.parametrize(("n", "size"), [(1, 5), (2, 2), (2, 12), (3, 12), (5, 9)])
def test_a_finite_set_comes_back_from_the_unedited_job(http, n, size):
    original = random_set(np.random.default_rng(size), n, 0, size)
    result = result_of(post(http, post_invariants(http, original).json()))
    rebuilt = as_set(result)
    assert (rebuilt.points.shape, result["needed_k"], result["cif"]) == ((size, n), size - 1, None)
    assert result["residual"] <= result["tolerance"] < 1e-5
    np.testing.assert_allclose(sorted(pdist(rebuilt.points)), sorted(pdist(original.points)))
    assert compared(http, original, rebuilt, order=min(size - 1, 2))["distance"] == 0


@pytest.mark.parametrize(("n", "size"), [(2, 4), (2, 12), (3, 5), (3, 12)])
def test_a_periodic_set_comes_back_at_the_k_that_the_error_names(http, n, size):
    original = random_set(np.random.default_rng(size), n, n, size)
    refusal = post(http, invariants_of(http, original, k=5))
    assert "too small" in problem(refusal, 422, "invalid-request")
    k = refusal.json()["needed_k"]
    result = result_of(post(http, result_of(post_invariants(http, original, k=k))))
    assert (result["needed_k"], result["point_set"]["cell"]) == (k, original.cell.tolist())
    assert compared(http, original, as_set(result), order=2)["distance"] == 0
    assert (result["cif"] is None) == (n == 2)
    if n == 3:
        assert compared(http, original, result["cif"].encode(), order=2)["distance"] == 0


def test_a_sequence_comes_back_in_its_shortest_period(http):
    doubled = sequence([0, 0.5, 2.5, 4, 8, 8.5, 10.5, 12], 16)
    submitted = result_of(post_invariants(http, doubled, invariant="psd", k=4))
    result = result_of(post(http, submitted))
    assert (result["point_set"]["cell"], result["needed_k"]) == ([[8]], 4)
    assert compared(http, S, as_set(result), invariant="psd")["distance"] == 0
    for edit in ({"cell": [[12]]}, {"size": 4}, {"cell": [[0]]}):
        assert "cell and size" in problem(post(http, submitted | edit), 422, "invalid-request")


def test_rounded_rows_need_their_precision(http):
    original = random_set(np.random.default_rng(3), 3, 0, 8)
    submitted = {
        "rows": np.round(invariants_of(http, original)["rows"], 4).tolist(),
        "dimension": 3,
    }
    assert "not realisable" in problem(post(http, submitted), 422, "invalid-request")
    rebuilt = as_set(result_of(post(http, submitted, precision=1e-4)))
    assert compared(http, original, rebuilt)["distance"] < 3e-4


def test_too_small_a_k_names_the_one_needed(http):
    for point_set, options, needed in ((KITE, {}, 3), (S, {"invariant": "psd"}, 4)):
        response = post(http, result_of(post_invariants(http, point_set, k=2, **options)))
        assert (response.status_code, response.json()["needed_k"]) == (422, needed)


def test_a_needed_k_past_the_limit_says_so(http):
    original = random_set(np.random.default_rng(0), 3, 3, 60)
    response = post(http, invariants_of(http, original, k=5))
    assert "XTALIKE_MAX_K" in problem(response, 422, "invalid-request")
    assert response.json()["needed_k"] > 400


def test_other_sets_and_other_rows_are_refused(http):
    crystal, layer = (random_set(np.random.default_rng(0), 3, periods, 3) for periods in (3, 2))
    for point_set, options, text in (
        (finite([[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1]]), {}, "not generic"),
        (example("rutile"), {}, "not generic"),
        (layer, {}, "Chains and layers"),
        (S, {}, "use the PSD"),
        (finite([[0], [1], [3]]), {"invariant": "psd"}, "periodic sequence"),
        (crystal, {"invariant": "pda"}, "Only the PDD of order 1"),
        (crystal, {"joined": "50,50"}, "Only the PDD of order 1"),
        (WATER, {"from_element": "H"}, "Only the PDD of order 1"),
    ):
        response = post(http, post_invariants(http, point_set, **options).json())
        assert text in problem(response, 422, "invalid-request")


@pytest.mark.parametrize(
    ("document", "status", "text"),
    [
        ({"rows": [[1, 2], [1, 9], [2, 9]]}, 422, "not realisable"),
        ({"rows": TRIANGLE, "dimension": 1}, 422, "not realisable"),
        ({"rows": TRIANGLE, "lattice": [[1]]}, 422, "'lattice' is unknown"),
        ({"rows": TRIANGLE, "cell": [[9, 0], [0, 9]]}, 422, "needs its size"),
        ({"rows": TRIANGLE, "cell": [[9, 0], [9, 0]], "size": 3}, 422, "degenerate"),
        ({"rows": TRIANGLE, "cell": [[9, 0], [9]], "size": 3}, 422, "one length"),
        ({"rows": TRIANGLE, "weights": [1]}, 422, "one weight for each"),
        ({"rows": [[3, 4], [3], [4, 5]]}, 422, "one length"),
        ({"rows": [["3"]]}, 422, "rows: "),
        ({"rows": [[]]}, 422, "at least one row"),
        ({"structures": [{}, {}]}, 422, "One set"),
        ({"points": [[0]]}, 422, "an object with the keys rows"),
        ([TRIANGLE], 422, "not an object"),
        ({"rows": [[1] * 300]}, 413, "at most 300"),
        ({"rows": TRIANGLE, "cell": [[9, 0], [0, 9]], "size": 101}, 413, "at most 100"),
        ({"rows": [[1] * 401]}, 413, "XTALIKE_MAX_K"),
        ({"rows": [[1]] * 501}, 413, "XTALIKE_MAX_ROWS"),
    ],
)
def test_bad_documents_say_what_to_fix(http, document, status, text):
    response = post(http, document)
    assert (response.status_code, text in response.json()["detail"]) == (status, True), (
        response.text
    )


def test_a_file_that_is_no_json_is_refused(http):
    response = http.post("/v1/reconstructions", files={"file": ("x.cif", example("rutile"))})
    assert "x.cif is not JSON" in problem(response, 422, "invalid-request")


def test_the_command_over_a_url(served, tmp_path):
    (tmp_path / "rows.json").write_text(json.dumps({"rows": TRIANGLE}))
    via = ["reconstruct", tmp_path / "rows.json", "--url", served.url, "--output"]
    result = served.json(*via, tmp_path / "set.json")
    assert json.loads((tmp_path / "set.json").read_text()) == result["point_set"]
    assert sorted(pdist(as_set(result).points)) == pytest.approx([3, 4, 5])
    assert "Use .json" in served.run(*via, tmp_path / "set.cif", expect=2).stderr
