"""VASP's POSCAR and CONTCAR, also several in one file, and the frames of an XDATCAR."""

import re
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from app.crystals.composition import UNKNOWN, is_element, parse_formula
from app.formats.files import Refusal
from app.formats.limits import ReadLimits
from app.formats.structures.atom_list import check_vectors, describe_atom_list
from app.formats.structures.cells import cell_volume
from app.formats.structures.description import Description, Entry
from app.formats.structures.series import series
from app.formats.text.elements import element_of_symbol, is_vacancy
from app.formats.text.numerals import NUMERAL, number, numbers, refuse_cut_number, words
from app.formats.text.unread import unread_format
from app.geometry.pointset import Floats

_NUMERAL = re.compile(NUMERAL)
_COUNTS = re.compile(r"\s*+(?>[0-9]{1,9}+(?:\s++|$))++(?:[!#].*)?")
_NAMES = re.compile(r"\s*+[A-Za-z]")
_MODE = re.compile(r"\s*+[SDCKF]", re.IGNORECASE)
_FRAME = re.compile(r"\s*+(?:(?:direct|cartesian) ++configuration|konfig *+=)", re.IGNORECASE)
_COMMENT = re.compile("[!#]")
_VACANT = "Va"
_LINES_ABOVE = 6
# VASP wraps the names and the counts after twenty species.
_WRAPPED_LINES = 50


class _Header(NamedTuple):
    """Indices of lines."""

    scale: int
    counts: int
    mode: int
    """Past the counts, and past the switch for selective dynamics."""
    atoms: list[int]
    """How many of each species."""


def is_poscar(text: str) -> bool:
    lines = text[:20_000].split("\n")
    return len(lines) > 3 and _first_scale(lines) is not None


def entries(text: str, limits: ReadLimits) -> Iterator[Entry]:
    return series(_entries(text.split("\n"), limits), limits, "The POSCAR has no structure")


def _entries(lines: list[str], limits: ReadLimits) -> Iterator[Entry]:
    scale = _first_scale(lines) or 0
    if (header := _header(lines, scale)) is None:
        # Other formats open with rows of three numbers too.
        raise unread_format("\n".join(lines[:100])) or Refusal(
            "The POSCAR's cell must be followed by the species, their counts, and Direct or "
            "Cartesian",
            scale + 5,
        )
    repairs = [] if scale == 1 else ["The POSCAR does not open with exactly one line of comment"]
    mode = header.mode
    while header:
        following, next_mode = _next(lines, header, mode)
        stop = len(lines)
        if following:
            stop = next_mode if following is header else following.scale - 1
            # Where files were joined with no comment line, the line above the scale is an atom.
            if stop == mode + sum(header.atoms) and _width(lines[stop]) == 3:
                stop += 1
        title = lines[header.scale - 1] if header.scale else ""
        own = [title, *lines[header.scale : header.mode], *lines[mode:stop], ""]
        describe = partial(_describe, lines, header, range(mode, stop), list(repairs), limits)
        yield Entry(None, describe, "\n".join(own).encode())
        header, mode = following, next_mode


def _next(lines: list[str], header: _Header, mode: int) -> tuple[_Header | None, int]:
    """The next structure's header, which a frame shares with the last, and its line of mode."""
    # Below Direct or Cartesian, a blank line opens a CONTCAR's velocities instead.
    is_run = not lines[mode].strip() or _FRAME.match(lines[mode])
    for index in range(mode + 1, len(lines)):
        if _FRAME.match(lines[index]):
            return header, index
        if is_run and _opens_frame(lines, index) and not _header(lines, index + 1):
            return header, index
        # Most lines are atoms, and five lines below a scale there must be a word or a count.
        below = lines[index + 4] if index + 4 < len(lines) else ""
        if (_NAMES.match(below) or _COUNTS.fullmatch(below)) and (found := _header(lines, index)):
            return found, found.mode
    return None, len(lines)


def _opens_frame(lines: list[str], index: int) -> bool:
    """An old XDATCAR has a blank line above each frame."""
    return index + 1 < len(lines) and not lines[index].strip() and _width(lines[index + 1]) == 3


def _first_scale(lines: list[str]) -> int | None:
    for index in [1, 0, *range(2, _LINES_ABOVE)]:
        if header := _header(lines, index):
            return header.scale
    return 1 if _has_cell(lines, 1) else None


def _width(line: str) -> int:
    """How many numbers a line opens with."""
    texts = words(_COMMENT.split(line[:500])[0], [])
    return next((i for i, text in enumerate(texts) if not _NUMERAL.fullmatch(text)), len(texts))


def _has_cell(lines: list[str], scale: int) -> bool:
    if scale >= len(lines) or not _NUMERAL.match(lines[scale].lstrip()):
        return False
    widths = [_width(line) for line in lines[scale : scale + 4]]
    return widths in ([1, 3, 3, 3], [3, 3, 3, 3])


