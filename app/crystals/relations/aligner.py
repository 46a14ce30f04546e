"""From two forms to their closest relation: pair, align, name and rank."""

import math
from dataclasses import dataclass
from functools import cached_property

from app import options
from app.crystals.forms import tolerances
from app.crystals.forms.form import Form
from app.crystals.relations.correspondence import Correspondence
from app.crystals.relations.naming import Difference, name_of
from app.crystals.relations.pairings import (
    Approach,
    Pairing,
    as_end_member,
    as_one_compound,
    as_one_type,
    as_stretched,
    with_interstitials,
    with_other_guests,
    with_vacancies,
)
from app.crystals.relations.ranking import Rank, rank_of
from app.geometry.alignment.result import Effort
from app.geometry.alignment.search import Limits
from app.options import RelationName

SUBSTITUTIONS = (with_other_guests, as_end_member, with_vacancies, with_interstitials, as_one_type)
_DEFAULT = Limits(options.STRAIN, options.SHIFT, math.inf)
_WIDE_WORK = 0.01
"""Of the hardest search. A wide fit that takes more is taken as none."""


@dataclass
class Relation:
    name: RelationName
    fit: Correspondence
    difference: Difference | None
    """The row of the table that gave the name."""

    @cached_property
    def rank(self) -> Rank:
        return rank_of(self.fit, self.name)

    @property
    def is_derivative(self) -> bool:
        return self.name == "substitution" and self.rank.assumed < math.inf

    @property
    def is_settled(self) -> bool:
        """No less likely pairing of the two is expected to do better."""
        if self.name == "substitution":
            return self.is_derivative or self.rank.misfit < tolerances.GOOD_FIT
        return self.name == "same_form"


class Aligner:
    """Relates pairs of forms within some limits, and within one allowance of work for them all."""

    def __init__(
        self,
        max_strain: float = options.STRAIN,
        max_shift: float = options.SHIFT,
        searches: int = 1,
    ) -> None:
        """A limit other than its default holds for wide fits too."""
        self.limits = Limits(max_strain, max_shift, math.inf)
        self.wide = Limits(
            tolerances.WIDE_STRAIN if max_strain == options.STRAIN else max_strain,
            tolerances.WIDE_SHIFT if max_shift == options.SHIFT else max_shift,
            math.inf,
        )
        # Wider limits take more work, and so could leave a close match undecided.
        self._steps = list(dict.fromkeys([Limits(*map(min, self.limits, _DEFAULT)), self.limits]))
        self.effort = Effort(searches)
        self.near_misses: list[Correspondence] = []
        """Wide fits that broke bonds."""

    def relate(self, a: Form, b: Form) -> Relation | None:
        """The closest relation that holds."""
        found = self.same_compound(a, b) or self.best(a, b, as_stretched)
        if found and found.name != "substitution":
            return found
        relations = filter(None, (found, self.best(a, b, *SUBSTITUTIONS)))
        return min(relations, key=lambda relation: relation.rank, default=None)

    def same_compound(self, a: Form, b: Form) -> Relation | None:
        """With each element on its own sites."""
        return self.best(a, b, as_one_compound)

    def best(self, a: Form, b: Form, *approaches: Approach) -> Relation | None:
        best = None
        for pairings in (each for approach in approaches for each in approach(a, b)):
            for pairing in pairings:
                found = self._try(a, b, pairing)
                if found and (best is None or found.rank < best.rank):
                    best = found
            if best and best.is_settled:
                break
        return best

    def _try(self, a: Form, b: Form, pairing: Pairing) -> Relation | None:
        motifs, patterns, rules, a_is_host, ratio = pairing[:5]
        if rules is None:
            self.effort.is_cut_short = True
            return None
        effort, steps = self.effort, self._steps
        if pairing.is_stretched:
            is_wanted = self.wide != self.limits and not effort.is_cut_short
            effort, steps = Effort(_WIDE_WORK), [self.wide] * is_wanted
        for limits in steps:
            limits = limits._replace(max_volume_ratio=ratio)
            if alignment := effort.align(*patterns, rules, limits, a_is_host):
                fit = Correspondence(a, b, motifs, alignment, *pairing[5:])
                difference, name = name_of(fit)
                self.near_misses += [fit] * (fit.is_stretched and not name)
                return Relation(name, fit, difference) if name else None
        return None
