"""Which differences make another compound, and which only another determination."""

import numpy as np
import pytest

from support.materials import in_p1, read
from support.molecules import packed, shape
from tests.api.requests import post_import, result_of

NAPHTHOL = "Oc1ccc2ccccc2c1"


@pytest.fixture
def against(http, collection):
    def checked(data, entry):
        post_import(http, collection, {"entry.cif": entry})
        response = http.post("/v1/checks", content=data, params={"collections": collection})
        return result_of(response)["structures"][0]

    return checked


@pytest.mark.parametrize(
    ("name", "entry", "material", "compound", "words"),
    [
        ("os4-co16", "os3-co12", "new", "new", "Not found: nothing in"),
        ("hydroquinone", "benzoquinone", "new", "related", "A new compound"),
        ("rotor-dabconium", "rotor-piperazinium", "substituted", "new", "other molecules"),
        ("ez-on-nitrogen", "ez-on-nitrogen-ref", "new", "related", "A new compound"),
        ("oh-turned", "cod-1000006", "known", "known", "the hydrogen on O1 placed otherwise"),
        ("squeezed", "cod-1512297", "known", "known", "C2H4Cl4 that is stated but has no sites"),
        ("cod-1512297", "squeezed", "known", "known", "has no sites there"),
    ],
)
def test_the_real_cases(against, data, name, entry, material, compound, words):
    found = against(*((data / f"cases/molecules/{n}.cif").read_bytes() for n in (name, entry)))
    assert (found["material"], found["compound"]) == (material, compound)
    assert words in found["answer"]
    assert (found["verdict"] == "novel") == (material != "known") or "rotor" in name


@pytest.mark.parametrize(
    ("ours", "theirs", "compound"),
    [
        (["Oc1ccc(O)cc1"], ["O=C1C=CC(=O)C=C1"], "related"),
        (["Oc1ccc(O)cc1", "O=C1C=CC(=O)C=C1"], ["O=C1C=CC(=O)C=C1"], "related"),
        (["c1ccc2Nc3ccccc3Nc2c1"], ["c1ccc2nc3ccccc3nc2c1"], "related"),
        (["OC(=O)c1ccccc1", "n1ccccc1"], ["[O-]C(=O)c1ccccc1", "[nH+]1ccccc1"], "known"),
        (["C1=C/CCCCCCCCCC/1"], ["C1=C\\CCCCCCCCCC/1"], "related"),
        (["CC(=O)N(C)CC"], ["CC(=O)N(C)CC"], "known"),
    ],
)
def test_hydrogen_and_double_bonds_part_compounds(against, ours, theirs, compound):
    assert against(packed(*ours, seed=1), packed(*theirs, seed=4))["compound"] == compound


def test_hydroxyl_hydrogen_that_was_not_located_parts_nothing(against):
    points, elements = shape("Oc1ccc(O)cc1")
    oxygens = points[np.array(elements) == "O"]
    apart = np.linalg.norm(points[:, None] - oxygens, axis=2).min(axis=1)
    kept = (apart > 1.1) | (apart == 0)
    bare = in_p1(points[kept], np.diag([9.0, 10, 11]), np.array(elements)[kept].tolist())
    assert against(bare, packed("Oc1ccc(O)cc1"))["compound"] == "known"


def test_a_contact_at_the_limit_of_a_bond_makes_no_other_compound(against):
    def complex_with_water(length, edge):
        points, elements = shape("c1ccncc1")
        out = points[3] / np.linalg.norm(points[3])
        metal = points[3] + 2.0 * out
        atoms = [*points, metal, metal + length * out]
        return in_p1(atoms, np.diag([edge, 12, 13]), [*elements, "Cu", "O"])

    found = against(complex_with_water(2.50, 12.0), complex_with_water(2.46, 19.0))
    assert [each["formula"] for each in found["components"]] == ["C5H5CuN", "O"]
    assert (found["material"], found["compound"]) == ("new", "known")


def test_a_deuterated_crystal_is_known_and_says_so(against):
    plain = packed(NAPHTHOL)
    crystal = read(plain)
    elements = ["D" if element == "H" else element for element in crystal.elements]
    found = against(in_p1(crystal.point_set.points, crystal.point_set.cell, elements), plain)
    assert found["material"] == "known" and found["details"]["deuterated"]
    assert "with deuterium for hydrogen" in found["answer"]
    assert "every atom but hydrogen on its site" in found["relatives"][0]["summary"]


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("_chemical_formula_moiety 'C10 H8 O, C H4 O'", None),
        ("_chemical_formula_moiety 'C11 H12 O2'", None),
        ("_chemical_formula_moiety 'C10 H7 O 1-, 2(C0.5 H2 O0.5)'", "other molecules or ions"),
        ("_chemical_formula_sum 'C12 H14 Cl2 O2'\n_cell_formula_units_Z 1", "CH2Cl2 more"),
        ("_chemical_formula_sum 'C11 H12 N O'\n_cell_formula_units_Z 1", "1 fewer N and 1 more O"),
    ],
)
def test_a_doubt_says_how_the_file_states_otherwise(against, statement, words):
    data = packed(NAPHTHOL, "CO").replace(b"data_x\n", f"data_x\n{statement}\n".encode())
    doubts = against(data + b"#END\n", packed("CO"))["compound_doubts"]
    assert [words in doubt for doubt in doubts] == [True] if words else not doubts


def test_a_stored_entry_has_its_components(http, collection):
    post_import(http, collection, {"solvate.cif": packed(NAPHTHOL, "CO")})
    path = f"/v1/collections/{collection}/structures/solvate"
    assert http.get(path).json()["components"] == [
        {"formula": "C10H8O", "count": 1, "dimension": 0},
        {"formula": "CH4O", "count": 1, "dimension": 0},
    ]
    atoms = http.get(f"{path}/atoms").json()
    assert [each["smiles"] for each in atoms["components"]] == [NAPHTHOL, "CO"]
    assert len(atoms["bonds"]) == 20 + 5
