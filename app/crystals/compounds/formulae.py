"""The SMILES of a crystal's molecules, given only where their charges add up over the cell."""

from typing import NamedTuple

import numpy as np

from app.crystals.chemistry.bonds import NUMBERS, Bonds
from app.crystals.chemistry.identity import UNKNOWN_HYDROGEN, Graph, identity_of
from app.crystals.compounds.compound import Component, Contents
from app.crystals.compounds.protons import with_room
from app.crystals.compounds.smiles import MOST_ATOMS, smiles_of
from app.crystals.compounds.valences import (
    Lewis,
    Structure,
    has_cumulene,
    has_one_charge,
    is_innocent,
    lewis_structure,
)
from app.crystals.elements import ALKALI_METALS

_HIGHEST_STATE = 7
_ALKALI = {NUMBERS[symbol] for symbol in ALKALI_METALS}


class Formulae(NamedTuple):
    """The SMILES of some components, and why any is missing or incomplete."""

    smiles: list[str | None]
    """The SMILES of each component, or None where none is given."""
    is_unbalanced: bool = False
    """Whether no SMILES is given because the charges do not add up."""
    has_bonds_alone: bool = False
    """Whether a complex has only its bonds, since its charges could not be settled."""
    is_withheld: bool = False
    """Whether a molecule has no SMILES because its bonds and hydrogen allow more than one."""


class _Molecule(NamedTuple):
    number: int
    structure: Structure
    lewis: Lewis
    is_organic: bool
    lacks_hydrogen: bool
    """Whether it is organic, and the hydrogen on its carbons is missing or misplaced."""
    has_room: bool
    """Whether a nitrogen or an oxygen of it has room for a hydrogen."""
    connectivity: int

    @property
    def is_complex(self) -> bool:
        return bool(self.structure.metals) and not self._is_lone(_ALKALI)

    @property
    def charge(self) -> int:
        """Its charge, without that of a complex's metals. A lone oxygen is taken as water."""
        if self._is_lone(_ALKALI):
            return 1
        return 0 if self._is_lone({NUMBERS["O"]}) else sum(self.lewis.charges)

    def _is_lone(self, numbers: set[int]) -> bool:
        return len(self.structure.numbers) == 1 and self.structure.numbers[0] in numbers


def formulae_of(contents: Contents, components: list[Component]) -> Formulae:
    """The SMILES of `components`, which are all of `contents.components` or the first few."""
    bare = (
        set(contents.bonds.parts.part_of[with_room(contents.bonds)])
        if contents.identities
        else set()
    )
    molecules = [
        _molecule(contents, each, bare) if contents.identities else None for each in components
    ]
    held = [each for each in molecules if each]
    complexes = [each for each in held if each.is_complex]
    is_whole = len(held) == len(contents.components)
    rest = -sum(each.number * each.charge for each in held)
    if is_whole and rest and not complexes:
        return Formulae([None] * len(components), is_unbalanced=any(m.is_organic for m in held))
    is_sure = is_whole and contents.is_ordered and not any(each.lacks_hydrogen for each in held)
    state = None
    # The two hands of a complex are two components.
    if is_sure and len({(each.connectivity, each.charge) for each in complexes}) == 1:
        state = _oxidation_state(complexes[0], sum(each.number for each in complexes), rest)
    is_checked = is_whole and (not complexes or state is not None)
    withheld = [each for each in held if each.is_organic and _is_unsure(contents, each, is_checked)]
    smiles = [
        _smiles(contents, each, state) if each and not any(each is m for m in withheld) else None
        for each in molecules
    ]
    return Formulae(smiles, False, any(each and "~" in each for each in smiles), bool(withheld))


def _is_unsure(contents: Contents, molecule: _Molecule, is_checked: bool) -> bool:
    """Whether a molecule's bonds and hydrogen allow more than one SMILES.

    `is_checked` says that the charges were seen to add up over the cell.
    """
    structure, lewis = molecule.structure, molecule.lewis
    if molecule.is_complex:
        return False
    if molecule.lacks_hydrogen:
        return not contents.is_ordered or has_cumulene(structure, lewis)
    # A hydroquinone without the hydrogen on its oxygens would be drawn as the quinone.
    if molecule.has_room and (
        contents.may_lack_hydrogen or not (is_checked and any(lewis.charges))
    ):
        return True
    return not is_checked and molecule.charge > 0 and not has_one_charge(structure, lewis)


def _oxidation_state(molecule: _Molecule, number: int, charge: int) -> int | None:
    """The state of the metals in so many of a complex, which share `charge`. None if in doubt."""
    structure, charges = molecule.structure, molecule.lewis.charges
    state, left = divmod(charge, number * len(structure.metals))
    is_one_metal = len({structure.numbers[atom] for atom in structure.metals}) == 1
    # An oxide may as well be water whose hydrogen was not found.
    is_plain = is_one_metal and not left and 0 <= state <= _HIGHEST_STATE and min(charges) > -2
    return state if is_plain and is_innocent(structure, molecule.lewis) else None


def _smiles(contents: Contents, molecule: _Molecule, state: int | None) -> str | None:
    structure, lewis = molecule.structure, molecule.lewis
    if not molecule.is_organic:
        return None
    if molecule.is_complex:
        if state is None:
            return smiles_of(structure, None, True)
        for atom in structure.metals:
            lewis.charges[atom] = state
    # A carbon that seems to lack hydrogen, where the file misses none, may be a carbene.
    if molecule.lacks_hydrogen and not contents.may_lack_hydrogen:
        return None
    return smiles_of(structure, lewis, not molecule.lacks_hydrogen)


def _molecule(contents: Contents, component: Component, bare: set[int]) -> _Molecule | None:
    """A component with its Lewis structure, or None if it is endless or too large.

    `bare` are the parts with room for hydrogen.
    """
    description = contents.part_descriptions[component.part]
    identity = identity_of(description)
    if component.dimension or identity.size > MOST_ATOMS:
        return None
    is_known = identity.constitution != UNKNOWN_HYDROGEN and "H" in contents.bonds.elements
    lacks_hydrogen = identity.is_organic and not is_known
    structure = _structure(contents.bonds, component.part, Graph.of(description))
    if lacks_hydrogen and not structure.metals:
        structure = structure.without_hydrogen()
    lewis = lewis_structure(structure, not lacks_hydrogen)
    return _Molecule(
        component.number,
        structure,
        lewis,
        identity.is_organic,
        lacks_hydrogen,
        component.part in bare,
        identity.connectivity,
    )


def _structure(bonds: Bonds, part: int, graph: Graph) -> Structure:
    part_of, places, _ = bonds.parts
    heavy = np.flatnonzero(part_of == part)
    held = np.flatnonzero(np.isin(bonds.holders, heavy))
    holders = heavy.searchsorted(bonds.holders[held]).tolist()
    pairs = {(i, j) for i, j, _ in graph.bonds.tolist() if i < j}
    return Structure(
        [*graph.numbers.tolist(), *[1] * len(held)],
        [*sorted(pairs), *[(atom, len(heavy) + n) for n, atom in enumerate(holders)]],
        np.vstack([places[heavy], places[bonds.holders[held]] + bonds.arms[held]]),
    )
