"""Whether a structure's material is known, and the entries that show it."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from app.crystals.forms.tolerances import GOOD_FIT, MAX_VOLUME_RATIO
from app.crystals.relations.aligner import Aligner, Relation
from app.crystals.relations.pairings import (
    Approach,
    as_end_member,
    as_one_compound,
    as_one_type,
    as_stretched,
    with_interstitials,
    with_other_guests,
    with_vacancies,
)
from app.crystals.relations.ranking import Rank
from app.geometry.pointset import Integers
from app.operations.checks.models import CheckOptions, Material
from app.operations.comparisons.explanation.relation_wording import Other
from app.options import RelationName
from app.search.cache.pack import ALL_AND_SKELETON, Label
from app.search.forms import FormTable
from app.search.likeness import Likeness, lowest
from app.search.screening import ALL_SITES, INTERSTITIALS, ONE_TYPE, VACANCIES, Candidates
from app.search.sought import Sought
from app.service.analysis import Analysis
from app.service.searching import Search, StoredForms

SEARCHES_PER_STRUCTURE = 5
"""One structure's alignments may together take as much work as this many of the hardest."""

FEWEST_TRIED, MOST_TRIED = 5, 50
"""For a substitution, the likeliest entries that are tried, beyond the number to be listed."""

MOST_STRETCHED, BOND_COLUMNS, LIKE_BONDS = 8, 3, 0.1
"""Entries tried for a wide fit, of those whose first few mean distances differ by under a tenth."""

RANKING_COLUMNS = 24
"""Of the AMD. The first two shells or so say how like two structures are at any scale."""

MATERIALS: dict[RelationName, Material] = {
    "same_form": "known",
    "distortion": "distorted",
    "ordering": "ordering",
    "substitution": "substituted",
}


APPROACHES: dict[int, Approach] = {
    ALL_SITES: as_end_member,
    VACANCIES: with_vacancies,
    INTERSTITIALS: with_interstitials,
    ONE_TYPE: as_one_type,
}


class Candidate(NamedTuple):
    guess: float
    """Of its rank. The lowest is tried first."""
    forms: StoredForms
    slot: int
    approach: Approach


class Related(NamedTuple):
    relation: Relation
    forms: StoredForms
    slot: int

    @property
    def label(self) -> Label:
        return self.forms.pack.label(self.slot)

    @property
    def other(self) -> Other:
        return Other.entry(self.forms.collection, self.label)

    @property
    def order(self) -> tuple[Rank, float, str, str]:
        volume = abs(math.log(self.relation.fit.alignment.volume_ratio))
        return self.relation.rank, round(volume, 4), self.forms.collection, self.label.id


def new_aligner(options: CheckOptions) -> Aligner:
    """For one structure against many."""
    return Aligner(options.max_strain, options.max_shift, SEARCHES_PER_STRUCTURE)


class Inquiry:
    """One structure against the entries of a search."""

    def __init__(self, search: Search, analysis: Analysis, options: CheckOptions) -> None:
        self._analysis, self.count = analysis, max(options.neighbors, 1)
        self.aligner, self.sought = new_aligner(options), Sought(analysis.form)
        self.tables = search.forms(analysis.form.composition)
        self.found: list[Related] = []
        """Every relation that was met on the way, best first."""

    @cached_property
    def likeness(self) -> Likeness:
        return Likeness(self._analysis.pdd("all"))

    def related(self, rows: Callable[[FormTable], Integers], approach: Approach) -> list[Related]:
        candidates = [
            Candidate(0, forms, slot, approach)
            for forms in self.tables
            for slot in rows(forms.table).tolist()
        ]
        return [r for each in candidates if (r := _related(self.aligner, self.sought, each))]


def find_material(inquiry: Inquiry) -> tuple[Material, list[Related]]:
    """With all the entries found of the closest relation that holds, best first."""
    aligner, sought, tables, count = inquiry.aligner, inquiry.sought, inquiry.tables, inquiry.count
    limits, found = aligner.limits, inquiry.found
    found += inquiry.related(lambda table: table.same_compound(sought, limits), as_one_compound)
    may_be_known = aligner.effort.is_cut_short
    if not sought.form.compound.is_molecular and all(f.relation.name != "same_form" for f in found):
        found += _stretched(inquiry)
    if all(each.relation.name == "substitution" for each in found):
        hosts = inquiry.related(lambda table: table.same_host(sought, limits), with_other_guests)
        found += hosts or _derivatives(aligner, sought, tables, count)
        wanted = max(count - sum(each.relation.is_derivative for each in found), 0)
        if wanted and not hosts:
            found += _types(aligner, sought, _likeliest(inquiry, count + MOST_TRIED), wanted)
    if not found:
        return "undecided" if aligner.effort.is_cut_short else "new", []
    if len(found) > 1:
        found.sort(key=lambda each: each.order)
    closest, best = found[0].relation.name, dict[tuple[str, int], Related]()
    for each in found:
        if each.relation.name == closest:
            best.setdefault((each.forms.collection, each.slot), each)
    is_settled = closest == "same_form" or not may_be_known
    return MATERIALS[closest] if is_settled else "undecided", list(best.values())


