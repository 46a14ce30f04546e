"""What a comparison says of pairs whose relation every crystallographer knows."""

import numpy as np
import pytest

from app.geometry.pointset import PointSet
from support.disguises import add_noise, new_basis, supercell
from support.materials import (
    BENZENE,
    CUBIC_PEROVSKITE,
    TILTED_PEROVSKITE,
    TRIRUTILE,
    changed,
    cif,
    compared,
    graphene,
    in_p1,
    keeping,
    quartz,
    read,
    rutile,
    salt,
)
from support.planting import measures

RNG = np.random.default_rng(0)
TITANIUM = cif("F m -3 m", [4.3], "Ti 0 0 0")
SPLIT = cif("P m m m", [4, 5, 6], "Pb 0 0 .07 .5", "S .5 .5 .5", "O .5 0 .5")
ONE_HALF = keeping(SPLIT, lambda element, place: element != "Pb" or place[2] % 6 < 3)
BARE_BENZENE = keeping(BENZENE, lambda element, _: element != "H")


def _with_second_hydrogens():
    """The carbon skeleton of benzene, with the hydrogen count of cyclohexane."""
    crystal = read(BENZENE)
    points, elements = crystal.point_set.points, np.array(crystal.elements)
    more = points[elements == "C"] + np.array([0.7, 0, 0.7])
    return in_p1([*points, *more], crystal.point_set.cell, [*elements, *"H" * len(more)])


PAIRS = {
    "relaxed": (salt(a=5.69), salt(), "same_form"),
    "too swollen": (salt(a=6.3), salt(), "distortion"),
    "other polymorph": (cif("P m -3 m", [3.5], "Na 0 0 0", "Cl .5 .5 .5"), salt(), None),
    "noisy supercell": (
        changed(rutile(), lambda s: add_noise(supercell(s, repeats=(2, 2, 4)), 0.2, RNG)),
        rutile(),
        "same_form",
    ),
    "tilted perovskite": (TILTED_PEROVSKITE, CUBIC_PEROVSKITE, "distortion"),
    "metal and hydride": (
        TITANIUM,
        cif("F m -3 m", [4.45], "Ti 0 0 0", "H .25 .25 .25"),
        "substitution",
    ),
    "hydrogen in other holes": (
        salt("Pd", "H", 4.1),
        cif("F -4 3 m", [4.2], "Pd 0 0 0", "H .25 .25 .25"),
        "distortion",
    ),
    "hydrogen not located": (BARE_BENZENE, BENZENE, "same_form"),
    "twice the hydrogen": (_with_second_hydrogens(), BENZENE, "substitution"),
    "hydrogen alone": (
        cif("F m -3 m", [5.3], "H 0 0 0"),
        cif("F m -3 m", [5.4], "H 0 0 0"),
        "same_form",
    ),
    "half of a split site": (ONE_HALF, SPLIT, "same_form"),
    "other occupancies": (rutile("Ta .52", "Cr .48"), rutile("Ta .47", "Cr .53"), "same_form"),
    "a rounded occupancy": (rutile("Ti .998"), rutile(), "same_form"),
    "ordered cations": (TRIRUTILE, rutile("Ta .5", "Cr .5"), "ordering"),
    "too far from the parent": (rutile("Cr 1"), rutile("Ta .5", "Cr .49"), "substitution"),
    "ordered vacancies": (
        cif("P m -3 m", [4.21], "Nb 0 .5 .5", "N .5 .5 .5", "N .5 0 0"),
        cif("F m -3 m", [4.21], "Nb 0 0 0 .75", "N .5 .5 .5"),
        "ordering",
    ),
    "a full site left empty": (
        cif("P m -3 m", [4.21], "Nb 0 .5 .5", "N .5 0 0"),
        cif("F m -3 m", [4.21], "Nb 0 0 0 .9", "N .5 .5 .5"),
        "substitution",
    ),
    "end member": (rutile(), rutile("Ti .95", "Nb .05"), "ordering"),
    "another element": (rutile("Ru 1", a=4.49, c=3.106), rutile(), "substitution"),
    "at another volume": (salt("Mg", "O", 4.21), salt("Rb", "I", 7.34), "substitution"),
    "more vacuum": (graphene(20), graphene(8), "same_form"),
    "a sheet and a stack": (graphene(20), graphene(3.4), None),
}


@pytest.mark.parametrize("pair", PAIRS)
def test_the_relation_is_the_same_both_ways_round_and_its_proof_holds(pair):
    a, b, expected = PAIRS[pair]
    there, back = compared(a, b), compared(b, a)
    assert (there.relation, back.relation, there.undecided) == (expected, expected, False)
    if expected is None:
        assert there.alignment is None
        return
    assert there.alignment.rms_shift == back.alignment.rms_shift
    assert there.alignment.volume_ratio * back.alignment.volume_ratio == pytest.approx(1, abs=1e-5)
    for proof in (there.alignment, back.alignment):
        cell_a, cell_b = np.dot(proof.a_matrix, proof.a_cell), np.dot(proof.b_matrix, proof.b_cell)
        moves = np.array([np.subtract(p.a_position, p.b_position) for p in proof.pairs])
        moves -= proof.translation
        assert np.abs(moves.mean(axis=0)).max() < 1e-8
        reported = proof.strain, proof.rms_shift, proof.max_shift
        assert measures(cell_a, cell_b, moves) == pytest.approx(reported, abs=2e-6)
        assert max(p.shift for p in proof.pairs) == proof.max_shift


