"""The second line of an XYZ frame: free text, or the keys and values of extended XYZ."""

import json
import re
from typing import Any, NamedTuple

import numpy as np

from app.formats.files import Refusal
from app.formats.text.details import NAME_KEYS, doi_in, kelvin
from app.formats.text.numerals import numbers
from app.geometry.pointset import Floats

_PAIR = re.compile(
    r"""(?<![^\s,;])"?(?P<key>[\w.-]++)"?\s*+=\s*+(?:"(?P<double>(?>[^"\\]++|\\.)*+)"|"""
    r"""'(?P<single>[^']*+)'|(?P<array>[\[{](?>[^\[\]{}]++|\[[^\[\]]*+\])*+[\]}])|(?P<unquoted>\S*+))"""
)
_COLUMN = re.compile(r"([^:]+):[SIRL]:([1-9][0-9]{0,3})(?::|$)", re.IGNORECASE)
_HINT_OF_CELL = re.compile(r"\b(?:lattice|cell|pbc|box)|(?:(?<!\S)-?\d++\.\d++\s*+){6}", re.I)
_SYNONYMS = {
    **dict.fromkeys(("element", "symbol", "symbols"), "species"),
    **dict.fromkeys(("position", "positions"), "pos"),
    **dict.fromkeys(("numbers", "atomic_number", "atomic_numbers"), "z"),
    "masses": "mass",
    **dict.fromkeys(("occ", "occupancies"), "occupancy"),
}
_TRUTH = {"t": True, "true": True, "1": True, "f": False, "false": False, "0": False}
_GEOMETRY = ("lattice", "pbc", "properties")


class Comment(NamedTuple):
    vectors: Floats
    periodic: list[bool]
    columns: dict[str, int]
    """Where each property starts in a row."""
    width: int | None
    """The values of a row; None in plain XYZ, whose rows may go on."""
    mixtures: dict[str, Any] | None
    space_group: str | None
    temperature: float | None
    doi: str | None
    database_code: str | None


def name_in(text: str) -> str | None:
    values = dict(_pairs(text))
    return next((values[key] for key in NAME_KEYS if values.get(key)), None)


def parse_comment(text: str, line: int, warnings: list[str]) -> Comment:
    values: dict[str, str] = {}
    for key, value in _pairs(text):
        if values.setdefault(key, value) != value and key in _GEOMETRY:
            raise Refusal(f"The key {key} is given twice, with conflicting values", line)
    for key in _GEOMETRY:
        # An open quote further left swallows the key, and the crystal would become a molecule.
        if key not in values and re.search(rf"(?<![^\s\"]){key}\s*=", text, re.IGNORECASE):
            raise Refusal(f"The key {key} cannot be read: check the quotes on its line", line)
    vectors = np.zeros((3, 3))
    if has_cell := "lattice" in values:
        texts, rows = _items(values["lattice"]), [True] * 3
        # A sheet may list only the two vectors along which it repeats.
        if len(texts) == 6 and "pbc" in values:
            rows = _periodic(values["pbc"], line)
        if len(texts) != 3 * sum(rows):
            raise Refusal(f"Lattice needs 9 numbers within quotes, but has {len(texts)}", line)
        vectors[rows] = np.reshape(numbers(texts, len(texts), "Lattice", line, warnings), (-1, 3))
    elif "pbc" not in values and _HINT_OF_CELL.search(text):
        warnings.append('The comment may hold a cell, but only Lattice="…" is read as one')
    if re.search(r"\bbohr", text, re.IGNORECASE):
        warnings.append("The comment mentions bohr, but lengths were read as Å")
    periodic = _periodic(values["pbc"], line) if "pbc" in values else [has_cell] * 3
    if any(periodic) and not has_cell:
        raise Refusal("pbc says that the frame is periodic, but it has no Lattice", line)
    return Comment(
        vectors,
        periodic,
        *_columns(values.get("properties"), line),
        _mixtures(values.get("occupancy", ""), line),
        values.get("spacegroup") or values.get("space_group"),
        kelvin(values.get("temperature")),
        doi_in(values.get("doi")),
        name_in(text),
    )


def _pairs(text: str) -> list[tuple[str, str]]:
    return [(pair["key"].lower(), pair[pair.lastgroup or 0]) for pair in _PAIR.finditer(text)]


def _items(array: str) -> list[str]:
    has_decimal_commas = "." not in array and re.fullmatch(r"(?:\s*+-?\d++,\d++){9}\s*", array)
    return array.split() if has_decimal_commas else re.findall(r"[^\s,\[\]{}]+", array)


def _periodic(value: str, line: int) -> list[bool]:
    flags = [_TRUTH.get(item.lower()) for item in _items(value)]
    if len(flags) != 3 or None in flags:
        raise Refusal(f'pbc is {value[:40]}, and must be three flags such as "T T F"', line)
    return [bool(flag) for flag in flags]


def _columns(properties: str | None, line: int) -> tuple[dict[str, int], int | None]:
    if properties is None:
        return {"species": 0, "pos": 1}, None
    columns: dict[str, int] = {}
    position = width = 0
    while position < len(properties):
        if not (column := _COLUMN.match(properties, position)):
            raise Refusal("Properties must be a list such as species:S:1:pos:R:3", line)
        name = _SYNONYMS.get(column[1].lower(), column[1].lower())
        if name != "pos" or column[2] == "3":
            columns.setdefault(name, width)
        position, width = column.end(), width + int(column[2])
    if "pos" not in columns:
        raise Refusal("Properties has no pos:R:3, so the atoms have no positions", line)
    if "z" in columns:
        columns.setdefault("species", columns["z"])
    return columns, width


def _mixtures(value: str, line: int) -> dict[str, Any] | None:
    if not value.startswith("_JSON {"):
        return None
    try:
        return dict(json.loads(value[6:].replace('\\"', '"')))
    except (ValueError, RecursionError):
        raise Refusal("The occupancy on the comment line is not valid JSON", line) from None
