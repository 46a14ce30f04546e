"""A control does its job once, or is not offered, and a message names the page's controls."""

import pytest
from playwright.sync_api import expect

from support.materials import quartz, salt
from support.structure_files import random_cif, random_files
from tests.api.requests import post_import, result_of
from tests.system.access.keyring import new_secret
from tests.web.test_review import copies, scanned, shows_pair
from tests.web.watching import check_in, choose, press, rows, sign_in


def sent(page, route):
    return sum(f"/v1/{route}?" in address for address in page.watch.addresses)


def test_a_double_click_or_a_second_enter_acts_once(page, http, collection):
    post_import(http, collection, copies(1, "a", "b", "c"))
    page.goto(f"/#/browse/{collection}")
    page.get_by_role("button", name="Start a scan").evaluate("(it) => (it.click(), it.click())")
    press(page, "Review 3 open pairs")
    assert sent(page, "scans") == 1

    # The second click comes when the next pair is already on show.
    shows_pair(page, "Pair 1 of 3 open")
    page.get_by_role("button", name="Distinct").click()
    shows_pair(page, "Pair 1 of 2 open")
    page.get_by_role("button", name="Distinct").hover()
    page.mouse.down(click_count=2)
    page.mouse.up(click_count=2)
    shows_pair(page, "Pair 1 of 2 open")

    page.goto("/")
    page.get_by_role("button", name="Try the example").dblclick()
    page.locator(".verdict").wait_for()
    assert sent(page, "checks") == 1


def test_back_returns_to_a_form_as_it_was_sent(page, http, collection):
    post_import(http, collection, {"salt.cif": salt()})
    check_in(page, collection)
    choose(page, {"mine.cif": salt()})
    page.get_by_label("Or paste the text").fill(quartz().decode())
    page.get_by_text("Geometry: what counts").click()
    page.get_by_label("Threshold").fill("0.2")
    for _ in range(2):
        press(page.locator("form"), "Check")
        expect(rows(page, "Structures")).to_have_count(2)
        expect(page.locator("main")).to_contain_text("The threshold is 0.2")
        page.go_back()
        expect(page.locator(".taken")).to_contain_text("mine.cif")
        expect(page.get_by_role("checkbox", name="demo")).not_to_be_checked()
        expect(page.get_by_label("Threshold")).to_be_visible()

    press(page, "Browse")
    page.get_by_label("Collection, new or existing").fill(collection)
    page.get_by_role("checkbox", name="demo").uncheck()
    page.get_by_label("Look for").select_option("form")
    page.get_by_label("Most strain").fill("0.1")
    press(page, "Start a scan")
    expect(page.locator("h1")).to_have_text("0 pairs of one form")
    page.go_back()
    expect(page.get_by_label("Most strain")).to_have_value("0.1")
    expect(page.get_by_label("Threshold")).to_be_hidden()
    expect(page.get_by_label("Collection, new or existing")).to_have_value(collection)
    press(page.get_by_role("navigation", name="Views"), "Check")
    expect(page.get_by_label("Or paste the text")).to_have_value("")


def test_a_cancelled_scan_says_so_and_resumes(page, site, collection):
    post_import(site.http, collection, copies(1, "a", "b"))
    page.goto(f"/#/browse/{collection}")
    workers = site.server.descendants()
    try:
        for worker in workers:
            worker.suspend()
        press(page, "Start a scan")
        press(page, "Cancel")
        expect(page.get_by_role("alert")).to_contain_text("was cancelled")
    finally:
        for worker in workers:
            worker.resume()
    press(page, "History")
    expect(rows(page, "Results").first.locator(".tag")).to_have_text("cancelled")
    press(page, f"Scan of {collection}")
    press(page, "Resume the scan")
    expect(page.locator("h1")).to_have_text("1 pair within 0.01 Å")


