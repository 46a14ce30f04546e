"""From two forms to their closest relation: pair, align, name and rank."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from app.crystals.forms import tolerances
from app.crystals.forms.form import Form
from app.crystals.relations.correspondence import Correspondence
from app.crystals.relations.naming import name_of
from app.crystals.relations.pairings import Pairing, Rounds, as_one_compound, as_one_type
from app.crystals.relations.ranking import Rank, rank_of
from app.geometry.alignment.result import Effort
from app.geometry.alignment.search import Limits
from app.options import RelationName

Approach = Callable[[Form, Form], Rounds]


@dataclass
class Relation:
    name: RelationName
    fit: Correspondence

    @cached_property
    def rank(self) -> Rank:
        return rank_of(self.fit, self.name)

    @property
    def is_settled(self) -> bool:
        """No less likely pairing of the two is expected to do better."""
        if self.name == "substitution":
            return self.rank.misfit < tolerances.GOOD_FIT
        return self.name == "same_form"


class Aligner:
    """Relates pairs of forms within some limits, and within one allowance of work for them all."""

    def __init__(self, max_strain: float, max_shift: float, searches: int = 1) -> None:
        self.limits = Limits(max_strain, max_shift, tolerances.MAX_VOLUME_RATIO)
        self.effort = Effort(searches)

    def relate(self, a: Form, b: Form) -> Relation | None:
        """The closest relation that holds."""
        return self.same_compound(a, b) or self.best(a, b, as_one_type)

    def same_compound(self, a: Form, b: Form) -> Relation | None:
        """One form, a distortion or an ordering."""
        return self.best(a, b, as_one_compound)

    def best(self, a: Form, b: Form, approach: Approach) -> Relation | None:
        best = None
        for pairings in approach(a, b):
            for pairing in pairings:
                found = self._try(a, b, pairing)
                if found and (best is None or found.rank < best.rank):
                    best = found
            if best and best.is_settled:
                break
        return best

    def _try(self, a: Form, b: Form, pairing: Pairing) -> Relation | None:
        (ours, theirs), rules, a_is_host, ratio = pairing
        if rules is None:
            self.effort.is_cut_short = True
            return None
        limits = self.limits._replace(max_volume_ratio=ratio)
        alignment = self.effort.align(ours.pattern, theirs.pattern, rules, limits, a_is_host)
        if alignment is None:
            return None
        fit = Correspondence(a, b, pairing.motifs, alignment)
        return Relation(name, fit) if (name := name_of(fit)) else None
