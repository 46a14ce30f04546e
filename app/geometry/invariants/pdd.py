"""The pointwise distance distribution (PDD) of a finite or periodic set, at orders 1 to 3."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from app.errors import InvalidRequest, LimitExceeded
from app.geometry.compiled import kernel
from app.geometry.invariants.merging import merge_rows
from app.geometry.invariants.tuples import crystal_means, layout_means
from app.geometry.lattices.frame import Frame, frame_of
from app.geometry.lattices.reduction import Layout, layout_of, packing_coefficient
from app.geometry.neighbors.any_dimension import layout_distances
from app.geometry.neighbors.nearest import neighbor_distances
from app.geometry.pointset import ORBITS, Floats, Integers, PointSet
from app.geometry.tolerances import HIGHEST_ORDER, MOST_COLUMNS, MOST_DISTANCES


@dataclass(frozen=True, slots=True)
class Pdd:
    rows: Floats
    """(r, k), in Å: distances to the k nearest neighbours, merged, in lexicographic order."""
    counts: Integers
    """(r,): the points behind each row. A row's weight is its share of their sum."""
    ppc: float | None
    """The point packing coefficient, in Å: the radius of a ball with one point's volume.

    The ball and the volume are those of the periodic directions. A finite set has none.
    """
    row_of_point: Integers
    """(m,): the row that each point of the motif went into."""
    periodicity: int = 3
    order: int = 1
    """The highest order in the rows. Above 1 they hold mean distances within tuples."""

    @property
    def periodic_ppc(self) -> float:
        """The PPC, for callers that cannot do without one."""
        if self.ppc is None:
            raise InvalidRequest("This needs a periodic set: a finite set has no PPC.")
        return self.ppc


def compute_pdd(point_set: PointSet, k: int, order: int = 1) -> Pdd:
    """The PDD of one order. Raises `Unreadable` for a set that is not sound.

    No search stops before it has covered a ball that provably holds the whole row: see
    `neighbours` and `images` for order 1, and `tuples` for the others.
    """
    placed = _placed(point_set)
    check_k(point_set, k, order)
    check_size(len(placed.points), k)
    orbits = point_set.derived.get(ORBITS)
    if orbits is not None and order == 1 and isinstance(placed, Frame):
        firsts, sizes, orbit_of = _runs(orbits)
        rows, counts, row_of_orbit = merge_rows(neighbor_distances(placed, k, firsts), sizes)
        row_of_point = row_of_orbit[orbit_of]
    else:
        rows, counts, row_of_point = merge_rows(_point_rows(placed, k, order))
    return Pdd(
        rows, counts, _ppc(placed, len(placed.points)), row_of_point, len(placed.cell), order
    )


def joined_pdd(point_set: PointSet, ks: Sequence[int]) -> Pdd:
    """PDD(k₁,…,k_h): each point's rows of all orders side by side, then merged. A k may be 0."""
    placed = _placed(point_set)
    wanted = {order: k for order, k in enumerate(ks, 1) if k}
    if not wanted:
        raise InvalidRequest("At least one order needs a k of at least 1.")
    for order, k in wanted.items():
        check_k(point_set, k, order)
    check_size(len(placed.points), sum(ks))
    blocks = [_point_rows(placed, k, order) for order, k in wanted.items()]
    # Merging wants ascending rows, so each order is lifted above the one before for a while.
    floors = np.cumsum([0, *(math.ceil(block.max()) for block in blocks[:-1])])
    lift = np.repeat(floors, list(wanted.values()))
    rows, counts, row_of_point = merge_rows(np.hstack(blocks) + lift)
    ppc = _ppc(placed, len(placed.points))
    return Pdd(rows - lift, counts, ppc, row_of_point, len(placed.cell), max(wanted))


