"""The segments that cover a pack, for each view and invariant, built when first needed."""

import contextlib
import copy
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import get_args

import numpy as np
from filelock import FileLock
from numpy.typing import NDArray

from app.crystals.forms.encoding import decode
from app.geometry.invariants.derived import invariant_averages
from app.geometry.pointset import Integers, Singles
from app.options import Invariant, Points
from app.search.cache.columns import indexed_columns
from app.search.cache.forms import FORMS_KEPT, FormTable
from app.search.cache.pack import ALL_AND_SKELETON, KINDS, Pack
from app.search.cache.seals import SealedFile, log_rebuild
from app.search.cache.segment import Segment

SMALLEST_SAVED = 512
GROWTH = 16
CONVERSION_BATCH = 2048
MOST_HELD = 200_000
"""The most entries whose AMDs may stay in a process's memory once their vectors are made."""
SPARSE = 50
"""A source is searched without the index if fewer than one slot in this many is eligible."""
EVERY_COLUMN = slice(None)

Span = tuple[int, int]


def spans(slots: int) -> list[Span]:
    """Cut [0, slots) at the digits of its length, largest first.

    Every process finds the same spans without being told, there are at most a handful, and an
    addition seldom changes any but the last and shortest.
    """
    unit = SMALLEST_SAVED
    while unit * GROWTH <= slots:
        unit *= GROWTH
    stops = {0, slots}
    while unit >= SMALLEST_SAVED:
        stops.add(slots - slots % unit)
        unit //= GROWTH
    return list(pairwise(sorted(stops)))


def average_vectors(
    pack: Pack, invariant: Invariant, slots: Integers, columns: Integers | slice = EVERY_COLUMN
) -> Singles:
    """The (slots, columns) averages of these slots in an invariant: their AMDs, ADAs or ANDs."""
    vectors = np.empty((len(slots), len(np.arange(pack.manifest.k)[columns])), np.float32)
    for start in range(0, len(slots), CONVERSION_BATCH):
        batch = slots[start : start + CONVERSION_BATCH]
        vectors[start : start + len(batch)] = invariant_averages(
            pack.amds[batch], pack.ppcs[batch], invariant
        )[:, columns]
        # Else an import of two million would seem to take 1.6 GB more than it does.
        if len(slots) > MOST_HELD:
            pack.let_go_of_amds()
    return vectors


class Shelf:
    """The records of one view in a pack, and the segments that cover them."""

    def __init__(self, pack: Pack, points: Points, earlier: "Shelf | None") -> None:
        self.pack = pack
        self.points = points
        kind = KINDS[points]
        self.members = pack.kinds <= kind if points == "all" else pack.kinds == kind
        self._spans = spans(int(np.count_nonzero(self.members)))
        self._segments: dict[tuple[Invariant, Span], Segment] = {}
        if earlier and earlier.pack.folder == pack.folder:
            self._segments = {
                key: segment for key, segment in earlier._segments.items() if key[1] in self._spans
            }

    def segments(self, invariant: Invariant) -> list[Segment]:
        """The segments that cover the shelf, loaded or built where none is held intact."""
        for span in self._spans:
            held = self._segments.get((invariant, span))
            if held is None or not held.is_untouched():
                self._segments[invariant, span] = self._obtain(invariant, span)
        return [self._segments[invariant, span] for span in self._spans]

    def sealed_files(self) -> list[SealedFile]:
        """The files of the segments that it has mapped, with their seals."""
        return [segment.file for segment in self._segments.values() if segment.file]

    def _build(self, invariant: Invariant, span: Span) -> Segment:
        slots = np.flatnonzero(self.members)[slice(*span)]
        columns = indexed_columns(self.pack.manifest.k)
        return Segment.build(average_vectors(self.pack, invariant, slots, columns), slots)

    def _obtain(self, invariant: Invariant, span: Span) -> Segment:
        start, stop = span
        if stop - start < SMALLEST_SAVED:
            return self._build(invariant, span)
        name = f"{self.points}_{invariant}"
        path = self.pack.folder / f"{name}-{start}-{stop}.faiss"
        if segment := Segment.load(path):
            return segment
        # The file only spares other processes the work: with the disk full, search goes on.
        with contextlib.suppress(OSError), FileLock(self.pack.folder / f"{name}.lock"):
            if not (segment := Segment.load(path)):
                if path.exists():
                    log_rebuild(path)
                segment = self._build(invariant, span)
                segment.save(path)
                self._delete_superseded(name)
                segment = Segment.load(path) or segment
        return segment or self._build(invariant, span)

    def _delete_superseded(self, name: str) -> None:
        for path in self.pack.folder.glob(f"{name}-*"):
            start, stop = map(int, path.stem.split("-")[1:])
            # One that reaches farther belongs to a process at a later revision.
            if (start, stop) not in self._spans and stop <= self._spans[-1][1]:
                path.unlink(missing_ok=True)


