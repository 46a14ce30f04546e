"""The distance between two structures, and the evidence behind it."""

import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple

from app.crystals.chemistry.clusters import Overlay
from app.crystals.relations.aligner import Aligner, Relation
from app.errors import InvalidRequest, Problem
from app.formats.files import Failure, File
from app.geometry.homometry import homometry
from app.geometry.invariants.averages import average
from app.geometry.tolerances import SAME_VECTOR
from app.geometry.transport.emd import Transport, lower_bound, transport
from app.operations.comparisons.concerns import ComparedEntry, concerns_between
from app.operations.comparisons.contents import cell_contents
from app.operations.comparisons.explanation import compound_wording
from app.operations.comparisons.explanation.explain import Pair, worst_of
from app.operations.comparisons.explanation.matching import match_sites
from app.operations.comparisons.explanation.relation import report_relation, with_relation
from app.operations.comparisons.explanation.relation_wording import Other
from app.operations.comparisons.explanation.wording import sum_up_part
from app.operations.comparisons.models import (
    CellContents,
    Comparison,
    ComparisonOptions,
    ComparisonParameters,
    Explanation,
    HomometryTest,
    RelationReport,
)
from app.operations.comparisons.overlay import cell_transformation
from app.operations.invariants.models import SetSummary
from app.operations.invariants.rows import Sites, as_used, k_for, mirror_rows, rows_for, set_summary
from app.operations.powder.patterns import compare_patterns, require_patterns
from app.search.tolerances import DECIMALS
from app.service.analysis import Analysis
from app.service.reading import analyze_one, chosen_k
from app.settings import Settings

SEARCHES = 4
"""A comparison's allowance of work: one search for the skeletons, one each way round for all sites
with their occupancies, and one for other elements."""


class _Moved(NamedTuple):
    """The rows of both sides, and the optimal transport between them."""

    a: Sites
    b: Sites
    plan: Transport
    mirrored: bool | None = None


def compare(
    settings: Settings,
    first: Iterable[File | Failure],
    second: Iterable[File | Failure],
    options: ComparisonOptions,
    entries: Mapping[str, ComparedEntry] | None = None,
) -> Comparison:
    """The comparison of the structure in `first`, called a, with the one in `second`, called b.

    `entries` has, under "a" or "b", each side that is a stored entry. It may be filled while the
    files are being read.
    """
    usual = chosen_k(options.columns, settings)
    a, b = (
        analyze_one(files, usual, settings, lambda read: read.view(options.points), as_given=True)
        for files in (first, second)
    )
    k, rows_a, rows_b = _shared_rows(a, b, options, settings)
    if options.powder:
        require_patterns(a, b, (len(rows_a.counts), len(rows_b.counts)), settings)
    tested = _test_homometry(a, b, options) if options.homometry else None
    relation, report, contents, undecided = _relate(a, b, options)
    concerns = concerns_between(a, b, relation, options, entries or {})
    overlay = _overlay(a, b) if options.align and a.has_form and b.has_form else None
    if options.invariant == "psd" or options.is_between_elements:
        moved = _move(rows_a, rows_b, options, settings)
        summary = sum_up_part(options, k, _rounded(moved.plan.distance), bool(moved.mirrored))
        explanation = _with_matching(Explanation(summary=summary), moved)
    else:
        pair = Pair(a, b, options.invariant, options.threshold, _most_k(a, b, options, settings))
        explanation = pair.explain(options.points)
        if report:
            explanation = with_relation(explanation, report, pair.is_match(options.points))
        elif options.align and a.has_form and b.has_form and not pair.is_match(options.points):
            # Between unrelated crystals, unlike elements meet by chance.
            explanation.substitutions = []
            if overlay and a.form.compound.may_be(b.form.compound):
                explanation.summary += " " + compound_wording.of_a_packing(a.form, b.form, overlay)
        if options.highest_order == 1 and options.q == "inf":
            moved = _Moved(rows_a, rows_b, pair.plan(options.points))
        else:
            moved = _move(rows_a, rows_b, options, settings)
            explanation = _with_matching(explanation, moved)
    related = (
        {**dict(report), "relation_summary": report.summary, "relation_flags": report.flags}
        if report
        else {}
    )
    mean_a, mean_b = (average(side.rows, side.counts) for side in (moved.a, moved.b))
    bound = lower_bound(mean_a, mean_b, options.exponent)
    cells = a.crystal.point_set.cell, b.crystal.point_set.cell
    return Comparison(
        distance=_rounded(moved.plan.distance),
        # Where the bound is tight, rounding alone could lift it above the distance.
        average_distance=_rounded(min(bound, moved.plan.distance)),
        same_composition=a.crystal.composition == b.crystal.composition,
        **related | dict(explanation),
        undecided=undecided,
        concerns=concerns.listed,
        found_space_groups=concerns.space_groups,
        overlay=compound_wording.as_reported(overlay),
        mirrored=moved.mirrored,
        homometry=tested,
        transformation=cell_transformation(report.alignment, *cells) if report else None,
        contents=contents,
        powder=compare_patterns(a, b, _stretch(report)) if options.powder else None,
        a=_with_warnings(set_summary(a), concerns.warnings[0]),
        b=_with_warnings(set_summary(b), concerns.warnings[1]),
        **{f"{side}_entry": each.named for side, each in (entries or {}).items()},
        parameters=ComparisonParameters(**as_used(options, k)),
    )


