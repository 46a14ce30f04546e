"""A Structure or Molecule as pymatgen saves it. It is read as data: `@module` is never imported."""

from itertools import repeat
from operator import contains
from typing import Any

import numpy as np

from app.crystals.composition import UNKNOWN, is_element
from app.formats.files import MAX_LABEL, Refusal
from app.formats.json.values import (
    Record,
    check_count,
    flags,
    matrix,
    plain_matrix,
    records,
    scalar,
    vector,
)
from app.formats.limits import ReadLimits
from app.formats.structures.atom_list import FINITE, describe_atom_list, numbered
from app.formats.structures.cells import CELL_NAMES, cell_vectors
from app.formats.structures.description import Description, select
from app.formats.tolerances import SAME_POSITION
from app.geometry.pointset import Floats
from app.printable import printable


def describe_pymatgen(record: Record, limits: ReadLimits) -> Description:
    check_count(record["sites"], "sites", limits)
    sites = records(record["sites"], "sites")
    warnings: list[str] = []
    lattice = record.get("lattice")
    vectors, periodic = np.zeros((3, 3)), list(FINITE)
    if isinstance(lattice, dict):
        vectors, periodic = _vectors(lattice), flags(lattice.get("pbc", [1, 1, 1]), "pbc")
    elif lattice is not None or any("abc" in site for site in sites):
        raise Refusal("The structure needs a lattice: an object with a matrix")
    positions = _positions(
        sites, vectors, isinstance(lattice, dict) and "matrix" in lattice, warnings
    )
    elements = _whole_atoms(sites)
    description = describe_atom_list(
        vectors, positions, elements or [UNKNOWN] * len(sites), warnings, periodic
    )
    listed, stated_labels = description.sites, _values_of(sites, "label")
    if not elements:
        shares = [_species(site, f"Site {i}") for i, site in enumerate(sites, 1)]
        listed = description.sites = select(listed, range(len(sites)), shares)
        listed.labels = numbered(listed.elements)
        stated_labels = [
            label for label, held in zip(stated_labels, shares, strict=True) for _ in held
        ]
    # pymatgen's own labels only repeat the species.
    if stated_labels != elements:
        listed.labels = [
            printable(label, MAX_LABEL) if _is_label(label) else plain
            for label, plain in zip(map(str, stated_labels), listed.labels, strict=True)
        ]
    return description


def _is_label(text: str) -> bool:
    return not text.isalpha() and text.replace("_", "").isalnum()


def _vectors(lattice: Record) -> Floats:
    if "matrix" in lattice:
        return matrix(lattice["matrix"], "the lattice matrix", 3, 3)
    return cell_vectors(*[scalar(lattice.get(key), f"The lattice's {key}") for key in CELL_NAMES])


def _positions(sites: list[Record], vectors: Floats, oriented: bool, warnings: list[str]) -> Floats:
    """Cartesian. Six parameters fix no orientation, so `xyz` means nothing beside them."""
    if not all(map(contains, sites, repeat("abc"))):
        if vectors.any() and not oriented:
            raise Refusal("The sites need abc, since the lattice has no matrix")
        return _column(sites, "xyz")
    positions: Floats = _column(sites, "abc") @ vectors
    if oriented and all(_values_of(sites, "xyz")):
        gap = np.abs(_column(sites, "xyz") - positions).max()
        if gap > SAME_POSITION:
            warnings.append(
                f"xyz and abc differ by up to {gap:.3g} Å; abc was used, as pymatgen does"
            )
    return positions


def _values_of(sites: list[Record], key: str) -> list[Any]:
    return list(map(dict.get, sites, repeat(key)))


def _column(sites: list[Record], key: str) -> Floats:
    rows = _values_of(sites, key)
    if (plain := plain_matrix(rows, 3)) is not None:
        return plain
    return np.array([vector(row, f"{key} of site {i}", 3) for i, row in enumerate(rows, 1)])


def _whole_atoms(sites: list[Record]) -> list[str] | None:
    """The elements, if each site plainly holds one whole atom, as in nearly every dump."""
    try:
        elements = [
            only["element"]
            for (only,) in _values_of(sites, "species")
            if (share := only["occu"]) == 1 and share is not True
        ]
        is_plain = all(is_element(symbol) and symbol not in ("D", "T") for symbol in set(elements))
    except (KeyError, TypeError, ValueError):
        return None
    return elements if is_plain and len(elements) == len(sites) else None


def _species(site: Record, what: str) -> list[tuple[str, float]]:
    shares = []
    for species in records(site.get("species"), f"{what}'s species"):
        symbol = str(species.get("element")).strip().capitalize()
        element = "H" if symbol in ("D", "T") else symbol if is_element(symbol) else UNKNOWN
        shares.append((element, scalar(species.get("occu", 1), f"{what}'s occu")))
    if not shares:
        raise Refusal(f"{what} has no species")
    return shares
