"""The stored result of a scan: its matched entries as rows, and its pairs in packed blocks."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection, select

from app.store.bulk import in_batches, insert_rows
from app.store.compression import compress, decompress
from app.store.tables import scan_entries, scan_pairs

PAIRS_PER_BLOCK = 10_000
PER_UNIT = 1_000_000
"""Distances are stored as whole millionths, which is all the digits that they have."""


class MatchedEntry(NamedTuple):
    number: int
    group_number: int
    collection: str
    id: str
    formula: str
    composition: str
    matches: int
    form: int | None = None
    digest: str | None = None


class Block(NamedTuple):
    pairs: NDArray[np.int32]
    """As many lines as were packed: first entries, second entries, distances, and any others."""
    flags: NDArray[np.uint8] | None

    def only(self, places: NDArray[Any]) -> "Block":
        return Block(self.pairs[:, places], None if self.flags is None else self.flags[places])


_ENTRIES = select(*scan_entries.c[MatchedEntry._fields])


def pack_pairs(pairs: NDArray[np.int32], flags: NDArray[np.uint8]) -> list[tuple[bytes, bytes]]:
    return [
        (compress(pairs[:, span].astype("<i4").tobytes()), compress(flags[span].tobytes()))
        for start in range(0, pairs.shape[1], PAIRS_PER_BLOCK)
        for span in [slice(start, start + PAIRS_PER_BLOCK)]
    ]


def store_scan(
    connection: Connection,
    job: str,
    entries: Sequence[MatchedEntry],
    blocks: Sequence[tuple[bytes, bytes]],
) -> None:
    insert_rows(connection, scan_entries, [(job, *entry) for entry in entries])
    insert_rows(connection, scan_pairs, [(job, n, *block) for n, block in enumerate(blocks)])


def read_blocks(
    connection: Connection, job: str, numbers: Sequence[int], lines: int
) -> list[Block]:
    query = (
        select(*scan_pairs.c["data", "flags"])
        .where(scan_pairs.c.job == job, scan_pairs.c.block.in_(numbers))
        .order_by(scan_pairs.c.block)
    )
    return [
        Block(
            np.frombuffer(decompress(data), "<i4").reshape(lines, -1),
            None if flags is None else np.frombuffer(decompress(flags), np.uint8),
        )
        for data, flags in connection.execute(query)
    ]


def entries_numbered(
    connection: Connection, job: str, numbers: Sequence[int]
) -> dict[int, MatchedEntry]:
    query = _ENTRIES.where(scan_entries.c.job == job)
    return {
        row[0]: MatchedEntry(*row)
        for batch in in_batches(numbers)
        for row in connection.execute(query.where(scan_entries.c.number.in_(batch)))
    }


def entries_in_groups(
    connection: Connection, job: str, groups: Sequence[int]
) -> list[MatchedEntry]:
    query = _ENTRIES.where(scan_entries.c.job == job)
    return sorted(
        MatchedEntry(*row)
        for batch in in_batches(groups)
        for row in connection.execute(query.where(scan_entries.c.group_number.in_(batch)))
    )


def all_entries(connection: Connection, job: str) -> list[MatchedEntry]:
    rows = connection.execute(_ENTRIES.where(scan_entries.c.job == job)).all()
    return list(map(MatchedEntry._make, rows))
