"""A check, laid out for reading: the answer, the entries behind it, and then any copies."""

from collections import defaultdict
from collections.abc import Iterable

import orjson

from app.cli.phrases import (
    Document,
    measure,
    named,
    named_entry,
    show_cells,
    show_concerns,
    show_failures,
    show_neighbors,
    show_searched,
    show_warnings,
    some,
    written,
)
from app.cli.tables import line, table
from app.printable import counted

VERDICT_STYLES = {
    "duplicate": "bold red",
    "near_duplicate": "bold yellow",
    "known_form": "bold yellow",
    "novel": "bold",
}
MATERIAL_STYLES = {"known": "bold red", "new": "bold green"}
NO_RELATIVE = {
    "new": "no entry aligns with it",
    "undecided": "a limit of work cut the search short, so it may be known",
}
DERIVED = {"compound": "from a known compound", "type": "of a known structure type"}
NOTHING_SEARCHED = (
    "There is no entry to compare with, so no structure is called novel or new. They were compared "
    "only with each other."
)
ENDLESS = ("", " in chains", " in layers", " in a framework")
DETAILED_UP_TO = 5
LISTED_UP_TO = 50
EXPLAINED = 3
FAILURES_SHOWN = 10


def first_failures(table: Iterable[bytes]) -> list[Document]:
    """From a check's table in JSON Lines, however it is cut into pieces."""
    failures: list[Document] = []
    rest = b""
    for piece in table:
        *lines, rest = (rest + piece).split(b"\n")
        for row in map(orjson.loads, lines):
            if row["error"]:
                failures.append({"file": row["file"], "block": row["name"], "reason": row["error"]})
        if len(failures) >= FAILURES_SHOWN:
            break
    return failures[:FAILURES_SHOWN]


def report_check(result: Document) -> None:
    structures = result["structures"]
    _lead_with_implausible(result)
    if is_unsearched := result["summary"].get("nothing_searched"):
        line(("Nothing was searched. ", "bold yellow"), NOTHING_SEARCHED)
        table(["Structure", "Formula"], [(s["name"], s["formula"]) for s in structures])
        for structure in structures:
            show_warnings(structure)
    elif len(structures) <= DETAILED_UP_TO:
        for structure in structures:
            _in_detail(structure, result["parameters"], result.get("unfolded", False))
    else:
        table(
            ["Structure", "Answer", "Material", "Verdict", "Closest entry"],
            [
                (s["name"], s.get("answer"), s["material"], s["verdict"], _closest(s))
                for s in structures
            ],
        )
        for structure in structures:
            show_warnings(structure)
    show_failures(result)
    summary = result["summary"]
    if unlisted := summary["failures"] - len(result["failures"]):
        line(("not used", "red"), f" {unlisted:,} more")
    if summary["structures"] > 1:
        _batch(result)
    if summary["structures"] > len(structures):
        line(("--table FILE writes a row for each structure.", "dim"))
    if missed := result["changed_meanwhile"]:
        entries = counted(missed, "entry", "entries")
        line(f"Removed meanwhile, and not compared with every structure: {entries}.")
    if not is_unsearched:
        show_searched(result)


def _lead_with_implausible(result: Document) -> None:
    count, total = result["summary"].get("implausible"), result["summary"]["structures"]
    if count and total > 1:
        line((f"Implausible: {count:,} of {total:,} structures cannot be crystals.", "bold red"))
    for structure in result["structures"]:
        if reasons := structure.get("implausible"):
            line(f"{named(structure)}: ", ("implausible", "bold red"), f": {' '.join(reasons)}")
    if count:
        line()


def _closest(structure: Document) -> str | None:
    entries = structure["relatives"] or structure["matches"] or structure["neighbors"]
    return f"{entries[0]['collection']}/{entries[0]['id']}" if entries else None


def _show_compound(structure: Document) -> None:
    if not (compound := structure.get("compound")):
        return
    parts = [
        f"{each['count']} × {each['smiles'] or each['formula']}{ENDLESS[each['dimension']]}"
        for each in structure["components"]
    ]
    line(f"Compound: {compound}; its cell holds {some(parts)}.")
    for doubt in structure["compound_doubts"]:
        line((doubt, "dim"))
    for each in (
        *structure["other_forms"][:EXPLAINED],
        *structure["related_compounds"][:EXPLAINED],
    ):
        line((named_entry(each), "bold"), f": {each['summary']}")
    if overlaid := structure.get("forms_overlaid"):
        line((f"Of its other packings, the likeliest {overlaid:,} were overlaid.", "dim"))


def _show_nearest(structure: Document, parameters: Document, is_unfolded: bool) -> None:
    neighbors = structure["neighbors"]
    if neighbors and structure["material"] and not is_unfolded:
        span = f"up to {measure(neighbors[-1]['distance'], parameters)} away"
        line((f"--nearest lists its {counted(len(neighbors), 'neighbour')}, {span}.", "dim"))
    elif neighbors or structure["novelty"] is not None:
        show_neighbors(structure)


