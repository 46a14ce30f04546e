"""An alignment as a change of axes, and as a CIF."""

from collections import Counter

import numpy as np
import pytest

import xtalike
from app.operations.comparisons.models import Comparison
from app.operations.comparisons.overlay import aligned_cif
from support.materials import TRIRUTILE, cif, compared, in_p1, quartz, read, rutile, salt
from support.structure_files import example, write_files
from tests.api.requests import problem, put


def blocks(text):
    return [read(b"data_" + block) for block in text.encode().split(b"\ndata_")[1:]]


@pytest.mark.parametrize(
    ("a", "b"),
    [
        (rutile(), example("disguised-rutile")),
        (example("disguised-rutile"), rutile()),
        (salt(), salt()),
    ],
)
def test_the_transformation_turns_one_file_s_cell_into_the_other_s(a, b):
    turned = np.array(compared(a, b).transformation.matrix) @ read(a).point_set.cell
    cell = read(b).point_set.cell
    assert turned @ turned.T == pytest.approx(cell @ cell.T, rel=0.01, abs=0.2)


def test_a_transformation_in_words():
    for data in (salt(), quartz(), rutile()):
        assert compared(data, data).transformation.text == "a′ = a, b′ = b, c′ = c"
    cell = np.array([[4.0, 0, 0], [0.5, 5, 0], [0.3, 0.7, 6]])
    motif = np.array([[0, 0, 0], [1.5, 0.4, 0.2], [0.3, 1.9, 1.0]])
    small = in_p1(motif, cell, ["Ti", "O", "N"])
    axes = np.array([[1, 1, 0], [-1, 1, 0], [0, 0, 1]])
    large = in_p1(np.vstack([motif, motif + cell[0]]), axes @ cell, ["Ti", "O", "N"] * 2)
    assert compared(small, large).transformation.text == "a′ = a + b, b′ = −a + b, c′ = c"
    assert compared(large, small).transformation.text == "a′ = a/2 − b/2, b′ = a/2 + b/2, c′ = c"


@pytest.mark.parametrize("sign", [1, -1])
def test_the_blocks_of_the_cif_lie_on_each_other_and_a_keeps_its_hand(sign):
    other = read(quartz("Ge", 4.99, 5.6))
    moved = in_p1(sign * other.point_set.points + 0.7, other.point_set.cell, other.elements)
    text = aligned_cif(compared(quartz(), moved))
    a, b = (each.point_set for each in blocks(text))
    steps = a.points @ np.linalg.inv(a.cell) - b.points @ np.linalg.inv(b.cell)
    assert np.abs(steps - steps.round()).max() < 1e-3
    assert ("mirror image" in text) == (sign < 0)
    first = text.partition("# Structure B")[0].encode()
    assert not compared(quartz(), first).alignment.mirrored


def test_a_shared_comparison_says_who_may_see_it(http, collection):
    put(http, collection, "x", salt())
    job = http.post("/v1/comparisons", files={"a": salt()}, data={"b_id": f"{collection}/x"}).json()
    assert job["shared_within"] is None
    assert http.patch(f"/v1/jobs/{job['id']}?shared=true").json()["shared_within"] == [collection]


def test_the_cif_over_http_in_the_command_and_in_the_client(served, tmp_path):
    folder = write_files(tmp_path, {"a.cif": rutile(), "b.cif": example("disguised-rutile")})
    pair, out = (folder / "a.cif", folder / "b.cif"), tmp_path / "pair.cif"
    said = served.run("compare", *pair, "--powder", "--cif", out, "--url", served.url).stdout
    assert "B's axes in terms of A's: a′ =" in said
    assert "The powder patterns have a similarity" in said
    with xtalike.connect(served.url) as client:
        for text in (client.aligned_cif(*pair), out.read_text()):
            assert [block.formula for block in blocks(text)] == ["TiO2", "RuO2"]
    job = served.http.post("/v1/comparisons", files={"a": salt(), "b": quartz()}).json()
    response = served.http.get(f"/v1/comparisons/{job['id']}/cif")
    assert "no aligned pair" in problem(response, 404, "not-found")


