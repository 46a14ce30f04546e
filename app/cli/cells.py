"""The command that searches by cell."""

from typing import Annotated

import typer

from app import options
from app.cli import flags
from app.cli.structures import backend, show, without_unset


def cells(
    cell: Annotated[
        list[str],
        typer.Argument(metavar="A B C ALPHA BETA GAMMA", help="Å and degrees, or as a=5.64."),
    ],
    centring: Annotated[
        options.Centring, typer.Option(help=options.CENTRING.help, case_sensitive=False)
    ] = options.CENTRING.default,
    tolerance: Annotated[
        float, typer.Option(help=options.CELL_TOLERANCE.help)
    ] = options.CELL_TOLERANCE.default,
    collections: flags.Collections = None,
    formula: Annotated[str | None, typer.Option(help=options.FORMULA.help)] = None,
    elements: flags.Elements = None,
    system: flags.System = None,
    origin: flags.Origin = None,
    limit: Annotated[int, typer.Option(help=options.CELL_LIMIT.help)] = options.CELL_LIMIT.default,
    as_json: flags.Json = False,
    url: flags.Url = None,
) -> None:
    """List the entries that have this lattice, in any setting or centring, closest first."""
    # Answers echo plain numbers with commas, but only a space keeps 5,64 apart from the next.
    are_plain = all(word.replace(".", "").isdecimal() for word in cell)
    chosen = without_unset(
        cell=("," if are_plain else " ").join(cell),
        centring=centring,
        tolerance=tolerance,
        collections=collections,
        formula=formula,
        elements=elements,
        system=system,
        origin=origin,
        limit=limit,
    )
    show("cells", backend(url).cells(chosen), as_json)
