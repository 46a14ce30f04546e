"""A cluster that tests may break, and ways to catch its workers in mid-task."""

import contextlib

import psutil
import psycopg

from support import servers
from support.deployments import Deployment
from support.servers import eventually
from tests.system.faults.ledger import job_id

WORKERS = 2
LEASE_SECONDS = 2


class Cluster(Deployment):
    def __init__(self, folder):
        self.redis, self.postgresql = servers.Redis(), servers.PostgreSQL()
        super().__init__(
            folder,
            database_url=self.postgresql.new_database(),
            broker_url=self.redis.url,
            lease_seconds=LEASE_SECONDS,
        )
        self._workers = []

    @property
    def workers(self):
        return [worker for worker in self._workers if worker.popen.poll() is None]

    def mend(self):
        """Start again whatever the last test has killed."""
        self._workers += [self.worker() for _ in range(WORKERS - len(self.workers))]
        if self.server is None or self.server.popen.poll() is not None:
            self.serve()
        for worker in self.workers:
            eventually(lambda w=worker: len(logged(w, "lane ready")) >= 2, "both lanes")

    def sql(self, query, *values):
        with psycopg.connect(self.settings["database_url"], autocommit=True) as connection:
            return connection.execute(query, values).fetchall()

    @contextlib.contextmanager
    def writes_held(self, collection):
        """A task that writes to the collection stops just short of storing what it computed."""
        with contextlib.closing(psycopg.connect(self.settings["database_url"])) as connection:
            connection.execute("SELECT 1 FROM collections WHERE name = %s FOR UPDATE", [collection])
            yield

    def await_held(self, count):
        query = "SELECT count(*) FROM pg_stat_activity WHERE wait_event_type = 'Lock'"
        eventually(lambda: self.sql(query)[0][0] >= count, f"{count} held writers")

    def holder(self, response, step=0, attempt=1):
        """The process that has claimed a task."""
        query = "SELECT worker FROM tasks WHERE job = %s AND step = %s AND attempts >= %s"
        rows = eventually(lambda: self.sql(query, job_id(response), step, attempt), "a claim")
        pid = int(rows[0][0].rpartition(":")[2])
        (process,) = [p for w in self.workers for p in w.descendants() if p.pid == pid]
        return process

    def worker_of(self, process):
        (worker,) = [worker for worker in self.workers if process in worker.descendants()]
        return worker

    def remove(self):
        self.close()
        self.redis.stop()
        self.postgresql.remove()


def logged(process, message, **fields):
    wanted = {"message": message, **fields}.items()
    return [record for record in process.records() if wanted <= record.items()]


@contextlib.contextmanager
def frozen(*processes):
    for process in processes:
        process.suspend()
    try:
        yield
    finally:
        for process in processes:
            with contextlib.suppress(psutil.NoSuchProcess):
                process.resume()
