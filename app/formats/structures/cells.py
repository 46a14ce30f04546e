"""Between the six cell parameters and cell vectors."""

import math
from collections.abc import Sequence

import numpy as np

from app.formats.files import Refusal
from app.formats.tolerances import FLAT_CELL, LONGEST_EDGE, SHORTEST_EDGE
from app.geometry.pointset import Floats

CELL_NAMES = ("a", "b", "c", "alpha", "beta", "gamma")


def cell_vectors(a: float, b: float, c: float, alpha: float, beta: float, gamma: float) -> Floats:
    """Rows a, b and c, with a along x and b in the xy plane; Å and degrees."""
    if not SHORTEST_EDGE <= min(a, b, c) <= max(a, b, c) <= LONGEST_EDGE:
        raise Refusal(
            f"The cell is degenerate: its edges are {a:g}, {b:g} and {c:g} Å, and each must be "
            f"between {SHORTEST_EDGE:g} and {LONGEST_EDGE:g} Å"
        )
    cos_a, cos_b = math.cos(math.radians(alpha)), math.cos(math.radians(beta))
    cos_g, sin_g = math.cos(math.radians(gamma)), math.sin(math.radians(gamma))
    squared = 1 - cos_a**2 - cos_b**2 - cos_g**2 + 2 * cos_a * cos_b * cos_g
    if squared < FLAT_CELL**2 or not 0 < min(alpha, beta, gamma) <= max(alpha, beta, gamma) < 180:
        raise Refusal(
            f"The cell is degenerate: angles of {alpha:g}°, {beta:g}° and {gamma:g}° enclose "
            "no volume"
        )
    rows = (
        (a, 0.0, 0.0),
        (b * cos_g, b * sin_g, 0.0),
        (c * cos_b, c * (cos_a - cos_b * cos_g) / sin_g, c * math.sqrt(squared) / sin_g),
    )
    return np.array(rows)


def cell_parameters(cell: Floats) -> tuple[float, ...]:
    rows = cell.tolist()
    lengths = [math.sqrt(x * x + y * y + z * z) for x, y, z in rows]
    a, b, c = [(x / n, y / n, z / n) for (x, y, z), n in zip(rows, lengths, strict=True)]
    return (*lengths, _angle(b, c), _angle(a, c), _angle(a, b))


def _angle(u: Sequence[float], v: Sequence[float]) -> float:
    """Between unit vectors, in degrees."""
    cosine = u[0] * v[0] + u[1] * v[1] + u[2] * v[2]
    return math.degrees(math.acos(min(max(cosine, -1.0), 1.0)))


def cell_volume(cell: Floats) -> float:
    """Å³. Written out, since LAPACK takes longer to call than a small file takes to parse."""
    (a, b, c), (d, e, f), (g, h, i) = cell.tolist()
    return float(abs(a * (e * i - f * h) - b * (d * i - f * g) + c * (d * h - e * g)))


def summed_edges(cell: Floats) -> float:
    return sum([math.hypot(*row) for row in cell.tolist()])
