"""An alignment as a proof: two paired cells and the paired sites in them."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from app.geometry.alignment.matrices import (
    determinant,
    inverse,
    mean_cell,
    product,
    reduced,
    rounded,
    whole_multiples,
)
from app.geometry.alignment.repeats import Pattern
from app.geometry.alignment.search import Placement
from app.geometry.compiled import kernel
from app.geometry.lattices.frame import dot
from app.geometry.pointset import Floats, Integers, PointSet


class Side(NamedTuple):
    """One of the two paired cells. Row i of each side's sites is pair i."""

    primitive: Floats
    matrix: Integers
    sites: Integers
    """Their numbers in the pattern."""
    fractions: Floats

    @property
    def cell(self) -> Floats:
        return self.matrix @ self.primitive

    @property
    def point_set(self) -> PointSet:
        return PointSet(self.fractions @ self.cell, self.cell)


@dataclass
class Alignment:
    """Of a onto b. What takes time is worked out only when asked for."""

    top: Pattern
    base: Pattern
    found: Placement
    a_is_base: bool

    @property
    def volume_ratio(self) -> float:
        top, base = determinant(self.top.cell), determinant(self.base.cell)
        ratio = top / base / abs(determinant(self.found.matrix))
        return 1 / ratio if self.a_is_base else ratio

    @property
    def is_mirrored(self) -> bool:
        return determinant(self.found.matrix) < 0

    @property
    def sites(self) -> tuple[Integers, Integers]:
        tops, bases = self.found.pairs[:, :2].T.astype(np.int64)
        return (bases, tops) if self.a_is_base else (tops, bases)

    @cached_property
    def cells(self) -> tuple[int, int]:
        """How many of a's cells, and of b's, the paired cell holds."""
        tops = len(self.found.pairs) // len(self.top.kinds)
        bases = round(tops * abs(determinant(self.found.matrix)))
        return (bases, tops) if self.a_is_base else (tops, bases)

    @cached_property
    def unpaired(self) -> tuple[Integers, Floats]:
        """The base's sites that stay empty, and their fractional places in its paired cell."""
        side = self.sides[not self.a_is_base]
        box = np.diag(whole_multiples(inverse(side.matrix.astype(np.float64)))).astype(np.int64)
        steps, back = np.indices(tuple(box)).reshape(3, -1).T, np.linalg.inv(side.matrix)
        places = ((self.base.fractions[:, None] + steps) @ back).reshape(-1, 3)
        sites = np.arange(len(self.base.kinds)).repeat(len(steps))

        def seats(sites: Integers, places: Floats) -> Integers:
            """A number for each site and each of its cells, whichever image is given."""
            cells = np.rint((places - self.base.fractions[sites] @ back) * len(steps))
            numbers: Integers = np.ravel_multi_index(
                (sites, *cells.astype(np.int64).T),
                (len(self.base.kinds), *[len(steps)] * 3),
                "wrap",
            )
            return numbers

        is_empty = ~np.isin(seats(sites, places), seats(side.sites, side.fractions))
        return sites[is_empty], places[is_empty] - np.floor(places[is_empty] + 1e-6)

    @cached_property
    def _laid_out(self) -> tuple[Floats, Floats, Floats, Floats, Floats, Floats]:
        return _lay_out(self.top.cell, self.base.cell, self.found, self.a_is_base)

    @cached_property
    def sides(self) -> tuple[Side, Side]:
        """In a's reduced basis, with a's sites inside the cell, and b's next to their partners."""
        a, b = (self.base, self.top) if self.a_is_base else (self.top, self.base)
        (of_a, of_b, ours, theirs, _, _), sites = self._laid_out, self.sites
        return (
            Side(a.cell, of_a.astype(np.int64), sites[0], ours),
            Side(b.cell, of_b.astype(np.int64), sites[1], theirs),
        )

    @property
    def translation(self) -> Floats:
        """Added to b's fractional coordinates, it lays them on a's."""
        return self._laid_out[4]

    @property
    def shifts(self) -> Floats:
        """(n,), in Å, in the cell whose metric is the mean of the two."""
        return self._laid_out[5]


@kernel()
def _lay_out(
    top: Floats, base: Floats, found: Placement, a_is_base: bool
) -> tuple[Floats, Floats, Floats, Floats, Floats, Floats]:
    """The matrices of a and b, their paired sites, the translation and the shifts."""
    size, of_a = len(found.pairs), whole_multiples(found.matrix)
    of_b = of_base = rounded(product(of_a, found.matrix))
    a, b, ours, theirs = top, base, found.pairs[:, 2:5].copy(), found.pairs[:, 5:].copy()
    if a_is_base:
        a, b, of_a, of_b, ours, theirs = b, a, of_b, of_a, theirs, ours
    change = rounded(product(reduced(product(of_a, a)), inverse(product(of_a, a))))
    of_a, of_b, back = (
        product(change, of_a),
        product(change, of_b),
        inverse(product(change, of_base)),
    )
    ours, theirs, moves = product(ours, back), product(theirs, back), np.empty((size, 3))
    translation, shifts = np.zeros(3), np.empty(size)
    for x in range(3):
        for i in range(size):
            translation[x] += (ours[i, x] - theirs[i, x]) / size
        edges = np.rint(translation[x])
        for i in range(size):
            moves[i, x], whole = (
                ours[i, x] - theirs[i, x] - translation[x],
                np.floor(ours[i, x] + 1e-6),
            )
            ours[i, x], theirs[i, x] = ours[i, x] - whole, theirs[i, x] + edges - whole
        translation[x] -= edges
    moves = product(moves, mean_cell(product(of_a, a), product(of_b, b)))
    for i in range(size):
        shifts[i] = math.sqrt(dot(moves, i, moves, i))
    return of_a, of_b, ours, theirs, translation, shifts


def comes_first(a: Pattern, b: Pattern) -> bool:
    """Any fixed order of patterns will do to choose the base, so that both ways round agree."""
    if len(a.kinds) != len(b.kinds):
        return len(a.kinds) < len(b.kinds)
    return (a.cell.tobytes(), a.fractions.tobytes()) <= (b.cell.tobytes(), b.fractions.tobytes())
