"""The input and output of Quantum ESPRESSO's pw.x, and the input of its cp.x.

ASE's readers are not called: they take only ibrav = 0, and evaluate arithmetic in coordinates with
a loop that an unclosed bracket never leaves.
"""

import re
from collections.abc import Mapping

from app.crystals.composition import UNKNOWN, is_element
from app.formats.files import Refusal, first_few
from app.formats.limits import ReadLimits
from app.formats.simulation.bravais import bravais_cell
from app.formats.simulation.rows import (
    BOHR,
    Row,
    cell_of,
    refuse_cut_end,
    refuse_miscount,
    rows_of,
    triples,
)
from app.formats.structures.atom_list import describe_atom_list
from app.formats.structures.description import Description
from app.formats.text.elements import element_of_mass, element_of_symbol, is_lasting
from app.formats.text.numerals import number
from app.geometry.pointset import Floats

_FLAGS = re.IGNORECASE | re.MULTILINE
_SYSTEM = re.compile(r"^[ \t]*+&system\b", _FLAGS)
_NAMELIST = re.compile(r"""(?>'[^'\n]*+'|"[^"\n]*+"|[!#].*+|[^/&])*+""")
_ASIDE = re.compile(r"""'[^'\n]*+'|"[^"\n]*+"|[!#].*+""")
_SETTING = re.compile(r"\b([a-z]\w*+(?: *+\([\d ,]++\))?)\s*+=", re.IGNORECASE)
_GEOMETRY = re.compile(r"ibrav|nat|space_group|[abc]|cos(?:ab|ac|bc)|celldm(?:\((\d)\))?")
_CARD = re.compile(
    r"(?:atomic_[a-z]++|cell_parameters|(?:additional_)?k_points|occupations|constraints|solvents"
    r"|hubbard|ref_cell_parameters|total_charge|end|eof|begin)(?![a-z])|[&/]",
    re.IGNORECASE,
)
# cp.x shares scf and relax with pw.x, but not these.
_CAR_PARRINELLO = re.compile(
    r"""^[^!#\n]*\b(?:calculation\s*+=\s*+['"](?:vc-)?cp"""
    r"|(?:nd[rw]|isave|emass|electron_dynamics|orthogonalization|nr1b)\s*+=)",
    _FLAGS,
)
_UNFINISHED = re.compile(
    "maximum number of steps|convergence (?:NOT|not achieved)|Maximum CPU|bfgs failed"
    "|Error in routine|stopped by user request"
)
_OUTPUT = re.compile(r"^ *+Program PWSCF", re.MULTILINE)
_SUMMARY = "bravais-lattice index"
_SITE = re.compile(r"^ *+\d++ ++(\S++) ++tau\([ \d]++\) = \((.*)\)", re.MULTILINE)
_AXIS = re.compile(r"^ *+a\([123]\) = \((.*)\)", re.MULTILINE)
_POTENTIAL = re.compile(r"^ ++(\S++)(?: ++[\d.]++){2} ++([A-Z][a-z]?) *+\( ?1\.00\)$", re.MULTILINE)


def is_input(text: str) -> bool:
    return _SYSTEM.search(text) is not None and "ATOMIC_" in text.upper() and not is_output(text)


def is_output(text: str) -> bool:
    return _OUTPUT.search(text, 0, 20_000) is not None


