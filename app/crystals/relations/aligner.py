"""From two forms to their closest relation: pair, align, name and rank."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

from app import options
from app.crystals.forms import tolerances
from app.crystals.forms.form import Form
from app.crystals.relations.approaches import ANY_ELEMENTS, APPROACHES, ONE_COMPOUND, Approach
from app.crystals.relations.correspondence import Correspondence
from app.crystals.relations.differences import is_on_the_same_sites
from app.crystals.relations.naming import Difference, name_of
from app.crystals.relations.pairings import Pairing, Reach, without_strays
from app.crystals.relations.ranking import Rank, is_derivative, rank_of
from app.geometry.alignment.effort import Effort
from app.geometry.alignment.search import Limits
from app.options import RelationName

_DEFAULT = Limits(options.STRAIN, options.SHIFT, math.inf)
_WIDE_WORK = 0.01
"""The share of the hardest search's work after which a wide fit is taken as none."""


@dataclass
class Relation:
    """How two forms are related, with the fit that shows it."""

    name: RelationName
    fit: Correspondence
    difference: Difference | None
    """The difference in `naming.TABLE` that gave the name, or None for one form."""

    @cached_property
    def rank(self) -> Rank:
        return rank_of(self.fit, self.name)

    @cached_property
    def is_derivative(self) -> bool:
        """Whether it is a substitution that changes b's compound, not one that borrows its type."""
        return self.name == "substitution" and is_derivative(self.fit)


@lru_cache(maxsize=16)
def _limits_to_try(max_strain: float, max_shift: float) -> Mapping[Reach, Sequence[Limits]]:
    """For each reach, the limits to try in turn. There are none where it adds nothing."""

    def limits(strain: float, shift: float) -> Limits:
        strain = strain if max_strain == options.STRAIN else float(max_strain)
        return Limits(strain, shift if max_shift == options.SHIFT else float(max_shift), math.inf)

    asked = limits(options.STRAIN, options.SHIFT)
    wide = limits(tolerances.WIDE_STRAIN, tolerances.WIDE_SHIFT)
    far = limits(tolerances.FAR_STRAIN, tolerances.FAR_SHIFT)
    usual = Limits(*map(min, asked, _DEFAULT))
    return {
        "close": [usual._replace(max_rms=tolerances.CLOSE_SHIFT)],
        # Wider limits take more work, and so could leave a close match undecided.
        "usual": list(dict.fromkeys([usual, asked])),
        "wide": [wide] * (wide != asked),
        "far": [far] * (far != asked),
    }


class Aligner:
    """Relates pairs of forms within some limits, and within one allowance of work for them all."""

    def __init__(
        self,
        max_strain: float = options.STRAIN,
        max_shift: float = options.SHIFT,
        searches: float = 1,
    ) -> None:
        """Allow as much work as this many of the hardest `searches` take.

        A limit other than its default holds for wide fits too.
        """
        self._steps = _limits_to_try(max_strain, max_shift)
        self.close, self.limits = self._steps["close"][0], self._steps["usual"][-1]
        self.wide = (self._steps["wide"] or [self.limits])[0]
        self.far = (self._steps["far"] or [self.limits])[0]
        self.effort = Effort(searches)
        self.near_misses: list[Correspondence] = []
        """The wide fits that were refused because they broke bonds."""

    def relate(self, a: Form, b: Form) -> Relation | None:
        """The closest relation that holds between two forms, or None if none is found."""
        best = None
        for approach in APPROACHES:
            if approach.is_needed([best.rank] if best else []):
                best = _better(best, self.by(approach, a, b))
        return best

    def same_compound(self, a: Form, b: Form) -> Relation | None:
        """The closest relation that keeps each element on its own sites, or None."""
        return self.by(ONE_COMPOUND, a, b)

    def on_the_same_sites(self, a: Form, b: Form) -> Relation | None:
        """A relation whose sites lie as near as a copy's or an isomorph's, or None.

        It keeps each element on its own sites if it can.
        """
        for approach in (ONE_COMPOUND, ANY_ELEMENTS)[a.composition != b.composition :]:
            if (relation := self.by(approach, a, b)) and is_on_the_same_sites(relation.fit):
                return relation
        return None

    def by(self, approach: Approach, a: Form, b: Form) -> Relation | None:
        """The closest relation that one approach finds, or None."""
        best = None
        for pairings in approach.pairings(a, b):
            for pairing in pairings:
                best = _better(best, self._try(a, b, pairing))
            if best and best.name == "same_form":
                break
        return best

    def _try(self, a: Form, b: Form, pairing: Pairing) -> Relation | None:
        if pairing.may_stray:
            top, base = pairing.patterns[::-1] if pairing.a_is_base else pairing.patterns
            if (strays := self.effort.strays(top, base, self.close)) is None:
                return None
            pairing = without_strays(pairing, strays)
        if (rules := pairing.rules) is None:
            self.effort.spend(0, is_cut_short=True)
            return None
        share = _WIDE_WORK if pairing.reach in ("wide", "far") else math.inf
        for limits in self._steps[pairing.reach]:
            limits = limits._replace(max_volume_ratio=pairing.max_volume_ratio)
            if laid := self.effort.align(
                *pairing.patterns, rules, limits, pairing.a_is_base, share
            ):
                fit = Correspondence(a, b, pairing, laid, self.effort)
                difference, name = name_of(fit)
                self.near_misses += [fit] * (fit.is_stretched and not name)
                return Relation(name, fit, difference) if name else None
        return None


def _better(first: Relation | None, second: Relation | None) -> Relation | None:
    """The relation of the better rank, or the first of two that rank alike."""
    return second if second and (first is None or second.rank < first.rank) else first
