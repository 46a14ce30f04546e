"""JSON values checked for their type and shape, since a file may hold anything anywhere."""

from itertools import chain
from typing import Any

import numpy as np

from app.formats.files import Refusal
from app.formats.limits import ReadLimits
from app.geometry.pointset import Floats

Record = dict[str, Any]

# Its square, summed over any number of axes, is still a finite number.
_LARGEST = 1e100


def vector(value: Any, what: str, length: int | None = None) -> list[float]:
    if not isinstance(value, list) or not value or len(value) != (length or len(value)):
        raise Refusal(f"{what} must be a list of {f'{length} ' if length else ''}numbers")
    return [scalar(each, what) for each in value]


def scalar(value: Any, what: str) -> float:
    if type(value) not in (int, float) or not abs(value) <= _LARGEST:
        shown = f'the text "{value[:40]}"' if isinstance(value, str) else str(value)[:40]
        raise Refusal(f"{what} holds {'null' if value is None else shown}, not a finite number")
    return float(value)


def matrix(value: Any, what: str, width: int, height: int | None = None) -> Floats:
    if not isinstance(value, list) or len(value) != (height or len(value)):
        raise Refusal(f"{what} must be a list of {f'{height} ' if height else ''}rows")
    if (plain := plain_matrix(value, width)) is not None:
        return plain
    rows = [vector(row, f"Row {i} of {what}", width) for i, row in enumerate(value, 1)]
    return np.array(rows).reshape(-1, width)


def plain_matrix(rows: list[Any], width: int) -> Floats | None:
    """All at once, for speed. None if anything needs a closer look."""
    if set(map(type, rows)) != {list} or set(map(len, rows)) != {width}:
        return None
    numbers = list(chain.from_iterable(rows))
    if not set(map(type, numbers)) <= {int, float}:
        return None
    try:
        values = np.fromiter(numbers, np.float64, len(numbers))
    except OverflowError:
        return None
    return values.reshape(-1, width) if np.vdot(values, values) <= _LARGEST else None


def records(value: Any, what: str) -> list[Record]:
    if not isinstance(value, list) or not set(map(type, value)) <= {dict}:
        raise Refusal(f"{what} must be a list of objects")
    return value


def flags(value: Any, what: str) -> list[bool]:
    if not isinstance(value, list) or len(value) != 3 or any(v not in (0, 1) for v in value):
        raise Refusal(f"{what} must be three flags, one for each cell vector")
    return list(map(bool, value))


def check_count(sites: Any, what: str, limits: ReadLimits) -> None:
    if not isinstance(sites, list) or not sites:
        raise Refusal(f"{what} must be a list that is not empty")
    if len(sites) > limits.max_atoms:
        raise limits.too_many_atoms()
