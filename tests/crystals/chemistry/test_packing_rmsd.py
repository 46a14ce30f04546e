"""RMSD15 on made-up crystals, against oxtalign."""

import itertools

import numpy as np
import oxtalign
import pytest

from app.crystals.chemistry.packing_rmsd import rmsd_15
from app.geometry.pointset import PointSet

MOLECULES = {
    "acetamide": ("C C O N", [[0, 0, 0], [-1.5, 0, 0], [0.62, 1.07, 0], [0.68, -1.15, 0]]),
    "acetate": ("C C O O", [[0, 0, 0], [-1.5, 0, 0], [0.6, 1.1, 0], [0.6, -1.1, 0]]),
    "carbonate": ("C O O O", [[0, 0, 0], [-1.28, 0, 0], [0.64, 1.11, 0], [0.64, -1.11, 0]]),
    "nitrate": ("N O O O", [[0, 0, 0], [-1.25, 0, 0], [0.62, 1.08, 0], [0.62, -1.08, 0]]),
    "ethanol": ("C C O", [[0, 0, 0], [-1.5, 0, 0], [0.5, 1.33, 0]]),
    "sulfur dioxide": ("S O O", [[0, 0, 0], [1.24, 0.72, 0], [-1.24, 0.72, 0]]),
    "water": ("O", [[0, 0, 0]]),
    "ammonium": ("N", [[0, 0, 0]]),
    "chloride": ("Cl", [[0, 0, 0]]),
}
CONTENTS = [
    ["acetamide"],
    ["acetamide"] * 3,
    ["acetamide", "ethanol"],
    ["sulfur dioxide", "ethanol"],
    ["acetamide", "water", "water"],
    ["acetamide", "chloride", "ammonium"],
    ["sulfur dioxide"] * 2,
]


def turn(rng):
    return np.linalg.qr(rng.normal(size=(3, 3)))[0]


def crystal(names, rng):
    """Molecules dropped at random into a P-1 cell, until none is within 2.8 Å of another."""
    elements = [symbol for name in names for symbol in MOLECULES[name][0].split()] * 2
    edge = (36 * len(elements)) ** (1 / 3)
    cell = edge * (np.eye(3) + rng.uniform(-0.12, 0.12, (3, 3)))
    images = np.array(list(itertools.product(range(-2, 3), repeat=3))) @ cell
    half = np.empty((0, 3))
    for name in names:
        while True:
            new = np.array(MOLECULES[name][1]) @ turn(rng) + rng.uniform(-0.5, 0.5, 3) @ cell
            others = np.vstack([half, -half, -new])[:, None] + images
            copies = new[:, None] + images[images.any(axis=1)]
            around = np.vstack([others.reshape(-1, 3), copies.reshape(-1, 3)])
            if np.linalg.norm(new[:, None] - around, axis=2).min() > 2.8:
                break
        half = np.vstack([half, new])
    return PointSet(np.vstack([half, -half]), cell), elements


def deformed(atoms, rng):
    strain = np.eye(3) + rng.normal(0, 0.015, (3, 3))
    points = atoms.points + rng.normal(0, 0.03, atoms.points.shape)
    return PointSet(points @ strain, atoms.cell @ strain)


def repeated(atoms, times):
    shifts = np.array(list(np.ndindex(*times))) @ atoms.cell
    return PointSet((shifts[:, None] + atoms.points).reshape(-1, 3), np.diag(times) @ atoms.cell)


def oracle(a, b, elements):
    """oxtalign's figure with each crystal as the reference."""
    one, other = (
        oxtalign.from_arrays(elements, each.points @ np.linalg.inv(each.cell), cell=each.cell)
        for each in (a, b)
    )
    results = oxtalign.compare(one, other), oxtalign.compare(other, one)
    assert [result.n_matched for result in results] == [15, 15]
    return [result.rmsd_n for result in results]


def sodium_salt(anion):
    """Each sodium touches oxygens of two anions, so that covalent radii make a chain."""
    symbols, points = MOLECULES[anion]
    cell = np.array([[6.3, 0, 0.4], [0.1, 5.9, 0], [0.7, 0.3, 3.9]])
    points = np.array([*points, [1.9, 2.95, 0.2]])
    return PointSet(points, cell), [*symbols.split(), "Na"]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("names", CONTENTS, ids="+".join)
