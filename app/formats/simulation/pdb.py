"""PDB files of crystals, through gemmi: ASE's and pymatgen's readers leave the symmetry out."""

import re

import gemmi
import numpy as np

from app.crystals.composition import UNKNOWN
from app.formats.expansion.symmetry import Statements, resolve
from app.formats.files import MAX_LABEL, Refusal, first_few
from app.formats.limits import ReadLimits
from app.formats.structures.cells import cell_vectors
from app.formats.structures.description import Description, Sites
from app.formats.text.elements import element_of_symbol, elements_of_labels
from app.geometry.pointset import PointSet
from app.printable import printable

_ATOM = re.compile(r"^(?:ATOM  |HETATM)[ \d].*", re.MULTILINE)
_CELL = re.compile(r"^CRYST1.*", re.MULTILINE)
_COORDINATES = re.compile(r"(?:\d\.\d{3}[ \d-]{3}){2}\d\.\d{3}")
_RECORD = re.compile("REMARK|CRYST1|SIGATM|TVECT|TITLE|COMPND|HEADER")
_DECIMAL = re.compile(r" *+-?\d*+\.\d++ *+")
# CHARMM's ions, where they do not begin with their symbols.
_IONS = {"SOD": "Na", "POT": "K", "CES": "Cs", "RUB": "Rb"}
_ATOM_FIELDS = ((30, 38), (38, 46), (46, 54))
_CELL_FIELDS = ((6, 15), (15, 24), (24, 33), (33, 40), (40, 47), (47, 54))


def is_pdb(text: str) -> bool:
    return any(
        _has_numbers(line, _ATOM_FIELDS[:1]) for line in _ATOM.findall(text[:2_000_000])
    ) or (_CELL.search(text) is not None)


def describe_pdb(text: str, limits: ReadLimits) -> Description:
    warnings: list[str] = []
    structure = _parsed(text, limits)
    if not structure.cell.is_crystal():
        raise Refusal(
            "The PDB file has no cell in a CRYST1 line, so it is not a crystal. For a lone "
            "molecule, convert it: ase convert -i proteindatabank FILE molecule.xyz"
        )
    if any(not operator.given for operator in structure.ncs):
        raise Refusal(
            "Part of the cell is left to non-crystallographic operators; apply them first"
        )
    parameters = tuple(structure.cell.parameters)
    cell = cell_vectors(*parameters)
    atoms = [each.atom for each in structure[0].all()]
    sites = Sites(
        [printable(atom.name, MAX_LABEL) or atom.element.name for atom in atoms],
        ["H" if atom.is_hydrogen() else atom.element.name for atom in atoms],
        np.array([structure.cell.fractionalize(atom.pos).tolist() for atom in atoms]),
        [round(atom.occ, 4) for atom in atoms],
    )
    if any(atom.has_altloc() for atom in atoms):
        sites.groups = [printable(atom.altloc) if atom.has_altloc() else None for atom in atoms]
    if bare := {
        line[12:16].strip() for line in _ATOM.findall(text) if not line[76:78].strip().isalpha()
    }:
        _name_elements(structure, sites, bare, PointSet(sites.fractional @ cell, cell))
        pairs = dict(zip(sites.labels, sites.elements, strict=True))
        guesses = [f"{name} as {element}" for name, element in pairs.items() if element != UNKNOWN]
        warnings.append(
            f"With no element column, atoms were read by name: {first_few(guesses, 12)}"
        )
    if not re.search(r"^(?:END|CONECT|MASTER|TER)", text, re.MULTILINE):
        warnings.append("The PDB file has no END, and may be cut off")
    symbol = structure.spacegroup_hm.strip()
    symmetry = resolve(Statements(symbols=(symbol,) if symbol else ()), cell)
    return Description(parameters, cell, symmetry, sites, warnings=warnings)


def _name_elements(
    structure: gemmi.Structure, sites: Sites, bare: set[str], points: PointSet
) -> None:
    """The column in which a name starts should tell CA from Ca, but few programs keep to that."""
    by_bonds, _ = elements_of_labels(sites.labels, (), points, light="CNHOP")
    for index, each in enumerate(structure[0].all()):
        if (name := each.atom.name) not in bare:
            continue
        residue = gemmi.find_tabulated_residue(each.residue.name)
        if name.rstrip("+-0123456789") == each.residue.name.rstrip("+-0123456789"):
            sites.elements[index] = _IONS.get(name) or element_of_symbol(name, ())
        elif residue and residue.is_standard():
            sites.elements[index] = element_of_symbol(name.lstrip("0123456789")[:1], ())
        else:
            sites.elements[index] = by_bonds[index]


def _has_numbers(line: str, fields: tuple[tuple[int, int], ...]) -> bool:
    return len(line) >= fields[-1][1] and all(_DECIMAL.fullmatch(line[a:b]) for a, b in fields)


def _parsed(text: str, limits: ReadLimits) -> gemmi.Structure:
    if len(re.findall(r"^MODEL\b", text, re.MULTILINE)) > 1 or len(_CELL.findall(text)) > 1:
        raise Refusal("The PDB file holds several models of the structure; keep one")
    # gemmi reads whatever lies in a number's columns, so a shifted line would pass.
    count = 0
    for line, record in enumerate(text.split("\n"), 1):
        is_atom = record.lstrip().upper().startswith(("ATOM", "HETATM"))
        if _COORDINATES.search(record) and not (is_atom or _RECORD.match(record)):
            raise Refusal("The line has coordinates, but is not an ATOM or HETATM", line)
        count += is_atom
        if (is_atom or record.lstrip().startswith("CRYST1")) and (
            record[0].isspace()
            or not _has_numbers(record, _ATOM_FIELDS if is_atom else _CELL_FIELDS)
        ):
            raise Refusal("The numbers are not in the columns that the PDB format fixes", line)
    if count > limits.max_atoms:
        raise limits.too_many_atoms()
    try:
        structure = gemmi.read_pdb_string(text.encode("ascii", "replace").decode())
    except (RuntimeError, ValueError) as error:
        raise Refusal(f"The PDB file is malformed: {str(error)[:200]}") from None
    if not count or len(structure) != 1 or structure[0].count_atom_sites() != count:
        raise Refusal("The PDB file has no atoms, or has some below its END")
    return structure
