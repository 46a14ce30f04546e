"""A pair's flags as the bits that are stored, and the order of suspicion that follows from them."""

from collections.abc import Mapping, Sequence
from typing import Literal, get_args

import numpy as np

PairFlag = Literal["copied_coordinates", "other_elements", "simple_high_symmetry"]
BITS: dict[PairFlag, int] = {flag: 1 << n for n, flag in enumerate(get_args(PairFlag))}
COPIED, OTHER_ELEMENTS, SIMPLE = BITS.values()
ALERT = 1 << len(BITS)
"""It is stored with them, and is no flag: the pair has `concerns` of this level."""


def concern_bits(concerns: Sequence[Mapping[str, str]]) -> int:
    has_alert = any(each["level"] == "alert" for each in concerns)
    return ALERT * has_alert | COPIED * any(each["kind"] == "same_coordinates" for each in concerns)


def flag_names(bits: int) -> list[PairFlag]:
    return [flag for flag, bit in BITS.items() if bits & bit]


def _rank(bits: int) -> int:
    if bits & (COPIED | ALERT):
        return 0 if bits & OTHER_ELEMENTS else 1
    if bits & OTHER_ELEMENTS:
        # Unrelated compounds of a simple type coincide whenever their cells do.
        return 5 if bits & SIMPLE else 2
    return 4 if bits & SIMPLE else 3


RANKS = np.array([_rank(bits) for bits in range(2 * ALERT)], np.uint8)
"""For each set of bits. The most suspicious is 0."""
