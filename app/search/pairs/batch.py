"""Groups of near copies among structures that are in no collection."""

from collections import Counter, defaultdict
from collections.abc import Callable

import numpy as np

from app.geometry.invariants.derived import average
from app.geometry.pointset import Integers, Singles
from app.geometry.transport.emd import emd_within
from app.options import Invariant
from app.search.neighbors import Query, converted_rows
from app.search.pairs.groups import Groups
from app.search.pairs.sweep import BOTH_SIDES, SAMPLE, Rows, Slab, pairs_in, sweep_column
from app.search.tolerances import DECIMALS, TIE, reach_of


def copy_leaders(
    count: int, query_at: Callable[[int], Query], invariant: Invariant, threshold: float
) -> list[int]:
    """The place of each structure's leader, which is itself if it follows no other.

    A structure follows the first one within the threshold of it that is its own leader.
    """
    leaders: list[int] = _linked(count, query_at, invariant, threshold).leaders.tolist()
    heads = defaultdict[int, list[tuple[int, Singles, Integers]]](list)
    sizes = Counter(leaders)
    for place, group in enumerate(leaders.copy()):
        # In a group of two, the step itself is the proof.
        if sizes[group] > 2:
            rows = converted_rows(query := query_at(place), invariant)
            near = (
                head
                for head, theirs, counts in heads[group]
                if round(emd_within(rows, query.counts, theirs, counts, threshold + TIE), DECIMALS)
                <= threshold
            )
            leaders[place] = next(near, place)
            heads[group] += [(place, rows, query.counts)] * (leaders[place] == place)
    return leaders


def _linked(
    count: int, query_at: Callable[[int], Query], invariant: Invariant, threshold: float
) -> Groups:
    """The groups that steps within the threshold join. Of all the PDDs, only averages are held."""
    groups = Groups(count)
    if count < 2:
        return groups
    vectors, magnitude = np.empty((count, query_at(0).rows.shape[1]), np.float32), 0.0
    for place in range(count):
        rows = converted_rows(query := query_at(place), invariant)
        vectors[place], magnitude = (
            average(rows, query.counts),
            max(magnitude, float(np.abs(rows).max())),
        )
    values = vectors[:, sweep_column(vectors[:SAMPLE], threshold)].astype(np.float64)
    order = np.argsort(values).astype(np.int32)

    def rows_of(places: Integers) -> Rows:
        chosen = [query_at(place) for place in order[places].tolist()]
        return Rows(
            np.concatenate([converted_rows(query, invariant) for query in chosen]),
            np.concatenate([query.counts for query in chosen]),
            np.cumsum([len(query.counts) for query in chosen]),
        )

    sides = np.full(len(order), BOTH_SIDES, np.uint8)
    slab = Slab(values[order], vectors[order], sides, len(order), rows_of)
    for pairs in pairs_in(slab, threshold, reach_of(threshold, magnitude)):
        groups.join(order[pairs.first], order[pairs.second])
    return groups
