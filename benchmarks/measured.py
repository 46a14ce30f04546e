"""Whether measured crystals get the molecules and the bonds that their files state."""

import warnings
from collections import Counter, defaultdict
from itertools import permutations

from gemmi.cif import Block

from app.crystals.compounds.compound import Contents
from app.crystals.crystal import Crystal
from app.crystals.elements import FREE_CATIONS, NON_METALS, covalent_radius
from app.service.components import components_of
from benchmarks.workspace import Workspace
from support.stated import heavy_atoms, measured, stated_bonds, stated_moieties, without_statements

ROUNDING = 0.03
CERTAIN_BOND, NO_BOND = 0.1, 0.9
"""Å beyond two covalent radii. A table may leave out a shorter bond, and list a longer contact,
such as a hydrogen bond."""
LIGHT, LIGHT_BOND = {"C", "N", "O", "F"}, 1.8
"""Å. A longer row between two of these is a contact between alternatives of a disorder."""
NO_BONDS = {
    "2201319": ["Eu1 C41"],  # 3.19 Å, to a carbon behind its oxygen at 2.38 Å.
    "2234582": ["F1 F1", "F3 F3"],  # 1.6 and 1.7 Å, between orientations of BF₄.
    "2236324": ["Ba1 Ba1"],  # 4.78 Å across chlorides, where the metal itself has 4.35 Å.
}
"""Other rows of the tables that can be shown to be no bonds."""
WRONG_MOIETIES = {"cod-2003136"}
"""Its moiety is HgCl₃⁻, and its own structural formula has the dimer Hg₂Cl₆²⁻."""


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


def _without_ions(kinds: Counter) -> set[frozenset]:
    bare = {frozenset(each for each in kind if each[0] not in FREE_CATIONS) for kind in kinds}
    return bare - {frozenset()}


def _has_its_molecules(block: Block, contents: Contents) -> bool | None:
    """None where the moieties only repeat the sum, or the file's sites or bonds contradict them."""
    stated, found = stated_moieties(block), Counter()
    if not stated or not _are_proportional(_atoms(stated), _on_its_sites(contents.crystal)):
        return None
    if len(stated) == 1 and any(each.dimension for each in contents.components):
        return None
    for each in contents.components:
        if kind := heavy_atoms(each.formula):
            # The unit of a polymer is any multiple of its formula.
            multiples = [m for m in stated if _are_proportional(dict(m), dict(kind))]
            found[multiples[0] if each.dimension and multiples else kind] += each.number
    # A fractional moiety is a whole molecule in only some of the cells.
    if _without_ions(found) == _without_ions(stated):
        return True
    is_the_sum = len(stated) == 1 and (
        len(found) > 1 or _are_proportional(_atoms(found), _atoms(stated))
    )
    is_contradicted = contents.is_ordered and _disputed_bonds(block, contents) == []
    has_ions = not FREE_CATIONS.isdisjoint(contents.crystal.element_set)
    return None if is_the_sum or (is_contradicted and not has_ions) else False


def _table_of_bonds(block: Block, elements: dict[str, str]) -> set[frozenset[str]]:
    """Without the rows that are plainly no bonds, which refinement programs list too."""
    rows = set()
    for a, b, length in stated_bonds(block):
        if {a, b} <= elements.keys():
            usual = covalent_radius(elements[a]) + covalent_radius(elements[b])
            if length < (LIGHT_BOND if {elements[a], elements[b]} <= LIGHT else usual + NO_BOND):
                rows.add(frozenset((a, b)))
    oxygens = Counter(a for row in rows for a, b in permutations(row, 2) if elements[b] == "O")
    carboxylates = {label for label, n in oxygens.items() if n == 2 and elements[label] == "C"}
    metals = {label for label, element in elements.items() if element not in NON_METALS}
    return {row for row in rows if not (row & carboxylates and row & metals)}


def _disputed_bonds(block: Block, contents: Contents) -> list[frozenset[str]] | None:
    """Those that only one of us has, without hydrogen and free cations. None without a table."""
    labels, every = contents.labels, contents.bonds.elements
    elements = {a: e for a, e in zip(labels, every, strict=True) if e not in FREE_CATIONS | {"H"}}
    stated = _table_of_bonds(block, elements)
    found, listed, disputed = set(), set().union(*stated), set()
    for i, j, length in zip(*contents.bonds.listed, strict=True):
        found.add(pair := frozenset((labels[i], labels[j])))
        usual = covalent_radius(every[i]) + covalent_radius(every[j])
        if pair <= listed and length > usual + CERTAIN_BOND:
            disputed.add(pair)
    return [*(stated - found), *(disputed - stated)] if stated else None


def _doubts_its_molecules(crystal: Crystal) -> bool:
    """A doubt about a SMILES or about hydrogen does not count."""
    return any(doubt.startswith("Its ") for doubt in components_of(Contents(crystal))[1])


def run(workspace: Workspace) -> None:
    warnings.simplefilter("ignore")
    tallies, missed = defaultdict(Counter), defaultdict(list)
    for crystal, block in measured(workspace.data):
        if not Contents(crystal).identities:
            continue
        contents = Contents(without_statements(crystal, block))
        kind = "Disordered" if crystal.occupants else "Ordered"
        tests = {f"{kind}, with their molecules": _has_its_molecules(block, contents)}
        if crystal.name in WRONG_MOIETIES:
            tests[f"{kind}, with their molecules"] = None
        if tests[f"{kind}, with their molecules"] is False:
            tests["Of the rest, with a doubt"] = _doubts_its_molecules(crystal)
        if set(crystal.element_set) - NON_METALS - {"H"}:
            disputed = _disputed_bonds(block, contents)
            wrong = {frozenset(row.split()) for row in NO_BONDS.get(crystal.name, ())}
            for test, excused in ("bonds", wrong), ("bonds, with no row excused by name", set()):
                agrees = None if disputed is None else excused.issuperset(disputed)
                tests[f"With a metal, and their {test}"] = agrees
        for test, outcome in tests.items():
            tallies[test][outcome] += 1
            missed[test] += [crystal.name] * (outcome is False)
    for test, tally in sorted(tallies.items()):
        print(f"{test}: {tally[True]} of {tally[True] + tally[False]}; {tally[None]} set aside")
        print(f"  not {' '.join(missed[test])}")
