"""Space-group symbols and numbers to the settings that they may mean, from gemmi's tables."""

import re
import unicodedata
from collections import defaultdict
from functools import cache, lru_cache
from typing import NamedTuple

import gemmi
import numpy as np

from app.formats.structures.operators import Operators
from app.formats.text.numerals import MINUS_SIGNS

# gemmi lists the settings of the International Tables first, then enlarged and shifted cells.
_TABULATED = 530
_ORIGINS = {"s": "1", "z": "2", "hr": "h", "rs": "r"}
_SUFFIX = re.compile(
    r"(?:\(?origin(?:choice)?([12])\)?|\(?(h)exagonal(?:axes|setting)?\)?"
    r"|\(?(r)hombohedral(?:axes|setting)?\)?|[:o]([12])|:?(hr|rs|[hrsz]))$"
)
# The double glide plane `e` replaced these letters in 1992.
_DOUBLE_GLIDES = (39, 41, 64, 67, 68)


class Group(NamedTuple):
    operators: Operators
    name: str | None
    number: int | None
    usual: bool = True
    """Whether it is what the symbol means by convention."""


@lru_cache(maxsize=1024)
def group_of_hall(symbol: str) -> Group | None:
    try:
        operations = gemmi.symops_from_hall(symbol[:80].replace("_", " ").translate(MINUS_SIGNS))
    except (RuntimeError, ValueError):
        return None
    operators = _operators(operations)
    return identify(operators) or Group(operators, None, None)


@lru_cache(maxsize=1024)
def groups_of_number(number: int, code: str = "") -> list[Group]:
    """`code` is an IT coordinate system code, such as 2, h, b1 or cab."""
    found = [entry for entry in _table()[:_TABULATED] if entry.number == number]
    named = [entry for entry in found if code and entry.qualifier == code.lstrip("12")]
    usual = (named or found)[0].hm if found else None
    return [_group(entry, entry.hm == usual) for entry in _of_choice(named or found, code)]


def groups_of_code(number: int, code: str) -> list[Group]:
    """The settings that a code such as cab or b2 names; none if it names no axes."""
    axes = code.lstrip("12")
    found = [e for e in _table()[:_TABULATED] if axes and (e.number, e.qualifier) == (number, axes)]
    return [_group(entry) for entry in _of_choice(found, code)]


@lru_cache(maxsize=1024)
def groups_of_symbol(symbol: str, code: str = "") -> list[Group]:
    """Every setting that a Hermann-Mauguin symbol leaves open: origins, axes and unique axes."""
    text = _compact(symbol)
    if text.isascii() and text.isdigit():
        return groups_of_number(int(text), code)
    choice = ""
    if suffix := _SUFFIX.search(text, 2):
        text, choice = text[: suffix.start()], "".join(filter(None, suffix.groups()))
    if text.startswith("h"):
        text, choice = "r" + text[1:], "h"
    spellings = (
        text,
        # Full symbols name the axes that the short ones imply.
        text[:3] + re.sub(r"(?<=[a-z])21?/", "", text[3:]),
        re.sub(r"(?:21?|4[123]?)/", "", text),
        # A bar typed after its digit.
        re.sub(r"(\d)-", r"-\1", text),
    )
    found = next((_aliases()[each] for each in spellings if each in _aliases()), [])
    if choice == "s" and not any(entry.ext == "1" for entry in found):
        # The ICSD's mark for an origin that is not tabulated.
        return []
    found = _of_choice(found, _ORIGINS.get(choice, choice) or code)
    has_unique_b = any("b" in entry.qualifier[:2] for entry in found if entry.number <= 15)
    return [_group(entry, not has_unique_b or "b" in entry.qualifier) for entry in found]


@lru_cache(maxsize=1024)
def identify(operators: Operators) -> Group | None:
    """The tabulated setting that has exactly these operators."""
    scaled = operators.matrices[:, :3] * gemmi.Op.DEN
    if len(operators) > 192 or np.abs(scaled - scaled.round()).max() > 1e-6:
        return None
    operations = []
    for matrix in scaled.round().astype(int):
        operation = gemmi.Op()
        operation.rot, operation.tran = matrix[:, :3].tolist(), matrix[:, 3].tolist()
        operations.append(operation.wrap())
    entry = gemmi.find_spacegroup_by_ops(gemmi.GroupOps(operations))
    group = _group(entry) if entry else None
    return group if group and group.operators == operators else None


def _compact(symbol: str) -> str:
    text = unicodedata.normalize("NFKC", symbol[:80]).translate(MINUS_SIGNS).lower()
    text = re.sub(r"\(\s*(?:no\.?|#)?\s*\d{2,3}\s*\)$|\(?(?:no\.?\s*|#)\d+\)?$", "", text)
    text = re.sub(r"</?(?:sub|i)>|[\s_~${}\\'\"‘’“”]", "", text)
    text = re.sub("(\\d)(?:[\u0304\u0305]|bar)", r"-\1", text)
    return re.sub(r"\((\d)\)", r"\1", text)


def _of_choice(entries: list[gemmi.SpaceGroup], choice: str) -> list[gemmi.SpaceGroup]:
    """Those of one origin or kind of axes, where the group has a choice."""
    return [entry for entry in entries if entry.ext.lower() == choice[:1]] or entries


@cache
def _table() -> list[gemmi.SpaceGroup]:
    return list(gemmi.spacegroup_table())


@cache
def _aliases() -> dict[str, list[gemmi.SpaceGroup]]:
    aliases = defaultdict(list)
    for entry in _table():
        lattice, *axes = entry.hm.lower().split()
        names = {"".join(axes)}
        if 3 <= entry.number <= 15:
            names.add("".join(axis for axis in axes if axis != "1"))
        if entry.number in _DOUBLE_GLIDES and lattice in "abc":
            face = "abc".index(lattice)
            names.add("".join([*axes[:face], "e", *axes[face + 1 :]]))
        if entry.number >= 200 and "-3" in axes:
            names.add("".join(axes).replace("-3", "3"))
        for name in names:
            aliases[lattice + name].append(entry)
    return dict(aliases)


def _group(entry: gemmi.SpaceGroup, usual: bool = True) -> Group:
    return Group(_operators_of_hall(entry.hall), entry.xhm(), entry.number, usual)


@cache
def _operators_of_hall(hall: str) -> Operators:
    return _operators(gemmi.symops_from_hall(hall))


def _operators(operations: gemmi.GroupOps) -> Operators:
    return Operators.of(np.array(operation.float_seitz()) for operation in operations)
