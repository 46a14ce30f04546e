"""Which of several relations to prefer: the closest, and of substitutions the likeliest."""

import math
from typing import NamedTuple, get_args

from app.crystals.elements import NON_METALS
from app.crystals.forms import tolerances
from app.crystals.relations.amounts import composition_gap
from app.crystals.relations.correspondence import Correspondence
from app.crystals.relations.differences import has_other_volume
from app.crystals.relations.likelihood import cost_of, price_of, unlikeness_in
from app.crystals.relations.protons import is_tautomer, lacks_hydrogen
from app.options import RelationName

CLOSEST_FIRST: tuple[RelationName, ...] = get_args(RelationName)


class Rank(NamedTuple):
    """A relation's place among others, where lower is better."""

    closeness: int
    """The relation's place in `CLOSEST_FIRST`."""
    cost: float
    """For a substitution, its `cost_of`. For any other relation, the misfit in Å."""


def rank_of(fit: Correspondence, name: RelationName) -> Rank:
    """The rank of a relation. Hydrogen that one lacks, and other occupancies, count as misfit."""
    cost = fit.alignment.found.misfit
    if lacks_hydrogen(fit):
        is_as_stated = math.isclose(fit.a.hydrogen.stated, fit.b.hydrogen.stated, rel_tol=0.01)
        cost += tolerances.STATED_HYDROGEN if is_as_stated else tolerances.DISTORTED
    if name == "substitution":
        cost = _cost_of_substitution(fit, cost + tolerances.DISTORTED * is_tautomer(fit))
    elif fit.a.disorder or fit.b.disorder:
        cost += composition_gap(fit.a, fit.b)
    return Rank(CLOSEST_FIRST.index(name), round(float(cost), 3))


def _cost_of_substitution(fit: Correspondence, misfit: float) -> float:
    prices, ratio = sum(prices_of(fit)), fit.alignment.volume_ratio
    if fit.is_of_hosts:
        return cost_of(misfit, prices, 0, 0, 1.0, ratio)
    ours, theirs = fit.a.all_sites.shares.keys(), fit.b.all_sites.shares.keys()
    foreign, more = len(theirs - ours), len(theirs) - len(ours)
    return cost_of(misfit, prices, foreign, more, _longer(fit), ratio)


def _atoms(fit: Correspondence) -> float:
    """The number of atoms in the fuller of the two paired cells."""
    return max(sum(amounts.values()) for amounts in fit.amounts)


def _longer(fit: Correspondence) -> float:
    """The atoms in b's formula, over those in a's."""
    return sum(fit.b.skeleton.proportions) / fit.a.formula_sites


def prices_of(fit: Correspondence) -> list[float]:
    """The price of each of `fit.changes`, in their order."""
    unlikeness, atoms = unlikeness_in(fit.a.all_sites.shares), _atoms(fit)
    return [price_of(change, unlikeness, atoms) for change in fit.changes]


def is_of_unlike_chemistry(fit: Correspondence) -> bool:
    """Whether a change is so unlikely that b says something only of a's geometry."""
    return max(prices_of(fit), default=0) > tolerances.UNLIKE_CHEMISTRY and not is_derivative(fit)


def is_derivative(fit: Correspondence) -> bool:
    """Whether it is b's compound that is changed, and not just b's structure that is borrowed.

    No element of b is wholly replaced, its formula is not much the longer, and each change is small
    or likely. An alloy is made from its main element, whatever the other metals.
    """
    if fit.pairing.keeps_elements or fit.is_of_hosts:
        return True
    ours, theirs = fit.amounts
    replaced = dict.fromkeys(theirs, 0.0)
    for was, now, share, _ in fit.changes:
        if was and now:
            replaced[was] = replaced.get(was, 0) + (share if was in ours else 1)
    is_too_long = _longer(fit) > tolerances.LONGER_FORMULA
    if max(replaced.values()) > 1 - 1e-9 or has_other_volume(fit) or is_too_long:
        return False
    if len(theirs) == 1:
        if ours.get(min(theirs), 0) < max(n for e, n in ours.items() if e != "H") - 1e-9:
            return False
        if NON_METALS.isdisjoint(ours) and len(ours) > 1:
            return True
    few = tolerances.DILUTE * _atoms(fit) + 1e-9
    return all(
        change.atoms <= few or price <= tolerances.LIKELY
        for change, price in zip(fit.changes, prices_of(fit), strict=True)
    )
