"""ASE's trajectories and SQLite databases, read in memory as plain data.

ASE's readers are not called: they open a database by name, and rebuild a frame's constraints.
"""

import math
import sqlite3
import struct
from collections.abc import Iterator
from contextlib import closing
from typing import Any

import numpy as np

from app.formats.files import Refusal
from app.formats.json.values import Record
from app.formats.limits import ReadLimits
from app.formats.simulation.ase_records import parsed, record_entries
from app.formats.structures.description import Entry

_SQLITE = b"SQLite format 3\0"
SIGNATURES = (_SQLITE, b"- of UlmASE-Trajectory", b"AFFormatASE-Trajectory")
_DAMAGE = (ValueError, TypeError, LookupError, AttributeError, OverflowError, struct.error)
_TYPES = ("float64", "float32", "int64", "int32")


def entries(data: bytes, limits: ReadLimits) -> Iterator[Entry]:
    is_database = data.startswith(_SQLITE)
    try:
        yield from (_database if is_database else _trajectory)(data, limits)
    except (*_DAMAGE, sqlite3.Error) as error:
        kind = "database" if is_database else "trajectory"
        raise Refusal(f"The ASE {kind} is damaged or cut off: {str(error)[:200]}") from None


def _database(data: bytes, limits: ReadLimits) -> Iterator[Entry]:
    with closing(sqlite3.connect(":memory:", check_same_thread=False)) as connection:
        # These two bytes may ask for a write-ahead log, which is another file.
        connection.deserialize(data[:18] + b"\1\1" + data[20:])
        connection.execute("PRAGMA trusted_schema = OFF")
        connection.execute("PRAGMA cell_size_check = ON")
        # A view, a virtual table or a generated column would run the file's own SQL.
        kinds = connection.execute(
            "SELECT type, rootpage > 0 FROM sqlite_master WHERE name LIKE 'systems'"
        ).fetchall()
        if kinds != [("table", 1)] or any(
            c[6] for c in connection.execute("PRAGMA table_xinfo(systems)")
        ):
            raise Refusal("The file is an SQLite database, but not one of ASE")
        (count,) = connection.execute("SELECT count(*) FROM systems").fetchone()
        rows = connection.execute(
            "SELECT id, numbers, positions, cell, pbc, key_value_pairs FROM systems ORDER BY id"
        )
        yield from record_entries(
            ((int(id), _row(limits, *row)) for id, *row in rows), count, limits
        )


def _row(
    limits: ReadLimits, numbers: Any, positions: Any, cell: Any, pbc: Any, pairs: Any
) -> Record:
    """A damaged row has no atoms, and is refused alone."""
    # One atom past the limit is enough to be refused for it.
    most = limits.max_atoms + 1
    try:
        return {
            "numbers": np.frombuffer(numbers, "<i4")[:most].tolist(),
            "positions": np.frombuffer(positions, "<f8").reshape(-1, 3)[:most].tolist(),
            "cell": np.frombuffer(cell, "<f8").reshape(3, 3).tolist(),
            "pbc": [bool(pbc & bit) for bit in (1, 2, 4)],
            "key_value_pairs": parsed(pairs or "{}"),
        }
    except (*_DAMAGE, Refusal):
        return {}


def _trajectory(data: bytes, limits: ReadLimits) -> Iterator[Entry]:
    """Steps of one set of atoms give the last. Frames with different atoms are a collection."""
    count, table = struct.unpack_from("<2q", data, 32)
    if not 0 < count <= limits.max_members:
        yield from record_entries((), max(count, 0), limits)
    offsets = np.frombuffer(data, "<i8", count, table).tolist()
    if len(set(offsets)) < count:
        raise ValueError("frames are repeated")
    first = _frame(data, offsets[0], limits)

    def frame(offset: int) -> Record:
        # A frame repeats the atomic numbers and pbc only if they differ from the first's.
        return {key: first.get(key) for key in ("numbers", "pbc")} | _frame(data, offset, limits)

    if any(frame(offset)["numbers"] != first["numbers"] for offset in offsets):
        yield from record_entries(enumerate(map(frame, offsets), 1), count, limits)
        return
    warning = (
        f"The last of the trajectory's {count:,} frames was read. For them all, convert it: "
        "ase convert -i traj FILE frames.extxyz"
    )
    yield from record_entries([(1, frame(offsets[-1]))], 1, limits, warning if count > 1 else None)


def _frame(data: bytes, offset: int, limits: ReadLimits) -> Record:
    """A length, then JSON in which a key that ends with a dot points to an array."""
    (size,) = struct.unpack_from("<q", data, offset)
    record: Record = parsed(data[offset + 8 : offset + 8 + size])
    order = "<" if record.get("_little_endian", True) else ">"
    for key in ("numbers", "positions", "cell"):
        if f"{key}." in record:
            shape, kind, start = record[f"{key}."]["ndarray"]
            if kind not in _TYPES or not all(type(n) is int and n > 0 for n in shape):
                raise ValueError(f"{key} is not an array of numbers")
            if math.prod(shape) > 3 * max(limits.max_atoms, 3):
                raise limits.too_many_atoms()
            values = np.frombuffer(
                data, np.dtype(kind).newbyteorder(order), math.prod(shape), start
            )
            record[key] = values.reshape(shape).tolist()
    return record
