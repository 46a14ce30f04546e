"""All that a check says of one structure, in steps: copies, relatives, family, concerns, answer."""

from collections.abc import Iterator

from app.crystals.forms.form import Form
from app.crystals.forms.tolerances import CLOSE_SHIFT
from app.crystals.relations import protons
from app.crystals.relations.aligner import Aligner
from app.crystals.types.naming import SUPERSTRUCTURE, structure_type
from app.crystals.view import heavy_composition
from app.geometry.alignment.effort import Effort
from app.operations.cells.find import with_its_cell
from app.operations.checks.answer import Findings, answer_for
from app.operations.checks.compounds import find_family
from app.operations.checks.concerns import find_concerns
from app.operations.checks.copies import Copies, find_copies, like_skeletons, nearest_hits
from app.operations.checks.matches import aligned_matches, explained_matches, read_again
from app.operations.checks.models import CheckedStructure, CheckOptions, Material, Relative
from app.operations.comparisons.explanation.relation import Detail, report_relation
from app.operations.comparisons.explanation.relation_wording import Other
from app.options import Points, RelationName
from app.search.cache.forms import StoredForms
from app.search.chemistry import Chemistry
from app.search.relatives.finding import Related, Relatives, find_relatives
from app.search.relatives.queues import Queues
from app.search.relatives.sought import Sought
from app.service.analysis import Analysis
from app.service.facts import behind_originals, facts_of
from app.service.results import kept_out_in_words
from app.service.searching import Search

SEARCHES_PER_STRUCTURE = 5
"""One structure's alignments may together take as much work as this many of the hardest."""
COPIES_READ_AGAIN = 5
"""Where no stored form fits, so many of the nearest entries with the structure's distances are read
again and tried in full."""

MATERIALS: dict[RelationName, Material] = {
    "same_form": "known",
    "distortion": "distorted",
    "ordering": "ordering",
    "substitution": "substituted",
}


def new_aligner(options: CheckOptions) -> Aligner:
    """An aligner with the options' limits, and the allowance for one structure against many."""
    return Aligner(options.max_strain, options.max_shift, SEARCHES_PER_STRUCTURE)


def prepare_to_judge(analysis: Analysis, points: Points) -> None:
    """Compute the PDDs that `judge` needs. Raises a `Problem` if the structure is no crystal."""
    analysis.require_crystal()
    analysis.pdd(points)
    if analysis.has("skeleton"):
        analysis.pdd("skeleton")


def count_filtered_out(search: Search, analysis: Analysis) -> list[int]:
    """For each collection, how many entries the options keep from this structure.

    With `composition=same`, an entry that differs only in hydrogen is still looked at.
    """
    is_same = search.options.composition == "same"
    heavy = heavy_composition(analysis.crystal) if is_same else None
    return search.filtered_out(Chemistry(heavy_composition=heavy))


def judge(
    search: Search, analysis: Analysis, options: CheckOptions, filtered_out: int
) -> tuple[CheckedStructure, list[tuple[str, int]]]:
    """The checked structure, and the collection and serial of every entry that has its form."""
    copies, count = find_copies(search, analysis, options), max(options.neighbors, 1)
    relatives, material, family, named = Relatives([], False, False), None, None, None
    queues = None
    if options.align:
        sought = Sought(analysis.form, new_aligner(options))
        queues = Queues(sought, analysis.pdd("all"), search.forms(analysis.form.composition))
        in_full = _in_full(search, analysis, queues.tables, bool(copies.hits))
        relatives = find_relatives(queues, count, in_full)
        relatives = _with_duplicates_behind(relatives)
        material = _material_of(relatives)
        family = find_family(queues, relatives.every, options.neighbors, copies.nearest)
        named = _type_of(analysis.form, relatives.every)
    copies = _with_known_forms(search, analysis, copies, relatives, material == "known")
    copies = copies._replace(hits=behind_originals(copies.hits, lambda hit: hit.label))
    concerns = find_concerns(search, analysis, options, queues, relatives.every, copies.hits)
    detail: Detail = "full" if options.neighbors else "brief"
    closest = relatives.closest
    listed = [_as_relative(each, detail) for each in closest[:count]]
    matches = []
    if options.neighbors and copies.hits:
        matches = explained_matches(search, analysis, copies, listed)
    elif options.neighbors and material == "known":
        matches = aligned_matches(search, analysis, closest, listed)
    structure = CheckedStructure(
        **vars(analysis.summary),
        **vars(copies.listed),
        **(family.as_fields() if family else {}),
        file=analysis.file,
        verdict=copies.verdict,
        novelty=copies.novelty,
        material=material,
        concerns=concerns.listed,
        found_space_group=concerns.found_space_group,
        cut_short=relatives.is_cut_short,
        relatives=listed,
        matches=matches,
        structure_type=named,
        same_cell=with_its_cell(search, analysis, count) if material == "new" else [],
    )
    structure.warnings += concerns.warnings
    unsearched = kept_out_in_words(filtered_out, search.searched, options.origin)
    found = Findings(closest, family, copies.hits, search.searched, unsearched)
    structure.answer = answer_for(structure, analysis, found)
    return structure, list(map(_serial_of, closest)) if material == "known" else []


