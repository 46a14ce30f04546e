"""What cannot be a crystal is told why, and what is only unusual is spared."""

import itertools

import numpy as np
import pytest

from app.crystals.plausibility import why_implausible
from support.disguises import new_basis, random_crystal, supercell
from support.materials import (
    BENZENE,
    MISTYPED_RUTILE,
    changed,
    cif,
    graphene,
    in_p1,
    quartz,
    read,
    rutile,
    salt,
)
from support.structure_files import as_cif, example

BOHR = 1.8897
ICE = cif("P 63/m m c", [4.52, 4.52, 7.36, 90, 90, 120], "O .33333 .66667 .0625")


def reasons(data):
    return why_implausible(read(data))


def pair(one, other, apart, occupancies=None):
    return in_p1([[1, 1, 1], [1 + apart, 1, 1]], np.eye(3) * 4.4, [one, other], occupancies)


SOUND = {
    "rutile": rutile(),
    "mixed rutile": rutile("Cr .5", "Ta .5"),
    "quartz": quartz(),
    "swollen rock salt": salt(a=5.64 * 1.5 ** (1 / 3)),
    "caesium fluoride": salt("Cs", "F", 6.01),
    "diamond": cif("F d -3 m:1", [3.567], "C 0 0 0"),
    "benzene": BENZENE,
    "xenon by DFT": cif("F m -3 m", [6.9], "Xe 0 0 0"),
    "helium": cif("F m -3 m", [5.0], "He 0 0 0"),
    "ice without its hydrogen": ICE,
    "methane without its hydrogen": cif("F m -3 m", [5.89], "C 0 0 0"),
    "a sheet in vacuum": graphene(60),
    "a chain in vacuum": cif("P 1", [30, 30, 2.6], "Au 0 0 0"),
    "a molecule in a box": cif("P 1", [40], "N 0 0 0", "N .0275 0 0"),
    "hydrogen in a box": cif("P 1", [20], "H 0 0 0", "H .037 0 0"),
    "a guest far from its host": cif("P 1", [20, 20, 2.6], "C 0 0 0", "C 0 0 .5", "Li .5 .5 0"),
    "uranyl": pair("U", "O", 1.70),
    "hydroxyl by X-rays": pair("O", "H", 0.6),
    "a split site": pair("Na", "Na", 0.5, [0.5, 0.5]),
    "a split site, loosely refined": pair("Na", "Na", 0.5, [0.62, 0.5]),
    "a channel that is partly filled": cif("P 1", [8, 8, 2.5], "Cs 0 0 0 .3", "Se .5 .5 0"),
    "points of no element": b'{"points": [[0, 0, 0]], "cell": [[1, 0, 0], [0, 1, 0], [0, 0, 1]]}',
}


@pytest.mark.parametrize("name", SOUND)
def test_the_unusual_is_spared(name):
    assert reasons(SOUND[name]) == []


def test_rutile_with_one_mistyped_digit():
    mistyped = example("rutile").replace(b"0.30", b"0.03")
    assert reasons(example("rutile")) == []
    assert "Ti1 and O1 overlap: they are 0.2" in reasons(mistyped)[0]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (MISTYPED_RUTILE, "Ti1 and O2 overlap: they are 0.20 Å apart, and cannot be nearer than"),
        (pair("C", "C", 0.95), "0.95 Å apart"),
        (pair("Ti", "H", 0.7), "0.70 Å apart"),
        (pair("H", "H", 0.3), "0.30 Å apart"),
        (pair("Na", "Na", 0.5, [1, 0.5]), "0.50 Å apart"),
        (
            cif("P 1", [9, 9, 1.2], "Fe 0 0 0"),
            "too short for its atoms: Fe1 is 1.20 Å from its own",
        ),
        (salt(a=0.564), "too small for its atoms of Cl, Na"),
        (salt(a=5.64 * BOHR), "8 of 8 touch no other. Na1 is 5.33 Å from its nearest"),
        (rutile(a=4.594 * BOHR, c=2.959 * BOHR), "too large"),
        (cif("F m -3 m", [52.6], "Ar 0 0 0"), "too large"),
        (salt(a=564), "too large"),
    ],
)
def test_the_impossible_is_told_why(data, words):
    assert words in " ".join(reasons(data))


def test_whole_atoms_of_two_disorder_groups_are_alternatives():
    def grouped(one, other):
        text = cif("P 1", [5], "Na 0 0 0", "Na .1 0 0", "Cl .5 .5 .5")
        head, rows = text.split(b"_atom_site_occupancy\n")
        rows = [
            b"%s %s\n" % each for each in zip(rows.splitlines(), (one, other, b"."), strict=True)
        ]
        return head + b"_atom_site_occupancy\n_atom_site_disorder_group\n" + b"".join(rows)

    assert reasons(grouped(b"1", b"2")) == []
    assert "overlap" in reasons(grouped(b"1", b"1"))[0]


@pytest.mark.parametrize("data", [MISTYPED_RUTILE, quartz(), salt(a=11), ICE])
def test_the_choice_of_cell_changes_nothing(data):
    rng = np.random.default_rng(0)
    other = changed(data, lambda point_set: new_basis(supercell(point_set, rng), rng))
    assert bool(reasons(other)) == bool(reasons(data))


def test_overlaps_are_those_of_a_plain_search_over_images():
    shifts, verdicts = np.array(list(itertools.product(range(-3, 4), repeat=3))), []
    for seed in range(100):
        points, cell = (found := random_crystal(np.random.default_rng(seed), 3)).points, found.cell
        apart = np.linalg.norm(points[:, None, None] - points[:, None] + shifts @ cell, axis=-1)
        verdicts.append(apart[apart > 0].min() < 0.6 * 2 * 1.32)
        assert bool(reasons(as_cif(found, "Cu"))) == verdicts[-1], seed
    assert 20 < sum(verdicts) < 90


def test_nearly_every_random_cell_is_implausible():
    cells = [random_crystal(np.random.default_rng(seed), 8 + seed % 13) for seed in range(300)]
    assert sum(bool(reasons(as_cif(cell))) for cell in cells) >= 0.97 * len(cells)
