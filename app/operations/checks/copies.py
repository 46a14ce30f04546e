"""The entries with a structure's distances, and the verdict that follows from them."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from app.crystals.view import heavy_composition
from app.operations.checks.models import CheckOptions, Verdict
from app.operations.comparisons.tolerances import DUPLICATE, KNOWN_FORM
from app.options import Points
from app.search.chemistry import Chemistry
from app.search.neighbors import Hit
from app.service.analysis import Analysis
from app.service.results import NeighborList
from app.service.searching import Search, as_query


class Copies(NamedTuple):
    """The entries nearest to a structure by their distances, and the verdict that they give."""

    listed: NeighborList
    nearest: list[Hit]
    novelty: float | None
    verdict: Verdict
    hits: list[Hit]
    """The entries behind the verdict: those within the threshold, or with a like skeleton."""
    points: Points
    """The points by which the `hits` match the structure."""


def find_copies(search: Search, analysis: Analysis, options: CheckOptions) -> Copies:
    """A structure's neighbours and its verdict by them, which is not yet ever `known_form`."""
    points, threshold, count = options.points, options.threshold, max(options.neighbors, 1)
    query, composition = as_query(analysis.pdd(points)), analysis.crystal.composition
    listed, hits = search.neighbors(query, composition)
    is_narrowed = options.max_distance is not None
    # The verdict rests on the nearest entries, even those that the options keep off the list.
    if not options.neighbors or (is_narrowed and (options.max_distance or 0) < threshold):
        hits = nearest_hits(search, analysis, count, threshold)
    closest = hits
    if not hits and options.neighbors and is_narrowed:
        closest = nearest_hits(search, analysis, 1, np.inf)
    novelty = closest[0].distance if closest else None
    behind = [hit for hit in hits if hit.distance <= threshold]
    return Copies(listed, hits, novelty, verdict_at(novelty, threshold), behind, points)


def nearest_hits(search: Search, analysis: Analysis, count: int, radius: float) -> list[Hit]:
    """The `count` nearest entries within `radius`, of those that the options let through."""
    points, alike = search.options.points, Chemistry(composition=analysis.crystal.composition)
    return search.hits(as_query(analysis.pdd(points)), points, count, radius, search.if_same(alike))


def verdict_at(novelty: float | None, threshold: float) -> Verdict:
    """The verdict at this distance from the nearest entry, before skeletons are looked at."""
    if novelty is None or novelty > threshold:
        return "novel"
    return "duplicate" if novelty <= DUPLICATE else "near_duplicate"


def like_skeletons(
    search: Search, analysis: Analysis, count: int, parted: Collection[tuple[str, int]]
) -> list[Hit]:
    """The `count` nearest entries whose skeletons are like the structure's.

    `parted` has the collection and serial of entries to leave out, as their hydrogen tells them
    from it. A hydride gets none: it is like no other crystal for its metal atoms alone. An entry
    that is one is still found within the threshold, since it may be copied without its hydrogen.
    """
    is_hydride = "H" in analysis.crystal.element_set and analysis.form.hydrogen.as_hydride
    if not analysis.has("skeleton") or is_hydride:
        return []
    query, threshold = as_query(analysis.pdd("skeleton")), search.options.threshold
    alike, wanted = (
        Chemistry(heavy_composition=heavy_composition(analysis.crystal)),
        count + len(parted),
    )
    # The same query has just found nothing among the entries that are their own skeletons.
    is_repeated = analysis.is_own_skeleton and search.options.points == "all"
    searched: Points | None = "all" if is_repeated else None
    found = {
        hit
        for chemistry, radius, but in (
            (search.if_same(alike), threshold, searched),
            (alike._replace(has_no_hydride=True), KNOWN_FORM, None),
        )
        for hit in search.hits(query, "skeleton", wanted, radius, chemistry, but)
    }
    return [hit for hit in sorted(found) if (hit.collection, hit.serial) not in parted][:count]
