"""A check's result leads with its answer."""

import pytest
from playwright.sync_api import expect

from support.materials import (
    CUBIC_PEROVSKITE,
    MISTYPED_RUTILE,
    TILTED_PEROVSKITE,
    TRIRUTILE,
    UNSEEN,
    graphene,
    quartz,
    rutile,
    salt,
)
from tests.api.requests import post_import, result_of
from tests.web.watching import check_in, choose, fact, figure, press, red_pixels, rows, sheets

KNOWN = {
    "halite.cif": salt(a=5.69),
    "zras.cif": salt("Zr", "As", 5.642),
    "cubic.cif": CUBIC_PEROVSKITE,
    "mixed.cif": rutile("Cr .5", "Ta .5", a=4.638, c=3.018),
    "quartz.cif": quartz(),
    "sheet.cif": graphene(8),
}
STATED = "_cell_measurement_temperature 120\n_journal_paper_doi 10.1000/a<b>#1"
IS_GREEN = """(element) => {
    const style = getComputedStyle(element);
    return style.getPropertyValue("--verdict") === style.getPropertyValue("--good");
}"""


@pytest.fixture
def known(http, collection):
    result_of(post_import(http, collection, KNOWN))
    return collection


def check(page, collection, files):
    check_in(page, collection)
    choose(page, files)
    press(page.locator("form"), "Check")


def greens(page):
    page.locator(".verdict, .tally").first.wait_for()
    return sum(each.evaluate(IS_GREEN) for each in page.locator(".verdict, .badge").all())


def show_edited(page, http, edit, **request):
    """A real check's result, as the service would give it in a state that is hard to reach."""
    job = http.post("/v1/checks", **request).json()
    edit(job["result"])
    page.route(f"**/v1/jobs/{job['id']}", lambda route: route.fulfill(json=job))
    page.goto(f"/#/check/{job['id']}")


def test_rock_salt_is_known_and_its_chance_likeness_comes_second(page, known):
    check(page, known, {"salt.cif": salt(extra=STATED)})
    expect(page.locator(".verdict h2, .likeness h3")).to_contain_text(
        [
            f"A known material, rock salt type: the same form as {known}/halite",
            "A chance likeness to ZrAs",
        ]
    )
    expect(page.locator("#status")).to_contain_text("A known material")
    expect(page.locator(".relative")).to_contain_text("halite, with a volume 2.6% smaller")
    assert greens(page) == 0
    expect(fact(page, "Temperature")).to_have_text(["120 K", "not stated"])
    expect(fact(page, "a, b, c")).to_have_text(["5.64, 5.64, 5.64 Å", "5.69, 5.69, 5.69 Å"])
    link = page.get_by_role("link", name="10.1000/a<b>#1")
    expect(link).to_have_attribute("href", "https://doi.org/10.1000/a%3Cb%3E%231")
    press(page, "Compare with the relative")
    expect(fact(page, "Volume")).to_contain_text("A is 2.6% smaller")


def test_each_material_in_a_batch_and_in_its_own_report(page, known):
    reports = {
        "cold": (salt(a=5.58), "A known material", "No exact copy"),
        "tilted": (TILTED_PEROVSKITE, "A known compound: another phase", "I4/mcm"),
        "ordered": (TRIRUTILE, "trirutile type: an ordering of", "33.3% Ta, 66.7% Cr"),
        "swapped": (quartz("Ge", 4.99, 5.65), "(SiO2), with Ge for Si", "Ge for Si"),
        "airy": (graphene(20), "the same sheet as", "the same sheet, with more or less vacuum"),
        "colder": (
            salt(a=5.55),
            "A known material",
            "It is the same form as cold of the same upload",
        ),
        "unseen": (UNSEEN, "Not found: nothing in", "a strain of 8%"),
    }
    named = {
        name: cif.replace(b"data_x", f"data_{name}".encode()) for name, (cif, *_) in reports.items()
    }
    check(page, known, {"all.cif": b"".join(named.values())})
    expect(page.locator("h1")).to_have_text("1 of 7 inputs is sound, new and unique")
    counts = {"Known": 3, "Distorted": 1, "Ordering": 1, "Substituted": 1, "Unique materials": 6}
    for term, number in counts.items():
        expect(figure(page, term)).to_have_text(str(number))
    expect(rows(page, "Structures").filter(has_text="colder")).to_contain_text("same form as cold")
    assert greens(page) == 1
    for name, (_, headline, words) in reports.items():
        press(page, name)
        expect(page.locator(".material h2")).to_contain_text(headline)
        expect(page.locator("main")).to_contain_text(words)
        expect(page.locator(".picture")).to_have_count(2)
        copied = page.locator(".concerns .alert", has_text="free coordinates agree")
        expect(copied).to_have_count(int(name == "swapped"))
        expect(page.locator(".alarm")).to_have_count(0)
        assert (greens(page) > 0, sheets(page)) == (name == "unseen", 1)
        press(page, "Whole upload")
    for choice, name in (("ordering", "ordered"), ("copied", "swapped alert")):
        page.get_by_label("Show").select_option(choice)
        expect(rows(page, "Structures").locator("td:first-child")).to_have_text([name])


