import random
import re

import numpy as np
import pytest
from ase import Atoms

from app.formats.files import Failure, stem
from app.formats.limits import ReadLimits
from tests.formats.samples import RUTILE, assert_same, crystal, read, refusal
from tests.formats.simulation.samples import (
    BOHR,
    CELL,
    CLEAN,
    FRACTIONS,
    POINTS,
    TEXTS,
    VASPRUN,
    atoms,
    card,
    rows,
    written,
)
from tests.formats.test_fuzz import OTHER_PIECES, mutate

LAMMPS = TEXTS["lammps-data"]


def same(text, warning=None):
    return assert_same(text, CLEAN, warning, tolerance=1e-5)


@pytest.mark.parametrize("kind", TEXTS)
def test_each_format_is_told_by_its_content(kind):
    assert same(TEXTS[kind]).source == TEXTS[kind].encode()
    same(TEXTS[kind].replace("\n", "\r\n"))
    assert refusal(TEXTS[kind], ReadLimits(max_atoms=3)).over_limit


@pytest.mark.parametrize("kind", ["aims", "xsf", "gen", "json", "traj", "db"])
def test_a_molecule_has_no_cell(kind):
    found = crystal(written(kind, Atoms("CO", [[0, 0, 0], [0, 0, 1.13]])))
    assert (found.point_set.periodicity, found.elements) == (0, ("C", "O"))


def block(name, body):
    return f"%block {name}\n{body}%endblock {name}\n"


def test_castep_units_parameters_and_mixtures():
    lengths, angles = np.split(atoms().cell.cellpar(), 2)
    cell = block("lattice_abc", "bohr\n" + rows([lengths / BOHR, angles]))
    same(cell + block("POSITIONS_ABS", "nm\n" + card(POINTS / 10)))
    same(cell + block("positions_frac", rows(FRACTIONS, "{name} {} SPIN=1", [12, "O:1", "zr", 8])))
    mixed = "Al 0 0 0 MIXTURE=( 1 0.25)\nSi 0 0 0 MIXTURE=( 1 0.75)\n"
    assert crystal(cell + block("positions_frac", mixed)).formula == "Al0.25Si0.75"


def test_aims_mixes_coordinates_and_its_constraints_are_not_worked_out():
    sites = rows(POINTS[:2], "atom {} {name}") + rows(
        FRACTIONS[2:], "atom_frac {} {name}", ["Zr", "O"]
    )
    same(sites + rows(CELL, "lattice_vector {}") + "symmetry_frac 9**9**9, 0, 0\n" * 6)


def test_xsf_animations_slabs_and_grids():
    same(written("xsf", [atoms(1.1), atoms()]), "last step")
    same(TEXTS["xsf"] + "BEGIN_BLOCK_DATAGRID_3D\n1 2 3 4\n")
    assert crystal(TEXTS["xsf"].replace("CRYSTAL", "SLAB")).point_set.periodicity == 2


def test_gen_in_fractions_with_comments():
    same("# relaxed\n" + written("gen", fractional=True).decode().replace(" F\n", " f # type\n"))


@pytest.mark.parametrize("style", ["atomic", "charge", "full"])
@pytest.mark.parametrize("flags", [False, True])
def test_lammps_styles_named_or_not(style, flags):
    text = written("lammps-data", atom_style=style, write_image_flags=flags).decode()
    same(text)
    same(text.replace(f"Atoms # {style}", "Atoms"))


def test_lammps_elements_are_never_guessed_silently():
    same(written("lammps-data", masses=False, atom_type_labels=True))
    same(LAMMPS.replace("# Zr", ""), "masses alone: 3 as Zr")
    same(LAMMPS.replace("# O", "# Os"), "masses alone: 2 as O")
    bare = crystal(written("lammps-data", masses=False))
    assert set(bare.elements) == {"X"}
    assert "Name each type" in bare.warnings[0]
    united = crystal(LAMMPS.replace("\nMasses\n", "\nMasses\n2 14.027\n\nPair Coeffs\n"))
    assert united.elements[1] == "X"


