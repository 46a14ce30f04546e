from playwright.sync_api import expect

from support.depositions import forsterite, relabelled
from tests.api.requests import put
from tests.web.watching import press


def test_the_first_example_earns_an_alert(page):
    page.goto("/")
    press(page, "Try the example")
    expect(page.get_by_role("list", name="Concerns")).to_contain_text("though Ga is 0.09 Å larger")
    expect(page.locator("#status")).to_contain_text("Alert: ")


def test_a_curator_rules_by_keyboard_and_reads_the_report(page, http, collection):
    held = f"{collection}-held"
    http.put(f"/v1/collections/{held}")
    put(http, collection, "known", forsterite())
    for id, cif in ("<b>zinc", relabelled("Zn")), ("calcium", relabelled("Ca", seed=1)):
        put(http, collection, id, cif, on_match="reject", collections=collection, hold=held)

    def shows(heading):
        expect(page.locator("h1")).to_have_text(heading)
        expect(page.get_by_role("group", name="Decide")).to_have_attribute("aria-busy", "false")

    page.goto("/")
    press(page, "Held")
    shows("Deposition 1 of 2 held")
    expect(page.get_by_role("list", name="Concerns").first).to_contain_text("Ca–O bonds")
    page.locator("canvas").first.wait_for()
    page.keyboard.press("r")
    page.keyboard.type("sus")
    page.keyboard.press("Escape")
    page.keyboard.press("n")
    page.keyboard.type("Ask for an analysis.\n")
    page.keyboard.press("x")
    shows("Deposition 1 of 1 held")
    expect(page.locator("main")).to_contain_text("<b>zinc")
    page.locator("canvas").first.wait_for()
    page.keyboard.press("a")
    shows("Held")
    assert http.get(f"/v1/collections/{collection}/structures/<b>zinc").status_code == 200

    press(page, "Those turned away")
    expect(page.locator("main")).to_contain_text("Ask for an analysis.")
    expect(page.locator("main")).to_contain_text("suspect")
    press(page, "Report on calcium")
    expect(page.locator("pre")).to_contain_text("It was turned away")
    http.delete(f"/v1/collections/{held}")
