"""LAMMPS data files. ASE reads the box and the atoms, but would take type 1 for hydrogen."""

import re
from functools import partial

import gemmi

from app.crystals.composition import UNKNOWN, is_element
from app.formats.files import Refusal, first_few
from app.formats.limits import ReadLimits
from app.formats.simulation.rows import BOHR, Row, refuse_cut_end, refuse_miscount, rows_of
from app.formats.simulation.through_ase import read_by_ase
from app.formats.structures.atom_list import describe_atom_list
from app.formats.structures.description import Description
from app.formats.text.elements import element_of_mass
from app.formats.text.numerals import number, numbers
from app.formats.tolerances import NAMED_MASS

_COUNT = re.compile(r"^[ \t]*+(\d{1,9})[ \t]++atoms[ \t]*+(?:#|$)", re.MULTILINE)
_TYPES = re.compile(r"^[ \t]*+\d++[ \t]++atom types", re.MULTILINE)
_SECTION = re.compile(r"^[ \t]*+([A-Z][A-Za-z13 ]*?[a-z]s)[ \t]*+(?:#(.*+))?$", re.MULTILINE)
_SYMBOL = re.compile(r"[A-Z][a-z]?(?![A-Za-z])")
_BOXES = ({"xlo xhi": 2, "ylo yhi": 2, "zlo zhi": 2}, {"avec": 3, "bvec": 3, "cvec": 3})
_BOX_LINES = {**_BOXES[0], **_BOXES[1], "xy xz yz": 3, "abc origin": 3}
_UNITS = {"metal": 1, "real": 1, "electron": BOHR, "nano": 10, "micro": 1e4, "cgs": 1e8, "si": 1e10}
# The columns of the type and of x.
_STYLES = {
    **{"atomic": (1, 2), "charge": (1, 3), "full": (2, 4)},
    **dict.fromkeys(("molecular", "bond", "angle"), (2, 3)),
}


def is_data(text: str) -> bool:
    return bool(_COUNT.search(text, 0, 20_000) and _TYPES.search(text, 0, 20_000))


def describe_data(text: str, limits: ReadLimits) -> Description:
    from ase.io.lammpsdata import read_lammps_data

    warnings: list[str] = []
    marks = [mark for mark in _SECTION.finditer(text) if mark.start()]
    stops = [mark.start() for mark in marks] + [len(text)]
    spans = {mark[1]: (mark, stop) for mark, stop in zip(marks, stops[1:], strict=True)}
    if "Atoms" not in spans or len(spans) < len(marks):
        raise Refusal("The LAMMPS data file needs one Atoms section")

    def section(name: str, comments: str = "#") -> list[Row]:
        if name not in spans:
            return []
        mark, stop = spans[name]
        line = text.count("\n", 0, mark.end()) + 1
        return rows_of(text[mark.end() : stop], comments, limits, warnings, line)

    atoms = section("Atoms")
    counted = _COUNT.search(text)
    refuse_miscount(int(counted[1]) if counted else 0, len(atoms), None, limits)
    if not atoms:
        raise Refusal("The structure has no atoms")
    kind, x = _columns((spans["Atoms"][0][2] or "").strip(), atoms)
    refuse_cut_end(text, atoms, x)
    lines: list[list[object]] = [["title"], [len(atoms), "atoms"]]
    lines += [*_box(text[: stops[0]], limits, warnings), ["Atoms # atomic"], []]
    for serial, row in enumerate(atoms, 1):
        lines.append(
            [serial, 1, *numbers(row.words[x:], 3, "an atom's position", row.line, warnings)]
        )
    read = read_by_ase(partial(read_lammps_data, read_image_flags=False), lines)
    types = [row.words[kind] for row in atoms]
    elements = _elements(types, section("Atom Type Labels"), section("Masses", "!"), warnings)
    scale = _scale(text.partition("\n")[0])
    return describe_atom_list(scale * read.cell.array, scale * read.positions, elements, warnings)


def _scale(title: str) -> float:
    """The file has no units, but LAMMPS notes them in the title that it writes."""
    if not (stated := re.search(r"\bunits = (\w+)", title)):
        return 1
    if stated[1] not in _UNITS:
        raise Refusal(f"The lengths are in {stated[1][:20]} units, which have no size in Å", 1)
    return _UNITS[stated[1]]


