"""What is known now of the pairs among some of a scan's entries, and which pass a filter."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import get_args

import numpy as np
from numpy.typing import NDArray

from app.crystals.composition import composition_of_formula
from app.operations.scans.flags import ALERT, BITS, OTHER_ELEMENTS
from app.operations.scans.models import PairFilter, ReviewState
from app.service.changes import Content, changes_since, decisions_among
from app.service.results import Change
from app.store.database import Database
from app.store.reviews import Name, Record
from app.store.scans import PER_UNIT, Block, MatchedEntry

STATES: tuple[ReviewState, ...] = get_args(ReviewState)

Bytes = NDArray[np.uint8]
Mask = NDArray[np.bool_]


def _elements(composition: str) -> frozenset[str]:
    return frozenset(re.findall("[A-Z][a-z]?", composition))


def content_of(entry: MatchedEntry) -> Content:
    return Content(entry.collection, entry.id, entry.digest)


class Sieve:
    """Its arrays are by entry number, and hold nothing of the entries that it was not given."""

    def __init__(
        self, database: Database, began: float, entries: Sequence[MatchedEntry], total: int
    ) -> None:
        self._database, self._began, self._entries, self._total = database, began, entries, total
        numbers, self._kinds = [entry.number for entry in entries], dict[str, int]()
        self.group_of = np.full(total, -1, np.int32)
        self.group_of[numbers] = [entry.group_number for entry in entries]
        self._kind_of = np.zeros(total, np.int32)
        self._kind_of[numbers] = [
            self._kinds.setdefault(entry.composition, len(self._kinds)) for entry in entries
        ]

    def _differ(self, block: Block) -> Mask:
        differ: Mask = self._kind_of[block.pairs[0]] != self._kind_of[block.pairs[1]]
        return differ

    @cached_property
    def _system_of(self) -> NDArray[np.int32]:
        """One number for the entries with one set of elements, hydrogen aside."""
        numbers: dict[frozenset[str], int] = {}
        systems = [
            numbers.setdefault(_elements(each) - {"H"}, len(numbers)) for each in self._kinds
        ]
        return np.array(systems or [0], np.int32)[self._kind_of]

    def flags(self, block: Block) -> Bytes:
        """0.1.0 stored none, and 0.2.0 took other proportions for other elements."""
        first, second = self._system_of[block.pairs[:2]]
        flags: Bytes = (first != second) * np.uint8(OTHER_ELEMENTS)
        return flags if block.flags is None else flags | block.flags & ~np.uint8(OTHER_ELEMENTS)

    def _keys(self, pairs: NDArray[np.int32]) -> NDArray[np.int64]:
        keys: NDArray[np.int64] = pairs.min(axis=0) * np.int64(self._total) + pairs.max(axis=0)
        return keys

    @cached_property
    def _now(self) -> tuple[dict[Content, Change], dict[tuple[Name, Name], Record]]:
        contents = list(map(content_of, self._entries))
        with self._database.reading() as connection:
            changes = changes_since(connection, self._began, contents)
            return changes, decisions_among(connection, contents, changes)

    @property
    def has_changes(self) -> bool:
        return bool(self._now[0])

    def change_of(self, entry: MatchedEntry) -> Change | None:
        return self._now[0].get(content_of(entry))

    def decision_on(self, a: MatchedEntry, b: MatchedEntry) -> Record | None:
        first, second = sorted(content_of(entry).name for entry in (a, b))
        return self._now[1].get((first, second))

    @cached_property
    def _reviewed(self) -> tuple[NDArray[np.int64], Bytes, Mask]:
        """The sorted keys of decided pairs, their states, and which entries have changed."""
        numbers = {(entry.collection, entry.id): entry.number for entry in self._entries}
        (changes, standing), changed = self._now, np.zeros(self._total, np.bool_)
        changed[[numbers[content.name] for content in changes]] = True
        decided = [
            (numbers[a], numbers[b], STATES.index(record.decision))
            for (a, b), record in standing.items()
        ]
        # The last is past every pair, so that a search always lands on something.
        lines = np.array([*decided, (self._total, self._total, 0)], np.int32).T
        keys = self._keys(lines[:2])
        order = np.argsort(keys)
        return keys[order], lines[2, order].astype(np.uint8), changed

    def states(self, block: Block) -> Bytes:
        """As places in `STATES`."""
        (keys, states, changed), own = self._reviewed, self._keys(block.pairs[:2])
        at = np.searchsorted(keys, own)
        is_moot = changed[block.pairs[:2]].any(axis=0)
        undecided = np.where(is_moot, STATES.index("entry_deleted"), STATES.index("open"))
        return np.where(keys[at] == own, states[at], undecided).astype(np.uint8)

    def _entries_fitting(self, wanted: PairFilter) -> Mask:
        needed, allowed = set(wanted.elements), wanted.system
        exact = None if wanted.formula is None else composition_of_formula(wanted.formula)

        def fits(composition: str) -> bool:
            own = _elements(composition)
            is_within = not allowed or own.issubset(allowed)
            return exact in (None, composition) and needed <= own and is_within

        return np.array([fits(composition) for composition in self._kinds], np.bool_)[self._kind_of]

    def passing(self, blocks: Iterable[Block], wanted: PairFilter) -> Iterator[tuple[Block, Mask]]:
        by_chemistry = wanted.formula is not None or wanted.elements or wanted.system
        fitting = self._entries_fitting(wanted) if by_chemistry and self._entries else None
        for block in blocks:
            passes = self.group_of[block.pairs[0]] >= 0
            if fitting is not None:
                passes &= fitting[block.pairs[:2]].any(axis=0)
            if wanted.review:
                passes &= self.states(block) == STATES.index(wanted.review)
            if wanted.flag:
                passes &= self.flags(block) & BITS[wanted.flag] != 0
            if wanted.without_flag:
                passes &= self.flags(block) & BITS[wanted.without_flag] == 0
            if wanted.alert is not None:
                passes &= (self.flags(block) & ALERT != 0) == wanted.alert
            if wanted.same_composition is not None:
                passes &= self._differ(block) != wanted.same_composition
            if wanted.max_distance is not None:
                passes &= block.pairs[2] / PER_UNIT <= wanted.max_distance
            yield block, passes
