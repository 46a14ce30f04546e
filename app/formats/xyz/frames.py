"""XYZ: plain for molecules, and extended with a cell, named columns and periodic directions."""

import json
import re
from collections.abc import Iterator
from functools import partial
from itertools import islice

import gemmi
import numpy as np

from app.crystals.composition import UNKNOWN, is_element
from app.formats.cif.document import is_cif
from app.formats.files import Refusal, first_few
from app.formats.limits import ReadLimits
from app.formats.shelx.cards import is_shelx
from app.formats.structures.atom_list import describe_atom_list, numbered
from app.formats.structures.description import Description, Entry, select
from app.formats.structures.series import series
from app.formats.text.elements import element_of_mass, element_of_symbol, elements_of_labels
from app.formats.text.numerals import NUMERAL, note, number, numbers, refuse_cut_number, words
from app.formats.xyz.comment import Comment, name_in, parse_comment
from app.geometry.pointset import PointSet

_COUNT = re.compile(r"\s*+[0-9]{1,9}+\s*+")
_ATOM = re.compile(rf"\s*+(?:[A-Za-z]\S*+|\d{{1,3}}+)(?:\s++{NUMERAL}){{3}}")
_VECTOR = re.compile(r"\s*+(?:tv|vec[123])\s", re.IGNORECASE)
_GHOST = re.compile(r"(?:Bq|Gh|Du|Q)(?![a-z])", re.IGNORECASE)
_HEAD = 200_000
_LINES_ABOVE = 6
_HEAVIEST = 118


def is_xyz(text: str) -> bool:
    head = text[:_HEAD]
    # A LAMMPS dump has a count too, and its atoms' ids would pass for atomic numbers.
    if head.startswith("ITEM: "):
        return False
    start = _first_count(head.split("\n"))
    # A stray number among the first lines of another format is not a count.
    return start == 0 or (start is not None and not is_shelx(head) and not is_cif(head))


def entries(text: str, limits: ReadLimits) -> Iterator[Entry]:
    return series(_frames(text.split("\n"), limits), limits, "The XYZ file has no frame")


def _first_count(lines: list[str]) -> int | None:
    for index, line in enumerate(lines[:_LINES_ABOVE]):
        if _COUNT.fullmatch(line):
            below = list(islice(filter(str.strip, islice(lines, index + 1, None)), 2))
            if any(_ATOM.match(" ".join(words(t, []))) or "properties" in t.lower() for t in below):
                return index
    return None


def _frames(lines: list[str], limits: ReadLimits) -> Iterator[Entry]:
    """Cut at the lines that hold only a count, so that a wrong count spoils one frame."""
    start = _first_count(lines) or 0
    repairs = ["Text above the count of atoms was skipped"] if any(lines[:start]) else []
    while start < len(lines):
        later = range(start + 2, len(lines))
        stop = next((index for index in later if _COUNT.fullmatch(lines[index])), len(lines))
        frame = lines[start:stop] + [""] * (stop < len(lines))
        describe = partial(_describe, frame, start + 1, list(repairs), limits)
        yield Entry(name_in("".join(frame[1:2])), describe, "\n".join(frame).encode())
        start = stop


def _describe(frame: list[str], first: int, warnings: list[str], limits: ReadLimits) -> Description:
    """`first` is the frame's line in the file."""
    count = int(frame[0])
    if count > limits.max_atoms:
        raise limits.too_many_atoms()
    title = "".join(frame[1:2])
    listed = [(line, text) for line, text in enumerate(frame[2:], first + 2) if text.strip()]
    if len(listed) == count - 1 and _ATOM.fullmatch(title) and is_element(title.split()[0]):
        warnings.append("The comment line is missing")
        title, listed = "", [(first + 1, title), *listed]
    comment = parse_comment(title, first + 1, warnings)
    # Gaussian and MOPAC list the periods among the atoms, and may count them as atoms.
    if periods := [each for each in listed if _VECTOR.match(each[1])]:
        comment = _with_periods(comment, periods, warnings)
        count -= len(periods) * (len(listed) == count)
        listed = [each for each in listed if not _VECTOR.match(each[1])]
    if len(listed) < count:
        raise Refusal(
            f"The frame is cut off: it counts {count} atoms, but lists {len(listed)}", first
        )
    rows = [(line, words(text, warnings)) for line, text in listed[:count]]
    for line, text in listed[count:]:
        if _ATOM.match(text) or len(text.split()) == comment.width:
            raise Refusal(f"The frame lists more atoms than the {count} that it counts", line)
        note("Text below the atoms was skipped", warnings)
    description = _describe_rows(rows, comment, bool(frame[-1]) and len(listed) == count, warnings)
    if _first_count(frame) != 0:
        raise Refusal("An atom must be an element and three coordinates", rows[0][0])
    return description


def _with_periods(comment: Comment, periods: list[tuple[int, str]], warnings: list[str]) -> Comment:
    if len(periods) > 3 or comment.vectors.any():
        raise Refusal("The cell has more than three vectors, or is given twice", periods[0][0])
    vectors = np.zeros((3, 3))
    for row, (line, text) in enumerate(periods):
        vectors[row] = numbers(words(text, warnings)[1:], 3, "a cell vector", line, warnings)
    return comment._replace(vectors=vectors, periodic=[row < len(periods) for row in range(3)])


