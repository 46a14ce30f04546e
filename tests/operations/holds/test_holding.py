"""A doubtful deposition waits for a curator, who admits it or turns it away."""

from concurrent.futures import ThreadPoolExecutor

import pytest

import xtalike
from support.depositions import forsterite, kinds_of, relabelled
from support.materials import quartz, salt
from support.structure_files import write_files
from tests.api.requests import problem, put


def ids_in(http, collection):
    listed = http.get(f"/v1/collections/{collection}/structures").json()["structures"]
    return [each["id"] for each in listed]


def queue(http, held, **options):
    return http.get("/v1/holds", params={"collections": held, **options}).json()["holds"]


def rule(http, held, id, decision, /, **said):
    return http.put(f"/v1/holds/{held}/{id}/ruling", json={"decision": decision, **said})


def test_the_doubtful_wait_gravest_first_and_the_rest_get_in(http, collection, held, send):
    assert send("sound", quartz()).status_code == 201
    sent = {
        "isomorph": relabelled("Zn"),
        "match": relabelled("Mg"),
        "alert": relabelled("Ca", seed=1),
    }
    for id, cif in sent.items():
        response = send(id, cif)
        assert f"held as {held}/{id}" in problem(response, 409, "match-found")
        assert response.json()["held"].items() >= {"collection": held, "id": id}.items()
    assert ids_in(http, collection) == ["known", "sound"]
    waiting = queue(http, held)
    assert [each["id"] for each in waiting] == ["alert", "match", "isomorph"]
    assert all(each["beside"] == {"collection": collection, "id": "known"} for each in waiting)


def test_a_database_may_take_isomorphs_and_redeterminations_unseen(send):
    both = {"allow_isomorph": True, "allow_known_form": True}
    assert send("isomorph", relabelled("Zn"), **both).status_code == 201
    assert send("again", relabelled("Mg", noise=0.05, seed=1), **both).status_code == 201
    assert "held" in send("alert", relabelled("Ca", seed=2), **both).json()


def test_a_later_deposition_is_checked_against_the_held_ones(send, held):
    assert "held" in send("first", salt(a=2), refuse="implausible").json()
    (match,) = send("second", salt(a=2)).json()["matches"]
    assert (match["collection"], match["id"]) == (held, "first")


def test_of_racing_copies_one_gets_in_and_the_others_are_held(http, held, send):
    with ThreadPoolExecutor(6) as pool:
        answers = list(pool.map(lambda n: send(f"copy-{n}", quartz()), range(6)))
    assert sorted(each.status_code for each in answers) == [201, *[409] * 5]
    assert len(queue(http, held)) == len(ids_in(http, held)) == 5


def test_a_repeat_is_held_once_and_a_correction_takes_its_place(http, collection, held, send):
    first, repeat = (send("x", relabelled("Ca")).json()["held"] for _ in range(2))
    assert first == repeat and len(queue(http, held)) == 1
    assert f"waits as {held}/x" in problem(send("x", quartz(), replace=False), 409, "id-taken")
    assert send("x", quartz()).status_code == 201
    (closed,) = queue(http, held, status="turned_away")
    assert (closed["reason"], queue(http, held), ids_in(http, held)) == ("superseded", [], [])


@pytest.mark.parametrize("decision", ["admit", "turn_away"])
def test_a_ruling_closes_the_hold_once_and_keeps_the_file(http, collection, held, send, decision):
    send("x", cif := relabelled("Zn"))
    ruled = rule(http, held, "x", decision, reason="isomorph", note="Seen by EDX.").json()
    assert (ruled["reason"], ruled["note"]) == ("isomorph", "Seen by EDX.")
    assert ids_in(http, collection) == ["known", "x"][: 1 + (decision == "admit")]
    assert (ids_in(http, held), queue(http, held)) == ([], [])
    assert queue(http, held, status=ruled["status"]) == [ruled]
    assert http.get(f"/v1/holds/{held}/x/cif").content == cif
    for again in ("admit", "turn_away"):
        assert "already" in problem(rule(http, held, "x", again), 409, "overtaken")


