"""A structure that cannot be a crystal is said to be, wherever a check is shown."""

import csv
import io

import pytest

import xtalike
from app.operations.checks.pages import as_table
from support.materials import MISTYPED_RUTILE, UNSEEN, rutile, salt
from support.structure_files import tar_of, write_files
from tests.api.requests import problem, put, result_of

BATCH = {
    "typo.cif": MISTYPED_RUTILE,
    "unseen.cif": UNSEEN,
    "again.cif": UNSEEN,
    "rutile.cif": rutile(),
    "broken.cif": b"?",
}
REASON = "Ti1 and O2 overlap: they are 0.20 Å apart"


@pytest.fixture
def known(http, collection):
    put(http, collection, "rutile", rutile())
    return collection


@pytest.mark.parametrize("align", [True, False])
def test_rows_summary_and_table(http, known, align):
    options = {"collections": known, "align": align, "neighbors": 0}
    response = http.post("/v1/checks", content=tar_of(BATCH), params=options)
    (typo, *sound), summary = (result_of(response)[key] for key in ("structures", "summary"))
    assert (typo["verdict"], typo["implausible"][0].startswith(REASON)) == ("novel", True)
    assert [each["implausible"] for each in sound] == [[], [], []]
    names = "implausible", "new_and_unique", "sound_new_and_unique", "sound_new_and_unique_share"
    assert [summary[n] for n in names] == ([1, 2, 1, 1 / 5] if align else [1, None, None, None])
    table = http.get(f"/v1/checks/{response.json()['id']}/structures?format=csv").text
    column = [row["implausible"] for row in csv.DictReader(io.StringIO(table))]
    assert column == [" ".join(typo["implausible"]), "", "", "", ""]


def test_a_row_stored_without_the_field_is_exported(http, known):
    (row,) = result_of(http.post(f"/v1/checks?collections={known}", content=salt()))["structures"]
    del row["implausible"]
    assert b'"implausible":null' in b"".join(as_table([[row]], "jsonl"))


def test_the_gate_refuses_it_only_when_asked(http, collection):
    gate = {"on_match": "reject", "collections": collection}
    for options in ({}, {"align": False}, {"allow_known_form": True}):
        response = put(
            http, collection, "x", MISTYPED_RUTILE, refuse="implausible", **gate | options
        )
        assert REASON in problem(response, 409, "match-found")
        assert response.json()["refused"] == ["implausible"]
    assert put(http, collection, "y", rutile(), refuse="implausible", **gate).status_code == 201
    taken = put(http, collection, "x", MISTYPED_RUTILE, **gate)
    assert (taken.status_code, taken.json()["check"]["summary"]["implausible"]) == (201, 1)


@pytest.mark.parametrize("is_remote", [False, True])
def test_the_command_leads_with_it(served, known, tmp_path, is_remote):
    folder, options = (
        write_files(tmp_path, BATCH),
        ["-c", known, *["--url", served.url] * is_remote],
    )
    first = served.run("check", folder / "typo.cif", *options).stdout.splitlines()[0]
    assert f"implausible: {REASON}" in first
    served.run("check", folder / "typo.cif", *options, "--refuse", "implausible", expect=1)
    report = served.run("check", folder, *options, expect=2).stdout
    assert report.startswith("Implausible: 1 of 4 structures")
    assert "Sound, new and unique: 1 of 5 inputs (20.0%)" in " ".join(report.split())


def test_the_client_counts_only_its_callers_inputs(served, known, tmp_path):
    archive = write_files(tmp_path, {"all.tar.gz": tar_of(BATCH)}) / "all.tar.gz"
    with xtalike.connect(served.url) as client:
        check = client.check(archive, collections=known)
    assert check.summary["sound_new_and_unique_share"] == 1 / 5
    assert check.to_pandas()["implausible"].notna().tolist() == [True, False, False, False, False]
    assert repr(check).startswith("<Check: 1 implausible among ")