def _box(header: str, limits: ReadLimits, warnings: list[str]) -> list[list[object]]:
    box: dict[str, list[object]] = {}
    for row in rows_of(header, "#", limits, warnings):
        stated = " ".join(row.words)
        if name := next((name for name in _BOX_LINES if stated.endswith(name)), None):
            box[name] = [*numbers(row.words, _BOX_LINES[name], name, row.line, warnings), name]
        elif row.line > 1 and len(row.words) > 1 and number(row.words[1]) is not None:
            # The tilt is optional, so its damaged line would leave an upright box.
            raise Refusal("The line has the numbers of a box, but no keyword of one", row.line)
    if not any(names.keys() <= box.keys() for names in _BOXES):
        raise Refusal("The box needs lines for xlo xhi, ylo yhi and zlo zhi, or for avec to cvec")
    return [[0, 0, 0, "abc origin"], *box.values()]


def _columns(style: str, atoms: list[Row]) -> tuple[int, int]:
    width = len(atoms[0].words)
    if odd := [row for row in atoms if len(row.words) != width]:
        raise Refusal("The row of atoms has too few or too many values", odd[0].line)
    style = style.removesuffix("/kk")
    if not style:
        # Three flags for the image may follow. Only a charge shows which of two styles has six.
        style = {5: "atomic", 7: "full", 8: "atomic", 10: "full"}.get(width, "")
        if width in (6, 9) and any("." in row.words[2] for row in atoms):
            style = "charge"
    kind, x = _STYLES.get(style, (0, 0))
    flags = [word for row in atoms for word in (row.words[kind], *row.words[x + 3 :])]
    if not x or width not in (x + 3, x + 6) or any("." in word for word in flags):
        raise Refusal(
            "The columns of Atoms are not known: head it as in 'Atoms # charge', with a style of "
            f"{', '.join(_STYLES)} that fits the rows",
            atoms[0].line,
        )
    return kind, x


def _elements(
    types: list[str], labels: list[Row], masses: list[Row], warnings: list[str]
) -> list[str]:
    """A type's label or comment, unless a real mass says otherwise; else its mass alone."""
    names = {row.words[0]: row.words[-1] for row in labels}
    weights, comments = {}, {}
    for row in masses:
        values, _, comment = " ".join(row.words).partition("#")
        if len(fields := values.split()) == 2:
            label = names.get(fields[0], fields[0])
            weights[label], comments[label] = number(fields[1]), comment.strip()
    # A static run needs masses and uses none, so programs write 1 for each.
    if set(weights.values()) == {1}:
        weights = {}
    elements, weighed, misfits = {}, [], []
    for kind in dict.fromkeys(types):
        label = names.get(kind, kind)
        mass = weights.get(label)
        found = filter(None, map(_SYMBOL.match, (label, comments.get(label, ""))))
        named = [match[0] for match in found if is_element(match[0])]
        by_mass = element_of_mass(mass)
        # A force field's Os is an oxygen, but its Cs is no hydrogen.
        is_filler = mass == 1 or (mass is not None and [*weights.values()].count(mass) > 1)
        if allowed := [name for name in named if _allows(name, mass)]:
            elements[kind] = allowed[0]
        elif named and not _allows(named[0][0], mass) and (is_filler or by_mass == UNKNOWN):
            elements[kind] = named[0]
            misfits.append(f"{kind[:20]} as {named[0]}")
        else:
            elements[kind] = by_mass
            weighed += [f"{kind[:20]} as {by_mass}"] * (by_mass != UNKNOWN)
    if weighed:
        warnings.append(f"Atom types were told by their masses alone: {first_few(weighed, 12)}")
    if misfits:
        warnings.append(f"Atom types were read by name, against their masses: {first_few(misfits)}")
    if UNKNOWN in elements.values():
        warnings.append("Name each type's element under Masses, as in '1 22.99 # Na'")
    return [elements[kind] for kind in types]


def _allows(symbol: str, mass: float | None) -> bool:
    weight = gemmi.Element(symbol).weight
    return is_element(symbol) and (mass is None or abs(weight - mass) < NAMED_MASS)
