import csv
import io
import json

from app.formats.files import File
from app.operations.imports.local import import_files
from app.operations.migrate import migrate
from app.operations.reviews.deciding import decide
from app.operations.reviews.models import Ruling, Seen
from app.operations.reviews.reading import Reviews
from app.service.access import LOCAL_USER
from app.service.options import Reference
from app.service.service import Service
from support.structure_files import disguised_cif, random_cif
from tests.api.requests import checked, post_import, problem, put, result_of

NOTE = '=1+1 <b>"é"</b>\nsecond line'


def pair(collection, a, b):
    return {"a_id": f"{collection}/{a}", "b_id": f"{collection}/{b}"}


def rule(http, named, decision, **body):
    response = http.put("/v1/reviews", params=named, json={"decision": decision, **body})
    assert response.status_code == 200, response.text
    return response.json()


def stock(http, collection):
    """A group of three, and one of two."""
    files = {f"{id}.cif": random_cif(1) for id in "abc"} | {
        f"{id}.cif": random_cif(2) for id in "xy"
    }
    result_of(post_import(http, collection, files))


def scan(http, collection):
    return "/v1/scans/" + http.post("/v1/scans", params={"collections": collection}).json()["id"]


def pairs(http, url, **options):
    page = http.get(f"{url}/pairs", params=options).json()
    assert page["total"] == len(page["pairs"])
    return sorted(each["a"]["id"] + each["b"]["id"] for each in page["pairs"])


def test_a_pair_has_one_decision_in_either_order_and_keeps_the_earlier_ones(http, collection):
    stock(http, collection)
    forwards, backwards = pair(collection, "a", "b"), pair(collection, "b", "a")
    assert "No decision" in problem(http.get("/v1/reviews", params=forwards), 404, "not-found")
    whole = forwards | {"history": True}
    assert http.get("/v1/reviews", params=whole).json()["reviews"] == []
    rule(http, forwards, "distinct")
    review = rule(http, backwards, "duplicate", note=NOTE)
    assert http.get("/v1/reviews", params=forwards).json() == review
    assert (review["decision"], review["note"], review["status"]) == ("duplicate", NOTE, "current")
    assert [(r["decision"], r["status"]) for r in review["history"]] == [("distinct", "superseded")]

    rule(http, pair(collection, "x", "y"), "distinct")
    own = {"collections": collection}
    page = http.get("/v1/reviews", params=own | {"limit": 1}).json()
    assert (page["total"], page["next"], page["reviews"][0]["a"]["id"]) == (2, 1, "x")
    assert http.get("/v1/reviews", params=own | {"offset": 10**30}).json()["reviews"] == []
    table = http.get("/v1/reviews", params=own | {"format": "csv", "decision": "duplicate"}).text
    (row,) = csv.DictReader(io.StringIO(table))
    assert (row["a_id"], row["b_id"], row["note"]) == ("a", "b", f"'{NOTE}")
    assert row["decided_at"][:19] == review["decided_at"][:19]

    assert http.delete("/v1/reviews", params=backwards).status_code == 204
    gone = http.get("/v1/reviews", params=forwards)
    assert "taken back" in problem(gone, 404, "not-found")
    assert [each["decision"] for each in gone.json()["history"]] == [
        "open",
        "duplicate",
        "distinct",
    ]
    assert http.get("/v1/reviews", params=whole).json()["reviews"] == gone.json()["history"]
    lines = http.get("/v1/reviews", params=own | {"format": "jsonl", "history": True}).text
    assert [json.loads(line)["a_id"] for line in lines.splitlines()] == list("axaa")


def test_bad_reviews_are_refused(http, collection):
    stock(http, collection)
    good, named = {"decision": "duplicate"}, pair(collection, "a", "b")
    for params, body, status, says in [
        (pair(collection, "a", "a"), good, 422, "same entry"),
        (pair(collection, "a", "none"), good, 404, "'none'"),
        ({"a_id": "a", "b_id": "b"}, good, 422, "collection/id"),
        (named, {"decision": "open"}, 422, "'duplicate' or 'distinct'"),
        (named, good | {"notes": ""}, 422, "'notes'"),
        (named, good | {"note": "\0"}, 422, "null character"),
        (named, good | {"note": "\ud800"}, 422, "Invalid JSON"),
        (named, good | {"note": "x" * 200_000}, 413, "10,000 characters"),
        (named, [], 422, "Send a body"),
    ]:
        response = http.put("/v1/reviews", params=params, content=json.dumps(body))
        assert (response.status_code, says in response.json()["detail"]) == (status, True), says
    problem(http.get("/v1/reviews", params={"a_id": named["a_id"]}), 422, "invalid-request")
    assert http.get("/v1/reviews", params={"collections": collection}).json()["total"] == 0


