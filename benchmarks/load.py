"""16 clients check structures against a cluster: `python -m benchmarks.load DATA`.

DATA holds mp.tar.xz. PostgreSQL, Redis, the API, the workers and the clients all run on this
machine. A worker has one process for each lane, and a cache of its own. Each client sends its next
check, for ten neighbours, as soon as the last is answered. Queries are entries of the collection.
"""

import argparse
import contextlib
import io
import itertools
import random
import tarfile
import tempfile
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import httpx
import numpy as np

from benchmarks.checks import time_checks
from benchmarks.workspace import latencies
from support import servers
from support.deployments import Deployment, Process

CLIENTS = 16
QUERIES = 2000
SECONDS = 20.0
IMPORTED = 20_000
"""Files in each of the imports that keep the bulk lane busy."""


def run(
    data: Path, entries: int | None = None, seconds: float = SECONDS, flat: float | None = None
) -> None:
    with throwaway_cluster() as cluster:
        files = dict(itertools.islice(_files(data / "mp.tar.xz"), entries))
        queries = random.Random(0).sample(list(files.values()), min(QUERIES, len(files)))
        archive = _archive(dict(itertools.islice(files.items(), IMPORTED)))
        source = cluster.folder / "mp.tar"
        source.write_bytes(_archive(files))
        del files
        size = cluster.json("import", "mp", source, processes=None)["added"]
        source.unlink()
        cluster.serve()
        await_lanes(cluster.worker())
        if flat:
            seconds_of_one = time_checks(cluster, queries[:500])
            print(f"A check over HTTP, on the cluster: {latencies(seconds_of_one, flat)}")
        print(f"{CLIENTS} clients, {size:,} entries, {seconds:g} s for each row\n")
        print("| Workers | Meanwhile | Checks/s | p50 (ms) | p99 (ms) | Errors | Imported/s |")
        print("|---|---|---|---|---|---|---|")
        for workers in (1, 2):
            if workers > 1:
                await_lanes(cluster.worker())
            _measure(cluster, queries, min(seconds, 3))
            print(f"| {workers} | idle | {_measure(cluster, queries, seconds)} | |", flush=True)
            with _importing(cluster, archive) as imported:
                before, start = imported(), time.perf_counter()
                row = _measure(cluster, queries, seconds)
                rate = (imported() - before) / (time.perf_counter() - start)
            print(f"| {workers} | an import | {row} | {rate:.0f} |", flush=True)


@contextlib.contextmanager
def throwaway_cluster(scratch: Path | None = None) -> Iterator[Deployment]:
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(dir=scratch)))
        postgresql = servers.PostgreSQL()
        stack.callback(postgresql.remove)
        redis = servers.Redis()
        stack.callback(redis.stop)
        cluster = Deployment(folder, database_url=postgresql.new_database(), broker_url=redis.url)
        stack.callback(lambda: [process.kill() for process in cluster.processes])
        cluster.run("migrate")
        yield cluster


def _files(path: Path) -> Iterator[tuple[str, bytes]]:
    with tarfile.open(path, "r|*") as archive:
        for member in archive:
            if member.name.endswith(".cif") and (file := archive.extractfile(member)):
                yield member.name, file.read()


def _archive(files: dict[str, bytes]) -> bytes:
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w") as archive:
        for name, text in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(text)
            archive.addfile(member, io.BytesIO(text))
    return buffer.getvalue()


def await_lanes(worker: Process) -> None:
    def lanes() -> int:
        return sum(record["message"] == "lane ready" for record in worker.records())

    servers.eventually(lambda: lanes() == 2, "the worker", 600)


def _is_right(response: httpx.Response) -> bool:
    if response.status_code != 200:
        return False
    return bool(response.json()["result"]["structures"][0]["verdict"] == "duplicate")


def _measure(cluster: Deployment, queries: list[bytes], seconds: float) -> str:
    """An error is any answer but 200 with the verdict `duplicate`."""

    def client(number: int) -> list[tuple[float, bool]]:
        outcomes = []
        for query in itertools.cycle(queries[number::CLIENTS]):
            if (sent := time.perf_counter()) > start + seconds:
                break
            try:
                right = _is_right(clients[number].post("/v1/checks?collections=mp", content=query))
            except httpx.TransportError:
                right = False
            outcomes.append((time.perf_counter() - sent, right))
        return outcomes

    with contextlib.ExitStack() as stack, ThreadPoolExecutor(CLIENTS) as pool:
        clients = [
            stack.enter_context(httpx.Client(base_url=cluster.url, timeout=60, trust_env=False))
            for _ in range(CLIENTS)
        ]
        start = time.perf_counter()
        times, right = np.array([*itertools.chain(*pool.map(client, range(CLIENTS)))]).T
        rate = right.sum() / (time.perf_counter() - start)
    p50, p99 = 1000 * np.percentile(times, [50, 99])
    return f"{rate:.0f} | {p50:.0f} | {p99:.0f} | {np.count_nonzero(right == 0)}"


@contextlib.contextmanager
def _importing(cluster: Deployment, archive: bytes) -> Iterator[Callable[[], int]]:
    """Keeps importing into new collections, and gives the count of entries stored so far."""
    http, jobs, stopping = cluster.http, {}, threading.Event()

    def status(location: str) -> str:
        job = http.get(location).json()
        if job["error"]:
            raise RuntimeError(job["error"]["detail"])
        return str(job["status"])

    def keep_two_going() -> None:
        while not stopping.wait(0.5):
            if sum(status(job) != "succeeded" for job in list(jobs.values())[-4:]) < 2:
                url = f"/v1/collections/load-{uuid.uuid4().hex}"
                http.put(url).raise_for_status()
                response = http.post(f"{url}/imports?wait=0&filename=mp.tar", content=archive)
                jobs[url] = response.raise_for_status().headers["Location"]

    def imported() -> int:
        return sum(http.get(url).json()["size"] for url in list(jobs))

    with ThreadPoolExecutor(1) as pool:
        feeder = pool.submit(keep_two_going)
        try:
            servers.eventually(lambda: feeder.done() or imported(), "the first chunk")
            yield imported
        finally:
            stopping.set()
        feeder.result()
    # The collections stay, since purging them would disturb the next row.
    for job in jobs.values():
        http.delete(job).raise_for_status()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("--entries", type=int, help="load only the first so many")
    parser.add_argument("--seconds", type=float, default=SECONDS, help="for each row")
    run(**vars(parser.parse_args()))
