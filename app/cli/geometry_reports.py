"""Invariants, comparisons, reconstructions and feature tables, laid out for reading."""

from app.cli.phrases import (
    Document,
    measure,
    named,
    show_concerns,
    show_failures,
    show_warnings,
    some,
)
from app.cli.tables import line, table
from app.printable import counted

AVERAGES = {"pdd": "AMD", "pda": "ADA", "pnd": "AND", "psd": "Mean PSD"}
MATCHES_SHOWN = 12
POINTS_SHOWN = 24


def _rows_name(parameters: Document) -> str:
    name: str = parameters["invariant"].upper()
    if parameters["joined"]:
        return f"{name}({parameters['joined']})"
    if parameters["from_element"] or parameters["to_element"]:
        ends = (parameters[end] or "any" for end in ("from_element", "to_element"))
        return f"{name} from {' to '.join(ends)}"
    return name + (f" of order {parameters['order']}" if parameters["order"] > 1 else "")


def _have_forms(result: Document) -> bool:
    """Crystals and sheets are aligned, and nothing else."""
    return all(result[side]["dimension"] == 3 and result[side]["periodicity"] >= 2 for side in "ab")


def _relation(result: Document) -> None:
    if alignment := result.get("alignment"):
        line(f"Relation: {result['relation']}. ", (result["relation_summary"], "bold"))
        line(
            f"Alignment: volume ratio {alignment['volume_ratio']:.4f}, strain "
            f"{alignment['strain']:.4f}, shifts {alignment['rms_shift']:.4f} Å (RMS) and "
            f"{alignment['max_shift']:.4f} Å (largest); --json gives the cells and the pairs."
        )
    if transformation := result.get("transformation"):
        line(f"B's axes in terms of A's: {transformation['text']}")
    if result.get("undecided"):
        line(("undecided", "yellow"), " A limit of work cut the search for an alignment short.")
    elif result["parameters"].get("align") and not alignment and _have_forms(result):
        line("Relation: none. Neither crystal can be laid on the other within the limits.")


def report_comparison(result: Document) -> None:
    parameters, matching = result["parameters"], result["matching"]
    line(f"{named(result['a'])} against {named(result['b'])}")
    show_warnings(result["a"])
    show_warnings(result["b"])
    show_concerns(result.get("concerns", []))
    _relation(result)
    ground = "" if parameters["q"] == "inf" else f", q = {parameters['q']:g}"
    line(
        f"Distance (EMD on {_rows_name(parameters)}, k = {parameters['k']}{ground}): ",
        (measure(result["distance"], parameters), "bold"),
    )
    average = AVERAGES[parameters["invariant"]]
    line(f"Lower bound ({average}): {measure(result['average_distance'], parameters)}")
    if result["order_2_distance"] is not None:
        line(f"At order 2: {result['order_2_distance']:.6f} Å")
    if tested := result["homometry"]:
        turned = ", once B is turned" if tested["turned"] else ""
        line(f"Homometric: {'yes' if tested['homometric'] else 'no'}{turned}")
    if powder := result.get("powder"):
        line(powder["summary"])
    line(f"Same composition: {'yes' if result['same_composition'] else 'no'}")
    if result["substitutions"]:
        line(f"Substitutions: {some([each['text'] for each in result['substitutions']])}")
    if result["summary"] != result.get("relation_summary"):
        line((result["summary"], "bold"))
    line()
    table(
        ["Site in A", "Site in B", "Weight", "Distance"],
        [(m["a"], m["b"], m["weight"], m["distance"]) for m in matching[:MATCHES_SHOWN]],
    )
    if len(matching) > MATCHES_SHOWN:
        line((f"The worst {MATCHES_SHOWN} of {len(matching)} pairs; --json gives all.", "dim"))


def _picked(numbers: list[float], columns: list[int]) -> list[float | None]:
    return [numbers[j - 1] if j <= len(numbers) else None for j in columns]


def _described(s: Document) -> list[object]:
    return [s["name"], s["formula"], s["atoms"], len(s["rows"]), s["k"], s["ppc"]]


def report_invariants(result: Document) -> None:
    parameters, structures = result["parameters"], result["structures"]
    k, average = max(s["k"] for s in structures), AVERAGES[parameters["invariant"]]
    columns = sorted({min(column, k) for column in (1, 2, 10, k)})
    table(
        ["Structure", "Formula", "Atoms", "Rows", "k", "PPC", *(f"{average} {j}" for j in columns)],
        [[*_described(s), *_picked(s["average"], columns)] for s in structures],
    )
    if parameters["moments"]:
        line()
        table(
            ["Structure", "Moment", *(f"PDM {j}" for j in columns)],
            [
                [s["name"], t, *_picked(moment, columns)]
                for s in structures
                for t, moment in enumerate(s["moments"], 1)
            ],
        )
    for structure in structures:
        show_warnings(structure)
    show_failures(result)
    line((f"--json gives every row and column of the {_rows_name(parameters)}.", "dim"))


def report_reconstruction(result: Document) -> None:
    points, cell = result["point_set"]["points"], result["point_set"]["cell"]
    dimension, name = len(points[0]), result["parameters"]["invariant"].upper()
    kind = "periodic" if cell else "finite"
    line(
        (
            f"{result['name']}: a {kind} set of {counted(len(points), 'point')} in {dimension}D.",
            "bold",
        )
    )
    line(f"Its {name}, recomputed, is within {result['residual']:.1e} Å of the one given.")
    line()
    rows = [(f"cell {i}", *row) for i, row in enumerate(cell, 1)]
    rows += [(f"point {i}", *row) for i, row in enumerate(points[:POINTS_SHOWN], 1)]
    table(["", *(f"x{axis}" for axis in range(1, dimension + 1))], rows)
    if len(points) > POINTS_SHOWN:
        line((f"The first {POINTS_SHOWN} points; --json and --output give all.", "dim"))


def report_features(result: Document) -> None:
    line(
        f"Wrote {counted(result['entries'], 'entry', 'entries')} of {result['collection']}, "
        f"at revision {result['revision']}, to {result['file']}."
    )
    if result["left_out"]:
        line(f"Left out for having no such points: {result['left_out']:,}.")
