"""The commands that work on whole collections."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from app import options
from app.cli import flags
from app.cli.structures import (
    EXIT_INCOMPLETE,
    EXIT_MATCH,
    backend,
    export_format,
    show,
    without_unset,
)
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
    """Find the pairs that are close, of one form or on the same sites, or each compound's family.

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


def review(
    a: Annotated[str, typer.Argument(metavar="COLLECTION/ID")],
    b: Annotated[str, typer.Argument(metavar="COLLECTION/ID")],
    decision: Literal["duplicate", "distinct"],
    reason: flags.Reason = None,
    note: flags.Note = "",
    keep: Annotated[str | None, typer.Option(help="Of duplicates, the one to keep.")] = None,
    as_json: flags.Json = False,
    url: flags.Url = None,
) -> None:
    """Decide whether two entries are duplicates. Nothing is deleted."""
    ruling = without_unset(decision=decision, reason=reason, note=note, keep=keep)
    show("review", backend(url).review(a, b, ruling), as_json)


def audit(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER")],
    rulings: Annotated[
        Path | None, typer.Option(help="A table whose columns a and b name the accepted pairs.")
    ] = None,
    as_json: flags.Json = False,
) -> None:
    """Check a folder against itself. Nothing is stored, and no database is needed.

    Exit code 0: each pair of one form, or with an alert, is in the rulings. 1: one is not.
    2: a file was not read.
    """
    from app.cli.folder_audit import audit_folder

    result = audit_folder(folder, rulings)
    show("audit", result, as_json)
    if result["failures"] or result["open"]:
        raise typer.Exit(EXIT_INCOMPLETE if result["failures"] else EXIT_MATCH)
