"""A pattern as bytes, which compiled code reads where they lie."""

import struct
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.geometry.alignment.repeats import Pattern
from app.geometry.alignment.ways import Kinds
from app.geometry.compiled import kernel
from app.geometry.pointset import Integers

Bytes = NDArray[np.uint8]

_WORD = 4
_MATRIX_WORDS = 2 * 9 * 2
"""The cell and the repeats, in double precision."""
NO_PATTERN = bytes(_WORD)


class Stored(NamedTuple):
    """Records end to end."""

    data: Bytes
    ends: Integers

    @classmethod
    def of(cls, records: Sequence[bytes]) -> "Stored":
        """Read-only, as a mapped file is, so that one compiled kernel serves both."""
        ends = np.cumsum(list(map(len, records)), dtype=np.int64).tobytes()
        return cls(np.frombuffer(b"".join(records), np.uint8), np.frombuffer(ends, np.int64))

    def at(self, row: int) -> bytes:
        return self.data[self.ends[row - 1] if row else 0 : self.ends[row]].tobytes()


def pattern_bytes(pattern: Pattern, tags: Sequence[int], counts: Sequence[int]) -> bytes:
    """The number of kinds, their tags and their counts; two matrices; and the sites."""
    listed = len(tags), *tags, *counts
    arrays = pattern.cell, pattern.repeats, pattern.fractions.astype(np.float32)
    return struct.pack(f"<{len(listed)}i", *listed) + b"".join([each.tobytes() for each in arrays])


@kernel()
def _words(data: Bytes, at: int, count: int) -> tuple[Bytes, int]:
    """A copy, which unlike the original is aligned, and where it ended."""
    return data[at : at + _WORD * count].copy(), at + _WORD * count


@kernel()
def pattern_at(data: Bytes, at: int) -> tuple[Pattern, Kinds, int]:
    """And where it ends. `NO_PATTERN` has no kinds."""
    head, at = _words(data, at, 1)
    size: int = np.int64(head.view(np.int32)[0])  # type: ignore[assignment]
    head, at = _words(data, at, 2 * size)
    listed = head.view(np.int32).astype(np.int64)
    tags, counts = listed[:size], listed[size:]
    kinds = np.empty(counts.sum(), np.int64)
    matrices, fractions, site = np.zeros((2, 3, 3)), np.empty((len(kinds), 3)), 0
    if size:
        body, at = _words(data, at, _MATRIX_WORDS)
        matrices = body.view(np.float64).reshape(2, 3, 3)
    body, at = _words(data, at, 3 * len(kinds))
    singles = body.view(np.float32)
    for kind in range(size):
        for _ in range(counts[kind]):
            kinds[site] = kind
            for x in range(3):
                fractions[site, x] = singles[3 * site + x]
            site += 1
    return Pattern(matrices[0], fractions, kinds, matrices[1]), Kinds(tags, counts), at