def _in_detail(structure: Document, parameters: Document, is_unfolded: bool) -> None:
    material, relatives = structure["material"], structure["relatives"]
    # A service of version 0.2.0 gives no answer.
    line(f"{named(structure)}: ", (structure.get("answer") or "", "bold"))
    told = structure.get("answer") or ""
    show_concerns([each for each in structure.get("concerns", ()) if each["summary"] not in told])
    if found := structure.get("found_space_group"):
        stated = structure["details"]["space_group"] or "none"
        line(f"Space group: {found} by its atoms, and {stated} in its file.")
    if material:
        about = NO_RELATIVE.get(material) or written(relatives[0])
        style = MATERIAL_STYLES.get(material, "bold yellow")
        if any(each["level"] == "alert" for each in structure.get("concerns", ())):
            style = "bold red"
        if structure.get("implausible"):
            style, about = "", f"{about}, but it cannot be a crystal"
        line("Material: ", (material, style), f": {about}")
        for relative in relatives[:EXPLAINED]:
            line(relative["summary"])
        if others := [named_entry(relative) for relative in relatives[EXPLAINED:]]:
            line(f"Likewise {some(others)}.")
        _show_compound(structure)
    verdict, novelty = structure["verdict"], structure["novelty"]
    distance = "" if novelty is None else f", {measure(novelty, parameters)} from the nearest entry"
    line("Verdict: ", (verdict, VERDICT_STYLES[verdict]), distance)
    show_warnings(structure)
    said = {relative["summary"] for relative in relatives}
    for match in [each for each in structure["matches"] if each["summary"] not in said][:EXPLAINED]:
        line((named_entry(match), "bold"), f": {match['summary']}")
    reviewed = {
        named_entry(each): each["confirmed_duplicates"]
        for each in [*relatives, *structure["matches"]]
    }
    for entry, duplicates in reviewed.items():
        if names := [f"{each['collection']}/{each['id']}" for each in duplicates]:
            line(f"{entry} is a confirmed duplicate of {some(names)}.")
    if same_cell := structure.get("same_cell"):
        line("These have its cell and similar elements, and may be other models of one crystal:")
        show_cells(same_cell)
    _show_nearest(structure, parameters, is_unfolded)
    line()


def _batch(result: Document) -> None:
    summary = result["summary"]
    if (sound := summary.get("sound_new_and_unique")) is not None and not summary[
        "nothing_searched"
    ]:
        share, inputs = (
            summary["sound_new_and_unique_share"],
            summary["structures"] + summary["failures"],
        )
        line((f"Sound, new and unique: {sound:,} of {inputs:,} inputs ({share:.1%}).", "bold"))
        if all(each["filtered_out"] == each["size"] for each in result["searched"]):
            line(("The filters left no entry to search, so that says nothing.", "bold red"))
    structures, repeats = result["structures"], defaultdict(list)
    for structure in structures:
        if (first := structure["duplicate_of"]) is not None:
            repeats[first].append(structure["name"])
    for first, names in repeats.items():
        line(("repeated", "yellow"), f" {some([structures[first]['name'], *names])}")
    if alerts := summary.get("alerts"):
        line((f"{counted(alerts, 'structure has', 'structures have')} an alert.", "bold red"))
    if undecided := summary.get("unique_materials_undecided"):
        line(f"A limit of work left {undecided:,} counted as unique that may repeat another.")
    if summary.get("nothing_searched"):
        materials = summary["unique_materials"]
        by_form = "" if materials is None else f", {counted(materials, 'unique material')}"
        line(f"Of {summary['structures']:,} structures: {summary['unique']:,} unique{by_form}.")
        return
    if summary["materials"]:
        rows = []
        for name, n in summary["materials"].items():
            rows.append((name, n, summary["material_shares"][name]))
            if name == "substituted" and n:
                for parent, n in summary.get("derived_from", {}).items():
                    rows.append((f"  {DERIVED[parent]}", n, n / summary["structures"]))
        for label, name in (("unique", "unique_materials"), ("new and unique", "new_and_unique")):
            rows.append((label, summary[name], summary[f"{name}_share"]))
        table(["Material", "Structures", "Share"], [(*row[:2], f"{row[2]:.1%}") for row in rows])
        if compounds := summary.get("compounds"):
            said = f"Compounds: {', '.join(f'{n:,} {name}' for name, n in compounds.items())}."
            if (parents := summary.get("distinct_parents")) is not None:
                said += f" Distinct parents: {parents:,}. Types: {summary['distinct_types']:,}."
            line(said)
        for each in summary["recovered"]:
            line(f"Recovered of {each['collection']}: {each['entries']:,} ({each['share']:.2%}).")
    shares = [
        f"{summary[name]:,} {name.replace('_', ' ')} ({summary[f'{name}_share']:.1%})"
        for name in ("novel", "unique", "novel_and_unique")
    ]
    line(f"By geometry, of {summary['structures']:,} structures: {', '.join(shares)}.")
    if summary["materials"] and summary["novel"] > summary["materials"]["new"]:
        line(
            (
                "Novel counts only distances, so it takes in what is made from a known structure.",
                "dim",
            )
        )
