"""Symmetry operators: read from text without evaluating it, completed, and tried on a cell."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from itertools import chain
from operator import itemgetter

import numpy as np

from app.formats.structures.cells import cell_volume
from app.formats.text.numerals import MINUS_SIGNS
from app.geometry.lattices.images import metric_change
from app.geometry.pointset import Floats

_VALUE = r"(?:\d+\.?\d*|\.\d+)"
_TERM = re.compile(
    rf"([-+]*)(?:({_VALUE})(?:/({_VALUE}))?\*?)?(?:([xyz])(?:/({_VALUE}))?)?", re.ASCII
)
_SPELLINGS = MINUS_SIGNS | str.maketrans(
    {"½": "1/2", "¼": "1/4", "¾": "3/4", "⅓": "1/3", "⅔": "2/3", "⅙": "1/6", "⅚": "5/6", ";": ","}
    | dict.fromkeys(" \t\n'\"‘’“”()", "")
)
# A prime grid with an odd offset, so that no simple fraction lies on the edge of a bin.
_GRID, _OFFSET = 100_003, 0.382
_LARGEST_SPACE_GROUP = 192


@dataclass(frozen=True, slots=True)
class Operators:
    """A set of operators, equal to another whatever their order and lattice translations."""

    matrices: Floats = field(compare=False)
    """(n, 4, 4), acting on columns (x, y, z, 1); the identity is first in a group."""
    keys: frozenset[bytes]

    def __len__(self) -> int:
        return len(self.keys)

    @classmethod
    def of(cls, matrices: Iterable[Floats]) -> "Operators":
        stack = np.array(list(matrices)).reshape(-1, 4, 4)
        first: dict[bytes, int] = {}
        for index, key in enumerate(_keys(stack)):
            first.setdefault(key, index)
        return cls(stack[list(first.values())], frozenset(first))

    def misfit(self, cell: Floats) -> float:
        """The largest change that an operator makes to the metric, relative to the edges."""
        return metric_change(self.matrices, np.ascontiguousarray(cell))

    def point_group(self) -> list[tuple[int, int]]:
        """The kinds of rotation, as determinant and trace, which no change of axes alters."""
        rotations = np.unique(self.matrices[:, :3, :3].round(6) + 0.0, axis=0)
        return sorted((round(np.linalg.det(each)), round(each.trace())) for each in rotations)


def _keys(matrices: Floats) -> list[bytes]:
    grid = np.floor(matrices[:, :3] * _GRID + _OFFSET).astype(np.int64)
    grid[:, :, 3] %= _GRID
    return [each.tobytes() for each in grid]


IDENTITY = Operators.of([np.eye(4)])


@lru_cache(maxsize=256)
def primitive_axes(group: Operators) -> Floats | None:
    """A basis of the group's pure translations, as fractional rows. None if it has no centring."""
    is_pure = np.abs(group.matrices[:, :3, :3] - np.eye(3)).max(axis=(1, 2)) < 1e-6
    if is_pure.sum() < 2:
        return None
    steps, axes = group.matrices[is_pure, :3, 3] % 1, []
    # Each is the least step along one axis, of those that take none along the earlier axes.
    for axis in range(3):
        moves = np.abs(steps[:, axis] - steps[:, axis].round()) > 1 / _GRID
        axes.append(min([*steps[moves], np.eye(3)[axis]], key=itemgetter(axis)))
        steps = steps[~moves]
    return np.array(axes)


@lru_cache(maxsize=4096)
def parse_operator(text: str) -> Floats | None:
    """The matrix of '-x+1/2, Y, 0.25+z' and its kin, or None. Time reversal is ignored."""
    if len(text) > 200:
        return None
    parts = text.lower().translate(_SPELLINGS).rstrip(",").split(",")
    if len(parts) == 1:
        parts = text.lower().translate(MINUS_SIGNS).split()
    if len(parts) == 4 and parts[3] in ("1", "+1", "-1"):
        parts.pop()
    rows = [row for row in map(_parse_row, parts) if row]
    if not len(rows) == len(parts) == 3 or max(map(abs, chain(*rows))) > 1000:
        return None
    matrix = np.array([*rows, [0.0, 0.0, 0.0, 1.0]])
    return matrix if abs(cell_volume(matrix[:3, :3]) - 1) <= 1e-6 else None


@lru_cache(maxsize=1024)
def _parse_row(text: str) -> list[float] | None:
    row = [0.0] * 4
    position = 0
    while position < len(text):
        term = _TERM.match(text, position)
        if term is None:
            return None
        signs, above, below, axis, divisor = term.groups()
        scale = float(below or 1) * float(divisor or 1)
        if not (above or axis) or (position and not signs) or not scale:
            return None
        value = _meant(above or "1") / scale
        row["xyz".index(axis) if axis else 3] += -value if signs.count("-") % 2 else value
        position = term.end()
    return row


def _meant(decimal: str) -> float:
    """The fraction that a decimal stands for: 0.33 and 0.6666 are thirds."""
    value = float(decimal)
    if value.is_integer():
        return value
    places = len(decimal.partition(".")[2])
    twelfths = round(value * 12) / 12
    if places >= 2 and abs(value - twelfths) < max(0.7 * 10.0**-places, 1e-4 * (places > 3)):
        return twelfths
    simple = float(Fraction(value).limit_denominator(100))
    return simple if abs(simple - value) < 1e-5 else value


@lru_cache(maxsize=256)
def generated_group(listed: Operators) -> Operators | None:
    """The least group that holds the operators, or None if it is too large to be theirs."""
    most = max(len(listed) + 1, _LARGEST_SPACE_GROUP)
    group = {_keys(IDENTITY.matrices)[0]: IDENTITY.matrices[0]}
    generators: list[Floats] = []
    for key, matrix in zip(_keys(listed.matrices), listed.matrices, strict=True):
        if key in group:
            continue
        generators.append(matrix)
        fresh = list(group.values())
        while fresh:
            products = (np.array(fresh)[:, None] @ np.array(generators)).reshape(-1, 4, 4)
            products[:, :3, 3] %= 1
            fresh = []
            for product_key, product in zip(_keys(products), products, strict=True):
                if product_key not in group:
                    group[product_key] = product
                    fresh.append(product)
            if len(group) > most or np.abs(products).max() > 1000:
                return None
    return Operators(np.array(list(group.values())), frozenset(group))
