from playwright.sync_api import expect

from support.materials import salt
from support.structure_files import example
from tests.api.requests import result_of
from tests.web.test_overlay import compare
from tests.web.watching import choose, fact, figure, press, red_pixels, rows

RUTILE = "demo/A2B_tP6_136_f_a"
NO_WEBGL = """const original = HTMLCanvasElement.prototype.getContext;
HTMLCanvasElement.prototype.getContext = function (kind, ...rest) {
    return kind.includes("webgl") ? null : original.call(this, kind, ...rest);
}"""


def test_a_file_against_an_entry(page, http):
    upload = example("disguised-rutile")
    expected = result_of(http.post("/v1/comparisons", files={"a": upload}, data={"b_id": RUTILE}))
    page.goto("/#/compare")
    choose(page.get_by_role("group", name="Structure A"), {"mine.cif": upload})
    page.get_by_role("group", name="Structure B").get_by_label("Or a stored entry").fill(RUTILE)
    page.keyboard.press("Enter")
    expect(page.locator(".summary")).to_have_text(expected["relation_summary"])
    expect(page.locator(".geometry")).to_have_text(expected["summary"])
    matching = rows(page, "Atom matching")
    expect(matching).to_have_count(len(expected["matching"]))
    expect(matching.filter(has_text="Ru ↔ Ti")).to_have_count(len(expected["substitutions"]))
    expect(page.locator(".curve.a path")).to_have_count(1 + 12)
    expect(page.locator(".curve.b path")).to_have_count(1 + 2)

    press(page, "Each as in its file")
    stages = page.locator("[data-drawn] .stage")
    expect(stages).to_have_count(2)
    for side, stage, swap in zip("ab", stages.all(), ("↔ Ti", "↔ Ru"), strict=True):
        expect(stage).to_contain_text(f"#1 {expected['worst_sites'][0][side]}")
        expect(stage).to_contain_text(swap)
        # Oxygen, and nothing else there, is red.
        assert red_pixels(stage) > 100

    last = expected["matching"][-1]
    press(page, f"Show {last['a']} and {last['b']} in 3D")
    expect(stages.locator(".callout")).to_have_text([last["a"], last["b"]])
    ring = stages.first.locator("circle")
    before = ring.get_attribute("cx")
    stages.first.press("ArrowRight")
    expect(ring).not_to_have_attribute("cx", before)


def test_without_webgl_the_rest_still_works(page):
    page.add_init_script(NO_WEBGL)
    page.goto(f"/#/compare?a={RUTILE}&b=demo/AB_cF8_225_a_b")
    expect(page.get_by_text("WebGL turned off")).to_have_count(2)
    expect(figure(page, "Composition")).to_have_text("Other")
    expect(page.locator("svg.chart")).to_have_count(3)
    rows(page, "Atom matching").first.get_by_role("button").click()


def test_two_files_never_get_one_name(page):
    page.goto("/")
    held = page.evaluate("""async () => {
        const { heldFile, keepFile } = await import("/static/page/uploads.js");
        const [first, found] = [new File([""], "first"), []];
        Date.now = () => 1;
        for (let n = 0; n < 30; n++) {
            const names = [first, new File([""], `other ${n}`)].map(keepFile);
            for (const name of names) found.push((await heldFile(null, name)).name);
        }
        return found;
    }""")
    assert held == [name for n in range(30) for name in ("first", f"other {n}")]


def test_a_link_keeps_the_cells_and_the_patterns_and_says_what_is_gone(page, new_tab, site):
    compare(page, salt(a=5.6), salt(a=5.7))
    similarity = page.locator(".patterns").inner_text()
    later = new_tab(site.url)
    later.goto(fact(page, "Link").get_by_role("link").inner_text())
    expect(fact(later, "a, b, c")).to_have_text(["5.6, 5.6, 5.6 Å", "5.7, 5.7, 5.7 Å"])
    expect(later.locator(".patterns")).to_have_text(similarity)
    expect(later.locator(".caution")).to_contain_text("no 3D views or curves of distances")

    job = site.http.post("/v1/comparisons", files={"a": salt(), "b": salt()}).json()
    later.goto(f"/#/compare/{job['id']}")
    expect(later.locator("main")).to_contain_text("stored without the patterns")


def test_what_has_no_powder_pattern_is_still_compared(page):
    compare(page, *(b'{"points": [[0, 0, 0], [%d, 0, 0], [0, 1, 0]]}' % n for n in (1, 2)))
    expect(figure(page, "Distance")).to_be_visible()
    expect(page.locator("main")).not_to_contain_text("powder")
