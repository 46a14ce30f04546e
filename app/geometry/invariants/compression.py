"""A PDD's float32 rows in about 14 bits for each distance, without loss.

Most distances occur twice, in the row of each of their two atoms. So all of them are sorted into
one list, and each is kept once, as the difference of its bits from those of the one before.
Rows ascend, so it is then enough to say whose turn it is.

The bytes are little-endian 32-bit words, filled from their lowest bit:

- a word with the number of distinct distances, and the top bit set, as no distance has it;
- a word with the bits of the least;
- for each 16 differences, their width in 5 bits, and then each in that width;
- for each distance in turn, one bit if it differs from the last, and the number of its row;
- a spare word, so that two can always be read at once.
"""

import numpy as np
from numpy.typing import NDArray

from app.geometry.compiled import kernel
from app.geometry.pointset import Floats, Singles

Words = NDArray[np.uint32]

_MARK = 2**31
_BLOCK, _WIDTH_BITS, _HEADER_BITS = 16, 5, 64


def compress_rows(rows: Floats | Singles) -> bytes:
    """Of (r, k) distances that ascend in each row, rounded to float32."""
    keys = _keys(np.array(rows, np.float32, order="C").view(np.int32))
    keys.sort()
    return _compress(keys, len(rows)).tobytes()


def is_compressed(data: bytes) -> bool:
    """Up to version 0.2.0, rows were stored as they are."""
    return int.from_bytes(data[:4], "little") >= _MARK


def decompress_rows(data: bytes, size: int, k: int) -> Singles:
    rows = np.empty((size, k), np.float32)
    decompress_into(np.frombuffer(data, np.uint32), rows)
    return rows


@kernel()
def _keys(bits: NDArray[np.int32]) -> NDArray[np.int64]:
    """(r·k,): each distance's bits above its row's number. Such floats order as their bits do."""
    size, k = bits.shape
    keys, descends = np.empty((size, k), np.int64), False
    for i in range(size):
        descends |= bits[i, 0] < 0
        for j in range(1, k):
            descends |= bits[i, j] < bits[i, j - 1]
        for j in range(k):
            keys[i, j] = np.int64(bits[i, j]) << 32 | i
    if descends:
        raise ValueError("The rows of a PDD ascend from 0.")
    return keys.ravel()


@kernel(inline="always")
def _width(value: int) -> int:
    width = 0
    for step in (16, 8, 4, 2, 1):
        width += step if value >> (width + step) else 0
    return width + (value >> width)


@kernel(inline="always")
def _put(words: Words, at: int, held: int, value: int, width: int) -> tuple[int, int]:
    """Write at bit `at`, after the bits `held` of its word. Gives both for the next value."""
    held |= value << (at & 31)
    words[np.uint64(at >> 5)] = held
    return at + width, held >> ((at & 31) + width & 32)


@kernel(inline="always")
def _get(words: Words, at: int, width: int) -> int:
    word = np.uint64(at >> 5)
    pair = np.int64(words[word]) | np.int64(words[word + np.uint64(1)]) << 32
    return pair >> (at & 31) & (1 << width) - 1  # type: ignore[return-value]


@kernel()
def _compress(keys: NDArray[np.int64], size: int) -> Words:
    """Of the sorted `_keys` of `size` rows, which are overwritten."""
    steps, words = np.empty(len(keys) + 1, np.int64), np.empty(2 * len(keys) + 8, np.uint32)
    words[1] = last = keys[0] >> 32
    count = 0
    for n in range(len(keys)):
        step = steps[np.uint64(count)] = (keys[n] >> 32) - last
        last += step
        count += step > 0
        keys[n] = (keys[n] & _MARK - 1) << 1 | (step > 0)
    words[0] = _MARK | count + 1
    at, held = _HEADER_BITS, 0
    for start in range(0, count, _BLOCK):
        block, every = steps[start : min(start + _BLOCK, count)], 0
        for step in block:
            every |= step
        width = _width(every)
        at, held = _put(words, at, held, width, _WIDTH_BITS)
        for step in block:
            at, held = _put(words, at, held, step, width)
    width = _width(size - 1) + 1
    for turn in keys:
        at, held = _put(words, at, held, turn, width)
    words[at >> 5], words[(at >> 5) + 1] = held, 0
    return words[: (at >> 5) + 2]


@kernel()
def decompress_into(words: Words, rows: Singles) -> None:
    """Fill C-contiguous (r, k) `rows`, bit for bit. Damaged words never lead outside an array."""
    size, k = rows.shape
    tag_width, room = _width(size - 1) + 1, 32 * (len(words) - 1)
    count = np.int64(words[0]) - _MARK if len(words) > 2 else 0
    if not 0 < count <= size * k:
        raise ValueError("These are not compressed rows.")
    values = np.empty(size * k + 1, np.uint32)
    value = values[0] = np.int64(words[1])
    at = _HEADER_BITS
    for start in range(1, count, _BLOCK):
        stop, width = min(start + _BLOCK, count), _get(words, at, _WIDTH_BITS)
        at += _WIDTH_BITS
        if at + (stop - start) * width + size * k * tag_width > room:
            raise ValueError("The compressed rows are cut short.")
        for n in range(np.uint64(start), np.uint64(stop)):
            value += _get(words, at, width)
            values[n] = value
            at += width
    if at + size * k * tag_width > room:
        raise ValueError("The compressed rows are cut short.")
    bits, last = rows.view(np.uint32).ravel(), np.uint32(size * k - 1)
    places = np.empty(1 << tag_width - 1, np.uint32)
    for i in range(len(places)):
        places[i] = i * k
    current, left, mask = 0, size * k, (1 << tag_width) - 1
    at_once = 32 // tag_width
    while left:
        tags = _get(words, at, 32)
        for _ in range(min(at_once, left)):
            row = np.uint64((tags & mask) >> 1)
            current += tags & 1
            bits[min(places[row], last)] = values[np.uint64(current)]
            places[row] += 1
            tags >>= tag_width
        at, left = at + at_once * tag_width, max(left - at_once, 0)
