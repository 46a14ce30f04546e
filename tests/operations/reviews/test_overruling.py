"""Decisions on a pair that already has one."""

from tests.api.requests import problem
from tests.operations.reviews.test_reviews import pair, rule, scan, stock


def ruled(review):
    return review["decision"], review["note"], review["keep"]


def test_confirming_keeps_the_note_and_the_entry_to_keep(http, collection):
    stock(http, collection)
    named, a, b = pair(collection, "a", "b"), f"{collection}/a", f"{collection}/b"
    rule(http, named, "duplicate", note="Refined twice.", keep=a)
    assert ruled(rule(http, named, "duplicate")) == ("duplicate", "Refined twice.", a)
    whole = f"{scan(http, collection)}/groups/0/review?replace=true"
    assert http.put(whole, json={"decision": "duplicate"}).json()["decided"] == 3
    assert ruled(rule(http, named, "duplicate", keep=b)) == ("duplicate", "Refined twice.", b)
    assert ruled(rule(http, named, "duplicate", note="Thrice.")) == ("duplicate", "Thrice.", b)
    assert ruled(rule(http, named, "distinct")) == ("distinct", "", None)


def test_a_decision_that_was_not_seen_is_not_overruled_or_taken_back(http, collection):
    stock(http, collection)
    named = pair(collection, "a", "b")
    first = rule(http, named | {"seen": 0}, "duplicate", note="Mine.")
    for method in ("PUT", "DELETE"):
        body = {"decision": "distinct"}
        late = http.request(method, "/v1/reviews", params=named | {"seen": 0}, json=body)
        assert "has marked it duplicate since" in problem(late, 409, "overtaken")
        assert [each["note"] for each in late.json()["history"]] == ["Mine."]
    assert http.get("/v1/reviews", params=named).json() == first
    assert rule(http, named | {"seen": 1}, "distinct")["decision"] == "distinct"


def test_undoing_restores_what_stood(http, collection):
    stock(http, collection)
    named = pair(collection, "a", "b")
    first = rule(http, named, "duplicate", note="First.", keep=f"{collection}/b")
    rule(http, named, "distinct")
    problem(http.delete("/v1/reviews", params=named | {"restore": 2}), 422, "invalid-request")
    assert http.delete("/v1/reviews", params=named | {"seen": 2, "restore": 1}).status_code == 204
    now = http.get("/v1/reviews", params=named).json()
    assert now | {"history": []} == first
    assert [each["decision"] for each in now["history"]] == ["open", "distinct", "duplicate"]


def test_the_decisions_on_one_entry_are_listed(http, collection):
    stock(http, collection)
    for a, b in ("ab", "bc", "ac", "xy"):
        rule(http, pair(collection, a, b), "duplicate")
    listed = http.get("/v1/reviews", params={"entry": f"{collection}/b"}).json()["reviews"]
    assert [each["a"]["id"] + each["b"]["id"] for each in listed] == ["bc", "ab"]
