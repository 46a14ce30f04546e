"""How much hydrogen a crystal has, and whether another could be it with some not located."""

from collections.abc import Sequence
from itertools import repeat
from typing import Literal, NamedTuple

import numpy as np

from app.crystals.crystal import Crystal
from app.crystals.elements import NON_METALS
from app.crystals.packing import covalent_radius
from app.crystals.tolerances import BOND_SLACK
from app.errors import Unreadable
from app.geometry.neighbors.contacts import close_pairs
from app.geometry.pointset import Floats, Integers, PointSet

_BOND_TO_HYDROGEN = {
    symbol: covalent_radius(symbol) + covalent_radius("H") + BOND_SLACK for symbol in NON_METALS
}


class Hydrogen(NamedTuple):
    """For each atom of another element."""

    on_carbon: float = 0.0
    on_other_non_metals: float = 0.0
    on_metals: float = 0.0


def is_metal_hydride(crystal: Crystal) -> bool:
    """Then hydrogen is the anion, and its sites tell forms apart as any other's do."""
    return "H" in crystal.element_set and NON_METALS.isdisjoint(crystal.element_set)


def pairs_within(point_set: PointSet, radius: float) -> tuple[Integers, Integers, Floats]:
    """None in a cell too crowded for real atoms: whatever can be stored must have a form."""
    try:
        return close_pairs(point_set, radius)
    except Unreadable:
        return np.empty(0, np.int64), np.empty(0, np.int64), np.empty((0, 3))


def _per_atom(elements: Sequence[str], values: dict[str, float]) -> Floats:
    """0 for an element that has no value."""
    return np.fromiter(map(values.get, elements, repeat(0.0)), np.float64, len(elements))


def hydrogen_of(crystal: Crystal) -> Hydrogen:
    if "H" not in crystal.element_set:
        return Hydrogen()
    elements = crystal.elements
    amounts, others = _per_atom(elements, {"H": 1.0}), float(len(elements) - elements.count("H"))
    if crystal.occupants is not None:
        amounts = np.array(
            [sum(s.occupancy for s in sites if s.element == "H") for sites in crystal.occupants]
        )
        others = sum(crystal.occupancies) - float(amounts.sum())
    amounts /= others if others > 1e-9 else amounts.sum()
    if is_metal_hydride(crystal):
        return Hydrogen(on_metals=float(amounts.sum()))
    reach = _per_atom(elements, _BOND_TO_HYDROGEN)
    first, second, offsets = pairs_within(crystal.point_set, float(reach.max()))
    ours, theirs = np.array([first, second]), np.array([second, first])
    is_bond = np.sqrt((offsets * offsets).sum(axis=1)) <= reach[theirs]
    # With no metal to hold it, a stray hydrogen is misplaced or a guest.
    is_bound = np.full(len(elements), NON_METALS.issuperset({*crystal.element_set} - {"H"}))
    on_carbon = np.zeros(len(elements), np.bool_)
    is_bound[ours[is_bond]] = True
    if "C" in crystal.element_set:
        on_carbon[ours[is_bond & (_per_atom(elements, {"C": 1.0})[theirs] > 0)]] = True
    places = on_carbon, is_bound & ~on_carbon, ~is_bound
    return Hydrogen(*(float(amounts[each].sum()) for each in places))


def compare_hydrogen(
    a: Hydrogen, b: Hydrogen, tolerance: float
) -> Literal["same", "missing", "other"]:
    """One side may lack all hydrogen on non-metals, or only some of that not on carbon."""

    def agree(ours: float, theirs: float) -> bool:
        return abs(ours - theirs) <= tolerance * max(ours, theirs)

    if agree(sum(a), sum(b)):
        return "same"
    poorer, richer = sorted((a, b), key=sum)
    has_none = not (poorer.on_carbon or poorer.on_other_non_metals)
    has_some = poorer.on_carbon > 0 and agree(poorer.on_carbon, richer.on_carbon)
    return "missing" if agree(a.on_metals, b.on_metals) and (has_none or has_some) else "other"
