"""Which atoms are bonded, and that every use of bonds agrees."""

import numpy as np
import pytest

from app.crystals.chemistry.bonds import bonds_of
from app.crystals.compounds.compound import Contents
from app.crystals.view import view_of
from app.formats.files import File
from support.materials import in_p1, read, rutile, salt
from support.molecules import shape
from support.real_relatives import crystal_of

BOX = np.eye(3) * 12


def bonded_elements(crystal):
    first, second, _ = bonds_of(crystal.point_set, crystal.elements).listed
    pairs = zip(first, second, strict=True)
    return {"-".join(sorted((crystal.elements[i], crystal.elements[j]))) for i, j in pairs}


def formulas(crystal):
    return {each.formula: each.number for each in Contents(crystal).components}


def test_an_anion_between_two_metals_keeps_them_apart():
    assert bonded_elements(read(rutile())) == {"O-Ti"}
    assert bonded_elements(read(salt())) == {"Cl-Na"}
    lime = in_p1([[0, 0, 0], [2.405] * 3], 2.405 * (1 - np.eye(3)), ["Ca", "O"])
    assert bonded_elements(read(lime)) == {"Ca-O"}


def test_metals_with_nothing_between_them_are_bonded():
    copper = in_p1([[0, 0, 0]], 1.807 * (1 - np.eye(3)), ["Cu"])
    assert [each.dimension for each in Contents(read(copper)).components] == [3]
    calomel = [[x, 0, 0] for x in (0, 2.43, 4.96, 7.39)]
    assert formulas(read(in_p1(calomel, BOX, ["Cl", "Hg", "Hg", "Cl"]))) == {"Hg2Cl2": 1}


def test_an_alloy_is_not_cut_into_molecules():
    row = in_p1([[0, 0, 0], [3.0, 0, 0]], np.diag([6.2, 12, 12]), ["Mg", "Mg"])
    assert view_of(read(row), "molecules") is None


def test_a_slipped_ring_keeps_its_farther_carbon():
    points = [[0, 0, 0], [2.1, 0, 0], [2.0, 1.38, 0]]
    for nearer, expected in ("C", 2), ("O", 1):
        crystal = read(in_p1(points, BOX, ["Ga", nearer, "C"]))
        first, _, _ = bonds_of(crystal.point_set, crystal.elements).listed
        assert [crystal.elements[i] for i in first].count("Ga") == expected


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("cod-7000165", {"C45H45Ga3O14Ru6": 2, "C6H14": 1}),
        ("os4-co16", {"Os4C16O16": 1}),
        ("cod-1501469", {"C11H10CuN4O7": 4, "H2O": 12}),
    ],
)
def test_a_real_cluster_or_complex_is_one_molecule(data, name, expected):
    text = (data / f"cases/molecules/{name}.cif").read_bytes()
    assert formulas(crystal_of(File("a.cif", text))) == expected


def test_a_salt_has_the_same_molecules_as_points_and_as_components():
    points, elements = shape("CC(=O)[O-]")
    oxygens = points[np.array(elements) == "O"].mean(axis=0)
    sodium = oxygens + 2.1 * (oxygens - points[1]) / np.linalg.norm(oxygens - points[1])
    crystal = read(in_p1([*points, sodium], BOX, [*elements, "Na"]))
    assert formulas(crystal) == {"C2H3O2": 1, "Na": 1}
    assert view_of(crystal, "molecules").elements == ("C2H3O2",)


def test_hydrogen_that_nothing_else_holds_is_a_molecule():
    points, elements = shape("O")
    crystal = read(in_p1([*points, [5, 5, 5], [5.74, 5, 5]], BOX, [*elements, "H", "H"]))
    assert formulas(crystal) == {"H2O": 1, "H2": 1}
    assert view_of(crystal, "molecules").elements == ("H2O", "H2")
