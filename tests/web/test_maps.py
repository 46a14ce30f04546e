import re

import pytest
from playwright.sync_api import expect

from support.structure_files import EXAMPLES, random_files
from tests.api.requests import post_import, result_of
from tests.web.watching import choose, press, rows

ENERGIES = "\ufeffid;energy\r\n" + "".join(f"r{n};{n},5\r\n" for n in range(12)) + "nobody;1\r\n"
NOTE_TEXTS = """window.written = [];
const { fillText } = CanvasRenderingContext2D.prototype;
CanvasRenderingContext2D.prototype.fillText = function (text, x, y) {
    written.push([text, x - this.measureText(text).actualBoundingBoxLeft]);
    fillText.call(this, text, x, y);
}"""


@pytest.fixture
def twelve(http, collection):
    post_import(http, collection, random_files(12))
    return collection


def painted(page):
    canvas = page.locator(".surface canvas[data-zoom]")
    canvas.scroll_into_view_if_needed()
    return canvas


def point_at_a_node(page, id):
    """Zoomed in as far as it goes, the map has the picked node in its middle."""
    canvas = painted(page)
    for _ in range(6):
        canvas.press("+")
    press(rows(page, "Entries on the map"), id)
    expect(canvas).not_to_have_attribute("data-zoom", "1")
    canvas.hover()
    expect(page.locator(".tip strong")).to_have_text(id)
    return canvas


def test_a_tree_coloured_by_an_uploaded_property(page, http, twelve):
    tree = result_of(http.post(f"/v1/maps?collections={twelve}"))
    ids, edges = tree["nodes"]["id"], tree["edges"]
    pairs = list(zip(edges["source"], edges["target"], strict=True))
    hub = max(range(12), key=lambda node: sum(node in pair for pair in pairs))

    page.goto(f"/#/browse/{twelve}")
    section = page.locator("section", has=page.get_by_role("heading", name="Properties"))
    choose(section, {"energies.csv": ENERGIES.encode()})
    press(page, "Load properties")
    expect(section).to_contain_text("Values were set for 12 entries")
    expect(section).to_contain_text("Rows that name no entry: 1")
    press(page, "Map energy")
    expect(page.locator(".ticks span")).to_have_text(["0.5", "6", "11.5"])
    by_energy = painted(page).screenshot()
    page.get_by_label("Colour by").select_option(label="PPC (Å)")
    expect(page.locator(".key")).to_contain_text("PPC")
    assert painted(page).screenshot() != by_energy

    canvas = point_at_a_node(page, ids[hub])
    joined = [ids[sum(pair) - hub] for pair in pairs if hub in pair]
    expect(rows(page, "Edges").get_by_role("button")).to_have_text(joined[:5])
    canvas.click()
    expect(page.locator("h1")).to_have_text(ids[hub])
    expect(page.locator("main .facts")).to_contain_text(f"energy{ids[hub][1:]}.5")
    page.go_back()
    expect(page.locator(".key")).to_contain_text("PPC")
    assert sum("/v1/maps" in address for address in page.watch.addresses) == 1


def test_a_property_is_plotted_against_density(page, http, twelve):
    sheet = "id,energy\n" + "".join(f"r{n},{n}\n" for n in range(11))
    result_of(http.post(f"/v1/collections/{twelve}/properties", content=sheet))
    page.goto(f"/#/browse/{twelve}")
    press(page, "Plot energy against density")
    expect(painted(page)).to_have_accessible_name(re.compile("energy against Density"))
    expect(page.locator("figcaption")).to_contain_text("1 entry has no value to plot")
    expect(page.locator("#coordinates option").first).to_have_attribute("value", "energy")