def test_a_full_batch_prints_on_one_sheet(page, known):
    files = {
        f"{n}.cif": salt(a=5 + n / 100).replace(b"data_x", b"data_" + b"long" * 9 + b"%d" % n)
        for n in range(21)
    }
    check(page, known, files | {f"notes-{n}.txt": b"no crystal" for n in range(4)})
    expect(rows(page, "Structures")).to_have_count(20)
    assert sheets(page) == 1


def test_the_fullest_report_prints_on_one_sheet(page, http, known):
    def fill_up(result):
        (structure,) = result["structures"]
        (relative,) = structure["relatives"]
        relative["flags"] = ["copied_coordinates", "missing_hydrogen", "other_hand"]
        relative["ordered_sites"] *= 8
        structure["relatives"] *= 5
        structure["warnings"] = ["Hydrogen atoms have no sites, but the formula has some. " * 2] * 6

    options = {"collections": known, "threshold": 100, "system": "Ta,Cr,O,Si,C,Na,Cl,Zr,As"}
    show_edited(page, http, fill_up, content=TRIRUTILE, params=options)
    expect(page.locator(".picture")).to_have_count(1)
    expect(page.locator(".match")).to_have_count(5)
    assert sheets(page) == 1


def test_the_pictures_are_printed_and_a_lost_upload_or_entry_says_so(page, http, known):
    check(page, known, {"q.cif": quartz(a=4.95)})
    pictures = page.locator(".picture")
    expect(pictures).to_have_count(2)
    page.emulate_media(media="print")
    # Oxygen is red.
    assert all(red_pixels(picture) > 50 for picture in pictures.all())
    http.delete(f"/v1/collections/{known}/structures/quartz")
    page.reload()
    expect(page.locator(".portraits figure")).to_contain_text(
        ["keeps no upload", "has been deleted"]
    )
    expect(fact(page, "a, b, c")).to_have_text("4.95, 4.95, 5.405 Å")


def test_a_paged_check_shows_its_summary_and_gives_its_table(page, http, known):
    options = {"collections": known, "paged": True}
    id = http.post("/v1/checks", content=salt() + UNSEEN, params=options).json()["id"]
    page.goto(f"/#/check/{id}")
    expect(page.locator("h1")).to_have_text("1 of 2 inputs is sound, new and unique")
    with page.expect_download() as download:
        press(page, "Table as CSV")
    assert b'"unseen","Si","novel","new"' in download.value.path().read_bytes()


def test_undecided_is_never_green(page, http, known):
    def cut_short(result):
        result["structures"][0]["material"] = "undecided"

    show_edited(page, http, cut_short, content=UNSEEN, params={"collections": known})
    expect(page.locator(".material")).to_contain_text("no claim that the material is new")
    assert greens(page) == 0


def test_a_new_material_with_a_match_is_not_green(page, http, known):
    options = {"collections": known, "threshold": 100}
    page.goto(f"/#/check/{http.post('/v1/checks', content=UNSEEN, params=options).json()['id']}")
    expect(page.locator(".material h2")).to_contain_text(
        "no entry aligns with it; it has nearly the"
    )
    assert greens(page) == 0


def test_a_result_of_the_first_release_is_shown(page, http, known):
    def as_released(result):
        for structure in result["structures"]:
            for name in ("material", "relatives", "same_material_as", "details", "implausible"):
                del structure[name]
            del structure["answer"]
        del result["summary"]["materials"], result["summary"]["unique_materials"]
        for name in ("implausible", "sound_new_and_unique", "nothing_searched"):
            del result["summary"][name]
        kept = ("invariant", "k", "points", "threshold")
        result["parameters"] = {name: result["parameters"][name] for name in kept}

    options = {"collections": known, "align": False}
    show_edited(page, http, as_released, content=salt() + UNSEEN, params=options)
    expect(page.locator("h1")).to_have_text("1 of 2 structures is novel")
    assert greens(page) == 0
    press(page, "unseen")
    expect(page.locator(".verdict")).to_contain_text("does not say whether the material is known")
    assert greens(page) == 0


