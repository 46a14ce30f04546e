"""The k smallest distances from each point of a 3D periodic set."""

import math

import numpy as np

from app.errors import Unreadable
from app.geometry.compiled import LEAN, kernel, lean_kernel
from app.geometry.lattices.frame import Frame
from app.geometry.neighbors.cloud import X_SLICES, Cloud, bin_of, bounding_box, build_cloud
from app.geometry.pointset import Floats, Integers
from app.geometry.tolerances import MOST_PER_POINT, MOST_TESTS, SORT_TIE

# These steer the speed only: a row is written once its radius is known to hold k neighbours.
_FIRST_REACH = 1.15
_NEXT_REACH = 1.4
_FIRST_TRY = 1.05
_SECOND_TRY = 1.12
_SPARE = 0.27
"""Room in a row for more than k, so that a ball seldom holds too many: 128 places for k = 100."""


def neighbor_distances(frame: Frame, k: int, sources: Integers | None = None) -> Floats:
    """(m, k), in Å: the k least distances from each point, or each of `sources`, ascending."""
    sources = np.arange(len(frame.points)) if sources is None else sources
    squares = np.empty((len(sources), k + 1 + int(_SPARE * k)))
    if not _fill_rows(frame.points, frame.cell, sources, k, squares):
        raise Unreadable(
            f"The points are too crowded or too unevenly spread to find {k} neighbours of each "
            "within the limits on memory and time. Check the cell and the units of the coordinates."
        )
    # NumPy sorts such short rows in vector registers, three times as fast as a kernel can.
    squares.sort()
    return _roots(squares, k)


@kernel()
def _roots(squares: Floats, k: int) -> Floats:
    """(m, k) distances from sorted squares, less the point's own. They take the squares' memory."""
    rows, row = squares.ravel()[: len(squares) * k].reshape(len(squares), k), np.empty(k)
    for i in range(len(squares)):
        for j in range(k):
            row[j] = math.sqrt(squares[i, j + 1])
        for j in range(k):
            rows[i, j] = row[j]
    return rows


@kernel()
def likely_radius(points: Floats, cell: Floats, everyone: Integers, k: int) -> float:
    """A guess, in Å, at the k-th distance, which holds also for clusters and needle-like cells."""
    volume = cell[0, 0] * cell[1, 1] * cell[2, 2]
    if len(points) > k:
        box = bounding_box(points, everyone)
        thickness = 1e-6 * cell[0, 0]
        for x in range(3):
            thickness += 0.05 * (box[1, x] - box[0, x])
        for x in range(3):
            filled = (box[1, x] - box[0, x] + thickness) / cell[x, x]
            volume *= filled if filled < 1 else 1.0
    radius: float = ((k + 1) * volume / (len(points) * 4 / 3 * math.pi)) ** (1 / 3)
    # A point's own images along a line, or in a plane, may already be enough.
    for other in ((k + 1) / 2 * cell[0, 0], math.sqrt((k + 1) * cell[0, 0] * cell[1, 1] / math.pi)):
        radius = other if other < radius else radius
    return radius


@kernel(fastmath={"contract"}, **LEAN)
def _gather(
    cloud: Cloud, x: float, y: float, z: float, radius: float, squares: Floats
) -> tuple[int, int]:
    """Write the squared distances up to `radius` Å; return their number and the number tried.

    A run of bins is cut to the ball's chord at the run's nearest edge, which drops nothing inside.
    """
    positions, _, starts, (x0, y0, z0, density, nx, ny, nz) = cloud
    width, limit = 1 / density, radius * radius
    front, back = bin_of(y - radius - y0, density, ny), bin_of(y + radius - y0, density, ny)
    bottom, top = bin_of(z - radius - z0, density, nz), bin_of(z + radius - z0, density, nz)
    found, tests = np.uint64(0), 0
    for layer in range(bottom, top + 1):
        gap_z = abs(z0 + (layer + 0.5) * width - z) - 0.5 * width
        gap_z = gap_z if gap_z > 0 else 0.0
        for line in range(front, back + 1):
            gap_y = abs(y0 + (line + 0.5) * width - y) - 0.5 * width
            gap_y = gap_y if gap_y > 0 else 0.0
            chord = limit - gap_y * gap_y - gap_z * gap_z
            if chord < 0:
                continue
            chord = math.sqrt(chord)
            run = (layer * ny + line) * nx
            start = starts[np.uint64(run + bin_of(x - chord - x0, density * X_SLICES, nx))]
            stop = starts[np.uint64(run + bin_of(x + chord - x0, density * X_SLICES, nx) + 1)]
            tests += int(stop) - int(start)
            for at in range(np.uint64(start), np.uint64(stop)):
                dx, dy, dz = positions[at, 0] - x, positions[at, 1] - y, positions[at, 2] - z
                square = dx * dx + dy * dy + dz * dz
                # Always write and advance only on a hit: a branch here would be unpredictable.
                squares[found] = square
                found += np.uint64(square <= limit)
    return int(np.int64(found)), int(np.int64(tests))