def _related(aligner: Aligner, sought: Sought, candidate: Candidate) -> Related | None:
    _, forms, slot, approach = candidate
    if not forms.counts(slot):
        return None
    relation = aligner.best(sought.form, forms.table.form_at(slot), approach)
    return Related(relation, forms, slot) if relation else None


def _stretched(inquiry: Inquiry) -> list[Related]:
    """A wide fit takes long, so only the entries with the likest bonds and cells are tried."""
    aligner, sought, candidates = inquiry.aligner, inquiry.sought, []
    bonds = inquiry.likeness.amd[:BOND_COLUMNS]
    limits = aligner.wide._replace(max_volume_ratio=MAX_VOLUME_RATIO)
    done = {(each.forms.collection, each.slot) for each in inquiry.found}
    for forms in inquiry.tables:
        slots, strains = forms.table.same_composition(sought, limits)
        gaps = np.abs(forms.pack.amds[slots, :BOND_COLUMNS] / bonds - 1).mean(axis=1)
        # The distances of all atoms say nothing of a crystal whose hydrogen may be missing.
        gaps *= not sought.form.hydrogen.located
        candidates += [
            Candidate(gap + strain / 10, forms, slot, as_stretched)
            for slot, gap, strain in zip(
                slots.tolist(), gaps.tolist(), strains.tolist(), strict=True
            )
            if (forms.collection, slot) not in done
            and (gap < LIKE_BONDS or _has_hydrogen(forms, slot))
        ]
    tried = sorted(candidates, key=lambda each: each.guess)[:MOST_STRETCHED]
    return [related for each in tried if (related := _related(aligner, sought, each))]


def _has_hydrogen(forms: StoredForms, slot: int) -> bool:
    return bool(forms.pack.kinds[slot] != ALL_AND_SKELETON)


def _derivatives(
    aligner: Aligner, sought: Sought, tables: list[StoredForms], count: int
) -> list[Related]:
    """Exhaustive: it stops only where no entry that is left could rank among the first `count`."""
    candidates = [
        candidate
        for forms in tables
        for candidate in _screened(
            aligner, sought, forms, forms.table.parents(sought, aligner.limits)
        )
    ]
    found: list[Related] = []
    assumed: dict[tuple[str, int], float] = {}
    enough = math.inf
    for candidate in sorted(candidates, key=lambda each: each.guess):
        if candidate.guess > enough + 0.001:
            break
        if related := _related(aligner, sought, candidate):
            found.append(related)
            assumed.setdefault(
                (related.forms.collection, related.slot), related.relation.rank.assumed
            )
            enough = sorted(assumed.values())[count - 1] if len(assumed) >= count else math.inf
    return found


def _types(
    aligner: Aligner, sought: Sought, candidates: list[Candidate], count: int
) -> list[Related]:
    found: list[Related] = []
    misfits: list[float] = []
    surprise = math.inf
    for tried, candidate in enumerate(candidates):
        # The rest are not expected to beat their guesses by more than the best has so far.
        expected = candidate.guess + surprise
        is_outranked = len(misfits) >= count and expected >= misfits[count - 1] - 0.001
        if is_outranked and misfits[0] < GOOD_FIT and tried >= count + FEWEST_TRIED:
            break
        if related := _related(aligner, sought, candidate):
            found.append(related)
            if not related.relation.is_derivative:
                misfit = related.relation.rank.misfit
                misfits, surprise = (
                    sorted([*misfits, misfit]),
                    min(surprise, misfit - candidate.guess),
                )
    return found


def _likeliest(inquiry: Inquiry, count: int) -> list[Candidate]:
    """With a guess at each one's misfit, from its cell, its elements and its shortest distances."""
    aligner, sought, listed = inquiry.aligner, inquiry.sought, list[Candidate]()
    for forms in inquiry.tables:
        found = forms.table.same_type(sought, aligner.limits)
        if not len(found.rows):
            continue
        found.guesses[:] += inquiry.likeness.gaps(forms.pack, found.rows, RANKING_COLUMNS)
        order = lowest(found.guesses, 2 * count)
        order = order[np.sort(np.unique(found.rows[order], return_index=True)[1])][:count]
        listed += _screened(aligner, sought, forms, found.at(order))
    return sorted(listed, key=lambda each: each.guess)[:count]


def _screened(
    aligner: Aligner, sought: Sought, forms: StoredForms, candidates: Candidates
) -> list[Candidate]:
    slots, ways, _, guesses = forms.table.screened(sought, candidates, aligner.limits)
    return [
        Candidate(guess, forms, slot, APPROACHES[way])
        for guess, slot, way in zip(guesses.tolist(), slots.tolist(), ways.tolist(), strict=True)
    ]