def test_a_dendrogram_leads_to_a_comparison_and_a_density_map_to_an_entry(page, twelve):
    page.goto(f"/#/maps?collection={twelve}&kind=dendrogram")
    painted(page).click(position={"x": 300, "y": 400})
    apart = rows(page, "Distances").get_by_role("link")
    expect(apart).to_have_count(1)
    distance = apart.inner_text()
    apart.click()
    expect(page.locator(".figures dd").first).to_contain_text(distance)

    page.go_back()
    page.get_by_role("combobox", name=re.compile("^Map")).select_option("density")
    page.get_by_label("y axis").fill("ada_2")
    press(page, "Draw")
    expect(page.get_by_role("application")).to_have_accessible_name(re.compile("ADA₂.* PPC"))
    assert sum(map(int, rows(page, "Bins").get_by_role("button").all_inner_texts())) >= 10
    press(page, "Zoom in")
    expect(painted(page)).to_have_attribute("data-zoom", "2")
    press(page, "Bin the visible range anew")
    expect(page.locator("figcaption")).to_contain_text("beyond the axes")
    rows(page, "Bins").get_by_role("button").first.click()
    id = rows(page, "Bins").get_by_role("link").first.inner_text()
    press(page.get_by_role("region", name="Selection"), id)
    expect(page.locator("h1")).to_have_text(id)


def test_the_command_writes_one_file_that_stands_alone(new_tab, site, twelve, tmp_path):
    path, again, remote = tmp_path / "map.html", tmp_path / "again.html", ("--url", site.url)
    site.run("map", twelve, "-o", path, "--colour", "ada_1", *remote)
    site.run("map", twelve, "-o", again, "--colour", "ada_1")
    assert path.read_bytes() == again.read_bytes()
    page = new_tab(None, offline=True)
    page.goto(path.as_uri())
    expect(page.locator("h1")).to_have_text(f"Spanning tree of {twelve}")
    expect(page.locator(".key")).to_contain_text("ADA₁")
    point_at_a_node(page, "r1")
    assert page.watch.addresses == [path.as_uri()]

    marked = ("--kind", "density", "--file", EXAMPLES / "rutile.cif")
    assert site.json("map", twelve, "-o", path, *marked, *remote)["size"] == 12
    page.reload()
    expect(rows(page, "Marked structures")).to_contain_text(["rutile"])
    site.run("map", twelve, "-o", path, "--kind", "density", "--colour", "ada_2", *remote)
    page.reload()
    expect(page.locator(".key")).to_contain_text("ADA₂")
    assert "ada_1" in site.run("map", twelve, "-o", path, "--colour", "none", *remote).stderr


def test_total_energies_keep_their_digits_and_a_density_map_takes_a_colour(page, http, twelve):
    sheet = "id,E/cell,kind\n" + "".join(
        f"r{n},{-4312.18 + n / 500:.3f},{'known' if n < 2 else 'predicted'}\n" for n in range(12)
    )
    result_of(http.post(f"/v1/collections/{twelve}/properties", content=sheet))
    page.add_init_script(NOTE_TEXTS)
    page.goto(f"/#/browse/{twelve}")
    press(page, "Plot E/cell against density")
    by_count = painted(page).screenshot()
    for _ in range(8):
        painted(page).press("+")
    expect(painted(page)).to_have_attribute("data-zoom", "32")
    starts = {text: x for text, x in page.evaluate("written") if text.startswith("−4,312.1")}
    assert "−4,312.170" in starts and min(starts.values()) >= 0
    press(page, "Fit the whole map")

    page.get_by_label("Colour by").select_option(label="E/cell")
    expect(page.locator(".ticks span")).to_have_text(["-4312.18", "-4312.169", "-4312.158"])
    page.get_by_label("Colour by").select_option(label="kind")
    expect(page.locator(".shapes li")).to_have_text(["predicted10", "known2"])
    assert painted(page).screenshot() != by_count
    press(rows(page, "Entries on the map"), "r1")
    expect(page.get_by_role("region", name="Selection")).to_contain_text("-4312.178kindknown")

    page.goto(f"/#/browse/{twelve}")
    press(page, "Delete E/cell")
    press(page, "Delete the property")
    expect(rows(page, "Properties").locator("td:first-child")).to_have_text(["kind"])


def test_a_density_map_without_its_entries_says_why_it_has_no_colour(page, http, twelve):
    job = http.post(f"/v1/maps?collections={twelve}&kind=density").json()
    del job["result"]["nodes"]
    page.route(f"**/v1/jobs/{job['id']}", lambda route: route.fulfill(json=job))
    page.goto(f"/#/maps/{job['id']}?colour=ppc")
    expect(page.locator(".key")).to_contain_text("Entries in a bin")
    expect(page.locator(".map")).to_contain_text("This map holds only its counts")
    rows(page, "Bins").get_by_role("button").first.click()
    expect(page.get_by_role("region", name="Selection")).to_contain_text("Most central")
