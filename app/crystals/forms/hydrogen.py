"""A crystal's hydrogen, and whether another could be it with some not located."""

from typing import Literal, NamedTuple

import numpy as np

from app.crystals.chemistry.bonds import IS_NON_METAL, NUMBERS, Bonds, bonds_of, pairs_within
from app.crystals.crystal import Crystal
from app.crystals.disorder import Mask
from app.crystals.elements import NON_METALS
from app.crystals.forms import tolerances
from app.crystals.view import View, subset
from app.geometry.graphs.bonding import NOWHERE
from app.geometry.pointset import Floats, PointSet

State = Literal["sound", "incomplete", "misplaced", "disordered", "half"]
"""How well a crystal's hydrogen is placed. Only "sound" hydrogen is all there and ordered; "half"
is on half-filled sites, as in ice Ih."""
Amount = Literal["same", "missing", "partly", "other"]
"""How two crystals' hydrogen compares: equal, not located in one, unequal but with none on the
richer one's carbon (so perhaps not located), or truly unequal."""
_H, _C, _O = NUMBERS["H"], NUMBERS["C"], NUMBERS["O"]
_FARTHEST_METAL = 3.3
"""Å from a hydride to its nearest metal, at most. In caesium hydride it is 3.2."""
_OVERFULL = 1.05


class Hydrogen(NamedTuple):
    """A crystal's hydrogen by where it sits, in atoms for each atom of another element."""

    on_carbon: float = 0.0
    on_others: float = 0.0
    as_hydride: float = 0.0
    """Hydride, which has sites in the skeleton, and is aligned as any other element is."""
    unlocated: float = 0.0
    """The hydrogen that is in the file's formula, but on no site."""
    state: State = "sound"
    is_deuterium: bool = False

    @property
    def located(self) -> float:
        """The hydrogen that has sites but is not aligned: all of that but hydride."""
        return self.on_carbon + self.on_others

    @property
    def stated(self) -> float:
        """All the hydrogen that the file has, on its sites or only in its formula."""
        return self.located + self.as_hydride + self.unlocated

    def times(self, factor: float) -> "Hydrogen":
        """The same hydrogen with each amount multiplied by `factor`."""
        return self._replace(
            on_carbon=self.on_carbon * factor,
            on_others=self.on_others * factor,
            as_hydride=self.as_hydride * factor,
            unlocated=self.unlocated * factor,
        )


def hydride_points(crystal: Crystal, is_organic: bool) -> Mask:
    """For each point, whether it has hydrogen that no non-metal holds, and a metal next to it.

    An organic crystal has none: a hydride ligand is as seldom located as a proton is.
    """
    none = np.zeros(len(crystal.elements), np.bool_)
    if "H" not in crystal.element_set or is_organic:
        return none
    has_some = _amounts(crystal) > 0
    if NON_METALS.isdisjoint(crystal.element_set):
        return has_some
    bonds = bonds_of(crystal.point_set, crystal.elements)
    holders = np.append(bonds.numbers, _H)[bonds.holders]
    # A file may put the hydrogen of a hydroxyl group on its oxygen.
    is_free = has_some & ~IS_NON_METAL[holders] & (np.array(crystal.occupancies) < _OVERFULL)
    if not is_free.any():
        return none
    first, second, offsets = pairs_within(crystal.point_set, _FARTHEST_METAL)
    own, others = np.append(first, second), bonds.numbers[np.append(second, first)]
    lengths, nearest = np.tile(np.linalg.norm(offsets, axis=1), 2), np.full((2, len(none)), np.inf)
    is_heavy = others != _H
    np.minimum.at(nearest, (1 * IS_NON_METAL[others[is_heavy]], own[is_heavy]), lengths[is_heavy])
    is_hydride: Mask = is_free & (nearest[0] < nearest[1])
    return is_hydride


def _amounts(crystal: Crystal) -> Floats:
    """The occupancy of hydrogen on each point."""
    if crystal.occupants is None:
        return np.array([element == "H" for element in crystal.elements], np.float64)
    kinds = set(crystal.occupants)
    held = {sites: sum(s.occupancy for s in sites if s.element == "H") for sites in kinds}
    return np.array(list(map(held.__getitem__, crystal.occupants)), np.float64)


def hydrogen_of(crystal: Crystal, is_hydride: Mask) -> Hydrogen:
    """A crystal's amounts of hydrogen and their state, given which points hold hydride."""
    if "H" not in crystal.element_set and not crystal.unlocated_hydrogen:
        return Hydrogen()
    amounts = _amounts(crystal)
    others = sum(crystal.occupancies) - float(amounts.sum())
    per_atom = 1 / (others if others > 1e-9 else float(amounts.sum()))
    unlocated, hydride = crystal.unlocated_hydrogen * per_atom, float(amounts[is_hydride].sum())
    amounts[is_hydride] = 0
    is_deuterium = "deuterated" in crystal.details
    if hydride and not amounts.any():
        return Hydrogen(0.0, 0.0, hydride * per_atom, unlocated, is_deuterium=is_deuterium)
    bonds, total = bonds_of(crystal.point_set, crystal.elements), float(amounts.sum())
    # Hydrogen that nothing holds counts as on X.
    held = np.bincount(np.append(bonds.numbers, 0)[bonds.holders], amounts, len(IS_NON_METAL))
    on_carbon = float(held[_C])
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
        *(on_carbon * per_atom, (total - on_carbon) * per_atom, hydride * per_atom, unlocated),
        "incomplete" if unlocated else state,
        is_deuterium,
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
    """How two amounts of hydrogen compare, within a relative `tolerance`.

    A difference is "missing" if the poorer has none, shows that it lacks some, or has all that on
    carbon, or if the richer has only a few more and some are misplaced.
    """

    def agree(ours: float, theirs: float) -> bool:
        return abs(ours - theirs) <= tolerance * max(ours, theirs)

    if agree(a.located, b.located):
        return "same" if a.located or agree(a.unlocated, b.unlocated) else "missing"
    poorer, richer = sorted((a, b), key=lambda each: each.located)
    few = (1 - tolerances.MOST_HYDROGEN) * richer.located
    has_none = not poorer.located
    has_some = poorer.on_carbon > 0 and agree(poorer.on_carbon, richer.on_carbon)
    has_strays = richer.state == "misplaced" and richer.located - poorer.located <= few
    if has_none or has_some or has_strays or poorer.state in ("incomplete", "misplaced"):
        return "missing"
    return "other" if richer.on_carbon else "partly"
