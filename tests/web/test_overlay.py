"""Compare lays one crystal on the other."""

import numpy as np
import pytest
from playwright.sync_api import expect
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

from app.geometry.pointset import PointSet
from support.materials import (
    BENZENE,
    CUBIC_PEROVSKITE,
    TILTED_PEROVSKITE,
    TRIRUTILE,
    changed,
    graphene,
    quartz,
    rutile,
    salt,
)
from tests.api.requests import result_of
from tests.web.watching import choose, fact, press, red_pixels, rows

SUPERPOSE = """async ([alignment, files]) => {
    const { superpose } = await import("./static/compare/superposition.js");
    const { a, b, both } = superpose(alignment, files);
    const places = (atoms) => atoms.map(({ x, y, z }) => [x, y, z]);
    return [a.atoms, b.atoms, both.overlaid].map(places);
}"""
MIRRORED_QUARTZ = changed(quartz(), lambda own: PointSet(-own.points, own.cell))


def compare(page, a, b):
    page.goto("/#/compare")
    for name, data in (("A", a), ("B", b)):
        choose(page.get_by_role("group", name=f"Structure {name}"), {f"{name}.cif": data})
    press(page.locator("form"), "Compare")
    return page.locator("[data-drawn] .stage")


def drawn_atoms(page, http, a, b):
    """Of A, of B beside it, and of B in the overlay; and the alignment."""
    alignment = result_of(http.post("/v1/comparisons", files={"a": a, "b": b}))["alignment"]
    files = {
        side: result_of(http.post("/v1/atoms", content=data))["structures"][0]
        for side, data in (("a", a), ("b", b))
    }
    page.goto("/#/compare")
    return *map(np.array, page.evaluate(SUPERPOSE, [alignment, files])), alignment


@pytest.mark.parametrize(
    ("a", "b"),
    [
        (
            rutile(),
            changed(
                rutile(),
                lambda own: PointSet(own.points[:, [2, 0, 1]] + 0.7, own.cell[:, [2, 0, 1]]),
            ),
        ),
        (TILTED_PEROVSKITE, CUBIC_PEROVSKITE),
        (CUBIC_PEROVSKITE, TILTED_PEROVSKITE),
        (MIRRORED_QUARTZ, quartz()),
        (graphene(20), graphene(8)),
    ],
    ids=["turned", "supercell", "subcell", "mirrored", "sheet"],
)
def test_the_drawn_atoms_lie_as_far_apart_as_the_alignment_says(page, http, a, b):
    ours, beside, overlaid, alignment = drawn_atoms(page, http, a, b)
    shifts = np.linalg.norm(ours - overlaid, axis=1)
    assert shifts.max() == pytest.approx(alignment["max_shift"], abs=0.005)
    # B keeps its own cell beside A, so it differs by the small strain, but by no turn.
    assert np.linalg.norm(beside - overlaid, axis=1).max() < 0.05
    assert 6 <= len(ours) < 200


def test_b_keeps_its_own_size_beside_a(page, http):
    ours, beside, overlaid, _ = drawn_atoms(page, http, salt("Mg", "O", 4.21), salt())
    assert beside == pytest.approx(ours * 5.64 / 4.21, abs=1e-4)
    assert overlaid == pytest.approx(ours, abs=1e-4)


def test_molecules_are_whole(page, http):
    swollen = changed(BENZENE, lambda own: PointSet(own.points * 1.01 + 1.3, own.cell * 1.01))
    for atoms in drawn_atoms(page, http, BENZENE, swollen)[:3]:
        _, molecules = connected_components(cdist(atoms, atoms) < 1.6)
        assert np.bincount(molecules).tolist() == [6] * 4


def test_three_views_turn_together_mark_the_largest_shift_and_print(page, http):
    marked = TILTED_PEROVSKITE.replace(b"O4 O", b"O<b>4</b> O")
    expected = result_of(http.post("/v1/comparisons", files={"a": marked, "b": CUBIC_PEROVSKITE}))
    farthest = expected["alignment"]["max_shift"]
    stages = compare(page, marked, CUBIC_PEROVSKITE)
    expect(stages).to_have_count(3)
    expect(page.locator(".relation h2")).to_have_text("Two phases, a distortion apart")
    expect(fact(page, "Largest shift")).to_contain_text(f"{farthest:.3f} Å")
    expect(fact(page, "Symmetry")).to_contain_text("A I4/mcm, B Pm-3m")
    expect(stages.first).to_contain_text(f"O<b>4</b>: {farthest:.2f} Å")
    expect(page.locator("main b")).to_have_count(0)

    rings = [stage.locator("circle").first for stage in stages.all()]
    for turned in stages.all():
        before = [ring.get_attribute("cx") for ring in rings]
        turned.press("ArrowRight")
        for ring, place in zip(rings, before, strict=True):
            expect(ring).not_to_have_attribute("cx", place)
    overlay, of_a = (float(ring.get_attribute("cx")) for ring in rings[:2])
    assert overlay == pytest.approx(of_a, abs=0.5)

    page.emulate_media(media="print")
    expect(stages.first).to_be_hidden()
    assert all(red_pixels(picture) > 100 for picture in page.locator(".picture").all()[1:])
    expect(page.locator(".picture")).to_have_count(3)


def test_a_mirrored_pair_is_explained_and_can_be_seen_as_it_is(page):
    stages = compare(page, MIRRORED_QUARTZ, quartz())
    expect(page.locator(".views .caution")).to_contain_text("B is drawn here as its mirror image")
    expect(page.locator(".concerns .alert")).to_contain_text("free coordinates agree")
    expect(stages).to_have_count(3)
    press(page, "Each as in its file")
    expect(stages).to_have_count(2)
    expect(page.locator(".views")).not_to_contain_text("mirror image")
    press(page, "Aligned")
    expect(stages).to_have_count(3)


def test_an_ordering_lists_its_sites(page):
    compare(page, TRIRUTILE, rutile("Cr .5", "Ta .5", a=4.638, c=3.018))
    expect(rows(page, "Ordered sites")).to_contain_text("33.3% Ta, 66.7% Cr")
    expect(fact(page, "Cells")).to_have_text("1 primitive cell of A on 3 of B")


def test_nothing_aligns_until_the_limit_is_raised(page):
    stages = compare(page, rutile(c=2.959 * 1.36), rutile())
    expect(page.locator(".relation")).to_contain_text("within a strain of 8% and a shift of 0.6 Å")
    expect(stages).to_have_count(2)
    expect(fact(page, "Space group")).to_have_text(["P 42/m n m"] * 2)
    page.get_by_text("Change structures or options").click()
    page.get_by_label("Most strain").fill("0.21")
    press(page.locator("form"), "Compare")
    expect(fact(page, "Strain")).to_contain_text("20.5%")
    expect(stages).to_have_count(3)
