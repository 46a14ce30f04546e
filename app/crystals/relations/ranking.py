"""Which of several relations to prefer: the one that assumes least."""

import math
from typing import NamedTuple, get_args

from app.crystals.composition import RANK
from app.crystals.forms import tolerances
from app.crystals.relations.correspondence import Correspondence
from app.crystals.relations.differences import composition_gap, lacks_hydrogen, replacements
from app.options import RelationName

CLOSEST_FIRST: tuple[RelationName, ...] = get_args(RelationName)


class Rank(NamedTuple):
    """Lower is better."""

    closeness: int
    misfit: float
    """In Å, with a price for each difference in chemistry."""


def unlikeness(places: int) -> float:
    """Of two elements that are so many places apart in the order of formulas."""
    return tolerances.UNLIKENESS_COST * (1 + min(abs(places), 40) / 10)


def rank_of(fit: Correspondence, name: RelationName) -> Rank:
    price = tolerances.DISTORTED * lacks_hydrogen(fit)
    if name == "substitution":
        # At a's own scale, or the smaller of two equal fits would seem the better.
        scale = math.sqrt((1 + fit.alignment.volume_ratio ** (-2 / 3)) / 2)
        price += fit.alignment.found.rms_shift * (1 / scale - 1)
        price += sum(unlikeness(RANK[old] - RANK[new]) for old, new in replacements(fit).items())
    elif fit.a.disorder or fit.b.disorder:
        price += composition_gap(fit.a, fit.b)
    return Rank(CLOSEST_FIRST.index(name), round(fit.alignment.found.misfit + price, 3))
