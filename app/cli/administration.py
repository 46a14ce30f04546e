"""The commands that run and upgrade a deployment."""

import contextlib
import logging
import signal
import sys
from typing import Annotated

import typer

from app.options import LANES, Lane

log = logging.getLogger("xtalike")


def serve(
    host: Annotated[str, typer.Option(help="Any but loopback needs a key first.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 8000,
    demo: Annotated[
        bool, typer.Option("--demo", help="Add a collection of 288 AFLOW prototypes.")
    ] = False,
) -> None:
    """Serve the HTTP API, with workers of its own unless XTALIKE_BROKER_URL is set."""
    from app.api import server
    from app.cli.terminal import compile_for
    from app.jobs.signals import Dispatcher
    from app.logs import configure_logs
    from app.service.service import Service
    from app.settings import load_settings

    settings = load_settings()
    configure_logs(settings.log_format)
    service = Service(settings)
    listener = server.bind(service, host, port)
    if demo or settings.broker_url is None:
        compile_for("checks", log.info)
    if demo:
        from app.operations.imports.demo import ensure_demo

        ensure_demo(service)
        service.close()
    dispatcher: Dispatcher
    if settings.broker_url is None:
        from app.operations.warmup import compile_the_rest_meanwhile
        from workers.local import LocalRunner

        compile_the_rest_meanwhile()
        dispatcher = LocalRunner(service)
    else:
        from workers.broker import Broker

        dispatcher = Broker(service)
    # uvicorn raises the signal again after its graceful stop, which is no failure.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    with contextlib.suppress(KeyboardInterrupt):
        server.serve(service, dispatcher, listener, log.info)


def worker(
    lane: Annotated[
        Lane | None, typer.Option(help="Take only this kind of work. Default: both.")
    ] = None,
) -> None:
    """Work for a cluster. Needs XTALIKE_DATABASE_URL and XTALIKE_BROKER_URL."""
    from app.cli.terminal import compile_for
    from app.errors import Misconfigured
    from app.logs import configure_logs
    from app.service.service import Service
    from app.settings import load_settings
    from workers.cluster import run_worker

    settings = load_settings()
    if settings.broker_url is None:
        raise Misconfigured(
            "XTALIKE_BROKER_URL is not set. Without a broker, `xtalike serve` does its own work."
        )
    configure_logs(settings.log_format)
    service = Service(settings)
    compile_for("everything", log.info)
    run_worker(service, [lane] if lane else LANES)


def migrate() -> None:
    """Create the database's tables, or bring them and the stored invariants up to date."""
    from app.cli.terminal import progress_bar, tell
    from app.operations import migrate
    from app.settings import load_settings

    with progress_bar("Recomputing") as progress:
        recomputed, kept = migrate.migrate(load_settings(), progress)
    for entry in kept:
        tell(f"Kept as it was, since this version refuses its file: {entry}")
    tell(f"The database is up to date. Entries recomputed: {recomputed:,}.")
