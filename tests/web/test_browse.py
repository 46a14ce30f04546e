from playwright.sync_api import expect

from support.materials import rutile, salt
from support.structure_files import disguised_cif, example, random_files, tar_of
from tests.api.requests import post_import
from tests.web.watching import choose, fact, figure, press, rows


def test_import_search_an_entry_and_a_scan(page, http, request):
    request.addfinalizer(lambda: http.delete("/v1/collections/mine"))
    files = random_files(24) | {"copy.cif": disguised_cif(1), "Salt.cif": example("rock-salt")}
    page.goto("/#/browse")
    expect(rows(page, "Collections")).to_contain_text(["288"])
    page.get_by_label("Collection, new or existing").fill("mine")
    choose(page, {"all.tar.gz": tar_of(files | {"broken.cif": b"data_x"})})
    press(page, "Import")
    expect(page.locator("h1")).to_have_text("26 structures added to mine")
    expect(rows(page, "Failures")).to_contain_text(["broken.cif"])

    press(page, "Browse the collection")
    entries = rows(page, "Entries")
    expect(entries).to_have_count(20)
    press(page, "Next")
    expect(entries).to_have_count(6)
    for label, text, ids in (
        ("Formula", "ClNa", ["Salt"]),
        ("Has elements", "Ge", ["copy"]),
        ("Id contains", "R2", ["r2", "r20", "r21", "r22", "r23"]),
        ("Id contains", "%", []),
    ):
        page.get_by_label(label, exact=True).fill(text)
        page.keyboard.press("Enter")
        expect(entries.locator("a")).to_have_text(ids)
        page.get_by_label(label, exact=True).clear()
    expect(page.locator(".empty")).to_contain_text("No entry fits")

    press(page, "Start a scan")
    expect(page.locator("h1")).to_have_text("1 pair within 0.01 Å")
    expect(figure(page, "Unique entries")).to_have_text("25")
    with page.expect_download() as download:
        press(page, "Pairs as CSV")
    whole = http.get(
        f"/v1/scans/{page.url.rpartition('/')[2]}/pairs?format=csv&decisions=true"
    ).content
    assert download.value.path().read_bytes() == whole and b"copy" in whole

    press(rows(page, "Pairs"), "copy")
    expect(rows(page, "Nearest neighbours").first).to_contain_text("mine/r1")
    expect(page.locator("[data-drawn]")).to_be_visible()
    with page.expect_download() as download:
        press(page, "Download the original")
    assert download.value.path().read_bytes() == files["copy.cif"]


def test_a_scan_by_form_finds_what_was_measured_again(page, http, collection):
    files = {"a.cif": rutile(), "b.cif": rutile(c=2.959 * 1.2), "salt.cif": salt()}
    post_import(http, collection, files)
    page.goto(f"/#/browse/{collection}")
    # A scan by form would refuse this, so it must not be sent.
    page.get_by_label("Threshold").fill("0.5")
    page.get_by_label("Look for").select_option("form")
    page.get_by_label("Most strain").fill("0.13")
    press(page, "Start a scan")
    expect(page.locator("h1")).to_have_text("1 pair of one form")
    expect(figure(page, "Unique materials")).to_have_text("2")
    expect(rows(page, "Pairs").locator(".number")).to_contain_text(["−16.7%", "12.2%"])
    address = page.url
    rows(page, "Pairs").get_by_text("Compare").click()
    expect(fact(page, "Strain")).to_contain_text("12.2%")

    id = address.rpartition("/")[2]
    job, (pair,) = (
        http.get(f"/v1/jobs/{id}").json(),
        http.get(f"/v1/scans/{id}/pairs").json()["pairs"],
    )
    job["result"] |= {"pairs": 0, "undecided": 1, "undecided_pairs": [pair]}
    page.route(f"**/v1/jobs/{id}", lambda route: route.fulfill(json=job))
    page.goto(address)
    expect(rows(page, "Undecided pairs")).to_contain_text(f"{collection}/b")


def test_a_job_shows_its_progress_and_can_be_cancelled(page, http, collection):
    """The service is real, but its first answers are those of a job that is still running."""
    started = http.post(f"/v1/collections/{collection}/imports", content=example("rutile"))
    running = started.json() | {"status": "running", "progress": {"done": 300, "total": 1200}}
    held = []

    def answer(route):
        if route.request.method == "DELETE":
            route.continue_()
        elif "wait" in route.request.url:
            held.append(route)
        else:
            route.fulfill(json=running)

    page.route("**/v1/jobs/*", answer)
    page.goto(f"/#/imports/{collection}/{running['id']}")
    expect(page.locator(".loading")).to_contain_text("300 of 1,200")
    expect(page.get_by_role("progressbar")).to_have_js_property("position", 0.25)
    with page.expect_request(lambda request: request.method == "DELETE") as cancelling:
        press(page, "Cancel")
    assert cancelling.value.url.endswith(running["id"])
    held[0].continue_()
    expect(page.locator("h1")).to_contain_text("1 structure added")


def test_back_and_reload_keep_the_filter_the_page_and_the_place(page):
    page.set_viewport_size({"width": 900, "height": 400})
    page.goto("/#/browse/demo")
    page.get_by_label("Warnings").select_option("false")
    entries, where = rows(page, "Entries").get_by_role("link"), page.locator(".pager span").first
    for shown in ("21–40", "41–60"):
        expect(entries).to_have_count(20)
        press(page, "Next")
        expect(where).to_have_text(shown)
    ids = entries.all_inner_texts()
    entries.nth(15).scroll_into_view_if_needed()
    scroll = page.evaluate("scrollY")
    entries.nth(15).click()
    expect(page.locator("h1")).to_have_text(ids[15])
    for come_back in (page.go_back, page.reload):
        come_back()
        expect(entries).to_have_text(ids)
        expect(page.locator("html")).to_have_js_property("scrollTop", scroll)
    assert scroll > 0
    expect(page.get_by_label("Warnings")).to_have_value("false")
    press(page, "Previous")
    expect(where).to_have_text("21–40")


def test_entries_filter_by_warnings_system_and_group_and_name_their_source(page, http, collection):
    warned = salt("K").replace(b" ", "\xa0".encode())
    files = {"rutile.cif": rutile(), "salt.cif": salt(), "warned.cif": warned}
    job = post_import(http, collection, files).json()
    source = {"kind": "optimade", "url": "https://example.org/optimade", "filter": "<b>x</b>"}
    http.put(f"/v1/collections/{collection}/source", json=source).raise_for_status()
    page.goto(f"/#/imports/{collection}/{job['id']}")
    expect(figure(page, "With warnings")).to_have_text("1")
    press(page, "Entries with warnings")
    entries = rows(page, "Entries").get_by_role("link")
    expect(entries).to_have_text(["warned"])
    expect(page.locator(".lead")).to_contain_text(f"Synced from {source['url']}, where <b>x</b>")
    page.get_by_label("Warnings").select_option("")
    for label, text, ids in (
        ("Space group", "225", ["salt", "warned"]),
        ("Chemical system", "Na-Cl-Ti-O", ["salt"]),
    ):
        page.get_by_label(label).fill(text)
        press(page, "Search")
        expect(entries).to_have_text(ids)