def _describe_rows(
    rows: list[tuple[int, list[str]]], comment: Comment, open_ended: bool, warnings: list[str]
) -> Description:
    """`open_ended` says that the file stops in the last row."""
    at = comment.columns["pos"]
    for line, row in rows:
        if comment.width and len(row) != comment.width:
            raise Refusal(f"An atom has {len(row)} values for {comment.width} Properties", line)
    if len({len(row) for _, row in rows}) > 1 and any(
        len(row) > 4 and number(row[4]) is not None for _, row in rows
    ):
        warnings.append(
            "The atoms have unequal numbers of values; the first three are the position"
        )
    values = [numbers(row[at:], 3, "an atom's position", line, warnings) for line, row in rows]
    if rows and not comment.width and all(_is_numbered(row, i) for i, (_, row) in enumerate(rows)):
        raise Refusal(
            "The second column may be an atom's number or its x. Name the columns in Properties",
            rows[0][0],
        )
    if rows and open_ended and len(rows[-1][1]) == at + 3:
        refuse_cut_number([text for _, row in rows for text in row[at : at + 3]], rows[-1][0])
    column = comment.columns.get("species")
    names = [UNKNOWN if column is None else row[column][:40] for _, row in rows]
    if not all(is_element(name) and name != UNKNOWN for name in set(names)):
        names = _by_other_columns(names, [row for _, row in rows], comment, warnings)
    positions = np.array(values).reshape(-1, 3)
    description = describe_atom_list(
        comment.vectors, positions, names, warnings, comment.periodic, comment.space_group
    )
    sites = description.sites
    if not all(map(is_element, set(names))):
        sites.elements = _elements(names, PointSet(positions, description.cell), warnings)
    kept = [i for i, name in enumerate(names) if not _GHOST.match(name)]
    if len(kept) < len(names):
        ghosts = sorted(set(filter(_GHOST.match, names)))
        warnings.append(f"Dummy sites were left out: {first_few(ghosts)}")
    shares = [_shares(*rows[i], sites.elements[i], comment, warnings) for i in kept]
    description.sites = select(sites, kept, shares)
    description.sites.labels = numbered(description.sites.elements)
    description.temperature, description.doi = comment.temperature, comment.doi
    description.database_code = comment.database_code
    return description


def _is_numbered(row: list[str], index: int) -> bool:
    """A whole number ahead of three decimals: an atomic number, or an index from 0 or 1."""
    if len(row) < 5 or not row[1].isascii() or not row[1].isdigit() or len(row[1]) > 9:
        return False
    known = is_element(row[0]) and gemmi.Element(row[0]).atomic_number == int(row[1])
    return (known or int(row[1]) == index + 1) and all("." in text for text in row[2:5])


def _by_other_columns(
    names: list[str], rows: list[list[str]], comment: Comment, warnings: list[str]
) -> list[str]:
    """An atomic number or a mass says more than a label or the number of a type."""
    if (at := comment.columns.get("z")) is not None and at != comment.columns["species"]:
        told = [element_of_symbol(row[at][:40], (), numbered=True) for row in rows]
    elif at is None and (at := comment.columns.get("mass")) is not None:
        masses = [number(row[at]) for row in rows]
        # Programs write 1 where they have no mass.
        told = [UNKNOWN if mass == 1 else element_of_mass(mass) for mass in masses]
        if set(told) != {UNKNOWN}:
            warnings.append("Atoms with no element symbol were told by their masses")
    else:
        return names
    kept = {name for name in set(names) if is_element(name) or _GHOST.match(name)} - {UNKNOWN}
    return [n if n in kept or e == UNKNOWN else e for n, e in zip(names, told, strict=True)]


def _elements(names: list[str], atoms: PointSet, warnings: list[str]) -> list[str]:
    names = list(names)
    for index, name in enumerate(names):
        if name.isascii() and name.isdigit():
            note("Numbers in place of element symbols were read as atomic numbers", warnings)
            names[index] = gemmi.Element(int(name)).name if int(name) <= _HEAVIEST else UNKNOWN
    elements, guesses = elements_of_labels(names, (), atoms)
    if guesses:
        warnings.append(f"Ambiguous labels were read by their bonds: {first_few(guesses)}")
    return elements


def _shares(
    line: int, row: list[str], element: str, comment: Comment, warnings: list[str]
) -> list[tuple[str, float]]:
    """What occupies a site. ASE keeps that on the comment line, by the kind of site."""
    if (at := comment.columns.get("occupancy")) is not None:
        return [(element, numbers(row[at:], 1, "an occupancy", line, warnings)[0])]
    if comment.mixtures is None or (at := comment.columns.get("spacegroup_kinds")) is None:
        return [(element, 1.0)]
    try:
        mixture = comment.mixtures[row[at]].items()
        texts = [(element_of_symbol(name[:40], ()), json.dumps(share)) for name, share in mixture]
    except (KeyError, AttributeError):
        raise Refusal(f"No occupancy is given for the kind {row[at][:20]}", line) from None
    return [(name, numbers([text], 1, "an occupancy", line, warnings)[0]) for name, text in texts]
