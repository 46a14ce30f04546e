"""The `xtalike` command. Commands import what they need when run, so that --help is instant."""

import io
import os
import sys
import traceback
from typing import Annotated, Any

import typer

from app import __version__
from app.cli import (
    administration,
    audits,
    cells,
    depositions,
    geometry,
    keys,
    maps,
    properties,
    structures,
    sync,
)
from app.cli.help import use_plain_help
from app.errors import NoSuchCollection, Problem, Unauthenticated
from app.logs import without_secrets

EXIT_ERROR = 2

cli = typer.Typer(
    help="Is this crystal new? Exact similarity search for crystal structures.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
cli.command()(administration.serve)
cli.command("import")(structures.import_)
cli.command()(sync.sync)
cli.command()(structures.check)
cli.command()(depositions.deposit)
cli.add_typer(depositions.holds, name="holds")
cli.command()(structures.collections)
cli.command()(structures.neighbors)
cli.command()(cells.cells)
cli.command()(geometry.compare)
cli.command()(geometry.invariants)
cli.command()(geometry.reconstruct)
cli.command()(geometry.features)
cli.command()(audits.scan)
cli.command()(audits.review)
cli.command()(audits.audit)
cli.command("map")(maps.map_)
cli.command()(properties.properties)
cli.command()(administration.worker)
cli.command()(administration.migrate)
cli.add_typer(keys.cli, name="keys")
use_plain_help(cli, keys.cli, depositions.holds)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"xtalike {__version__}")
        raise typer.Exit


@cli.callback()
def _global_flags(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    pass


def _problem_in(error: Exception) -> dict[str, Any] | None:
    if isinstance(error, NoSuchCollection):
        from app.service.access import with_suggestions
        from app.service.service import Service
        from app.settings import load_settings

        return with_suggestions(error, Service(load_settings()), None).document()
    if isinstance(error, Problem):
        return error.document()
    from xtalike import XtalikeError

    if not isinstance(error, XtalikeError):
        return None
    if error.status == Unauthenticated.status:
        return error.problem | {"detail": f"{error} Commands take the key from XTALIKE_API_KEY."}
    return error.problem


def main() -> None:
    # Matrices here are 3 × 3, and idle BLAS threads would spin in every worker.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A console in a legacy code page has no α or →, and an escape still tells two ids apart.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        cli()
    except Exception as error:
        if problem := _problem_in(error):
            from app.cli.terminal import show_problem

            show_problem(problem)
        else:
            sys.stderr.write(without_secrets(traceback.format_exc()))
        # Python's own exit code for a crash is 1, which `check` uses for a match.
        sys.exit(EXIT_ERROR)
