"""One part of a scan by structure: entries on the same sites, each pair with its concerns."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from app.crystals.relations.aligner import Aligner, Relation
from app.geometry.pointset import Integers
from app.operations.concerns.models import gravest_first
from app.operations.concerns.raising import Beside, own_concerns
from app.operations.concerns.witness import Stored, Witness
from app.operations.scans.measures import as_stored
from app.operations.scans.plan import StructurePart
from app.operations.scans.suspicion import are_simple
from app.search.cache.index import Index
from app.search.pairs.forms import SEARCHES_PER_PAIR
from app.search.pairs.slabs import SERIAL_BITS
from app.search.pairs.sweep import FIRST_SIDE, SECOND_SIDE
from app.search.relatives.isomorphs import like_sites, skeleton_slots
from app.search.relatives.likeness import Likeness
from app.service.service import Service
from app.store.collections import Collection

CROWD = 300
"""Entries with one cell and one set of distances. So many make a type, however complex it is."""
WITNESSES_KEPT = 64
"""Each may hold its reflections."""


class _Entry(NamedTuple):
    place: int
    """Of its collection in the plan."""
    slot: int


class Pair(NamedTuple):
    keys: tuple[int, int]
    measures: list[int]
    finding: dict[str, Any] | None
    """Its `relation` and its `concerns`. None if it is undecided."""


class StructurePairs:
    def __init__(
        self,
        service: Service,
        part: StructurePart,
        collections: Sequence[Collection],
        indexes: Sequence[Index],
    ) -> None:
        self._service, self._part, self._collections = service, part, collections
        self._packs, self._sides = (
            [index.pack for index in indexes],
            [c.side for c in part.plan.covered],
        )
        self._tables = [
            index.forms.narrowed(index.pack.serials < covered.next_serial)
            for index, covered in zip(indexes, part.plan.covered, strict=True)
        ]
        self._witness = lru_cache(WITNESSES_KEPT)(self._new_witness)
        self.owners = self.simple = 0
        """Entries whose partners were sought, and those of them that are only counted."""

    def __iter__(self) -> Iterator[Pair]:
        """Each pair is sought from the entry with the lesser key."""
        for place, (pack, table) in enumerate(zip(self._packs, self._tables, strict=True)):
            slots = np.flatnonzero(table.eligible)
            keys = self._keys(place, slots)
            slots = slots[(keys >= self._part.start) & (keys < self._part.stop)]
            skeletons = skeleton_slots(pack, slots)
            listed = slots.tolist(), skeletons.tolist(), are_simple(pack, skeletons).tolist()
            for slot, skeleton, is_simple in zip(*listed, strict=True):
                self.owners += 1
                for other in self._partners(own := _Entry(place, slot), skeleton, is_simple):
                    yield from self._pair(*self._in_order(own, other))

    def _keys(self, place: int, slots: Integers) -> Integers:
        return self._packs[place].serials[slots] + (place << SERIAL_BITS)

    def _key(self, entry: _Entry) -> int:
        return int(self._packs[entry.place].serials[entry.slot]) + (entry.place << SERIAL_BITS)

    def _may_lead(self, place: int, other: int) -> bool:
        return bool(self._sides[place] & FIRST_SIDE and self._sides[other] & SECOND_SIDE)

    def _partners(self, own: _Entry, skeleton: int, is_simple: bool) -> Iterator[_Entry]:
        """Its later partners. Two of a simple type or of a crowd need one composition to pair."""
        pack, key = self._packs[own.place], self._key(own)
        outlines = pack.traits["outline"][own.slot], pack.traits["bare_outline"][own.slot]
        likeness = Likeness(pack.amds[skeleton].copy(), float(pack.ppcs[skeleton]))
        alike = {
            place: like_sites(self._packs[place], table, outlines, likeness)[0]
            for place, table in enumerate(self._tables)
            if self._may_lead(own.place, place) or self._may_lead(place, own.place)
        }
        is_crowd, left_out = sum(map(len, alike.values())) > CROWD, False
        for place, slots in alike.items():
            if is_simple or is_crowd:
                other = self._packs[place]
                kept = other.traits["composition"][slots] == pack.traits["composition"][own.slot]
                if not is_crowd:
                    kept |= ~are_simple(other, skeleton_slots(other, slots))
                left_out, slots = left_out or not kept.all(), slots[kept]
            yield from (_Entry(place, n) for n in slots[self._keys(place, slots) > key].tolist())
        self.simple += left_out

    def _in_order(self, *pair: _Entry) -> tuple[_Entry, _Entry]:
        """As the scan will list them, since a concern is of the first beside the second."""
        a, b = sorted(pair, key=lambda e: (e.place, self._packs[e.place].label(e.slot).id))
        return (a, b) if self._may_lead(a.place, b.place) else (b, a)

    def _new_witness(self, entry: _Entry) -> Witness:
        pack = self._packs[entry.place]
        serial, label = int(pack.serials[entry.slot]), pack.label(entry.slot)
        return Stored(self._service, self._collections[entry.place], serial, label)

    def _pair(self, a: _Entry, b: _Entry) -> Iterator[Pair]:
        aligner, keys = Aligner(searches=SEARCHES_PER_PAIR), (self._key(a), self._key(b))
        forms = (self._tables[each.place].form_at(each.slot) for each in (a, b))
        if relation := aligner.on_the_same_sites(*forms):
            finding = _finding(self._witness(a), self._witness(b), relation)
            yield Pair(keys, as_stored(relation.fit.alignment), finding)
        elif aligner.effort.is_cut_short:
            yield Pair(keys, as_stored(None), None)


def _finding(a: Witness, b: Witness, relation: Relation) -> dict[str, Any]:
    concerns = [*Beside(a, b, names_both=True).concerns(relation), *own_concerns(a)]
    concerns += [each for each in own_concerns(b) if each.kind != "retracted"]
    listed = [each.model_dump() for each in gravest_first(concerns)]
    return {"relation": relation.name, "concerns": listed}
