"""What holds for every view: names stay text, keys stay in headers, and a phone is wide enough."""

from urllib.parse import quote

import pytest
from playwright.sync_api import expect

from app.web.map_file import map_file
from support.structure_files import example, random_cif
from tests.api.requests import put, result_of
from tests.system.access.keyring import new_secret
from tests.web.watching import Watch, choose, press, rows, sign_in

BLOCK = "<img/src=x/onerror=alert(1)>&amp;<!--<script>"
LABEL = "O<b>1</b>"
INJECTED = "main img, main b, main script"


def test_markup_in_a_block_name_and_a_label_stays_text(page, new_tab, http, collection, tmp_path):
    marked = example("rutile").replace(b"data_rutile", f"data_{BLOCK}".encode())
    marked = marked.replace(b"O1 O", f"{LABEL} O".encode())
    id = BLOCK.replace("/", "_")

    def shows(place, text):
        expect(place.first).to_contain_text(text)
        expect(place.page.locator(INJECTED)).to_have_count(0)

    page.goto(f"/#/browse/{collection}")
    choose(page, {"<b>.cif": marked + random_cif(1)})
    press(page, "Import")
    press(page, "Browse the collection")
    shows(rows(page, "Entries"), id)
    press(page, id)
    shows(page.locator("h1"), id)

    page.goto("/#/check")
    page.get_by_role("checkbox", name="demo").uncheck()
    choose(page, {"<b>.cif": marked.replace(b"0.30496", b"0.305") + random_cif(2)})
    page.get_by_role("button", name="Check").click()
    press(page, BLOCK)
    shows(page.locator("h1"), BLOCK)
    shows(page.locator(".match"), LABEL)
    press(page, "Compare with the match")
    shows(page.get_by_role("table", name="Atom matching"), LABEL)
    press(page, "Each as in its file")
    shows(page.locator("main .stage:has(.callout)"), LABEL)

    sheet = f"id,</script><b>kind\n{id},</script><img src=x>\n".encode()
    result_of(http.post(f"/v1/collections/{collection}/properties", content=sheet))
    tree = result_of(http.post(f"/v1/maps?collections={collection}"))
    (tmp_path / "map.html").write_bytes(map_file(tree, None))
    for tab, address in (
        (page, f"/#/maps?collection={collection}"),
        (new_tab(None), (tmp_path / "map.html").as_uri()),
    ):
        tab.goto(address)
        press(tab, id)
        shows(tab.get_by_role("region", name="Selection"), "</script><img src=x>")


def test_a_key_is_asked_for_and_sent_only_as_a_header(new_tab, deploy):
    deployment = deploy().launch()
    page = new_tab(deployment.url)
    page.goto("/")
    expect(page.locator(".empty")).to_contain_text("nothing to search yet")
    deployment.http.put("/v1/collections/known")
    put(deployment.http, "known", "rutile", example("rutile"))
    key = new_secret(deployment, "read")

    page.reload()
    dialog = page.get_by_role("dialog", name="This service needs a key")
    dialog.get_by_label("Key", exact=True).fill("xk_wrong")
    page.keyboard.press("Enter")
    expect(dialog.get_by_role("alert")).to_contain_text("unknown or has been revoked")
    dialog.get_by_label("Key", exact=True).fill(f" {key} ")
    page.keyboard.press("Enter")
    choose(page, {"x.cif": example("disguised-rutile")})
    page.get_by_role("button", name="Check").click()
    press(page, "rutile")
    with page.expect_download() as download:
        press(page, "Download the original")
    assert download.value.path().read_bytes() == example("rutile")
    press(page, "Browse")
    expect(page.locator("main")).to_contain_text("Importing needs a key with write rights")
    assert not any(key[-20:] in address for address in [*page.watch.addresses, page.url])
    assert page.context.storage_state() == {"cookies": [], "origins": []}

    press(page, "Forget key")
    press(dialog, "Cancel")
    expect(page.get_by_role("alert")).to_contain_text("needs a key")
    press(page, "Try again")
    expect(dialog).to_be_visible()
    for _ in range(4):
        page.watch.refused(401)


