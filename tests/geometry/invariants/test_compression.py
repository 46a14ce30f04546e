import numpy as np
import pytest
from numpy.testing import assert_array_equal

from app.geometry.invariants.compression import compress_rows, decompress_rows, is_compressed
from app.geometry.invariants.pdd import compute_pdd
from support.disguises import random_crystal


def plainly_compressed(rows):
    """The layout, written out. Stored data depends on it."""

    def field(value, width):
        return [int(value) >> place & 1 for place in range(width)]

    bits = rows.view(np.int32).ravel()
    order, distinct = np.argsort(bits, kind="stable"), np.unique(bits)
    stream, steps = field(2**31 + len(distinct), 32) + field(distinct[0], 32), np.diff(distinct)
    for start in range(0, len(steps), 16):
        width = int(steps[start : start + 16].max()).bit_length()
        stream += field(width, 5) + [b for s in steps[start : start + 16] for b in field(s, width)]
    for place, step in zip(order, np.diff(bits[order], prepend=distinct[0]), strict=True):
        stream += [int(step > 0), *field(place // rows.shape[1], (len(rows) - 1).bit_length())]
    stream += [0] * (64 - len(stream) % 32)
    return np.packbits(stream, bitorder="little").tobytes()


@pytest.mark.parametrize("size", [1, 2, 3, 16, 17, 130])
@pytest.mark.parametrize("k", [1, 7, 100])
def test_rows_come_back_bit_for_bit_from_the_stated_layout(size, k):
    rng = np.random.default_rng(size * k)
    for values in (
        rng.uniform(1, 9, (size, k)),
        rng.choice([0, 1e-45, 1, 1 + 2**-23, 3e38], (size, k)),
        10 ** rng.uniform(-30, 30, (size, k)),
        np.zeros((size, k)),
    ):
        rows = np.sort(values).astype(np.float32)
        data = compress_rows(rows)
        assert data == plainly_compressed(rows)
        assert is_compressed(data) and not is_compressed(rows.tobytes())
        assert_array_equal(decompress_rows(data, size, k).view(np.int32), rows.view(np.int32))


def test_a_crystal_takes_under_half_the_room():
    rows = compute_pdd(random_crystal(np.random.default_rng(0), 30), 100).rows
    assert len(compress_rows(rows)) < 2 * rows.size


@pytest.mark.parametrize("row", [[2, 1], [-1, 1]])
def test_rows_that_it_could_not_give_back_are_refused(row):
    with pytest.raises(ValueError, match="ascend"):
        compress_rows(np.array([row], np.float32))


def test_bytes_that_are_cut_short_or_not_compressed_are_refused():
    rows = np.sort(np.random.default_rng(0).uniform(1, 9, (5, 20))).astype(np.float32)
    data = compress_rows(rows)
    for damaged in (rows.tobytes(), *(data[:stop] for stop in range(0, len(data) - 4, 4))):
        with pytest.raises(ValueError, match="compressed rows"):
            decompress_rows(damaged, 5, 20)
