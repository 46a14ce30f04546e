"""Why a structure cannot be a crystal. What is merely unusual or unstable is never a reason."""

import math
from contextlib import suppress

import gemmi
import numpy as np

from app.crystals.coexistence import coexisting
from app.crystals.composition import ELEMENTS, UNKNOWN
from app.crystals.crystal import Crystal
from app.crystals.disorder import Mask
from app.crystals.elements import NOBLE_GASES, NON_METALS, covalent_radius
from app.errors import Unreadable
from app.geometry.lattices.frame import frame_of
from app.geometry.neighbors.components import INFINITE, finite_components
from app.geometry.neighbors.contacts import close_pairs
from app.geometry.neighbors.nearest import neighbor_distances
from app.geometry.pointset import Floats, Integers, PointSet

OVERLAP = 0.6
"""Two atoms overlap within this share of the sum of their covalent radii. The tightest bonds, U=O
and a quintuple Cr–Cr, are at 0.65 and 0.62."""

NON_METAL_OVERLAP = 0.7
"""`OVERLAP` for two non-metals, whose radii vary less: N≡N is at 0.77."""

HYDROGEN_OVERLAP = 0.5
"""`OVERLAP` where one atom is hydrogen, which X-rays draw into its bond: O–H of 0.6 Å is at
0.62."""

HYDROGEN_PAIR = 0.5
"""Å. No two hydrogens come this close: H₂ is 0.74 Å."""

SURELY_BOTH = 0.25
"""Two close sites whose occupancies sum to no more than this over 1 are taken for alternatives,
since occupancies that were refined one by one need not add up."""

MOST_FILLED = 3.0
"""The highest ratio of the volume of the atoms' covalent spheres to that of the cell. Close-packed
metals have about 0.8."""

LEAST_ROOM = 3.0
"""Å³ for each atom other than hydrogen: about half of the 5.7 of diamond, which has the least."""

LEAST_FILLED = 0.2
"""Only where covalent spheres fill less than this share of the cell are atoms looked for that
nothing holds in place."""

LONGEST_BOND = 1.5
"""The longest bond that holds an atom in place, over the sum of two covalent radii. Solid mercury
is at 1.15, and a cell in bohr at about 1.9."""

LEAST_REACH = 0.7
"""Å: the least that an atom adds to the longest bond. It matters only for hydrogen, whose chains
have 1.0 to 1.4 Å."""

CONTACT_SLACK = 1.2
"""Å by which a contact between atoms that need no bond may exceed the sum of their van der Waals
radii. The carbons of solid methane are at 0.8."""

STIFFNESS = 50.0
"""GPa. Under a stated pressure p, atoms need 1 / √(1 + p / this) of their room. Caesium at 92 GPa
needs 0.94."""

PAIRS_NAMED, PAIRS_READ = 3, 1000
"""How many overlapping pairs are named, and among how many of the worst they are sought."""

_HYDRIDE_FORMERS = frozenset({"C", "N", "O", "F", "P", "S", "Cl", "Se", "Br", "I"})
"""In a file without hydrogen, a lone atom of these may be a molecule, as in ice."""

# A point of no known element need not be an atom, so it takes no room.
_RADII = {symbol: covalent_radius(symbol) for symbol in ELEMENTS} | {UNKNOWN: 0.0}
_CONTACT = {
    symbol: gemmi.Element(symbol).vdw_r + CONTACT_SLACK / 2
    for symbol in NOBLE_GASES | _HYDRIDE_FORMERS
}
_NUMBERS = {symbol: number for number, symbol in enumerate(sorted(_RADII))}


def _least_distance(one: str, other: str) -> float:
    pair, radii = {one, other}, _RADII[one] + _RADII[other]
    if UNKNOWN in pair:
        return 0.0
    if "H" in pair:
        return HYDROGEN_PAIR if one == other else HYDROGEN_OVERLAP * radii
    return (NON_METAL_OVERLAP if pair <= NON_METALS else OVERLAP) * radii


_LEAST = np.array([[_least_distance(one, other) for other in _NUMBERS] for one in _NUMBERS])
"""The least distance in Å between two atoms, for each pair of elements by their `_NUMBERS`."""


def why_implausible(crystal: Crystal) -> list[str]:
    """A sentence for each reason why a structure cannot be a crystal, and none for a sound one.

    The structure must repeat in three directions.
    """
    reasons = []
    # A cell too crowded for its pairs to be listed is left to the test of its volume.
    with suppress(Unreadable):
        reasons += _overlaps(crystal)
    return reasons + _wrong_volume(crystal)


def _squeeze(crystal: Crystal) -> float:
    """The share of their usual room that atoms need under the crystal's stated pressure."""
    return 1 / math.sqrt(1 + max(crystal.details.get("pressure") or 0, 0) / STIFFNESS)


