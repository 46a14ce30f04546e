"""The order in which relations are sought, by comparisons, checks and scans alike."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from app.crystals.forms.tolerances import FOREIGN_COST, GOOD_PARENT
from app.crystals.relations import pairings
from app.crystals.relations.pairings import Pairings
from app.crystals.relations.ranking import CLOSEST_FIRST, Rank

_SUBSTITUTION = CLOSEST_FIRST.index("substitution")

# Bars for `Approach.unless`. Only a relation of the kind that a bar names ranks before it.
_NOTHING = Rank(-1, 0)
_ONE_FORM = Rank(CLOSEST_FIRST.index("same_form"), math.inf)
_ONE_COMPOUND = Rank(_SUBSTITUTION, -math.inf)
_BETTER_THAN_ANY_TYPE = Rank(_SUBSTITUTION, FOREIGN_COST)
_A_GOOD_PARENT = Rank(_SUBSTITUTION, GOOD_PARENT)
_ANYTHING = Rank(_SUBSTITUTION, math.inf)


class Approach(NamedTuple):
    """One way to pair the sites of two forms, and when it is worth trying."""

    pairings: Pairings
    unless: Rank
    """The approach is left out once a relation ranks before this."""
    fills_a_list: bool = False
    """Whether, if several substitutions are wanted, it is tried until that many rank so well."""

    def is_needed(self, ranks: Sequence[Rank], wanted: int = 1) -> bool:
        """Whether it is still worth trying, given the `ranks` found so far, best first."""
        is_listing = self.fills_a_list and ranks and ranks[0].closeness == _SUBSTITUTION
        enough = wanted if is_listing else 1
        return len(ranks) < enough or ranks[enough - 1] >= self.unless


ONE_COMPOUND = Approach(pairings.as_one_compound, _NOTHING)
"""The first approach, and the only one by which scans and batches find that two are one form."""

ANY_ELEMENTS = Approach(pairings.on_the_same_sites, _A_GOOD_PARENT, fills_a_list=True)

APPROACHES = (
    ONE_COMPOUND,
    Approach(pairings.as_stretched, _ONE_FORM),
    Approach(pairings.with_other_guests, _ONE_COMPOUND),
    Approach(pairings.with_other_ions, _ONE_COMPOUND),
    Approach(pairings.as_end_member, _ONE_COMPOUND),
    Approach(pairings.as_one_type, _BETTER_THAN_ANY_TYPE, fills_a_list=True),
    Approach(pairings.with_vacancies, _ONE_COMPOUND),
    Approach(pairings.with_interstitials, _ONE_COMPOUND),
    ANY_ELEMENTS,
    Approach(pairings.with_strays, _A_GOOD_PARENT),
    Approach(pairings.as_far_isotype, _ANYTHING),
    Approach(pairings.point_for_point, _ANYTHING),
)
