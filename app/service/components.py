"""What a structure is made of, as results give it."""

from collections.abc import Iterator, Mapping

from app.crystals.chemistry.identity import UNKNOWN_HYDROGEN
from app.crystals.compounds.compound import Contents
from app.crystals.compounds.formulae import formulae_of
from app.crystals.compounds.moieties import has_other_moieties
from app.crystals.forms.masked import masked_in
from app.printable import listed, printable
from app.service.results import Component

MOST_LISTED = 30
"""Kinds. Only a heap of disordered solvent, or a random cell, has more."""
_ROUNDED_OCCUPANCIES = 0.45
"""Atoms in the cell."""


def components_of(contents: Contents) -> tuple[list[Component], list[str]]:
    """With the doubts about them."""
    found, compound, doubts = contents.components, contents.compound, []
    if compound.connectivity and compound.constitution == UNKNOWN_HYDROGEN:
        doubts.append(
            "Some hydrogen on carbon is missing or misplaced, so the compound was told by its "
            "other atoms alone, and any SMILES by the lengths of its bonds."
        )
    doubts += _disagreements(contents) if "C" in contents.crystal.element_set else ()
    formulae = formulae_of(contents, found[:MOST_LISTED])
    if formulae.is_unbalanced:
        doubts.append(
            "No SMILES is given, since the charges of its molecules would not add up over the "
            "cell. It may lack an ion or some hydrogen, or hold a radical or an unusual ion."
        )
    if formulae.is_withheld:
        doubts.append(
            "A molecule has no SMILES, since its bonds and the hydrogen that was located allow "
            "more than one."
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


def _disagreements(contents: Contents) -> Iterator[str]:
    """How the components differ from the sites, the stated formula and the stated moieties."""
    crystal = contents.crystal
    if gaps := _more_and_fewer(contents.surplus()):
        yield (
            f"Its components have {gaps} than its sites add up to. Some are only partly present, "
            "or their disorder could not be resolved into whole molecules."
        )
    if masked := masked_in(crystal):
        yield (
            f"Its formula states {masked.formula} more than its sites hold, as it does where "
            "solvent was masked. That is in no component."
        )
    elif crystal.stated and (gaps := _more_and_fewer(crystal.stated.gaps)):
        yield f"Its cell holds {gaps} than its formula states."
    if not masked and has_other_moieties(contents):
        stated = printable(crystal.moieties or "", 200)
        yield f"Its file states other molecules or ions than its bonds make: {stated}."


def _more_and_fewer(gaps: Mapping[str, float]) -> str:
    return listed(
        [
            f"{round(abs(atoms), 1):g} {'more' if atoms > 0 else 'fewer'} {element}"
            for element, atoms in sorted(gaps.items())
            if abs(atoms) > _ROUNDED_OCCUPANCIES and element != "H"
        ]
        or [""]
    )
