"""Work that several searches share. It is counted, not timed, so that an answer never varies."""

import math

from app.geometry.alignment.bins import Flags
from app.geometry.alignment.repeats import Pattern
from app.geometry.alignment.result import Alignment
from app.geometry.alignment.search import Limits, Rules, find_alignment
from app.geometry.alignment.strays import find_strays
from app.geometry.alignment.tolerances import MOST_STEPS

STEPS_TO_START = 20_000
"""What it takes to prepare a search and to read its result, however soon it ends."""


class Effort:
    def __init__(self, searches: float = 1) -> None:
        """As much as this many of the hardest searches take."""
        self.left = int(searches * MOST_STEPS)
        self.cuts = 0
        """The searches that ended without an alignment, and without having ruled one out."""

    @property
    def is_cut_short(self) -> bool:
        return self.cuts > 0

    def spend(self, steps: int, is_cut_short: bool) -> None:
        self.left = max(self.left - steps, 0)
        self.cuts += is_cut_short

    def align(
        self,
        a: Pattern,
        b: Pattern,
        rules: Rules,
        limits: Limits,
        a_is_base: bool,
        searches: float = math.inf,
    ) -> Alignment | None:
        """One that would take more than its own share of `searches` is taken as none."""
        top, base = (b, a) if a_is_base else (a, b)
        allowed = int(min(self.left, searches * MOST_STEPS))
        found, steps, is_undone = find_alignment(top, base, rules, limits, allowed)
        is_found = len(found.pairs) > 0
        self.spend(steps + STEPS_TO_START, is_undone and not is_found and allowed == self.left)
        return Alignment(top, base, found, a_is_base) if is_found else None

    def strays(self, top: Pattern, base: Pattern, limits: Limits) -> Flags | None:
        """For each of the top's sites, whether it must be left out for the rest to align."""
        strays, steps, is_undone = find_strays(top, base, limits, self.left)
        self.spend(steps + STEPS_TO_START, is_undone)
        return strays if len(strays) else None
