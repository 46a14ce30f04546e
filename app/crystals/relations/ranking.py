"""Which of several relations to prefer: the one that assumes least."""

import math
from typing import NamedTuple, get_args

from app.crystals.composition import RANK
from app.crystals.forms import tolerances
from app.crystals.relations.amounts import composition_gap
from app.crystals.relations.correspondence import Correspondence
from app.crystals.relations.differences import is_antitype, is_derivative
from app.crystals.relations.protons import is_tautomer, lacks_hydrogen
from app.crystals.relations.swaps import UNLIKENESS
from app.options import RelationName

CLOSEST_FIRST: tuple[RelationName, ...] = get_args(RelationName)


class Rank(NamedTuple):
    """Lower is better."""

    closeness: int
    assumed: float
    """Of a derivative: the share of sites that change, and a price for a complex parent. It is
    infinite for any other substitution."""
    misfit: float
    """In Å, with a price for each difference in chemistry."""


def rank_of(fit: Correspondence, name: RelationName) -> Rank:
    price, assumed = 0.0, 0.0
    if lacks_hydrogen(fit):
        is_as_stated = math.isclose(fit.a.hydrogen.stated, fit.b.hydrogen.stated, rel_tol=0.01)
        price = tolerances.UNLIKENESS_COST if is_as_stated else tolerances.DISTORTED
    if fit.is_of_hosts:
        price += tolerances.SHARING_COST * len(fit.changes)
        price += tolerances.DEFECT_COST * is_tautomer(fit)
        assumed = round(_assumed(fit), 4) if any(change.atoms for change in fit.changes) else 0.0
    elif name == "substitution":
        # At a's own scale, or the smaller of two equal fits would seem the better.
        scale = math.sqrt((1 + fit.alignment.volume_ratio ** (-2 / 3)) / 2)
        price += fit.alignment.found.rms_shift * (1 / scale - 1) + _price_of_changes(fit)
        assumed = round(_assumed(fit), 4) if is_derivative(fit) else math.inf
    elif fit.a.disorder or fit.b.disorder:
        price += composition_gap(fit.a, fit.b)
    return Rank(CLOSEST_FIRST.index(name), assumed, round(fit.alignment.found.misfit + price, 3))


def _assumed(fit: Correspondence) -> float:
    atoms = max(sum(amounts.values()) for amounts in fit.amounts)
    complexity = math.log(sum(fit.b.skeleton.proportions))
    return sum(c.atoms for c in fit.changes) / atoms + tolerances.COMPLEXITY_COST * complexity


def _price_of_changes(fit: Correspondence) -> float:
    pairs = [(theirs.element, ours.element) for ours, theirs in fit.paired_sites]
    shared = len(pairs) - min(len({pair[side] for pair in pairs}) for side in (0, 1))
    has_defects = bool(fit.unpaired_sites or fit.hydrogen_changes or fit.pairing.part == "frame")
    length, parents = (sum(form.skeleton.proportions) for form in (fit.a, fit.b))
    return (
        tolerances.COMPLEXITY_COST * max(math.log(parents / length), 0)
        + float(sum(UNLIKENESS[RANK[old], RANK[new]] for old, new in pairs))
        + tolerances.SHARING_COST * shared
        + tolerances.DEFECT_COST * (has_defects + is_antitype(fit))
    )
