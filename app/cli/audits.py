"""The commands that work on whole collections."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from app import options
from app.cli import flags
from app.cli.structures import backend, export_format, show, without_unset
from app.errors import InvalidRequest

if TYPE_CHECKING:
    from app.operations.scans.pages import Listing

GROUPS_SHOWN = 10


def scan(
    collections: Annotated[list[str], typer.Argument(metavar="COLLECTION...")],
    against: flags.Against = None,
    by: Annotated[
        options.ScanBy, typer.Option(help=options.SCAN_BY.help)
    ] = options.SCAN_BY.default,
    threshold: flags.Threshold = options.THRESHOLD.default,
    invariant: flags.Invariant = options.INVARIANT.default,
    points: flags.Points = options.POINTS.default,
    align: flags.Align = options.ALIGN.default,
    max_strain: flags.MaxStrain = options.MAX_STRAIN.default,
    max_shift: flags.MaxShift = options.MAX_SHIFT.default,
    pairs: Annotated[Path | None, typer.Option(help="Write the pairs: .csv or .jsonl.")] = None,
    groups: Annotated[Path | None, typer.Option(help="Write the groups: .csv or .jsonl.")] = None,
    decisions: Annotated[bool, typer.Option("--decisions", help=options.DECISIONS.help)] = False,
    as_json: flags.Json = False,
    url: flags.Url = None,
) -> None:
    """Find every close pair, pair of one form or family of one compound, in some collections.

    Run it again after an interruption, and it carries on where it stopped.
    """
    from app.cli.terminal import save

    if decisions and not pairs:
        raise InvalidRequest("--decisions adds columns to the table of pairs. Give --pairs too.")
    wanted: dict[Listing, Path | None] = {"pairs": pairs, "groups": groups}
    exports = [(what, path, export_format(path)) for what, path in wanted.items() if path]
    chosen = without_unset(
        collections=collections,
        against=against,
        threshold=threshold,
        invariant=invariant,
        points=points,
        by=by,
        align=align,
        max_strain=max_strain,
        max_shift=max_shift,
    )
    service = backend(url)
    id, result = service.scan(chosen)
    for what, path, format in exports:
        save(path, service.export_scan(id, what, format, decisions and what == "pairs"))
    if not as_json:
        result = {**result, "id": id, "largest": service.largest_groups(id, GROUPS_SHOWN)}
    show("scan", result, as_json)