def _with_warnings(summary: SetSummary, warnings: list[str]) -> SetSummary:
    return summary.model_copy(update={"warnings": summary.warnings + warnings})


def _relate(
    a: Analysis, b: Analysis, options: ComparisonOptions
) -> tuple[Relation | None, RelationReport | None, CellContents | None, bool]:
    """The closest relation, its report, its cell contents, and whether a closer may be missed."""
    if not (options.align and a.has_form and b.has_form):
        return None, None, None, False
    aligner = Aligner(options.max_strain, options.max_shift, SEARCHES)
    relation = aligner.relate(a.form, b.form)
    is_settled = not aligner.effort.is_cut_short or (relation and relation.name == "same_form")
    retracted = "retracted" if "retracted" in b.details else None
    other = Other(b.crystal.name, b.details["written_formula"], called=retracted)
    report = report_relation(relation, other, "pairs") if relation else None
    contents = cell_contents(relation.fit, a.crystal, b.crystal) if relation else None
    return relation, report, contents, not is_settled


def _overlay(a: Analysis, b: Analysis) -> Overlay | None:
    ours, theirs = a.form.clusters, b.form.clusters
    return ours.on(theirs) if ours and theirs else None


def _stretch(report: RelationReport | None) -> float:
    """The most that a length differs between the paired cells, as the log of a ratio."""
    fit = report.alignment if report else None
    return fit.strain + abs(math.log(fit.volume_ratio)) / 3 if fit else 0.0


def _rounded(distance: float) -> float:
    return round(distance, DECIMALS)


@contextmanager
def _naming(side: Analysis) -> Iterator[None]:
    """Puts the side's file name before the message of any `Problem` that is raised within."""
    try:
        yield
    except Problem as problem:
        raise type(problem)(f"{side.file}: {problem.detail}", **problem.members) from None


def _shared_rows(
    a: Analysis, b: Analysis, options: ComparisonOptions, settings: Settings
) -> tuple[int, Sites, Sites]:
    """The k that suits both, and their rows at it."""
    periods = a.crystal.point_set.periodicity, b.crystal.point_set.periodicity
    if options.invariant in ("pda", "pnd") and all(periods) and periods[0] != periods[1]:
        raise InvalidRequest(
            f"One set repeats in {periods[0]} directions and the other in {periods[1]}, so "
            f"{options.invariant.upper()} would take a different growth out of each. Use the PDD."
        )
    ks, found = [], []
    for side in (a, b):
        with _naming(side):
            ks.append(k_for(side, options, settings))
    for side in (a, b):
        with _naming(side):
            found.append(rows_for(side, options, min(ks), settings).sites)
    return min(ks), found[0], found[1]


def _most_k(a: Analysis, b: Analysis, options: ComparisonOptions, settings: Settings) -> int:
    """The k for the explanation, which cuts it to what each view and order of a finite set has."""
    is_finite = not (a.crystal.point_set.periodicity or b.crystal.point_set.periodicity)
    asked = options.joined_ks[0] if options.joined else options.k
    return asked or (settings.max_k if is_finite else settings.k)


def _move(a: Sites, b: Sites, options: ComparisonOptions, settings: Settings) -> _Moved:
    """The optimal transport from a to b or, with `reflection`, to b's mirror image if nearer."""

    def onto(other: Sites, mirrored: bool | None) -> _Moved:
        plan = transport(a.rows, a.counts, other.rows, other.counts, options.exponent)
        return _Moved(a, other, plan, mirrored)

    if not options.reflection:
        return onto(b, None)
    # Rounded, so that float noise never calls a symmetric sequence mirrored.
    both = onto(b, False), onto(mirror_rows(b, settings), True)
    return min(both, key=lambda moved: _rounded(moved.plan.distance))


def _with_matching(explanation: Explanation, moved: _Moved) -> Explanation:
    matching = match_sites(moved.a, moved.b, moved.plan)
    return explanation.model_copy(update={"matching": matching, "worst_sites": worst_of(matching)})


def _test_homometry(a: Analysis, b: Analysis, options: ComparisonOptions) -> HomometryTest:
    tolerance = SAME_VECTOR if options.tolerance is None else options.tolerance
    found = homometry(a.view(options.points).point_set, b.view(options.points).point_set, tolerance)
    return HomometryTest(homometric=found.homometric, turned=found.turned, tolerance=tolerance)
