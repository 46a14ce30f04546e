"""The lines of `table.txt`, whose head describes them, as patterns to align with."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from itertools import product
from pathlib import Path
from typing import NamedTuple

import gemmi
import numpy as np

from app.crystals.elements import ELECTRONEGATIVITY
from app.crystals.forms.motif import in_lowest_terms
from app.crystals.forms.sharing import groupings
from app.crystals.forms.symmetry import either_hand
from app.geometry.alignment.outlines import outline_of
from app.geometry.alignment.repeats import Pattern, pattern_of
from app.geometry.pointset import Floats, PointSet, Singles

_ANIONS = frozenset({"N", "O", "F", "S", "Cl", "Se", "Br", "Te", "I"})
_ONE_SITE = 0.004
"""Fractional. The images of a site on a symmetry element differ by the table's rounding."""


class Line(NamedTuple):
    """One structure type of the table, with its sites expanded by its space group."""

    name: str
    hydrous_name: str
    """The name for a crystal whose anions hold hydrogen. Either name may be empty."""
    group: gemmi.SpaceGroup
    cell: Floats
    roles: dict[str, Floats]
    """For each role, the fractional coordinates of its sites, all of which one element fills."""


@dataclass
class Filling:
    """A type, with its roles shared out among elements."""

    line: Line
    shares: list[tuple[str, ...]]
    """The roles of each element, the rarest first."""

    @cached_property
    def pattern(self) -> Pattern:
        """The type's sites in their primitive cell, with one kind of site for each element."""
        sites = [np.vstack([self.line.roles[role] for role in each]) for each in self.shares]
        kinds = np.arange(len(sites)).repeat(list(map(len, sites)))
        return pattern_of(PointSet(np.vstack(sites) @ self.line.cell, self.line.cell), kinds)[0]

    @property
    def symmetry_kind(self) -> tuple[int, int]:
        """The type's `Symmetry.kind`: its space group, and the sites of its primitive cell."""
        return either_hand(self.line.group.number), len(self.pattern.kinds)

    @cached_property
    def is_anion(self) -> list[bool]:
        """For each element, whether it fills a role of the type's anion."""
        elements = [each[0].rstrip("'") for each in self.shares]
        anion = max(elements, key=ELECTRONEGATIVITY.__getitem__)
        return [each == anion and anion in _ANIONS for each in elements]


@cache
def _operations(symbol: str) -> Floats:
    """(n, 3, 4): each rotation of a space group, and its translation."""
    return np.array([each.float_seitz()[:3] for each in gemmi.SpaceGroup(symbol).operations()])


def _images(symbol: str, site: list[float]) -> Floats:
    images: Floats = _operations(symbol) @ [*site, 1] % 1
    stays = np.abs((images - site + 0.5) % 1 - 0.5).max(axis=1) < _ONE_SITE
    if stays.sum() == 1:
        return images
    # Exactly on its symmetry element, so that equal images round alike.
    site = (site + ((images[stays] - site + 0.5) % 1 - 0.5).mean(axis=0)).tolist()
    images = _operations(symbol) @ [*site, 1] % 1
    keys = (np.floor(images * 1e5 + 0.123) % 1e5 @ (1e10, 1e5, 1)).tolist()
    return images[[keys.index(key) for key in dict.fromkeys(keys)]]


def _cell(group: gemmi.SpaceGroup, free: list[float]) -> Floats:
    a, *rest = free
    if group.number >= 75:
        full = [a, a, *(rest or [a]), 90, 90, 120 if 143 <= group.number <= 194 else 90]
    else:
        full = free if len(free) == 6 else [*free[:3], 90, *(free[3:] or [90]), 90]
    return np.array(gemmi.UnitCell(*full).orth.mat.tolist()).T


def read_line(text: str) -> Line:
    """The structure type that one line of the table describes."""
    names, symbol, lengths, sites = (part.strip() for part in text.split("|"))
    name, _, hydrous_name = (part.strip() for part in names.partition(";"))
    group, roles = gemmi.SpaceGroup(symbol), defaultdict(list)
    for role, *place in map(str.split, sites.split(",")):
        roles[role].append(_images(symbol, [float(Fraction(each)) for each in place]))
    cell = _cell(group, list(map(float, lengths.split())))
    return Line(name, hydrous_name, group, cell, {r: np.vstack(s) for r, s in roles.items()})


def written_lines() -> list[str]:
    """The text of each line of the table that describes a type."""
    text = Path(__file__).with_name("table.txt").read_text("utf-8")
    return [line for line in text.splitlines() if line and not line.startswith("#")]


def fillings_of(line: Line) -> Iterator[tuple[tuple[int, ...], Filling]]:
    """Each way to share a type's roles out among elements, after the proportions that it gives.

    One element may fill roles that differ only in their primes.
    """
    alike = defaultdict(list)
    for role in line.roles:
        alike[role.rstrip("'")].append(role)

    def size(roles: tuple[str, ...]) -> int:
        return sum(len(line.roles[role]) for role in roles)

    for parts in product(
        *(list(groupings([(role,) for role in roles])) for roles in alike.values())
    ):
        shares = sorted((roles for part in parts for roles in part), key=size)
        yield in_lowest_terms(list(map(size, shares))), Filling(line, shares)


@cache
def _by_proportions() -> dict[tuple[int, ...], list[Filling]]:
    listed = defaultdict(list)
    for line in map(read_line, written_lines()):
        for proportions, filling in fillings_of(line):
            listed[proportions].append(filling)
    return dict(listed)


@cache
def types_with(proportions: tuple[int, ...]) -> tuple[list[Filling], Singles]:
    """The types whose elements are in these proportions, the rarest first, and their outlines."""
    fillings = _by_proportions().get(proportions, [])
    patterns = [each.pattern for each in fillings]
    outlines = np.array([outline_of(p.cell, p.repeats, len(p.kinds)) for p in patterns])
    outlines.flags.writeable = False
    return fillings, outlines
