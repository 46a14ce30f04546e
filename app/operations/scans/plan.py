"""What a scan covers, fixed when it starts, so that its parts can run anywhere and at any time."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from pydantic import BaseModel

from app.operations.scans.models import ScanOptions
from app.options import ScanBy
from app.search.cache.index import Index
from app.search.pairs.slabs import MOST_SLABS, Axis, Mark, Member, choose_axis, cut_into_slabs
from app.search.pairs.stretches import FormMark, cut_into_stretches
from app.search.pairs.sweep import BOTH_SIDES, FIRST_SIDE, SECOND_SIDE
from app.service.access import Scope, readable_collections
from app.service.searching import Snapshot, as_searched, require_entries
from app.service.service import Service
from app.store.collections import Collection, list_collections, no_such_collection

FEWEST_OWNERS = 500
"""Entries in a part of a scan by structure."""


class Covered(Snapshot):
    side: int


class Plan(BaseModel):
    options: ScanOptions
    covered: list[Covered]
    axis: Axis | None = None
    """Of the sweep. A scan by form has none."""

    @property
    def entries(self) -> int:
        return sum(c.searched.size - c.searched.left_out for c in self.covered)


class Part(BaseModel):
    plan: Plan
    start: Mark
    stop: Mark


class FormPart(BaseModel):
    plan: Plan
    start: FormMark
    stop: FormMark


class StructurePart(BaseModel):
    plan: Plan
    start: int
    stop: int
    """Keys of entries."""


AnyPart = Part | FormPart | StructurePart
PARTS: dict[ScanBy, type[AnyPart]] = {
    "distance": Part,
    "form": FormPart,
    "compound": FormPart,
    "structure": StructurePart,
}


def plan_scan(service: Service, scope: Scope, options: ScanOptions) -> Sequence[AnyPart]:
    with service.database.reading() as connection:
        first = readable_collections(connection, scope, options.collections)
        second = readable_collections(connection, scope, options.against) if options.against else []
    if second and not options.collections:
        first = [collection for collection in first if collection not in second]
    covered = []
    for collection in sorted({*first, *second}, key=lambda collection: collection.name):
        side = FIRST_SIDE * (collection in first) + SECOND_SIDE * (collection in second)
        index = service.cache.index(collection)
        covered.append(
            Covered(
                searched=as_searched(collection, index, options.points),
                uid=collection.uid,
                next_serial=index.pack.manifest.next_serial,
                side=side if second else BOTH_SIDES,
            )
        )
    for side in (FIRST_SIDE, SECOND_SIDE):
        require_entries([c.searched for c in covered if c.side & side], options.points)
    indexes = indexes_now(service, covered)
    members = members_of(indexes, covered, options)
    if options.by == "structure":
        keys = np.sort(np.concatenate([member.keys for member in members]))
        cuts = keys[:: max(FEWEST_OWNERS, len(keys) // MOST_SLABS + 1)].tolist()
        plan = Plan(options=options, covered=covered)
        return [StructurePart(plan=plan, start=a, stop=b) for a, b in pairwise([*cuts, 2**63 - 1])]
    if options.by != "distance":
        plan = Plan(options=options, covered=covered)
        stretches = cut_into_stretches(members)
        return [FormPart(plan=plan, start=a, stop=b) for a, b in stretches]
    axis = choose_axis(members, options.invariant, options.threshold)
    plan = Plan(options=options, covered=covered, axis=axis)
    return [Part(plan=plan, start=a, stop=b) for a, b in cut_into_slabs(members, axis)]


def collections_now(service: Service, covered: list[Covered]) -> list[Collection]:
    with service.database.reading() as connection:
        existing = {collection.uid: collection for collection in list_collections(connection)}
    for each in covered:
        if each.uid not in existing:
            raise no_such_collection(each.searched.collection)
    return [existing[each.uid] for each in covered]


def indexes_now(service: Service, covered: list[Covered]) -> list[Index]:
    return [service.cache.index(each) for each in collections_now(service, covered)]


def members_of(indexes: list[Index], covered: list[Covered], options: ScanOptions) -> list[Member]:
    """The entries that were there at the start, and still are."""
    members = []
    for place, (index, each) in enumerate(zip(indexes, covered, strict=True)):
        for source in index.sources(options.points):
            slots = np.flatnonzero(source.eligible & (source.pack.serials < each.next_serial))
            members.append(Member(source, slots, place, each.side))
    return members
