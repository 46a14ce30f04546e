"""The stored result of a scan: its matched entries as rows, and its pairs in packed blocks."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import orjson
from numpy.typing import NDArray
from sqlalchemy import Connection, null, select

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
    findings: NDArray[np.object_] | None = None
    """Of a scan by structure, if they were asked for: a JSON value for each pair."""

    def only(self, places: NDArray[Any]) -> "Block":
        flags, findings = (
            None if each is None else each[places] for each in (self.flags, self.findings)
        )
        return Block(self.pairs[:, places], flags, findings)


_ENTRIES = select(*scan_entries.c[MatchedEntry._fields])


Packed = tuple[bytes, bytes, bytes | None]


def pack_pairs(
    pairs: NDArray[np.int32], flags: NDArray[np.uint8], findings: Sequence[Any] = ()
) -> list[Packed]:
    return [
        (
            compress(pairs[:, span].astype("<i4").tobytes()),
            compress(flags[span].tobytes()),
            compress(orjson.dumps(findings[span])) if findings else None,
        )
        for start in range(0, pairs.shape[1], PAIRS_PER_BLOCK)
        for span in [slice(start, start + PAIRS_PER_BLOCK)]
    ]


def store_scan(
    connection: Connection,
    job: str,
    entries: Sequence[MatchedEntry],
    blocks: Sequence[Packed],
) -> None:
    insert_rows(connection, scan_entries, [(job, *entry) for entry in entries])
    insert_rows(connection, scan_pairs, [(job, n, *block) for n, block in enumerate(blocks)])


def read_blocks(
    connection: Connection,
    job: str,
    numbers: Sequence[int],
    lines: int,
    with_findings: bool = False,
) -> list[Block]:
    query = (
        select(*scan_pairs.c["data", "flags"], scan_pairs.c.findings if with_findings else null())
        .where(scan_pairs.c.job == job, scan_pairs.c.block.in_(numbers))
        .order_by(scan_pairs.c.block)
    )
    return [
        Block(
            np.frombuffer(decompress(data), "<i4").reshape(lines, -1),
            None if flags is None else np.frombuffer(decompress(flags), np.uint8),
            findings and np.array(orjson.loads(decompress(findings)), object),
        )
        for data, flags, findings, *_ in connection.execute(query)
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