def _overlaps(crystal: Crystal) -> list[str]:
    kinds = np.fromiter(map(_NUMBERS.__getitem__, crystal.elements), np.int64)
    present = [_NUMBERS[symbol] for symbol in crystal.element_set]
    reach = max(_LEAST.item(one, other) for one in present for other in present)
    first, second, offsets = close_pairs(crystal.point_set, reach)
    if not len(first):
        return []
    distances = np.sqrt(np.einsum("ij,ij->i", offsets, offsets))
    least = _LEAST[kinds[first], kinds[second]] * _squeeze(crystal) ** (1 / 3)
    pairs = np.flatnonzero(distances < least)
    if not len(pairs):
        return []
    pairs = pairs[coexisting(crystal.occupants, first[pairs], second[pairs], SURELY_BOTH)]
    pairs = pairs[np.argsort(np.round(distances[pairs] / least[pairs], 6), kind="stable")]
    is_own = first[pairs] == second[pairs]
    reasons = [
        f"The cell is too short for its atoms: {crystal.labels[first[n]]} is {distances[n]:.2f} Å "
        f"from its own image, and cannot be nearer than {least[n]:.2f} Å."
        for n in pairs[is_own][:1]
    ]
    # Symmetry repeats a contact many times under the same two labels.
    named: dict[tuple[str, ...], int] = {}
    for n in pairs[~is_own][:PAIRS_READ].tolist():
        named.setdefault(tuple(sorted(crystal.labels[i] for i in (first[n], second[n]))), n)
        if len(named) == PAIRS_NAMED:
            break
    return reasons + [
        f"{_both(crystal, first[n], second[n])} overlap: they are {distances[n]:.{places}f} Å "
        f"apart, and cannot be nearer than {least[n]:.{places}f} Å."
        for n in named.values()
        for places in [2 + (round(least[n], 2) == round(distances[n], 2))]
    ]


def _name(crystal: Crystal, point: int) -> str:
    label, element = crystal.labels[point], crystal.elements[point]
    return label if label.startswith(element) else f"{label} ({element})"


def _both(crystal: Crystal, first: int, second: int) -> str:
    one, other = _name(crystal, first), _name(crystal, second)
    return f"Two atoms of {one}" if one == other else f"{one} and {other}"


def _wrong_volume(crystal: Crystal) -> list[str]:
    if UNKNOWN in crystal.element_set:
        return []
    cell = frame_of(crystal.point_set).cell
    volume, amounts = abs(cell.item(0) * cell.item(4) * cell.item(8)), crystal.amounts
    spheres = sum(count * 4 / 3 * math.pi * _RADII[each] ** 3 for each, count in amounts.items())
    heavy = sum(count for element, count in amounts.items() if element != "H")
    if (needed := max(spheres / MOST_FILLED, heavy * LEAST_ROOM) * _squeeze(crystal)) > volume:
        return [
            f"The cell is too small for its atoms of {', '.join(crystal.element_set)}: it has "
            f"{volume:.4g} Å³, and they need at least {needed:.4g} Å³."
        ]
    return _too_large(crystal, volume) if spheres < LEAST_FILLED * volume else []


def _too_large(crystal: Crystal, volume: float) -> list[str]:
    """The reason, if most atoms touch no other. Guests may be adrift, but not most of a crystal."""
    if 2 * len(adrift := _adrift(crystal)) <= len(crystal.labels):
        return []
    point = int(adrift[0])
    try:
        gap = f"{neighbor_distances(frame_of(crystal.point_set), 1)[point, 0]:.2f} Å"
    except Unreadable:
        gap = "far"
    return [
        f"The cell is too large for its atoms: it has {volume / len(crystal.labels):,.0f} Å³ for "
        f"each, and {len(adrift):,} of {len(crystal.labels):,} touch no other. "
        f"{_name(crystal, point)} is {gap} from its nearest neighbour."
    ]


def _adrift(crystal: Crystal) -> Integers:
    """The atoms with no bond, and no contact that could stand in for one.

    Bonds hold a molecule, a framework or a sheet together however much space is around it.
    """
    elements, point_set = crystal.elements, crystal.point_set
    radii = np.fromiter(map(_RADII.__getitem__, elements), np.float64)
    is_adrift = _are_alone(point_set, np.maximum(LONGEST_BOND * radii, LEAST_REACH))
    if is_adrift.any():
        loose = NOBLE_GASES if "H" in crystal.element_set else NOBLE_GASES | _HYDRIDE_FORMERS
        if len(points := np.flatnonzero([element in loose for element in elements])):
            among = PointSet(point_set.points[points], point_set.cell)
            is_adrift[points] &= _are_alone(
                among, np.array([_CONTACT[elements[i]] for i in points])
            )
    return np.flatnonzero(is_adrift)


def _are_alone(point_set: PointSet, radii: Floats) -> Mask:
    component_of = finite_components(point_set, radii).component_of
    sizes = np.bincount(component_of - INFINITE)
    sizes[0] = 0  # Those of a chain, a layer or a framework.
    are_alone: Mask = sizes[component_of - INFINITE] == 1
    return are_alone
