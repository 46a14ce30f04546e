"""The command that draws collections."""

from pathlib import Path
from typing import Annotated, Any

import typer

from app import options
from app.cli import flags
from app.cli.structures import backend, without_unset
from app.errors import InvalidRequest
from app.printable import counted

DEFAULT_FILE = Path("map.html")

Limit = Annotated[float | None, typer.Option(help=options.MAP_LIMIT.help)]
Output = Annotated[
    Path | None,
    typer.Option("--output", "-o", help=f"Default: {DEFAULT_FILE}, or none with --json."),
]


def _colours(nodes: dict[str, Any]) -> list[str]:
    names = [each["name"] for each in nodes["values"]]
    return names + ["collection"] * (len(set(nodes["collection"])) > 1)


def map_(
    collections: Annotated[list[str], typer.Argument(metavar="COLLECTION...")],
    output: Output = None,
    kind: Annotated[
        options.MapKind, typer.Option(help=options.MAP_KIND.help)
    ] = options.MAP_KIND.default,
    colour: Annotated[
        str | None, typer.Option("--colour", "--color", help="The property shown at first.")
    ] = None,
    ids: Annotated[list[str] | None, typer.Option(help=options.IDS.help)] = None,
    formula: Annotated[str | None, typer.Option(help=options.FORMULA.help)] = None,
    elements: Annotated[list[str] | None, typer.Option(help=options.ELEMENTS.help)] = None,
    invariant: flags.Invariant = options.INVARIANT.default,
    points: flags.Points = options.POINTS.default,
    linkage: Annotated[options.Linkage | None, typer.Option(help=options.LINKAGE.help)] = None,
    x: Annotated[str | None, typer.Option("--x", help=options.MAP_X.help)] = None,
    y: Annotated[str | None, typer.Option("--y", help=options.MAP_Y.help)] = None,
    x_min: Limit = None,
    x_max: Limit = None,
    y_min: Limit = None,
    y_max: Limit = None,
    bins: Annotated[int | None, typer.Option(help=options.BINS.help)] = None,
    marks: Annotated[list[str] | None, typer.Option(help=options.MARKS.help)] = None,
    files: Annotated[
        list[Path] | None,
        typer.Option("--file", help="For a density map: a file to mark; repeatable."),
    ] = None,
    as_json: flags.Json = False,
    url: flags.Url = None,
) -> None:
    """Draw collections into one HTML file, which needs no server and no network."""
    from app.cli.terminal import failure_line, save, show_json, tell
    from app.operations.maps.models import MOST_COLOURED
    from app.web.map_file import map_file

    output = output or (None if as_json else DEFAULT_FILE)
    if output and (output.is_dir() or not output.parent.is_dir()):
        raise InvalidRequest(f"{output} cannot be written. Name a file in a folder that exists.")
    selection = without_unset(collections=collections, ids=ids, formula=formula, elements=elements)
    axes = without_unset(x=x, y=y, x_min=x_min, x_max=x_max, y_min=y_min, y_max=y_max, bins=bins)
    rest = without_unset(
        kind=kind, invariant=invariant, points=points, linkage=linkage, marks=marks
    )
    result = backend(url).map(selection | axes | rest, files or ())
    # No error: a large tree takes minutes, and the file offers every colour anyway.
    if colour and not result.get("nodes"):
        tell(f"A density map takes a colour with up to {MOST_COLOURED:,} entries within its axes.")
    elif colour and colour not in (names := _colours(result["nodes"])):
        tell(f"There is no {colour!r} to colour by. The map has {', '.join(names)}.")
    for failure in result.get("failures", []):
        tell(f"not marked {failure_line(failure)}")
    if output:
        save(output, [map_file(result, colour)])
        tell(f"Wrote {output}, a map of {counted(result['size'], 'entry', 'entries')}.")
    if as_json:
        show_json(result)
