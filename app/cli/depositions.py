"""The commands of a database's gate: depositing, and ruling on what was held."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from app import options
from app.cli import flags
from app.cli.structures import EXIT_INCOMPLETE, EXIT_MATCH, backend, show, without_unset
from app.errors import InvalidRequest, MatchFound, Problem, Unreadable

if TYPE_CHECKING:
    from app.cli.local import Local
    from app.cli.remote import Remote

holds = typer.Typer(
    help="List the depositions that were held, and rule on them.", no_args_is_help=True
)

Held = Annotated[str, typer.Argument(metavar="COLLECTION/ID", help="As `holds list` prints it.")]


def deposit(
    target: Annotated[
        str,
        typer.Argument(
            metavar="COLLECTION[/ID]", help="Without an id, each file's name is its id."
        ),
    ],
    paths: Annotated[list[Path], typer.Argument(metavar="FILE...", help="One structure in each.")],
    hold: Annotated[str | None, typer.Option(metavar="COLLECTION", help=options.HOLD.help)] = None,
    refuse: flags.Refuse = None,
    allow_known_form: Annotated[
        bool, typer.Option("--allow-known-form", help=options.ALLOW_KNOWN_FORM.help)
    ] = False,
    allow_isomorph: Annotated[
        bool, typer.Option("--allow-isomorph", help=options.ALLOW_ISOMORPH.help)
    ] = False,
    collections: flags.Collections = None,
    replace: flags.Replace = options.REPLACE.default,
    origin: Annotated[options.Origin | None, typer.Option(help=options.STATED_ORIGIN.help)] = None,
    as_json: flags.Json = False,
    url: flags.Url = None,
) -> None:
    """Send structures through the gate, and store each that it admits.

    Exit code 0: all were admitted. 1: one was held or refused. 2: one was unreadable, or an error.
    """
    from app.cli.arguments import existing

    collection, _, id = target.partition("/")
    if id and paths[1:]:
        raise InvalidRequest("An id takes one file. Leave it out, and each is named by its file.")
    chosen = without_unset(
        on_match="reject",
        hold=hold,
        refuse=refuse,
        allow_known_form=allow_known_form,
        allow_isomorph=allow_isomorph,
        collections=collections,
        replace=replace,
        origin=origin,
    )
    service = backend(url)
    if hold:
        service.ensure_collection(hold)
    sent = [
        _sent(service, collection, id or _id_of(path), path, chosen) for path in existing(paths)
    ]
    show("depositions", {"depositions": sent}, as_json)
    outcomes = {each["outcome"] for each in sent}
    if outcomes != {"admitted"}:
        raise typer.Exit(EXIT_INCOMPLETE if outcomes & {"unreadable", "failed"} else EXIT_MATCH)


def _id_of(path: Path) -> str:
    return Path(path.name.removesuffix(".gz")).stem


def _sent(
    service: "Local | Remote", collection: str, id: str, path: Path, chosen: dict[str, Any]
) -> dict[str, Any]:
    """What is one file's fault spares the others."""
    from xtalike import XtalikeError

    own: dict[str, Any] = {"file": str(path), "collection": collection, "id": id}
    try:
        return own | {"outcome": "admitted", "entry": service.deposit(collection, id, path, chosen)}
    except (Problem, XtalikeError) as error:
        problem = error.document() if isinstance(error, Problem) else error.problem
        kinds = {MatchFound.slug: "refused", Unreadable.slug: "unreadable"}
        kinds |= dict.fromkeys(("id-taken", "limit-exceeded"), "failed")
        if (outcome := kinds.get(problem["type"].rpartition(":")[2])) is None:
            raise
        return own | {"outcome": "held" if "held" in problem else outcome, "problem": problem}


@holds.command("list")
def list_(
    collections: Annotated[list[str] | None, typer.Argument(metavar="[COLLECTION...]")] = None,
    status: Annotated[Literal["held", "admitted", "turned_away"], typer.Option()] = "held",
    limit: Annotated[int, typer.Option(min=1, max=1000, help="The most to list.")] = 100,
    as_json: flags.Json = False,
    url: flags.Url = None,
) -> None:
    """List those that wait, gravest first, or those that were ruled on."""
    show("holds", backend(url).holds(collections or [], status, limit), as_json)


@holds.command()
def report(
    held: Held,
    disclose: Annotated[list[str] | None, typer.Option(help=options.DISCLOSE.help)] = None,
    url: flags.Url = None,
) -> None:
    """Print a letter for the depositor, which names no entry under embargo."""
    from app.service.options import parse_reference

    print(backend(url).hold_report(parse_reference(held), disclose or []), end="")


def _rule(held: str, ruling: dict[str, Any], as_json: bool, url: str | None) -> None:
    from app.service.options import parse_reference

    show("hold", backend(url).rule(parse_reference(held), ruling), as_json)


@holds.command()
def admit(
    held: Held,
    reason: flags.Reason = None,
    note: flags.Note = "",
    id: Annotated[str | None, typer.Option(help="Admit it under another id.")] = None,
    as_json: flags.Json = False,
    url: flags.Url = None,
) -> None:
    """Move one to its target, unless a fresh check finds an entry that is not on its record."""
    _rule(held, without_unset(decision="admit", reason=reason, note=note, id=id), as_json, url)


@holds.command("turn-away")
def turn_away(
    held: Held,
    reason: flags.Reason = None,
    note: flags.Note = "",
    as_json: flags.Json = False,
    url: flags.Url = None,
) -> None:
    """Take one off the queue for good. Its file is kept with the ruling."""
    _rule(held, without_unset(decision="turn_away", reason=reason, note=note), as_json, url)
