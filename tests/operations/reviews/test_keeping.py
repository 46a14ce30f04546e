"""What the queue says of a pair, and which of two duplicates to keep."""

import json

from support.materials import rutile, salt
from tests.api.requests import post_import, problem, result_of
from tests.formats.cif.test_facts import PAPER


def scanned(http, collection, files):
    result_of(post_import(http, collection, files))
    return f"/v1/scans/{http.post('/v1/scans', params={'collections': collection}).json()['id']}"


def test_other_proportions_are_not_other_elements(http, collection):
    series = {f"s{n}.cif": rutile(f"Ti 0.{n}", f"V 0.{10 - n}") for n in (6, 7)}
    scan = scanned(http, collection, series | {"t.cif": rutile("Ru 1")})
    pairs = http.get(f"{scan}/pairs").json()["pairs"]
    flagged = {(p["a"]["id"], p["b"]["id"]): "other_elements" in p["flags"] for p in pairs}
    assert flagged == {("s6", "s7"): False, ("s6", "t"): True, ("s7", "t"): True}


def test_a_decision_names_the_entry_to_keep_and_reaches_the_export(http, collection):
    scan = scanned(http, collection, {"a.cif": salt(extra=PAPER), "b.cif": salt(), "c.cif": salt()})
    first = http.get(f"{scan}/pairs").json()["pairs"][0]["a"]
    assert (first["name"], first["year"], first["authors"][:6]) == ("Halite", 1971, "Müller")
    a, b, c = (f"{collection}/{id}" for id in "abc")

    def decide(**ruling):
        return http.put("/v1/reviews", params={"a_id": b, "b_id": a}, json=ruling)

    assert "one of the entries" in problem(
        decide(decision="duplicate", keep=c), 422, "invalid-request"
    )
    assert "both stay" in problem(decide(decision="distinct", keep=a), 422, "invalid-request")
    assert decide(decision="duplicate", keep=b, note="=1").json()["keep"] == b

    def exported(**options):
        lines = http.get(f"{scan}/pairs", params={"format": "jsonl", **options}).text.splitlines()
        return list(map(json.loads, lines))

    assert "review" not in exported()[0]
    rows = exported(decisions=True)
    assert [(r["review"], r["keep"], r["note"]) for r in rows[:2]] == [
        ("duplicate", b, "=1"),
        ("open", None, None),
    ]
    http.put(f"{scan}/groups/0/review?replace=true", json={"decision": "duplicate", "keep": a})
    assert [row["keep"] for row in exported(decisions=True)] == [a, a, None]