@lean_kernel
def _keep_least(squares: Floats, found: int, wanted: int, limit: float, row: Floats) -> float:
    """Fill `row` with at least the `wanted` least of `squares[:found]`, which are up to `limit`.

    The rest of the row is no less than those. Gives a guess at the last one wanted.
    """
    low, high = 0.0, limit
    # Under `wanted` lie up to `low`, and `found` up to `high`, until the two are a tie.
    while found > len(row) and high - low > SORT_TIE * high:
        middle, count = (low + high) / 2, 0
        for i in range(found):
            count += squares[i] <= middle
        if count < wanted:
            low = middle
        else:
            found, high = _keep_up_to(squares, found, middle)
    held = found if found <= len(row) else min(_keep_up_to(squares, found, low)[0], len(row))
    for i in range(held):
        row[i] = squares[i]
    for i in range(np.uint64(held), np.uint64(len(row))):
        row[i] = high
    return high * (1 + 2 * wanted / found) / 3 if found <= len(row) else high


@lean_kernel
def _keep_up_to(squares: Floats, found: int, limit: float) -> tuple[int, float]:
    """Move those to the front. Gives their number and the largest."""
    kept, largest = np.uint64(0), 0.0
    for i in range(found):
        square = squares[kept] = squares[i]
        kept += np.uint64(square <= limit)
        square = square if square <= limit else 0.0
        largest = square if square > largest else largest
    return int(np.int64(kept)), largest


@kernel()
def _fill_rows(points: Floats, cell: Floats, sources: Integers, k: int, rows: Floats) -> bool:
    """Fill `rows` (m, over k) with the least squared distances, in Å² and in any order, from the
    (m,) `sources` of a `Frame`. False past a limit.

    A row is written only when a ball that the cloud wholly covers holds k other points, so
    nothing outside the cloud can be nearer. Points that fall short wait for a wider cloud.
    """
    count = len(rows)
    pending, centres = np.arange(count), sources.copy()
    radius = likely_radius(points, cell, np.arange(len(points)), k)
    reach = _FIRST_REACH * radius
    allowance = MOST_TESTS + MOST_PER_POINT * count * k
    while count:
        cloud = build_cloud(points, cell, centres[:count], reach)
        images = len(cloud[1])
        if images == 0:
            return False
        squares = np.empty(images + 1)
        waiting = 0
        for turn in range(count):
            row, i = pending[turn], centres[turn]
            # The last point's k-th distance is the best guess at this one's.
            trial = _FIRST_TRY * radius
            for attempt in range(3):
                trial = trial if attempt < 2 and trial < reach else reach
                found, tests = _gather(
                    cloud, points[i, 0], points[i, 1], points[i, 2], trial, squares
                )
                allowance -= tests
                if found > k or trial == reach:
                    break
                trial *= _SECOND_TRY
            if allowance < 0:
                return False
            if found <= k:
                pending[waiting], centres[waiting] = row, i
                waiting += 1
                continue
            radius = math.sqrt(_keep_least(squares, found, k + 1, trial * trial, rows[row]))
            radius = radius if radius > 1e-6 * reach else reach
        count = waiting
        radius = _SECOND_TRY * reach
        reach *= _NEXT_REACH
    return True
