"""Command-line flags, from the one declaration of each option."""

from pathlib import Path
from typing import Annotated

import typer

from app import options

Paths = Annotated[list[Path], typer.Argument(metavar="PATH...", help="Files, folders or archives.")]
Collection = Annotated[str, typer.Argument(metavar="COLLECTION", help="A collection's name.")]

Collections = Annotated[
    list[str] | None,
    typer.Option("--collections", "--collection", "-c", help=options.COLLECTIONS.help),
]
Neighbors = Annotated[int, typer.Option("--neighbors", "-n", help=options.NEIGHBORS.help)]
MaxDistance = Annotated[float | None, typer.Option(help=options.MAX_DISTANCE.help)]
Threshold = Annotated[float, typer.Option(help=options.THRESHOLD.help)]
Invariant = Annotated[options.Invariant, typer.Option(help=options.INVARIANT.help)]
Points = Annotated[options.Points, typer.Option(help=options.POINTS.help)]
K = Annotated[int | None, typer.Option("--k", "-k", help=options.K.help)]
Order = Annotated[int, typer.Option(help=options.ORDER.help)]
Against = Annotated[list[str] | None, typer.Option(help=options.AGAINST.help)]
CheckNeighbors = Annotated[
    int, typer.Option("--neighbors", "-n", help=options.CHECK_NEIGHBORS.help)
]
Align = Annotated[bool, typer.Option("--align/--no-align", help=options.ALIGN.help)]
MaxStrain = Annotated[float, typer.Option(help=options.MAX_STRAIN.help)]
MaxShift = Annotated[float, typer.Option(help=options.MAX_SHIFT.help)]
Composition = Annotated[options.Composition, typer.Option(help=options.COMPOSITION.help)]
Elements = Annotated[list[str] | None, typer.Option(help=options.ELEMENTS.help)]
System = Annotated[list[str] | None, typer.Option(help=options.SYSTEM.help)]
Origin = Annotated[options.Origin | None, typer.Option(help=options.ORIGIN.help)]
Exclude = Annotated[
    list[str] | None, typer.Option(metavar="COLLECTION/ID", help=options.EXCLUDE.help)
]
Before = Annotated[int | None, typer.Option(metavar="YEAR", help=options.BEFORE.help)]
IdSource = Annotated[options.IdSource, typer.Option("--ids", help=options.ID_SOURCE.help)]
PropertyColumns = Annotated[
    list[str] | None,
    typer.Option("--properties", "--property", "-p", help=options.PROPERTY_COLUMNS.help),
]
Refuse = Annotated[list[str] | None, typer.Option(metavar="KIND", help=options.REFUSE.help)]
Reason = Annotated[str | None, typer.Option(help=options.REASON.help)]
Note = Annotated[str, typer.Option(help="For other curators.")]
Replace = Annotated[bool, typer.Option("--replace", help=options.REPLACE.help)]

Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON, and nothing else.")]
Url = Annotated[
    str | None,
    typer.Option(help="Use a running service, with the key in XTALIKE_API_KEY if it needs one."),
]
