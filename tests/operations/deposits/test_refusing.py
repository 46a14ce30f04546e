"""`refuse`, at the gate and in the exit code of a check."""

import pytest

import xtalike
from app.operations.checks.models import CheckResult
from app.operations.deposits.gate import objection
from app.operations.deposits.models import DepositOptions
from support.materials import CUBIC_PEROVSKITE, TILTED_PEROVSKITE, TRIRUTILE, quartz, rutile, salt
from support.structure_files import molecular_cif, random_files, write_files
from tests.api.requests import post_import, problem, put, result_of

KNOWN = {
    "halite.cif": salt(),
    "cubic.cif": CUBIC_PEROVSKITE,
    "mixed.cif": rutile("Cr .5", "Ta .5", a=4.638, c=3.018),
    "aldehyde.cif": molecular_cif(),
}
SYLVITE = salt("K", a=6.29)
KINDS = ["distorted", "ordering", "substituted", "undecided"]


@pytest.fixture
def gate(http, collection):
    result_of(post_import(http, collection, KNOWN))
    usual = {"on_match": "reject", "collections": collection}
    return lambda cif, **options: put(http, collection, "x", cif, **usual | options)


@pytest.mark.parametrize(
    ("kind", "cif", "why"),
    [
        ("distorted", TILTED_PEROVSKITE, "/cubic"),
        ("ordering", TRIRUTILE, "/mixed"),
        ("substituted", SYLVITE, "/halite"),
    ],
)
def test_a_kind_is_kept_out_only_when_it_is_named(gate, kind, cif, why):
    others = [each for each in KINDS if each != kind]
    for refuse in (kind, [*others, kind], ", ".join(KINDS)):
        response = gate(cif, refuse=refuse)
        detail = problem(response, 409, "match-found")
        assert why in detail and detail.endswith(f"take {kind} out of refuse.")
        assert (response.json()["refused"], response.json()["matches"]) == ([kind], [])
    assert gate(cif, refuse=others).status_code == 201


def test_undecided_can_be_refused(http, collection, gate):
    found = result_of(http.post(f"/v1/checks?collections={collection}", content=quartz()))
    found["structures"][0]["material"] = "undecided"
    found["summary"]["materials"] |= {"new": 0, "undecided": 1}
    assert objection(CheckResult(**found), DepositOptions(on_match="reject")) is None
    options = DepositOptions(on_match="reject", refuse=["undecided"])
    assert "may be known" in objection(CheckResult(**found), options).detail


def test_a_match_is_still_refused_and_the_advice_gets_it_in(gate):
    response = gate(salt(), refuse="distorted")
    assert problem(response, 409, "match-found").endswith("leave out on_match=reject and refuse.")
    assert response.json()["refused"] == []
    assert gate(salt(), on_match="add").status_code == 201


def test_allowing_known_forms_lets_no_refused_kind_through(gate):
    swapped = molecular_cif(hydrogens=None, heavy="S")
    both = problem(gate(swapped, refuse="substituted"), 409, "match-found")
    assert both.endswith("take substituted out of refuse, and pass allow_known_form=true.")
    answer = gate(swapped, refuse="substituted", allow_known_form=True).json()
    assert (answer["verdict"], answer["refused"]) == ("known_form", ["substituted"])
    assert gate(swapped, allow_known_form=True).status_code == 201


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"refuse": "ordering", "on_match": "add"}, "needs on_match=reject"),
        ({"refuse": "ordering", "align": False}, "align=false"),
        ({"refuse": "ordering,new"}, "'substituted'"),
        ({"refuse": ""}, "'substituted'"),
    ],
)
def test_contradictions_and_unknown_kinds_are_errors(gate, options, words):
    assert words in problem(gate(quartz(), **options), 422, "invalid-request")


def test_the_client_raises_what_it_does_for_a_match(served, collection, gate):
    options = {"on_match": "reject", "collections": collection, "refuse": KINDS}
    with xtalike.connect(served.url) as client, pytest.raises(xtalike.MatchFound) as caught:
        client.deposit(f"{collection}/x", SYLVITE.decode(), **options)
    assert caught.value.problem["refused"] == ["substituted"]


@pytest.mark.parametrize("is_remote", [False, True])
def test_the_exit_code_covers_rows_that_are_not_listed(
    served, collection, gate, tmp_path, is_remote
):
    folder = write_files(tmp_path, random_files(130) | {"z.cif": SYLVITE})
    check = ["check", folder, "-c", collection, "-n", 0, *(["--url", served.url] * is_remote)]
    served.run(*check, "--refuse", "distorted,ordering")
    refused = served.run(*check, "--refuse", "ordering", "--refuse", "substituted", expect=1)
    assert "Refused: 1 substituted." in refused.stderr
    contradiction = served.run(*check, "--refuse", "ordering", "--no-align", expect=2)
    assert "align=false" in contradiction.stderr
