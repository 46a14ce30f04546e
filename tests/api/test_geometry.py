import numpy as np
import pytest

from support.oracles import brute_force_pdd, pot_emd
from support.structure_files import example, random_cif, seeded_crystal
from tests.api.requests import problem, put, result_of


def test_invariants_equal_brute_force(http):
    (structure,) = result_of(http.post("/v1/invariants?k=30", content=random_cif(1)))["structures"]
    rows = brute_force_pdd(seeded_crystal(1), 30)
    np.testing.assert_allclose(structure["rows"], sorted(rows.round(6).tolist()), atol=2e-6)
    np.testing.assert_allclose(structure["average"], rows.mean(axis=0), atol=1e-6)
    assert structure["weights"] == pytest.approx([1 / 6] * 6)
    volume = np.linalg.det(seeded_crystal(1).cell)
    assert structure["ppc"] == pytest.approx((volume / 6 / (4 / 3 * np.pi)) ** (1 / 3))


def test_a_comparison_equals_pot_however_its_sides_are_given(http, collection):
    put(http, collection, "one", random_cif(1))
    put(http, collection, "two", random_cif(2))
    one, two = f"{collection}/one", f"{collection}/two"
    a, b = (brute_force_pdd(seeded_crystal(seed), 100) for seed in (1, 2))
    for request in (
        {"files": {"a": random_cif(1), "b": random_cif(2)}},
        {"files": {"b": random_cif(2)}, "params": {"a_id": one}},
        {"files": {"a": random_cif(1)}, "data": {"b_id": two}},
        {"data": {"a_id": one, "b_id": two}},
        {"params": {"a_id": one, "b_id": two}},
    ):
        result = result_of(http.post("/v1/comparisons", **request))
        assert result["distance"] == pytest.approx(pot_emd(a, [1] * 6, b, [1] * 6), abs=2e-6)
        bound = np.abs(a.mean(axis=0) - b.mean(axis=0)).max()
        assert result["average_distance"] == pytest.approx(bound, abs=2e-6)
        work = sum(pair["weight"] * pair["distance"] for pair in result["matching"])
        assert work == pytest.approx(result["distance"], abs=2e-6)


def test_the_matching_pairs_a_swapped_element_with_the_one_it_replaced(http):
    files = {"a": example("rutile"), "b": example("disguised-rutile")}
    result = result_of(http.post("/v1/comparisons", files=files))
    assert not result["same_composition"]
    pairs = {(pair["a_element"], pair["b_element"]) for pair in result["matching"]}
    assert pairs == {("Ti", "Ru"), ("O", "O")}
    assert sum(pair["weight"] for pair in result["matching"]) == pytest.approx(1)


def test_a_comparison_needs_each_side_once(http, collection):
    def compare(**request):
        return http.post("/v1/comparisons", files={"a": random_cif(1)}, **request)

    assert "`b`" in problem(compare(), 422, "invalid-request")
    assert "`a`" in problem(compare(params={"a_id": "c/x"}), 422, "invalid-request")
    assert "collection/id" in problem(compare(params={"b_id": "x"}), 422, "invalid-request")
    problem(compare(params={"b_id": f"{collection}/absent"}), 404, "not-found")
