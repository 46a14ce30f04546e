"""Work on one job in this process, for a command that runs with no server."""

import threading
import uuid
from collections.abc import Callable
from itertools import count

from app.errors import Cancelled
from app.options import Lane
from app.service.processes import SPAWN, end_with_parent
from app.service.service import Service
from app.settings import Settings
from app.store import jobs
from app.store.jobs import Job
from workers.running import work_once

POLL_SECONDS, POLLS_BEFORE_HELP = 0.1, 5


class Chime:
    """The bell of threads that work on one job. Workers elsewhere find its tasks by themselves."""

    def __init__(self) -> None:
        self.ended = threading.Event()

    def ring(self, lane: Lane) -> None:
        """The threads poll."""

    def announce(self, job: str) -> None:
        self.ended.set()


def _work(service: Service, id: str, chime: Chime) -> None:
    name = uuid.uuid4().hex
    while not chime.ended.is_set():
        if not work_once(service, chime, "bulk", name, only=id):
            chime.ended.wait(POLL_SECONDS)


def _help(settings: Settings, id: str) -> None:
    end_with_parent()
    _work(Service(settings), id, Chime())


def work_through(
    service: Service,
    id: str,
    progress: Callable[[int, int | None], None],
    in_processes: bool = False,
) -> Job:
    """Runs a job's tasks on every core, and gives the finished job. Ctrl-C cancels it.

    Threads are enough for work that is done in kernels, which release the GIL. Work in Python
    needs `in_processes`, which are started only if the job turns out to be long.
    """
    chime, cores = Chime(), service.settings.process_count
    threads = 1 if in_processes else cores
    for _ in range(threads):
        threading.Thread(target=_work, args=(service, id, chime), daemon=True).start()
    helpers = [
        SPAWN.Process(target=_help, args=(service.settings, id), daemon=True)
        for _ in range(cores - threads)
    ]
    try:
        for polls in count():
            for helper in helpers if polls == POLLS_BEFORE_HELP else ():
                helper.start()
            chime.ended.wait(POLL_SECONDS)
            with service.database.reading() as connection:
                job = jobs.get_job(connection, id)
            assert job is not None
            if job.finished_at is not None:
                break
            progress(job.done, job.total)
    except KeyboardInterrupt:
        problem = Cancelled("Interrupted. Run the same command again to carry on from here.")
        with service.database.writing() as connection:
            jobs.fail_job(connection, id, problem.document())
        raise problem from None
    finally:
        chime.ended.set()
        for helper in filter(SPAWN.Process.is_alive, helpers):
            helper.kill()
    assert job is not None
    return job