def shares(crystal):
    amounts = Counter(crystal.elements if crystal.occupants is None else ())
    for site in (site for sites in crystal.occupants or () for site in sites):
        amounts[site.element] += site.occupancy
    return {element: amount / amounts.total() for element, amount in amounts.items()}


def layer(c, *metals):
    sites = [metal.replace(" ", " 0 0 .5 ") for metal in metals]
    return cif(
        "P -6 m 2", [3.2, 3.2, c, 90, 90, 120], *sites, f"S .333333 .666667 {0.5 + 1.57 / c}"
    )


MIXED = rutile("Ta .5", "Cr .5", a=4.62, c=3.01)
SPLIT = cif("P m -3 m", [4.1], "Cs 0 0 0", "Cl .53 .5 .5 .1667")
MINOR = cif("P m m m", [8.2, 4.1, 4.1], "Cs 0 0 0", "Cs .5 0 0", "Cl .25 .5 .5", "Li 0 .5 0 .1")
CSCL = cif("P m -3 m", [4.1], "Cs 0 0 0", "Cl .5 .5 .5")


@pytest.mark.parametrize(
    "pair",
    [
        (TRIRUTILE, MIXED),
        (MIXED, rutile("Ta .48", "Cr .52", a=4.62, c=3.01)),
        (rutile(), rutile("Ti .9")),
        (rutile("Sn .8", "Sb .2", a=4.74, c=3.19), rutile("Ti .9", "Nb .1")),
        (SPLIT, CSCL),
        (MINOR, CSCL),
        (layer(20, "Mo .9", "W .1"), layer(30, "Mo .9", "W .1")),
    ],
)
@pytest.mark.parametrize("order", [1, -1])
def test_each_block_has_its_crystal_s_composition_and_partners_come_first(pair, order):
    comparison = compared(*pair[::order])
    text, places = aligned_cif(comparison), []
    for block, data in zip(blocks(text), pair[::order], strict=True):
        assert shares(block) == pytest.approx(shares(read(data)), abs=1e-6)
        rows = [line.split() for line in block.source.decode().splitlines()]
        rows = [row for row in rows if len(row) == 6 and row[0] != "#"]
        assert len({row[0] for row in rows}) == len(rows)
        places.append(
            np.array([row[2:5] for row in rows[: len(comparison.alignment.pairs)]], float)
        )
    steps = places[0] - places[1]
    assert np.abs(steps - steps.round()).max() < 0.04


def test_labels_are_kept_and_made_unique():
    odd = MIXED.replace(b"Ta1 Ta", b"'#M 1' Ta").replace(b"Cr2 Cr", b"O3_1 Cr")
    block = blocks(aligned_cif(compared(odd, MIXED)))[0]
    assert sorted(site.label for sites in block.occupants for site in sites) == [
        *("O3_1_1", "O3_1_2", "O3_2", "O3_3", "O3_4", "O3_5", "site#M_1_1", "site#M_1_2")
    ]


def test_a_generated_ordering_and_its_parent(data):
    pair = [(data / "forms" / name).read_bytes() for name in ("TaCr2O6.cif", "amcsd-15558.cif")]
    found = blocks(aligned_cif(compared(*pair)))
    assert [block.composition for block in found] == [read(each).composition for each in pair]


def test_a_comparison_of_an_earlier_release_says_what_it_lacks():
    now = compared(TRIRUTILE, MIXED)
    text = aligned_cif(Comparison.model_validate_json(now.model_dump_json(exclude={"contents"})))
    assert [block.formula for block in blocks(text)] == [now.a.formula, "CrO2"]
    assert "kept no occupancies" in text
    assert f"The crystal is {now.b.formula}." in text
    assert "earlier release" not in aligned_cif(now)
