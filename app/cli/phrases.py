"""The pieces that several reports share."""

from typing import Any

from app.cli.tables import line, table
from app.cli.terminal import failure_line
from app.printable import counted
from app.service.results import Searched, kept_out_in_words

Document = dict[str, Any]

NAMES_SHOWN = 6


def measure(distance: float, parameters: Document) -> str:
    return f"{distance:.6f}" + ("" if parameters["invariant"] == "pnd" else " Å")


def named(structure: Document) -> str:
    details = structure.get("details", {})
    formula = details.get("written_formula") or structure["formula"]
    parts = details.get("name"), formula, counted(structure["atoms"], "atom")
    return f"{structure['name']} ({', '.join(filter(None, parts))})"


def written(entry: Document) -> str:
    """Its formula. An earlier version's result has only the reduced one."""
    formula: str = entry.get("written_formula") or entry["formula"]
    return formula


def _reference(entry: Document) -> str:
    facts = *map(entry.get, ("name", "year", "origin")), _retracted(entry)
    about = ", ".join(str(fact) for fact in facts if fact)
    return f"{entry['collection']}/{entry['id']}" + (f" ({about})" if about else "")


def show_cells(entries: list[Document]) -> None:
    table(
        ["Differs by", "Entry", "Formula", "a, b, c (Å)", "α, β, γ (°)"],
        [
            (
                *(f"{entry['strain']:.2%}", _reference(entry), written(entry)),
                " ".join(f"{entry['cell'][key]:.3f}" for key in "abc"),
                " ".join(f"{entry['cell'][key]:.2f}" for key in ("alpha", "beta", "gamma")),
            )
            for entry in entries
        ],
    )


def show_warnings(structure: Document) -> None:
    for warning in structure["warnings"]:
        line(("warning", "yellow"), f" {structure['name']}: {warning}")


def show_concerns(concerns: list[Document]) -> None:
    for concern in concerns:
        style = "bold red" if concern["level"] == "alert" else "yellow"
        line((concern["level"], style), f" {concern['summary']}")


def _retracted(entry: Document) -> str | None:
    return "retracted" if entry.get("retracted") else None


def show_failures(result: Document) -> None:
    for failure in result["failures"]:
        line(("not used", "red"), f" {failure_line(failure)}")


def show_import_counts(result: Document) -> None:
    show_failures(result)
    replaced = f" ({result['replaced']:,} in place of an entry)" if result["replaced"] else ""
    line(
        f"{result['added']:,} added{replaced}, {result['unchanged']:,} unchanged, "
        f"{result['failed']:,} failed."
    )
    if result["with_warnings"]:
        line(f"Added with warnings, which each entry lists: {result['with_warnings']:,}.")


def some(names: list[str]) -> str:
    more = f" and {len(names) - NAMES_SHOWN:,} more" if len(names) > NAMES_SHOWN else ""
    return ", ".join(names[:NAMES_SHOWN]) + more


def show_neighbors(listed: Document) -> None:
    table(
        ["Distance", "Entry", "Formula", "Same composition"],
        [
            (n["distance"], _reference(n), written(n), n["same_composition"])
            for n in listed["neighbors"]
        ],
    )
    if not listed["neighbors"]:
        line("No neighbour to list.")
    if listed["truncated"]:
        line("More entries lie within --max-distance. Raise --neighbors to list them.")


def synced_from(source: Document) -> str:
    part = f" where {source['filter']}" if source["filter"] else ""
    day = source["complete_at"] and source["complete_at"][:10]
    state = f"was last complete on {day}" if day else "is not complete"
    return f"is synced from {source['url'] or 'a folder'}{part}, and {state}"


def show_searched(result: Document) -> None:
    places = ", ".join(f"{s['collection']} ({s['size']:,})" for s in result["searched"])
    invariant, points = result["parameters"]["invariant"], result["parameters"]["points"]
    line((f"Searched {places} by {invariant.upper()}, with points={points}.", "dim"))
    for searched in result["searched"]:
        if source := searched.get("source"):
            line((f"{searched['collection']} {synced_from(source)}.", "dim"))
    filters = [
        f"{name}={','.join(value) if isinstance(value, list) else value}"
        for name in ("composition", "elements", "system", "origin")
        if (value := result["parameters"].get(name)) and value != "any"
    ]
    if filters:
        line(f"Only entries with {' and '.join(filters)} counted.")
    show_filtered_out(result)
    if left_out := sum(searched["left_out"] for searched in result["searched"]):
        line(f"Left out for having no {points}: {counted(left_out, 'entry', 'entries')}.")


def show_filtered_out(result: Document) -> bool:
    """Whether the options kept any entry out."""
    searched = [Searched(**each) for each in result["searched"]]
    count = sum(each.filtered_out for each in searched)
    if said := kept_out_in_words(count, searched, result["parameters"].get("origin")):
        line(f"{said[0].upper()}{said[1:]}.")
    return bool(said)


def named_entry(entry: Document) -> str:
    about = ", ".join(filter(None, (entry.get("name"), written(entry), _retracted(entry))))
    return f"{entry['collection']}/{entry['id']} ({about})"
