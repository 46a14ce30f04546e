"""A curator's audit: deciding, coming back and handing over."""

import csv

from playwright.sync_api import expect

from support.structure_files import random_cif, write_files
from tests.api.requests import post_import, put
from tests.system.access.keyring import new_secret
from tests.web.watching import check_in, choose, drop, figure, press, rows, sign_in

NOTE = '<img src=x onerror=alert(1)><b>"twice"</b> &amp; dxj'


def copies(seed, *ids):
    return {f"{id}.cif": random_cif(seed) for id in ids}


def shows_pair(page, heading, *ids):
    expect(page.locator("h1")).to_have_text(heading)
    if ids:
        expect(page.locator(".pair strong")).to_have_text(list(ids))
    expect(page.locator(".decision-bar")).to_have_attribute("aria-busy", "false")


def scanned(http, collection):
    return http.post("/v1/scans", params={"collections": collection}).json()["id"]


def test_a_second_audit_after_a_restart_shows_only_the_new_pairs(new_tab, deploy, tmp_path):
    deployment = deploy().launch()
    page = new_tab(deployment.url)
    relabelled = {"a1.cif": random_cif(1), "a2.cif": random_cif(1, element="Ge")}
    write_files(tmp_path / "may", relabelled | copies(2, "b1", "b2", "b3"))
    sign_in(page, new_secret(deployment, "write"), "/#/browse")
    page.get_by_label("Collection, new or existing").fill("archive")
    drop(page.locator(".drop"), tmp_path / "may")
    press(page, "Import")
    press(page, "Browse the collection")
    press(page, "Start a scan")
    expect(page.locator(".group summary").first).to_contain_text("other elements")
    press(page, "Review 4 open pairs")

    shows_pair(page, "Pair 1 of 4 open", "a1", "a2")
    expect(page.locator(".relation")).to_contain_text("Si for Ge")
    expect(page.locator("main [data-drawn]")).to_have_count(3)
    page.keyboard.type(f"n{NOTE}\nx")
    shows_pair(page, "Pair 1 of 3 open")
    page.keyboard.press("u")
    shows_pair(page, "Pair 1 of 4 open", "a1", "a2")
    expect(page.get_by_label("Note")).to_have_value(NOTE)
    page.keyboard.press("d")
    shows_pair(page, "Pair 1 of 3 open")
    page.keyboard.press("j")
    shows_pair(page, "Pair 2 of 3 open")
    page.reload()
    shows_pair(page, "Pair 2 of 3 open")
    page.keyboard.press("g")
    press(page.get_by_role("dialog"), "All distinct")
    expect(page.locator(".empty")).to_contain_text("Nothing is left to decide")

    page.goto("about:blank")
    deployment.server.stop()
    deployment.serve()
    page.goto("/#/browse/archive")
    choose(page.locator(".drop", has_text="Drop files"), copies(3, "c1", "c2"))
    press(page, "Import")
    press(page, "Browse the collection")
    press(page, "Start a scan")
    expect(page.locator("h1")).to_have_text("5 pairs within 0.01 Å")
    expect(rows(page, "Pairs").locator("a.id")).to_have_text(["c1", "c2"])
    expect(page.locator(".progress dd")).to_have_text(["1", "1", "3"])

    page.get_by_label("Decision").select_option("duplicate")
    press(page, "Review 1 pair")
    expect(page.locator(".record .written").first).to_have_text(NOTE)
    expect(page.locator("main img, main b")).to_have_count(0)
    press(page, "History")
    expect(rows(page, "Results").get_by_role("link")).to_have_text(
        ["Scan of archive", "Import into archive"] * 2
    )
    press(page, "Decisions")
    expect(rows(page, "Decisions").last).to_contain_text("Duplicatetest · ")
    expect(rows(page, "Decisions").locator(".written")).to_have_text([NOTE])
    expect(page.locator("main img, main b")).to_have_count(0)
    with page.expect_download() as download:
        press(page, "Decisions as CSV")
    with download.value.path().open(encoding="utf-8-sig") as table:
        assert [row["note"] for row in csv.DictReader(table)] == ["", "", "", NOTE]


