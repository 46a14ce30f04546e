"""The diffraction data in a CIF, read a piece at a time, of which the lowest angles are kept."""

import io
import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from app.crystals.crystal import Crystal
from app.crystals.evidence.reflections import Reflections
from app.formats.cif.block import canonical
from app.formats.text.decoding import decode
from app.geometry.pointset import Floats

MOST_KEPT = 20_000
"""Observations. They tell a copy as surely as a million would."""
MOST_READ = 5_000_000
_AT_ONCE = 100_000
_HIGHEST_INDEX = 999

_SHELX = re.compile(r"^[ \t]*_shelx[_.]hkl_file\s*\n;", re.IGNORECASE | re.MULTILINE)
_SHELX_FIELDS = np.dtype(
    [(name, f"S{size}") for name, size in zip("hklis", (4, 4, 4, 8, 8), strict=True)]
)
_HKLF = re.compile(r"^HKLF +(\d)(?: +\S+((?: +-?[\d.]+){9}))?", re.MULTILINE)
_LOOP = re.compile(r"\n[ \t]*loop_\s+((?:_(?:diffrn_)?refln[_.]\S+\s+)+)", re.IGNORECASE)
_LOOP_END = re.compile(r"\n(?:;|[ \t]*(?:_|loop_|data_))", re.IGNORECASE)
_MEASURED = (
    ("_refln_", "f_squared_meas", "f_squared_sigma"),
    ("_refln_", "intensity_meas", "intensity_sigma"),
    ("_refln_", "f_meas", "f_sigma"),
    *(("_diffrn_refln_", "intensity_net", f"intensity_{name}") for name in ("u", "su", "sigma")),
)


class Read(NamedTuple):
    sets: list[Reflections]
    damage: list[str]
    """For each list that is damaged, how."""


def reflections_of(crystal: Crystal) -> Read:
    """From `_shelx_hkl_file`, and from the first loops of `_refln` and `_diffrn_refln`."""
    text, read = decode(crystal.source)[0], Read([], [])
    for name, pieces in _lists(text):
        rows, skipped = _lowest(pieces, crystal.point_set.cell)
        if len(rows):
            read.sets.append(Reflections(rows[:, :3].astype(np.int64), rows[:, 3], rows[:, 4]))
        if skipped or not len(rows):
            lost = f"{skipped:,} of its rows" if len(rows) else "it"
            read.damage.append(f"{name} is damaged, so {lost} could not be compared")
    return read


def _lists(text: str) -> Iterator[tuple[str, Iterator[Floats]]]:
    """The name of each, and pieces of (n, 5): indices, intensity and its uncertainty, or NaN."""
    if opening := _SHELX.search(text):
        end = text.find("\n;", opening.end())
        body = text[opening.end() : end if end >= 0 else None]
        yield "_shelx_hkl_file", _shelx_rows(body, _HKLF.search(text))
    seen = set()
    for loop in _LOOP.finditer(text):
        tags = list(map(canonical, loop[1].split()))
        for prefix, *measured in _MEASURED:
            names = [prefix + name for name in ("index_h", "index_k", "index_l", *measured)]
            if prefix not in seen and set(names) <= set(tags):
                seen.add(prefix)
                stop = _LOOP_END.search(text, loop.end() - 1)
                body = text[loop.end() : stop.start() if stop else None]
                rows = _loop_rows(body, len(tags), [tags.index(name) for name in names])
                yield (
                    f"The loop of {prefix[:-1]}",
                    map(_squared, rows) if "f_meas" in measured else rows,
                )


def _numbers(columns: Iterable[Any]) -> Floats:
    return np.column_stack(list(map(_column, columns)))


def _column(texts: Any) -> Floats:
    """NaN for each text that is no number."""
    try:
        return np.array(texts, np.float64)
    except ValueError:
        import pandas

        return np.array(pandas.to_numeric(np.array(texts, object), errors="coerce"), np.float64)


def _squared(rows: Floats) -> Floats:
    """From amplitudes."""
    return np.column_stack([rows[:, :3], rows[:, 3] ** 2, 2 * rows[:, 3] * rows[:, 4]])


def _shelx_rows(body: str, hklf: re.Match[str] | None) -> Iterator[Floats]:
    """Up to the row 0 0 0, on the axes that the HKLF instruction turns them to."""
    stream = io.BytesIO(body.encode(errors="replace"))
    turn = _numbers([hklf[2].split()]).reshape(3, 3) if hklf and hklf[2] else np.eye(3)
    while lines := stream.readlines(_AT_ONCE * _SHELX_FIELDS.itemsize):
        written = [line for line in lines if not line.isspace()]
        fields = np.array(written, f"S{_SHELX_FIELDS.itemsize}").view(_SHELX_FIELDS)
        rows = _numbers(np.char.strip(fields[name]) for name in "hklis")
        ends = np.flatnonzero(~rows[:, :3].any(axis=1))
        rows = rows[: ends[0] if len(ends) else None]
        rows[:, :3] = rows[:, :3] @ turn.T
        yield _squared(rows) if hklf and hklf[1] == "3" else rows
        if len(ends):
            return


def _loop_rows(body: str, width: int, wanted: list[int]) -> Iterator[Floats]:
    """The values of a row may lie on any number of lines."""
    stream, values = io.StringIO(body), list[str]()
    while lines := stream.readlines(_AT_ONCE * _SHELX_FIELDS.itemsize):
        values += [value for line in lines for value in line.partition("#")[0].split()]
        whole = len(values) - len(values) % width
        yield _numbers(values[column:whole:width] for column in wanted)
        del values[:whole]
    if values:
        yield np.full((1, len(wanted)), np.nan)


def _lowest(pieces: Iterator[Floats], cell: Floats) -> tuple[Floats, int]:
    """The sound rows at the lowest angles, and how many were not sound."""
    kept, skipped, total = np.empty((0, 5)), 0, 0
    for rows in pieces:
        total += len(rows)
        is_sound = (np.abs(rows) < 1e30).all(axis=1)
        is_sound &= (np.abs(rows[:, :3]) <= _HIGHEST_INDEX).all(axis=1)
        skipped += int((~is_sound).sum())
        rows = rows[is_sound]
        is_whole = np.abs(rows[:, :3] - np.rint(rows[:, :3])).max(axis=1, initial=0) < 0.01
        rows[:, :3] = np.rint(rows[:, :3])
        kept = np.vstack([kept, rows[is_whole & (rows[:, 4] > 1e-30)]])
        if len(kept) > MOST_KEPT:
            angles = np.square(kept[:, :3] @ np.linalg.inv(cell).T).sum(axis=1)
            # Below the limit, so that no reflection keeps only some of its observations.
            kept = kept[angles < np.partition(angles, MOST_KEPT)[MOST_KEPT] * (1 - 1e-9)]
        if total >= MOST_READ:
            break
    return kept, skipped
