"""A worker process of the embedded deployment. It talks to the server on its standard streams."""

import io
import os
import sys
import threading
from queue import SimpleQueue

from app.logs import configure_logs
from app.operations.warmup import is_compiled, load_kernels
from app.options import Lane
from app.service.service import Service
from app.settings import load_settings
from workers.parent_pipe import take_standard_input
from workers.running import prepare_indexes, work_once, yield_to_checks


class PipeBell:
    def __init__(self) -> None:
        # Nothing that a library prints may be taken for a message.
        self._pipe = os.dup(1)
        os.dup2(2, 1)

    def say(self, line: str) -> None:
        os.write(self._pipe, f"{line}\n".encode())

    def ring(self, lane: Lane) -> None:
        self.say(f"ring {lane}")

    def announce(self, job: str) -> None:
        self.say(f"ended {job}")


def _listen(pipe: io.FileIO, calls: SimpleQueue[bool], stopping: threading.Event) -> None:
    for line in io.BufferedReader(pipe):
        if line.strip() == b"stop":
            stopping.set()
        calls.put(True)
    # The server is gone, however it went.
    os._exit(0)


def main(lane: Lane, name: str) -> None:
    bell, stopping = PipeBell(), threading.Event()
    calls: SimpleQueue[bool] = SimpleQueue()
    threading.Thread(
        target=_listen, args=(take_standard_input(), calls, stopping), daemon=True
    ).start()
    settings = load_settings()
    configure_logs(settings.log_format)
    service = Service(settings)
    load_kernels("everything" if is_compiled("everything") else "checks")
    if lane == "checks":
        prepare_indexes(service)
    else:
        yield_to_checks()
    bell.say("started")
    while calls.get() and not stopping.is_set():
        while not stopping.is_set() and work_once(service, bell, lane, name):
            pass
        bell.say("idle")
    service.close()
    os._exit(0)


if __name__ == "__main__":
    main("bulk" if sys.argv[1] == "bulk" else "checks", sys.argv[2])
