"""A crystal's X-ray powder pattern, and how alike two patterns are.

Atoms are neutral and at rest, the powder has no texture, and the beam is unpolarised.
"""

import math
from collections import defaultdict
from typing import NamedTuple

import gemmi
import numpy as np

from app.crystals.crystal import Crystal
from app.geometry.alignment.matrices import reduced
from app.geometry.pointset import Floats, Integers

WAVELENGTH = 1.54184
"""Å: Cu Kα."""
WIDEST_ANGLE = 90.0
"""Where a pattern ends at the latest: 2θ in degrees, as are all angles here."""
MOST_REFLECTIONS, MOST_TERMS = 200_000, 2e8
"""Limits of work, which end a large cell's pattern at a lower angle. A term is one atom in one
reflection."""
MOST_PHASES = 1e7
"""A limit of work, which ends a long, thin cell's pattern at a lower angle. A phase is one atom at
one index along the longest axis."""
ONE_LINE = 1e-3
"""Degrees. A wider gap between two reflections makes them two lines."""
WEAKEST = 0.01
"""The least intensity of a line that is listed, where the strongest has 100."""
TRIANGLE = 1.5
"""Degrees. Lines count as partly one until they are this far apart (de Gelder and others, 2001)."""
RESOLUTION = 0.1
"""Degrees to either side of a line within which it is looked for in another pattern."""
TELLING = 0.1
"""The least intensity, of 100, at which a good measurement shows a line."""
ABSENT = 0.1
"""A pattern lacks a line if, near it, it has less than this share of that line's intensity."""
_LAST_TABULATED = 98
_STEP = 0.01


class Lines(NamedTuple):
    """The lines of a powder pattern."""

    angles: Floats
    """2θ in degrees, ascending."""
    intensities: Floats
    indices: Integers
    """(n, 3): one reflection of each line, on the axes of the file's cell."""


def spacing(angle: float) -> float:
    """Bragg's d, in Å, for an angle 2θ in degrees."""
    return WAVELENGTH / (2 * math.sin(math.radians(angle / 2)))


def _reduced_cell(crystal: Crystal) -> Floats:
    return reduced(np.array(crystal.point_set.cell, np.float64, order="C"))


def widest_angle(crystal: Crystal) -> float:
    """The 2θ, in degrees, up to which a crystal's pattern stays within the limits of work."""
    cell, atoms = _reduced_cell(crystal), sum(map(len, _sites_by_element(crystal).values()))
    reflections = min(MOST_REFLECTIONS, MOST_TERMS / atoms)
    reach = min(
        (reflections / (2 / 3 * math.pi * abs(np.linalg.det(cell)))) ** (1 / 3),
        min(MOST_REFLECTIONS, MOST_PHASES / atoms) / np.linalg.norm(cell, axis=1).max(),
    )
    angle = round(2 * math.degrees(math.asin(min(reach * WAVELENGTH / 2, 1))), 2)
    return min(WIDEST_ANGLE, max(angle, _STEP))


def _scattering(symbol: str, squares: Floats) -> Floats:
    """An element's scattering factors at some values of (sin θ / λ)², by the International Tables.

    Their fits end at Cf, from which heavier elements are scaled.
    """
    number = gemmi.Element(symbol).atomic_number
    fit = np.array(gemmi.Element(min(number, _LAST_TABULATED)).it92.get_coefs())
    factors: Floats = np.exp(-squares[:, None] * fit[4:8]) @ fit[:4] + fit[8]
    return factors * max(number / _LAST_TABULATED, 1)


def _sites_by_element(crystal: Crystal) -> dict[str, list[tuple[int, float]]]:
    sites = defaultdict(list)
    for point, symbol in enumerate(crystal.elements if crystal.occupants is None else ()):
        sites[symbol].append((point, 1.0))
    for point, occupants in enumerate(crystal.occupants or ()):
        for occupant in occupants:
            sites[occupant.element].append((point, occupant.occupancy))
    return sites


