"""Free-format text as rows of words, and rows as a cell and its atoms."""

import re
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from app.formats.files import Refusal
from app.formats.limits import ReadLimits
from app.formats.structures.description import Description, Entry
from app.formats.text.numerals import numbers, refuse_cut_number, words
from app.geometry.pointset import Floats

BOHR = 0.529177210903
"""Å, from CODATA 2018."""

Reader = Callable[[str, ReadLimits], Description]


class Row(NamedTuple):
    line: int
    words: list[str]


def alone(describe: Reader) -> Callable[[str, ReadLimits], Iterable[Entry]]:
    """The entries of a format that gives one structure."""
    return lambda text, limits: [Entry(None, partial(describe, text, limits), None)]


def rows_of(
    text: str, comments: str, limits: ReadLimits, warnings: list[str], first_line: int = 1
) -> list[Row]:
    """The lines that hold more than a comment, which any character of `comments` opens."""
    # An atom may take a few lines, for its moment, velocity and constraints.
    if text.count("\n") > 20 * max(limits.max_atoms, 10_000):
        raise limits.too_many_atoms()
    lines = re.sub(f"[{comments}].*", "", text).split("\n")
    rows = (Row(line, words(each, warnings)) for line, each in enumerate(lines, first_line))
    return [row for row in rows if row.words]


def triples(rows: Sequence[Row], column: int, what: str, warnings: list[str]) -> Floats:
    """(n, 3), from `column` on."""
    values = [numbers(row.words[column:], 3, what, row.line, warnings) for row in rows]
    return np.array(values).reshape(-1, 3)


def cell_of(rows: Sequence[Row], line: int, warnings: list[str]) -> Floats:
    if len(rows) != 3:
        raise Refusal(f"The cell needs 3 vectors, but has {len(rows)}", line)
    return triples(rows, 0, "a cell vector", warnings)


def refuse_miscount(counted: int, listed: int, line: int | None, limits: ReadLimits) -> None:
    if listed > limits.max_atoms:
        raise limits.too_many_atoms()
    if counted != listed:
        raise Refusal(f"The file counts {counted} atoms, but lists {listed}", line)


def refuse_cut_end(text: str, rows: Sequence[Row], column: int) -> None:
    """For rows whose last three words, from `column` on, may be where the file stops."""
    if rows and len(rows[-1].words) == column + 3 and text.endswith(rows[-1].words[-1]):
        values = [word for row in rows for word in row.words[column : column + 3]]
        refuse_cut_number(values, rows[-1].line)
