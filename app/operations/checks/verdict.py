"""The verdict on one structure, and the explained matches behind it."""

from collections.abc import Sequence

import numpy as np

from app.crystals.relations import protons
from app.crystals.relations.prototypes import structure_type
from app.crystals.view import heavy_composition
from app.errors import Problem
from app.formats.files import File
from app.operations.cells.find import with_its_cell
from app.operations.checks.answer import answer_for
from app.operations.checks.compounds import find_family
from app.operations.checks.materials import Inquiry, Related, find_material
from app.operations.checks.models import CheckedStructure, CheckOptions, Match, Relative, Verdict
from app.operations.comparisons.explanation.explain import Pair
from app.operations.comparisons.explanation.relation import Detail, report_relation, with_relation
from app.operations.comparisons.models import Explanation
from app.operations.comparisons.tolerances import DUPLICATE, KNOWN_FORM
from app.options import Points
from app.search.chemistry import Chemistry
from app.search.neighbors import Hit, distance_to
from app.service.analysis import Analysis
from app.service.facts import facts_of
from app.service.reading import analyze_one
from app.service.results import kept_out_in_words
from app.service.searching import Search, as_neighbor, as_query
from app.store.entries import originals_by_serial


def prepare_to_judge(analysis: Analysis, points: Points) -> None:
    analysis.require_crystal()
    analysis.pdd(points)
    if analysis.has("skeleton"):
        analysis.pdd("skeleton")


def count_filtered_out(search: Search, analysis: Analysis) -> list[int]:
    """With `composition=same`, an entry that differs only in hydrogen is still looked at."""
    is_same = search.options.composition == "same"
    heavy = heavy_composition(analysis.crystal) if is_same else None
    return search.filtered_out(Chemistry(heavy_composition=heavy))


def judge(
    search: Search, analysis: Analysis, options: CheckOptions, filtered_out: int
) -> tuple[CheckedStructure, list[tuple[str, int]]]:
    """With the collection and serial of every entry of its form."""
    points, threshold, count = options.points, options.threshold, max(options.neighbors, 1)
    query, composition = as_query(analysis.pdd(points)), analysis.crystal.composition
    alike = search.if_same(Chemistry(composition=composition))
    listed, hits = search.neighbors(query, composition)
    # The verdict rests on the nearest entries, even those that the options keep off the list.
    if not options.neighbors or (
        options.max_distance is not None and options.max_distance < threshold
    ):
        hits = search.hits(query, points, count, threshold, alike)
    closest = hits
    if not hits and options.neighbors and options.max_distance is not None:
        closest = search.hits(query, points, 1, np.inf, alike)
    novelty = closest[0].distance if closest else None
    verdict = verdict_at(novelty, threshold)
    behind = [hit for hit in hits if hit.distance <= threshold]
    material, related, family, parted = None, list[Related](), None, set()
    if options.align:
        material, related = find_material(inquiry := Inquiry(search, analysis, options))
        family, parted = find_family(inquiry), _parted_by_hydrogen(inquiry.found)
    same_forms = [(forms.collection, int(forms.pack.serials[slot])) for _, forms, slot in related]
    detail: Detail = "full" if options.neighbors else "brief"
    relatives = [_as_relative(each, detail) for each in related[:count]]
    # Skeletons can add nothing to a known material but matches to list.
    if verdict == "novel" and (options.neighbors or material != "known"):
        hits, points = _like_skeletons(search, analysis, count + len(parted)), "skeleton"
        behind = [hit for hit in hits if (hit.collection, hit.serial) not in parted][:count]
    matches = []
    if verdict == "novel" and (behind or material == "known"):
        verdict = "known_form"
    if options.neighbors and behind:
        matches = _explained(search, analysis, behind, points, relatives)
    elif options.neighbors and material == "known":
        matches = _aligned_matches(search, analysis, related[:count], relatives)
    structure = CheckedStructure(
        **vars(analysis.summary),
        **vars(listed),
        file=analysis.file,
        verdict=verdict,
        novelty=novelty,
        material=material,
        relatives=relatives,
        matches=matches,
        same_cell=with_its_cell(search, analysis, count) if material == "new" else [],
    )
    if family:
        structure.compound, structure.compound_entries = (
            family.compound,
            sum(family.entries.values()),
        )
        structure.other_forms, structure.related_compounds = family[2:]
        structure.structure_type = structure_type(analysis.form, inquiry.sought.outline)
    unsearched = kept_out_in_words(filtered_out, search.searched, options.origin)
    structure.answer = answer_for(structure, related, family, behind, unsearched)
    return structure, same_forms if material == "known" else []


