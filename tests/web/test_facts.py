"""Names and origins, the search by cell, powder patterns, and a comparison's record."""

from playwright.sync_api import expect

from support.materials import salt
from tests.api.requests import post_import, result_of
from tests.operations.powder.test_powder import MIXED, TRIRUTILE
from tests.web.watching import choose, fact, press, rows

NAME = "<img src=x onerror=alert(1)>ite"
FACTS = f"_chemical_name_mineral '{NAME}'\n_journal_year 1971\n_refine_ls_R_factor_gt 0.03"


def test_a_cell_finds_an_entry_by_its_name(page, http, collection):
    result_of(post_import(http, collection, {"old.cif": salt(a=7.77, extra=FACTS)}))
    page.goto("/#/cells")
    page.get_by_label("Cell: a, b, c").fill("a = 7,8(1) Å")
    page.get_by_label("Centring").select_option("F")
    page.get_by_label("Origin").select_option("measured")
    press(page, "Search")
    found = rows(page, "Entries with this cell")
    expect(found).to_have_count(1)
    expect(page.get_by_text("read as 7.8, 7.8, 7.8 Å and 90°, 90°, 90°")).to_be_visible()
    expect(found).to_contain_text(f"old {NAME}measured, 1971")
    press(found, "old")
    for term, value in (("Name", NAME), ("Origin", "Measured"), ("Z", "4"), ("R factor", "3%")):
        expect(fact(page, term)).to_have_text(value)


def test_a_comparison_has_patterns_a_cif_and_a_link_that_lasts(page, new_tab, site):
    page.goto("/#/compare")
    for side, data in (("A", MIXED), ("B", TRIRUTILE)):
        choose(page.get_by_role("group", name=f"Structure {side}"), {f"{side}.cif": data})
    page.get_by_role("button", name="Compare").click()
    expect(page.locator(".patterns")).to_contain_text("B's (1 0 1)")
    expect(page.locator(".powder .sticks")).to_have_count(2)
    with page.expect_download() as download:
        press(page, "Aligned pair as CIF")
    assert download.value.path().read_text().count("data_") == 2
    expect(fact(page, "Compared")).to_contain_text("UTC, xtalike")
    expect(fact(page, "Link")).to_contain_text(
        "Sharing would open it for every key of this service"
    )
    other = new_tab(site.url)
    other.goto(fact(page, "Link").get_by_role("link").get_attribute("href"))
    expect(other.locator(".summary")).to_have_text(page.locator(".summary").inner_text())


def test_the_queue_records_which_to_keep(page, http, collection):
    result_of(post_import(http, collection, {"a.cif": salt(extra=FACTS), "b.cif": salt()}))
    scan = http.post("/v1/scans", params={"collections": collection}).json()["id"]
    page.goto(f"/#/scans/{scan}/review")
    expect(page.locator(".pair")).to_contain_text(f"{NAME}, 1971")
    expect(page.get_by_role("group", name="Decide")).to_have_attribute("aria-busy", "false")
    page.keyboard.press("b")
    expect(page.get_by_text("Nothing is left to decide")).to_be_visible()
    (review,) = http.get("/v1/reviews", params={"collections": collection}).json()["reviews"]
    assert review["keep"] == f"{collection}/b"
