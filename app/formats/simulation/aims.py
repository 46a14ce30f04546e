"""FHI-aims' geometry.in.

ASE's reader is not called: it works out the expressions of symmetry constraints, and is deprecated.
"""

import re

import numpy as np

from app.formats.files import Refusal
from app.formats.limits import ReadLimits
from app.formats.simulation.rows import cell_of, refuse_cut_end, rows_of, triples
from app.formats.structures.atom_list import describe_atom_list
from app.formats.structures.description import Description
from app.formats.text.elements import element_of_symbol
from app.formats.text.numerals import number
from app.formats.text.unread import AIMS_OUTPUT

_ATOM = re.compile(
    r"^[ \t]*+atom(?:_frac)?(?:[ \t]++[-+\u2212.\d]\S*+){3}[ \t]++[a-z]", re.I | re.M
)
_KEYWORDS = ("atom", "atom_frac", "lattice_vector", "empty", "pseudocore")


def is_geometry(text: str) -> bool:
    return _ATOM.search(text) is not None and not re.search(AIMS_OUTPUT, text)


def describe_geometry(text: str, limits: ReadLimits) -> Description:
    warnings: list[str] = []
    rows = rows_of(text, "#", limits, warnings)
    atoms = [row for row in rows if row.words[0].lower() in ("atom", "atom_frac")]
    vectors = [
        row._replace(words=row.words[1:])
        for row in rows
        if row.words[0].lower() == "lattice_vector"
    ]
    if len(atoms) > limits.max_atoms:
        raise limits.too_many_atoms()
    # Other keywords are skipped, so a damaged one would silently cost an atom or the cell.
    for row in rows:
        word = row.words[0].lower()
        placed = len(row.words) == 5 and all(number(each) is not None for each in row.words[1:4])
        named = placed and row.words[4][0].isalpha()
        if word not in _KEYWORDS and (named or word.startswith(("at", "lattice_v"))):
            raise Refusal(f"{word[:40]} is not atom, atom_frac or lattice_vector", row.line)
    positions = triples(atoms, 1, "an atom's position", warnings)
    if bare := [row for row in atoms if len(row.words) < 5]:
        raise Refusal("The atom has no species; the file may be cut off", bare[0].line)
    fractional = np.array([row.words[0].lower() == "atom_frac" for row in atoms], bool)
    cell = np.zeros((3, 3))
    if vectors or fractional.any():
        cell = cell_of(vectors, (vectors or atoms)[0].line, warnings)
        refuse_cut_end(text, vectors, 0)
        positions[fractional] = positions[fractional] @ cell
    if any(row.words[0].lower() in ("empty", "pseudocore") for row in rows):
        warnings.append("Empty sites and pseudocores were left out")
    elements = [element_of_symbol(row.words[4][:40], ()) for row in atoms]
    return describe_atom_list(cell, positions, elements, warnings, [bool(vectors)] * 3)
