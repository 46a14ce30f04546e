"""Whether a structure's material is known, and the entries that show it."""

import math
from typing import NamedTuple

import numpy as np

from app.crystals.forms.tolerances import GOOD_FIT
from app.crystals.relations.aligner import Aligner, Relation
from app.crystals.relations.pairings import as_one_type
from app.crystals.relations.ranking import Rank
from app.geometry.invariants.averages import average
from app.geometry.invariants.pdd import Pdd
from app.operations.checks.models import CheckOptions, Material
from app.options import RelationName
from app.search.forms import Sought
from app.service.analysis import Analysis
from app.service.searching import Search, StoredForms

SEARCHES_PER_STRUCTURE = 5
"""One structure's alignments may together take as much work as this many of the hardest."""

FEWEST_TRIED, MOST_TRIED = 5, 50
"""For a substitution, the likeliest entries that are tried, beyond the number to be listed."""

RANKING_COLUMNS = 24
"""Of the AMD. The first two shells or so say how like two structures are at any scale."""

MATERIALS: dict[RelationName, Material] = {
    "same_form": "known",
    "distortion": "distorted",
    "ordering": "ordering",
    "substitution": "substituted",
}
"""Closest first."""


class Related(NamedTuple):
    relation: Relation
    forms: StoredForms
    slot: int

    @property
    def order(self) -> tuple[Rank, float, str, str]:
        volume = abs(math.log(self.relation.fit.alignment.volume_ratio))
        id = self.forms.pack.label(self.slot).id
        return self.relation.rank, round(volume, 4), self.forms.collection, id


def new_aligner(options: CheckOptions) -> Aligner:
    """For one structure against many."""
    return Aligner(options.max_strain, options.max_shift, SEARCHES_PER_STRUCTURE)


def find_material(
    search: Search, analysis: Analysis, options: CheckOptions
) -> tuple[Material, list[Related]]:
    """With all the entries found of the closest relation that holds, best first."""
    aligner, sought = new_aligner(options), Sought(analysis.form)
    tables, count = search.forms(sought.form.composition), max(options.neighbors, 1)
    found = [
        Related(relation, forms, slot)
        for forms in tables
        for slot in forms.table.same_compound(sought, aligner.limits).tolist()
        if forms.counts(slot)
        and (relation := aligner.same_compound(sought.form, forms.table.form_at(slot)))
    ]
    may_be_known = aligner.effort.is_cut_short
    if not found:
        found = _substitutions(
            _likeliest(tables, sought, analysis.pdd("all"), aligner, count + MOST_TRIED),
            sought,
            aligner,
            count,
        )
    if not found:
        return "undecided" if aligner.effort.is_cut_short else "new", []
    closest = next(name for name in MATERIALS if any(r.relation.name == name for r in found))
    best = [each for each in found if each.relation.name == closest]
    if len(best) > 1:
        best.sort(key=lambda each: each.order)
    is_settled = closest == "same_form" or not may_be_known
    return MATERIALS[closest] if is_settled else "undecided", best


def _substitutions(
    candidates: list[tuple[float, StoredForms, int]], sought: Sought, aligner: Aligner, count: int
) -> list[Related]:
    found: list[Related] = []
    ranks: list[float] = []
    surprise = math.inf
    for tried, (guess, forms, slot) in enumerate(candidates):
        # The rest are not expected to beat their guesses by more than the best has so far.
        is_outranked = len(ranks) >= count and guess + surprise >= ranks[count - 1] - 0.001
        if is_outranked and ranks[0] < GOOD_FIT and tried >= count + FEWEST_TRIED:
            break
        if forms.counts(slot) and (
            relation := aligner.best(sought.form, forms.table.form_at(slot), as_one_type)
        ):
            found.append(Related(relation, forms, slot))
            misfit = relation.rank.misfit
            ranks, surprise = sorted([*ranks, misfit]), min(surprise, misfit - guess)
    return found


def _likeliest(
    tables: list[StoredForms], sought: Sought, pdd: Pdd, aligner: Aligner, count: int
) -> list[tuple[float, StoredForms, int]]:
    """With a guess at each one's rank, from its cell, its elements and its shortest distances."""
    amd = average(pdd.rows[:, :RANKING_COLUMNS], pdd.counts)
    listed = []
    for forms in tables:
        slots, guesses = forms.table.same_stoichiometry(sought, aligner.limits)
        theirs = forms.pack.amds[:, :RANKING_COLUMNS][slots]
        theirs *= pdd.periodic_ppc / forms.pack.ppcs[slots, None]
        guesses += np.abs(theirs - amd).mean(axis=1)
        listed += [
            (float(guesses[n]), forms, int(slots[n]))
            for n in np.argsort(guesses, kind="stable")[:count]
        ]
    return sorted(listed, key=lambda candidate: candidate[0])[:count]