def test_scans_show_what_is_open_until_an_entry_changes(http, collection):
    stock(http, collection)
    first = scan(http, collection)
    rule(http, pair(collection, "c", "a"), "distinct")
    group, body = f"{first}/groups/0/review", {"decision": "duplicate"}
    assert http.put(group, json=body).json() == {"decided": 2, "skipped": 1, "changed": 0}
    problem(http.put(f"{first}/groups/2/review", json=body), 404, "not-found")
    for url in (first, scan(http, collection)):
        found = [pairs(http, url, review=state) for state in ("open", "duplicate", "distinct")]
        assert found == [["xy"], ["ab", "bc"], ["ac"]]
        (left,) = http.get(f"{url}/groups", params={"review": "open"}).json()["groups"]
        assert (left["group"], left["reviews"]["open"]) == (1, 1)
    assert http.put(group, json=body, params={"replace": True}).json()["decided"] == 3

    put(http, collection, "a", random_cif(1))
    put(http, collection, "c", random_cif(1) + b"# corrected\n")
    assert pairs(http, first, review="open") == ["xy"]
    second = scan(http, collection)
    group = f"{second}/groups/0/review"
    assert pairs(http, second, review="open") == ["ac", "bc", "xy"]
    lapsed = http.get("/v1/reviews", params=pair(collection, "a", "c"))
    assert "lapsed" in problem(lapsed, 404, "not-found")

    # Deleting a duplicate does not bring its pairs back into the queue.
    http.delete(f"/v1/collections/{collection}/structures/b")
    states = [each["review"] for each in http.get(f"{second}/pairs?group=0").json()["pairs"]]
    assert states == ["duplicate", "open", "entry_deleted"]
    assert http.put(group, json=body).json() == {"decided": 1, "skipped": 2, "changed": 2}
    assert http.delete(group).json() == {"decided": 2, "skipped": 1, "changed": 1}
    assert pairs(http, first, review="duplicate") == []


def test_checks_and_the_gate_name_confirmed_duplicates(served, http, collection, tmp_path):
    stock(http, collection)
    rule(http, pair(collection, "a", "b"), "duplicate")
    rule(http, pair(collection, "a", "c"), "distinct")

    def named(entries):
        return {e["id"]: [other["id"] for other in e["confirmed_duplicates"]] for e in entries}

    structure = checked(http, disguised_cif(1), collections=collection)
    expected = {"a": ["b"], "b": ["a"], "c": []}
    assert named(structure["matches"]) == named(structure["relatives"]) == expected
    (tmp_path / "x.cif").write_bytes(disguised_cif(1))
    said = served.run("check", tmp_path / "x.cif", "-c", collection, expect=1).stdout
    assert f"is a confirmed duplicate of {collection}/b." in said
    refused = put(http, collection, "new", random_cif(1), on_match="reject", collections=collection)
    assert f"confirmed duplicate of {collection}/b" in problem(refused, 409, "match-found")
    assert named(refused.json()["matches"]) == expected
    http.delete(f"/v1/collections/{collection}/structures/b")
    assert named(checked(http, random_cif(1), collections=collection)["matches"])["a"] == []


def test_a_decision_outlives_migrate(service):
    import_files(service, "c", [File("two.cif", random_cif(1) + random_cif(2))])
    a, b = (Reference(collection="c", id=f"random_{n}") for n in (1, 2))
    decide(service, LOCAL_USER, a, b, Ruling(decision="distinct"), Seen())
    settings = service.settings.model_copy(update={"k": 40})
    assert migrate(settings).recomputed == 2
    migrated = Service(settings)
    assert [each.status for each in Reviews(migrated, LOCAL_USER).page(0, 9).reviews] == ["current"]
    migrated.close()
