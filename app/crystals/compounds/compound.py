"""What a crystal is made of, and the keys by which its compound is looked up."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from app.crystals.chemistry.bonds import NUMBERS, Bonds, bonds_of
from app.crystals.chemistry.identity import (
    UNKNOWN_HYDROGEN,
    Identity,
    digest_of,
    identity_of,
    is_molecular,
    organic_identities,
)
from app.crystals.composition import formula_text
from app.crystals.compounds.hosts import SMALL, framework_units, main_molecules
from app.crystals.compounds.protons import proton_key
from app.crystals.compounds.resolving import Resolved, resolved
from app.crystals.crystal import Crystal
from app.crystals.disorder import Mask
from app.crystals.elements import NON_METALS
from app.crystals.tolerances import DOUBTFUL_BOND
from app.crystals.view import View, subset
from app.geometry.graphs.bonding import NOWHERE

MOST_MAINS, MOST_GUESTS = 3, 6
"""The most kinds of main molecule and of guest that are kept, the largest first. Disordered solvent
falls into many fragments."""
_FEWEST_GUESTS = 0.005
"""The least amount of unplaced atoms, for each atom of the host, that makes a guest. Less is what
rounding the occupancies leaves."""


class Main(NamedTuple):
    """A molecule or framework that relates one compound to another."""

    connectivity: int
    constitution: int
    formula: str

    def may_be(self, other: "Main") -> bool:
        """Whether the two are one molecule or framework, as far as their hydrogen is known."""
        constitutions = {self.constitution, other.constitution} - {UNKNOWN_HYDROGEN}
        return self.connectivity == other.connectivity and len(constitutions) < 2


class Guest(NamedTuple):
    """One kind of molecule or ion that a host includes."""

    bare_formula: str
    """Its formula without hydrogen."""
    formula: str
    amount: float
    """How many there are for each atom of the host, hydrogen aside."""


class Compound(NamedTuple):
    """The keys by which a crystal's compound is looked up, its main molecules and its guests.

    The keys stand for its molecules with their proportions. They are 0 if it is inorganic.
    """

    connectivity: int = 0
    constitution: int = UNKNOWN_HYDROGEN
    stereo: int = 0
    """The key with stereochemistry, which is the same for both hands of a crystal."""
    protons: int = UNKNOWN_HYDROGEN
    """The `proton_key`. Where the protons sit does not count, so a salt is its cocrystal."""
    is_molecular: bool = False
    is_cut_short: bool = False
    mains: tuple[Main, ...] = ()
    guests: tuple[Guest, ...] = ()

    def is_isomer_of(self, other: "Compound") -> bool:
        """Whether the two share a connectivity, but have their hydrogen on other carbons."""
        constitutions = {self.constitution, other.constitution} - {UNKNOWN_HYDROGEN}
        return self.connectivity == other.connectivity and len(constitutions) == 2

    def may_be(self, other: "Compound") -> bool:
        """Whether two organic compounds are one, as far as their hydrogen is known."""
        is_other = self.is_isomer_of(other) or self.has_other_protons(other)
        return self.stereo == other.stereo and not is_other

    def has_other_protons(self, other: "Compound") -> bool:
        """Whether one has more protons on the same connectivity, as hydroquinone beside quinone."""
        protons = {self.protons, other.protons} - {UNKNOWN_HYDROGEN}
        return self.connectivity == other.connectivity and len(protons) == 2


class Component(NamedTuple):
    """One kind of molecule, ion or net, with how often the cell holds its formula."""

    formula: str
    number: int
    dimension: int
    """The number of directions in which it is endless."""
    part: int
    """The index of the first of `Bonds.parts` that is of this kind."""


def _key(amounts: Iterable[tuple[int, int]]) -> int:
    counts = Counter[int]()
    for key, count in amounts:
        counts[key] += count
    factor = math.gcd(*counts.values())
    return digest_of(str([(key, counts[key] // factor) for key in sorted(counts)]).encode())


@lru_cache(maxsize=1024)
def _keys(*units: tuple[Identity, int]) -> tuple[int, int, int]:
    """The connectivity, constitution and stereo keys of some units, each given with its count.

    They are cached, since a landscape repeats the same ones thousands of times.
    """
    connectivity, constitution, stereo, mirror = (
        _key((getattr(unit, field), count * unit.repeats) for unit, count in units)
        for field in ("connectivity", "constitution", "stereo", "mirror")
    )
    is_known = all(unit.constitution != UNKNOWN_HYDROGEN for unit, _ in units)
    return connectivity, constitution if is_known else UNKNOWN_HYDROGEN, min(stereo, mirror)


class Contents:
    """The molecules, ions and frameworks of a crystal, once its disorder is resolved."""

    def __init__(self, crystal: Crystal) -> None:
        self.crystal = crystal
        self.is_ordered = crystal.occupants is None

    @property
    def may_lack_hydrogen(self) -> bool:
        """Whether the crystal has no hydrogen, or its formula states more than its sites hold."""
        return "H" not in self.bonds.elements or self.crystal.unlocated_hydrogen > 0

    @cached_property
    def _resolved(self) -> Resolved:
        return resolved(self.crystal)

    @property
    def labels(self) -> tuple[str, ...]:
        """The labels of the atoms in `bonds`."""
        return self._resolved.atoms.labels

    @cached_property
    def bonds(self) -> Bonds:
        """The bonds among the atoms of one arrangement of the crystal's disorder."""
        return bonds_of(self._resolved.atoms.point_set, self._resolved.atoms.elements)

    @cached_property
    def _has_molecules(self) -> bool:
        """Whether to look for guests: only among non-metals, with carbon, hydrogen or disorder."""
        symbols = set(self.crystal.element_set)
        may_have = "C" in symbols or "H" in symbols or self.crystal.occupants is not None
        return (
            may_have and not symbols.isdisjoint(NON_METALS) and len(self.bonds.units.dimensions) > 0
        )

    @cached_property
    def identities(self) -> list[Identity]:
        """The identity of each of `Bonds.units`, or an empty list if the crystal is inorganic."""
        return organic_identities(self.bonds) if "C" in self.crystal.element_set else []

    @property
    def molecules(self) -> list[tuple[int, int]]:
        """The connectivity and constitution of each kind of molecule, ion or ligand."""
        kinds = set(self.identities)
        if kinds and self.bonds.ligands is not self.bonds.units:
            kinds.update(map(identity_of, self.bonds.described(self.bonds.ligands)))
        return sorted({(each.connectivity, each.constitution) for each in kinds})

    @cached_property
    def _is_host(self) -> Mask:
        """For each of `Bonds.units`, whether it belongs to the host and is no guest."""
        if self.bonds.parts.dimensions.any():
            is_host = framework_units(self.bonds, bool(self.identities))
            if is_host.any():
                return is_host
        if self.identities:
            return main_molecules(self.identities)
        return np.ones(len(self.bonds.units.dimensions), np.bool_)

    @cached_property
    def host(self) -> View | None:
        """The host's atoms other than hydrogen, or None if the crystal has no guests."""
        if not self.compound.guests:
            return None
        unit_of = self.bonds.units.part_of
        return subset(
            self._resolved.atoms, np.flatnonzero(self._is_host[unit_of] & (unit_of != NOWHERE))
        )

    @cached_property
    def compound(self) -> Compound:
        """The crystal's compound. An inorganic one has no keys, but may have guests."""
        guests = tuple(self._guests())[:MOST_GUESTS] if self._has_molecules else ()
        compound = Compound(is_molecular=is_molecular(self.bonds), guests=guests)
        if not self.identities:
            return compound
        units = Counter(self.identities)
        connectivity, constitution, stereo = _keys(*units.items())
        return compound._replace(
            connectivity=connectivity,
            constitution=constitution,
            stereo=stereo,
            protons=self._protons() if constitution != UNKNOWN_HYDROGEN else UNKNOWN_HYDROGEN,
            is_cut_short=self._resolved.is_cut_short or any(unit.is_cut_short for unit in units),
            mains=tuple(dict.fromkeys(self._mains()))[:MOST_MAINS],
        )

    def _protons(self) -> int:
        if not self.is_ordered or "H" not in self.bonds.elements:
            return UNKNOWN_HYDROGEN
        units = math.gcd(*(each.number for each in self.components))
        return proton_key(
            self.bonds, int(self.bonds.numbers.sum()) // units, self.crystal.unlocated_hydrogen
        )

    @cached_property
    def likely_compounds(self) -> list[Compound]:
        """Its compound, and those it would be if contacts near the longest bond went otherwise."""
        found, bonds = [self.compound], self.bonds
        if self.identities and bonds.numbers.max() > NUMBERS["F"]:
            for slack in (-DOUBTFUL_BOND, DOUBTFUL_BOND):
                other = Bonds(bonds.point_set, bonds.elements, slack)
                is_other = len(other.graph.neighbors) != len(bonds.graph.neighbors)
                if is_other and (units := Counter(organic_identities(other))):
                    found.append(Compound(*_keys(*units.items())))
        return found

    def _mains(self) -> Iterator[Main]:
        pairs = list(zip(self.identities, self._is_host.tolist(), strict=True))
        if self.bonds.parts.dimensions.any():
            framework = Counter(unit for unit, is_host in pairs if is_host)
            connectivity, constitution, _ = _keys(*framework.items())
            yield Main(connectivity, constitution, "")
            pairs = [(unit, not is_host and unit.size > SMALL) for unit, is_host in pairs]
        for unit in sorted({u for u, is_main in pairs if is_main}, key=lambda u: (-u.size, u)):
            yield Main(unit.connectivity, unit.constitution, unit.formula)

    def _guests(self) -> Iterator[Guest]:
        crystal, units = self.crystal, self.bonds.units
        if self._is_host.all() and crystal.occupants is None:
            return
        contents, sizes = self.bonds.contents(units), np.bincount(units.part_of - NOWHERE)[1:]
        atoms, kinds = int(sizes[self._is_host].sum()), dict[str, Counter[str]]()
        for unit in sorted(np.flatnonzero(~self._is_host).tolist(), key=lambda n: -sizes[n]):
            content = dict(contents[unit])
            bare = formula_text({e: n for e, n in content.items() if e != "H"})
            kinds.setdefault(bare, Counter())[formula_text(content)] += 1
        unplaced = {e: n / atoms for e, n in self._unplaced().items()}
        for bare, formulas in kinds.items():
            amount = formulas.total() / atoms + unplaced.pop(bare, 0)
            yield Guest(bare, formulas.most_common(1)[0][0], amount)
        for element, amount in sorted(unplaced.items(), reverse=True):
            if amount > _FEWEST_GUESTS:
                yield Guest(element, element or "disordered atoms", amount)

    def _unplaced(self) -> dict[str, float]:
        """The atoms that its sites hold beyond those in `bonds`: of each metal, and as "" the rest.

        A point goes by its main element.
        """
        amounts = defaultdict[str, float](float)
        if not self.is_ordered:
            held = Counter(zip(self.crystal.elements, self.crystal.occupancies, strict=True))
            held.update({(each, -1): n for each, n in Counter(self.bonds.elements).items()})
            for (element, amount), times in held.items():
                amounts["" if element in NON_METALS else element] += amount * times
        return {element: amount for element, amount in amounts.items() if element != "H"}

    def surplus(self) -> dict[str, float]:
        """The atoms of each element but hydrogen that its molecules have beyond its sites'."""
        if self.is_ordered:
            return {}
        held, amounts = Counter(self.bonds.elements), self.crystal.amounts
        return {e: held[e] - amounts.get(e, 0) for e in {*held, *amounts} - {"H"}}

    @cached_property
    def components(self) -> list[Component]:
        """Each kind of molecule, ion and net: the endless ones first, and then the largest."""
        parts, kinds = self.bonds.parts, dict[object, list[int]]()
        contents, dimensions = self.bonds.contents(parts), parts.dimensions.tolist()
        identities = [0] * len(contents)
        if self.identities:
            identities = [identity_of(each).stereo for each in self.part_descriptions]
        listed, formulas = [], []
        for part, content in enumerate(contents):
            factor = math.gcd(*[count for _, count in content]) if dimensions[part] else 1
            formulas.append((tuple((symbol, count // factor) for symbol, count in content), factor))
            identity = 0 if dimensions[part] else identities[part]
            kinds.setdefault((formulas[-1][0], dimensions[part], identity), []).append(part)
        for own in kinds.values():
            content, count = formulas[own[0]][0], sum(formulas[part][1] for part in own)
            component = Component(formula_text(dict(content)), count, dimensions[own[0]], own[0])
            listed.append((-component.dimension, -sum(n for _, n in content), component))
        return [component for *_, component in sorted(listed)]

    @cached_property
    def part_descriptions(self) -> list[bytes]:
        """The graph of each of `Bonds.parts`, as `Bonds.described` gives it."""
        is_whole = self.bonds.units is self.bonds.parts
        return self.bonds.unit_descriptions if is_whole else self.bonds.described(self.bonds.parts)