@pytest.mark.parametrize(
    ("pair", "words"),
    [
        ("relaxed", "The same form as b, with a volume 2.7% larger and every atom on its site."),
        ("tilted perovskite", "space group I4/mcm against Pm-3m"),
        ("hydrogen not located", "this one has no hydrogen"),
        (
            "ordered cations",
            "Ta and Cr ordered on its Ta0.5Cr0.5 site, a primitive cell 3 times as large",
        ),
        ("ordered vacancies", "Nb and vacancies ordered on its Nb0.75 site"),
        ("end member", "An end member of b, with none of its Nb"),
        ("another element", "The structure of b, with Ru for Ti"),
        ("more vacuum", "The same sheet as b, with 20.0 Å of vacuum against 8.0 Å"),
    ],
)
def test_the_sentence_says_what_differs(pair, words):
    assert words in compared(*PAIRS[pair][:2]).relation_summary


def test_the_disordered_side_may_be_the_first():
    parent = compared(*PAIRS["ordered cations"][1::-1])
    assert parent.relation_summary.startswith("A disordered counterpart of b")
    (site,) = parent.ordered_sites
    assert (site.of, site.filled_with) == ("a", {"Ta": 0.3333, "Cr": 0.6667})
    doped = compared(*PAIRS["end member"][1::-1])
    assert (
        "doped" in doped.relation_flags
        and "A doped form of b, with some Nb" in doped.relation_summary
    )


@pytest.mark.parametrize("sites", [("Al 0 0 0", "P .25 .25 .25"), ("P 0 0 0", "Al .25 .25 .25")])
def test_of_replacements_that_fit_alike_the_likeliest_is_named(sites):
    gallium = cif("F -4 3 m", [5.45], "Ga 0 0 0", "P .25 .25 .25")
    assert compared(cif("F -4 3 m", [5.46], *sites), gallium).replacements == {"Ga": "Al"}
    assert compared(salt("Rb", "I"), salt("O", "Mg")).replacements == {"Mg": "Rb", "O": "I"}


def test_an_unlikely_replacement_is_found_where_only_it_fits():
    swapped = cif("P m -3 m", [3.9], "Ti .5 .5 .5", "Sr 0 0 0", "O .5 0 0")
    assert compared(swapped, CUBIC_PEROVSKITE).replacements == {"Ca": "Ti", "Ti": "Sr"}


def test_both_temperatures_are_given():
    cold, warm = (
        salt(a=a, extra=f"_diffrn_ambient_temperature {t}") for a, t in ((5.6, 90), (5.64, 293))
    )
    result = compared(cold, warm)
    assert result.summary.endswith("; 90 K against 293 K.") and result.a.details.temperature == 90


def test_the_other_hand_is_named_and_counts_as_one_space_group():
    def mirrored(point_set):
        return PointSet(-point_set.points, point_set.cell)

    result = compared(changed(quartz(), mirrored), quartz())
    assert (result.distance, result.relation, result.alignment.mirrored) == (0, "same_form", True)
    assert "other hand" in result.summary and result.space_groups == ("P3₁21", "P3₂21")
    assert not compared(changed(rutile(), mirrored), rutile()).alignment.mirrored


def test_only_molecular_crystals_have_an_rmsd_15():
    swollen = changed(BENZENE, lambda s: PointSet(s.points * 1.01, s.cell * 1.01))
    result = compared(swollen, BENZENE)
    assert 0.04 < result.alignment.rmsd_15 < 0.08 and "RMSD₁₅" in result.summary
    assert compared(salt(a=5.69), salt()).alignment.rmsd_15 is None


def test_copied_coordinates_are_flagged_only_where_enough_of_them_are_free():
    def is_flagged(a, b):
        result = compared(a, b)
        assert result.relation == "substitution"
        return "copied_coordinates" in result.relation_flags

    edited = quartz("Ge", 4.985, 5.645)
    assert is_flagged(edited, quartz())
    assert not is_flagged(changed(edited, lambda s: add_noise(s, 0.01, RNG)), quartz())
    assert not is_flagged(rutile("Ru 1", a=4.49, c=3.1), rutile())
    assert not is_flagged(changed(salt("K", a=6.29), lambda s: supercell(s, RNG)), salt())


def test_a_slab_is_one_form_in_any_basis_and_is_warned_of():
    slab = cif(
        "P 3 m 1",
        [3.2, 3.2, 30, 90, 90, 120],
        "Mo 0 0 .98",
        "S .33333 .66667 .03",
        "Se .33333 .66667 .925",
    )
    crystal = read(slab)
    points, cell = crystal.point_set.points.copy(), crystal.point_set.cell.copy()
    points[:, 2], cell[2] = (points[:, 2] + 15) % 30, [0.9, 0.4, 17]
    other = changed(
        in_p1(points, cell, crystal.elements),
        lambda s: new_basis(supercell(s, repeats=(3, 2, 1)), RNG),
    )
    result = compared(other, slab)
    assert (result.relation, result.alignment.max_shift < 1e-3) == ("same_form", True)
    assert "differs_in_vacuum" in result.relation_flags
    assert all("vacuum" in side.warnings[-1] for side in (result.a, result.b))
    assert not compared(graphene(3.4), salt()).a.warnings


def test_the_limits_are_options_and_alignment_can_be_left_out():
    squeezed = rutile(c=2.959 * 1.2)
    assert compared(squeezed, rutile()).stretched
    assert compared(squeezed, rutile(), max_strain=0.09).relation is None
    allowed = compared(squeezed, rutile(), max_strain=0.13)
    assert (allowed.relation, allowed.stretched) == ("same_form", False)
    assert compared(TILTED_PEROVSKITE, CUBIC_PEROVSKITE, max_shift=0.2).relation is None
    plain = compared(salt(a=5.69), salt(), align=False)
    assert (plain.relation, plain.summary[:11]) == (None, "Not a match")
