"""One part of a scan, and the pairs that it leaves for the summing up."""

import io
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple, Self

import numpy as np
import orjson

from app.errors import LimitExceeded
from app.geometry.pointset import Integers
from app.operations.scans.measures import LINES, as_stored
from app.operations.scans.models import ScanOptions
from app.operations.scans.plan import (
    AnyPart,
    FormPart,
    StructurePart,
    collections_now,
    indexes_now,
    members_of,
)
from app.operations.scans.structures import StructurePairs
from app.options import ScanBy
from app.search.cache.index import Index
from app.search.pairs.forms import form_pairs
from app.search.pairs.groups import Numbers
from app.search.pairs.slabs import MOST_SLABS, load_slab
from app.search.pairs.stretches import Stretch, load_stretch
from app.search.pairs.sweep import Slab, pairs_in
from app.service.service import Service
from app.settings import Settings
from app.store.compression import compress, decompress
from app.store.scans import PER_UNIT

MOST_KEY_BYTES = 16
"""For a pair: two keys that no other pair shares."""
MOST_FINDING_BYTES = 1000
ALIGNED_AT_ONCE = 1000
MOST_HEADER_BYTES = 300 * MOST_SLABS


class PartPairs(NamedTuple):
    keys: Integers
    pairs: Numbers
    """(`LINES`, n): two places in `keys`, the distance in millionths, and any other measures."""
    findings: Sequence[Any] = ()
    """By structure: for each pair, its relation and its concerns."""
    simple: int = 0
    """Likewise, the entries that were counted and not paired."""

    def to_bytes(self) -> bytes:
        buffer = io.BytesIO()
        np.save(buffer, self.keys)
        np.save(buffer, self.pairs)
        if self.findings or self.simple:
            buffer.write(compress(orjson.dumps([self.findings, self.simple])))
        return buffer.getvalue()

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        buffer = io.BytesIO(data)
        keys, pairs, rest = np.load(buffer), np.load(buffer), buffer.read()
        return cls(keys, pairs, *(orjson.loads(decompress(rest)) if rest else ()))


def fewest_pairs_in(stored_bytes: int, by: ScanBy) -> int:
    each = 4 * LINES[by] + MOST_KEY_BYTES + MOST_FINDING_BYTES * (by == "structure")
    return (stored_bytes - MOST_HEADER_BYTES) // each


def require_few_enough(pairs: int, settings: Settings, by: ScanBy) -> None:
    if pairs > settings.max_scan_pairs:
        limit = "threshold" if by == "distance" else "max_shift or max_strain"
        advice = (
            "fewer collections" if by == "structure" else f"a smaller {limit}, or fewer collections"
        )
        raise LimitExceeded(
            f"The scan finds more than {settings.max_scan_pairs} pairs, which is the limit "
            f"(XTALIKE_MAX_SCAN_PAIRS). Use {advice}."
        )


def _near_pairs(slab: Slab, threshold: float, reach: float) -> Iterator[Numbers]:
    for first, second, distances in pairs_in(slab, threshold, reach):
        yield np.stack([first, second, np.rint(distances * PER_UNIT).astype(np.int32)])


def _aligned_pairs(stretch: Stretch, options: ScanOptions) -> Iterator[Numbers]:
    found = form_pairs(stretch.lineup, stretch.owners, options.max_strain, options.max_shift)
    rows = ((first, second, *as_stored(alignment)) for first, second, alignment in found)
    while batch := list(islice(rows, ALIGNED_AT_ONCE)):
        yield np.array(batch, np.int32).T


def _structure_part(
    service: Service, part: StructurePart, indexes: list[Index]
) -> tuple[PartPairs, int]:
    sought, pairs = (
        StructurePairs(service, part, collections_now(service, part.plan.covered), indexes),
        [],
    )
    for pair in sought:
        pairs.append(pair)
        require_few_enough(len(pairs), service.settings, "structure")
    keys, places = np.unique(np.array([p.keys for p in pairs], np.int64), return_inverse=True)
    measures = np.array([pair.measures for pair in pairs]).reshape(-1, LINES["structure"] - 2)
    lines = np.hstack([places.reshape(-1, 2), measures]).T.astype(np.int32)
    return PartPairs(keys, lines, [pair.finding for pair in pairs], sought.simple), sought.owners


def scan_part(service: Service, part: AnyPart) -> tuple[PartPairs, int]:
    """The pairs, and how many entries have now had all theirs sought."""
    plan, options = part.plan, part.plan.options
    batches, total = [np.empty((LINES[options.by], 0), np.int32)], 0
    indexes = indexes_now(service, plan.covered)
    members = members_of(indexes, plan.covered, options)
    if not members:
        return PartPairs(np.empty(0, np.int64), batches[0]), 0
    if isinstance(part, StructurePart):
        return _structure_part(service, part, indexes)
    if isinstance(part, FormPart):
        stretch = load_stretch(members, part.start, part.stop)
        keys, owners, found = stretch.keys, stretch.owners, _aligned_pairs(stretch, options)
    else:
        assert plan.axis is not None
        slab, keys = load_slab(members, plan.axis, part.start, part.stop)
        owners, found = slab.owners, _near_pairs(slab, options.threshold, plan.axis.reach)
    involved = np.zeros(len(keys), np.bool_)
    for batch in found:
        total += batch.shape[1]
        require_few_enough(total, service.settings, options.by)
        involved[batch[:2]] = True
        batches.append(batch)
    pairs = np.concatenate(batches, axis=1)
    pairs[:2] = (np.cumsum(involved, dtype=np.int32) - 1)[pairs[:2]]
    return PartPairs(keys[involved], pairs), owners
