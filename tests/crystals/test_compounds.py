"""Components and their identities, against RDKit's reading of the same molecules."""

from itertools import combinations

import numpy as np
import pytest
from rdkit import Chem

from app.crystals.chemistry.identity import identity_of
from app.crystals.compounds.compound import Contents
from app.crystals.compounds.smiles import descriptions_of
from app.service.components import components_of
from support.disguises import supercell
from support.materials import BENZENE, changed, cif, graphene, in_p1, read, rutile, salt
from support.molecules import packed, shape

MANNITOL, SORBITOL = (f"OC[C@@H](O)[C@@H](O)[C@H](O)[C{h}H](O)CO" for h in ("@", "@@"))
MOLECULES = [
    *(MANNITOL, SORBITOL, "OC(=O)/C=C/C(=O)O", "OC(=O)/C=C\\C(=O)O", "CC=O", "C=CO", "c1ccccc1"),
    *("C1CCCCC1", "Cc1ccccc1C", "Cc1cccc(C)c1", "C[C@H]1CC[C@H](C)CC1", "C[C@H]1CC[C@@H](C)CC1"),
    # The surroundings of their atoms are alike, however far out one looks.
    *("C1CC[C@H]2CCCC[C@@H]2C1", "C1CCC(C1)C1CCCC1"),
    *("Cc1cc(C#N)c(Nc2ccccc2[N+](=O)[O-])s1", "CC(C)(C)c1ccc(cc1)S(N)(=O)=O", "C[n+]1ccccc1"),
    *("CC(=O)[O-]", "CC(C)Cc1ccc(cc1)[C@H](C)C(=O)O", "CN=C=S", "COP(=O)(OC)OC"),
]


def compound(data):
    return Contents(read(data)).compound


def listed(data):
    found, _ = components_of(Contents(read(data)))
    return [(each.formula, each.count, each.dimension, each.smiles) for each in found]


def test_molecules_are_one_compound_in_any_order_and_shape_and_no_two_are_alike():
    keys = [{compound(packed(each, seed=seed))[:3] for seed in range(3)} for each in MOLECULES]
    assert [len(own) for own in keys] == [1] * len(MOLECULES)
    assert not any(a & b for a, b in combinations(keys, 2))


@pytest.mark.parametrize("smiles", MOLECULES)
def test_a_molecule_gets_its_smiles_back_and_is_found_by_it(smiles):
    ions = {1: ["[Cl-]"], 0: [], -1: ["[NH4+]"]}[Chem.GetFormalCharge(Chem.MolFromSmiles(smiles))]
    (_, count, dimension, found), *_ = listed(data := packed(smiles, *ions))
    assert (count, dimension, found) == (1, 0, Chem.CanonSmiles(smiles))
    (description,) = descriptions_of(smiles)
    assert identity_of(description)[:2] == Contents(read(data)).identities[0][:2]


def test_both_hands_are_one_compound_and_the_racemate_another():
    left, right = "C[C@H](N)C(=O)O", "C[C@@H](N)C(=O)O"
    one, other, both = (compound(packed(*each)) for each in ([left], [right] * 2, [left, right]))
    assert one[:3] == other[:3] and one[:2] == both[:2] and one.stereo != both.stereo


def test_a_proton_on_oxygen_or_nitrogen_makes_no_other_compound():
    assert compound(packed("NCC(=O)O"))[:3] == compound(packed("[NH3+]CC(=O)[O-]"))[:3]


def test_without_hydrogen_the_other_atoms_decide_and_the_result_says_so():
    aspirin = "CC(=O)Oc1ccccc1C(=O)O"
    bare = Contents(read(packed(aspirin, hydrogen=False)))
    (found,), (doubt,) = components_of(bare)
    assert bare.compound.stereo == compound(packed(aspirin)).stereo
    assert found.smiles == Chem.CanonSmiles(aspirin) and "hydrogen" in doubt


def test_the_dimension_and_count_of_each_component():
    assert listed(salt()) == [("NaCl", 4, 3, None)]
    assert listed(rutile()) == [("TiO2", 2, 3, None)]
    assert listed(graphene(3.4)) == [("C", 2, 2, None)]
    assert listed(cif("P 31 2 1", [4.366, 4.366, 4.954, 90, 90, 120], "Se .2254 0 .333333")) == [
        ("Se", 3, 1, None)
    ]
    assert listed(packed("c1ccccc1O", "O", "O")) == [
        ("C6H6O", 1, 0, "Oc1ccccc1"),
        ("H2O", 2, 0, None),
    ]


@pytest.mark.parametrize("share", [0.5, 0.7])
def test_a_group_in_two_places_is_taken_in_one(share):
    points, elements = shape("FC(F)(F)c1ccccc1")
    axis = (points[1] - points[4]) / np.linalg.norm(points[1] - points[4])
    arms = points[[0, 2, 3]] - points[1]
    turned = points[1] + 2 * np.outer(arms @ axis, axis) - arms
    shares = [share if e == "F" else 1 for e in elements] + [1 - share] * 3
    data = in_p1([*points, *turned], np.eye(3) * 10, [*elements, *"FFF"], shares)
    assert listed(data) == [("C7H5F3", 1, 0, "FC(F)(F)c1ccccc1")]


def test_a_molecule_that_rdkit_refuses_still_has_an_identity():
    """A carborane, whose atoms have six bonds."""
    golden = (1 + 5**0.5) / 2
    corners = np.array(
        [np.roll([0, a, b * golden], n) for a in (1, -1) for b in (1, -1) for n in range(3)]
    )
    near = np.argsort(np.linalg.norm(corners - corners[0], axis=1))

    def isomer(other):
        elements = ["C" if n in (0, other) else "B" for n in range(12)]
        return in_p1([*corners * 0.87, *corners * 1.47], np.eye(3) * 8, elements + ["H"] * 12)

    assert listed(isomer(near[1])) == [("C2H12B10", 1, 0, None)]
    keys = [compound(isomer(other)).connectivity for other in near[1:]]
    assert [len(set(keys[:5])), len(set(keys[5:10])), len(set(keys))] == [1, 1, 3]


def test_ten_thousand_atoms_are_the_compound_of_their_smallest_cell():
    large = changed(BENZENE, lambda point_set: supercell(point_set, repeats=(6, 6, 6)))
    assert compound(large) == compound(BENZENE) and listed(large)[0][1] == 864


def test_two_like_atoms_are_told_apart_at_once():
    for symbol in ("C", "N", "O", "S", "Cl", "I"):
        assert not identity_of(descriptions_of(f"[{symbol}][{symbol}]")[0]).is_cut_short


def test_a_huge_molecule_is_cut_short_and_says_so():
    zigzag = [[1.27 * n, 0.85 * (n % 2), 0] for n in range(2100)]
    chain = in_p1(zigzag, np.diag([2680.0, 5, 5]), ["O"] + ["C"] * 2099)
    assert any("limit of work" in doubt for doubt in components_of(Contents(read(chain)))[1])


def test_without_hydrogen_a_smiles_does_not_depend_on_what_was_read_before():
    for length, smiles in ((1.43, "CCO"), (1.21, "CC=O"), (1.43, "CCO")):
        points = np.array([[-1.5, 0, 0], [0, 0, 0], [0.45 * length, 0.893 * length, 0]])
        ((*_, found),) = listed(in_p1(points, np.eye(3) * 6, ["C", "C", "O"]))
        assert found == smiles
