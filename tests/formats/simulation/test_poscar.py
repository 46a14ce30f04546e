import numpy as np
import pytest
from pymatgen.core import Structure
from pymatgen.io.vasp import Poscar

from app.formats.files import stem
from tests.formats.samples import RUTILE, assert_same, crystal, read, refusal

VECTORS = np.diag([4.5937, 4.5937, 2.9587])
U = 0.3048
FRACTIONS = np.array(
    [
        *([0, 0, 0], [0.5, 0.5, 0.5], [U, U, 0], [1 - U, 1 - U, 0]),
        *([0.5 - U, 0.5 + U, 0.5], [0.5 + U, 0.5 - U, 0.5]),
    ]
)


def rows(values, tail=""):
    return "".join(" ".join(f"{v:.9f}" for v in row) + tail + "\n" for row in values)


def poscar(scale="1.0", vectors=VECTORS, names="Ti O\n", mode="Direct", at=FRACTIONS, tail=""):
    return f"rutile\n{scale}\n{rows(vectors)}{names}2 4\n{mode}\n{rows(at, tail)}"


POSCAR = poscar()
STILL = rows(np.zeros((6, 3)))
THIRDS = np.array([2, 3, 0.5])
TURN = np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0]
TURNED = VECTORS @ TURN


@pytest.mark.parametrize(
    "text",
    [
        POSCAR,
        poscar("2.0 ! half", VECTORS / 2, mode="cart", at=FRACTIONS @ VECTORS / 2),
        poscar("-62.4347231", VECTORS / 3),
        poscar("-62.4347231", VECTORS / 3, mode="K", at=FRACTIONS @ VECTORS / 3),
        poscar("2 3 0.5", TURNED / THIRDS),
        poscar("2 3 0.5", TURNED / THIRDS, mode="Cartesian", at=FRACTIONS @ TURNED / THIRDS),
        poscar(mode="Selective dynamics\nDirect", tail=" T T F"),
        poscar(names="Ti_pv/f474ac0d O/79d9987ad87\n"),
        poscar(vectors=-VECTORS),
        POSCAR.replace("Ti O\n2 4", "Ti O\nO\n2 1\n3"),
        POSCAR.replace("rutile", ""),
        POSCAR.replace("rutile", "data_rutile"),
        POSCAR.replace("rutile", "6"),
        POSCAR + "\n" + STILL + "\n1\n1.0\n0.1 0.1 0 0\n" + STILL,
        POSCAR + "Lattice velocities and vectors\n1\n" + STILL + "Cartesian\n" + STILL,
    ],
)
def test_forms_of_rutile(text):
    assert_same(text, RUTILE)


@pytest.mark.parametrize("direct", [True, False])
def test_agrees_with_pymatgen_on_a_triclinic_cell(direct):
    random = np.random.default_rng(1)
    cell = 9 * np.eye(3) + random.normal(size=(3, 3))
    wanted = Structure(cell, ["Fe", "O", "Fe", "Li"], random.random((4, 3)))
    found = crystal(Poscar(wanted, velocities=random.random((4, 3))).get_str(direct=direct))
    np.testing.assert_allclose(found.point_set.points, wanted.cart_coords, atol=1e-9)
    np.testing.assert_allclose(found.point_set.cell, cell, atol=1e-9)
    assert found.elements == ("Fe", "O", "Fe", "Li")
    assert found.details["cell"]["beta"] == pytest.approx(wanted.lattice.beta)


@pytest.mark.parametrize("title", ["Ti O", "TiO2", "Ti2 O4"])
def test_vasp_4_species_from_the_comment(title):
    assert_same(poscar(names="").replace("rutile", title), RUTILE, "comment line")


def test_vasp_4_species_after_the_positions():
    head = poscar(names="", at=FRACTIONS[:2], tail=" Ti")
    assert_same(head + rows(FRACTIONS[2:], " O"), RUTILE)