def describe_input(text: str, limits: ReadLimits) -> Description:
    warnings: list[str] = []
    system = _system(text)
    if system.get("space_group") or re.search(r"^[^!#\n]*crystal_sg", text, _FLAGS):
        raise Refusal("Sites given by space_group are not expanded; give pw.x's output instead")
    if "nat" not in system or "ibrav" not in system:
        raise Refusal("&SYSTEM must give ibrav and nat")
    if system.get("a") and system.get("celldm(1)"):
        raise Refusal("&SYSTEM gives both A and celldm(1); keep one")
    alat = system.get("a") or BOHR * system.get("celldm(1)", 0)
    rows = rows_of(text, "!#", limits, warnings)
    is_cp = _CAR_PARRINELLO.search(text) is not None
    if ibrav := int(system["ibrav"]):
        if not alat:
            raise Refusal(f"ibrav = {ibrav} needs celldm(1) or A")
        cell = bravais_cell(ibrav, alat, system)
        if ibrav == -13:
            warnings.append("ibrav = -13 was read with today's axes; older versions had others")
        if any(row.words[0].upper().startswith("CELL_PARAMETERS") for row in rows):
            warnings.append(f"CELL_PARAMETERS was ignored, since ibrav = {ibrav} gives the cell")
    else:
        head, vectors = _card(rows, "CELL_PARAMETERS")
        if is_cp and alat and not _unit(head):
            raise Refusal("Versions of cp.x differ on the cell's unit; add alat or bohr", head.line)
        cell = _cell(head, vectors, alat, warnings)
        alat = alat or float((cell[0] @ cell[0]) ** 0.5)
    head, atoms = _card(rows, "ATOMIC_POSITIONS")
    refuse_miscount(int(system["nat"]), len(atoms), head.line, limits)
    refuse_cut_end(text, atoms, 1)
    refuse_cut_end(text, rows[-3:], 0)
    potentials = {
        row.words[0]: _element_of_species(*row.words[:3])
        for row in _card(rows, "ATOMIC_SPECIES", needed=False)[1]
        if len(row.words) > 2
    }
    if is_cp and not _unit(head):
        head = Row(head.line, ["bohr"])
        warnings.append("The positions have no unit, and were read in bohr, as cp.x does")
    positions = _positions(head, atoms, cell, alat, warnings)
    return describe_atom_list(cell, positions, _elements(atoms, potentials, warnings), warnings)


def describe_output(text: str, limits: ReadLimits) -> Description:
    """The last summary of the structure, and then the last step of a relaxation below it."""
    warnings: list[str] = []
    start = text.rfind(_SUMMARY)
    run = text[max(start, 0) :]
    scale = re.search(r"celldm\(1\)= *+([\d.]++)", run)
    counted = re.search(r"number of atoms/cell *+= *+(\d{1,9})", run)
    if start < 0 or not scale or not counted:
        raise Refusal("The pw.x output stops before it describes the structure")
    alat, count = BOHR * (number(scale[1]) or 0), int(counted[1])
    if count > limits.max_atoms:
        raise limits.too_many_atoms()

    def rows_at(offset: int, length: int) -> list[Row]:
        lines = "\n".join(run[offset:].split("\n", length)[:length])
        return rows_of(lines, "!#", limits, warnings, text.count("\n", 0, start + offset) + 1)

    line = text.count("\n", 0, start) + 1
    step = run.rfind("\nATOMIC_POSITIONS")
    if (offset := run.rfind("\nCELL_PARAMETERS", 0, max(step, 0))) >= 0:
        head, *vectors = rows_at(offset + 1, 4)
        cell = _cell(head, vectors, alat, warnings)
    else:
        axes = "\n".join(_AXIS.findall(run)[:3])
        cell = alat * cell_of(rows_of(axes, "#", limits, warnings, line), line, warnings)
    if step >= 0:
        head, *atoms = rows_at(step + 1, count + 1)
        refuse_cut_end(text, atoms, 1)
    else:
        # The Cartesian list comes first, and may be followed by a fractional one.
        listed = "\n".join(map(" ".join, _SITE.findall(run)[:count]))
        head, atoms = Row(line, ["alat"]), rows_of(listed, "#", limits, warnings, line)
    refuse_miscount(count, len(atoms), head.line, limits)
    # A variable cell is summed up anew below the line that says its relaxation failed.
    if "JOB DONE" not in run or _UNFINISHED.search(text, text.rfind("Program PWSCF")):
        warnings.append("The run did not finish or converge; its last structure was read")
    elements = _elements(atoms, dict(_POTENTIAL.findall(run)), warnings)
    return describe_atom_list(
        cell, _positions(head, atoms, cell, alat, warnings), elements, warnings
    )


