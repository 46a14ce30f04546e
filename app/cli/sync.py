"""The command that fills a collection from a source, and keeps it current."""

from typing import Annotated

import typer

from app import options
from app.cli import flags
from app.cli.structures import EXIT_INCOMPLETE, backend, show


def sync(
    collection: flags.Collection,
    source: Annotated[
        str,
        typer.Argument(
            metavar="SOURCE",
            help="An OPTIMADE URL; one of cod, mp, oqmd, alexandria and jarvis; or a folder.",
        ),
    ],
    filter: Annotated[str | None, typer.Option(help=options.FILTER.help)] = None,
    delete: Annotated[bool, typer.Option("--delete", help=options.DELETE_GONE.help)] = False,
    switch: Annotated[bool, typer.Option("--switch", help=options.SWITCH.help)] = False,
    new_only: Annotated[
        bool,
        typer.Option("--new-only", help=options.NEW_ONLY.help),
    ] = False,
    ids: flags.IdSource = options.ID_SOURCE.default,
    timeout: Annotated[float, typer.Option(help=options.TIMEOUT.help)] = options.TIMEOUT.default,
    as_json: flags.Json = False,
    url: flags.Url = None,
) -> None:
    """Add and replace a collection's entries from a provider or a folder.

    Run it again to carry on after an interruption, or later to fetch what has changed. The exit
    code is 2 if the source could not be read to its end.
    """
    from app.cli.arguments import collection_name, validated
    from app.cli.terminal import progress_bar, tell
    from app.operations.sync import sync as syncing
    from app.operations.sync.models import Display, SyncOptions
    from app.settings import load_settings

    given = {"filter": filter, "delete": delete, "switch": switch, "ids": ids, "timeout": timeout}
    chosen = validated(SyncOptions, given | {"new_only": new_only})
    name = collection_name(collection)
    target = backend(url).sync_target(name)
    with progress_bar("Syncing") as progress:
        result = syncing.sync(target, source, chosen, load_settings(), Display(progress, tell))
    show("sync", result.model_dump(mode="json", exclude={"properties"}), as_json)
    if not result.complete:
        raise typer.Exit(EXIT_INCOMPLETE)