class Source:
    """A shelf to search, and which of its pack's slots count."""

    def __init__(self, collection: str, shelf: Shelf, eligible: NDArray[np.bool_]) -> None:
        self.collection = collection
        self.pack = shelf.pack
        self.points, self.segments = shelf.points, shelf.segments
        self.eligible = eligible
        self.size = int(np.count_nonzero(eligible))
        self._shelf = shelf

    def narrowed(self, slots: NDArray[np.bool_] | None) -> "Source":
        """The source with only the slots of this mask left eligible. None leaves it as it is."""
        return (
            self if slots is None else Source(self.collection, self._shelf, self.eligible & slots)
        )

    def among(self, slots: Integers) -> "Source":
        """The source narrowed to these slot numbers, with no pass over the pack if they are few."""
        source, slots = copy.copy(self), slots[self.eligible[slots]]
        source.size, source.slots = len(slots), slots
        if not source.is_sparse:
            source.eligible = np.zeros_like(self.eligible)
            source.eligible[slots] = True
        return source

    @cached_property
    def slots(self) -> Integers:
        return np.flatnonzero(self.eligible)

    @property
    def is_sparse(self) -> bool:
        """Whether so few slots count that the index would mostly offer others.

        Only `slots`, and not `eligible`, is then sure to say which they are.
        """
        return self.size * SPARSE < len(self.eligible)


class Index:
    """All that is searched of one collection at one revision: its pack, shelves and forms."""

    def __init__(self, collection: str, pack: Pack, earlier: "Index | None" = None) -> None:
        self.collection = collection
        self.pack = pack
        self._shelves: dict[Points, Shelf] = {
            points: Shelf(pack, points, earlier._shelves[points] if earlier else None)
            for points in get_args(Points)
        }
        self._sources: dict[Points, list[Source]] = {}

    def sources(self, points: Points) -> list[Source]:
        """The sources that between them hold, once, each live entry that has such points."""
        if points not in self._sources:
            shelf = self._shelves[points]
            parts = [(shelf, shelf.members)]
            if points == "skeleton":
                parts.append((self._shelves["all"], self.pack.kinds == ALL_AND_SKELETON))
            sources = [Source(self.collection, s, slots & self.pack.alive) for s, slots in parts]
            self._sources[points] = [source for source in sources if source.size]
        return self._sources[points]

    def sealed_files(self) -> list[SealedFile]:
        """All the files that it has mapped, with their seals."""
        segments = [file for shelf in self._shelves.values() for file in shelf.sealed_files()]
        return self.pack.sealed_files + segments

    def rewound(self, next_serial: int, removed: list[int]) -> "Index":
        """The index as it was before entries from `next_serial` on came and the `removed` went."""
        pack = copy.copy(self.pack)
        pack.alive = (pack.alive | np.isin(pack.serials, removed)) & (pack.serials < next_serial)
        return Index(self.collection, pack, self)

    @cached_property
    def forms(self) -> FormTable:
        """The table of the pack's forms, in which each live entry has one eligible row."""
        pack = self.pack
        form_at = lru_cache(FORMS_KEPT)(lambda slot: decode(pack.encoded_form(slot)))
        return FormTable(
            pack.traits, self._shelves["all"].members & pack.alive, form_at, pack.forms
        )

    def size(self, points: Points = "all") -> int:
        """The number of live entries that have such points."""
        return sum(source.size for source in self.sources(points))

    def prepare(self) -> None:
        """Build or load now what a check with the default options needs."""
        for source in (*self.sources("all"), *self.sources("skeleton")):
            source.segments("pdd")
