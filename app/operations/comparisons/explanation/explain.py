"""Why two structures match, or do not."""

import contextlib
from collections.abc import Iterable, Iterator, Sequence

from app.crystals.composition import UNKNOWN
from app.crystals.view import heavy_composition, without_hydrogen
from app.errors import Problem
from app.geometry.invariants.derived import rows_as
from app.geometry.invariants.pdd import Pdd, compute_pdd, largest_k
from app.geometry.pointset import PointSet
from app.geometry.transport.emd import Transport, transport
from app.operations.comparisons.explanation.matching import match_sites
from app.operations.comparisons.explanation.signs import (
    have_identical_coordinates,
    is_simple_and_symmetric,
    mismatch,
)
from app.operations.comparisons.explanation.substitutions import find_substitutions
from app.operations.comparisons.explanation.wording import Facts, sum_up
from app.operations.comparisons.models import Explanation, Flag, SiteMatch
from app.operations.comparisons.tolerances import DUPLICATE, KNOWN_FORM
from app.operations.invariants.rows import Sites
from app.options import Invariant, Points
from app.search.tolerances import DECIMALS
from app.service.analysis import Analysis

WORST_SITES = 5
HOMOMETRIC_RATIO = 2
"""A match is false if its EMD at order 2 is over this many times that at order 1, since noise moves
the two about equally."""


def worst_of(matching: Sequence[SiteMatch]) -> list[SiteMatch]:
    """The first few pairs of a matching that is sorted worst first, without any at distance 0."""
    return [match for match in matching[:WORST_SITES] if match.distance]


