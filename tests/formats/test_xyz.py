import numpy as np
import pytest
from pymatgen.core import Molecule

from tests.formats.samples import RUTILE, assert_same, crystal, read, refusal
from tests.formats.simulation.test_poscar import FRACTIONS, TURNED

NINE = " ".join(f"{v:.9f}" for v in TURNED.ravel())
LATTICE = f'Lattice="{NINE}"'
WATER = "3\nwater\nO 0.000 0.000 0.117\nH 0.000 0.757 -0.469\nH 0.000 -0.757 -0.469\n"


def frame(comment=LATTICE, row="{element} {at}"):
    atoms = zip(["Ti"] * 2 + ["O"] * 4, [22] * 2 + [8] * 4, FRACTIONS @ TURNED, strict=True)
    lines = [row.format(element=e, z=z, at=" ".join(f"{v:.9f}" for v in p)) for e, z, p in atoms]
    return "\n".join(["6", comment, *lines, ""])


EXTENDED = frame(LATTICE + ' Properties=species:S:1:pos:R:3 pbc="T T T" material_id=mp-1')


@pytest.mark.parametrize(
    "text",
    [
        frame(),
        EXTENDED,
        frame(f"lattice = {TURNED.tolist()} pbc=[True, True, True]"),
        frame(f'note="a \\"b\\" c=d" Lattice={{{NINE}}}'),
        frame(f"Properties=forces:R:3:pos:R:3:species:S:1 {LATTICE}", "0.1 0.2 0.3 {at} {element}"),
    ],
)
def test_forms_of_rutile(text):
    assert_same(text, RUTILE)


def test_atomic_numbers():
    assert_same(frame(f"{LATTICE} Properties=Z:I:1:pos:R:3", "{z} {at}"), RUTILE, "atomic numbers")


def test_periods_among_the_atoms():
    periods = "".join("Tv {:.9f} {:.9f} {:.9f}\n".format(*row) for row in TURNED)
    assert_same(frame("") + periods, RUTILE)
    assert_same("9" + frame("")[1:] + periods, RUTILE)


def test_a_molecule_is_finite_and_agrees_with_pymatgen():
    found, wanted = crystal(WATER), Molecule.from_str(WATER, "xyz")
    np.testing.assert_allclose(found.point_set.points, wanted.cart_coords, atol=1e-12)
    assert found.point_set.cell.shape == (0, 3)
    assert (found.formula, found.warnings) == ("H2O", ())
    assert found.details["cell"] is found.details["space_group"] is None


@pytest.mark.parametrize(("pbc", "rows"), [("T F T", [0, 2]), ("F T F", [1]), ("F F F", [])])
def test_only_periodic_rows_are_kept(pbc, rows):
    found = crystal(frame(f'{LATTICE} pbc="{pbc}"'))
    np.testing.assert_allclose(found.point_set.cell, TURNED[rows], atol=1e-9)
    np.testing.assert_allclose(found.point_set.points, FRACTIONS @ TURNED, atol=1e-8)


def test_atoms_coincide_across_a_period_and_not_across_a_box():
    text = '3\nLattice="3 0 0 0 3 0 0 0 0" pbc="T F F"\nC 0 0 0\nC 3 0 0\nC 0 3 0\n'
    assert len(crystal(text).labels) == 2


def test_occupancies_in_a_column_or_as_ase_writes_them():
    head = '1\nLattice="3 0 0 0 3 0 0 0 3" Properties=species:S:1:pos:R:3:'
    assert crystal(head + "occupancy:R:1\nFe 0 0 0 0.5\n").occupancies == (0.5,)
    mixed = r'spacegroup_kinds:I:1 occupancy="_JSON {\"0\": {\"Fe\": 0.75, \"Ni\": 0.25}}"'
    assert crystal(head + mixed + "\nFe 0 0 0 0\n").formula == "Fe0.75Ni0.25"


def test_details():
    found = crystal(frame(f'{LATTICE} spacegroup="P 42/m n m" temperature=90 doi=10.1000/a id=7'))
    assert found.details["space_group"] == "P 42/m n m"
    assert [found.details[key] for key in ("temperature", "doi", "database_code")] == [
        *(90, "10.1000/a", "7")
    ]


def test_a_bad_frame_spares_the_others():
    short = WATER.replace("3", "4", 1)
    first, bad, last = read(EXTENDED + short + "\n" + WATER.replace("water", "2"))
    assert (first.name, bad.block, last.name) == ("mp-1", "sample-2", "sample-3")
    assert "counts 4 atoms, but lists 3 (line 9)" in bad.reason
    assert_same(first.source, RUTILE)
    assert crystal(last.source).formula == "H2O"


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (WATER.replace("water\n", ""), "comment line is missing"),
        (WATER + "1.5 2.5 3.5\nO\tO\n", "below the atoms"),
        (WATER.replace("3", "4", 1) + "Bq 0 0 1\n", "Dummy"),
        (WATER.replace("water", "CELL(abcABC): 9 9 9 90 90 90"), "may hold a cell"),
        (WATER.replace(".", ","), "decimal points"),
    ],
)
def test_repairs(text, warning):
    found = crystal(text)
    np.testing.assert_array_equal(found.point_set.points, crystal(WATER).point_set.points)
    assert warning in found.warnings[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (WATER.replace("3", "2", 1), "more atoms than the 2"),
        (WATER[:-2], "cut off inside"),
        (WATER.replace("0.757", "inf", 1), "not a finite number (line 4)"),
        ("2\n\nC 6 0.0 0.0 0.0\nO 8 0.0 0.0 1.1\n", "Name the columns"),
        (frame('pbc="T T T"'), "no Lattice"),
        (frame(f"Lattice={NINE}"), "9 numbers"),
        (frame(f'note="open {LATTICE}'), "check the quotes"),
        (frame(f'{LATTICE} pbc="T T"'), "three flags"),
        (frame(f"{LATTICE} Properties=species:S:1:pos:R:3:q:R:1"), "4 values for 5"),
        (frame('Lattice="0 0 0 0 0 0 0 0 0"'), "degenerate"),
    ],
)
def test_refusals(text, cause):
    assert cause in refusal(text).reason


@pytest.mark.parametrize(
    ("columns", "first", "second"),
    [
        ("species:S:1:Z:I:1", "CA 6", "OS 8"),
        ("species:S:1:masses:R:1", "1 12.011", "2 15.999"),
        ("type:I:1:mass:R:1", "1 12.011", "2 15.999"),
    ],
)
def test_a_number_or_a_mass_outranks_a_label(columns, first, second):
    text = f"2\nProperties={columns}:pos:R:3\n{first} 0.0 0.0 0.0\n{second} 0.0 0.0 3.0\n"
    assert crystal(text).elements == ("C", "O")
