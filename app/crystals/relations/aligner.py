"""From two forms to their closest relation: pair, align, name and rank."""

import math
from dataclasses import dataclass
from functools import cached_property

from app.crystals.forms import tolerances
from app.crystals.forms.form import Form
from app.crystals.relations.correspondence import Correspondence
from app.crystals.relations.naming import name_of
from app.crystals.relations.pairings import (
    Approach,
    Pairing,
    as_end_member,
    as_one_compound,
    as_one_type,
    with_interstitials,
    with_vacancies,
)
from app.crystals.relations.ranking import Rank, rank_of
from app.geometry.alignment.result import Effort
from app.geometry.alignment.search import Limits
from app.options import RelationName

SUBSTITUTIONS = (as_end_member, with_vacancies, with_interstitials, as_one_type)


@dataclass
class Relation:
    name: RelationName
    fit: Correspondence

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

    def __init__(self, max_strain: float, max_shift: float, searches: int = 1) -> None:
        self.limits = Limits(max_strain, max_shift, tolerances.MAX_VOLUME_RATIO)
        self.effort = Effort(searches)

    def relate(self, a: Form, b: Form) -> Relation | None:
        """The closest relation that holds."""
        return self.same_compound(a, b) or self.best(a, b, *SUBSTITUTIONS)

    def same_compound(self, a: Form, b: Form) -> Relation | None:
        """One form, a distortion or an ordering."""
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
        motifs, patterns, rules, a_is_host, ratio, is_of_sheets, keeps_elements = pairing
        if rules is None:
            self.effort.is_cut_short = True
            return None
        limits = self.limits._replace(max_volume_ratio=ratio)
        alignment = self.effort.align(*patterns, rules, limits, a_is_host)
        if alignment is None:
            return None
        fit = Correspondence(a, b, motifs, alignment, is_of_sheets, keeps_elements)
        return Relation(name, fit) if (name := name_of(fit)) else None
