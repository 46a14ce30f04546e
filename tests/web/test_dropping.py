"""Folders and thousands of files, dragged in from the disk."""

import csv

from playwright.sync_api import expect

from support.materials import salt
from support.structure_files import random_cif, write_files
from tests.web.watching import check_in, drop, figure, press, rows

LONG = "é" * 60


def ids(http, collection):
    listed = http.get(f"/v1/collections/{collection}/structures").json()["structures"]
    return [entry["id"] for entry in listed]


def test_5000_loose_files_arrive_whole(page, http, collection, tmp_path):
    """Most hold no structure, which is quick to find out, and each is still accounted for."""
    notes = {f"note-{n}.txt": b"x" * (n % 1100) for n in range(4998)}
    files = notes | {f"{LONG}.cif": random_cif(1), "salt.cif": salt()}
    write_files(tmp_path, files)
    page.goto(f"/#/browse/{collection}")
    drop(page.locator(".drop"), *sorted(tmp_path.iterdir()))
    expect(page.locator(".taken")).to_contain_text("and 4,996 others")
    press(page, "Import")
    expect(figure(page, "Failed")).to_have_text("4,998")
    assert ids(http, collection) == ["salt", LONG]
    assert http.get(f"/v1/collections/{collection}/structures/{LONG}/cif").content == random_cif(1)
    press(page, "History")
    expect(rows(page, "Results").first).to_contain_text("note-0.txt and 4,999 other files")


def test_a_folder_its_failures_by_cause_and_ids_from_paths(page, http, collection, tmp_path):
    # More than the 100 that a browser lists at a time.
    write_files(tmp_path / "runs/notes", {f"{n}.txt": b"no crystal" for n in range(105)})
    for seed, folder in enumerate(("one", "two", ".git")):
        write_files(tmp_path / "runs" / folder, {"x.cif": random_cif(seed)})
    page.goto(f"/#/browse/{collection}")
    drop(page.locator(".drop"), tmp_path / "runs")
    press(page, "Import")
    expect(figure(page, "Failed")).to_have_text("106")
    page.get_by_label("Cause").select_option(label="Id already taken (1)")
    page.reload()
    expect(rows(page, "Failures").locator(".source")).to_contain_text(["runs/two/x.cif"])
    with page.expect_download() as download:
        press(page, "Failures as CSV")
    with download.value.path().open(encoding="utf-8-sig") as table:
        assert [row["file"] for row in csv.DictReader(table)] == ["runs/two/x.cif"]

    press(page, "Browse the collection")
    with page.expect_file_chooser() as choosing:
        press(page, "Choose a folder")
    choosing.value.set_files(tmp_path / "runs")
    expect(page.locator(".taken").first).to_contain_text("and 103 others")
    page.get_by_label("Put subfolders in the ids").check()
    press(page, "Import")
    expect(figure(page, "Added")).to_have_text("2")
    assert ids(http, collection) == ["one_x", "two_x", "x"]

    check_in(page, collection)
    drop(page.locator(".drop"), tmp_path / "runs/one", tmp_path / "runs/two")
    page.get_by_role("button", name="Check").click()
    rows(page, "Structures").last.get_by_role("link").first.click()
    expect(page.locator(".lead")).to_contain_text("two/x.cif")
    press(page, "Compare with the match")
    expect(figure(page, "Distance")).to_have_text("0.0000 Å")


def test_a_drop_with_nothing_usable_leaves_no_collection(page, http, tmp_path):
    page.goto("/#/browse")
    page.get_by_label("Collection, new or existing").fill("never")
    drop(page.locator(".drop"), tmp_path)
    expect(page.locator(".drop")).to_contain_text("There are no files in that")
    write_files(tmp_path, {f"{n}.txt": b"no crystal" for n in range(501)})
    drop(page.locator(".drop"), tmp_path)
    press(page, "Import")
    expect(rows(page, "Failures").first).to_contain_text("/0.txt")
    expect(page.locator("main")).not_to_contain_text("archive")
    assert http.get("/v1/collections/never").status_code == 404
