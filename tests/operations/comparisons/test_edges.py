"""The edges of one form: wide fits, volume, noise, hydrogen and guests."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from app.crystals.chemistry.bonds import Bonds
from app.crystals.chemistry.molecules import molecules_of
from app.geometry.pointset import PointSet
from support.disguises import new_basis, shift_origin, supercell
from support.materials import (
    BENZENE,
    CUBIC_PEROVSKITE,
    TILTED_PEROVSKITE,
    changed,
    cif,
    compared,
    diamond,
    in_p1,
    keeping,
    read,
    salt,
)
from support.molecules import packed, shape

RNG = np.random.default_rng(0)
THIRDS = ".33333 .66667"


def hexagonal(group, a, c, *sites):
    return cif(group, [a, a, c, 90, 90, 120], *sites)


def graphite(c):
    return hexagonal("P 63/m m c", 2.464, c, "C 0 0 .25", f"C {THIRDS} .25")


def ordered_ice(flipped=False):
    """Each oxygen gives two bonds and takes two. Flipped, the same holds in a larger cell."""
    crystal = read(diamond("O", 6.36))
    points, cell = crystal.point_set.points, crystal.point_set.cell
    protons = []
    for point in points:
        sign = 1 if round(point[0] / 1.59) % 2 == 0 else -1
        for x, y in ((1, 1), (-1, -1), (1, -1), (-1, 1)):
            arm = np.array([x, y, sign * x * y])
            # The bonds form chains across z, and a whole chain may point either way.
            level = round((point[2] + 0.795 * arm[2]) / 1.59 - 0.5) % 4
            if (x if level < 2 else -x) > 0 if flipped else arm[2] > 0:
                protons.append(point + arm * 0.98 / 3**0.5)
    return in_p1([*points, *protons], cell, ["O"] * 8 + ["H"] * len(protons))


def in_a_box(points, elements):
    return in_p1(points, np.diag([8.0, 7.5, 7.0]), elements)


def with_hydrogen(smiles, change):
    """`change` takes the points, and the numbers of the hydrogens."""
    points, elements = shape(smiles)
    moved = points.copy()
    change(moved, [n for n, element in enumerate(elements) if element == "H"])
    return in_a_box(moved, elements), in_a_box(points, elements)


def turned(points, moved, pivot, other, degrees):
    axis = (points[pivot] - points[other]) / np.linalg.norm(points[pivot] - points[other])
    turn = Rotation.from_rotvec(axis * np.radians(degrees))
    points[moved] = points[pivot] + turn.apply(points[moved] - points[pivot])


def shortened(points, hydrogens):
    for n in hydrogens:
        holder = np.linalg.norm(points[: hydrogens[0]] - points[n], axis=1).argmin()
        points[n] += 0.2 * (points[holder] - points[n])


def astray(points, hydrogens):
    points[hydrogens[0]] = 4, 3.7, 3.5


def tautomers():
    """Acetaldehyde's atoms, with one hydrogen taken to its oxygen as in the enol."""
    (keto, elements), (enol, _) = shape("CC=O"), shape("C=CO")
    turn, _ = Rotation.align_vectors(keto[:3] - keto[1], enol[:3] - enol[1])
    return in_a_box(turn.apply(enol - enol[1]), elements), in_a_box(keto - keto[1], elements)


def apatite(a, c, *channel):
    framework = f"Ca {THIRDS} .001", "Ca .246 .993 .25", "P .399 .369 .25", "O .328 .485 .25"
    return hexagonal("P 63/m", a, c, *framework, "O .587 .465 .25", "O .344 .258 .07", *channel)


def ammonia(formula):
    return cif("P 21 3", [5.14], "N .21 .21 .21", extra=f"_chemical_formula_sum '{formula}'")


def brucite(*protons, a=3.15):
    sites = "Ni 0 0 0", f"O {THIRDS} .22", "O .66667 .33333 .78"
    return hexagonal("P 3 m 1", a, 4.7, *sites, *protons)


def noisy(data, sigma):
    return changed(
        data, lambda s: PointSet(s.points + RNG.normal(0, sigma, s.points.shape), s.cell)
    )


