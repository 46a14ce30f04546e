"""For each approach, the entries to align with a structure, the likeliest first."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, partial
from heapq import heappop, heappush, merge
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from app.crystals.forms.tolerances import MAX_VOLUME_RATIO, MISFIT_COST
from app.crystals.relations import pairings
from app.crystals.relations.pairings import Pairings
from app.geometry.alignment import ways
from app.geometry.alignment.search import Limits
from app.geometry.alignment.tolerances import MOST_STRAYS
from app.geometry.invariants.pdd import Pdd
from app.geometry.pointset import Floats, Integers
from app.search.cache.forms import FormTable, StoredForms
from app.search.cache.pack import ALL_AND_SKELETON
from app.search.relatives import candidates
from app.search.relatives.candidates import Rough
from app.search.relatives.compositions import least_costs, least_gaps
from app.search.relatives.likeness import Likeness, lowest
from app.search.relatives.parents import CHANGED, FEWEST, parents_of
from app.search.relatives.screening import ANY_FILLING, misfits
from app.search.relatives.sought import Sought

MOST_TRIED, USUALLY_WANTED = 60, 10
"""Of each collection's entries of other elements, the likeliest so many are screened. For each
relative that is wanted beyond the usual number, one more is."""

MOST_STRETCHED, BOND_COLUMNS, LIKE_BONDS = 8, 3, 0.1
"""So many entries are tried for a wide fit, of those whose first few mean distances differ from the
structure's by under a tenth."""

MOST_WITH_STRAYS, LIKE_DISTANCES = 8, 0.15
"""So many entries are tried with a few atoms left out, of those whose mean distances are this near
to the structure's, in Å."""

RANKING_COLUMNS = 24
"""The columns of the AMD by which entries are ranked. The first two shells or so say how like two
structures are at any scale."""

SCREENED_FIRST = 4
"""The entries in the screen's first turn. Each further turn takes twice as many."""

COST_WEIGHT = 0.05
"""The Å of unlike distances that weigh as much as a unit of cost, in choosing what to screen."""

_ROUNDING = 0.002
NO_SLOT = -1


class Candidate(NamedTuple):
    """An entry to align. With `NO_SLOT`, it only bounds the cost of those that follow."""

    least_cost: float
    """A lower bound on its cost as a substitution, so that a search knows when to stop."""
    forms: StoredForms
    slot: int


Queue = Iterable[Candidate]


