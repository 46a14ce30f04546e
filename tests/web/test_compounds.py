"""The page draws molecules, shows a compound's forms together, and marks changed sites."""

from playwright.sync_api import expect

from support.materials import diamond, repeated
from support.molecules import packed
from tests.api.requests import post_import, result_of
from tests.operations.checks.test_compounds import HELD, NAPHTHOL
from tests.web.test_materials import check
from tests.web.test_overlay import compare
from tests.web.watching import fact, press, rows, sheets


def test_a_new_polymorph_is_drawn_beside_its_other_forms(page, http, collection):
    result_of(post_import(http, collection, {f"{id}.cif": data for id, data in HELD.items()}))
    check(page, collection, {"new.cif": packed(NAPHTHOL, seed=1)})
    expect(page.locator(".verdict h2")).to_contain_text("A new form of C10H8O, of which")
    expect(rows(page, "Other forms of its compound")).to_contain_text(["of 15 molecules"] * 4)
    expect(rows(page, "Related compounds")).to_contain_text(["The same molecule, with H2O"])
    expect(rows(page, "Nearest neighbours")).to_have_count(0)
    drawing = page.get_by_role("img", name=f"The structural formula of {NAPHTHOL}")
    drawing.wait_for()
    assert drawing.evaluate("async (image) => (await image.decode(), image.naturalWidth)") > 50
    assert sheets(page) == 1
    press(page, NAPHTHOL)
    expect(rows(page, "Entries")).to_have_count(5)

    page.get_by_label("Look for").select_option("compound")
    press(page, "Start a scan")
    expect(page.locator("h1")).to_have_text("1 compound with more than one entry")
    expect(page.locator(".group summary")).to_contain_text("3 forms")


def test_a_molecule_with_no_drawing_is_given_as_text(page, http, collection):
    result_of(post_import(http, collection, {"held.cif": HELD["form-1"]}))
    page.route("**/molecules/drawing?*", lambda route: route.fulfill(status=413, json={}))
    check(page, collection, {"new.cif": packed(NAPHTHOL, seed=1)})
    expect(page.locator("figure.component")).to_contain_text(NAPHTHOL)
    expect(page.locator("img.molecule")).to_have_count(0)
    expect(page.get_by_role("alert")).to_have_count(0)
    page.watch.refused(413)


def test_a_comparison_lists_a_dopant_and_a_vacancy(page):
    doped = repeated(diamond(), (2, 2, 1), ("Si", "P", 1), ("Si", None, 1))
    expect(compare(page, doped, diamond())).to_have_count(3)
    expect(fact(page, "Changes")).to_contain_text("P for Si (3.13%), no atom for Si (3.13%)")


def test_a_family_with_no_pair_is_listed(page, http, collection):
    post_import(http, collection, {f"{id}.cif": HELD[id] for id in ("form-1", "form-2", "halite")})
    scan = http.post("/v1/scans", params={"collections": collection, "by": "compound"}).json()["id"]
    for query, total in {"elements=C": 1, "group=0": 1, "elements=Na": 0, "review=open": 0}.items():
        assert http.get(f"/v1/scans/{scan}/groups?{query}").json()["total"] == total, query
    page.goto(f"/#/scans/{scan}")
    expect(page.locator(".group summary")).to_contain_text("2 forms")
    page.get_by_label("Decision").select_option(label="Open")
    page.reload()
    expect(page.locator(".empty")).to_contain_text("No pair fits")
