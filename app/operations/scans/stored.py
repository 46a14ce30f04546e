"""A finished scan as it is stored: its figures, its entries and its blocks of pairs."""

from collections.abc import Iterator, Sequence

import numpy as np
import orjson

from app.errors import NotFound, NotReady
from app.geometry.pointset import Integers
from app.jobs.lifecycle import find_scan
from app.operations.scans.measures import LINES
from app.operations.scans.models import ScanEntry
from app.operations.scans.sifting import Sieve, content_of
from app.options import ScanBy
from app.service.access import Caller
from app.service.changes import changes_since
from app.service.facts import stored_facts
from app.service.service import Service
from app.store import scans
from app.store.collections import list_collections
from app.store.entries import details_of, shown_digest
from app.store.scans import PAIRS_PER_BLOCK, Block, MatchedEntry

BLOCKS_AT_ONCE = 50


def _require_whole(found: int, wanted: int) -> None:
    if found < wanted:
        raise NotFound("The scan expired while it was being read.")


class StoredScan:
    def __init__(self, service: Service, caller: Caller, id: str) -> None:
        job = find_scan(service, caller, id)
        if (result := job.result) is None:
            raise NotReady(f"The scan is {job.status}. /v1/jobs/{id} tells more.")
        self._database, self._id, figures = service.database, id, orjson.loads(result)
        self.by: ScanBy = figures["parameters"].get("by", "distance")
        self.began = job.created_at
        self.pair_count: int = figures["pairs"]
        self.group_count: int = figures["groups"]
        self.note: str = figures["note"]
        self._entry_count: int = figures["entries_with_match"]

    def blocks(
        self, numbers: Sequence[int] | None = None, with_findings: bool = False
    ) -> Iterator[Block]:
        """A few at a time, since a scan can hold tens of millions of pairs."""
        if numbers is None:
            numbers = range(-(-self.pair_count // PAIRS_PER_BLOCK))
        at_once = 1 if with_findings else BLOCKS_AT_ONCE
        for start in range(0, len(numbers), at_once):
            wanted = list(numbers[start : start + at_once])
            with self._database.reading() as connection:
                found = scans.read_blocks(
                    connection, self._id, wanted, LINES[self.by], with_findings
                )
            _require_whole(len(found), len(wanted))
            yield from found

    def pairs_at(self, places: Integers) -> Iterator[Block]:
        """`places` ascend."""
        numbers, within = np.divmod(places, PAIRS_PER_BLOCK)
        needed = np.unique(numbers).tolist()
        for number, block in zip(needed, self.blocks(needed, self.by == "structure"), strict=True):
            yield block.only(within[numbers == number])

    def entries_of(self, blocks: Sequence[Block]) -> dict[int, MatchedEntry]:
        numbers = sorted({n for block in blocks for n in block.pairs[:2].ravel().tolist()})
        with self._database.reading() as connection:
            entries = scans.entries_numbered(connection, self._id, numbers)
        _require_whole(len(entries), len(numbers))
        return entries

    def members(self, groups: Sequence[int] | None) -> list[MatchedEntry]:
        """Of those of the groups that exist, or of all."""
        with self._database.reading() as connection:
            if groups is None:
                entries = scans.all_entries(connection, self._id)
            else:
                entries = scans.entries_in_groups(connection, self._id, groups)
        wanted = self.group_count if groups is None else sum(n < self.group_count for n in groups)
        _require_whole(len({entry.group_number for entry in entries}), wanted)
        return entries

    def described(self, listed: Sequence[MatchedEntry]) -> dict[int, ScanEntry]:
        """By number."""
        facts = {}
        with self._database.reading() as connection:
            changes = changes_since(connection, self.began, map(content_of, listed))
            same = [entry for entry in listed if content_of(entry) not in changes]
            for collection in list_collections(connection):
                own = {entry.id: entry for entry in same if entry.collection == collection.name}
                for id, digest, details in details_of(connection, collection, own) if own else ():
                    known = stored_facts(details, own[id].formula, collection.origin)
                    facts[own[id].number] = known | {"digest": shown_digest(digest)}
        return {
            entry.number: ScanEntry(
                **entry._asdict() | facts.get(entry.number, {}),
                changed=changes.get(content_of(entry)),
            )
            for entry in listed
        }

    def sieve(self, entries: Sequence[MatchedEntry]) -> Sieve:
        return Sieve(self._database, self.began, entries, self._entry_count)
