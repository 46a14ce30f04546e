"""Two ways to run a command of xtalike to its end, each in a process of its own."""

import multiprocessing
import os
import subprocess
import sys
import tempfile
from pathlib import Path

XTALIKE = str(Path(sys.executable).with_name("xtalike"))
TIMEOUT_SECONDS = 600


def started_afresh(arguments, environment, folder=None, typed=b""):
    """As a user starts it."""
    return subprocess.run(
        [XTALIKE, *arguments],
        cwd=folder,
        env=environment,
        input=typed,
        capture_output=True,
        timeout=TIMEOUT_SECONDS,
        check=False,
    )


def forked(arguments, environment, folder=None, typed=b""):
    """From a process that has loaded the code and kernels, which is most of a command's time."""
    forks = multiprocessing.get_context("forkserver")
    forks.set_forkserver_preload(["support.preloaded"])
    with tempfile.TemporaryDirectory() as scratch:
        streams = [Path(scratch, name) for name in ("input", "output", "errors")]
        streams[0].write_bytes(typed)
        process = forks.Process(
            target=_run, args=(arguments, environment, folder or Path.cwd(), streams)
        )
        process.start()
        process.join(TIMEOUT_SECONDS)
        if process.exitcode is None:
            process.kill()
            raise subprocess.TimeoutExpired(arguments, TIMEOUT_SECONDS)
        written = (path.read_bytes() for path in streams[1:])
        return subprocess.CompletedProcess(arguments, process.exitcode, *written)


def _run(arguments, environment, folder, streams):
    from app.cli.main import main

    os.environ.clear()
    os.environ.update(environment)
    os.chdir(folder)
    for number, path in enumerate(streams):
        os.dup2(os.open(path, os.O_WRONLY | os.O_CREAT if number else os.O_RDONLY), number)
    sys.stdin, sys.argv = os.fdopen(0), [XTALIKE, *arguments]
    main()
