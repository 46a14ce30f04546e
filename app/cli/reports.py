"""Each kind of result, laid out for reading."""

from collections.abc import Callable

from app.cli import deposition_reports, geometry_reports
from app.cli.check_report import report_check
from app.cli.phrases import (
    NAMES_SHOWN,
    Document,
    measure,
    named_entry,
    show_cells,
    show_filtered_out,
    show_import_counts,
    show_neighbors,
    show_searched,
)
from app.cli.tables import line, table
from app.printable import counted


def _report_neighbors(result: Document) -> None:
    show_neighbors(result)
    show_searched(result)


def _report_cells(result: Document) -> None:
    show_cells(result["entries"])
    total, tolerance = result["total"], result["parameters"]["tolerance"]
    more = " Raise --limit to list them all." if total > len(result["entries"]) else ""
    have = counted(total, "entry has", "entries have") if total else "No entry has"
    line(f"{have} this lattice, within {100 * tolerance:g}% in every direction.{more}")
    if not (show_filtered_out(result) or total) and result["parameters"]["centring"] == "P":
        line("If the cell is centred, say so with --centring.")
    places = ", ".join(f"{s['collection']} ({s['size']:,})" for s in result["searched"])
    line((f"Searched {places}.", "dim"))


def _report_collections(result: Document) -> None:
    listed = [(c["name"], c["size"], c["revision"]) for c in result["collections"]]
    table(["Collection", "Entries", "Revision"], listed)
    for each in result["collections"]:
        if origin := each.get("origin"):
            line(f"The entries of {each['name']} are {origin}, unless they say otherwise.")
    if not listed:
        line("There is no collection that you may read. `xtalike import` makes one.")


def _report_sync(result: Document) -> None:
    show_import_counts(result)
    if result["deleted"]:
        line(f"Deleted, being gone from the source: {result['deleted']:,}.")
    if result["gone"]:
        line(f"Gone from the source, and kept: {result['gone']:,}. --delete deletes them.")
    if result["complete"]:
        line("The collection is up to date with its source.")
    else:
        line(("Not complete.", "red"), f" {result['reason']} Running this again carries on.")


def _report_import(result: Document) -> None:
    show_import_counts(result)
    for warning in result.get("warnings", ()):
        line(("warning", "yellow"), f" {warning}")
    if filtered_out := result.get("filtered_out"):
        line(f"Rows that --where left out: {filtered_out:,}.")
    elif not (result["added"] or result["unchanged"] or result["failed"]):
        line("No file was found, so nothing was imported.")
    for name, count in result["properties"].items():
        advice = "" if count else " Check the column's name."
        line(f"Entries that took a value of {name}: {count:,}.{advice}")


def _show_undecided(result: Document) -> None:
    line(
        (f"{counted(result['undecided'], 'pair is', 'pairs are')} undecided", "yellow"),
        ": a pair whose search was cut short joins no group.",
    )
    for pair in result["undecided_pairs"][:NAMES_SHOWN]:
        line(f"  {named_entry(pair['a'])} and {named_entry(pair['b'])}")


def _show_aligned(result: Document) -> None:
    places = ", ".join(f"{s['collection']} ({s['size']:,})" for s in result["searched"])
    strain, shift = result["parameters"]["max_strain"], result["parameters"]["max_shift"]
    limits = f"an RMS shift of {result['parameters']['threshold']:g} Å"
    if shift is not None:
        limits = f"a strain of {strain:g} and a shift of {shift:g} Å"
    line((f"Aligned {places} within {limits}.", "dim"))


def _report_scan(result: Document) -> None:
    by = result["parameters"].get("by", "distance")
    by_form = by != "distance"
    if by == "compound":
        families = counted(result["groups"], "compound has", "compounds have")
        line((f"{families} more than one entry.", "bold"))
    threshold = measure(result["parameters"]["threshold"], result["parameters"])
    kind = "of one form" if by_form else f"within {threshold}"
    kind = f"on the same sites, {result['alerts']:,} with an alert" if by == "structure" else kind
    line((f"{counted(result['pairs'], 'pair')} {kind}.", "bold"))
    line(
        f"{result['entries_with_match']:,} of {counted(result['entries'], 'entry', 'entries')} "
        f"({result['percent_with_match']:.1f}%) have a match, "
        f"in {counted(result['groups'], 'group')}; "
        f"{counted(result['unique'], 'is', 'are')} left if each group counts once."
    )
    if simple := result.get("simple_entries"):
        line(f"Of a simple type that other compounds share, and only counted: {simple:,}.")
    if result.get("undecided"):
        _show_undecided(result)
    if result["pairs"]:
        line(f"The compositions differ in {result['different_composition_share']:.1%} of pairs.")
        line()
        table(
            ["RMS shift (Å)" if by_form else "Threshold", "Pairs", "Entries with a match"],
            [(t["threshold"], t["pairs"], t["entries_with_match"]) for t in result["tighter"]],
        )
    if result["groups"]:
        columns = {"size": "Size of its group"} | ({"forms": "Forms"} if by == "compound" else {})
        line()
        table(
            ["Representative", *columns.values()],
            [(named_entry(g["representative"]), *map(g.get, columns)) for g in result["largest"]],
        )
        line((result["note"], "dim"))
    if len(result["between"]) > 1:
        names = ("collection", "against", "pairs", "entries_with_match")
        line()
        table(
            ["Collection", "Against", "Pairs", "Entries with a match", "Share"],
            [
                (*(counts[name] for name in names), f"{counts['percent_with_match']:.1f}%")
                for counts in result["between"]
            ],
        )
    if result["changed_meanwhile"]:
        line(f"Deleted or replaced meanwhile, and left out: {result['changed_meanwhile']:,}.")
    (_show_aligned if by_form else show_searched)(result)
    line((f"Stored as the scan {result['id']}. --pairs and --groups write it out.", "dim"))


REPORTS: dict[str, Callable[[Document], None]] = {
    "check": report_check,
    "neighbors": _report_neighbors,
    "cells": _report_cells,
    "collections": _report_collections,
    "scan": _report_scan,
    "depositions": deposition_reports.report_depositions,
    "holds": deposition_reports.report_holds,
    "hold": deposition_reports.report_hold,
    "review": deposition_reports.report_review,
    "audit": deposition_reports.report_audit,
    "import": _report_import,
    "sync": _report_sync,
    "comparison": geometry_reports.report_comparison,
    "invariants": geometry_reports.report_invariants,
    "reconstruction": geometry_reports.report_reconstruction,
    "features": geometry_reports.report_features,
}
