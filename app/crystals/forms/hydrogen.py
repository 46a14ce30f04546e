"""A crystal's hydrogen, and whether another could be it with some not located."""

from typing import Literal, NamedTuple

import numpy as np

from app.crystals.bonds import IS_NON_METAL, NUMBERS, Bonds, bonds_of
from app.crystals.crystal import Crystal
from app.crystals.elements import NON_METALS
from app.crystals.forms import tolerances
from app.crystals.view import View, subset
from app.geometry.graphs.bonding import NOWHERE
from app.geometry.pointset import PointSet

State = Literal["sound", "incomplete", "misplaced", "disordered", "half"]
"""Only sound hydrogen is all there, in order. In ice Ih it is on half-filled sites."""
Amount = Literal["same", "missing", "partly", "other"]
_H, _C, _O = NUMBERS["H"], NUMBERS["C"], NUMBERS["O"]


class Hydrogen(NamedTuple):
    """For each atom of another element."""

    on_carbon: float = 0.0
    on_other_non_metals: float = 0.0
    on_metals: float = 0.0
    unlocated: float = 0.0
    """In the file's formula, but on no site."""
    state: State = "sound"

    @property
    def located(self) -> float:
        return self.on_carbon + self.on_other_non_metals + self.on_metals

    @property
    def stated(self) -> float:
        return self.located + self.unlocated

    def times(self, factor: float) -> "Hydrogen":
        on_carbon, on_others, on_metals, unlocated = (amount * factor for amount in self[:4])
        return Hydrogen(on_carbon, on_others, on_metals, unlocated, self.state)


def is_metal_hydride(crystal: Crystal) -> bool:
    """Then hydrogen is the anion, and its sites tell forms apart as any other's do."""
    return "H" in crystal.element_set and NON_METALS.isdisjoint(crystal.element_set)


def hydrogen_of(crystal: Crystal) -> Hydrogen:
    if "H" not in crystal.element_set and not crystal.unlocated_hydrogen:
        return Hydrogen()
    bonds = bonds_of(crystal.point_set, crystal.elements)
    amounts = (bonds.numbers == _H).astype(np.float64)
    if crystal.occupants is not None:
        amounts = np.array(
            [sum(s.occupancy for s in sites if s.element == "H") for sites in crystal.occupants]
        )
    total = float(amounts.sum())
    others = sum(crystal.occupancies) - total
    per_atom = 1 / (others if others > 1e-9 else total)
    unlocated = crystal.unlocated_hydrogen * per_atom
    if is_metal_hydride(crystal):
        return Hydrogen(0.0, 0.0, total * per_atom, unlocated)
    # Hydrogen that nothing holds counts as on X, which is a non-metal.
    held = np.bincount(np.append(bonds.numbers, 0)[bonds.holders], amounts, len(IS_NON_METAL))
    on_carbon, on_metals = float(held[_C]), float(held[~IS_NON_METAL].sum())
    on_others = float(held[IS_NON_METAL].sum() - held[_C])
    state: State = "sound"
    if crystal.occupants is not None:
        is_half = np.abs(amounts - 0.5) < 0.1
        state = (
            "half" if amounts[is_half].sum() > tolerances.MOST_HYDROGEN * total else "disordered"
        )
    elif held[0] or bonds.faults.max() > 0:
        state = "misplaced"
    elif bonds.faults.min() < 0:
        state = "incomplete"
    return Hydrogen(
        *(on_carbon * per_atom, on_others * per_atom, on_metals * per_atom, unlocated),
        "incomplete" if unlocated else state,
    )


def proton_sites(bonds: Bonds, whole: View) -> View | None:
    """The hydrogen whose direction can tell two phases apart, with all other atoms.

    That on carbon follows from the skeleton, and three or four on one atom can turn freely. Each is
    drawn in to one length, whatever X-rays made of it, unless it is shared between two atoms.
    """
    numbers, holders = bonds.numbers, bonds.holders
    own = np.flatnonzero(holders != NOWHERE)
    on = numbers[holders[own]]
    own = own[IS_NON_METAL[on] & (on != _C) & ((bonds.hydrogens[holders[own]] < 3) | (on == _O))]
    if not len(own):
        return None
    lengths = np.maximum(np.linalg.norm(bonds.arms[own], axis=1), 0.1)
    drawn_in = np.interp(lengths, *tolerances.PROTON_BOND)
    points = whole.point_set.points.copy()
    points[own] += bonds.arms[own] * (drawn_in / lengths - 1)[:, None]
    kept = numbers != _H
    kept[own] = True
    moved = View(PointSet(points, whole.point_set.cell), whole.labels, whole.elements)
    return subset(moved, np.flatnonzero(kept))


def compare_hydrogen(a: Hydrogen, b: Hydrogen, tolerance: float) -> Amount:
    """It is missing if one side has none, shows that it lacks some, or has all that on carbon."""

    def agree(ours: float, theirs: float) -> bool:
        return abs(ours - theirs) <= tolerance * max(ours, theirs)

    if agree(a.located, b.located):
        return "same" if a.located or agree(a.unlocated, b.unlocated) else "missing"
    poorer, richer = sorted((a, b), key=lambda each: each.located)
    few = (1 - tolerances.MOST_HYDROGEN) * richer.located
    if not agree(a.on_metals, b.on_metals) and abs(a.on_metals - b.on_metals) > few:
        return "other"
    has_none = not (poorer.on_carbon or poorer.on_other_non_metals)
    has_some = poorer.on_carbon > 0 and agree(poorer.on_carbon, richer.on_carbon)
    has_strays = richer.state == "misplaced" and richer.located - poorer.located <= few
    if has_none or has_some or has_strays or poorer.state in ("incomplete", "misplaced"):
        return "missing"
    return "other" if richer.on_carbon else "partly"