def test_a_key_passes_to_a_new_tab_and_ends_with_the_last(new_tab, deploy):
    deployment = deploy().launch()
    first = new_tab(deployment.url)
    key, context = new_secret(deployment, "read"), first.context

    def opened():
        (tab := context.new_page()).goto("/#/browse")
        return tab

    sign_in(first, key)
    second = opened()
    expect(second.locator("h1")).to_have_text("Collections")
    assert context.storage_state() == {"cookies": [], "origins": []}

    # A tab that is elsewhere hears nothing, and must still forget.
    second.goto("/healthz")
    press(first, "Forget key")
    expect(first.get_by_role("dialog")).to_be_visible()
    second.go_back()
    expect(second.get_by_role("dialog")).to_be_visible()
    second.get_by_label("Key", exact=True).fill(key)
    second.keyboard.press("Enter")
    expect(first.locator("h1")).to_have_text("Is this crystal new?")
    first.watch.refused(401)

    first.close()
    second.close()
    expect(opened().get_by_role("dialog")).to_be_visible()
    assert not any(key[-20:] in address for address in first.watch.addresses)


def test_a_formula_breaks_only_before_an_element(page):
    page.goto("/")
    lines = page.evaluate("""async () => {
        const { formula } = await import("/static/page/text.js");
        const box = document.body.appendChild(document.createElement("div"));
        Object.assign(box.style, { width: "1px", overflowWrap: "anywhere" });
        box.append(formula("Mg2.75Al10Si4O10"));
        const terms = [...box.querySelectorAll(".formula > span")];
        const tops = new Set(terms.map((term) => term.offsetTop));
        const unbroken = terms.filter((term) => term.offsetHeight < 30);
        return [tops.size, ...unbroken.map((term) => term.textContent)];
    }""")
    assert lines == [4, "Mg2.75", "Al10", "Si4", "O10"]


def test_every_view_fits_a_narrow_dark_screen(new_tab, site):
    page = new_tab(site.url, viewport={"width": 360, "height": 640}, color_scheme="dark")
    check = site.http.post("/v1/checks", content=example("disguised-rutile")).json()["id"]
    batch = site.http.post("/v1/checks", content=example("rutile") + random_cif(1)).json()["id"]
    scan = site.http.post("/v1/scans?collections=demo&threshold=0.1").json()["id"]
    entry = "demo/A2B_tP6_136_f_a"
    for address, last in {
        "check": ".example",
        f"check/{check}": ".verdict",
        f"compare?a={quote(entry)}&b=demo/AB_cF8_225_a_b": "svg.chart",
        f"check/{batch}": ".tally",
        f"compare?a={quote(entry)}&b={quote(entry)}": "[data-drawn]",
        "browse": "table",
        "browse/demo": ".results table",
        f"browse/{entry}": "table",
        f"scans/{scan}": ".group",
        f"scans/{scan}/review": "[data-drawn]",
        "history": "table",
        "maps?kind=dendrogram&elements=Ti": "[data-zoom]",
        "maps?kind=density": "[data-zoom]",
    }.items():
        page.goto("about:blank")
        page.goto(f"/#/{address}")
        page.locator(last).first.wait_for()
        expect(page.locator(".loading, .failed")).to_have_count(0)
        assert page.evaluate("document.documentElement.scrollWidth") == 360, address


def test_the_api_reference_needs_no_other_host(page):
    page.goto("/docs")
    page.get_by_text("Is Alive", exact=True).click()
    press(page, "Try it out")
    press(page, "Execute")
    expect(page.locator(".live-responses-table")).to_contain_text('"status": "ok"')


@pytest.mark.parametrize("path", ["/", "/docs"])
def test_the_policy_stops_inline_code_and_other_origins(browser, site, path):
    """It also shows that the watch on the other tests' tabs sees such faults."""
    with browser.new_context() as context:
        watch = Watch(page := context.new_page(), site.url)
        policy = page.goto(site.url + path).headers["content-security-policy"]
        assert "default-src 'none'" in policy and "unsafe" not in policy
        # The same throwaway server, under another name.
        other = f"http://localhost:{site.port}/healthz"
        assert page.evaluate("(url) => fetch(url).then(() => 'sent', () => 'no')", other) == "no"
        with page.expect_console_message(lambda said: "violation of script-src" in said.text):
            page.evaluate("""() => document.head.append(
                Object.assign(document.createElement("script"), { text: "window.ran = 1" }))""")
        assert page.evaluate("window.ran") is None
        assert any("violation of connect-src" in fault for fault in watch.faults)
