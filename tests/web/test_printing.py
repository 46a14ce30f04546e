"""Paper says which rows of a list it holds."""

from playwright.sync_api import expect

from support.materials import salt
from tests.api.requests import post_import
from tests.web.test_materials import check
from tests.web.test_review import copies, scanned
from tests.web.watching import press, rows

IS_WHOLE = "(name) => name.scrollWidth <= name.clientWidth"


def test_a_batch_prints_its_filter_its_page_whole_names_and_the_first_failures(
    page, http, collection
):
    post_import(http, collection, {"salt.cif": salt()})
    names = [f"generated_by_the_second_model_{n}" for n in range(22)]
    files = {f"{name}.cif": salt().replace(b"data_x", f"data_{name}".encode()) for name in names}
    notes = {f"notes-{n:02}.txt": b"no crystal" for n in range(12)}
    check(page, collection, files | {"other.cif": salt("K", "Cl", 6.3)} | notes)
    page.get_by_label("Show").select_option("known")
    for pager in page.locator(".pager").all():
        press(pager, "Next")
    page.emulate_media(media="print")
    expect(page.get_by_label("Show")).to_be_visible()
    expect(page.locator(".pager").first).to_contain_text("21–22 of 22")
    expect(rows(page, "Structures").locator("a.id")).to_have_text(names[20:])
    assert rows(page, "Structures").locator("a.id").first.evaluate(IS_WHOLE)
    expect(rows(page, "Failures").locator(".id:visible")).to_have_text(list(notes)[:3])


def test_a_scan_prints_the_filters_that_are_set(page, http, collection):
    post_import(http, collection, copies(1, "a", "b"))
    page.goto(f"/#/scans/{scanned(http, collection)}?elements=Si")
    page.emulate_media(media="print")
    expect(page.get_by_label("Has elements")).to_be_visible()
    expect(page.get_by_label("Formula")).to_be_hidden()
