from datetime import UTC, datetime, timedelta

from playwright.sync_api import expect

from support.structure_files import disguised_cif, example, molecular_cif, random_cif, random_files
from tests.api.requests import post_import, put
from tests.operations.comparisons.test_explanations import pauling
from tests.web.watching import check_in, choose, figure, press, rows, sheets

DROP = """(zone, text) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([text], "dropped.cif"));
    zone.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
}"""


def test_a_report_its_link_and_the_ways_on(page, new_tab, site):
    page.goto("/")
    page.get_by_role("checkbox", name="demo").wait_for()
    choose(page, {"disguised-rutile.cif": example("disguised-rutile")})
    page.get_by_role("button", name="Check").click()
    expect(page.locator(".likeness")).to_contain_text("Nearly the same as a known structure")
    expect(page.locator("#status")).to_contain_text("with Ru for Ti; it has nearly the geometry")
    expect(page.locator(".match")).to_contain_text("with Ru in place of Ti")
    page.locator(".nearest summary").click()
    expect(rows(page, "Nearest neighbours")).to_have_count(10)
    expect(rows(page, "Nearest neighbours").first).to_contain_text("demo/A2B_tP6_136_f_a")
    link = page.url
    job = site.http.get(f"/v1/jobs/{link.rpartition('/')[2]}").json()
    expiry = datetime.fromisoformat(job["finished_at"]).astimezone(UTC) + timedelta(days=30)

    press(page, "Show on the density map")
    expect(rows(page, "Marked structures")).to_contain_text(["disguised-rutile"])
    page.go_back()
    press(page, "Compare with the match")
    expect(figure(page, "Distance")).to_have_text("0.0074 Å")

    later = new_tab(site.url, timezone_id="UTC")
    later.goto(link)
    expect(later.locator("main")).to_contain_text(f"Kept until {expiry.day} {expiry:%B %Y}")
    press(later, "Compare with the match")
    expect(later.locator(".caution")).to_contain_text("Choose the file again")
    choose(later.get_by_role("group", name="Structure A"), {"x.cif": example("disguised-rutile")})
    later.get_by_role("button", name="Compare", exact=True).click()
    expect(figure(later, "Distance")).to_have_text("0.0074 Å")


def test_a_batch_has_each_verdict_in_words_and_its_failures(page, http, collection):
    known = {"r.cif": random_cif(1), "form.cif": molecular_cif(), "plus.cif": pauling(0.03)}
    post_import(http, collection, known)
    blocks = random_cif(1) + random_cif(2)
    uploads = {"two.cif": blocks, "bare.cif": molecular_cif(None), "minus.cif": pauling(-0.03)}
    check_in(page, collection)
    choose(page, uploads | {f"notes-{n}.txt": b"no crystal" for n in range(12)})
    page.get_by_role("button", name="Check").click()
    expect(page.locator("h1")).to_have_text("3 of 4 structures cannot be crystals")
    expect(figure(page, "New")).to_have_text("0")
    expect(figure(page, "Implausible")).to_have_text(["3"] * 3)
    for tally in page.locator(".sum").all():
        *terms, total = map(int, tally.locator("dd").all_inner_texts())
        assert sum(terms) == total == 4
    expect(figure(page, "Not read")).to_have_text("12")
    expect(rows(page, "Failures").first).to_contain_text("notes-0.txt")
    assert sheets(page) == 1
    for name, words in {
        "random_1": "Already known",
        "random_2": "Nothing among 3 entries lies within the threshold",
        "bare": "without hydrogens and minor disorder, one is only 0.0000",
        "minus": "The match is homometric",
    }.items():
        press(page, name)
        expect(page.locator(".likeness")).to_contain_text(words)
        press(page, "Whole upload")
    page.get_by_label("Show").select_option("implausible")
    expect(rows(page, "Structures")).to_have_count(3)

    # The second block of a file, which a comparison cannot be sent whole.
    press(page, "random_2")
    page.locator(".nearest summary").click()
    apart = rows(page, "Nearest neighbours").first.locator(".number").inner_text()
    rows(page, "Nearest neighbours").first.get_by_role("link", name="Compare").click()
    expect(figure(page, "Distance")).to_contain_text(apart)


def test_a_dropped_file_with_many_matches_and_warnings_prints_on_one_sheet(page, http, collection):
    copies = {f"copy-{n}.cif": disguised_cif(1, n) for n in range(4)}
    post_import(http, collection, copies | random_files(10, first=2))
    check_in(page, collection)
    page.locator(".drop").evaluate(DROP, random_cif(1).decode().replace(" ", "\xa0") + "\0")
    page.get_by_role("button", name="Check").click()
    expect(page.locator(".warnings")).to_contain_text("unusual spaces")
    expect(page.locator(".match")).to_have_count(4)
    expect(page.locator(".picture")).to_have_count(2)
    assert sheets(page) == 1


def test_pasted_text_and_what_goes_wrong(page, http, collection):
    put(http, collection, "salt", example("rock-salt"))
    check_in(page, collection)
    check = page.get_by_role("button", name="Check")
    check.click()
    expect(page.get_by_role("alert")).to_contain_text("Choose a file, or paste its text")
    page.get_by_label("Or paste the text").fill(example("rock-salt").decode())
    check.click()
    expect(page.locator(".likeness")).to_contain_text("Already known")
    press(page, "New check")
    page.get_by_label("Or paste the text").fill("data_x\n_cell_length_a 4")
    check.click()
    expect(page.get_by_role("alert")).to_contain_text("No usable structure")
    page.goto("/#/check/gone")
    expect(page.get_by_role("alert")).to_contain_text("it has expired")
    page.watch.refused(404)
