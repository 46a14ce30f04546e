"""A pair's alignment as the whole numbers that are stored below its two entries, and back."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from app.options import ScanBy
from app.store.scans import PER_UNIT

if TYPE_CHECKING:
    from app.geometry.alignment.result import Alignment

MEASURES = ("volume_ratio", "strain", "rms_shift", "max_shift", "mirrored")

LINES: dict[ScanBy, int] = {"distance": 3, "form": 7, "compound": 7, "structure": 7}
"""Two entries and the distance, which by form is the RMS shift. Then the other measures."""
VOLUME_LINE = 3
"""It holds a logarithm, so that turning a pair round only changes the sign."""
MAX_SHIFT_LINE = 5
UNDECIDED = -1
"""In place of a distance, until the parts are summed up."""


def as_stored(alignment: "Alignment | None") -> list[int]:
    if alignment is None:
        return [UNDECIDED, 0, 0, 0, 0]
    found, farthest = alignment.found, float(alignment.shifts.max())
    values = found.rms_shift, math.log(alignment.volume_ratio), found.strain, farthest
    return [*(round(value * PER_UNIT) for value in values), alignment.is_mirrored]


def as_measures(stored: Sequence[int]) -> tuple[float, float, float, float, bool]:
    """In the order of `MEASURES`."""
    rms_shift, log_volume, strain, max_shift, mirrored = (value / PER_UNIT for value in stored)
    return round(math.exp(log_volume), 6), strain, rms_shift, max_shift, bool(mirrored)
