"""A stored result is about what its entries held, and not about their ids."""

import csv
import hashlib
import io

import pytest

from support.structure_files import random_cif
from tests.api.requests import post_import, problem, put, result_of
from tests.operations.reviews.test_reviews import pair, pairs, rule, scan, stock

COPY, OTHER = random_cif(1), random_cif(7, element="Ge")


def digest(cif):
    return hashlib.sha256(cif).hexdigest()[:32]


def replace(http, collection):
    assert put(http, collection, "b", OTHER).json()["outcome"] == "replaced"


def reuse_the_id(http, collection):
    http.delete(f"/v1/collections/{collection}/structures/b")
    assert put(http, collection, "b", OTHER).status_code == 201


def make_the_collection_again(http, collection):
    http.delete(f"/v1/collections/{collection}")
    http.put(f"/v1/collections/{collection}")
    result_of(post_import(http, collection, {"a.cif": COPY, "b.cif": OTHER}))


CHANGES = pytest.mark.parametrize("change", [replace, reuse_the_id, make_the_collection_again])


@pytest.fixture
def copies(http, collection):
    result_of(post_import(http, collection, {"a.cif": COPY, "b.cif": COPY}))


def table(response):
    return list(csv.DictReader(io.StringIO(response.content.decode("utf-8-sig"))))


@CHANGES
def test_a_scan_takes_no_ruling_on_an_entry_that_has_changed(http, collection, copies, change):
    url = scan(http, collection)
    assert "changed" not in table(http.get(f"{url}/pairs?format=csv"))[0]
    change(http, collection)
    assert pairs(http, url, review="open") == []
    (found,) = http.get(f"{url}/pairs").json()["pairs"]
    assert (found["review"], found["b"]["changed"]) == ("entry_deleted", "replaced")
    assert "changed" not in found["a"]
    assert (found["b"]["digest"], found["b"]["written_formula"]) == (digest(COPY), None)
    said = f"{collection}/b has been replaced"
    assert table(http.get(f"{url}/pairs?format=csv"))[0]["changed"] == said
    assert [row["changed"] for row in table(http.get(f"{url}/groups?format=csv"))] == ["", said]

    decided = http.put(f"{url}/groups/0/review?replace=true", json={"decision": "duplicate"})
    assert decided.json() == {"decided": 0, "skipped": 1, "changed": 1}
    as_shown = pair(collection, "b", "a") | {"a_digest": digest(COPY), "b_digest": digest(COPY)}
    refused = http.put("/v1/reviews", params=as_shown, json={"decision": "duplicate"})
    assert f"{collection}/b now holds another file" in problem(refused, 409, "overtaken")
    listed = http.get("/v1/reviews", params={"collections": collection, "history": True})
    assert listed.json()["total"] == 0


def test_a_ruling_on_the_new_content_is_not_one_on_the_old(http, collection, copies):
    url = scan(http, collection)
    replace(http, collection)
    rule(http, pair(collection, "a", "b"), "distinct", note="Of the new b.")
    for _ in ("replaced", "then deleted"):
        (row,) = table(http.get(f"{url}/pairs?format=csv&decisions=true"))
        assert (row["review"], row["note"]) == ("entry_deleted", "")
        assert http.delete(f"{url}/groups/0/review").json()["decided"] == 0
        http.delete(f"/v1/collections/{collection}/structures/b")


def test_the_rest_of_a_group_is_decided_and_the_same_file_revives_a_pair(http, collection):
    stock(http, collection)
    url = scan(http, collection)
    replace(http, collection)
    decided = http.put(f"{url}/groups/0/review", json={"decision": "duplicate"}).json()
    assert decided == {"decided": 1, "skipped": 2, "changed": 2}
    assert pairs(http, url, review="duplicate") == ["ac"]
    put(http, collection, "b", COPY)
    assert pairs(http, url, review="open") == ["ab", "bc", "xy"]


def changes_in(entries):
    return {entry["id"]: entry.get("changed") for entry in entries}


@CHANGES
@pytest.mark.parametrize("paged", [False, True])
def test_a_check_says_which_of_its_entries_have_changed(http, collection, copies, change, paged):
    rule(http, pair(collection, "a", "b"), "duplicate")
    options = {"collections": collection, "paged": paged}
    id = http.post("/v1/checks", content=COPY, params=options).json()["id"]
    change(http, collection)
    rows = http.get(f"/v1/checks/{id}/structures").json()["structures"]
    rows += http.get(f"/v1/jobs/{id}").json()["result"]["structures"]
    assert len(rows) == 2 - paged
    for row in rows:
        for listed in ("neighbors", "matches", "relatives"):
            assert changes_in(row[listed]) == {"a": None, "b": "replaced"}
        assert changes_in(row["matches"][0]["confirmed_duplicates"]) == {"b": "replaced"}
    http.delete(f"/v1/collections/{collection}/structures/a")
    (row,) = table(http.get(f"/v1/checks/{id}/structures?format=csv"))
    assert row["changed"] == f"{collection}/a has been deleted; {collection}/b has been replaced"


def test_every_other_stored_result_says_so_too(http, collection, copies):
    named = {"collections": collection}
    responses = [
        http.post("/v1/maps", params=named | {"kind": "tree"}),
        http.post("/v1/maps", params=named | {"kind": "density", "ids": "b", "marks": "b"}),
        http.post("/v1/comparisons", params=pair(collection, "a", "b")),
        put(http, collection, "c", COPY, on_match="reject", **named),
    ]
    replace(http, collection)
    tree, density, comparison, refusal = (http.get(r.headers["Location"]).json() for r in responses)
    assert tree["result"]["nodes"]["changed"] == [None, "replaced"]
    assert density["result"]["bins"]["changed"] == ["replaced"]
    assert density["result"]["marks"][0]["changed"] == "replaced"
    sides = [comparison["result"][f"{side}_entry"] for side in "ab"]
    assert changes_in(sides) == changes_in(refusal["error"]["matches"])
    assert changes_in(sides) == {"a": None, "b": "replaced"}
    aligned = http.get(f"/v1/comparisons/{comparison['id']}/cif").text
    assert f"{collection}/b has been replaced" in aligned
