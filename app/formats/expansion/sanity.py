"""Whether a filled cell can be a crystal, and whether it is the one that the file says."""

from itertools import groupby

import numpy as np

from app.crystals.coexistence import coexisting
from app.crystals.composition import UNKNOWN, describe, formula_text
from app.crystals.crystal import StatedFormula
from app.crystals.forms.tolerances import VACUUM
from app.formats.expansion.motif import Motif
from app.formats.files import Refusal
from app.formats.structures.description import Description
from app.formats.tolerances import EMPTIEST_CELL, FORMULA_SLACK, HYDROGEN_CONTACT, OCCUPANCY_SLACK
from app.geometry.lattices.gaps import gaps_in


def check(description: Description, motif: Motif) -> list[str]:
    """Warnings; a list of sites that was cut off is refused."""
    warnings = _check_contacts(motif) + _check_formula(description, motif)
    a, b, c = description.parameters[:3]
    if a * b * c > EMPTIEST_CELL * len(motif.labels) and description.periodicity == 3:
        warnings.append("The cell is almost empty; its lengths were read as Å all the same")
    elif description.periodicity == 3 and (gaps := gaps_in(motif.merged.point_set, VACUUM)):
        warnings.append(
            f"The cell has {max(gap.width for gap in gaps):.1f} Å of vacuum between planes of "
            "atoms. Distances to other structures change with the amount of vacuum"
        )
    return warnings


def stated_contents(description: Description, counts: dict[str, float]) -> dict[str, float]:
    """The formula times Z, or without a Z the multiple that the most complete element suggests."""
    formula = description.formula or {}
    units = description.formula_units
    if not units:
        judged = [symbol for symbol in formula if symbol != "H"] or list(formula)
        units = max((counts.get(symbol, 0) / formula[symbol] for symbol in judged), default=0) or 1
    return formula if units == 1 else {symbol: n * units for symbol, n in formula.items()}


def stated_formula(description: Description, counts: dict[str, float]) -> StatedFormula | None:
    if not description.formula:
        return None
    contents = stated_contents(description, counts)
    units = sum(contents.values()) / sum(description.formula.values())
    gaps = {} if contents == counts else differences(contents, counts)
    is_wrong_z = gaps and describe(contents)[1] == describe(counts)[1]
    return StatedFormula(contents, units, {} if is_wrong_z else gaps)


def differences(stated: dict[str, float], counts: dict[str, float]) -> dict[str, float]:
    """Found less stated, for each element where rounding does not explain it."""
    gaps = {}
    for symbol in stated.keys() | counts.keys():
        wanted, found = stated.get(symbol, 0), counts.get(symbol, 0)
        whole = wanted == round(wanted) and found == round(found)
        if abs(found - wanted) > (0 if whole else FORMULA_SLACK * max(wanted, 2)):
            gaps[symbol] = found - wanted
    return gaps


def _check_contacts(motif: Motif) -> list[str]:
    if motif.merged.scale < 0.6:
        return ["The cell is too small for real atoms; its lengths were read as Å all the same"]
    first, second, offsets = motif.merged.close
    if not len(first):
        return []
    distances = np.linalg.norm(offsets, axis=1)
    hydrogen = np.array(motif.elements) == "H"
    pairs = coexisting(motif.occupants, first, second, OCCUPANCY_SLACK)
    heavy = ~(hydrogen[first[pairs]] | hydrogen[second[pairs]])
    pairs = pairs[heavy | (distances[pairs] < HYDROGEN_CONTACT)]
    if not len(pairs):
        return []
    worst = pairs[distances[pairs].argmin()]
    return [
        f"Impossible contacts ({len(pairs)} in the cell): {motif.labels[first[worst]]} and "
        f"{motif.labels[second[worst]]} are {distances[worst]:.2f} Å apart. Check the symmetry, "
        "the coordinates and the occupancies"
    ]


def _check_formula(description: Description, motif: Motif) -> list[str]:
    if not description.formula:
        return []
    counts = motif.counts
    stated = stated_contents(description, counts)
    if stated == counts or not (gaps := differences(stated, counts)):
        return []
    source = "formula and Z give" if description.formula_units else "formula gives"
    clash = f"the cell holds {formula_text(counts)}, but the stated {source} {formula_text(stated)}"
    if description.ends_with_sites and _is_cut_off(description, motif, stated, gaps):
        raise Refusal(
            f"The file seems cut off, since it ends in its atom list and {clash}. If it is whole, "
            "correct the formula or end the file with #END (END in SHELX)"
        )
    if gaps.keys() == {"H"} and gaps["H"] < 0:
        return [f"Hydrogen atoms have no sites: {clash}"]
    return [f"The sites disagree with the formula: {clash}"]


def _is_cut_off(
    description: Description, motif: Motif, stated: dict[str, float], gaps: dict[str, float]
) -> bool:
    """Whether what is missing is what the end of the list would have held."""
    counts = motif.counts
    if max(gaps.values()) > 0 or UNKNOWN in counts:
        return False
    # Hydrogen is often not located, and solvent or a minor component is often left out.
    missing = {symbol for symbol in gaps if symbol != "H" or "H" in counts}
    if not missing or (motif.occupants and all(symbol in counts for symbol in missing)):
        return False
    # Too few of everything alike is a wrong Z.
    shares = [counts.get(symbol, 0) / stated[symbol] for symbol in missing | counts.keys()]
    if len(shares) > 1 and max(shares) - min(shares) < 1e-6:
        return False
    runs = [element for element, _ in groupby(description.sites.elements)]
    if len(runs) == len(set(runs)):
        # In a list sorted by element, only the last one can be incomplete.
        return missing.isdisjoint(runs[:-1])
    return missing != {"H"} or runs[-1] == "H"
