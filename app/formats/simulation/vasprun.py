"""The last structure of a vasprun.xml.

Only two small elements are parsed, so a run of any length or one that was killed costs little, and
no entity is ever declared. ASE's reader gives the atoms missing from a cut-off step the origin.
"""

import re
from xml.etree import ElementTree

from app.formats.files import Refusal
from app.formats.limits import ReadLimits
from app.formats.simulation.rows import Row, cell_of, refuse_miscount, triples
from app.formats.structures.atom_list import describe_atom_list
from app.formats.structures.description import Description
from app.formats.text.elements import element_of_symbol, is_lasting
from app.formats.text.numerals import number, numbers, words

_SIGN = re.compile(r"\s*+(?:<\?xml[^>]*+>\s*+)?<modeling>")
_WEIGHTS = re.compile(r'<[iv]\b[^<>]*name="VCA"[^<>]*+>([^<]*+)<')
_POTENTIAL = re.compile(r"\s*+\S++\s++([A-Z][a-z]?)(?![A-Za-z])")
_RELAXATIONS = (1, 2, 3)
# VASP cuts these symbols short.
_CLIPPED = {"X": "Xe", "r": "Zr"}


def is_vasprun(text: str) -> bool:
    return _SIGN.match(text) is not None


def describe_vasprun(text: str, limits: ReadLimits) -> Description:
    warnings: list[str] = []
    atoms, _ = _last(text, "atominfo", limits)
    structure, line = _last(text, "structure", limits)
    if structure.get("name") == "primitive_cell":
        raise Refusal("The vasprun.xml is cut off before its first structure")

    def vectors(name: str) -> list[Row]:
        found = structure.findall(f".//varray[@name='{name}']/v")
        return [Row(line, words(each.text or "", warnings)) for each in found]

    listed = _table(atoms, "atoms")
    cell = cell_of(vectors("basis"), line, warnings)
    fractions = triples(vectors("positions"), 0, "an atom's position", warnings)
    refuse_miscount(len(listed), len(fractions), line, limits)
    if "</modeling>" not in text[-1000:]:
        warnings.append("The run did not finish; its last whole structure was read")
    elif _setting(text, "IBRION") in _RELAXATIONS and 1 < _setting(text, "NSW") <= text.count(
        "<calculation>"
    ):
        warnings.append("The relaxation used all its NSW steps, and may not have converged")
    kinds = {str(kind): row[-1] for kind, row in enumerate(_table(atoms, "atomtypes"), 1)}
    elements = [_element(row[0], kinds.get(row[-1], "")) for row in listed]
    description = describe_atom_list(cell, fractions @ cell, elements, warnings)
    description.sites.occupancies = _weights(text, [row[-1] for row in listed], warnings)
    return description


def _table(atoms: ElementTree.Element, name: str) -> list[list[str]]:
    rows = atoms.findall(f"array[@name='{name}']/set/rc")
    return [[(cell.text or "").strip() for cell in row] or [""] for row in rows]


def _setting(text: str, name: str) -> float:
    stated = re.search(rf'name="{name}" *+>([^<]*+)<', text)
    return (stated and number(stated[1].strip())) or 0


def _element(symbol: str, potential: str) -> str:
    """The title of a potential, as in PAW_PBE Zr_sv, has the symbol whole."""
    if (named := _POTENTIAL.match(potential)) and is_lasting(named[1]):
        return named[1]
    return element_of_symbol(_CLIPPED.get(symbol, symbol)[:40], ())


def _weights(text: str, kinds: list[str], warnings: list[str]) -> list[float] | None:
    """The virtual crystal approximation lists a shared site once for each kind of atom on it."""
    # The INCAR is repeated first, and then the values in force.
    if not (found := list(_WEIGHTS.finditer(text, 0, text.rfind("</atominfo>")))):
        return None
    texts, line = words(found[-1][1], warnings), text.count("\n", 0, found[-1].start()) + 1
    values = numbers(texts, len(texts), "VCA", line, warnings)
    if set(values) <= {1}:
        return None
    weights = {str(kind): value for kind, value in enumerate(values, 1)}
    if not weights.keys() >= set(kinds):
        raise Refusal(f"VCA has {len(values)} weights, and needs one for each kind of atom", line)
    return [weights[kind] for kind in kinds]


def _last(text: str, tag: str, limits: ReadLimits) -> tuple[ElementTree.Element, int]:
    """The last whole element of a kind, and its line."""
    stop = text.rfind(f"</{tag}>")
    if stop < 0 or (start := text.rfind(f"<{tag}", 0, stop)) < 0:
        raise Refusal(f"The vasprun.xml has no whole <{tag}>; it may be cut off")
    # An atom has a position, a velocity and constraints, of two tags each.
    if text.count("<", start, stop) > 1000 + 10 * limits.max_atoms:
        raise limits.too_many_atoms()
    line = text.count("\n", 0, start) + 1
    try:
        return ElementTree.fromstring(f"{text[start:stop]}</{tag}>"), line
    except ElementTree.ParseError:
        raise Refusal(f"The <{tag}> of the vasprun.xml is malformed", line) from None