def test_a_file_that_was_turned_away_is_remembered_and_accuses_no_other(http, held, send):
    send("fake", fake := relabelled("Ca"))
    send("next", relabelled("Zn", seed=1))
    assert queue(http, held)[1]["concerns"][0]["id"] == "fake"
    assert "Alert:" in http.get(f"/v1/holds/{held}/next/report").text
    rule(http, held, "fake", "turn_away")
    assert "Alert:" not in http.get(f"/v1/holds/{held}/next/report").text
    send("renamed", fake)
    again = http.get(f"/v1/holds/{held}/renamed").json()
    assert (again["turned_away_as"], again["beside"]["id"]) == ("fake", "known")


def test_admitting_shows_what_has_come_since_before_it_admits(http, collection, held, send):
    send("x", relabelled("Zn"))
    put(http, collection, "since", relabelled("Zn"))
    refused = rule(http, held, "x", "admit")
    assert f"{collection}/since" in problem(refused, 409, "overtaken")
    assert kinds_of(refused.json()["hold"])[0] == "same_coordinates"
    assert rule(http, held, "x", "admit").json()["status"] == "admitted"


def test_admitting_replaces_no_file_that_took_the_id_meanwhile(http, collection, held, send):
    send("x", relabelled("Zn"))
    put(http, collection, "x", quartz())
    problem(rule(http, held, "x", "admit"), 409, "id-taken")
    assert rule(http, held, "x", "admit", id="y").json()["target"]["id"] == "y"
    assert http.get(f"/v1/collections/{collection}/structures/x/cif").content == quartz()


def test_a_hold_needs_the_gate_and_a_collection_of_its_own(collection, send):
    assert "on_match=reject" in send("x", quartz(), on_match="add").json()["detail"]
    assert "another collection" in send("x", quartz(), hold=collection).json()["detail"]
    problem(send("x", quartz(), hold="absent"), 404, "not-found")


def test_the_client_lists_reports_and_rules(served, collection, held, send):
    send("x", relabelled("Ca")), send("y", relabelled("Zn", seed=1))
    with xtalike.connect(served.url) as client:
        assert [each["id"] for each in client.holds(held)] == ["x", "y"]
        assert "Alert: Its Ca–O bonds" in client.hold_report(f"{held}/x")
        assert client.turn_away(f"{held}/x", "suspect")["status"] == "turned_away"
        assert client.admit(f"{held}/y", "isomorph")["status"] == "admitted"


@pytest.mark.parametrize("by_url", [False, True])
def test_the_command_line_deposits_and_rules(served, http, collection, held, tmp_path, by_url):
    via = ["--url", served.url] if by_url else []
    files = {"sound.cif": quartz(), "copy.cif": relabelled("Ca"), "notes.cif": b"no crystal"}
    folder = write_files(tmp_path, files)
    for code, (name, outcome) in enumerate(
        zip(files, ("admitted", "held", "unreadable"), strict=True)
    ):
        arguments = collection, folder / name, "--hold", held, "-c", collection, *via
        assert served.run("deposit", *arguments, expect=code).stdout.startswith(outcome)
    assert f"{held}/copy" in served.run("holds", "list", held, *via).stdout
    assert "Ca–O" in served.run("holds", "report", f"{held}/copy", *via).stdout
    served.run("holds", "admit", f"{held}/copy", "--reason", "isomorph", *via)
    assert ids_in(http, collection) == ["copy", "known", "sound"]


def test_nothing_under_embargo_is_named_to_a_depositor_or_to_another_key(deploy):
    deployment = deploy()
    keys = deployment.new_key("admin"), deployment.new_key("write", "public", "held")
    admin, outsider = ({"Authorization": f"Bearer {key}"} for key in keys)
    http = deployment.launch().http
    http.headers.update(admin)
    for name in ("public", "held", "secret"):
        http.put(f"/v1/collections/{name}")
    put(http, "secret", "unpublished", forsterite())
    put(http, "public", "x", relabelled("Ca"), on_match="reject", hold="held")
    rule(http, "held", "x", "turn_away", reason="suspect", note="Tell the editor.")

    report = http.get("/v1/holds/held/x/report").text
    assert "Alert: " in report and "cannot be named" in report
    assert not any(word in report for word in ("secret", "unpublished", "Mg", "suspect", "editor"))
    assert "secret/unpublished" in http.get("/v1/holds/held/x/report?disclose=secret").text
    http.headers.update(outsider)
    seen = http.get("/v1/holds/held/x")
    assert seen.json()["withheld"] == 1
    assert not any(word in seen.text for word in ("secret", "unpublished", "Mg"))
    problem(http.get("/v1/holds/held/x/report?disclose=secret"), 404, "not-found")
