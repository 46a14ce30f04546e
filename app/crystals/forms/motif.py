"""The sites of a primitive cell, and what each holds."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from app.geometry.alignment.repeats import Pattern, with_kinds


class Site(NamedTuple):
    """A kind of site: all those that hold the same."""

    content: dict[str, float]
    """The occupancy of each element, the main one first."""
    is_split: bool = False
    """It is one of several places for one atom."""
    labels: Sequence[str] = ()

    @property
    def element(self) -> str:
        return next(iter(self.content))

    @property
    def occupancy(self) -> float:
        return sum(self.content.values())


@cache
def wholly(symbol: str) -> Site:
    return Site({symbol: 1.0})


def in_lowest_terms(counts: Sequence[int]) -> tuple[int, ...]:
    factor = math.gcd(*counts)
    return tuple([count // factor for count in counts])


@dataclass
class Motif:
    """A pattern, and what its kinds of site hold."""

    pattern: Pattern
    sites: Sequence[Site]
    labels: Sequence[str] = ()
    """The file's, for each site of the pattern. A stored form has none."""

    def __post_init__(self) -> None:
        self.elements = tuple([site.element for site in self.sites])
        self.counts: list[int] = np.bincount(self.pattern.kinds).tolist()
        self.proportions = in_lowest_terms(self.counts)

    @cached_property
    def amounts(self) -> dict[str, float]:
        """The atoms of each element in the cell."""
        amounts: dict[str, float] = {}
        for site, count in zip(self.sites, self.counts, strict=True):
            for element, occupancy in site.content.items():
                amounts[element] = amounts.get(element, 0) + occupancy * count
        return amounts

    @cached_property
    def shares(self) -> dict[str, float]:
        """The atomic fraction of each element."""
        total = sum(self.amounts.values())
        return {element: amount / total for element, amount in self.amounts.items()}

    @property
    def formula(self) -> tuple[tuple[str, ...], tuple[int, ...]]:
        return self.elements, self.proportions

    @cached_property
    def as_guest(self) -> "Motif | None":
        """For pairing with a disordered crystal: the sites that are at least half full."""
        kept = np.array([site.occupancy >= 0.5 for site in self.sites])
        cell, fractions, kinds, _ = self.pattern
        rows = np.flatnonzero(kept[kinds])
        if not len(rows):
            return None
        # An ordering repeats in its parent's cell only if all its elements count as one.
        pattern = with_kinds(cell, fractions[rows], np.zeros(len(rows), np.int64))
        return Motif(
            pattern._replace(kinds=(np.cumsum(kept) - 1)[kinds[rows]]),
            [site for site, is_kept in zip(self.sites, kept, strict=True) if is_kept],
            [self.labels[row] for row in rows.tolist()] if self.labels else (),
        )