def _system(text: str) -> dict[str, float]:
    """The settings of &SYSTEM on which the geometry depends."""
    first, *others = _SYSTEM.finditer(text)
    if others:
        raise Refusal("The file holds several inputs of pw.x; keep one")
    body = _NAMELIST.match(text, first.end())
    _, *parts = _SETTING.split(_ASIDE.sub(" ", body[0] if body else ""))
    settings: dict[str, float] = {}
    for name, stated in zip(parts[::2], parts[1::2], strict=True):
        if not (known := _GEOMETRY.fullmatch(name := name.lower().replace(" ", ""))):
            continue
        values = [number(word) for word in stated.replace(",", " ").split()]
        is_list = name.startswith("celldm") and not re.search(r"(?<![.\d])\d++,\d", stated)
        if not values or None in values or (len(values) > 1 and not is_list):
            raise Refusal(f"{name} in &SYSTEM is {stated.strip()[:40] or 'empty'}, not a number")
        # An array takes its values in a row, from the index given.
        for index, value in enumerate(values, int(known[1] or 1)):
            settings[f"celldm({index})" if is_list else name] = value or 0
    return {name: value for name, value in settings.items() if value or name != "a"}


def _card(rows: list[Row], name: str, needed: bool = True) -> tuple[Row, list[Row]]:
    starts = [i for i, row in enumerate(rows) if row.words[0].upper().startswith(name)]
    if not starts and not needed:
        return Row(0, []), []
    if len(starts) != 1:
        raise Refusal(f"The pw.x input needs one {name} card, but has {len(starts)}")
    below = rows[starts[0] + 1 :]
    stop = next((i for i, row in enumerate(below) if _CARD.match(row.words[0])), len(below))
    return rows[starts[0]], below[:stop]


def _unit(head: Row) -> str:
    """What follows a card's name, without brackets."""
    return re.sub(r"^[a-z]+_[a-z]+|[\s(){}]", "", " ".join(head.words).lower())


def _cell(head: Row, vectors: list[Row], alat: float, warnings: list[str]) -> Floats:
    unit, _, stated = _unit(head).partition("=")
    if stated:
        alat = BOHR * (number(stated) or 0)
    scales = {"angstrom": 1, "bohr": BOHR, "alat": alat}
    scales |= dict.fromkeys(("", "cubic", "hexagonal"), alat or BOHR)
    if not scales.get(unit):
        raise Refusal(
            "CELL_PARAMETERS must be in angstrom, in bohr, or in alat with celldm(1) or A",
            head.line,
        )
    return scales[unit] * cell_of(vectors, head.line, warnings)


def _positions(
    head: Row, atoms: list[Row], cell: Floats, alat: float, warnings: list[str]
) -> Floats:
    values = triples(atoms, 1, "an atom's position", warnings)
    scales = {"angstrom": 1, "bohr": BOHR, "alat": alat, "": alat}
    if (unit := _unit(head)) == "crystal":
        return values @ cell
    if unit not in scales:
        raise Refusal("ATOMIC_POSITIONS must be in alat, bohr, angstrom or crystal", head.line)
    return values * scales[unit]


def _element_of_species(label: str, mass: str, path: str) -> str:
    """A pseudopotential's name is free text too, so the label or the mass must bear it out."""
    own, weighed = element_of_symbol(label[:40], ()), element_of_mass(number(mass))
    first, *others = re.findall(r"[A-Za-z]+", re.split(r"[/\\]", path)[-1]) or [""]
    if own in others:
        return own
    named: str | None = next(filter(is_lasting, [first.capitalize(), *others]), None)
    if named and (own == UNKNOWN or named == weighed or named[0] == own[0]):
        return named
    return weighed if own[0] == weighed and own != first.capitalize() else own


def _elements(atoms: list[Row], potentials: Mapping[str, str], warnings: list[str]) -> list[str]:
    """A label is free text: Os may be a surface oxygen, which its pseudopotential's name shows."""
    elements, overruled = {}, []
    for label in dict.fromkeys(row.words[0] for row in atoms):
        elements[label] = element_of_symbol(label[:40], ())
        named = potentials.get(label, "")
        if is_element(named) and named not in (UNKNOWN, elements[label]):
            elements[label] = named
            overruled.append(f"{label[:40]} as {named}")
    if overruled:
        warnings.append(f"Species were read by pseudopotential or mass: {first_few(overruled)}")
    return [elements[row.words[0]] for row in atoms]