def test_a_pair_with_a_deleted_entry_is_not_offered_for_comparison(page, http, collection):
    post_import(http, collection, copies(1, "a", "b", "c"))
    scan = scanned(http, collection)
    http.delete(f"/v1/collections/{collection}/structures/c")
    page.goto(f"/#/scans/{scan}?review=all")
    expect(rows(page, "Pairs")).to_have_count(3)
    expect(rows(page, "Pairs").get_by_role("link", name="Compare")).to_have_count(1)


def test_a_reader_sees_a_shared_map_and_is_offered_no_change(new_tab, deploy):
    deployment = deploy().launch()
    for name in ("known", "empty"):
        deployment.http.put(f"/v1/collections/{name}")
    post_import(deployment.http, "known", random_files(3))
    result_of(deployment.http.post("/v1/collections/known/properties", content="id,kind\nr1,old\n"))
    curator, reader, outsider = (new_tab(deployment.url) for _ in range(3))
    sign_in(curator, new_secret(deployment, "write"), "/#/maps?kind=density")
    curator.get_by_label("Colour by").select_option(label="kind")
    curator.get_by_label("Keep for good").check()
    curator.get_by_label("Share with colleagues").check()
    expect(curator.locator("main")).to_contain_text("it opens for every key that may read known")
    link = curator.locator(".facts a.id").inner_text()
    curator.goto(link)
    expect(curator.locator("h1")).to_have_text("Density map of known")
    expect(curator.get_by_label("Keep for good")).to_be_enabled()

    sign_in(reader, new_secret(deployment, "read"), link)
    expect(reader.locator(".shapes li")).to_have_text(["old1", "No value2"])
    expect(reader.locator("main")).to_contain_text("It is shared with you")
    expect(reader.get_by_label("Keep for good")).to_be_disabled()
    press(reader, "History")
    expect(rows(reader, "Results")).to_contain_text("sharedKept for good")
    press(reader, "Density map of known")
    expect(rows(reader, "Bins")).to_have_count(3)
    reader.goto("/#/browse/known")
    expect(rows(reader, "Properties")).to_have_count(1)
    expect(reader.locator("main .danger")).to_have_count(0)

    sign_in(outsider, new_secret(deployment, "read", "empty"))
    expect(outsider.locator(".empty")).to_contain_text("Your key may read no collection")
    press(outsider, "Compare")
    expect(outsider.locator(".drop")).to_have_count(2)
    expect(outsider.get_by_label("Or a stored entry")).to_have_count(0)


@pytest.mark.parametrize(
    ("address", "said"),
    [
        ("maps?collection=demo&formula=XeF9", "with “All atoms” is left by “Ids”, “Formula” and"),
        ("maps?collection=demo&kind=density&x_min=3&x_max=2", "Zoom out, or draw the map again."),
        ("compare?a=demo/AB_cF8_225_a_b&b=demo/AB_cF8_225_a_b&max_shift=9", "“Most shift of an"),
        ("compare?a=demo/AB_cF8_225_a_b&b=demo/AB_cF8_225_a_b&points=molecules", "“Molecule cen"),
    ],
)
def test_a_refusal_names_the_controls(page, address, said):
    page.goto(f"/#/{address}")
    expect(page.get_by_role("alert")).to_contain_text(said)
    if "max_shift" in address:
        page.watch.refused(422)


def test_a_warning_or_a_failure_names_the_controls(page, http, collection):
    post_import(http, collection, random_files(2))
    page.goto(f"/#/browse/{collection}")
    section = page.locator("section", has=page.get_by_role("heading", name="Properties"))
    choose(section, {"p.csv": b"name,points=all\nr0,1\n"})
    press(page, "Load properties")
    expect(section.locator(".warnings")).to_contain_text("ids. “Column of ids” names another.")
    choose(page.locator("form", has_text="Put subfolders"), {"r0.cif": random_cif(9)})
    press(page, "Import")
    expect(rows(page, "Failures")).to_contain_text("or tick “Replace entries that have the same")