def _header(lines: list[str], scale: int) -> _Header | None:
    if not _has_cell(lines, scale):
        return None
    counts, stop = scale + 4, min(len(lines), scale + 4 + 2 * _WRAPPED_LINES)
    while counts < stop and _NAMES.match(lines[counts]):
        counts += 1
    mode = counts + max(1, counts - scale - 4)
    if mode >= stop or not all(map(_COUNTS.fullmatch, lines[counts:mode])):
        return None
    atoms = [int(word) for line in lines[counts:mode] for word in _COMMENT.split(line)[0].split()]
    if lines[mode].lstrip()[:1] in ("s", "S"):
        mode += 1
    if mode < len(lines) and (_MODE.match(lines[mode]) or _opens_frame(lines, mode)):
        return _Header(scale, counts, mode, atoms)
    return None


def _describe(
    lines: list[str], header: _Header, body: range, warnings: list[str], limits: ReadLimits
) -> Description:
    """`body` is the line of mode and all that follows it in this structure."""
    count = sum(header.atoms)
    if count > limits.max_atoms:
        raise limits.too_many_atoms()
    cell, factors = _cell(lines, header.scale, warnings)
    listed = body[1 : count + 1]
    rows = [words(lines[index], warnings) for index in listed]
    if (found := rows.index([]) if [] in rows else len(rows)) < count:
        raise Refusal(
            f"The POSCAR is cut off: it counts {count} atoms, but lists {found}",
            body.start + found + 1,
        )
    if len(body) > count + 1 and _width(lines[body[count + 1]]) >= 3:
        raise Refusal(
            f"The POSCAR lists more atoms than the {count} that it counts", body[count + 1] + 1
        )
    values = [
        numbers(row, 3, "an atom's position", index + 1, warnings)
        for row, index in zip(rows, listed, strict=True)
    ]
    if rows and listed[-1] == len(lines) - 1 and len(rows[-1]) == 3:
        refuse_cut_number([text for row in rows for text in row[:3]], len(lines))
    positions = np.array(values).reshape(-1, 3)
    mode = lines[body[0]].strip().lower()
    cartesian = mode.startswith(("c", "k")) and not mode.startswith("konfig")
    if not mode and np.abs(positions).max(initial=0) > 1:
        warnings.append("No line says Direct or Cartesian; the positions were read as Direct")
    with np.errstate(over="ignore", invalid="ignore"):
        positions = positions * factors if cartesian else positions @ cell
    species = _elements(lines, header, rows, warnings)
    description = describe_atom_list(cell, positions, species, warnings)
    if _VACANT in species:
        description.sites.occupancies = [float(each != _VACANT) for each in species]
    return description


def _cell(lines: list[str], scale: int, warnings: list[str]) -> tuple[Floats, Floats]:
    """The scaled vectors, and the factors for x, y and z."""

    def read(index: int, count: int, what: str) -> list[float]:
        texts = words(_COMMENT.split(lines[index])[0], warnings)
        return numbers(texts, count, what, index + 1, warnings)

    factors = np.array(read(scale, _width(lines[scale]), "the scale"))
    vectors = np.array([read(scale + row, 3, "a cell vector") for row in (1, 2, 3)])
    # A negative scale is the cell's volume.
    if len(factors) == 1 and factors[0] < 0:
        check_vectors(vectors)
        factors = np.cbrt(-factors / cell_volume(vectors))
    if factors.min() <= 0:
        raise Refusal("The scale must be one number that is not zero, or three positive", scale + 1)
    with np.errstate(over="ignore"):
        return vectors * factors, factors


def _elements(
    lines: list[str], header: _Header, rows: list[list[str]], warnings: list[str]
) -> list[str]:
    named = lines[header.scale + 4 : header.counts]
    names = [name for line in named for name in _COMMENT.split(line)[0].split()]
    if named and len(names) != len(header.atoms):
        raise Refusal(
            f"The POSCAR names {len(names)} species, but counts {len(header.atoms)}",
            header.counts + 1,
        )
    elements = [_VACANT if is_vacancy(name) else element_of_symbol(name[:40], ()) for name in names]
    # VASP 4 leaves the species to the POTCAR, which is another file.
    is_open = not named or UNKNOWN in elements
    if is_open and rows and all(len(row) > 3 and _is_symbol(row[-1], row) for row in rows):
        return [row[-1] for row in rows]
    if not named:
        elements = _in_title(lines[header.scale - 1] if header.scale else "", header.atoms)
        if elements:
            warnings.append(f"The species were taken from the comment line: {' '.join(elements)}")
    elements = elements or [UNKNOWN] * len(header.atoms)
    return [each for each, n in zip(elements, header.atoms, strict=True) for _ in range(n)]


def _is_symbol(word: str, row: list[str]) -> bool:
    """F is also the last flag of selective dynamics."""
    return is_element(word) and not (len(row) == 6 and {*row[3:5]} <= {"T", "F"})


def _in_title(title: str, atoms: list[int]) -> list[str]:
    """One symbol for each count, or a formula in the proportions of the counts."""
    names = [word for word in title.split() if number(word) is None]
    if len(names) == len(atoms) and all(map(is_element, names)):
        return names
    formula = parse_formula(title.strip()) or {}
    if len(formula) != len(atoms):
        return []
    ratios = [n / stated for n, stated in zip(atoms, formula.values(), strict=True)]
    return list(formula) if max(ratios) - min(ratios) < 1e-6 else []
