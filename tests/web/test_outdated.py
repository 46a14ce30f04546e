"""What the page shows once an entry has changed, or a colleague has decided first."""

from playwright.sync_api import expect

from support.materials import rutile
from support.structure_files import random_cif
from tests.api.requests import post_import, put
from tests.operations.reviews.test_reviews import pair, rule
from tests.web.test_review import copies, scanned, shows_pair
from tests.web.watching import figure, press, rows

OTHER = random_cif(7, element="Ge")


def standing(http, collection):
    listed = http.get("/v1/reviews", params={"collections": collection}).json()["reviews"]
    return [(each["decision"], each["note"], each["keep"]) for each in listed]


def test_the_queue_takes_no_decision_on_a_replaced_entry(page, http, collection):
    post_import(http, collection, copies(1, "a", "b"))
    scan = scanned(http, collection)
    page.goto(f"/#/scans/{scan}/review")
    shows_pair(page, "Pair 1 of 1 open", "a", "b")
    expect(page.locator("main [data-drawn]")).to_have_count(3)
    put(http, collection, "b", OTHER)
    page.keyboard.press("d")
    expect(page.get_by_role("alert")).to_contain_text("now holds another file")
    page.watch.refused(409)
    assert standing(http, collection) == []

    page.goto(f"/#/scans/{scan}?review=all")
    expect(figure(page, "Entry changed")).to_have_text("1")
    expect(rows(page, "Pairs")).to_contain_text("bhas been replaced")
    expect(rows(page, "Pairs").get_by_role("link")).to_have_text(["a"])
    press(page, "Review 1 pair")
    expect(page.locator(".outdated")).to_contain_text(f"{collection}/b has been replaced")
    expect(page.get_by_role("button", name="Duplicate")).to_be_disabled()


def test_what_was_not_shown_is_not_deleted_or_taken_back(page, http, collection):
    post_import(http, collection, copies(1, "a", "b", "c") | copies(2, "x"))
    page.goto(f"/#/browse/{collection}/x")
    expect(page.locator("main [data-drawn]")).to_be_visible()
    put(http, collection, "x", OTHER)
    press(page, "Delete…")
    press(page, "Delete the entry")
    expect(page.get_by_role("alert")).to_contain_text("now holds another file")
    assert http.get(f"/v1/collections/{collection}").json()["size"] == 4

    rule(http, pair(collection, "a", "b"), "duplicate")
    page.goto(f"/#/scans/{scanned(http, collection)}?review=all")
    press(page, "Reopen…")
    rule(http, pair(collection, "a", "c"), "distinct")
    press(page, "Reopen")
    expect(page.get_by_role("alert")).to_contain_text("now has 2 decisions")
    assert len(standing(http, collection)) == 2
    page.watch.refused(409)
    page.watch.refused(409)


def test_stored_results_do_not_draw_the_new_entry_as_the_old(page, http, collection):
    post_import(http, collection, copies(1, "a", "b"))
    named, both = {"collections": collection}, {s + "_id": f"{collection}/{s}" for s in "ab"}
    check = http.post("/v1/checks", content=random_cif(1), params=named).json()["id"]
    comparison = http.post("/v1/comparisons", params=both).json()["id"]
    tree = http.post("/v1/maps", params=named | {"kind": "tree"}).json()["id"]
    put(http, collection, "a", OTHER)
    for address in (f"check/{check}", f"compare/{comparison}", f"maps/{tree}"):
        page.goto("about:blank")
        page.goto(f"/#/{address}")
        expect(page.locator(".outdated")).to_contain_text(f"{collection}/a has been replaced")
        expect(page.locator(".loading")).to_have_count(0)
        expect(page.locator(f"main a[href$='{collection}/a'], .deciding")).to_have_count(0)
    assert not [url for url in page.watch.addresses if "/structures/a" in url]


def test_the_second_curator_is_warned_and_undo_restores_the_first(new_tab, site, http, collection):
    post_import(http, collection, copies(1, "a", "b"))
    first, second, queue = new_tab(site.url), new_tab(site.url), scanned(http, collection)
    for page in (first, second):
        page.goto(f"/#/scans/{queue}/review")
        shows_pair(page, "Pair 1 of 1 open")
    first.keyboard.type("nOne data set.\na")
    shows_pair(first, "Review")
    firsts = [("duplicate", "One data set.", f"{collection}/a")]

    second.keyboard.press("x")
    expect(second.get_by_role("alert")).to_contain_text("has marked it duplicate since")
    expect(second.locator(".record .written")).to_have_text("One data set.")
    second.watch.refused(409)
    shows_pair(second, "Pair 1 of 1 open")
    assert standing(http, collection) == firsts
    second.keyboard.press("x")
    shows_pair(second, "Review")
    first.keyboard.press("u")
    expect(first.get_by_role("alert")).to_contain_text("Not undone")
    assert standing(http, collection) == [("distinct", "", None)]
    second.keyboard.press("u")
    expect(second.locator(".said")).to_contain_text("Undone")
    assert standing(http, collection) == firsts

    second.goto(f"/#/scans/{queue}/review?review=duplicate")
    shows_pair(second, "Pair 1 of 1")
    second.keyboard.press("d")
    expect(second.locator(".said")).to_contain_text("Duplicate")
    assert standing(http, collection) == firsts


def test_an_entry_shows_its_decisions_and_warns_before_the_one_to_keep_goes(page, http, collection):
    post_import(http, collection, copies(1, "a", "b"))
    ruling = {"decision": "duplicate", "keep": f"{collection}/a", "note": "The better one."}
    http.put("/v1/reviews", params={s + "_id": f"{collection}/{s}" for s in "ab"}, json=ruling)
    for id, warnings in (("b", 0), ("a", 1)):
        page.goto(f"/#/browse/{collection}/{id}")
        expect(page.locator("h1")).to_have_text(id)
        expect(rows(page, "Decisions")).to_contain_text("The better one.")
        press(page, "Delete…")
        dialog = page.get_by_role("dialog")
        expect(dialog).to_contain_text("cannot be undone")
        expect(dialog.get_by_text("This is the entry to keep.")).to_have_count(warnings)
        press(dialog, "Cancel")


def test_a_filter_that_hid_entries_is_named_where_nothing_was_found(page, http, collection):
    put(http, collection, "rutile", rutile())
    options = f"collections={collection}&origin=measured"
    page.goto("/#/check/" + http.post(f"/v1/checks?{options}", content=rutile()).json()["id"])
    expect(page.locator(".answer.doubtful")).to_contain_text("kept out 1 of 1 entry")
    expect(page.locator(".fresh")).to_have_count(0)
    batch = [("file", (f"{n}.cif", rutile())) for n in (1, 2)]
    page.goto("/#/check/" + http.post(f"/v1/checks?{options}", files=batch).json()["id"])
    expect(page.locator("h1")).to_contain_text("among the entries that pass the filters")
    expect(page.locator(".fresh")).to_have_count(0)
    page.goto(f"/#/cells?cell=4.594 4.594 2.959 90 90 90&{options}")
    expect(page.locator(".empty")).to_contain_text("kept out 1 of 1 entry")
    expect(page.locator(".empty")).not_to_contain_text("centring")