@pytest.mark.parametrize("title", ["rutile", "O2Ti"])
def test_vasp_4_species_are_not_invented(title):
    text = poscar(names="", mode="Selective\nDirect", tail=" F F F").replace("rutile", title)
    found = crystal(text)
    assert set(found.elements) == {"X"}
    assert "No element" in found.warnings[0]


@pytest.mark.parametrize("top", ["", "Sent by Ann\n\nrutile\n"])
def test_a_missing_or_longer_comment(top):
    assert_same(POSCAR.replace("rutile\n", top), RUTILE, "one line of comment")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (poscar(at=FRACTIONS[:5]), "counts 6 atoms, but lists 5"),
        (poscar(at=FRACTIONS[:5]) + "\n" + STILL, "counts 6 atoms, but lists 5"),
        (POSCAR + "0.1 0.2 0.3\n", "more atoms than the 6 that it counts (line 15)"),
        (POSCAR[:-8], "cut off inside the last number"),
        (POSCAR.replace("0.804800000", "nan", 1), "not a finite number (line 13)"),
        (poscar(names="Ti O N\n"), "names 3 species, but counts 2"),
        (poscar(mode="").replace("\n\n", "\n"), "Direct or Cartesian"),
        (poscar("0"), "scale"),
        (poscar("1 -1 1"), "scale"),
        (poscar(vectors=[[1, 0, 0], [0, 1, 0], [1, 1, 0]]), "degenerate"),
    ],
)
def test_refusals(text, cause):
    assert cause in refusal(text).reason


def test_joined_files_and_frames_are_structures_of_their_own():
    moved = FRACTIONS + 0.01 * np.eye(6, 3)
    frames = poscar(mode="Direct configuration= 1") + "Direct configuration= 2\n" + rows(moved)
    for text in (POSCAR + poscar(at=moved), frames):
        first, second = read(text, name="run/XDATCAR")
        assert (first.name, second.name) == ("run-1", "run-2")
        np.testing.assert_allclose(crystal(first.source).point_set.points, FRACTIONS @ VECTORS)
        np.testing.assert_allclose(crystal(second.source).point_set.points, moved @ VECTORS)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("set/mp-149/POSCAR", "mp-149"),
        ("set\\x.1\\CONTCAR.gz", "x.1"),
        ("./POSCAR", "POSCAR"),
        ("POSCAR", "POSCAR"),
        ("set/POSCAR_7", "POSCAR_7"),
        ("set/si.vasp", "si"),
        ("set/all.jsonl.gz", "all"),
    ],
)
def test_names(name, expected):
    assert stem(name) == expected


@pytest.mark.parametrize("between", ["", "  ", "Konfig=  1"])
@pytest.mark.parametrize("cell_varies", [False, True])
def test_frames_of_an_old_xdatcar(between, cell_varies):
    moved = FRACTIONS + 0.01 * np.eye(6, 3)
    second = poscar(mode=between, at=moved) if cell_varies else f"{between}\n{rows(moved)}"
    found = read(poscar(mode=between) + second + "\n")
    for each, wanted in zip(found, (FRACTIONS, moved), strict=True):
        np.testing.assert_allclose(crystal(each.source).point_set.points, wanted @ VECTORS)
        assert each.warnings == ()


def test_a_blank_mode_above_lengths_is_doubted():
    assert "read as Direct" in crystal(poscar(mode="", at=FRACTIONS @ VECTORS)).warnings[0]


def test_a_vacancy_is_not_vanadium():
    text = POSCAR.replace("Ti O\n2 4", "Ti O Va\n2 4 1") + "0.5 0 0\n"
    assert_same(text, RUTILE, "hold nothing")


def test_symbols_on_the_rows_outrank_species_that_name_no_element():
    head = "salt\n1\n4 0 0\n0 4 0\n0 0 4\nA1 A2\n1 1\nDirect\n"
    assert crystal(head + "0 0 0 Cs\n0.5 0.5 0.5 Cl\n").elements == ("Cs", "Cl")