class Queues:
    """The candidates for one structure in the collections searched, a queue for each approach."""

    def __init__(self, sought: Sought, pdd: Pdd, tables: list[StoredForms]) -> None:
        self.sought, self.tables, self._pdd = sought, tables, pdd

    @cached_property
    def likeness(self) -> Likeness:
        return Likeness.of(self._pdd)

    def of(self, approach: Pairings, wanted: int) -> Queue:
        """An approach's candidates, cheapest first. `wanted` relatives are to be listed."""
        queues: dict[Pairings, Callable[[StoredForms], Queue]] = {
            pairings.as_one_compound: partial(self._every, candidates.same_compound),
            pairings.as_stretched: self._stretched,
            pairings.with_other_guests: partial(self._every, candidates.same_host),
            pairings.with_other_ions: partial(self._every, candidates.same_frame),
            pairings.as_end_member: partial(self._derivatives, ways.ALL_SITES),
            pairings.with_vacancies: partial(self._derivatives, ways.VACANCIES),
            pairings.with_interstitials: partial(self._derivatives, ways.INTERSTITIALS),
            pairings.as_one_type: partial(self._types, wanted),
            pairings.on_the_same_sites: partial(self._same_sites, wanted),
            pairings.with_strays: self._with_strays,
            pairings.as_far_isotype: self._far_isotypes,
            # A stored form lacks the points that it needs.
            pairings.point_for_point: lambda forms: (),
        }
        return merge(*map(queues[approach], self.tables), key=attrgetter("least_cost"))

    def _every(self, rows: Callable[[FormTable, Sought], Integers], forms: StoredForms) -> Queue:
        return _unranked(forms, rows(forms.table, self.sought))

    def _stretched(self, forms: StoredForms) -> Queue:
        """The few entries with the likest bonds and cells, since a wide fit takes long."""
        form, limits = self.sought.form, self.sought.aligner.wide
        if form.compound.is_molecular:
            return ()
        limits = limits._replace(max_volume_ratio=MAX_VOLUME_RATIO)
        slots, strains = candidates.same_composition(forms.table, self.sought, limits)
        bonds = self.likeness.amd[:BOND_COLUMNS]
        gaps = np.abs(forms.pack.amds[slots, :BOND_COLUMNS] / bonds - 1).mean(axis=1)
        # The distances of all atoms say nothing of a crystal whose hydrogen may be missing.
        gaps *= not form.hydrogen.located
        kept = (gaps < LIKE_BONDS) | (forms.pack.kinds[slots] != ALL_AND_SKELETON)
        return _unranked(forms, slots[kept][lowest((gaps + strains / 10)[kept], MOST_STRETCHED)])

    @cached_property
    def _parents(self) -> dict[str, tuple[Integers, Floats]]:
        return {forms.collection: parents_of(forms.table, self.sought) for forms in self.tables}

    def _derivatives(self, way: int, forms: StoredForms) -> Queue:
        """All the entries that the structure could be made from in this way."""
        (slots, found), limits = self._parents[forms.collection], self.sought.aligner.limits
        if way != ways.ALL_SITES:
            limits = limits._replace(max_volume_ratio=MAX_VOLUME_RATIO)
        if not len(kept := np.flatnonzero(found[:, way, CHANGED] < np.inf)):
            return ()
        slots, found = slots[kept], found[kept, way]
        costs = least_costs(forms.table, self.sought, slots, found[:, CHANGED].clip(0))
        return self._screened(forms, slots, costs, way, limits, found[:, FEWEST:])

    def _types(self, wanted: int, forms: StoredForms) -> Queue:
        limits = self.sought.aligner.limits
        rough = candidates.same_type(forms.table, self.sought, limits)
        return self._likeliest(forms, rough, wanted, ways.ONE_TYPE, limits)

    def _same_sites(self, wanted: int, forms: StoredForms) -> Queue:
        rough = candidates.equal_cells(forms.table, self.sought)
        return self._likeliest(forms, rough, wanted, ways.ANY_TAGS, self.sought.aligner.close)

    def _likeliest(
        self, forms: StoredForms, rough: Rough, wanted: int, way: int, limits: Limits
    ) -> Queue:
        """The best rows by cell, elements and shortest distances, as the screen ranks them."""
        if not len(rough.rows):
            return ()
        slots, costs = self._best_guesses(forms, rough, max(wanted - USUALLY_WANTED, 0))
        return self._screened(forms, slots, costs, way, limits)

    def _screened(
        self,
        forms: StoredForms,
        slots: Integers,
        costs: Floats,
        way: int,
        limits: Limits,
        filled: Floats = ANY_FILLING,
    ) -> Iterator[Candidate]:
        """The slots that pass the screen, cheapest first, screened only as far as is asked for."""
        order, start, count = np.argsort(costs, kind="stable"), 0, SCREENED_FIRST
        costs, passed = costs - _ROUNDING, list[tuple[float, int]]()
        while start < len(order) or passed:
            unscreened = float(costs[order[start]]) if start < len(order) else math.inf
            if passed and passed[0][0] <= unscreened:
                cost, slot = heappop(passed)
                yield Candidate(cost, forms, slot)
                continue
            # A bound with no entry, so that a search which has enough stops before the screen.
            yield Candidate(unscreened, forms, NO_SLOT)
            some, start, count = order[start : start + count], start + count, 2 * count
            ends = filled[some] if len(filled) else filled
            found = misfits(
                forms.table, self.sought, slots[some], way, limits, filled=ends, is_ranked=True
            )
            for n, misfit in zip(some.tolist(), found.tolist(), strict=True):
                if misfit < math.inf:
                    heappush(passed, (costs[n] + MISFIT_COST * misfit, int(slots[n])))

    def _best_guesses(self, forms: StoredForms, rough: Rough, more: int) -> tuple[Integers, Floats]:
        """The likeliest `MOST_TRIED` + `more` slots, each once, with their least costs."""
        (slots, strains), count = rough, MOST_TRIED + more
        costs = least_costs(forms.table, self.sought, slots)
        order = lowest(strains + COST_WEIGHT * costs + self._gaps(forms, slots), 2 * count)
        order = order[np.sort(np.unique(slots[order], return_index=True)[1])][:count]
        return slots[order], costs[order]

    def _with_strays(self, forms: StoredForms) -> Queue:
        """The entries likeliest to fit once a few atoms of each side are left out."""
        table, sought = forms.table, self.sought
        if len(sought.form.skeleton.pattern.kinds) < (1 - MOST_STRAYS) / MOST_STRAYS:
            return ()
        is_possible = np.zeros_like(table.eligible)
        is_possible[sought.like_systems(table)] = True
        is_possible[candidates.nearly_equal_cells(table, sought)] = True
        slots = np.flatnonzero(is_possible)
        unlikeness = least_gaps(table, sought, slots)
        gaps = self._gaps(forms, slots) + unlikeness / 20
        # Strays blur the distances, so its own composition comes first.
        near = np.flatnonzero(gaps < LIKE_DISTANCES)
        return _unranked(forms, slots[near[lowest((gaps + unlikeness)[near], MOST_WITH_STRAYS)]])

    def _far_isotypes(self, forms: StoredForms) -> Queue:
        """The likeliest entries that differ in one element, to be tried within the far limits."""
        if self.sought.form.compound.is_molecular:
            return ()
        rough = candidates.one_element_apart(forms.table, self.sought)
        if not (len(rough.rows) and pairings.shared_group(self.sought.form)):
            return ()
        slots, costs = self._best_guesses(forms, rough, 0)
        ranked = sorted(zip((costs - _ROUNDING).tolist(), slots.tolist(), strict=True))
        return [Candidate(cost, forms, slot) for cost, slot in ranked]

    def _gaps(self, forms: StoredForms, slots: Integers) -> Floats:
        return self.likeness.gaps(forms.pack, slots, RANKING_COLUMNS)


def _unranked(forms: StoredForms, slots: Integers) -> Queue:
    return [Candidate(-math.inf, forms, slot) for slot in slots.tolist()]
