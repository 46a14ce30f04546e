"""The commands that work on structures, here or through a running service."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from app import options
from app.cli import flags
from app.errors import InvalidRequest

if TYPE_CHECKING:
    from app.cli.local import Local
    from app.cli.remote import Remote
    from app.service.export import Export

EXIT_MATCH = 1
EXIT_INCOMPLETE = 2


def backend(url: str | None) -> "Local | Remote":
    if url:
        from app.cli.remote import Remote

        return Remote(url)
    from app.cli.local import Local

    return Local()


def without_unset(**values: Any) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}


def export_format(path: Path) -> "Export":
    if not path.parent.is_dir():
        raise InvalidRequest(f"There is no folder {path.parent} to write {path.name} into.")
    if path.suffix not in (".csv", ".jsonl"):
        raise InvalidRequest(f"The name {path.name} must end in .csv or .jsonl.")
    return "csv" if path.suffix == ".csv" else "jsonl"


def show(kind: str, result: dict[str, Any], as_json: bool) -> None:
    if as_json:
        from app.cli.terminal import show_json

        show_json(result)
    else:
        from app.cli.reports import REPORTS

        REPORTS[kind](result)


def import_(
    collection: flags.Collection,
    paths: flags.Paths,
    replace: flags.Replace = options.REPLACE.default,
    ids: flags.IdSource = options.ID_SOURCE.default,
    properties: flags.PropertyColumns = None,
    decimal: Annotated[options.DecimalMark | None, typer.Option(help=options.DECIMAL.help)] = None,
    encoding: Annotated[str | None, typer.Option(help=options.ENCODING.help)] = None,
    where: Annotated[
        list[str] | None, typer.Option(metavar="COLUMN=VALUE", help=options.WHERE.help)
    ] = None,
    origin: Annotated[options.Origin | None, typer.Option(help=options.STATED_ORIGIN.help)] = None,
    origin_column: Annotated[str | None, typer.Option(help=options.ORIGIN_COLUMN.help)] = None,
    as_json: flags.Json = False,
    url: flags.Url = None,
) -> None:
    """Add structures to a collection, creating it if need be.

    Files that cannot be used are listed and the rest are kept; the exit code is 2 only if none
    could be used. Run it again after an interruption, and it carries on where it stopped.
    """
    chosen = without_unset(
        replace=replace,
        ids=ids,
        properties=properties,
        decimal=decimal,
        encoding=encoding,
        where=where,
        origin=origin,
        origin_column=origin_column,
    )
    result = backend(url).import_(collection, paths, chosen)
    show("import", result, as_json)
    if not result["added"] and not result["unchanged"]:
        raise typer.Exit(EXIT_INCOMPLETE)


def check(
    paths: flags.Paths,
    collections: flags.Collections = None,
    neighbors: flags.CheckNeighbors = options.NEIGHBORS.default,
    max_distance: flags.MaxDistance = None,
    threshold: flags.Threshold = options.THRESHOLD.default,
    invariant: flags.Invariant = options.INVARIANT.default,
    points: flags.Points = options.POINTS.default,
    composition: flags.Composition = options.COMPOSITION.default,
    elements: flags.Elements = None,
    system: flags.System = None,
    origin: flags.Origin = None,
    exclude: flags.Exclude = None,
    before: flags.Before = None,
    align: flags.Align = options.ALIGN.default,
    max_strain: flags.MaxStrain = options.MAX_STRAIN.default,
    max_shift: flags.MaxShift = options.MAX_SHIFT.default,
    refuse: flags.Refuse = None,
    table: Annotated[
        Path | None, typer.Option(help="Write a row for each: .csv or .jsonl.")
    ] = None,
    nearest: Annotated[
        bool, typer.Option("--nearest", help="Also list the nearest entries by distance.")
    ] = False,
    as_json: flags.Json = False,
    url: flags.Url = None,
) -> None:
    """Say whether each structure's material is known, and whether its geometry is a copy.

    Exit code 0: all are novel. 1: at least one has a match, or is of a kind named by --refuse.
    2: an error, a file not read, or no entry to search.
    """
    from app.cli.arguments import validated
    from app.cli.check_report import LISTED_UP_TO, first_failures
    from app.cli.terminal import save, tell
    from app.operations.checks.refusing import RefusingOptions

    refusing = validated(RefusingOptions, without_unset(refuse=refuse, align=align))
    format = export_format(table) if table else None
    chosen = without_unset(
        collections=collections,
        neighbors=neighbors,
        max_distance=max_distance,
        threshold=threshold,
        invariant=invariant,
        points=points,
        composition=composition,
        elements=elements,
        system=system,
        origin=origin,
        exclude=exclude,
        before=before,
        align=align,
        max_strain=max_strain,
        max_shift=max_shift,
        paged=not as_json,
    )
    service = backend(url)
    id, result = service.check(paths, chosen)
    summary = result["summary"]
    if table and format:
        save(table, service.export_check(id, format))
    if not as_json:
        if (total := summary["structures"] + summary["failures"]) <= LISTED_UP_TO:
            result |= service.whole_check(id, total)
        elif summary["failures"]:
            result["failures"] = first_failures(service.export_check(id, "jsonl"))
    if not summary["structures"]:
        from app.service.results import FileFailure
        from app.service.uploads import unusable

        raise unusable(
            [FileFailure(**{"cause": "unreadable", **each}) for each in result["failures"]]
        )
    show("check", result if as_json else result | {"unfolded": nearest}, as_json)
    if refused := refusing.refused_in(summary):
        tell(f"Refused: {', '.join(f'{count:,} {kind}' for kind, count in refused.items())}.")
    if summary["failures"] or summary.get("nothing_searched"):
        raise typer.Exit(EXIT_INCOMPLETE)
    if refused or summary["novel"] < summary["structures"]:
        raise typer.Exit(EXIT_MATCH)


def collections(
    name: Annotated[
        str | None, typer.Argument(metavar="[COLLECTION]", help="With --origin.")
    ] = None,
    origin: Annotated[
        options.CollectionOrigin | None, typer.Option(help=options.COLLECTION_ORIGIN.help)
    ] = None,
    as_json: flags.Json = False,
    url: flags.Url = None,
) -> None:
    """List the collections, with their sizes. With --origin, first state that of one."""
    if (name is None) != (origin is None):
        raise InvalidRequest(
            "Give a collection and --origin together, as in: mp --origin computed."
        )
    service = backend(url)
    if name is not None and origin:
        service.state_origin(name, origin)
    show("collections", service.collections(), as_json)


def neighbors(
    collection: Annotated[
        str, typer.Argument(metavar="COLLECTION/ID", help="An entry, as `check` prints it.")
    ],
    id: Annotated[
        str | None, typer.Argument(metavar="[ID]", help="The id, if it is given apart.")
    ] = None,
    collections: flags.Collections = None,
    neighbors: flags.Neighbors = options.NEIGHBORS.default,
    max_distance: flags.MaxDistance = None,
    threshold: flags.Threshold = options.THRESHOLD.default,
    invariant: flags.Invariant = options.INVARIANT.default,
    points: flags.Points = options.POINTS.default,
    composition: flags.Composition = options.COMPOSITION.default,
    elements: flags.Elements = None,
    system: flags.System = None,
    origin: flags.Origin = None,
    as_json: flags.Json = False,
    url: flags.Url = None,
) -> None:
    """List the nearest neighbours of a stored entry."""
    if id is None:
        from app.service.options import parse_reference

        entry = parse_reference(collection)
        collection, id = entry.collection, entry.id
    chosen = without_unset(
        collections=collections,
        neighbors=neighbors,
        max_distance=max_distance,
        threshold=threshold,
        invariant=invariant,
        points=points,
        composition=composition,
        elements=elements,
        system=system,
        origin=origin,
    )
    show("neighbors", backend(url).neighbors(collection, id, chosen), as_json)
