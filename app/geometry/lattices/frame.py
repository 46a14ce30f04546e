"""Cell reduction, and the frame in which a 3D periodic set is searched."""

import math
from typing import NamedTuple

import numpy as np

from app.errors import Unreadable
from app.geometry.compiled import lean_kernel
from app.geometry.pointset import Floats, PointSet
from app.geometry.tolerances import (
    FLAT_CELL,
    LARGEST_COORDINATE,
    LOST_VOLUME,
    REDUCTION_GAIN,
    ROOMY_CELL,
    SHORTEST_PERIOD,
)

_SOUND, _NOT_FINITE, _TOO_LARGE, _FLAT, _TOO_SHORT = range(5)
_FAULTS = {
    _NOT_FINITE: "The cell or a position holds a value that is not a finite number.",
    _TOO_LARGE: f"The cell or a position reaches beyond {LARGEST_COORDINATE:g} Å.",
    _FLAT: "The cell is degenerate: its vectors enclose no volume. Check its lengths and angles.",
    _TOO_SHORT: f"The cell is degenerate: it repeats within {SHORTEST_PERIOD:g} Å.",
}


class Frame(NamedTuple):
    """A periodic set turned so that its reduced cell is lower triangular.

    The brick whose edges are the cell's diagonal then tiles space, so the images inside any
    upright box can be listed one axis at a time, however skewed the given cell was.
    """

    points: Floats
    """(m, 3), in Å, in the brick centred on the first point, which keeps a cluster whole."""
    cell: Floats
    """(3, 3), in Å, shortest vector first."""
    axes: Floats
    """(3, 3), orthonormal: `vector @ axes` is in the original coordinates."""


def frame_of(point_set: PointSet) -> Frame:
    """Validate a 3D periodic set and put it in its frame, once for all who ask."""
    frame: Frame | None = point_set.derived.get("frame")
    if frame is None:
        frame = point_set.derived["frame"] = _new_frame(point_set)
    return frame


def _new_frame(point_set: PointSet) -> Frame:
    # Copies give the kernels one array type, whatever the caller holds.
    points = np.array(point_set.points, np.float64, order="C")
    cell = np.array(point_set.cell, np.float64, order="C")
    if points.size == 0:
        raise Unreadable("The structure has no points.")
    if cell.shape != (3, 3) or points.shape[1:] != (3,):
        raise Unreadable(
            "This needs a set that is periodic in all 3 of 3 dimensions; this one has "
            f"points of shape {points.shape} and a cell of shape {cell.shape}."
        )
    axes = np.empty((3, 3))
    if fault := _enter_frame(points, cell, axes):
        raise Unreadable(_FAULTS[fault])
    return Frame(points, cell, axes)


@lean_kernel
def dot(left: Floats, i: int, right: Floats, j: int) -> float:
    return float(left[i, 0] * right[j, 0] + left[i, 1] * right[j, 1] + left[i, 2] * right[j, 2])


@lean_kernel
def reduce_cell(cell: Floats) -> None:
    """Minkowski-reduce a (3, 3) cell of non-zero volume in place.

    In three dimensions a sorted basis is reduced once the second vector cannot be shortened by
    the first, nor the third by the other two. Every step shortens a vector, so the loop ends.
    """
    a, b, c = range(3)
    while True:
        for i in (a, b, a):
            if dot(cell, i + 1, cell, i + 1) < dot(cell, i, cell, i):
                for x in range(3):
                    cell[i, x], cell[i + 1, x] = cell[i + 1, x], cell[i, x]
        aa, ab, bb = dot(cell, a, cell, a), dot(cell, a, cell, b), dot(cell, b, cell, b)
        steps = np.rint(ab / aa)
        if steps * (2 * ab - steps * aa) > REDUCTION_GAIN * bb:
            for x in range(3):
                cell[b, x] -= steps * cell[a, x]
            continue
        ac, bc, cc = dot(cell, a, cell, c), dot(cell, b, cell, c), dot(cell, c, cell, c)
        nearest_line = np.rint((aa * bc - ab * ac) / (aa * bb - ab * ab))
        best, along_a, along_b = REDUCTION_GAIN * cc, 0.0, 0.0
        for line in range(-1, 2):
            v = nearest_line + line
            u = np.rint((ac - v * ab) / aa)
            gain = 2 * (u * ac + v * bc - u * v * ab) - u * u * aa - v * v * bb
            if gain > best:
                best, along_a, along_b = gain, u, v
        if along_a == 0 and along_b == 0:
            return
        for x in range(3):
            cell[c, x] -= along_a * cell[a, x] + along_b * cell[b, x]


@lean_kernel
def _fault(points: Floats, cell: Floats) -> int:
    """What makes (m, 3) points and a (3, 3) cell unfit for the other kernels, if anything."""
    for values in (cell, points):
        for i in range(len(values)):
            for x in range(3):
                if not abs(values[i, x]) <= LARGEST_COORDINATE:
                    return _TOO_LARGE if math.isfinite(values[i, x]) else _NOT_FINITE
    volume, edges = 0.0, 1.0
    for x in range(3):
        y, z = (x + 1) % 3, (x + 2) % 3
        volume += cell[0, x] * (cell[1, y] * cell[2, z] - cell[1, z] * cell[2, y])
        edge = math.sqrt(dot(cell, x, cell, x))
        if edge < SHORTEST_PERIOD:
            return _TOO_SHORT
        edges *= edge
    least = LOST_VOLUME if abs(volume) > ROOMY_CELL else FLAT_CELL
    return _SOUND if abs(volume) > least * edges else _FLAT


@lean_kernel
def _enter_frame(points: Floats, cell: Floats, axes: Floats) -> int:
    """Fill the three arrays of a `Frame` in place, or return a fault.

    Only a change of basis, an isometry and lattice translations are applied: no distance changes.
    """
    fault = _fault(points, cell)
    if fault:
        return fault
    reduce_cell(cell)
    for i in range(3):
        for x in range(3):
            axes[i, x] = cell[i, x]
        for j in range(3):
            cell[i, j] = 0.0
            if j < i:
                cell[i, j] = dot(axes, i, axes, j)
                for x in range(3):
                    axes[i, x] -= cell[i, j] * axes[j, x]
        cell[i, i] = math.sqrt(dot(axes, i, axes, i))
        for x in range(3):
            axes[i, x] /= cell[i, i]
    if cell[0, 0] < SHORTEST_PERIOD:
        return _TOO_SHORT
    # Backwards, so that the first point is the last to move.
    for i in range(len(points) - 1, -1, -1):
        for x in range(3):
            points[i, x] -= points[0, x]
        u, v, w = points[i, 0], points[i, 1], points[i, 2]
        for x in range(3):
            points[i, x] = u * axes[x, 0] + v * axes[x, 1] + w * axes[x, 2]
        for j in range(2, -1, -1):
            steps = np.rint(points[i, j] / cell[j, j])
            for x in range(3):
                points[i, x] -= steps * cell[j, x]
    return _SOUND
