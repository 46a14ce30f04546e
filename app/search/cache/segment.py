"""A FAISS index over some slots of a pack, exact under L∞.

Vectors are split at medians into short lists, each with its bounding box. No vector is nearer
to a query than its box is, so scanning just the lists whose box is within a radius misses nothing.
"""

import os
import zlib
from pathlib import Path
from typing import Any, Self

import faiss
import numpy as np

from app.geometry.compiled import kernel
from app.geometry.pointset import Integers, Singles
from app.search.cache.pack_writing import flush_to_disk
from app.search.cache.seals import Seal, SealedFile, stamp_of

LIST_SIZE = 128
BOXES_AT_ONCE = 256
SPREAD_SAMPLE = 256

# Processes give the parallelism, and a child forked after OpenMP has run can hang.
faiss.omp_set_num_threads(1)


def _split_into_lists(vectors: Singles) -> list[Integers]:
    """The places of the vectors in each list, cut at the median of the most spread column."""
    lists, pending = [], [np.arange(len(vectors))]
    while pending:
        members = pending.pop()
        if len(members) <= LIST_SIZE:
            lists.append(members)
            continue
        sample = vectors[members[:: max(1, len(members) // SPREAD_SAMPLE)]]
        column = np.argmax(sample.std(axis=0))
        half = len(members) // 2
        ordered = members[np.argpartition(vectors[members, column], half)]
        pending += [ordered[half:], ordered[:half]]
    return lists


@kernel()
def _box_distances(boxes: Singles, query: Singles, reach: np.float32) -> Singles:
    """L∞ from `query` (k) to each box. `boxes` is (2, k, lists): lower corners, then upper.

    A box beyond `reach` may get less than its distance, but still more than `reach`.
    """
    distances = np.zeros(boxes.shape[2], np.float32)
    for start in range(0, len(distances), BOXES_AT_ONCE):
        stop = start + BOXES_AT_ONCE
        run = distances[start:stop]
        # Boxes in a run are neighbours, and the far columns tell crystals apart soonest.
        for column in range(boxes.shape[1] - 1, -1, -1):
            low, high = boxes[0, column][start:stop], boxes[1, column][start:stop]
            value, any_near = query[column], False
            for box in range(len(run)):
                outside = max(low[box] - value, value - high[box])
                distance = run[box] = outside if outside > run[box] else run[box]
                any_near |= distance <= reach
            if not any_near:
                break
    return distances


def _checksum(boxes: bytes, index: Seal) -> bytes:
    """One checksum of the boxes and the index, so that neither is taken with another's partner."""
    return zlib.crc32(boxes + np.array(index.checksums, np.uint32).tobytes()).to_bytes(4)


class Segment:
    """The averages of some slots in a FAISS index, with the bounding box of each of its lists."""

    def __init__(self, index: Any, boxes: Singles, file: SealedFile | None = None) -> None:
        self._index = index
        self._boxes = boxes
        self.file = file
        """The file that it maps, or None if it is only in memory."""

    @classmethod
    def build(cls, vectors: Singles, slots_of_vectors: Integers) -> Self:
        """A segment in memory of these (n, k) vectors, each of which is known by its slot."""
        lists = _split_into_lists(vectors)
        k = vectors.shape[1]
        boxes = np.empty((2, k, len(lists)), np.float32)
        # FAISS wants a centroid for each list, but is always told which lists to scan.
        centroids = faiss.IndexFlat(k, faiss.METRIC_Linf)
        centroids.add(np.zeros((len(lists), k), np.float32))
        index = faiss.IndexIVFFlat(centroids, k, len(lists), faiss.METRIC_Linf)
        for number, members in enumerate(lists):
            block, slots = vectors[members], slots_of_vectors[members]
            boxes[0, :, number], boxes[1, :, number] = block.min(axis=0), block.max(axis=0)
            codes = block.view(np.uint8)
            index.invlists.add_entries(
                number, len(slots), faiss.swig_ptr(slots), faiss.swig_ptr(codes)
            )
        index.ntotal = len(vectors)
        return cls(index, boxes)

    def save(self, path: Path) -> None:
        """Write the boxes and the index. The index file appears last, and whole."""
        boxes, draft = path.with_suffix(".boxes"), path.with_suffix(".draft")
        with draft.open("wb") as file:
            faiss.write_index(self._index, faiss.PyCallbackIOWriter(file.write))
        corners = self._boxes.tobytes()
        boxes.write_bytes(_checksum(corners, Seal.of(draft)) + corners)
        flush_to_disk(boxes)
        flush_to_disk(draft)
        draft.replace(path)

    @classmethod
    def load(cls, path: Path) -> Self | None:
        """A saved segment, mapped so that processes share it. None if it is missing or damaged."""
        try:
            stored, seal = path.with_suffix(".boxes").read_bytes(), Seal.of(path)
            # FAISS believes what it reads, so it must not see a damaged file.
            if stored[:4] != _checksum(stored[4:], seal):
                return None
            index = faiss.read_index(os.fspath(path), faiss.IO_FLAG_MMAP_IFC)
        except (OSError, RuntimeError):
            return None
        boxes = np.frombuffer(stored, np.float32, offset=4).reshape(2, index.d, index.nlist)
        # A writable copy, as a built one is, so that one compiled kernel serves both.
        return cls(index, boxes.copy(), (path, seal))

    def is_untouched(self) -> bool:
        """Whether its file, if it has one, still has the stamp that it was loaded with."""
        if self.file is None:
            return True
        path, seal = self.file
        return stamp_of(path) == seal.stamp

    def box_distances(self, query: Singles, reach: float) -> Singles:
        """The L∞ distance from `query` to each list's box, which is exact only within `reach`."""
        return _box_distances(self._boxes, query, np.float32(reach))

    def scan(self, query: Singles, lists: Integers, radius: float) -> tuple[Singles, Integers]:
        """L∞ distances and slots of the vectors in `lists` that are nearer than `radius`."""
        self._index.nprobe = len(lists)
        _, distances, slots = self._index.range_search_preassigned(
            query[None], radius, lists[None], np.zeros((1, len(lists)), np.float32)
        )
        return distances, slots
