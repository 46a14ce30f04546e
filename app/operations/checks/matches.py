"""The entries behind a verdict, each with what tells it from the structure."""

from collections.abc import Iterator, Sequence

from app.errors import Problem
from app.operations.checks.copies import Copies
from app.operations.checks.models import Match, Relative
from app.operations.comparisons.explanation.explain import Pair
from app.operations.comparisons.explanation.relation import with_relation
from app.operations.comparisons.models import Explanation
from app.options import Points
from app.search.neighbors import Hit, distance_to
from app.search.relatives.finding import Related
from app.service.analysis import Analysis
from app.service.reading import analyze_entry
from app.service.searching import Search, as_neighbor, as_query
from app.store.entries import originals_by_serial


def read_again(
    search: Search, hits: Sequence[Hit], points: Points
) -> Iterator[tuple[Hit, Analysis | str]]:
    """Each hit with its entry as read from the original file, or a sentence on why it cannot be."""
    settings = search.service.settings
    with search.service.database.reading() as connection:
        originals = {
            collection.name: originals_by_serial(
                connection, collection, [h.serial for h in hits if h.collection == collection.name]
            )
            for collection in search.collections
        }
    for hit in hits:
        if (original := originals[hit.collection].get(hit.serial)) is None:
            yield hit, "The entry was deleted or replaced during the check."
            continue
        try:
            (entry := analyze_entry(original, settings)).pdd(points)
            yield hit, entry
        except Problem as problem:
            yield hit, _unexplained(problem)


def _unexplained(problem: Problem) -> str:
    return f"The match cannot be explained: {problem.detail}"


def explained_matches(
    search: Search, analysis: Analysis, copies: Copies, relatives: Sequence[Relative]
) -> list[Match]:
    """A match for each entry behind the verdict, explained by comparing it with the structure."""
    reports, matches = {(each.collection, each.id): each for each in relatives}, []
    for hit, entry in read_again(search, copies.hits, copies.points):
        explanation = _explain(search, analysis, entry, copies.points)
        if report := reports.get((hit.collection, hit.label.id)):
            explanation = with_relation(explanation, report, is_match=True)
        neighbor = as_neighbor(hit, analysis.crystal.composition)
        matches.append(Match(**dict(neighbor), points=copies.points, **dict(explanation)))
    return matches


def _explain(search: Search, ours: Analysis, entry: Analysis | str, points: Points) -> Explanation:
    """The explanation of a match, or of why there is none. The match stands either way."""
    if isinstance(entry, str):
        return Explanation(summary=entry)
    try:
        return Pair(ours, entry, search.options.invariant, search.options.threshold).explain(points)
    except Problem as problem:
        return Explanation(summary=_unexplained(problem))


def aligned_matches(
    search: Search, analysis: Analysis, related: Sequence[Related], relatives: Sequence[Relative]
) -> list[Match]:
    """The matches of a known material that rest on an alignment alone, with no like distances.

    They are listed because every verdict but `novel` has matches.
    """
    query, matches = as_query(analysis.pdd("all")), []
    for (_, forms, slot, _), relative in zip(related, relatives, strict=False):
        distance = distance_to(forms.pack, slot, query, search.options.invariant)
        hit = Hit(distance, forms.collection, forms.pack.label(slot), 0)
        neighbor = as_neighbor(hit, analysis.crystal.composition)
        matches.append(Match(**dict(neighbor), points="all", summary=relative.summary))
    return matches
