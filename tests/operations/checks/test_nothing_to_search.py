"""A batch with no entry to search is compared with itself, and nothing in it is called new."""

import csv
import io

import pytest

import xtalike
from support.deployments import finished
from support.materials import quartz, salt
from support.structure_files import molecular_cif, random_files, tar_of, write_files
from tests.api.requests import problem, put, result_of

BATCH = {"salt.cif": salt(), "copy.cif": salt(), "warm.cif": salt(a=5.7), "quartz.cif": quartz()}


def post(http, collection, files, **options):
    params = {"collections": collection, **options}
    return http.post("/v1/checks", content=tar_of(files), params=params)


def test_repeats_are_counted_and_nothing_is_novel_or_new(http, collection):
    result = result_of(post(http, collection, BATCH))
    rows, summary = result["structures"], result["summary"]
    assert {(row["verdict"], row["material"], row["novelty"]) for row in rows} == {(None,) * 3}
    assert [row["duplicate_of"] for row in rows] == [None, 0, None, None]
    assert [row["same_material_as"] for row in rows] == [None, 0, 0, None]
    assert [group["names"] for group in result["duplicates"]] == [["salt", "copy"]]
    assert [summary[n] for n in ("nothing_searched", "unique", "unique_materials")] == [True, 3, 2]
    claims = [summary[name] for name in ("novel", "novel_and_unique", "new_and_unique")]
    assert {*claims, *summary["verdicts"].values(), *summary["materials"].values()} == {0}


def test_a_batch_in_parts_has_its_table(http, collection):
    files = BATCH | random_files(130) | {"bad.cif": b"?", "last.cif": quartz()}
    job = finished(http, post(http, collection, files, paged=True, align=False))
    summary = job["result"]["summary"]
    assert (summary["unique"], summary["failures"], summary["novel"]) == (133, 1, 0)
    table = http.get(f"/v1/checks/{job['id']}/structures?format=csv").text
    *_, bad, last = csv.DictReader(io.StringIO(table))
    assert bad["error"]
    assert [last[n] for n in ("verdict", "error", "place", "duplicate_of")] == ["", "", "134", "3"]


@pytest.mark.parametrize("paged", [False, True])
@pytest.mark.parametrize("files", [{"a.cif": salt(), "bad.cif": b"?"}, {"a": b"?", "b": b"?"}])
def test_fewer_than_two_usable_structures_are_no_batch(http, collection, files, paged):
    problem(post(http, collection, files, paged=paged), 409, "nothing-to-search")


def test_entries_without_the_points_are_still_an_error(http, collection):
    put(http, collection, "salt", salt())
    files = {"a.cif": molecular_cif(), "b.cif": molecular_cif(scale=1.1)}
    response = post(http, collection, files, points="molecules")
    assert "points=molecules" in problem(response, 409, "nothing-to-search")


def test_the_gate_still_takes_the_first_entry(http, collection):
    answer = put(http, collection, "salt", salt(), on_match="reject", collections=collection).json()
    assert (answer["outcome"], answer["check"]["structures"][0]["verdict"]) == ("added", "novel")


@pytest.mark.parametrize("is_remote", [False, True])
def test_the_command_says_so_and_exits_with_2(served, collection, tmp_path, is_remote):
    check = ["check", write_files(tmp_path, BATCH), "-c", collection]
    check += ["--url", served.url] * is_remote
    report = served.run(*check, expect=2).stdout
    assert report.startswith("Nothing was searched.")
    assert "Of 4 structures: 3 unique, 2 unique materials." in report
    assert served.json(*check, expect=2)["summary"]["unique"] == 3


def test_the_client_gives_the_rows_even_of_a_generator(served, collection):
    with xtalike.connect(served.url) as client:
        check = client.check((cif.decode() for cif in BATCH.values()), collections=collection)
        with pytest.raises(xtalike.NothingToSearch):
            client.check(salt().decode(), collections=collection)
    assert repr(check) == "<Check: 3 unique, with nothing searched>"
    assert check.to_pandas()["verdict"].isna().tolist() == [True] * 4
