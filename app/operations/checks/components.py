"""What a checked structure is made of."""

from app.crystals.compounds.compound import Contents
from app.crystals.compounds.formulae import formulae_of
from app.crystals.compounds.identity import UNKNOWN_HYDROGEN
from app.operations.checks.models import Component
from app.operations.comparisons.explanation.wording import listed

MOST_LISTED = 30
"""Kinds. Only a heap of disordered solvent, or a random cell, has more."""
_ROUNDED_OCCUPANCIES = 0.45
"""Atoms in the cell."""


def components_of(contents: Contents) -> tuple[list[Component], list[str]]:
    """With the doubts about them."""
    found, compound, doubts = contents.components, contents.compound, []
    if compound.skeleton and compound.constitution == UNKNOWN_HYDROGEN:
        doubts.append(
            "Some hydrogen on carbon is missing or misplaced, so the compound was told by its "
            "other atoms alone, and any SMILES by the lengths of its bonds."
        )
    surplus = contents.surplus() if contents.identities else {}
    if gaps := [
        f"{abs(atoms):.3g} {'more' if atoms > 0 else 'fewer'} {element}"
        for element, atoms in sorted(surplus.items())
        if abs(atoms) > _ROUNDED_OCCUPANCIES
    ]:
        doubts.append(
            f"Its components have {listed(gaps)} than its sites add up to. Some are only partly "
            "present, or their disorder could not be resolved into whole molecules."
        )
    formulae = formulae_of(contents, found[:MOST_LISTED])
    if formulae.is_unbalanced:
        doubts.append(
            "No SMILES is given, since the charges of its molecules would not add up over the "
            "cell. It may lack an ion or some hydrogen, or hold a radical or an unusual ion."
        )
    if formulae.has_bonds_alone:
        doubts.append(
            "The charges of a complex could not be settled, so its SMILES has its bonds alone."
        )
    if compound.is_cut_short:
        doubts.append(
            "A limit of work cut the search for its molecules short, so another file of this "
            "compound may not be recognised."
        )
    if len(found) > MOST_LISTED:
        doubts.append(
            f"Of {len(found):,} kinds of component, the {MOST_LISTED} largest are listed."
        )
    components = [
        Component(formula=each.formula, count=each.number, dimension=each.dimension, smiles=smiles)
        for each, smiles in zip(found, formulae.smiles, strict=False)
    ]
    return components, doubts
