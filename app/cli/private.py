"""The service behind `xtalike.local`. It tells its client how starting goes, in lines of JSON."""

import json
import os
import shutil
import signal
import sys
import threading
import time
from pathlib import Path
from typing import Any

from app.errors import Problem

WATCH_SECONDS = 0.2


def _end_with(parent: int, room: Path) -> None:
    """Not by a pipe's closing: a child that the client had forked would hold that open."""
    while os.getppid() == parent:
        time.sleep(WATCH_SECONDS)
    shutil.rmtree(room, ignore_errors=True)
    # The workers follow, as their pipes close.
    os._exit(0)


def main(socket: Path, parent: int) -> None:
    threading.Thread(target=_end_with, args=(parent, socket.parent), daemon=True).start()
    # Nothing that a library prints may be taken for a message.
    pipe = os.dup(1)
    os.dup2(2, 1)

    def say(**message: Any) -> None:
        os.write(pipe, f"{json.dumps(message)}\n".encode())

    from app.api import server
    from app.logs import configure_logs
    from app.operations.warmup import compile_once, compile_the_rest_meanwhile
    from app.service.service import Service
    from app.settings import load_settings
    from workers.local import LocalRunner

    try:
        settings = load_settings()
        configure_logs(settings.log_format)
        listener = server.bind_privately(socket)
        service = Service(settings)
    except Problem as problem:
        say(problem=problem.document())
        return
    compile_once(lambda note: say(note=note), "checks")
    compile_the_rest_meanwhile()
    # uvicorn raises the signal again after its graceful stop, which is no failure.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    server.serve(service, LocalRunner(service), listener, lambda where: say(listening=where))


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