def lines_of(crystal: Crystal, widest: float) -> Lines:
    """A crystal's powder lines up to a 2θ of `widest` degrees, with the strongest at 100."""
    cell = _reduced_cell(crystal)
    dual, reach = np.linalg.inv(cell), 1 / spacing(widest)
    h, k, l = (np.linalg.norm(cell, axis=1) * reach).astype(int).tolist()  # noqa: E741
    # Without dispersion a reflection is as strong as its opposite, so half are enough.
    axes = np.arange(h + 1), np.arange(-k, k + 1), np.arange(-l, l + 1)
    grid = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
    inverse_d = np.linalg.norm(grid @ dual.T, axis=-1)
    is_inside = (inverse_d > 0) & (inverse_d <= reach)
    indices, inverse_d = grid[is_inside], inverse_d[is_inside]
    fractions, amplitudes = crystal.point_set.points @ dual, np.zeros(len(indices), complex)
    for symbol, sites in _sites_by_element(crystal).items():
        points, shares = zip(*sites, strict=True)
        x, y, z = (
            np.exp(2j * np.pi * np.outer(axis, own))
            for axis, own in zip(axes, fractions[list(points)].T, strict=True)
        )
        # The phase is a product over the axes, so each plane of h is one matrix product.
        sums = np.stack([(y * plane) @ z.T for plane in x * np.array(shares)])
        amplitudes += _scattering(symbol, inverse_d**2 / 4) * sums[is_inside]
    theta = np.arcsin(inverse_d * WAVELENGTH / 2)
    lorentz_polarisation = (1 + np.cos(2 * theta) ** 2) / (np.sin(theta) ** 2 * np.cos(theta))
    intensities = np.abs(amplitudes) ** 2 * lorentz_polarisation
    in_file = np.rint(indices @ (crystal.point_set.cell @ dual).T).astype(np.int64)
    # Those whose Friedel mates were not summed stand for them too.
    rows = np.arange(len(indices)).repeat(np.where(indices[:, 0], 2, 1))
    return _merged(Lines(np.degrees(2 * theta)[rows], intensities[rows], in_file[rows]))


def _merged(reflections: Lines) -> Lines:
    # What is left of an absent reflection is rounding.
    order = np.flatnonzero(reflections.intensities > 1e-6)
    if not len(order):
        return Lines(np.empty(0), np.empty(0), np.empty((0, 3), np.int64))
    order = order[np.argsort(reflections.angles[order])]
    angles, intensities, indices = (column[order] for column in reflections)
    # A gap parts two lines, and so does a hundredth of a degree, or a large cell would have none.
    is_first = (np.diff(angles, prepend=-1) > ONE_LINE) | (np.diff(angles // _STEP, prepend=-1) > 0)
    is_first &= np.diff(angles, prepend=-1) > ONE_LINE / 100
    starts, line = np.flatnonzero(is_first), is_first.cumsum() - 1
    sums = np.add.reduceat(intensities, starts)
    first_index = indices[np.arange(len(indices)), (indices != 0).argmax(axis=1)]
    indices = indices * np.sign(first_index)[:, None]
    # Each line is named by its strongest reflection, and among equals by the highest h, k, l
    # of those with the fewest minus signs.
    strength = intensities > 0.98 * np.maximum.reduceat(intensities, starts)[line]
    named = np.lexsort((*(-indices.T[::-1]), (indices < 0).sum(axis=1), ~strength, line))[starts]
    kept = 100 * sums >= WEAKEST * sums.max()
    return Lines(angles[named][kept], 100 * sums[kept] / sums.max(), indices[named][kept])


def similarity(a: Lines, b: Lines) -> float:
    """The triangle-weighted cross-correlation of two patterns: 1 if equal, 0 with no lines near."""
    if not (len(a.angles) and len(b.angles)):
        return float(len(a.angles) == len(b.angles))
    size = round(WIDEST_ANGLE / _STEP) + 1
    # A triangle is a box convolved with itself.
    box = np.ones(round(TRIANGLE / _STEP))
    u, v = (
        np.convolve(np.bincount(np.rint(angles / _STEP).astype(int), intensities, size), box)
        for angles, intensities, _ in (a, b)
    )
    return min(float(u @ v / math.sqrt((u @ u) * (v @ v))), 1.0)


def strongest_lacking(own: Lines, other: Lines, widest: float, stretch: float) -> int | None:
    """The index of the strongest line of `own` that `other` lacks, or None if it lacks none.

    The other's spacings may be off by the share `stretch`. Both patterns end at a 2θ of `widest`.
    """
    windows = RESOLUTION + np.degrees(2 * stretch * np.tan(np.radians(own.angles / 2)))
    sums = np.concatenate([[0], other.intensities.cumsum()])
    near = sums[other.angles.searchsorted(own.angles + windows)]
    near -= sums[other.angles.searchsorted(own.angles - windows)]
    # At equal total intensity, since the strongest line may be split in only one.
    near *= own.intensities.sum() / (sums[-1] or 1)
    lacking = (near < ABSENT * own.intensities) & (own.intensities >= TELLING)
    # A line near the end may have its partner just past it.
    lacking &= own.angles + windows <= widest
    return int(np.where(lacking, own.intensities, 0).argmax()) if lacking.any() else None
