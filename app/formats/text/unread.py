"""Formats of structures that are known but not read: their names, and how to convert them."""

import re

from app.formats.files import Refusal


def _by_ase(name: str) -> str:
    return f"Convert it: ase convert -i {name} FILE structure.extxyz"


def _by_babel(name: str) -> str:
    return f"Convert it with Open Babel: obabel -i{name} FILE -O structure.cif"


AIMS_OUTPUT = r"Invoking FHI-aims|Parsing (?:control|geometry)\.in|Begin self-consistency loop"

# A sign, the name and the advice. An output goes before the input that it may echo.
_FORMATS = (
    (
        r"LATTICE,NONEQUIV|^MODE OF CALC=",
        "a WIEN2k struct file",
        "Convert it with WIEN2k's struct2cif",
    ),
    (r"\A\s*+vasp\.\d", "a VASP OUTCAR", "Give the CONTCAR or vasprun.xml of the run"),
    (r"\A(?:.*+\n){3} *+CAR *+$", "an XDATCAR of VASP 4", "Give the CONTCAR of the run"),
    (AIMS_OUTPUT, "an FHI-aims output", "Give the geometry.in.next_step of the run"),
    (r"CCC +AA +SSS +TTTTT", "a CASTEP output", _by_ase("castep-castep")),
    (r"<-- V *+$", "a CASTEP .md file", _by_ase("castep-md")),
    (r"<-- h *+$", "a CASTEP .geom file", _by_ase("castep-geom")),
    (r"\A#\$magres", "a magres file", _by_ase("magres")),
    (r"<qes:espresso", "Quantum ESPRESSO's XML", "Give the text output of pw.x"),
    (r"^ITEM: (?:TIMESTEP|NUMBER OF ATOMS)", "a LAMMPS dump", "Have LAMMPS write_data instead"),
    (r"^\.Version \S+ of ABINIT", "an ABINIT output", _by_ase("abinit-out")),
    (r"^[ \t]*+znucl\b", "an ABINIT input", _by_ase("abinit-in")),
    (r"(?i)^[ \t]*+&subsys\b", "a CP2K input or restart file", _by_ase("cp2k-restart")),
    (
        r"(?i)^[ \t]*+%block +AtomicCoordinatesAndAtomicSpecies",
        "a SIESTA fdf file",
        "Convert it with sisl: sgeom FILE.fdf POSCAR",
    ),
    (r"Entering Gaussian System", "a Gaussian output", _by_ase("gaussian-out")),
    (r"(?i)OUTER LOOP: ?X|\A.*cube ?file", "a Gaussian cube file", _by_ase("cube")),
    (
        r"(?i)^%(?:chk|mem|nproc\w*)=|\A#[pnt]\s|\A# ?\w+/\S+ ",
        "a Gaussian input",
        _by_ase("gaussian-in"),
    ),
    (r"^\$coord\b", "a Turbomole coord file", _by_ase("turbomole")),
    (r"\ANumber of particles =", "an AtomEye CFG file", _by_ase("cfg")),
    (r"<!DOCTYPE XSD|<XSD\b", "a Materials Studio XSD file", _by_ase("xsd")),
    (r"\A!BIOSYM archive", "a Materials Studio car file", _by_ase("dmol-car")),
    (
        r"\A.*+\n *+\d++ *+\n[ \d]{5}.{10}[ \d]{5}(?: *+-?\d++\.\d++){3}",
        "a GROMACS gro file",
        _by_ase("gromacs"),
    ),
    (
        r"\A.*+\n *+[0-2] ++[1-7](?: .*+)?\n(?:(?: *+-?\d*+\.\S++){3} *+\n){3} *+[A-Z]",
        "a DL_POLY CONFIG file",
        _by_ase("dlp4"),
    ),
    (r"^@<TRIPOS>", "a Tripos mol2 file", _by_babel("mol2")),
    (
        r"V[23]000 *+$",
        "an MDL molfile or SDF",
        "Convert it with Open Babel: obabel -isdf FILE -O molecule.xyz",
    ),
    (r"xml-cml\.org|<atomArray", "Chemical Markup Language", _by_babel("cml")),
    (r"\A#VESTA_FORMAT", "a VESTA file", "Export it from VESTA as a CIF"),
    (
        r"^(?:phonopy|phono3py|unit_cell):\s*+$",
        "phonopy's YAML",
        "Give the POSCAR or other cell that phonopy was run on",
    ),
    (
        r"(?i)^ *+cell *+\n.*+\n *+frac\w*+",
        "a GULP input",
        "Have GULP write a CIF, with 'output cif'",
    ),
    (r"\A.*+\nCRYSTAL *+\n *+\d \d \d", "a CRYSTAL input", "Have CRYSTAL write a CIF, with CIFPRT"),
)


def unread_format(text: str) -> Refusal | None:
    head = text[:100_000]
    for sign, name, advice in _FORMATS:
        if re.search(sign, head, re.MULTILINE):
            return Refusal(f"The file is {name}, a format that is not read. {advice}")
    return None
