"""The k smallest distances from each point of a 3D periodic set."""

import math

import numpy as np

from app.errors import Unreadable
from app.geometry.compiled import LEAN, kernel, lean_kernel
from app.geometry.lattices.frame import Frame
from app.geometry.neighbors.cloud import X_SLICES, Cloud, Indices, bin_of, bounding_box, build_cloud
from app.geometry.pointset import Floats, Integers
from app.geometry.tolerances import MOST_PER_POINT, MOST_TESTS, SORT_TIE

# These steer the speed only: a row is written once its radius is known to hold k neighbours.
_FIRST_REACH = 1.15
_NEXT_REACH = 1.4
_FIRST_TRY = 1.05
_SECOND_TRY = 1.12
_CROWDED_BUCKET = 64


def neighbor_distances(frame: Frame, k: int, sources: Integers | None = None) -> Floats:
    """(m, k), in Å: the k least distances from each point, or each of `sources`, ascending."""
    sources = np.arange(len(frame.points)) if sources is None else sources
    rows = np.empty((len(sources), k))
    if not _fill_rows(frame.points, frame.cell, sources, rows):
        raise Unreadable(
            f"The points are too crowded or too unevenly spread to find {k} neighbours of each "
            "within the limits on memory and time. Check the cell and the units of the coordinates."
        )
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
def _heap_select(squares: Floats, found: int, wanted: int, ordered: Floats) -> None:
    """Sort the `wanted` smallest of `squares[:found]` into `ordered`, in n log k for any input."""
    for i in range(wanted):
        ordered[i] = math.inf
    size = wanted
    for step in range(found + wanted - 1):
        if step < found:
            value = squares[step]
            if value >= ordered[0]:
                continue
        else:
            size -= 1
            value, ordered[size] = ordered[size], ordered[0]
        hole = 0
        while 2 * hole + 1 < size:
            child = 2 * hole + 1
            if child + 1 < size and ordered[child + 1] > ordered[child]:
                child += 1
            if ordered[child] <= value:
                break
            ordered[hole] = ordered[child]
            hole = child
        ordered[hole] = value


@lean_kernel
def _bucket_select(
    squares: Floats, found: int, wanted: int, limit: float, buckets: Indices, ordered: Floats
) -> bool:
    """Sort the `wanted` smallest of `squares[:found]`, all at most `limit`, into `ordered`.

    Buckets keep the order, and an insertion sort finishes within them. Returns False, with the
    work undone, if the values crowd so that this would be slow.
    """
    if found > _CROWDED_BUCKET * wanted:
        return False
    # Neighbours get denser with distance, so fourth powers spread more evenly than squares.
    scale = (len(buckets) - 1) / (limit * limit)
    for slot in range(len(buckets)):
        buckets[slot] = 0
    for i in range(found):
        buckets[np.uint32(squares[i] * squares[i] * scale)] += 1
    total = 0
    for slot in range(len(buckets)):
        size = buckets[slot]
        buckets[slot] = total
        total += size
    for i in range(found):
        home = np.uint32(squares[i] * squares[i] * scale)
        ordered[buckets[home]] = squares[i]
        buckets[home] += 1
    last = ordered[wanted - 1]
    one, moves = np.uint64(1), 0
    for at in range(one, np.uint64(buckets[np.uint32(last * last * scale)])):
        value = ordered[at]
        above = value * (1 + SORT_TIE)
        if ordered[at - one] > above:
            hole = np.uint64(at)
            while hole and ordered[hole - one] > above:
                ordered[hole] = ordered[hole - one]
                hole -= one
                moves += 1
            ordered[hole] = value
            if moves > _CROWDED_BUCKET * wanted:
                return False
    return True


@kernel()
def _fill_rows(points: Floats, cell: Floats, sources: Integers, rows: Floats) -> bool:
    """Fill `rows` (m, k), in Å, for the (m,) `sources` of a `Frame`; False past a limit.

    A row is written only when a ball that the cloud wholly covers holds k other points, so
    nothing outside the cloud can be nearer. Points that fall short wait for a wider cloud.
    """
    count, k = rows.shape
    pending, centres = np.arange(count), sources.copy()
    radius = likely_radius(points, cell, np.arange(len(points)), k)
    reach = _FIRST_REACH * radius
    allowance = MOST_TESTS + MOST_PER_POINT * count * k
    buckets = np.empty(3 * k + 2, np.uint32)
    while count:
        cloud = build_cloud(points, cell, centres[:count], reach)
        images = len(cloud[1])
        if images == 0:
            return False
        squares, ordered = np.empty(images + 1), np.empty(images + 1)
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
            if not _bucket_select(squares, found, k + 1, trial * trial, buckets, ordered):
                _heap_select(squares, found, k + 1, ordered)
            # The smallest is the point itself.
            for j in range(k):
                rows[row, j] = math.sqrt(ordered[j + 1])
            radius = rows[row, k - 1] if rows[row, k - 1] > 1e-6 * reach else reach
        count = waiting
        radius = _SECOND_TRY * reach
        reach *= _NEXT_REACH
    return True