def _in_full(
    search: Search, analysis: Analysis, tables: list[StoredForms], has_copies: bool
) -> Iterator[tuple[StoredForms, int, Form]]:
    """The entries with the structure's distances, read again for their hydrogen and minor sites.

    No stored form has those. A hydride's skeleton has hydrogen where an entry's may not, so its
    search takes in a close fit's noise.
    """
    radius = search.options.threshold
    if analysis.form.hydrogen.as_hydride:
        radius = max(radius, CLOSE_SHIFT)
    elif not has_copies:
        return
    hits = nearest_hits(search, analysis, COPIES_READ_AGAIN, radius)
    by_name = {forms.collection: forms for forms in tables}
    for hit, entry in read_again(search, hits, "all"):
        if isinstance(entry, Analysis):
            forms = by_name[hit.collection]
            yield forms, forms.slot_of(hit.serial), entry.form


def _type_of(form: Form, relatives: list[Related]) -> str | None:
    """The form's structure type or, for none or a superstructure, that of its parent compound."""
    parents = [each.relation.fit.b for each in relatives[:1] if each.relation.is_derivative]
    own = structure_type(form, Effort())
    if parents and (own is None or own.endswith(SUPERSTRUCTURE)):
        return structure_type(parents[0], Effort()) or own
    return own


def _with_duplicates_behind(relatives: Relatives) -> Relatives:
    """The relatives, with each of the closest that is a marked duplicate behind its original."""
    if len(closest := relatives.closest) < 2:
        return relatives
    rest = [each for each in relatives.every if each.relation.name != closest[0].relation.name]
    return relatives._replace(every=behind_originals(closest, lambda each: each.label) + rest)


def _material_of(relatives: Relatives) -> Material:
    if not relatives.every:
        return "undecided" if relatives.is_cut_short else "new"
    closest = relatives.every[0].relation.name
    return "undecided" if relatives.may_be_known and closest != "same_form" else MATERIALS[closest]


def _with_known_forms(
    search: Search, analysis: Analysis, copies: Copies, relatives: Relatives, is_known: bool
) -> Copies:
    """The copies, with `novel` made `known_form` if an entry has the skeleton or the form."""
    if copies.verdict != "novel":
        return copies
    hits, neighbors = [], search.options.neighbors
    # Skeletons can add nothing to a known material but matches to list.
    if neighbors or not is_known:
        parted = {_serial_of(each) for each in relatives.every if _is_parted_by_hydrogen(each)}
        hits = like_skeletons(search, analysis, max(neighbors, 1), parted)
    if not (hits or is_known):
        return copies
    return copies._replace(verdict="known_form", hits=hits, points="skeleton")


def _is_parted_by_hydrogen(related: Related) -> bool:
    """Whether hydrogen explains why an entry has the structure's skeleton, and is another crystal.

    It cannot explain a skeleton that stays as it is under other elements, as that of a copy does.
    """
    fit = related.relation.fit
    differs = related.relation.difference in protons.PARTING or bool(fit.hydrogen_changes)
    return differs and not fit.site_changes


def _serial_of(related: Related) -> tuple[str, int]:
    return related.forms.collection, int(related.forms.pack.serials[related.slot])


def _as_relative(related: Related, detail: Detail) -> Relative:
    collection, label = related.forms.collection, related.label
    report = report_relation(related.relation, Other.entry(collection, label), detail)
    return Relative.model_construct(**vars(report), **facts_of(collection, label))
