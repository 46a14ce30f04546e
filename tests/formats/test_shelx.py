import re

import numpy as np
import pytest
from pymatgen.io.res import ResIO

from app.formats.files import Failure
from tests.formats.samples import (
    RUTILE,
    SALT,
    ZIRCONIA,
    amd,
    assert_same,
    cif,
    crystal,
    operators_of,
    read,
    refusal,
    symbol,
)
from tests.formats.test_json import STRUCTURE

RES = """\
TITL baddeleyite in P2(1)/c
    created by hand
CELL 0.71073 5.1505 5.2116 5.3173 90 99.23 90
ZERR 4 0.001 0.001 0.001 0 0.01 0
LATT 1
SYMM -X, 0.5+Y, 0.5-Z
SFAC ZR O
UNIT 4 8
TEMP -173.15
REM R1 =
FVAR 1.2 0.7
ZR1 1 0.2754 0.0395 0.2083 11.0 0.01 0.01 =
   0.01 0 0 0
O1 2 0.0700 0.3317 0.3447 11.0 0.02 ! note
O2 2 0.4496 0.7569 0.4792 11.0 0.02
HKLF 4
END
Q1 1 0.1 0.1 0.1 11.0 0.05 0.4
"""
O2 = "O2 2 0.4496 0.7569 0.4792 11.0 0.02\n"
PREDICTED = """\
TITL baddeleyite
CELL 1.0 5.1505 5.2116 5.3173 90 99.23 90
LATT 1
SYMM -X , +Y +1/2, -Z +1/2
SFAC Zr O
Zr1 1 0.27540 0.03950 0.20830
O1  2 0.07000 0.33170 0.34470
O2  2 0.44960 0.75690 0.47920
"""


@pytest.mark.parametrize(
    "text",
    [
        RES,
        RES.lower(),
        RES.replace("0.4496", "10.4496").replace("0.7569", "9.7569"),
        RES.replace("0.0700", "20.1"),
        RES.replace("SFAC ZR O", "SFAC ZR 1 2 3 4 5 6 7 8 =\n 9 0 0 1 1 91\nSFAC O"),
        RES.replace(O2, "FRAG 17 1 1 1 90 90 90\nC1 1 0.3 0.3 0.3\nFEND\nSADI_CF3 O1 O2\n" + O2),
        RES.replace(O2, "MOVE 1 1 1 -1\nO2 2 0.5504 0.2431 0.5208\n"),
        "".join("  " + line for line in RES.splitlines(keepends=True)),
    ],
)
def test_forms_of_zirconia(text):
    details = assert_same(text, ZIRCONIA).details
    assert (details["space_group"], details["temperature"]) == ("P 1 21/c 1", 100)


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        (O2, O2 + "Q1 1 0.1 0.1 0.1 11 0.05 2\n", "peaks"),
        (O2, O2 + " O3 2 0.1 0.1 0.1 11 0.05\n", "O3 (line 16)"),
        (O2, O2 + "+restraints.dfx\n", "not read"),
        ("LATT 1\n", "", "LATT is missing"),
    ],
)
def test_repairs(old, new, warning):
    assert_same(RES.replace(old, new), ZIRCONIA, warning)


@pytest.mark.parametrize(
    ("lattice", "group"),
    [(2, "I -1"), (-3, "R 3"), (-4, "F 1"), (5, "A -1"), (-6, "B 1"), (7, "C -1"), (-1, "P 1")],
)
def test_each_lattice(lattice, group):
    threefold = "SYMM -y,x-y,z\nSYMM y-x,-x,z\n" * (lattice == -3)
    text = f"CELL 1 9 9 11 90 90 120\nLATT {lattice}\n{threefold}SFAC C\nC1 1 .1 .23 .37\nEND\n"
    assert_same(text, cif((9, 9, 11, 90, 90, 120), symbol(group), ["C1 C .1 .23 .37"]))


@pytest.mark.parametrize(("share", "warning"), [("10.02083", None), ("1.0", "as written")])
def test_occupancy_on_a_special_position(share, warning):
    symmetry = "".join(f"SYMM {each}\n" for each in operators_of("P 4 3 2")[1:])
    atoms = f"NA 1 0 0 0 {share}\nCL 2 0.5 0.5 0.5 {share}\n"
    text = f"CELL 1 5.6402 5.6402 5.6402 90 90 90\nLATT 4\n{symmetry}SFAC NA CL\n{atoms}END\n"
    assert not assert_same(text, SALT, warning).details["disordered"]


@pytest.mark.parametrize(
    "parts",
    [
        "PART 1\nO2A 2 .44 .75 .47 21\nPART 2\nO2B 2 .47 .79 .5 -21\nPART 0\n",
        "PART 1 21\nO2A 2 .44 .75 .47 11\nPART 2 -21\nO2B 2 .47 .79 .5 11\nPART 0\n",
    ],
)
def test_parts_share_a_free_variable(parts):
    found = crystal(RES.replace(O2, parts))
    sites = {site.label: (round(site.occupancy, 6), site.group) for (site,) in found.occupants}
    assert sites == {"ZR1": (1, None), "O1": (1, None), "O2A": (0.7, "1"), "O2B": (0.3, "2")}
    assert (found.formula, found.warnings) == ("ZrO2", ())


