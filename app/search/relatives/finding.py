"""The relatives of one structure, by each approach in turn until enough are found."""

import math
from bisect import insort
from collections.abc import Iterable
from itertools import tee
from typing import NamedTuple

from app.crystals.forms.form import Form
from app.crystals.forms.tolerances import MEASURED_FIRST
from app.crystals.relations.aligner import Relation
from app.crystals.relations.approaches import APPROACHES, ONE_COMPOUND, Approach
from app.crystals.relations.ranking import Rank
from app.search.cache.forms import StoredForms
from app.search.cache.pack import Label
from app.search.relatives.queues import NO_SLOT, USUALLY_WANTED, Candidate, Queue, Queues

Key = tuple[str, int]
"""An entry's collection and slot."""


class Related(NamedTuple):
    """An entry, and the relation in which the structure stands to it."""

    relation: Relation
    forms: StoredForms
    slot: int
    price: float = 0
    """What is added to a substitution's cost if the entry is not measured, where others are."""

    @property
    def rank(self) -> Rank:
        """The relation's rank, with the entry's `price` added if it is a substitution."""
        closeness, cost = self.relation.rank
        return Rank(closeness, cost + self.price * (self.relation.name == "substitution"))

    @property
    def key(self) -> Key:
        return self.forms.collection, self.slot

    @property
    def label(self) -> Label:
        return self.forms.pack.label(self.slot)

    @property
    def order(self) -> tuple[Rank, float, str, str]:
        """The key for sorting: by rank, then by the nearer volume, then by collection and id."""
        volume = abs(math.log(self.relation.fit.alignment.volume_ratio))
        return self.rank, round(volume, 4), self.forms.collection, self.label.id


class Relatives(NamedTuple):
    """The relatives that a search found, and whether a limit of work cut it short."""

    every: list[Related]
    """The closest relation with each entry that was met on the way, best first."""
    may_be_known: bool
    """The search for the structure's own form was cut short, so an entry may yet have it."""
    is_cut_short: bool

    @property
    def closest(self) -> list[Related]:
        """The relatives that stand in the same relation as the best one, best first."""
        return [each for each in self.every if each.relation.name == self.every[0].relation.name]


def find_relatives(
    queues: Queues, wanted: int, copies: Iterable[tuple[StoredForms, int, Form]] = ()
) -> Relatives:
    """The relatives of the structure that `queues` serves, sought until `wanted` are found.

    The best is sought first as if no other were wanted, so that it does not depend on how many are.
    `copies` are entries with its distances, in full, which are read only if nothing else fits.
    """
    finding, aligner = _Finding(queues), queues.sought.aligner
    finding.seek(1)
    for forms, slot, form in () if finding.found else copies:
        finding.add(aligner.relate(queues.sought.form, form), forms, slot)
    best = finding.in_order()[:1]
    if wanted > 1 and best and best[0].relation.name == "substitution":
        finding.seek(wanted)
    rest = [each for each in finding.in_order() if each.key != best[0].key]
    return Relatives(best + rest, finding.may_be_known, aligner.effort.is_cut_short)


class _Finding:
    """One search for relatives: what it has found and tried so far."""

    def __init__(self, queues: Queues) -> None:
        self._queues, self._sought = queues, queues.sought
        self.found: dict[Key, Related] = {}
        self._ranks: list[Rank] = []
        self._tried: set[tuple[Approach, Key]] = set()
        self._begun: dict[tuple[Approach, bool], Queue] = {}
        self._has_measured = any(forms.pack.has_measured for forms in queues.tables)
        self.may_be_known = False

    def in_order(self) -> list[Related]:
        listed = list(self.found.values())
        return sorted(listed, key=lambda each: each.order) if len(listed) > 1 else listed

    def add(self, relation: Relation | None, forms: StoredForms, slot: int) -> None:
        before = self.found.get((forms.collection, slot))
        if relation and (before is None or relation.rank < before.relation.rank):
            if before:
                self._ranks.remove(before.rank)
            is_behind = self._has_measured and forms.pack.label(slot).origin != "measured"
            related = Related(relation, forms, slot, MEASURED_FIRST * is_behind)
            insort(self._ranks, related.rank)
            self.found[related.key] = related

    def seek(self, wanted: int) -> None:
        effort = self._sought.aligner.effort
        for approach in APPROACHES:
            if approach.is_needed(self._ranks, wanted):
                self._go_through(approach, wanted)
            self.may_be_known |= approach is ONE_COMPOUND and wanted == 1 and effort.is_cut_short

    def _queue(self, approach: Approach, wanted: int) -> Queue:
        """An approach's queue from its start, with nothing screened a second time.

        A long list of relatives needs a longer queue, which is kept apart.
        """
        key = approach, approach.fills_a_list and wanted > USUALLY_WANTED
        if key not in self._begun:
            self._begun[key] = self._queues.of(approach.pairings, wanted)
        self._begun[key], queue = tee(self._begun[key])
        return queue

    def _go_through(self, approach: Approach, wanted: int) -> None:
        aligner, form = self._sought.aligner, self._sought.form
        for candidate in self._queue(approach, wanted):
            _, forms, slot = candidate
            if self._is_outranked(candidate, wanted):
                break
            key = forms.collection, slot
            if slot == NO_SLOT or (approach, key) in self._tried or not forms.counts(slot):
                continue
            # An entry already related closely enough is skipped, as a comparison of the two would.
            if key in self.found and not approach.is_needed([self.found[key].relation.rank]):
                continue
            if not aligner.effort.left:
                aligner.effort.spend(0, is_cut_short=True)
                break
            self._tried.add((approach, key))
            self.add(aligner.by(approach, form, forms.table.form_at(slot)), forms, slot)

    def _is_outranked(self, candidate: Candidate, wanted: int) -> bool:
        return len(self._ranks) >= wanted and candidate.least_cost > self._ranks[wanted - 1].cost
