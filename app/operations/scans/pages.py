"""A finished scan's pairs and groups, a page at a time or as rows to export."""

from collections.abc import Iterator
from functools import cached_property
from itertools import groupby
from typing import Any, Literal, NamedTuple

import numpy as np

from app.errors import LimitExceeded, NotFound
from app.geometry.pointset import Integers
from app.operations.concerns.models import concern_cells
from app.operations.reviews.deciding import FoundPairs
from app.operations.scans.flags import ALERT, RANKS, flag_names
from app.operations.scans.measures import MEASURES, as_measures
from app.operations.scans.models import (
    GroupPage,
    PairFilter,
    PairPage,
    ReviewState,
    ScanGroup,
    ScanPair,
)
from app.operations.scans.sifting import STATES, Bytes, Mask, Sieve, content_of
from app.operations.scans.stored import StoredScan
from app.service.access import Caller
from app.service.changes import changes_in_words
from app.service.export import Export, exported
from app.service.service import Service
from app.store.scans import PAIRS_PER_BLOCK, PER_UNIT, Block, MatchedEntry

PAIR_COLUMNS = (
    *("a_collection", "a_id", "a_formula", "b_collection", "b_id", "b_formula"),
    *("distance", "same_composition", "group"),
)
DECISION_COLUMNS = ("flags", "review", "keep", "note", "reviewer", "reason")
FINDING_COLUMNS = ("relation", "alerts", "concerns")
GROUP_COLUMNS = ("group", "collection", "id", "formula", "matches", "representative")
GROUPS_AT_ONCE = 2000
MOST_DECIDED = 200_000
"""Pairs in one transaction, which holds off the collections' other writers."""
LEFT_OUT = 255
"""In place of a rank."""

Listing = Literal["pairs", "groups"]
Rows = list[tuple[Any, ...]]


class Pair(NamedTuple):
    a: MatchedEntry
    b: MatchedEntry
    distance: float
    measures: tuple[Any, ...]
    """By form, its `MEASURES`."""
    flags: int
    review: ReviewState
    finding: dict[str, Any]
    """By structure, its `relation` and its `concerns`."""


def _by_rank(ranks: Bytes, start: int, stop: int | None = None) -> Iterator[Integers]:
    """Places from `start` to `stop` in order of rank, as one ascending run for each rank."""
    left = len(ranks) if stop is None else stop - start
    for rank in range(RANKS.max() + 1):
        places = np.flatnonzero(ranks == rank)
        yield (run := places[start : start + left])
        start, left = max(start - len(places), 0), left - len(run)


def _finding_cells(finding: dict[str, Any]) -> tuple[Any, ...]:
    return (finding["relation"], *concern_cells(finding["concerns"]).values()) if finding else ()


