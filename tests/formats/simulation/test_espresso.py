import numpy as np
import pytest

from tests.formats.samples import crystal, refusal
from tests.formats.simulation.samples import (
    BOHR,
    CELL,
    DONE,
    FRACTIONS,
    POINTS,
    PW_OUTPUT,
    atoms,
    card,
    pw_input,
    pw_step,
    pw_summary,
    rows,
)
from tests.formats.simulation.test_text import same

A, B, C = atoms().cell.lengths()
BC, AC, AB = np.cos(np.radians(atoms().cell.angles()))


@pytest.mark.parametrize(
    "text",
    [
        pw_input(cell=f"CELL_PARAMETERS {{bohr}}\n{rows(CELL / BOHR)}"),
        pw_input(cell=f"CELL_PARAMETERS\n{rows(CELL / BOHR)}", positions=f"\n{card(POINTS / A)}"),
        pw_input(
            "ibrav=0, A=2.d0",
            f"cell_parameters alat\n{rows(CELL / 2)}",
            f"(alat)\n{card(POINTS / 2)}",
        ),
        pw_input(positions=f"{{ bohr }}\n# fixed\n{rows(POINTS / BOHR, '{name} {} 0 0 1')}"),
        pw_input(f"ibrav=14 A={A} B={B} C={C} cosAB={AB} cosAC={AC} cosBC={BC}", ""),
        pw_input(f"ibrav=14, celldm={A / BOHR}, {B / A}, {C / A}, celldm( 4 )={BC} {AC} {AB}", ""),
        pw_summary() + DONE,
        pw_summary(1.1) + pw_step(1.2) + pw_summary() + DONE,
        pw_summary() + f"ATOMIC_POSITIONS (angstrom)\n{card(POINTS)}End final coordinates" + DONE,
    ],
)
def test_forms(text):
    same(text)


@pytest.mark.parametrize(
    ("ibrav", "vectors"),
    [
        (1, [[6, 0, 0], [0, 6, 0], [0, 0, 6]]),
        (2, [[-3, 0, 3], [0, 3, 3], [-3, 3, 0]]),
        (3, [[3, 3, 3], [-3, 3, 3], [-3, -3, 3]]),
        (-3, [[-3, 3, 3], [3, -3, 3], [3, 3, -3]]),
        (4, [[6, 0, 0], [-3, 5.196, 0], [0, 0, 10]]),
        (5, [[2.683, -1.549, 5.138], [0, 3.098, 5.138], [-2.683, -1.549, 5.138]]),
        (-5, [[0.437, 4.231, 4.231], [4.231, 0.437, 4.231], [4.231, 4.231, 0.437]]),
        (6, [[6, 0, 0], [0, 6, 0], [0, 0, 10]]),
        (7, [[3, -3, 5], [3, 3, 5], [-3, -3, 5]]),
        (8, [[6, 0, 0], [0, 8, 0], [0, 0, 10]]),
        (9, [[3, 4, 0], [-3, 4, 0], [0, 0, 10]]),
        (-9, [[3, -4, 0], [3, 4, 0], [0, 0, 10]]),
        (91, [[6, 0, 0], [0, 4, -5], [0, 4, 5]]),
        (10, [[3, 0, 5], [3, 4, 0], [0, 4, 5]]),
        (11, [[3, 4, 5], [-3, 4, 5], [-3, -4, 5]]),
        (12, [[6, 0, 0], [4.8, 6.4, 0], [0, 0, 10]]),
        (-12, [[6, 0, 0], [0, 8, 0], [8, 0, 6]]),
        (13, [[3, 0, -5], [4.8, 6.4, 0], [3, 0, 5]]),
        (-13, [[3, 4, 0], [-3, 4, 0], [8, 0, 6]]),
    ],
)
def test_each_lattice(ibrav, vectors):
    found = crystal(pw_input(f"ibrav={ibrav}, A=6, B=8, C=10, cosAB=0.6, cosAC=0.8", ""))
    np.testing.assert_allclose(found.point_set.cell, vectors, atol=1e-3)


def test_a_label_yields_to_its_pseudopotential():
    same(pw_input().replace("\nO ", "\nOs "), "Os as O")
    table = (
        "  atomic species  valence  mass  pseudopotential\n     Os   6.00  15.99940   O ( 1.00)\n"
    )
    same(PW_OUTPUT.replace("\nO ", "\nOs ") + table, "Os as O")


def test_an_unfinished_relaxation_says_so():
    same(PW_OUTPUT.removesuffix(DONE), "did not finish")
    same(PW_OUTPUT + "The maximum number of steps has been reached.\n", "or converge")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (pw_input(positions=f"crystal\n{card(FRACTIONS[:3])}"), "counts 4 atoms, but lists 3"),
        (pw_input().replace("nat = 4", "nat = 3"), "counts 3 atoms, but lists 4"),
        (pw_input().replace("0.48000000", "(1+"), "not a finite number"),
        (pw_input("ibrav=4, A=5", ""), "needs celldm(3)"),
        (pw_input("ibrav=1, A=5, celldm(1)=9", ""), "keep one"),
        (pw_input("ibrav=1, celldm(1)=9,45", ""), "not a number"),
        (pw_input("space_group=225, A=5", ""), "output instead"),
        (pw_input(cell=""), "one CELL_PARAMETERS"),
        (pw_input() * 2, "several inputs"),
        (pw_summary() + pw_step()[:-60], "counts 4 atoms"),
    ],
)
def test_refusals(text, cause):
    assert cause in refusal(text).reason


@pytest.mark.parametrize(
    ("species", "label", "warning"),
    [
        ("O 16 os/O.upf", "O", None),
        ("O 16 C:\\os\\o_pbe.upf", "O", None),
        ("O 1 os_O.upf", "O", None),
        ("O 16 og15.upf", "O", None),
        ("A1 1 sg15/O.upf", "A1", "A1 as O"),
        ("S 15.999 8-O.upf", "S", "S as O"),
        ("Os 15.999 soft.upf", "Os", "Os as O"),
    ],
)
def test_the_best_evidence_names_a_species(species, label, warning):
    text = pw_input().replace("O 16 O.pbe.upf", "@").replace("\nO ", f"\n{label} ")
    same(text.replace("@", species), warning)


@pytest.mark.parametrize("setting", ["calculation='cp'", 'calculation = "vc-cp"', "ndw=51"])
def test_cp_takes_bohr_for_no_unit(setting):
    def of_cp(text):
        return text.replace("&control", f"&control {setting},")

    same(of_cp(pw_input(positions=f"\n{card(POINTS / BOHR)}")), "in bohr")
    same(of_cp(pw_input()))
    unsure = pw_input("ibrav=0, A=2", f"CELL_PARAMETERS\n{rows(CELL)}")
    assert "add alat or bohr" in refusal(of_cp(unsure)).reason


def test_a_failed_relaxation_says_so_above_a_last_summary_too():
    failed = "     bfgs failed after 9 scf cycles and 8 bfgs steps, convergence not achieved\n"
    same(pw_summary(1.1) + failed + pw_step() + DONE, "or converge")
    again = pw_summary().replace("Program PWSCF", "")
    same(pw_summary(1.1) + failed + pw_step() + again + DONE, "or converge")
    same(pw_summary(1.1) + failed + DONE + PW_OUTPUT)
