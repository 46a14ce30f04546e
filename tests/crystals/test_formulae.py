"""A SMILES is right, or absent with a doubt."""

import numpy as np
import pytest
from rdkit import Chem
from scipy.spatial.distance import cdist

from app.crystals.compounds.compound import Contents
from app.crystals.compounds.smiles import drawing_of, molecules_named
from app.service.components import components_of
from support.materials import in_p1, read
from support.molecules import packed, shape


def told(text):
    found, doubts = components_of(Contents(read(text)))
    return found[0].smiles, " ".join(doubts)


def test_an_ion_has_no_smiles_without_its_counter_ion():
    smiles, doubts = told(packed("C[n+]1ccccc1"))
    assert smiles is None and "would not add up" in doubts
    assert told(packed("C[n+]1ccccc1", "[Br-]", "O")) == ("C[n+]1ccccc1", "")


@pytest.mark.parametrize(
    "pair", [("C1=C/CCCCCC/1", "C1=C\\CCCCCC/1"), ("CC[P@@](C)c1ccccc1", "CC[P@](C)c1ccccc1")]
)
def test_a_stereoisomer_does_not_get_the_smiles_of_the_one_before(pair):
    assert [told(packed(each))[0] for each in pair] == list(map(Chem.CanonSmiles, pair))


def test_a_molecule_whose_hydroxyl_hydrogen_was_not_located_has_no_smiles():
    points, elements = shape("Oc1ccc(O)cc1")
    oxygens = points[np.array(elements) == "O"]
    kept = [
        n for n, e in enumerate(elements) if e != "H" or cdist([points[n]], oxygens).min() > 1.2
    ]
    smiles, doubts = told(in_p1(points[kept], np.eye(3) * 12, [elements[n] for n in kept]))
    assert smiles is None and "allow more than one" in doubts


def test_both_hands_of_a_complex_get_its_charges():
    points, elements = shape("n1cccc([C@H](F)Cl)c1")
    axis = (points[0] - points[3]) / np.linalg.norm(points[0] - points[3])
    points = np.vstack([points, points[0] + 2.05 * axis, points[0] + 4.3 * axis])
    both = in_p1([*points, *(9 - points)], np.eye(3) * 18, [*elements, "Au", "Cl"] * 2)
    found, doubts = components_of(Contents(read(both)))
    assert ["[Au+]" in each.smiles for each in found] == [True, True] and not doubts


@pytest.mark.parametrize(
    ("moieties", "is_doubted"), [("C2 H3 Na O2, H2 O", 0), ("C2 H3 O2, Na O2", 1)]
)
def test_a_free_cation_may_be_stated_with_any_molecule(moieties, is_doubted):
    stated = f"data_x\n_chemical_formula_moiety '{moieties}'\n".encode()
    _, doubts = told(packed("CC(=O)[O-]", "[Na+]", "O").replace(b"data_x\n", stated) + b"#END\n")
    assert ("other molecules or ions" in doubts) == is_doubted


def on_gold(*trans):
    """Pyridine on gold, with a row of atoms opposite, each so many Å from the metal."""
    points, elements = shape("n1ccccc1")
    axis = (points[0] - points[3]) / np.linalg.norm(points[0] - points[3])
    row = [("Au", 0), *trans]
    places = [points[0] + (2.05 + distance) * axis for _, distance in row]
    return in_p1([*points, *places], np.eye(3) * 14, [*elements, *(each for each, _ in row)])


@pytest.mark.parametrize(
    ("trans", "expected"),
    [
        ([("Cl", 2.25)], "[Cl-]->[Au+]<-n1ccccc1"),
        ([("C", 1.97), ("N", 3.12)], "N#[C-]->[Au+]<-n1ccccc1"),
    ],
)
def test_a_metal_takes_the_charge_that_the_cell_leaves(trans, expected):
    assert told(on_gold(*trans)) == (Chem.CanonSmiles(expected), "")


def test_a_complex_of_unsure_charge_has_its_bonds_alone():
    smiles, doubts = told(text := on_gold(("O", 2.0)))
    assert "~[Au]~" in smiles and not set(smiles) & set("+-=") and "bonds alone" in doubts
    assert set(molecules_named(smiles)) < set(Contents(read(text)).molecules)
    assert "<svg" in drawing_of(smiles)


@pytest.mark.parametrize("name", ["dication", "carbocation", "nitroxide", "bare-carbon"])
def test_an_unusual_molecule_is_not_guessed_at(data, name):
    smiles, doubts = told((data / f"cases/molecules/{name}.cif").read_bytes())
    assert smiles is None and doubts


def test_a_complex_holds_its_ligands():
    held = Contents(read(on_gold(("Cl", 2.25)))).molecules
    assert molecules_named("n1ccccc1")[0] in held and molecules_named("c1ccccc1")[0] not in held