class FinishedScan:
    def __init__(
        self,
        service: Service,
        caller: Caller,
        id: str,
        wanted: PairFilter | None = None,
        by_suspicion: bool = False,
    ) -> None:
        self._scan = StoredScan(service, caller, id)
        self._wanted, self._by_suspicion = wanted or PairFilter(), by_suspicion
        self._is_sifted = by_suspicion or self._wanted.is_set

    @cached_property
    def _sieve(self) -> Sieve:
        group = self._wanted.group
        return self._scan.sieve(self._scan.members(None if group is None else [group]))

    def _ranked(self) -> Iterator[tuple[Block, Mask, Bytes]]:
        for block, passes in self._sieve.passing(self._scan.blocks(), self._wanted):
            yield block, passes, RANKS[self._sieve.flags(block)] * np.uint8(self._by_suspicion)

    def _pair_ranks(self) -> Bytes:
        if not (self._is_sifted and self._scan.pair_count):
            return np.zeros(self._scan.pair_count, np.uint8)
        return np.concatenate(
            [np.where(passes, own, LEFT_OUT) for _, passes, own in self._ranked()]
        )

    def _group_ranks(self) -> Bytes:
        """Each group's is that of its most suspicious pair that passes.

        A family may have no pair, so its members pass for it, unless a filter asks about pairs.
        """
        wanted, last = self._wanted, RANKS.max() * self._by_suspicion
        ranks = np.full(self._scan.group_count, LEFT_OUT if wanted.is_set else last, np.uint8)
        of_members = dict.fromkeys(("formula", "elements", "system", "group"))
        asks_of_pairs = wanted.model_copy(update=of_members).is_set
        if self._scan.by == "compound" and wanted.is_set and not asks_of_pairs:
            members = np.flatnonzero(self._sieve.group_of >= 0).astype(np.int32)
            with_themselves = Block(np.stack([members, members]), None)
            for _, passes in self._sieve.passing([with_themselves], wanted):
                ranks[self._sieve.group_of[members[passes]]] = last
        for block, passes, own in self._ranked() if self._is_sifted else ():
            np.minimum.at(ranks, self._sieve.group_of[block.pairs[0, passes]], own[passes])
        return ranks

    def _pairs(self, places: Integers, sieve: Sieve | None) -> Iterator[Pair]:
        """Without a sieve, only their own entries are looked up."""
        if not (blocks := list(self._scan.pairs_at(places))):
            return
        entries, by_form = self._scan.entries_of(blocks), self._scan.by != "distance"
        sieve = sieve or self._scan.sieve(list(entries.values()))
        for block in blocks:
            flags, states = sieve.flags(block).tolist(), sieve.states(block).tolist()
            findings: Any = [{}] * len(flags) if block.findings is None else block.findings
            for row, bits, state, finding in zip(
                block.pairs.T.tolist(), flags, states, findings, strict=True
            ):
                a, b, measures = entries[row[0]], entries[row[1]], by_form and as_measures(row[2:])
                yield Pair(a, b, row[2] / PER_UNIT, measures or (), bits, STATES[state], finding)

    def pair_page(self, offset: int, limit: int) -> PairPage:
        ranks = self._pair_ranks()
        total, stop = int(np.count_nonzero(ranks != LEFT_OUT)), offset + limit
        sieve = self._sieve if self._is_sifted else None
        found = [pair for run in _by_rank(ranks, offset, stop) for pair in self._pairs(run, sieve)]
        named = self._scan.described([entry for pair in found for entry in pair[:2]])
        pairs = [
            ScanPair(
                a=named[a.number],
                b=named[b.number],
                distance=distance,
                same_composition=a.composition == b.composition,
                group=a.group_number,
                flags=flag_names(flags),
                review=review,
                **dict(zip(MEASURES, measures, strict=False)),
                **finding,
            )
            for a, b, distance, measures, flags, review, finding in found
        ]
        return PairPage(pairs=pairs, total=total, next=stop if stop < total else None)

    def group_page(self, offset: int, limit: int) -> GroupPage:
        ranks = self._group_ranks()
        total, stop = int(np.count_nonzero(ranks != LEFT_OUT)), offset + limit
        numbers = np.concatenate(list(_by_rank(ranks, offset, stop))).tolist()
        groups = self._groups(numbers) if numbers else {}
        return GroupPage(
            groups=[groups[number] for number in numbers],
            total=total,
            next=stop if stop < total else None,
            note=self._scan.note,
        )

    def _groups(self, numbers: list[int]) -> dict[int, ScanGroup]:
        """With the figures of all their pairs, whether or not those pass the filters."""
        entries, count = self._scan.members(numbers), self._scan.group_count
        sieve = self._sieve if self._is_sifted else self._scan.sieve(entries)
        is_listed = np.isin(sieve.group_of, numbers)
        least, most = np.full(count, np.iinfo(np.int32).max, np.int32), np.zeros(count, np.int32)
        flags, states = np.zeros(count, np.uint8), np.zeros((count, len(STATES)), np.int64)
        for whole in self._scan.blocks():
            block = whole.only(is_listed[whole.pairs[0]])
            own = sieve.group_of[block.pairs[0]]
            np.minimum.at(least, own, block.pairs[2])
            np.maximum.at(most, own, block.pairs[2])
            np.bitwise_or.at(flags, own, sieve.flags(block))
            np.add.at(states, (own, sieve.states(block)), 1)
        named = self._scan.described(entries)
        return {
            number: ScanGroup(
                group=number,
                size=len(members),
                representative=members[0],
                members=members,
                pairs=states[number].sum(),
                forms=None if (last := members[-1].form) is None else last + 1,
                min_distance=min(least[number], most[number]) / PER_UNIT,
                max_distance=most[number] / PER_UNIT,
                flags=flag_names(flags[number]),
                has_alert=flags[number] & ALERT > 0,
                reviews=dict(zip(STATES, states[number].tolist(), strict=True)),
            )
            for number, listed in groupby(entries, lambda entry: entry.group_number)
            for members in [[named[entry.number] for entry in listed]]
        }

    def pairs_of_group(self, group: int) -> FoundPairs:
        if not 0 <= group < self._scan.group_count:
            raise NotFound("The scan has no such group. Groups are numbered from 0.")
        members = self._scan.members([group])
        if (count := sum(entry.matches for entry in members) // 2) > MOST_DECIDED:
            raise LimitExceeded(
                f"The group has {count:,} pairs, and up to {MOST_DECIDED:,} are decided at once. "
                "Scan with tighter limits, for smaller groups."
            )
        names = {entry.number: (entry.collection, entry.id) for entry in members}
        pairs = [
            (names[a], names[b])
            for block in self._scan.blocks()
            for a, b in block.pairs[:2, np.isin(block.pairs[0], list(names))].T.tolist()
        ]
        return FoundPairs(list(map(content_of, members)), pairs, self._scan.began)

    def export(self, what: Listing, format: Export, decisions: bool = False) -> Iterator[bytes]:
        """Its last column is `changed`, if any entry has."""
        changed = ("changed",) * self._sieve.has_changes
        if what == "groups":
            columns = GROUP_COLUMNS + ("form",) * (self._scan.by == "compound")
            return exported(format, columns + changed, self._group_rows(self._group_ranks()))
        columns = PAIR_COLUMNS if self._scan.by == "distance" else PAIR_COLUMNS + MEASURES
        columns += FINDING_COLUMNS * (self._scan.by == "structure")
        extra = DECISION_COLUMNS if decisions else DECISION_COLUMNS[: 2 * self._is_sifted]
        rows = self._pair_rows(self._pair_ranks(), len(extra))
        return exported(format, columns + extra + changed, rows)

    def _changed(self, *entries: MatchedEntry) -> tuple[str | None, ...]:
        if not self._sieve.has_changes:
            return ()
        return (changes_in_words((e.collection, e.id, self._sieve.change_of(e)) for e in entries),)

    def _decision(self, pair: Pair) -> tuple[Any, ...]:
        record = None if pair.review == "open" else self._sieve.decision_on(pair.a, pair.b)
        ruled = (
            (record.keep, record.note or None, record.reviewer, record.reason)
            if record
            else (None,) * 4
        )
        return " ".join(flag_names(pair.flags)), pair.review, *ruled

    def _pair_rows(self, ranks: Bytes, extra: int) -> Iterator[Rows]:
        """With the first `extra` of the `DECISION_COLUMNS`."""
        for places in _by_rank(ranks, 0):
            for start in range(0, len(places), PAIRS_PER_BLOCK):
                yield [
                    (*a[2:5], *b[2:5], distance, a.composition == b.composition, a.group_number)
                    + measures
                    + _finding_cells(pair.finding)
                    + (self._decision(pair)[:extra] if extra else ())
                    + self._changed(a, b)
                    for pair in self._pairs(places[start : start + PAIRS_PER_BLOCK], self._sieve)
                    for a, b, distance, measures in [pair[:4]]
                ]

    def _group_rows(self, ranks: Bytes) -> Iterator[Rows]:
        for numbers in _by_rank(ranks, 0):
            for start in range(0, len(numbers), GROUPS_AT_ONCE):
                entries = self._scan.members(numbers[start : start + GROUPS_AT_ONCE].tolist())
                yield [
                    (group, entry.collection, entry.id, entry.formula, entry.matches, place == 0)
                    + (entry.form,) * (entry.form is not None)
                    + self._changed(entry)
                    for group, members in groupby(entries, lambda entry: entry.group_number)
                    for place, entry in enumerate(members)
                ]
