"""Entries on the same sites are paired whatever their elements, with their concerns."""

from support.depositions import forsterite, kinds_of, relabelled
from support.materials import quartz, salt
from support.structure_files import example
from tests.api.requests import post_import, result_of


def scanned(http, collection, files):
    result_of(post_import(http, collection, files))
    response = http.post("/v1/scans", params={"collections": collection, "by": "structure"})
    url = f"/v1/scans/{response.json()['id']}/pairs"
    return result_of(response), lambda **options: http.get(url, params=options).json()["pairs"]


def ids_of(pair):
    return pair["a"]["id"], pair["b"]["id"]


def test_relabelled_copies_are_paired_and_alerts_come_first(http, collection):
    files = {"mg.cif": forsterite(), "zn.cif": relabelled("Zn", 0.01), "other.cif": quartz()}
    result, pairs = scanned(http, collection, files | {"ca.cif": relabelled("Ca", 0.05, seed=1)})
    assert (result["pairs"], result["alerts"], result["groups"]) == (3, 2, 1)
    first, _, last = pairs(sort="suspicion")
    assert kinds_of(first) == ["bonds_unchanged", "isomorph"]
    assert first["concerns"][0]["summary"].startswith(f"In {collection}/ca, the Ca–O bonds")
    assert (ids_of(last), kinds_of(last)) == (("mg", "zn"), ["isomorph"])
    assert pairs(alert=False) == [last]

    ids = {"a_id": f"{collection}/mg", "b_id": f"{collection}/zn"}
    ruled = http.put("/v1/reviews", params=ids, json={"decision": "distinct", "reason": "isomorph"})
    assert ruled.json()["reason"] == "isomorph" and len(pairs(review="open")) == 2


def test_a_simple_type_is_counted_and_only_its_true_repeats_are_listed(http, collection):
    files = {f"{metal}.cif": salt(metal) for metal in ("Na", "Ag", "Li")}
    result, pairs = scanned(http, collection, files | {"again.cif": salt(a=5.62)})
    assert result["simple_entries"] == 4
    assert [set(ids_of(each)) for each in pairs()] == [{"Na", "again"}]


def test_a_noisy_copy_of_a_simple_type_is_paired_whichever_came_first(http, collection):
    files = {"a.cif": example("rutile"), "b.cif": example("disguised-rutile")}
    _, pairs = scanned(http, collection, files | {"c.cif": example("rutile")})
    assert sorted(map(ids_of, pairs())) == [("a", "b"), ("a", "c"), ("b", "c")]
