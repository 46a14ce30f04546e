"""A result says what was searched and how, and its `parameters` ask for the same again."""

import pytest

from support.materials import rutile, salt
from tests.api.requests import checked, post_import, problem, put, result_of

SQUEEZED = rutile(c=2.5)
"""Past the default limit of strain, so that only a wide fit finds rutile."""


@pytest.fixture
def stocked(http, collection):
    result_of(post_import(http, collection, {"rutile.cif": rutile(), "salt.cif": salt()}))
    put(http, collection, "sylvite", salt("K", a=6.29), origin="measured")
    return collection


@pytest.mark.parametrize(
    ("route", "options"),
    [
        ("POST checks", {}),
        ("POST checks", {"max_strain": 0.05, "system": "Ti,O", "origin": "measured"}),
        ("POST comparisons", {}),
        ("POST comparisons", {"joined": "4,2"}),
        ("POST invariants", {"joined": "4,2"}),
        ("POST scans", {}),
        ("POST scans", {"by": "form", "max_shift": 0.5}),
        ("POST comparisons", {"powder": True}),
        ("POST maps", {"kind": "dendrogram", "linkage": "single", "elements": "Cl"}),
        ("POST maps", {"kind": "density", "bins": 7, "marks": "salt"}),
        ("GET collections/{}/structures/rutile/neighbors", {}),
        ("GET cells", {"cell": "4.594 4.594 2.959 90 90 90"}),
    ],
)
def test_sending_back_the_parameters_gives_the_same_result(http, stocked, route, options):
    method, path = route.format(stocked).split()
    where = {"comparisons": {"b_id": f"{stocked}/rutile"}, "invariants": {}}
    subject = where.get(path, {"collections": stocked})
    field = {"checks": "file", "invariants": "file", "comparisons": "a"}.get(path)

    def ask(chosen):
        files = field and {field: ("squeezed.cif", SQUEEZED)}
        response = http.request(method, f"/v1/{path}", params=subject | chosen, files=files)
        return result_of(response) if method == "POST" else response.raise_for_status().json()

    first = ask(options)
    assert ask(first["parameters"]) == first


def test_the_default_limits_allow_a_wide_fit_and_another_k_is_refused(http, stocked):
    limits = {"collections": stocked, "max_strain": 0.08, "max_shift": 0.6}
    assert checked(http, SQUEEZED, **limits)["relatives"][0]["stretched"]
    assert checked(http, SQUEEZED, **limits | {"max_strain": 0.07})["material"] == "new"
    other = http.post("/v1/checks?k=5", content=SQUEEZED)
    assert "Leave out k" in problem(other, 422, "invalid-request")


def filtered_out(result):
    return result["searched"][0]["filtered_out"]


@pytest.mark.parametrize(
    ("options", "count", "said"),
    [
        ({"origin": "measured"}, 2, "2 of 3 entries, among them any whose origin is not stated."),
        ({"elements": "Cl", "align": False}, 1, "the filters kept out 1 of 3 entries."),
        ({"system": "K,Cl", "composition": "same"}, 3, "the filters kept out 3 of 3 entries."),
    ],
)
def test_what_a_filter_hides_is_not_called_new(http, stocked, options, count, said):
    options = options | {"collections": stocked}
    result = result_of(http.post("/v1/checks", content=rutile(), params=options))
    answer = result["structures"][0]["answer"]
    assert answer.endswith(said) and "nothing in" not in answer
    assert filtered_out(result) == count


def test_every_search_counts_what_its_filters_kept_out(http, stocked):
    named = {"collections": stocked}
    assert filtered_out(result_of(http.post("/v1/checks", content=salt(), params=named))) == 0
    found = checked(http, rutile(), elements="O", **named)
    assert found["material"] == "known" and "filters" not in found["answer"]
    around = f"/v1/collections/{stocked}/structures/salt/neighbors"
    assert filtered_out(http.get(around, params=named | {"composition": "same"}).json()) == 2
    cell = named | {"cell": "4.594 4.594 2.959 90 90 90"}
    assert filtered_out(http.get("/v1/cells", params=cell | {"formula": "KCl"}).json()) == 2
    assert filtered_out(result_of(http.post("/v1/maps", params=named | {"elements": "Cl"}))) == 1
