"""What the service adds to a check: the least request, and 16 clients.

Queries are strained and jiggled copies of entries.
Alone and smaller: `python -m benchmarks.requests DATA --entries N`.
"""

import argparse
import contextlib
import http.client
import itertools
import random
import tempfile
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil

from app.formats.containers.archives import walk
from app.formats.files import File
from app.formats.limits import ReadLimits
from benchmarks.workspace import Workspace
from support import servers
from support.deployments import Deployment
from support.real_relatives import crystal_of, remeasured
from support.structure_files import tar_of

CLIENTS = 16
QUERIES = 2000
SMALLEST = 50
TURNS = 3
SECONDS = 3.0


class Row(NamedTuple):
    title: str
    clients: int
    bodies: Sequence[bytes]
    options: str
    status: int = 200


class Turn(NamedTuple):
    waits: list[float]
    seconds: float
    cpu_seconds: float


def _rows(sample: Sequence[File]) -> list[Row]:
    rng = np.random.default_rng(0)
    crystals = list(map(crystal_of, random.Random(0).sample(sample, min(QUERIES, len(sample)))))
    copies = [remeasured(crystal, rng) for crystal in crystals]
    smallest = sorted(copies, key=len)[:SMALLEST]
    one, mp = "collections=one&neighbors=", "collections=mp&neighbors="
    return [
        Row("The least request", 1, smallest, f"{one}0"),
        Row("A request refused before it is a job", 1, smallest, "neighbors=-1", 422),
        Row("A job that fails before it reads", 1, smallest, "collections=none", 404),
        Row(f"{CLIENTS} clients, ten neighbours", CLIENTS, copies, f"{mp}10"),
        Row(f"{CLIENTS} clients, fewest neighbours", CLIENTS, copies, f"{mp}0"),
    ]


def _cpu_seconds() -> dict[int, float]:
    """Of the service's processes, Redis included. PostgreSQL leaves its parent, and is missed."""
    times = {}
    for process in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.NoSuchProcess):
            times[process.pid] = sum(process.cpu_times()[:2])
    return times


def _turn(port: int, row: Row, bodies: Iterator[bytes], seconds: float) -> Turn:
    def client(_: int) -> list[float]:
        waits = []
        # The plainest client, since it shares the cores with the service.
        with contextlib.closing(http.client.HTTPConnection("127.0.0.1", port, 120)) as connection:
            while (sent := time.perf_counter()) < start + seconds:
                connection.request("POST", f"/v1/checks?{row.options}&wait=100", next(bodies))
                response = connection.getresponse()
                answer = response.read()
                waits.append(time.perf_counter() - sent)
                assert response.status == row.status, answer
        return waits

    before, start = _cpu_seconds(), time.perf_counter()
    with ThreadPoolExecutor(row.clients) as pool:
        waits = [*itertools.chain(*pool.map(client, range(row.clients)))]
    elapsed = time.perf_counter() - start
    return Turn(waits, elapsed, sum(t - before.get(pid, 0) for pid, t in _cpu_seconds().items()))


def _figures(row: Row, turns: Sequence[Turn]) -> str:
    waits = np.concatenate([turn.waits for turn in turns])
    cpu = f"({1000 * sum(turn.cpu_seconds for turn in turns) / len(waits):.1f} ms of CPU)"
    if row.clients == 1:
        return f"{1000 * np.median(waits):.1f} ms {cpu}"
    return f"{len(waits) / sum(turn.seconds for turn in turns):.0f}/s {cpu}"


@contextlib.contextmanager
def _running(deployment: Deployment, archive: Path, entry: File) -> Iterator[Deployment]:
    try:
        if not deployment.settings["data_dir"].exists():
            deployment.run("migrate")
            deployment.run("import", "mp", archive)
        if deployment.is_cluster:
            worker = deployment.worker("--lane", "checks")
            servers.eventually(lambda: "lane ready" in worker.log.read_text(), "the worker", 900)
        deployment.serve()
        deployment.http.put("/v1/collections/one").raise_for_status()
        stored = deployment.http.put("/v1/collections/one/structures/x", content=entry.data)
        stored.raise_for_status()
        yield deployment
        deployment.http.delete("/v1/collections/one").raise_for_status()
    finally:
        for process in deployment.processes:
            process.kill()


@contextlib.contextmanager
def _cluster(scratch: Path) -> Iterator[Deployment]:
    with contextlib.ExitStack() as stack:
        postgresql = servers.PostgreSQL()
        stack.callback(postgresql.remove)
        redis = servers.Redis()
        stack.callback(redis.stop)
        yield Deployment(
            Path(stack.enter_context(tempfile.TemporaryDirectory(dir=scratch))),
            database_url=postgresql.new_database(),
            broker_url=redis.url,
            processes=None,
        )


def run(workspace: Workspace, seconds: float = SECONDS) -> None:
    rows = _rows(workspace.sample)

    def measure(kind: str, deployment: Deployment) -> None:
        with _running(deployment, workspace.archive, workspace.sample[0]):
            for row in rows:
                bodies, each = itertools.cycle(row.bodies), seconds / (1 if row.clients > 1 else 3)
                # The first turn warms it up.
                turns = [_turn(deployment.port, row, bodies, each) for _ in range(1 + TURNS)]
                print(f"{row.title}, {kind}: {_figures(row, turns[1:])}", flush=True)

    measure("embedded", workspace.mp)
    with _cluster(workspace.scratch) as cluster:
        measure("cluster", cluster)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("--entries", type=int, default=2000, help="load only the first so many")
    parser.add_argument("--seconds", type=float, default=SECONDS, help="for each turn")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        small = Workspace(arguments.data, Path(name))
        first = itertools.islice(walk([small.archive], ReadLimits()), arguments.entries)
        files = {file.name: file.data for file in first if isinstance(file, File)}
        small.archive = Path(name) / "mp.tar.gz"
        small.archive.write_bytes(tar_of(files))
        run(small, arguments.seconds)
