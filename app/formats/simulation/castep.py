"""CASTEP's .cell file.

ASE's reader is not called: it builds a calculator, which looks for CASTEP and its files.
"""

import re

from app.formats.files import Refusal
from app.formats.limits import ReadLimits
from app.formats.simulation.rows import BOHR, Row, cell_of, rows_of, triples
from app.formats.structures.atom_list import describe_atom_list
from app.formats.structures.cells import cell_vectors
from app.formats.structures.description import Description
from app.formats.text.elements import element_of_symbol
from app.formats.text.numerals import numbers

_SIGN = re.compile(
    r"^[ \t]*+%block[ \t]++(?:lattice_(?:cart|abc)|positions_(?:abs|frac))", re.I | re.M
)
_MIXTURE = re.compile(r"mixture[\s=:(]*+\d++\s++([^\s)]++)", re.IGNORECASE)
_UNITS = {"ang": 1, "bohr": BOHR, "a0": BOHR, "nm": 10, "pm": 0.01, "cm": 1e8, "m": 1e10}


def is_cell(text: str) -> bool:
    return _SIGN.search(text) is not None


def describe_cell(text: str, limits: ReadLimits) -> Description:
    warnings: list[str] = []
    rows = rows_of(text, "!#;", limits, warnings)
    name, line, scale, vectors = _block(rows, "lattice_cart", "lattice_abc")
    if name == "lattice_cart":
        cell = scale * cell_of(vectors, line, warnings)
    else:
        stated = [word for row in vectors for word in row.words]
        a, b, c, *angles = numbers(stated, 6, "LATTICE_ABC", line, warnings)
        cell = cell_vectors(scale * a, scale * b, scale * c, *angles)
    name, line, scale, atoms = _block(rows, "positions_frac", "positions_abs")
    if len(atoms) > limits.max_atoms:
        raise limits.too_many_atoms()
    values = triples(atoms, 1, "an atom's position", warnings)
    positions = values @ cell if name == "positions_frac" else scale * values
    elements = [element_of_symbol(row.words[0][:40], (), numbered=True) for row in atoms]
    description = describe_atom_list(cell, positions, elements, warnings)
    shares = [_share(row, warnings) for row in atoms]
    description.sites.occupancies = shares if set(shares) != {1} else None
    return description


def _block(rows: list[Row], *names: str) -> tuple[str, int, float, list[Row]]:
    """The name, line, unit in Å and rows of the one block that has any of the names."""
    marks = [(i, row) for i, row in enumerate(rows) if row.words[0].startswith("%")]
    wanted = [["%block", name] for name in names]
    found = [n for n, (_, row) in enumerate(marks) if [w.lower() for w in row.words] in wanted]
    if len(found) != 1:
        either = " or ".join(names).upper()
        raise Refusal(f"The CASTEP cell needs one block of {either}, but has {len(found)}")
    (start, head), *below = marks[found[0] :]
    name = head.words[1].lower()
    if not below or below[0][1].words[0].lower() != "%endblock":
        raise Refusal(f"{name.upper()} has no %ENDBLOCK; the file may be cut off", head.line)
    body = rows[start + 1 : below[0][0]]
    if not body or len(body[0].words) > 1:
        return name, head.line, 1, body
    if (unit := body[0].words[0].lower()) not in _UNITS:
        raise Refusal(f"{unit[:40]} is not a unit of length", body[0].line)
    return name, head.line, _UNITS[unit], body[1:]


def _share(row: Row, warnings: list[str]) -> float:
    mixture = _MIXTURE.search(" ".join(row.words[4:]))
    return numbers([mixture[1]], 1, "a mixture", row.line, warnings)[0] if mixture else 1