def test_lammps_units_from_the_title():
    text = written("lammps-data", atoms(0.1)).decode()
    same("LAMMPS data file, units = nano\n" + text.partition("\n")[2])


def test_a_killed_vasp_run_gives_its_last_whole_step():
    same(VASPRUN.replace("</modeling>", "<calculation><structure><crystal>"), "did not finish")


def pdb(group="P 42/m n m", elements=("TI", "O"), end="END\n"):
    sites = zip(("TI1 ", " O1 "), (0, 1.4), elements, strict=True)
    return (
        f"CRYST1    4.594    4.594    2.959  90.00  90.00  90.00 {group}\n"
        + "".join(
            f"HETATM    1 {name} UNL A   1    {x:8.3f}{x:8.3f}   0.000  1.00  0.00{element:>12}\n"
            for name, x, element in sites
        )
        + end
    )


def test_pdb_with_its_symmetry():
    assert_same(pdb(), RUTILE, tolerance=2e-3)
    assert_same(pdb(elements=("", "")), RUTILE, "TI1 as Ti", tolerance=2e-3)
    assert_same(pdb(end=""), RUTILE, "no END", tolerance=2e-3)
    assert_same(written("proteindatabank"), CLEAN, tolerance=3e-3)
    assert "P 1 was assumed" in crystal(pdb("")).warnings[0]


def without_last_line(text):
    return text.rstrip().rpartition("\n")[0] + "\n"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (without_last_line(TEXTS["castep-cell"]), "no %ENDBLOCK"),
        (TEXTS["castep-cell"] + block("positions_frac", card(FRACTIONS)), "but has 2"),
        (TEXTS["castep-cell"].replace("_CART\n", "_CART\nfeet\n", 1), "not a unit"),
        (TEXTS["aims"].replace("lattice_vector", "#", 1), "needs 3 vectors"),
        (TEXTS["aims"].replace("atom ", "atoms ", 1), "atoms is not"),
        (without_last_line(TEXTS["xsf"]), "counts 4 atoms, but lists 3"),
        (TEXTS["xsf"] + "8 1.0 1.0 1.0\n", "counts 4 atoms, but lists 5"),
        (without_last_line(TEXTS["gen"]), "origin and 3 vectors"),
        (without_last_line(LAMMPS), "counts 4 atoms, but lists 3"),
        (LAMMPS.replace("zlo zhi", "ylo yhi"), "The box needs"),
        (LAMMPS.replace("# atomic", "# sphere"), "columns of Atoms"),
        ("units = lj\n" + LAMMPS.partition("\n")[2], "lj units"),
        (LAMMPS.replace("xy xz yz", "xy"), "no keyword"),
        (pdb().replace("HETATM", "*HETATM", 1), "not an ATOM"),
        (TEXTS["aims"].replace("atom ", "*atom ", 1), "*atom is not"),
        (VASPRUN[:200], "cut off"),
        (pdb().partition("\n")[2], "no cell"),
        (pdb().replace("UNL", "UNLXX"), "columns"),
        ("MODEL 1\n" + pdb(end="ENDMDL\nMODEL 2\n") + pdb(), "several models"),
    ],
)
def test_refusals(text, cause):
    assert cause in refusal(text).reason


@pytest.mark.filterwarnings("error")
def test_mutated_files_give_crystals_or_reasons():
    seeded, seeds = random.Random(5), [*TEXTS.values(), pdb()]
    for _ in range(3000):
        text = mutate(seeded.choice(seeds), seeded, OTHER_PIECES)
        for item in read(text):
            if isinstance(item, Failure):
                assert "Internal error" not in item.reason, text
            else:
                assert np.isfinite(item.point_set.points).all(), text


def test_names():
    names = ["a/run/vasprun.xml.gz", "a/run/geometry.in", "run.cell", "run.traj"]
    assert set(map(stem, names)) == {"run"}
    assert stem("run.in") != stem("run.out")


