"""The sites of a primitive cell, and what each holds."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from app.crystals.chemistry.bonds import Bonds
from app.crystals.composition import RANK
from app.geometry.alignment.bins import Flags
from app.geometry.alignment.repeats import Pattern, with_kinds
from app.geometry.alignment.ways import Kinds
from app.geometry.pointset import PointSet


class Site(NamedTuple):
    """A kind of site: all those that hold the same."""

    content: dict[str, float]
    """The occupancy of each element, the main one first."""
    is_split: bool = False
    """Whether it is one of several places for one atom."""
    labels: Sequence[str] = ()
    """A few of the file's labels for these sites, in a disordered crystal."""

    @property
    def element(self) -> str:
        """Its main element."""
        return next(iter(self.content))

    @property
    def occupancy(self) -> float:
        return sum(self.content.values())


@cache
def wholly(symbol: str) -> Site:
    """The kind of site that one element fills completely."""
    return Site({symbol: 1.0})


def in_lowest_terms(counts: Sequence[int]) -> tuple[int, ...]:
    """The counts divided by their greatest common divisor."""
    factor = math.gcd(*counts)
    return tuple([count // factor for count in counts])


@dataclass
class Motif:
    """A pattern, and what its kinds of site hold."""

    pattern: Pattern
    sites: Sequence[Site]
    labels: Sequence[str] = ()
    """The file's label for each site of the pattern. A stored form has none."""

    def __post_init__(self) -> None:
        self.elements = tuple([site.element for site in self.sites])
        self.tags = [RANK[element] for element in self.elements]
        self.counts: list[int] = np.bincount(self.pattern.kinds).tolist()
        self.proportions = in_lowest_terms(self.counts)

    @cached_property
    def kinds(self) -> Kinds:
        """The count of each kind of site, tagged with its main element's place in formulas."""
        return Kinds(np.array(self.tags), np.array(self.counts))

    @cached_property
    def bare(self) -> Pattern:
        """Its pattern, with the cell in which the sites nearly repeat whatever their elements."""
        cell, fractions, kinds, _ = self.pattern
        repeats = with_kinds(cell, fractions, np.zeros(len(kinds), np.int64)).repeats
        return Pattern(cell, fractions, kinds, repeats)

    @cached_property
    def bonds(self) -> Bonds:
        """The bonds among its sites, each taken as its main element."""
        cell, fractions, kinds, _ = self.pattern
        return Bonds(PointSet(fractions @ cell, cell), [self.elements[n] for n in kinds.tolist()])

    def without(self, elements: frozenset[str]) -> "Motif":
        """The motif without the sites whose main element is one of these, in the same cell."""
        is_kept = np.array([site.element not in elements for site in self.sites])
        return self.only(is_kept[self.pattern.kinds])

    def only(self, kept: Flags) -> "Motif":
        """The motif with only the sites that are `kept`, in the same cell."""
        rows = np.flatnonzero(kept)
        present, kinds = np.unique(self.pattern.kinds[rows], return_inverse=True)
        return Motif(
            self.pattern._replace(fractions=self.pattern.fractions[rows], kinds=kinds),
            [self.sites[kind] for kind in present.tolist()],
            [self.labels[row] for row in rows.tolist()] if self.labels else (),
        )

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
        """The main element of each kind of site, and their proportions in lowest terms."""
        return self.elements, self.proportions

    @cached_property
    def as_top(self) -> "Motif | None":
        """Its sites that are at least half full, to lay on a disordered base. None if none is."""
        kept = np.array([site.occupancy >= 0.5 for site in self.sites])
        if not kept.any():
            return None
        # An ordering repeats in its parent's cell only if all its elements count as one.
        full = self.only(kept[self.pattern.kinds])
        return Motif(full.bare, full.sites, full.labels)
