"""An alignment as a change of axes, and as a CIF."""

import numpy as np
import pytest

import xtalike
from app.operations.comparisons.overlay import aligned_cif
from support.materials import compared, in_p1, quartz, read, rutile, salt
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