def with_masses(*lines):
    bare = written("lammps-data", masses=False).decode()
    masses = "".join(f"{kind} {line}\n" for kind, line in enumerate(lines, 1))
    return bare.replace("\nAtoms", f"\nMasses\n\n{masses}\nAtoms")


def test_lammps_names_outrank_placeholder_masses():
    same(with_masses("1.0 # Mg", "1.0 # O2-", "1 # Zr"))
    same(with_masses("1.0 # Mg", "16 # O", "50 # Zr"), "against their masses: 1 as Mg, 3 as Zr")
    same(with_masses("12.011 # Mg", "12.011 # O", "12.011 # Zr"), "against their masses")
    assert set(crystal(with_masses("1.0", "1.0", "1.0")).elements) == {"X"}
    assert crystal(with_masses("1.0 # Ho", "12.011 # Ca", "12.011 # Cd")).formula == "C3H"


def test_vasp_weighs_the_atoms_of_a_virtual_crystal():
    def weighted(weights):
        text = VASPRUN.replace("<atominfo>", f'<v name="VCA">{weights}</v><atominfo>')
        return text.replace(rows(FRACTIONS[2:3]).strip(), rows(FRACTIONS[:1]).strip())

    found = crystal(weighted("0.75 1 0.25 1"))
    assert [(site.element, site.occupancy) for site in found.occupants[0]] == [
        ("Mg", 0.75),
        ("Zr", 0.25),
    ]
    assert (len(found.labels), found.warnings) == (3, ())
    assert "one for each kind" in refusal(weighted("0.75 1")).reason
    same(VASPRUN.replace("<atominfo>", '<v name="VCA"> 1.0 1.0 </v><atominfo>'))


def test_vasp_names_a_clipped_symbol_by_its_potential():
    kinds = "".join(f"<rc><c>1</c><c>PAW_PBE {name} 2005</c></rc>" for name in ("Mg_pv", "O"))
    table = f'<array name="atomtypes"><set>{kinds}</set></array></atominfo>'
    same(VASPRUN.replace("<c>Mg </c>", "<c>X </c>").replace("</atominfo>", table))


@pytest.mark.parametrize(("steps", "warning"), [(2, "all its NSW steps"), (3, None)])
def test_a_vasp_relaxation_that_ran_out_of_steps(steps, warning):
    settings = f'<i type="int" name="IBRION"> 2</i><i type="int" name="NSW"> {steps}</i>'
    same(VASPRUN.replace("<atominfo>", f"{settings}<atominfo>"), warning)


@pytest.mark.parametrize("kind", ["castep-cell", "aims", "xsf", "pw-input", "vasprun"])
def test_fortran_drops_the_e_of_a_long_exponent(kind):
    text, count = re.subn(r"(?<= )0\.0{6,}(?=[\s<])", "-0.25000-104", TEXTS[kind])
    assert count
    same(text)


@pytest.mark.parametrize(
    ("atoms", "elements"),
    [
        ([(" NA ", " NA", 0), (" CL ", " CL", 2.8)], ("Na", "Cl")),
        ([(" CA ", "UNL", 0), (" SI1", "UNL", 3), (" PB ", "UNL", 6)], ("Ca", "Si", "Pb")),
        ([("CA  ", "LIG", 0), (" O1B", "LIG", 1.4), (" PB ", "LIG", 2.9)], ("C", "O", "P")),
        ([(" CA ", "ALA", 0), ("HG11", "VAL", 4), (" SOD", "SOD", 7)], ("C", "H", "Na")),
    ],
)
def test_pdb_names_are_read_by_residue_and_bonds(atoms, elements):
    lines = [
        f"HETATM{n:5} {name} {residue} A{n:4}    {x:8.3f}   0.000   0.000  1.00  0.00\n"
        for n, (name, residue, x) in enumerate(atoms, 1)
    ]
    cell = "CRYST1    9.900    5.000    5.000  90.00  90.00  90.00 P 1\n"
    assert crystal(cell + "".join(lines) + "END\n").elements == elements
