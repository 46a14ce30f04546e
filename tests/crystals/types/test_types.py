"""Each line of the table against spglib, and the names of crystals that a chemist knows."""

import numpy as np
import pytest
import spglib

from app.crystals.chemistry.bonds import pairs_within
from app.crystals.forms.form import form_of
from app.crystals.forms.hydrogen import Hydrogen
from app.crystals.types.naming import structure_type
from app.crystals.types.table import fillings_of, read_line, written_lines
from app.geometry.alignment.effort import Effort
from app.geometry.pointset import PointSet
from support.disguises import add_noise, new_basis
from support.materials import TRIPHYLITE, changed, cif, in_p1, perovskite, read, repeated, salt

LINES = written_lines()


def named(data, hydrogen=0):
    form = form_of(read(data), None)
    form.hydrogen = Hydrogen(unlocated=hydrogen) if hydrogen else form.hydrogen
    return structure_type(form, Effort())


@pytest.mark.parametrize("text", LINES, ids=[each.partition(" |")[0] for each in LINES])
def test_a_line_has_its_group_and_names_its_own_crystal(text):
    line = read_line(text)
    for _, filling in fillings_of(line):
        cell, fractions, kinds, _ = filling.pattern
        assert (
            spglib.get_symmetry_dataset((cell, fractions, kinds), 0.02).number == line.group.number
        )
        assert not len(pairs_within(PointSet(fractions @ cell, cell), 0.95)[0])
    # With one element for all the roles that it may fill.
    elements = [filling.shares[kind][0].rstrip("'") for kind in kinds]
    data = in_p1(1.03 * fractions @ cell, 1.03 * cell, elements)
    rng = np.random.default_rng(0)
    data = changed(data, lambda points: add_noise(new_basis(points, rng), 0.005, rng))
    assert named(data, hydrogen=not line.name) == (line.name or line.hydrous_name)


def hcp(ratio):
    return cif("P 63/m m c", [2.7, 2.7, 2.7 * ratio, 90, 90, 120], "Zn .33333 .66667 .25")


CASES = {
    "hcp, drawn out": (hcp(1.89), "magnesium (hcp)"),
    "hcp, far beyond any": (hcp(3.0), None),
    "indium": (cif("I 4/m m m", [3.25, 3.25, 4.95], "In 0 0 0"), "indium (A6)"),
    "two elements for one role": (TRIPHYLITE, "olivine"),
    "one element for two": (
        cif("F d -3 m:2", [8.39], "Fe .125 .125 .125", "Fe .5 .5 .5", "O .255 .255 .255"),
        "spinel",
    ),
    "antitype": (cif("F m -3 m", [4.62], "O 0 0 0", "Li .25 .25 .25"), "anti-fluorite"),
    "cubic": (perovskite(), "perovskite"),
    "ordered": (repeated(salt(), (2, 1, 1), ("Na", "K", 1)), "rock salt superstructure"),
}


@pytest.mark.parametrize("case", CASES)
def test_a_type_is_named_as_a_chemist_would(case):
    data, name = CASES[case]
    assert named(data) == name


def test_hydrogen_changes_the_name():
    layers = cif("P -3 m 1", [3.15, 3.15, 4.77, 90, 90, 120], "Mg 0 0 0", "O .33333 .66667 .22")
    assert (named(layers), named(layers, hydrogen=0.67)) == ("CdI2 (C6)", "brucite")
    assert named(salt(), hydrogen=1) is None
