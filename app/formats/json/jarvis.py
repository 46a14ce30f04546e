"""The `atoms` of a JARVIS record."""

from app.crystals.composition import UNKNOWN, is_element
from app.formats.files import Refusal
from app.formats.json.values import Record, check_count, matrix
from app.formats.limits import ReadLimits
from app.formats.structures.atom_list import describe_atom_list
from app.formats.structures.description import Description

LATTICE = "lattice_mat"


def describe_jarvis(record: Record, limits: ReadLimits) -> Description:
    check_count(record.get("coords"), "coords", limits)
    vectors, coords = matrix(record[LATTICE], LATTICE, 3, 3), matrix(record["coords"], "coords", 3)
    symbols, cartesian = record.get("elements"), record.get("cartesian")
    if not isinstance(symbols, list) or len(symbols) != len(coords):
        raise Refusal(f"elements must name an element for each of the {len(coords)} coords")
    if not isinstance(cartesian, bool):
        raise Refusal("cartesian must be true or false, to say whether coords are Å or fractions")
    elements = [symbol if is_element(symbol) else UNKNOWN for symbol in map(str, symbols)]
    return describe_atom_list(vectors, coords if cartesian else coords @ vectors, elements, [])