def test_agrees_with_oxtalign(names, seed):
    rng = np.random.default_rng(seed)
    a, elements = crystal(names, rng)
    b = deformed(a, rng)
    assert oracle(a, b, elements) == pytest.approx([rmsd_15(a, b, elements)] * 2, abs=0.02)


def test_a_salt_is_parted_at_its_cations():
    a, elements = sodium_salt("acetate")
    b = deformed(a, np.random.default_rng(0))
    assert oracle(a, b, elements) == pytest.approx([rmsd_15(a, b, elements)] * 2, abs=0.02)


@pytest.mark.parametrize("names", CONTENTS, ids="+".join)
def test_does_not_depend_on_how_the_pair_is_written(names):
    rng = np.random.default_rng(3)
    a, elements = crystal(names, rng)
    b = deformed(a, rng)
    expected = rmsd_15(a, b, elements)
    a, b, elements = repeated(a, (2, 1, 1)), repeated(b, (2, 1, 1)), elements * 2
    order, steps = rng.permutation(len(elements)), rng.integers(-3, 4, (len(elements), 3))
    basis = np.array([[1, 4, 0], [0, 1, 0], [-3, 2, 1]])

    def rewritten(atoms, hand):
        motion = turn(rng)
        motion *= hand * np.linalg.det(motion)
        points = atoms.points[order] + steps @ atoms.cell + rng.normal(0, 9, 3)
        return PointSet(points @ motion, basis @ atoms.cell @ motion)

    found = rmsd_15(rewritten(b, -1), rewritten(a, 1), [elements[i] for i in order])
    assert found == pytest.approx(expected, abs=1e-9)


def test_tied_neighbours_share_the_last_places():
    # Cubic close packing: 12 neighbours at edge / √2, and 6 at one edge for the last 2 places.
    edge, growth = 5.0, 0.02
    cell = edge / 2 * (1 - np.eye(3))
    a, b = (PointSet(np.zeros((1, 3)), cell * scale) for scale in (1, 1 + growth))
    assert rmsd_15(a, b, ["N"]) == pytest.approx(growth * edge * np.sqrt((12 / 2 + 2) / 15))


def test_a_crystal_overlays_itself():
    a, elements = crystal(["acetamide", "water"], np.random.default_rng(4))
    assert rmsd_15(a, a, elements) == pytest.approx(0, abs=1e-6)


def test_a_cell_of_5000_atoms_gives_the_figure_of_its_small_cell():
    rng = np.random.default_rng(5)
    a, elements = crystal(["acetamide"], rng)
    b = deformed(a, rng)
    found = rmsd_15(repeated(a, (5, 5, 25)), repeated(b, (5, 5, 25)), elements * 625)
    assert found == pytest.approx(rmsd_15(a, b, elements), abs=1e-9)


def test_gives_up_on_a_molecule_with_no_neighbours_in_reach():
    symbols, points = MOLECULES["acetamide"]
    a = PointSet(np.array(points, float), 40 * np.eye(3))
    assert rmsd_15(a, a, symbols.split()) is None


@pytest.mark.parametrize(
    ("atoms", "elements"),
    [
        (PointSet(np.array([[0.0] * 3, [0.89] * 3]), 1.78 * (1 - np.eye(3))), ["C", "C"]),
        (PointSet(np.array([[0.0] * 3, [2.82] * 3]), 2.82 * (1 - np.eye(3))), ["Na", "Cl"]),
        (PointSet(np.zeros((1, 3)), 2.63 * (1 - np.eye(3))), ["Ar"]),
        (PointSet(np.array([[0.0] * 3, [1.2, 0, 0]]), np.empty((0, 3))), ["C", "O"]),
        sodium_salt("carbonate"),
        crystal(["ammonium", "nitrate"], np.random.default_rng(7)),
    ],
    ids=["diamond", "rock salt", "argon", "no cell", "a carbonate", "ammonium nitrate"],
)
def test_has_no_meaning_for(atoms, elements):
    assert rmsd_15(atoms, atoms, elements) is None