PNMA = cif(
    "P n m a", [5.442, 7.642, 5.380],
    *("Ca .036 .25 .993", "Ti 0 0 .5", "O .484 .25 .071", "O .289 .037 .711"),
)  # fmt: skip
BOTH_PROTONS = f"H {THIRDS} .42", "H .66667 .33333 .58"
ACID = "CC(=O)O"
PAIRS = {
    "pushed apart": (graphite(6.71), graphite(7.8), "same_form", "stretched"),
    "tilted far": (PNMA, CUBIC_PEROVSKITE, "distortion", "Pnma against Pm-3m"),
    "lonsdaleite": (
        *(hexagonal("P 63/m m c", 2.52, 4.12, f"C {THIRDS} .0625"), diamond("C", 3.567)),
        *(None, ""),
    ),
    "hcp": (
        *(
            hexagonal("P 63/m m c", 2.5, 4.08, f"Co {THIRDS} .25"),
            cif("F m -3 m", [3.54], "Co 0 0 0"),
        ),
        *(None, ""),
    ),
    "a stretched packing": (
        changed(BENZENE, lambda s: PointSet(s.points * [1.09, 1, 0.92], s.cell * [1.09, 1, 0.92])),
        *(BENZENE, None, ""),
    ),
    "swollen": (salt(a=6.456), salt(), "distortion", "at another density"),
    "a noisy tilt": (noisy(TILTED_PEROVSKITE, 0.006), CUBIC_PEROVSKITE, "distortion", "I4/mcm"),
    "proton order": (ordered_ice(True), ordered_ice(), "distortion", "hydrogen placed otherwise"),
    "proton disorder": (
        cif(
            "F -4 3 m",
            [6.36],
            "O 0 0 0",
            "O .25 .25 .25",
            "H .089 .089 .089 .5",
            "H .161 .161 .161 .5",
        ),
        *(ordered_ice(), "ordering", "hydrogen ordered in only one"),
    ),
    "tautomers": (*tautomers(), "substitution", "Another compound"),
    "a turned methyl": (
        *with_hydrogen(ACID, lambda p, h: turned(p, h[:3], 0, 1, 60)),
        "same_form",
        "",
    ),
    "a turned hydroxyl": (
        *with_hydrogen(ACID, lambda p, h: turned(p, h[3:], 3, 1, 180)),
        *("same_form", "placed otherwise"),
    ),
    "short bonds": (*with_hydrogen(ACID, shortened), "same_form", ""),
    "a stray hydrogen": (*with_hydrogen(ACID, astray), "same_form", "is misplaced"),
    "some hydrogen on carbon missing": (
        keeping(BENZENE, lambda element, place: element != "H" or place[0] % 7.44 < 5),
        *(BENZENE, "same_form", "has less hydrogen"),
    ),
    "one of two protons not located": (
        *(brucite(BOTH_PROTONS[0]), brucite(*BOTH_PROTONS), "same_form", "has less hydrogen"),
    ),
    "one of two protons gone": (
        *(brucite(BOTH_PROTONS[0], a=2.9), brucite(*BOTH_PROTONS), "substitution", "H "),
    ),
    "a hydride by its formula": (ammonia("H3 N"), ammonia("N"), "substitution", "H"),
    "apatites": (
        apatite(9.6, 6.78, "Cl 0 0 .44 .44", "F 0 0 .25 .12"),
        apatite(9.42, 6.87, "O 0 0 .198 .5", "H 0 0 .06 .5"),
        *("substitution", "Cl"),
    ),
    "solvent gone": (
        *(packed("Oc1ccc2ccccc2c1", slots=2), packed("Oc1ccc2ccccc2c1", "CO")),
        *("substitution", "The packing of b"),
    ),
}


@pytest.mark.parametrize("pair", PAIRS)
def test_the_relation_and_its_sentence_both_ways_round(pair):
    a, b, expected, words = PAIRS[pair]
    there, back = compared(a, b), compared(b, a)
    assert (there.relation, back.relation, there.undecided) == (expected, expected, False)
    assert words in (there.relation_summary or "")


@pytest.mark.parametrize("pair", ["proton order", "a turned hydroxyl", "solvent gone"])
def test_hydrogen_and_guests_do_not_part_a_crystal_from_itself_in_another_cell(pair):
    data = PAIRS[pair][1]
    other = changed(data, lambda s: shift_origin(new_basis(supercell(s, RNG), RNG), RNG))
    assert compared(noisy(other, 0.02), data).relation == "same_form"


@pytest.mark.parametrize(
    ("pair", "limit"), [("pushed apart", "max_strain"), ("tilted far", "max_shift")]
)
def test_any_limit_but_the_default_binds_a_wide_fit(pair, limit):
    default = compared(*PAIRS[pair][:2]).parameters.model_dump()[limit]
    assert compared(*PAIRS[pair][:2], **{limit: default}).stretched
    assert compared(*PAIRS[pair][:2], **{limit: 0.999 * default}).relation is None


def test_guests_are_the_changes():
    def changes(ours, theirs):
        a, b = (packed("Oc1ccc2ccccc2c1", *each, slots=2) for each in (ours, theirs))
        return [(each.was, each.now, each.share) for each in compared(a, b).changes]

    assert changes([], ["O"]) == [("H2O", None, 1)]
    assert changes(["O"], []) == [(None, "H2O", pytest.approx(1 / 11, abs=1e-6))]
    assert changes(["CO"], ["O"]) == [("H2O", "CH4O", 1)]


def test_two_packings_are_told_how_many_molecules_overlay():
    crystal = read(BENZENE)
    mirrored = changed(BENZENE, lambda s: new_basis(PointSet(-s.points, s.cell), RNG))
    assert compared(mirrored, BENZENE).overlay.model_dump() == {"overlaid": 15, "of": 15, "rmsd": 0}
    # Layers of whole molecules are drawn apart, so those of the central one's layer still fit.
    molecule_of, _, points, _ = molecules_of(Bonds(crystal.point_set, crystal.elements))
    for molecule in set(molecule_of.tolist()):
        own = molecule_of == molecule
        points[own, 1] += 0.6 * points[own, 1].mean()
    apart = compared(in_p1(points, crystal.point_set.cell * [1, 1.6, 1], crystal.elements), BENZENE)
    assert apart.relation is None and 5 <= apart.overlay.overlaid <= 9 and apart.overlay.rmsd < 0.01
    assert f"{apart.overlay.overlaid} of 15 molecules overlay" in apart.summary
    assert compared(salt(), salt()).overlay is None
