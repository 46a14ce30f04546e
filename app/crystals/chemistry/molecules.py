"""The finite molecules among some atoms: their centres, and their atoms in one piece."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from app.crystals.chemistry.bonds import Bonds
from app.crystals.composition import formula_text
from app.crystals.tolerances import SUM_SLACK, WHOLE
from app.geometry.graphs.bonding import NOWHERE
from app.geometry.pointset import Floats, Integers, PointSet

FACE = 1e-6
"""A point within this share of a cell edge from the far face is put on the near one."""


class Molecules(NamedTuple):
    """The finite molecules among some atoms, numbered in the order of their first atoms."""

    molecule_of: Integers
    """The number of each atom's molecule, or `NOWHERE` if the atom is lone or in a network."""
    firsts: Integers
    """The first atom of each molecule, which stays where it is."""
    points: Floats
    """The atoms' places, with each atom of a molecule at the image that is joined to the rest."""
    centres: Floats


def molecules_of(bonds: Bonds) -> Molecules | None:
    """The molecules that some bonds make, or None if no finite part has two or more atoms."""
    part_of, places, dimensions = bonds.parts
    if dimensions.all():
        return None
    owners = part_of[bonds.anchors]
    sizes = np.bincount(owners - NOWHERE, minlength=len(dimensions) + 1)[1:]
    if not (is_molecule := (dimensions == 0) & (sizes > 1)).any():
        return None
    atoms = np.flatnonzero(np.append(is_molecule, False)[owners])
    _, firsts, numbers = np.unique(owners[atoms], return_index=True, return_inverse=True)
    numbers, firsts = firsts.argsort().argsort()[numbers], atoms[np.sort(firsts)]
    molecule_of, points = np.full(len(owners), NOWHERE), bonds.point_set.points.copy()
    places = places[bonds.anchors] + bonds.arms
    molecule_of[atoms] = numbers
    points[atoms] = (points[firsts] - places[firsts])[numbers] + places[atoms]
    sums = [np.bincount(numbers, column) for column in points[atoms].T]
    return Molecules(molecule_of, firsts, points, (np.array(sums) / np.bincount(numbers)).T.copy())


def formulas_of(
    molecule_of: Integers, elements: Sequence[str], parts: Sequence[int] | None
) -> list[str | None]:
    """The formula of each molecule, or None for what is one atom split over several points.

    `parts` says how much of `WHOLE` each point adds, if not all.
    """
    symbols = tuple(dict.fromkeys(elements))
    kinds = np.fromiter(map(symbols.index, elements), np.int64, len(elements))
    cells, size = (molecule_of - NOWHERE) * len(symbols) + kinds, molecule_of.max() + 2
    held = np.bincount(cells, parts or [WHOLE] * len(kinds), size * len(symbols))
    return [_formula(symbols, *each) for each in held.reshape(size, -1)[1:].tolist()]


@lru_cache(maxsize=4096)
def _formula(symbols: tuple[str, ...], *parts: float) -> str | None:
    if sum(parts) <= WHOLE + 2 * SUM_SLACK:
        return None
    # Two decimals, so that three points of 0.333 are one atom.
    return formula_text({e: round(n / WHOLE, 2) for e, n in zip(symbols, parts, strict=True) if n})


def in_cell(atoms: PointSet, molecules: Molecules | None) -> Floats:
    """The points as a crystallographer draws them: in the cell, or in a whole molecule whose centre
    is. They move only by whole cell edges, so the set stays the same."""
    points = centres = molecules.points if molecules else atoms.points
    if not atoms.periodicity:
        return atoms.points
    if molecules:
        is_held = molecules.molecule_of[:, None] != NOWHERE
        centres = np.where(is_held, molecules.centres[molecules.molecule_of], points)
    return points - np.floor(centres @ np.linalg.pinv(atoms.cell) + FACE) @ atoms.cell
