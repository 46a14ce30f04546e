"""ASE's JSON, and the records that its binary files are turned into.

ASE's decoder is not called: it builds whichever objects and arrays a file describes.
"""

import json
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

import gemmi

from app.formats.files import MAX_NAME, Refusal
from app.formats.json.document import is_json
from app.formats.json.values import Record, check_count, flags, matrix, scalar
from app.formats.limits import ReadLimits
from app.formats.structures.atom_list import describe_atom_list, numbered
from app.formats.structures.description import Description, Entry, select
from app.formats.text.details import NAME_KEYS
from app.formats.text.elements import element_of_symbol
from app.printable import printable

_OTHER_JSON = ('"sites"', '"species_at_sites"', '"points"', '"cif"')
_KEPT = ("numbers", "positions", "cell", "pbc", "spacegroup_kinds", "key_value_pairs")
# A parsed value takes up to 70 bytes.
_MOST_VALUES = 30_000_000


def is_ase_json(text: str) -> bool:
    if not is_json(text) or '"numbers"' not in text or '"positions"' not in text:
        return False
    return '"nextid"' in text[-200:] or not any(key in text for key in _OTHER_JSON)


def json_entries(text: str, limits: ReadLimits) -> Iterator[Entry]:
    document = parsed(text)
    if isinstance(document, dict) and "numbers" not in document:
        rows = [(int(key[:18]), row) for key, row in document.items() if key.isdecimal()]
    else:
        rows = list(enumerate(document if isinstance(document, list) else [document], 1))
    for entry in record_entries(rows, len(rows), limits):
        yield entry._replace(source=None) if len(rows) == 1 else entry


def parsed(text: str | bytes) -> Any:
    if text.count("," if isinstance(text, str) else b",") > _MOST_VALUES:  # type: ignore[arg-type]
        raise Refusal(f"One JSON document has over {_MOST_VALUES:,} values", over_limit=True)
    try:
        return json.loads(text, object_hook=_as_lists)
    except (ValueError, RecursionError) as error:
        raise Refusal(f"The JSON is malformed or cut off: {error}") from None


def _as_lists(value: Record) -> Any:
    """ASE writes an array as its shape, type and flat values, and a cell as an object round one."""
    match value:
        case {"__ndarray__": [[_, 3], _, list(flat)]}:
            return [flat[start : start + 3] for start in range(0, len(flat), 3)]
        case {"__ndarray__": [_, _, flat]} | {"__ase_objtype__": "cell", "array": flat}:
            return flat
    return value


def record_entries(
    rows: Iterable[tuple[int, Any]], count: int, limits: ReadLimits, warning: str | None = None
) -> Iterator[Entry]:
    """From `count` records with their ids. Each one's source is an ASE database in JSON."""
    if not count:
        raise Refusal("The ASE file holds no structure")
    if count > limits.max_members:
        raise Refusal(
            f"The file has more than {limits.max_members:,} structures (XTALIKE_MAX_MEMBERS)",
            over_limit=True,
        )
    for place, row in rows:
        row = row if isinstance(row, dict) else {}
        record = {key: row[key] for key in _KEPT if row.get(key) is not None}
        if isinstance(info := row.get("info"), dict) and "occupancy" in info:
            record["info"] = {"occupancy": info["occupancy"]}
        source = json.dumps({"1": record, "ids": [1], "nextid": 2}).encode()
        describe = partial(_describe, record, [warning] if warning else [], limits)
        yield (
            Entry(_name(record), describe, source, place)
            if count > 1
            else Entry(None, describe, source)
        )


def _name(record: Record) -> str | None:
    pairs = record.get("key_value_pairs")
    names = [pairs.get(key) for key in NAME_KEYS] if isinstance(pairs, dict) else []
    name = next((each for each in names if type(each) in (str, int)), "")
    return printable(str(name), MAX_NAME).strip() or None


def _describe(record: Record, warnings: list[str], limits: ReadLimits) -> Description:
    numbers = record.get("numbers")
    check_count(numbers, "numbers", limits)
    if not isinstance(numbers, list) or any(
        type(n) is not int or not 0 <= n <= 118 for n in numbers
    ):
        raise Refusal("numbers must be atomic numbers")
    positions = matrix(record.get("positions"), "positions", 3, len(numbers))
    pbc = record.get("pbc")
    if pbc is None and "cell" in record:
        raise Refusal("The structure has a cell but no pbc, so what repeats is not known")
    periodic = flags(pbc if isinstance(pbc, list) else [pbc or False] * 3, "pbc")
    cell = matrix(record.get("cell") if any(periodic) else [[0] * 3] * 3, "cell", 3, 3)
    elements = [gemmi.Element(number).name for number in numbers]
    description = describe_atom_list(cell, positions, elements, warnings, periodic)
    description.database_code = _name(record)
    if isinstance(mixtures := record.get("info", {}).get("occupancy"), dict):
        _mix(description, mixtures, record.get("spacegroup_kinds"))
    return description


def _mix(description: Description, mixtures: Record, kinds: Any) -> None:
    """ASE keeps a site's main element, and the occupancies of each kind of site aside."""
    count = len(description.sites.labels)
    if not all(isinstance(each, dict) for each in mixtures.values()):
        raise Refusal("Each occupancy must map elements to numbers")
    if not isinstance(kinds, list) or len(kinds) != count or set(map(str, kinds)) - set(mixtures):
        if any([*each.values()] != [1] for each in mixtures.values()):
            description.warnings.append(
                "The file has partial occupancies but not their sites, so every site was read as "
                "full. Give the CIF or extended XYZ instead"
            )
        return
    held = [
        [
            (element_of_symbol(e[:40], ()), scalar(n, "An occupancy"))
            for e, n in mixtures[str(kind)].items()
        ]
        for kind in kinds
    ]
    description.sites = select(description.sites, range(count), held)
    description.sites.labels = numbered(description.sites.elements)
