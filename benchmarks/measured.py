"""Whether measured crystals get the molecules and the bonds that their files state."""

import warnings
from collections import Counter, defaultdict

import numpy as np
from gemmi.cif import Block

from app.crystals.compounds.compound import Contents
from app.crystals.crystal import Crystal
from app.crystals.elements import NON_METALS
from app.operations.checks.components import components_of
from benchmarks.workspace import Workspace
from support.stated import heavy_atoms, measured, stated_bonds, stated_moieties

ROUNDING = 0.03


def _are_proportional(ours: dict, theirs: dict) -> bool:
    if ours.keys() != theirs.keys():
        return False
    ratios = [ours[key] / theirs[key] for key in ours]
    return max(ratios) <= min(ratios) * (1 + ROUNDING)


def _atoms(moieties: dict) -> Counter:
    atoms = Counter()
    for kind, count in moieties.items():
        atoms.update({element: n * count for element, n in kind})
    return atoms


def _on_its_sites(crystal: Crystal) -> Counter:
    atoms = Counter()
    for point, element in enumerate(crystal.elements):
        for site in crystal.occupants[point] if crystal.occupants else ():
            atoms[site.element] += site.occupancy
        atoms[element] += not crystal.occupants
    return Counter({element: n for element, n in atoms.items() if element != "H" and n})


def _has_its_molecules(crystal: Crystal, block: Block, contents: Contents) -> bool | None:
    """None where the moieties say nothing, or are not what the file's own sites hold."""
    stated, found = stated_moieties(block), Counter()
    if not stated or not _are_proportional(_atoms(stated), _on_its_sites(crystal)):
        return None
    for each in contents.components:
        if kind := heavy_atoms(each.formula):
            found[kind] += each.number
    if any(each.dimension for each in contents.components) and len(stated) == 1:
        return None
    # A fractional moiety is a whole molecule in only some of the cells.
    is_right = found.keys() == stated.keys()
    is_the_sum = len(stated) == 1 and _are_proportional(_atoms(found), _atoms(stated))
    return is_right if is_right or not is_the_sum else None


def _has_its_bonds(block: Block, contents: Contents) -> bool | None:
    labels, (starts, neighbors, _) = contents.labels, contents.bonds.graph
    heavy = {a for a, e in zip(labels, contents.bonds.elements, strict=True) if e != "H"}
    stated = {pair for pair in stated_bonds(block) if pair <= heavy}
    atoms = np.arange(len(labels)).repeat(np.diff(starts))
    found = {frozenset((labels[i], labels[j])) for i, j in zip(atoms, neighbors, strict=True)}
    # Many tables list only selected bonds.
    return found == stated if stated and set().union(*found) <= set().union(*stated) else None


def run(workspace: Workspace) -> None:
    warnings.simplefilter("ignore")
    tallies, missed = defaultdict(Counter), defaultdict(list)
    for crystal, block in measured(workspace.data):
        if not (contents := Contents(crystal)).identities:
            continue
        kind = "Disordered" if crystal.occupants else "Ordered"
        tests = {f"{kind}, with their molecules": _has_its_molecules(crystal, block, contents)}
        if tests[f"{kind}, with their molecules"] is False:
            tests["Of the rest, with a doubt"] = bool(components_of(contents)[1])
        if set(crystal.element_set) - NON_METALS - {"H"} and not crystal.occupants:
            tests["Ordered, with a metal and their bonds"] = _has_its_bonds(block, contents)
        for test, outcome in tests.items():
            tallies[test][outcome] += 1
            missed[test] += [crystal.name] * (outcome is False)
    for test, tally in sorted(tallies.items()):
        print(f"{test}: {tally[True]} of {tally[True] + tally[False]}; {tally[None]} set aside")
        print(f"  not {' '.join(missed[test])}")