@pytest.mark.parametrize("text", [PREDICTED, PREDICTED.rstrip(), RES.partition("HKLF")[0]])
def test_a_whole_last_atom_needs_no_end(text):
    assert_same(text, ZIRCONIA, "no HKLF or END")


@pytest.mark.parametrize("listed", ["Zr", "O"])
def test_labels_name_atoms_that_are_numbered_beyond_sfac(listed):
    text = PREDICTED.replace("SFAC Zr O", f"SFAC {listed}") + "END\n"
    assert_same(text, ZIRCONIA, "1 as Zr, 2 as O")


AIRSS = ResIO.structure_to_str(STRUCTURE).replace("TITL", "TITL a 0 62 -9 0 0 6 (P42/mnm) n - 1")


def test_airss_files_joined():
    first, bad, last = read("\n".join([AIRSS, AIRSS.rpartition("\nO")[0], RES]))
    assert (first.name, bad.block, last.name) == ("a", "a", "baddeleyite")
    assert assert_same(first.source, RUTILE).details["space_group"] == "P42/mnm"
    assert_same(last.source, ZIRCONIA)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (RES.partition("O2 ")[0], "cut off"),
        (RES.replace("O2 2", "A2 3"), "SFAC lists 2 elements (line 15)"),
        (RES.replace("O2 2", "O2 0"), "SFAC lists 2 elements (line 15)"),
        (RES.replace("O1 2", "N1 3").replace("O2 2", "O2 3"), "SFAC lists 2 elements"),
        (RES.partition("   0.01 0 0 0")[0], "not a whole atom"),
        (RES.partition("HKLF")[0].replace("FVAR", "L.S. 4\nFVAR"), "a refinement"),
        (PREDICTED.replace("SFAC Zr O", "REM"), "SFAC lists 0 elements"),
        (PREDICTED[:-3], "not a whole atom"),
        (PREDICTED[:-9], "not a whole atom"),
        (PREDICTED.partition("O1")[0], "no atom is O"),
        (RES.replace("0.4792 11.0", "0.4792 31.0"), "free variable 3"),
        (RES.replace("0.7569", "0.75x9"), "not a finite number"),
        (RES.replace("LATT 1", "LATT 9"), "LATT"),
        (RES.replace("LATT 1", "+p21c.sym"), "included file"),
        (RES.replace("0.71073 ", ""), "7 numbers"),
        (RES.replace("0.5-Z", "W"), "not a symmetry operator"),
        (RES.replace("90 99.23 90", "80 99.23 90"), "contradict the cell"),
        ("CELL 1 9 9 9 90 90 90\nSFAC C\nC 1 .1 .2 .3 1\nEND\n", "LATT is missing"),
    ],
)
def test_refusals(text, cause):
    assert cause in refusal(text).reason


def test_the_res_inside_a_public_cif_is_the_crystal_of_that_cif(data):
    compared = 0
    for path in sorted((data / "cif").glob("*/*.cif")):
        content = path.read_bytes()
        embedded = re.findall(rb"\n_shelx_res_file\s+;(.*?)\n;", content, re.DOTALL)
        if len(embedded) == 1 and b"CELL" in embedded[0] and len(read(content)) == 1:
            found, wanted = crystal(embedded[0]), crystal(content)
            assert len(found.labels) == len(wanted.labels), path
            # The CIF rounds every number to its uncertainty.
            np.testing.assert_allclose(amd(found), amd(wanted), atol=0.005, err_msg=str(path))
            assert sum(found.occupancies) == pytest.approx(sum(wanted.occupancies), rel=0.002), path
            compared += 1
    assert compared > 20


@pytest.mark.parametrize(
    "atoms",
    [
        "O1 2 0.07 0.33 -0.34\nO2 2 0.0 0.5 0.0\n",
        "O1 2 0.07 0.33 0.34 11.0\nO2 2 0.0 0.5 0.0 1.0\nO3 2 0.4 0.7 0.4 10.5\n",
        "O1 2 0.07 0.33 0.34 11.0 0.02\nPART 1 10.5\nO2 2 0.44 0.75 0.47 11.0 -1.2\n",
        "MOVE 1 1 1 -1\nO1 2 0.07 0.33 0.34\nEND\nO2 2 0.44 0.75 0.47\nO3 2 0.4 0.7 0.4\n",
        "O1 2 0.07 0.33 0.34\nA2 3 0.44 0.75 0.47\n",
    ],
)
def test_atoms_read_alike_by_the_column_and_by_the_line(atoms):
    def reading(text):
        (item,) = read(PREDICTED.partition("O1")[0] + text + "END\n")
        if isinstance(item, Failure):
            return item
        return item.point_set.points.tolist(), item.labels, item.occupants, item.warnings

    assert reading(atoms) == reading(atoms.replace("\n", " ! alone\n"))
