"""The bonds of some atoms, found once for all that needs them."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cache, cached_property

import gemmi
import numpy as np

from app.crystals.composition import ELEMENTS, UNKNOWN, counts_of
from app.crystals.disorder import Mask
from app.crystals.elements import ELECTRONEGATIVITY, FREE_CATIONS, NON_METALS, covalent_radius
from app.crystals.padding import padded
from app.crystals.tolerances import BOND_SLACK, METAL_SLACK, SPLIT
from app.errors import Unreadable
from app.geometry.graphs.bonding import (
    HYDROGEN,
    ION,
    METAL,
    NON_METAL,
    NOWHERE,
    Atoms,
    Parts,
    bond_graph,
    connect,
)
from app.geometry.graphs.shapes import describe_parts, faulty_carbons
from app.geometry.neighbors.contacts import close_pairs
from app.geometry.pointset import Floats, Integers, PointSet

NUMBERS = {UNKNOWN: 0} | {symbol: gemmi.Element(symbol).atomic_number for symbol in ELEMENTS}
SYMBOLS = sorted(NUMBERS, key=NUMBERS.__getitem__)
IS_NON_METAL = np.isin(SYMBOLS, list(NON_METALS))
_PLAIN_REACH = np.array(list(map(covalent_radius, SYMBOLS))) + BOND_SLACK / 2
_REACHES_FAR = ~IS_NON_METAL & (np.array(SYMBOLS) != "H") | np.isin(SYMBOLS, ["Te", "I"])
_REACH = _PLAIN_REACH + METAL_SLACK * _REACHES_FAR
_PULL = np.array([ELECTRONEGATIVITY.get(symbol, 0) for symbol in SYMBOLS])


def longest_bond(a: str, b: str) -> float:
    """The greatest distance, in Å, at which atoms of two elements may be bonded."""
    return float(_REACH[NUMBERS[a]] + _REACH[NUMBERS[b]])


def pairs_within(point_set: PointSet, radius: float) -> tuple[Integers, Integers, Floats]:
    """The `close_pairs` within `radius` Å, or no pairs in a cell too crowded for real atoms.

    Such a cell is not refused, since whatever can be stored must have a form.
    """
    try:
        return close_pairs(point_set, radius)
    except Unreadable:
        return np.empty(0, np.int64), np.empty(0, np.int64), np.empty((0, 3))


@cache
def _role_table(is_alloy: bool, has_free_cations: bool) -> Integers:
    roles = np.where(IS_NON_METAL | is_alloy, NON_METAL, METAL)
    if has_free_cations:
        roles[[NUMBERS[symbol] for symbol in FREE_CATIONS]] = ION
    roles[NUMBERS["H"]] = NON_METAL if is_alloy else HYDROGEN
    return roles


def _roles(symbols: frozenset[str]) -> tuple[Integers, Floats, float]:
    """The role and the reach of each element by its atomic number, and their longest bond in Å.

    An alkali metal is an ion beside anything that holds together without it. An alloy or a metal's
    hydride has no ligands, so its atoms all bond as non-metals do.
    """
    is_alloy, firm = symbols.isdisjoint(NON_METALS), symbols - FREE_CATIONS
    has_free_cations = len(firm - {"H"}) > 1 or symbols >= {"C", "H"}
    reach = _PLAIN_REACH if is_alloy else _REACH
    longest = max(reach.item(NUMBERS[each]) for each in (firm if has_free_cations else symbols))
    return _role_table(is_alloy, has_free_cations), reach, 2 * longest


class Bonds:
    """The bonds among a crystal's atoms, and the molecules and nets that they make."""

    def __init__(self, point_set: PointSet, elements: Sequence[str], slack: float = 0.0) -> None:
        """Find the bonds, with the limit of each moved by `slack` Å."""
        self.point_set, self.elements = point_set, elements
        self.numbers = np.fromiter(map(NUMBERS.__getitem__, elements), np.int64, len(elements))
        roles, reach, longest = _roles(frozenset(counts_of(tuple(elements))))
        self.roles: Integers = roles[self.numbers]
        atoms = Atoms(self.roles, reach[self.numbers] + slack / 2, _PULL[self.numbers])
        first, second, _ = pairs = pairs_within(point_set, longest + slack)
        self.graph, self.holders, self.arms = bond_graph(*pairs, atoms)
        if "H" in elements and (is_free := (self.roles == HYDROGEN) & (self.holders < 0)).any():
            # Hydrogen that no other element holds may be H₂.
            both = is_free[first] & is_free[second] & ((pairs[2] ** 2).sum(axis=1) < SPLIT**2)
            self.roles[first[both]] = self.roles[second[both]] = NON_METAL
            self.graph, self.holders, self.arms = bond_graph(*pairs, atoms)

    @cached_property
    def anchors(self) -> Integers:
        """For each atom its own index, or for a held hydrogen that of the atom that holds it."""
        return np.where(self.holders == NOWHERE, np.arange(len(self.roles)), self.holders)

    @property
    def listed(self) -> tuple[Integers, Integers, Floats]:
        """Every bond from both ends, those to hydrogen too: its two atoms, and its length in Å."""
        (starts, neighbors, vectors), held = self.graph, np.flatnonzero(self.holders != NOWHERE)
        atoms, holders = np.arange(len(self.roles)).repeat(np.diff(starts)), self.holders[held]
        lengths = np.linalg.norm(np.vstack([vectors, self.arms[held], self.arms[held]]), axis=1)
        return np.r_[atoms, held, holders], np.r_[neighbors, holders, held], lengths

    @cached_property
    def parts(self) -> Parts:
        """The connected parts: molecules, ions, chains, layers and frameworks."""
        return connect(self.graph, self.roles, np.zeros(len(self.roles), np.bool_))

    @cached_property
    def units(self) -> Parts:
        """The parts, with each endless one cut into its metals and their ligands."""
        return self._cut(self._in_endless_part) if self.parts.dimensions.any() else self.parts

    @cached_property
    def ligands(self) -> Parts:
        """The parts, with complexes as well as endless ones cut into metals and their ligands."""
        has_complex = (self.roles[~self._in_endless_part] == METAL).any()
        return self._cut(np.ones(len(self.roles), np.bool_)) if has_complex else self.units

    def _cut(self, among: Mask) -> Parts:
        is_cut = among & (self.roles == METAL)
        return connect(self.graph, self.roles, is_cut) if is_cut.any() else self.parts

    @cached_property
    def _in_endless_part(self) -> Mask:
        part_of, _, dimensions = self.parts
        is_in: Mask = (dimensions[part_of] > 0) & (part_of != NOWHERE)
        return is_in

    @cached_property
    def hydrogens(self) -> Integers:
        """The number of hydrogens that each atom holds."""
        return np.bincount(self.holders - NOWHERE, minlength=len(self.roles) + 1)[1:]

    @cached_property
    def faults(self) -> Integers:
        """For each atom: -1 for a carbon that lacks a hydrogen, 1 for one with too many, or 0."""
        return faulty_carbons(self.graph, self.numbers, self.roles, self.holders, self.arms)

    @cached_property
    def unit_descriptions(self) -> list[bytes]:
        """The graph of each of `units`, as `described` gives it."""
        return self.described(self.units)

    def described(self, parts: Parts) -> list[bytes]:
        """Each part's graph, as the bytes of `describe_parts`. A faulty carbon has -1 hydrogens."""
        hydrogens = np.where(self.faults, -1, self.hydrogens)
        rows, ends = describe_parts(self.graph, parts, self.numbers, self.roles, hydrogens)
        data, cuts = rows.tobytes(), (ends * rows.itemsize * 3).tolist()
        return list(map(data.__getitem__, map(slice, cuts, cuts[1:])))

    def contents(self, parts: Parts) -> list[tuple[tuple[str, int], ...]]:
        """The atoms of each element in each part, with the hydrogen that it holds."""
        if len(parts.dimensions) == 1 and "H" not in self.elements:
            return [tuple(sorted(counts_of(tuple(self.elements)).items()))]
        owners, contents = parts.part_of[self.anchors].tolist(), defaultdict(list)
        for (part, symbol), count in sorted(
            Counter(zip(owners, self.elements, strict=True)).items()
        ):
            contents[part].append((symbol, count))
        return [tuple(contents[part]) for part in range(len(parts.dimensions))]


def bonds_of(point_set: PointSet, elements: Sequence[str]) -> Bonds:
    """The bonds of some points, which are kept with them so as to be found only once.

    A set that does not repeat in three directions is put in a vacuum.
    """
    if (bonds := point_set.derived.get(Bonds)) is None or bonds.elements != elements:
        # With a copy of the set, or each would keep the other alive.
        own = PointSet(point_set.points, point_set.cell)
        own.derived.update(point_set.derived)
        bonds = point_set.derived[Bonds] = Bonds(padded(own), elements)
    return bonds