def pdd_between(point_set: PointSet, sources: Integers, targets: Integers, k: int) -> Pdd:
    """The PDD from the points numbered `sources` to their k nearest among `targets`.

    The two may overlap; no point is its own neighbour. `row_of_point` follows `sources`, and the
    PPC is that of the targets, whose density sets how the distances grow.
    """
    layout = layout_of(point_set)
    sources, targets = (_subset(chosen, len(layout.points)) for chosen in (sources, targets))
    check_k(point_set, k, 1)
    most = len(targets) - int(np.isin(sources, targets).any())
    if not len(layout.cell) and k > most:
        raise InvalidRequest(f"These points of a finite set allow k up to {most:,}, not {k:,}.")
    check_size(len(sources), k)
    rows, counts, row_of_point = merge_rows(layout_distances(layout, k, sources, targets))
    return Pdd(rows, counts, _ppc(layout, len(targets)), row_of_point, len(layout.cell))


def largest_k(point_set: PointSet, order: int = 1) -> int | None:
    """The tuples of this order at each point of a finite set; None if the set is periodic."""
    if not 1 <= order <= HIGHEST_ORDER:
        raise InvalidRequest(f"The order must be from 1 to {HIGHEST_ORDER}, not {order}.")
    return None if len(point_set.cell) else math.comb(max(len(point_set.points) - 1, 0), order)


def check_size(size: int, k: int) -> None:
    """Refuse a matrix of `size` rows and k columns that is past the limits."""
    if k > MOST_COLUMNS:
        raise LimitExceeded(f"k may be at most {MOST_COLUMNS:,}, not {k:,}. Use a smaller k.")
    if size * k > MOST_DISTANCES:
        raise LimitExceeded(
            f"{size:,} points with k = {k:,} make more than {MOST_DISTANCES:,} distances. "
            "Use a smaller cell or a smaller k."
        )


def check_k(point_set: PointSet, k: int, order: int) -> None:
    """Refuse a k or an order that the set does not allow."""
    most = largest_k(point_set, order)
    if most == 0:
        raise InvalidRequest(f"A finite set needs at least {order + 1} points at order {order}.")
    if k < 1:
        raise InvalidRequest(f"k must be at least 1, not {k}.")
    if most is not None and k > most:
        raise InvalidRequest(
            f"A finite set of {len(point_set.points):,} points allows k up to {most:,} at order "
            f"{order}, not {k:,}."
        )


def _subset(chosen: Integers, size: int) -> Integers:
    chosen = np.asarray(chosen)
    if chosen.ndim != 1 or not len(chosen) or chosen.dtype.kind not in "iu":
        raise InvalidRequest("Choose at least one point on each side, by its number.")
    if chosen.min() < 0 or chosen.max() >= size or len(np.unique(chosen)) < len(chosen):
        raise InvalidRequest(f"Chosen points must be distinct and numbered from 0 to {size - 1}.")
    return chosen


@kernel()
def _runs(numbers: Integers) -> tuple[Integers, Integers, Integers]:
    """Where each run of equal (m,) numbers starts, its length, and the run (m,) of each number."""
    firsts, sizes, run_of = np.empty_like(numbers), np.zeros_like(numbers), np.empty_like(numbers)
    run = -1
    for i in range(len(numbers)):
        if i == 0 or numbers[i] != numbers[i - 1]:
            run += 1
            firsts[run] = i
        sizes[run] += 1
        run_of[i] = run
    return firsts[: run + 1], sizes[: run + 1], run_of


def _placed(point_set: PointSet) -> Frame | Layout:
    if np.shape(point_set.cell) == (3, 3):
        return frame_of(point_set)
    return layout_of(point_set)


def _point_rows(placed: Frame | Layout, k: int, order: int) -> Floats:
    if isinstance(placed, Frame):
        return neighbor_distances(placed, k) if order == 1 else crystal_means(placed, k, order)
    if order > 1:
        return layout_means(placed, k, order)
    everyone = np.arange(len(placed.points))
    return layout_distances(placed, k, everyone, everyone)


def _ppc(placed: Frame | Layout, size: int) -> float | None:
    cell = placed.cell
    if isinstance(placed, Frame):
        return math.cbrt(cell.item(0) * cell.item(4) * cell.item(8) / (size * 4 / 3 * math.pi))
    return packing_coefficient(cell.diagonal(), size) if len(cell) else None