def test_groups_filter_and_are_decided_whole(page, http, collection):
    germanium = {f"g{n}.cif": random_cif(2, element="Ge") for n in (1, 2)}
    post_import(http, collection, copies(1, "a1", "a2", "a3") | germanium)
    page.goto(f"/#/scans/{scanned(http, collection)}")
    groups = page.locator(".group .what")
    expect(groups).to_have_count(2)
    page.get_by_label("System").fill("Si-O")
    press(page, "Filter")
    expect(groups).to_contain_text(["and 2 others"])
    page.reload()
    expect(groups).to_have_count(1)
    press(page, "Decide the whole group…")
    press(page, "All duplicates")
    expect(figure(page, "Duplicate")).to_have_text("3")
    page.get_by_label("Decision").select_option("all")
    press(page, "Reopen…")
    press(page, "Reopen")
    expect(figure(page, "Open")).to_have_text("4")


def test_a_decision_shows_in_checks_and_lapses_and_an_entry_is_deleted(page, http, collection):
    post_import(http, collection, copies(1, "a", "b") | copies(2, "other"))
    page.goto(f"/#/compare?a={collection}/a&b={collection}/b")
    press(page, "Duplicate")
    expect(page.locator(".record")).to_contain_text("Duplicate")
    check_in(page, collection)
    choose(page, copies(1, "new"))
    page.get_by_role("button", name="Check").click()
    expect(page.locator(".match").first).to_contain_text("confirmed this entry as a duplicate of")

    put(http, collection, "b", random_cif(1) + b"# corrected\n")
    page.goto(f"/#/scans/{scanned(http, collection)}/review")
    expect(page.locator(".record")).to_contain_text("Lapsed")
    for answer, size in (("Cancel", 3), ("Delete the entry", 2)):
        shows_pair(page, "Pair 1 of 1 open")
        press(page, "Delete b")
        press(page.get_by_role("dialog"), answer)
        expect(page.locator(".empty" if size == 2 else ".pair")).to_be_visible()
        assert http.get(f"/v1/collections/{collection}").json()["size"] == size

    page.goto(f"/#/browse/{collection}/other")
    expect(rows(page, "Nearest neighbours").first).to_be_visible()
    expect(page.locator("main [data-drawn]")).to_be_visible()
    press(page, "Delete…")
    press(page, "Delete the entry")
    press(page, f"Back to {collection}")
    expect(rows(page, "Entries").get_by_role("link")).to_have_text(["a"])


def test_a_shared_scan_reaches_only_keys_that_may_read_it(new_tab, deploy):
    deployment = deploy().launch()
    for name in ("public", "embargoed"):
        deployment.http.put(f"/v1/collections/{name}")
        post_import(deployment.http, name, copies(1, "a", "b"))
    key = new_secret(deployment, "write")
    own = deployment.client(key)
    public, secret = scanned(own, "public"), scanned(own, ["public", "embargoed"])
    own.patch(f"/v1/jobs/{secret}?shared=true").raise_for_status()
    across = {"a_id": "public/a", "b_id": "embargoed/a"}
    own.put("/v1/reviews", params=across, json={"decision": "duplicate"}).raise_for_status()

    curator, colleague = new_tab(deployment.url), new_tab(deployment.url)
    sign_in(colleague, new_secret(deployment, "read", "public"), "/#/history")
    expect(colleague.locator(".empty")).to_contain_text("Nothing here yet")
    sign_in(curator, key, f"/#/scans/{public}")
    curator.get_by_label("Keep for good").check()
    curator.get_by_label("Share with colleagues").check()
    expect(curator.locator("main")).to_contain_text(
        "Kept for good. Where keys are in use, it opens for every"
    )

    colleague.reload()
    expect(rows(colleague, "Results")).to_have_count(1)
    expect(rows(colleague, "Results")).to_contain_text("sharedKept for good")
    press(colleague, "Scan of public")
    press(colleague, "Review 1 open pair")
    expect(colleague.locator(".decision-bar")).to_contain_text("needs a key with write rights")
    expect(colleague.locator(".relation")).to_be_visible()
    expect(colleague.locator("main .danger")).to_have_count(0)
    colleague.goto("/#/history/decisions")
    expect(colleague.locator(".empty")).to_contain_text("No decisions")
    colleague.goto(f"/#/scans/{secret}")
    expect(colleague.get_by_role("alert")).to_contain_text("Not found")
    assert "embargoed" not in colleague.content()
    colleague.watch.refused(404)
