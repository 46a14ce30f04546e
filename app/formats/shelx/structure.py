"""One SHELX structure as a description."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache, partial

import numpy as np

from app.formats.expansion.symmetry import P1, Statements, resolve
from app.formats.files import Refusal, first_few
from app.formats.limits import ReadLimits
from app.formats.shelx.atoms import AtomList, is_atom, values_of
from app.formats.shelx.cards import Card, cards, structures
from app.formats.structures.cells import cell_vectors
from app.formats.structures.description import Description, Entry, Symmetry
from app.formats.structures.operators import Operators, parse_operator
from app.formats.structures.series import series
from app.formats.text.details import kelvin
from app.formats.text.numerals import number
from app.geometry.pointset import Floats

_CENTRINGS: dict[float, list[tuple[float, float, float]]] = {
    1: [],
    2: [(1 / 2, 1 / 2, 1 / 2)],
    3: [(2 / 3, 1 / 3, 1 / 3), (1 / 3, 2 / 3, 2 / 3)],
    4: [(0, 1 / 2, 1 / 2), (1 / 2, 0, 1 / 2), (1 / 2, 1 / 2, 0)],
    5: [(0, 1 / 2, 1 / 2)],
    6: [(1 / 2, 0, 1 / 2)],
    7: [(1 / 2, 1 / 2, 0)],
}
_TITLE = re.compile(r"^[ \t]*+TITL[ \t]++(\S++)(.*)", re.IGNORECASE | re.MULTILINE)
# AIRSS ends its title with the number of atoms, the group that it found, and a count of copies.
_AIRSS = re.compile(r"(?:\s(\d{1,9}+))?\s\((\S{1,20})\)\s++n\s++-")
_MOST_OPERATORS = 192
_FREEZING = 273.15


def entries(text: str, limits: ReadLimits) -> Iterator[Entry]:
    found = (
        Entry(
            title[1] if (title := _TITLE.search(own)) else None,
            partial(_describe, own, line, limits),
            own.encode(),
        )
        for own, line in structures(text)
    )
    return series(found, limits, "The SHELX file has no structure")


def _describe(text: str, first_line: int, limits: ReadLimits) -> Description:
    warnings: list[str] = []
    atoms = AtomList(limits, warnings)
    stated: dict[str, list[Card]] = {name: [] for name in ("CELL", "LATT", "SYMM", "UNIT", "TEMP")}
    in_force, ended = _in_force(text, first_line, warnings)
    if not ended:
        _refuse_cut_line(text, in_force)
    for card in in_force:
        if card.name in stated:
            stated[card.name].append(card)
        elif not card.name.startswith("+"):
            # Text above the cell is a title.
            if stated["CELL"] or is_atom(card):
                atoms.take(card)
        elif atoms.elements:
            warnings.append(f"The included file {card.name[1:60]} was not read")
        else:
            raise Refusal("The symmetry may be in an included file; paste that in", card.line)
    if not stated["CELL"]:
        raise Refusal("The structure has no CELL", first_line)
    # The wavelength comes first.
    parameters = tuple(values_of(stated["CELL"][0], warnings, 7)[1:7])
    cell = cell_vectors(*parameters)
    symmetry = _symmetry(stated, cell, warnings)
    sites = atoms.sites(symmetry.settings[0].operators, cell)
    description = Description(parameters, cell, symmetry, sites, warnings=warnings)
    if not ended:
        if missing := sorted(set(atoms.elements) - set(sites.elements)):
            raise _cut_off(f"no atom is {first_few(missing)}, which SFAC lists")
        description.ends_with_sites = True
        warnings.append("The structure has no HKLF or END; its list of atoms was taken as whole")
    for card in stated["UNIT"][:1]:
        contents: Counter[str] = Counter()
        for element, text_of_count in zip(atoms.elements, card.text.split(), strict=False):
            contents.update({element: number(text_of_count) or 0})
        description.formula = {e: float(n) for e, n in contents.items() if 1e-3 < n < 1e9}
        description.formula_units = 1
    for card in stated["TEMP"][:1]:
        if (celsius := number(card.text.strip())) is not None:
            description.temperature = kelvin(round(celsius + _FREEZING, 2))
    if symmetry == P1 and (title := _TITLE.search(text)) and (airss := _AIRSS.search(title[2])):
        description.symmetry = Symmetry((P1.settings[0]._replace(name=airss[2]),))
        if int(airss[1] or 0) not in (0, len(sites.labels)):
            miscount = f"title counts {airss[1]} atoms, but {len(sites.labels)} are listed"
            if not ended:
                raise _cut_off(f"its {miscount}")
            warnings.append(f"The {miscount}")
    return description


def _in_force(text: str, first_line: int, warnings: list[str]) -> tuple[list[Card], bool]:
    """The cards that SHELXL would act on, and whether HKLF or END closes them."""
    in_fragment = ended = False
    kept, ignored = [], []
    for card in cards(text, first_line):
        if ended or card.indented:
            if is_atom(card) or card.name in ("SYMM", "LATT"):
                ignored += [f"{each.name[:40]} (line {each.line})" for each in card.singly()]
            # An indent does not hide that the list is whole.
            ended = ended or (card.name in ("HKLF", "END") and len(card.text.split()) < 2)
        elif card.name in ("FRAG", "FEND"):
            in_fragment = card.name == "FRAG"
        elif card.name in ("HKLF", "END"):
            ended = True
        elif not in_fragment:
            kept.append(card)
    if in_fragment:
        raise Refusal("FRAG has no FEND, so the atoms cannot be told from the fragment's")
    if ignored:
        warnings.append(
            f"Lines indented or past the end were skipped, as by SHELX: {first_few(ignored)}"
        )
    return kept, ended


def _cut_off(sign: str) -> Refusal:
    return Refusal(
        f"The structure seems cut off: it has no HKLF or END, and {sign}. If it is whole, add END"
    )


def _refuse_cut_line(text: str, in_force: list[Card]) -> None:
    """Programs that predict crystals write no END, but they do finish their last atom."""
    if any(card.name in ("L.S.", "CGLS") for card in in_force):
        raise _cut_off("a refinement ends with HKLF")
    if not in_force or not is_atom(in_force[-1]) or text.rstrip().endswith("="):
        raise _cut_off("its last line is not a whole atom")
    if not text.endswith("\n"):
        # Only an atom above with as many numbers and decimals shows that this one is finished.
        rows = [each.text.split() for card in in_force if is_atom(card) for each in card.singly()]
        *above, last = [(len(row), len(row[-1].partition(".")[2])) for row in rows]
        if last not in above[-1:]:
            raise _cut_off("its last line is not a whole atom")


def _symmetry(stated: dict[str, list[Card]], cell: Floats, warnings: list[str]) -> Symmetry:
    if len(stated["SYMM"]) > _MOST_OPERATORS:
        raise Refusal(f"There are more than {_MOST_OPERATORS} SYMM instructions")
    listed = tuple([card.text.strip()[:250] for card in stated["SYMM"]])
    for card, operator in zip(stated["SYMM"], listed, strict=True):
        if parse_operator(operator) is None:
            raise Refusal(f"{operator[:60]} is not a symmetry operator", card.line)
    kinds = {values_of(card, warnings, 1)[0] for card in stated["LATT"]}
    if len(kinds) > 1 or any(abs(kind) not in _CENTRINGS for kind in kinds):
        raise Refusal(
            "LATT must be one number from 1 to 7, or its negative", stated["LATT"][0].line
        )
    if kinds:
        return resolve(Statements(_group(listed, kinds.pop())), cell)
    # SHELX then adds a centre of inversion, but other programs mean none.
    centric, acentric = (resolve(Statements(_group(listed, kind)), cell) for kind in (1, -1))
    if centric.settings == acentric.settings:
        return centric
    settings = (
        centric.settings[0]._replace(fallback=bool(stated["UNIT"])),
        acentric.settings[0]._replace(fallback=False),
    )
    return Symmetry(settings, "LATT is missing", centric.warnings)


@lru_cache(maxsize=256)
def _group(listed: tuple[str, ...], lattice: float) -> Operators:
    """A positive LATT adds an inversion at the origin."""
    matrices = np.array([np.eye(4), *map(parse_operator, listed)])
    if lattice > 0:
        matrices = np.concatenate([matrices, np.diag([-1.0, -1, -1, 1]) @ matrices])
    shifts = np.zeros((len(_CENTRINGS[abs(lattice)]) + 1, 1, 4, 4))
    shifts[:, 0, :3, 3] = [(0, 0, 0), *_CENTRINGS[abs(lattice)]]
    return Operators.of((matrices + shifts).reshape(-1, 4, 4))