def _parted_by_hydrogen(found: Sequence[Related]) -> set[tuple[str, int]]:
    """The collection and serial of entries whose skeleton alone would make them its form."""
    return {
        (forms.collection, int(forms.pack.serials[slot]))
        for relation, forms, slot in found
        if relation.difference in protons.PARTING or relation.fit.hydrogen_changes
    }


def _like_skeletons(search: Search, analysis: Analysis, count: int) -> list[Hit]:
    if not analysis.has("skeleton"):
        return []
    query, threshold = as_query(analysis.pdd("skeleton")), search.options.threshold
    alike = Chemistry(heavy_composition=heavy_composition(analysis.crystal))
    # The same query has just found nothing among the entries that are their own skeletons.
    is_repeated = analysis.is_own_skeleton and search.options.points == "all"
    searched: Points | None = "all" if is_repeated else None
    found = {
        *search.hits(query, "skeleton", count, threshold, search.if_same(alike), searched),
        *search.hits(query, "skeleton", count, KNOWN_FORM, alike),
    }
    return sorted(found)[:count]


def _as_relative(related: Related, detail: Detail) -> Relative:
    report = report_relation(related.relation, related.other, detail)
    facts = facts_of(related.forms.collection, related.label)
    return Relative.model_construct(**vars(report), **facts)


def _aligned_matches(
    search: Search, analysis: Analysis, related: Sequence[Related], relatives: Sequence[Relative]
) -> list[Match]:
    """Every verdict but `novel` has matches. These rest on an alignment alone."""
    query, matches = as_query(analysis.pdd("all")), []
    for (_, forms, slot), relative in zip(related, relatives, strict=True):
        distance = distance_to(forms.pack, slot, query, search.options.invariant)
        hit = Hit(distance, forms.collection, forms.pack.label(slot), 0)
        neighbor = as_neighbor(hit, analysis.crystal.composition)
        matches.append(Match(**dict(neighbor), points="all", summary=relative.summary))
    return matches


def _explained(
    search: Search,
    analysis: Analysis,
    hits: Sequence[Hit],
    points: Points,
    relatives: Sequence[Relative],
) -> list[Match]:
    if not hits:
        return []
    with search.service.database.reading() as connection:
        originals = {
            collection.name: originals_by_serial(
                connection, collection, [h.serial for h in hits if h.collection == collection.name]
            )
            for collection in search.collections
        }
    reports, matches = {(each.collection, each.id): each for each in relatives}, []
    for hit in hits:
        explanation = _explain(search, analysis, originals[hit.collection].get(hit.serial), points)
        if report := reports.get((hit.collection, hit.label.id)):
            explanation = with_relation(explanation, report, is_match=True)
        neighbor = as_neighbor(hit, analysis.crystal.composition)
        matches.append(Match(**dict(neighbor), points=points, **dict(explanation)))
    return matches


def _explain(
    search: Search, analysis: Analysis, original: bytes | None, points: Points
) -> Explanation:
    """The match stands whether or not it can be explained."""
    if original is None:
        return Explanation(summary="The entry was deleted or replaced during the check.")
    settings, options = search.service.settings, search.options
    try:
        files = [File("entry.cif", original)]
        entry = analyze_one(files, analysis.k, settings, lambda read: read.pdd(points))
        return Pair(analysis, entry, options.invariant, options.threshold).explain(points)
    except Problem as problem:
        return Explanation(summary=f"The match cannot be explained: {problem.detail}")


def verdict_at(novelty: float | None, threshold: float) -> Verdict:
    """Before skeletons have been looked at."""
    if novelty is None or novelty > threshold:
        return "novel"
    return "duplicate" if novelty <= DUPLICATE else "near_duplicate"
