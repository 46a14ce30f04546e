"""XSF and DFTB+ gen, by ASE's readers, which only split lines and convert numbers.

They pass over missing and surplus rows, so the counts are checked here first.
"""

import io
import re
from collections.abc import Callable, Iterable
from typing import Any

from app.formats.files import Refusal
from app.formats.limits import ReadLimits
from app.formats.simulation.rows import (
    Row,
    cell_of,
    refuse_cut_end,
    refuse_miscount,
    rows_of,
    triples,
)
from app.formats.structures.atom_list import describe_atom_list
from app.formats.structures.description import Description
from app.formats.text.elements import element_of_symbol

_COMMENTS = r"\A(?>\s|#.*+)*+"
_GEN = re.compile(
    _COMMENTS + r"\d{1,9}+[ \t]++[CSFH][ \t]*+(?:#.*+)?\n(?>\s|#.*+)*+[A-Z]", re.IGNORECASE
)
_XSF = re.compile(
    r"^[ \t]*+PRIMCOORD\b|" + _COMMENTS + r"(?:MOLECULE\s++)?(?:ANIMSTEPS|ATOMS\b)", re.M
)
_GRIDS = re.compile(r"^[ \t]*+BEGIN_BLOCK", re.MULTILINE)
_KINDS = ("CRYSTAL", "SLAB", "POLYMER")
_KEYWORD = re.compile(r"[A-Z][A-Z_-]{3,}")


def read_by_ase(read: Callable[[io.StringIO], Any], lines: Iterable[Iterable[object]]) -> Any:
    """ASE's Atoms. The reader gets a stream, and so never a name that it could open."""
    text = "".join(" ".join(map(str, line)) + "\n" for line in lines)
    try:
        return read(io.StringIO(text))
    except (ValueError, LookupError, RuntimeError, StopIteration, OverflowError) as error:
        raise Refusal(f"ASE cannot read the file: {str(error)[:200]}") from None


def _described(atoms: Any, elements: list[str], warnings: list[str]) -> Description:
    return describe_atom_list(atoms.cell.array, atoms.positions, elements, warnings, atoms.pbc)


def is_gen(text: str) -> bool:
    return _GEN.match(text) is not None


def describe_gen(text: str, limits: ReadLimits) -> Description:
    from ase.io.gen import read_gen

    warnings: list[str] = []
    head, species, *rows = rows_of(text, "#", limits, warnings)
    if (kind := head.words[1].upper()) == "H":
        raise Refusal("The gen file is helical, and has no lattice to compare", head.line)
    atoms = [row for row in rows if len(row.words) > 3]
    refuse_miscount(int(head.words[0]), len(atoms), head.line, limits)
    box = rows[len(atoms) :]
    if len(box) != (0 if kind == "C" else 4):
        raise Refusal(
            "Below its atoms, a gen file needs an origin and 3 vectors, or for type C nothing",
            rows[-1].line if rows else head.line,
        )
    refuse_cut_end(text, box[1:] or atoms, 0 if box else 2)
    named = {str(n): element_of_symbol(name[:40], ()) for n, name in enumerate(species.words, 1)}
    if lost := [row for row in atoms if row.words[1] not in named]:
        raise Refusal(f"The species {lost[0].words[1][:20]} is not named", lost[0].line)
    lines: list[Iterable[object]] = [(len(atoms), kind), "X"]
    lines += [(1, 1, *row) for row in triples(atoms, 2, "an atom's position", warnings).tolist()]
    lines += triples(box, 0, "a cell vector", warnings).tolist()
    return _described(read_by_ase(read_gen, lines), [named[r.words[1]] for r in atoms], warnings)


def is_xsf(text: str) -> bool:
    return _XSF.search(text) is not None


def describe_xsf(text: str, limits: ReadLimits) -> Description:
    """The last step of an animation. Data grids are not read."""
    from ase.io.xsf import read_xsf

    warnings: list[str] = []
    rows = rows_of(_GRIDS.split(text, 1)[0], "#", limits, warnings)
    sections: dict[str, tuple[Row, list[Row]]] = {}
    below: list[Row] = []
    for row in rows:
        if _KEYWORD.fullmatch(row.words[0]):
            sections[row.words[0]] = row, (below := [])
        else:
            below.append(row)
    kind = next((each for each in _KINDS if each in sections), None)
    lines: list[Iterable[object]] = [["ATOMS"]]
    if kind and {"PRIMVEC", "PRIMCOORD"} <= sections.keys():
        head, body = sections["PRIMCOORD"]
        counted = body[0].words[0] if body else ""
        atoms = body[1:]
        refuse_miscount(
            int(counted[:9]) if counted.isdecimal() else 0, len(atoms), head.line, limits
        )
        cell = cell_of(sections["PRIMVEC"][1], sections["PRIMVEC"][0].line, warnings)
        lines = [[kind], ["PRIMVEC"], *cell.tolist(), ["PRIMCOORD"], [len(atoms), 1]]
    elif not kind and "PRIMVEC" not in sections and sections.get("ATOMS", (0, []))[1]:
        head, atoms = sections["ATOMS"]
        refuse_miscount(len(atoms), len(atoms), head.line, limits)
    else:
        raise Refusal(
            "An XSF file needs CRYSTAL, SLAB or POLYMER with PRIMVEC and PRIMCOORD, or only ATOMS"
        )
    if not atoms:
        raise Refusal("The structure has no atoms")
    refuse_cut_end(text, atoms, 1)
    if "ANIMSTEPS" in sections:
        warnings.append("The file is an animation, and its last step was read")
    lines += [(0, *row) for row in triples(atoms, 1, "an atom's position", warnings).tolist()]
    elements = [element_of_symbol(row.words[0][:40], (), numbered=True) for row in atoms]
    return _described(read_by_ase(read_xsf, lines), elements, warnings)
