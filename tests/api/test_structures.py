from concurrent.futures import ThreadPoolExecutor
from urllib.parse import quote

import pytest

from support.structure_files import disguised_cif, example, random_cif, random_files
from tests.api.requests import post_import, problem, put, result_of


@pytest.fixture
def url(collection):
    return f"/v1/collections/{collection}/structures"


def test_the_life_of_an_entry(http, collection, url):
    original = example("rutile").replace(b"\n", b"\r\n")
    added = put(http, collection, "rutile", original)
    assert (added.status_code, added.headers["Location"]) == (201, f"{url}/rutile")
    entry = http.get(f"{url}/rutile").json()
    assert (entry["formula"], entry["atoms"], entry["elements"]) == ("TiO2", 6, ["O", "Ti"])
    assert entry["cell"]["c"] == 2.9574
    assert http.get(f"{url}/rutile/cif").content == original

    same = put(http, collection, "rutile", original)
    assert (same.status_code, same.json()["outcome"]) == (200, "unchanged")
    problem(put(http, collection, "rutile", random_cif(1), replace=False), 409, "id-taken")
    problem(put(http, collection, "rutile", b"junk"), 422, "unreadable-structure")
    assert http.get(f"{url}/rutile/cif").content == original
    other = put(http, collection, "rutile", random_cif(1))
    assert (other.status_code, other.json()["outcome"]) == (200, "replaced")

    assert http.delete(f"{url}/rutile").status_code == 204
    for path in ("", "/cif", "/neighbors", "/invariants"):
        problem(http.get(f"{url}/rutile{path}"), 404, "not-found")


def test_one_id_takes_one_structure(http, collection):
    response = put(http, collection, "x", random_cif(1) + random_cif(2))
    assert "more than one" in problem(response, 422, "unreadable-structure")


def test_an_id_stays_text(http, collection, url):
    id = quote('α "x"; <b>\'%?#', safe="")
    assert put(http, collection, id, random_cif(1)).headers["Location"] == f"{url}/{id}"
    disposition = http.get(f"{url}/{id}/cif").headers["Content-Disposition"]
    assert disposition == f"attachment; filename*=UTF-8''{id}.cif"
    problem(put(http, collection, "a%00b", random_cif(1)), 422, "invalid-request")


def test_pages_and_filters(http, collection, url):
    files = random_files(5) | {f"{n}.cif": example(n) for n in ("rutile", "strontium-titanate")}
    post_import(http, collection, files | {"S.cif": random_cif(9, element="S")})

    def ids(**options):
        return [entry["id"] for entry in http.get(url, params=options).json()["structures"]]

    seen, options = [], {"limit": 3}
    while True:
        page = http.get(url, params=options).json()
        seen += [entry["id"] for entry in page["structures"]]
        if page["next"] is None:
            break
        options["after"] = page["next"]
    assert seen == ["S", "r0", "r1", "r2", "r3", "r4", "rutile", "strontium-titanate"]
    assert ids(formula="O4 Ti2") == ["rutile"]
    assert ids(elements="Ti,O") == ["rutile", "strontium-titanate"]
    assert ids(elements=["Ti", "Sr"]) == ["strontium-titanate"]
    assert ids(elements="S") == ["S"]
    problem(http.get(url, params={"elements": "Qq"}), 422, "invalid-request")
    problem(http.get(url, params={"formula": "%"}), 422, "invalid-request")


def test_neighbours_leave_out_the_entry_but_not_its_twins(http, collection, url):
    post_import(http, collection, random_files(5) | {"twin.cif": random_cif(2)})
    for id, twin in (("r2", "twin"), ("twin", "r2")):
        found = http.get(f"{url}/{id}/neighbors?collections={collection}").json()["neighbors"]
        assert (found[0]["id"], found[0]["distance"], len(found)) == (twin, 0, 5)
        assert id not in [neighbor["id"] for neighbor in found]


def test_stored_invariants_equal_those_of_the_upload(http, collection, url):
    put(http, collection, "rutile", example("rutile"))
    stored = http.get(f"{url}/rutile/invariants?invariant=pda&k=20").json()
    fresh = result_of(http.post("/v1/invariants?invariant=pda&k=20", content=example("rutile")))
    assert stored == {**fresh["structures"][0], "parameters": fresh["parameters"]}


def test_the_gate_lets_the_new_in_and_names_the_known(http, collection):
    gate = {"on_match": "reject", "collections": collection}
    first = put(http, collection, "first", random_cif(1), **gate)
    assert (first.status_code, first.json()["check"]["structures"][0]["novelty"]) == (201, None)
    assert put(http, collection, "first", random_cif(1), **gate).json()["outcome"] == "unchanged"
    refused = put(http, collection, "copy", disguised_cif(1), max_distance=0, **gate)
    assert f"{collection}/first" in problem(refused, 409, "match-found")
    assert [match["id"] for match in refused.json()["matches"]] == ["first"]
    assert put(http, collection, "second", random_cif(2), **gate).status_code == 201
    assert http.get(f"/v1/collections/{collection}").json()["size"] == 2


@pytest.mark.parametrize("seed", range(3))
def test_of_eight_copies_deposited_at_once_one_is_taken(http, collection, seed):
    copies = [disguised_cif(seed, variant, noise=0.002) for variant in range(8)]

    def deposit(n):
        return put(http, collection, f"copy{n}", copies[n], on_match="reject").status_code

    with ThreadPoolExecutor(8) as pool:
        assert sorted(pool.map(deposit, range(8))) == [201] + [409] * 7
    assert http.get(f"/v1/collections/{collection}").json()["size"] == 1