@pytest.mark.parametrize(
    ("group", "label", "value", "words", "neighbours"),
    [
        ("Filters", "Composition", "same", "Only entries of the same composition", ["NaCl"]),
        ("Filters", "With all of", "Zr As", "(ZrAs), with", ["ZrAs"]),
        ("Filters", "With no elements but", "Si-O", "with no elements but O, Si", ["SiO2"]),
        ("Filters", "With all of", "U", "Nothing among the entries with U", []),
        ("Material", "Align crystals", "false", "compared distances only", None),
        ("Material", "Most strain", "0.001", "a strain of 0.1% and a shift of 0.6", None),
        ("Material", "Most shift", "0.2", "a strain of 8% and a shift of 0.2", None),
    ],
)
def test_filters_and_limits_reach_the_check(page, known, group, label, value, words, neighbours):
    check_in(page, known)
    choose(page, {"salt.cif": salt()})
    page.locator("summary", has_text=group).click()
    field = page.get_by_label(label)
    (field.select_option if value in ("same", "false") else field.fill)(value)
    press(page.locator("form"), "Check")
    expect(page.locator("main:has(.verdict)")).to_contain_text(words)
    if neighbours:
        page.locator(".nearest summary").click()
    if neighbours is not None:
        expect(rows(page, "Nearest neighbours").locator("td:nth-child(2)")).to_have_text(neighbours)


def test_filters_narrow_an_entrys_neighbours(page, known):
    page.goto(f"/#/browse/{known}/halite")
    page.get_by_label("With no elements but").fill("Zr, As")
    press(page, "Filter")
    page.reload()
    # The demo has arsenic.
    formulas = rows(page, "Nearest neighbours").locator("td:nth-child(2)")
    expect(formulas).to_have_text(["ZrAs", "As"])
    page.get_by_label("With no elements but").fill("<b>")
    press(page, "Filter")
    expect(page.get_by_role("alert")).to_contain_text("'<b>' is not an element")
    page.watch.refused(422)


def test_with_no_collection_a_batch_is_compared_with_itself(new_tab, deploy):
    page = new_tab(deploy().launch().url)
    page.goto("/")
    choose(page, {"salt.cif": salt(), "copy.cif": salt(), "quartz.cif": quartz()})
    press(page.locator("form"), "Check")
    expect(page.locator("h1")).to_have_text("Nothing was searched: 2 of 3 structures are unique")
    expect(figure(page, "Unique materials")).to_have_text("2")
    press(page, "copy")
    expect(page.locator(".verdict h2")).to_have_text("Nothing was searched")
    expect(page.locator(".verdict")).to_contain_text("It repeats salt")
    expect(page.locator(".picture")).to_have_count(1)
    assert greens(page) == 0


def test_what_cannot_be_a_crystal_comes_first_and_is_never_green(page, known):
    marked = MISTYPED_RUTILE.replace(b"Ti1", b"Ti<b>")
    check(page, known, {"typo.cif": marked, "unseen.cif": UNSEEN, "salt.cif": salt()})
    expect(page.locator("h1")).to_have_text("1 of 3 structures cannot be a crystal")
    expect(figure(page, "Sound, new and unique")).to_have_text("1")
    assert greens(page) == 1
    page.get_by_label("Show").select_option("implausible")
    expect(rows(page, "Structures").locator("td:first-child")).to_have_text(["typo implausible"])
    press(page, "typo")
    expect(page.locator("main h2").first).to_have_text("This cannot be a crystal")
    expect(page.locator(".implausible")).to_contain_text("Ti<b> and O2 overlap: they are 0.20 Å")
    expect(page.locator("#status")).to_contain_text("It cannot be a crystal, since")
    expect(page.locator("main")).not_to_contain_text("has its structure or its compound")
    expect(page.locator(".picture")).to_have_count(2)
    assert (greens(page), sheets(page)) == (0, 1)


def test_a_result_of_the_second_release_is_shown(page, http, known):
    def as_released(result):
        for structure in result["structures"]:
            for name in ("implausible", "answer", "compound", "other_forms", "components"):
                del structure[name]
        for name in ("implausible", "sound_new_and_unique", "nothing_searched"):
            del result["summary"][name]

    show_edited(page, http, as_released, content=salt() + UNSEEN, params={"collections": known})
    expect(page.locator("h1")).to_have_text("1 of 2 structures is a new material")
    expect(page.locator("main")).not_to_contain_text("Sound")
    press(page, "unseen")
    expect(page.locator("main h2").first).to_have_text("A new material")