class Pair:
    """Two structures to be compared by their distances, with each transport solved only once."""

    def __init__(
        self, a: Analysis, b: Analysis, invariant: Invariant, threshold: float, k: int | None = None
    ) -> None:
        self.a, self.b = a, b
        self._invariant = invariant
        self._threshold = threshold
        self._k = k or a.k
        self._plans: dict[tuple[Points, Invariant], Transport] = {}

    def _point_sets(self, points: Points) -> tuple[PointSet, PointSet]:
        return self.a.view(points).point_set, self.b.view(points).point_set

    def _shared_k(self, point_sets: Iterable[PointSet], order: int = 1) -> int:
        """The largest k, up to the one asked for, that all the sets can give at this order.

        A finite set has fewer columns to give in a smaller view, and another number at another
        order.
        """
        return min([self._k, *filter(None, (largest_k(each, order) for each in point_sets))])

    def _pdds(self, points: Points, order: int = 1) -> tuple[Pdd, Pdd]:
        k = self._shared_k(self._point_sets(points), order)
        return self.a.pdd(points, order, k), self.b.pdd(points, order, k)

    def _sites(self, points: Points) -> list[Sites]:
        return [
            Sites(side.view(points), rows_as(pdd, self._invariant), pdd.counts, pdd.row_of_point)
            for side, pdd in zip((self.a, self.b), self._pdds(points), strict=True)
        ]

    def plan(self, points: Points, invariant: Invariant | None = None) -> Transport:
        """The optimal transport over these points, by default in the pair's own invariant."""
        key = (points, invariant or self._invariant)
        if key not in self._plans:
            self._plans[key] = _move(*self._pdds(points), key[1])
        return self._plans[key]

    def distance(self, points: Points) -> float:
        """The EMD between the two over these points, rounded as it is reported."""
        return round(self.plan(points).distance, DECIMALS)

    def _is_close(self, points: Points) -> bool:
        return not mismatch(*self._point_sets(points)) and self.distance(points) <= self._threshold

    def is_match(self, points: Points) -> bool:
        """Whether the distances alone show the two to be copies, or to have like skeletons."""
        return self._is_close(points) or any(self._skeleton_flags(self._skeleton_distance()))

    def explain(self, points: Points) -> Explanation:
        """Why the two match or do not, by order 1 and L∞, where the threshold has its meaning."""
        a, b = self._sites(points)
        distance, matching = self.distance(points), match_sites(a, b, self.plan(points))
        is_close, unlike = self._is_close(points), mismatch(*self._point_sets(points))
        lacks_elements = any(side.crystal.element_set == (UNKNOWN,) for side in (self.a, self.b))
        skeletons = self._skeleton_distance()
        is_match = is_close or (points == "skeleton" and self._is_one_form(skeletons))
        # Between unlike forms of one compound, unlike elements meet by chance.
        by_chance = not is_match and (self._same_composition or self._same_heavy_composition)
        substitutions = []
        if not (by_chance or lacks_elements or unlike):
            substitutions = find_substitutions(a, b, matching, distance)
        order_2, homometric = self._confirm(points) if is_match else (None, False)
        flags = list(self._skeleton_flags(skeletons))
        if homometric:
            flags = ["homometric"]
        elif is_close:
            flags = [*self._flags_of_a_copy(points, bool(substitutions)), *flags]
        least = round(self.plan(points, invariant="pdd").distance / 2, DECIMALS)
        sizes = len(a.row_of_point), len(b.row_of_point)
        facts = Facts(
            flags=flags,
            points=points,
            invariant=self._invariant,
            is_close=is_close,
            distance=distance,
            skeleton_distance=skeletons,
            order_2_distance=order_2,
            least_displacement=least,
            substitutions=substitutions,
            cell_ratio=max(sizes) / min(sizes),
            mismatch=unlike,
            lacks_elements=lacks_elements,
            has_hydrogen=any("H" in side.crystal.element_set for side in (self.a, self.b)),
            k=a.rows.shape[1],
        )
        return Explanation(
            summary=sum_up(facts),
            flags=flags,
            order_2_distance=order_2,
            least_displacement=None if unlike else least,
            substitutions=substitutions,
            worst_sites=worst_of(matching),
            matching=matching,
        )

    @property
    def _same_composition(self) -> bool:
        return self.a.crystal.composition == self.b.crystal.composition

    @property
    def _same_heavy_composition(self) -> bool:
        return heavy_composition(self.a.crystal) == heavy_composition(self.b.crystal)

    def _is_one_form(self, skeletons: float | None) -> bool:
        return skeletons is not None and skeletons <= KNOWN_FORM and self._same_heavy_composition

    def _skeleton_distance(self) -> float | None:
        points: Points = "all" if self.a.is_own_skeleton and self.b.is_own_skeleton else "skeleton"
        # A skeleton may be missing, or a single point.
        with contextlib.suppress(Problem):
            return None if mismatch(*self._point_sets(points)) else self.distance(points)
        return None

    def _confirm(self, points: Points) -> tuple[float | None, bool]:
        """The distance at order 2, and whether it shows the match to be false."""
        distances = []
        # Order 2 may be past a limit, or more than a finite set has to give.
        with contextlib.suppress(Problem):
            for order in (1, 2):
                if order == 1 and self._invariant == "pdd":
                    distances.append(self.plan(points).distance)
                    continue
                a, b = self._pdds(points, order)
                # PDA and PND ignore density, so their confirmation must too.
                scale = 1 if self._invariant == "pdd" else a.periodic_ppc / b.periodic_ppc
                distances.append(transport(a.rows, a.counts, b.rows * scale, b.counts).distance)
        if len(distances) < 2:
            return None, False
        first, second = distances
        return round(second, DECIMALS), second > DUPLICATE + HOMOMETRIC_RATIO * first

    def _flags_of_a_copy(self, points: Points, has_substitutions: bool) -> Iterator[Flag]:
        a, b = self._point_sets(points)
        if has_substitutions:
            yield "same_geometry_other_elements"
        if have_identical_coordinates(a, b):
            yield "identical_cell_and_coordinates"
        if a.periodicity and len(a.points) != len(b.points):
            yield "supercell"
        if any(map(is_simple_and_symmetric, self._pdds(points))):
            yield "simple_high_symmetry"

    def _skeleton_flags(self, skeletons: float | None) -> Iterator[Flag]:
        """The flag for how the skeletons match, if they do where all the points do not."""
        if skeletons is None or self._is_close("all"):
            return
        if skeletons <= self._threshold:
            only_hydrogens = self._match_without_hydrogen()
            yield "differs_only_in_hydrogens" if only_hydrogens else "differs_only_in_disorder"
        elif self._is_one_form(skeletons):
            yield "similar_skeleton"

    def _match_without_hydrogen(self) -> bool:
        if self.a.crystal.occupants is None and self.b.crystal.occupants is None:
            return True
        views = [without_hydrogen(side.crystal) for side in (self.a, self.b)]
        point_sets = [view.point_set for view in views if view]
        if mismatch(*point_sets):
            return False
        a, b = (compute_pdd(each, self._shared_k(point_sets)) for each in point_sets)
        return _move(a, b, self._invariant).distance <= self._threshold


def _move(a: Pdd, b: Pdd, invariant: Invariant) -> Transport:
    return transport(rows_as(a, invariant), a.counts, rows_as(b, invariant), b.counts)
