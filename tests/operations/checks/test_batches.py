"""A batch in parts: its pages and table, and the one revision that it holds for."""

import csv
import io
import json

import pytest

from app.formats.files import File
from app.jobs.lifecycle import find_job, new_job_id, submit
from app.operations.checks import parts
from app.operations.checks.check import check
from app.operations.checks.models import CheckOptions
from app.operations.checks.summing import Tally
from app.operations.collections import catalogue
from app.operations.imports.local import import_files
from app.service.access import LOCAL_USER
from app.service.options import Reference
from app.service.searching import open_search
from app.service.service import Service
from support.deployments import finished
from support.materials import quartz, salt
from support.structure_files import disguised_cif, random_cif, random_files, tar_of, write_files
from tests.api.requests import post_import, problem
from workers.foreground import Chime
from workers.running import work_once

KNOWN = {"salt.cif": salt(), "salt-again.cif": salt(a=5.7), "quartz.cif": quartz()} | random_files(
    1
)
UPLOAD = {
    "=1+1.cif": salt(a=5.8),
    "broken.cif": b"data_x\n_cell_length_a 1\n",
    "two.cif": random_cif(1) + random_cif(2),
    **random_files(300, first=10),
    "again.cif": disguised_cif(1),
    "last.cif": salt(a=5.5),
}


def run(http, collection, files, **options):
    options |= {"collections": collection, "neighbors": 1}
    job = finished(http, http.post("/v1/checks", content=tar_of(files), params=options))
    assert job["status"] == "succeeded", job["error"]
    return f"/v1/checks/{job['id']}/structures", job["result"]


def test_pages_and_table_hold_what_the_whole_result_does_in_the_order_sent(http, collection):
    post_import(http, collection, KNOWN)
    whole_url, whole = run(http, collection, UPLOAD)
    url, paged = run(http, collection, UPLOAD, paged=True)
    assert (paged["structures"], paged["paged"], paged["summary"]) == ([], True, whole["summary"])
    assert [each["input"] for each in whole["structures"]] == [0, 2, *range(2, 305)]
    assert [group["names"] for group in whole["duplicates"]] == [["random_1", "again"]]
    assert (whole["structures"][-1]["same_material_as"], whole["summary"]["failures"]) == (0, 1)
    assert whole["summary"]["recovered"] == [{"collection": collection, "entries": 2, "share": 0.5}]
    for listing in (url, whole_url):
        structures, failures, offset = [], [], 0
        while offset is not None:
            page = http.get(listing, params={"offset": offset, "limit": 100}).json()
            structures, failures = structures + page["structures"], failures + page["failures"]
            offset = page["next"]
        assert (structures, failures) == (whole["structures"], whole["failures"])
        assert http.get(listing, params={"offset": 999}).json()["structures"] == []
    table = http.get(url, params={"format": "csv"}).text
    assert table == http.get(whole_url, params={"format": "csv"}).text
    first, broken, *rest = csv.DictReader(io.StringIO(table))
    assert (first["name"], first["relative"]) == ("'=1+1", f"{collection}/salt-again")
    assert (broken["file"][-10:], broken["verdict"], len(rest)) == ("broken.cif", "", 304)
    assert broken["error"] == whole["failures"][0]["reason"]
    lines = http.get(url, params={"format": "jsonl"}).text.splitlines()
    assert json.loads(lines[0])["name"] == "=1+1" and json.loads(lines[1])["verdict"] is None


def test_a_paged_batch_with_nothing_usable_still_has_its_rows(http, collection):
    imported = post_import(http, collection, KNOWN).json()["id"]
    url, result = run(http, collection, {"a.cif": b"no", "b.cif": b"nor"}, paged=True)
    assert (result["summary"]["structures"], http.get(url).json()["total"]) == (0, 2)
    assert "no check" in problem(http.get(f"/v1/checks/{imported}/structures"), 404, "not-found")


@pytest.mark.parametrize("host", ["the same", "a new one"])
def test_every_part_is_checked_against_the_revision_that_is_stated(
    service, monkeypatch, tmp_path, host
):
    monkeypatch.setattr(parts, "FILES_PER_PART", 2)
    import_files(service, "c", [File(*item) for item in KNOWN.items()])
    uploads = [random_cif(5), quartz(a=5.0)] * 3
    files = [(f"{n}.cif", io.BytesIO(cif)) for n, cif in enumerate(uploads)]
    job = submit(
        service, Chime(), LOCAL_USER, new_job_id(), "check", {"options": {}}, files, "bulk"
    )
    assert work_once(service, Chime(), "bulk", "w") and work_once(service, Chime(), "bulk", "w")
    import_files(service, "c", [File("late.cif", random_cif(5))])
    catalogue.delete_structure(service, Reference(collection="c", id="quartz"))
    if host == "a new one":
        service = Service(service.settings)
        service.cache_folder = tmp_path / "elsewhere"
    while work_once(service, Chime(), "bulk", "w"):
        pass
    result = json.loads(find_job(service, LOCAL_USER, job.id).result)
    service.close()
    assert (result["searched"][0]["revision"], result["searched"][0]["size"]) == (1, 4)
    later = "known" if host == "the same" else "new"
    assert [each["material"] for each in result["structures"]] == [
        "new",
        "known",
        *["new", later] * 2,
    ]
    assert result["changed_meanwhile"] == (host == "a new one")


def test_other_processes_give_the_result_of_this_one(service, monkeypatch):
    monkeypatch.setattr("app.operations.checks.check.STRUCTURES_PER_STAGE", 2)
    import_files(service, "c", [File(*item) for item in KNOWN.items()])
    files = [File(*item) for item in list(UPLOAD.items())[:20]]
    alone = check(service, None, files, CheckOptions()).result()
    service.settings = service.settings.model_copy(update={"processes": 2})
    assert check(service, None, files, CheckOptions()).result() == alone


def test_the_command_sums_up_a_large_batch_and_writes_its_table(served, http, collection, tmp_path):
    post_import(http, collection, KNOWN)
    folder = write_files(tmp_path / "batch", dict(list(UPLOAD.items())[:60]))
    tables = []
    for where in ([], ["--url", served.url]):
        table = tmp_path / f"{len(where)}.csv"
        said = served.run(
            "check", folder, "-c", collection, "--table", table, *where, expect=2
        ).stdout
        assert len(said.splitlines()) < 20 and "broken.cif" in said and "new and unique" in said
        with table.open() as file:
            tables.append(
                [(row["name"], row["material"], row["error"]) for row in csv.DictReader(file)]
            )
    assert tables[0] == tables[1] and len(tables[0]) == 61


def test_a_part_that_was_checked_before_an_upgrade_keeps_its_rows(service):
    import_files(service, "c", [File("salt.cif", salt())])
    options, files = CheckOptions(), [File("a.cif", salt()), File("b.cif", b"nothing")]
    search = open_search(service, None, options)
    (part,) = parts.cut_into_parts(files, service.settings)
    now = parts.check_part(search, None, part, options)
    pieces = parts.joined(now.queries), parts.joined([b"a form as it was stored"]), b"[[],0,0]"
    before = parts.Checked.from_bytes(parts.joined([b"[%b]" % b",".join(now.rows), *pieces]))
    tally = Tally(service.settings, options, search.searched)
    tally.add(before)
    tally.add(now)
    result = tally.result()
    rows = [(each.material, each.cut_short, each.duplicate_of) for each in result.structures]
    assert rows == [("known", True, None), ("known", False, 0)] and len(result.failures) == 2
