"""A batch of checks over HTTP, and the import before it, beside the last release."""

import time
import warnings
from collections import defaultdict
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import psutil
from pymatgen.analysis.structure_matcher import StructureMatcher

from app.crystals.crystal import Crystal
from app.formats.files import File
from app.formats.writer import write_cif
from app.operations.collections import catalogue
from app.service.options import Reference
from benchmarks.alignment import as_structure
from benchmarks.released import VERSION
from benchmarks.workspace import Workspace, cpu_seconds, service_of, source_of
from support.deployments import Deployment, finished
from support.disguises import add_noise
from support.real_relatives import crystal_of, remeasured, substituted
from support.structure_files import tar_of

BATCH, FEWER, WARM_UP, LOOPED = 5000, 500, 300, 200
SCRAMBLED = 0.9
"""Å. Every atom moved this far makes a new material of a known composition."""


class Timed(NamedTuple):
    seconds: float
    cpu: float
    """Of the server and its workers, for each structure."""


def scrambled(crystal: Crystal, rng: np.random.Generator) -> bytes:
    return write_cif("x", add_noise(crystal.point_set, SCRAMBLED, rng), crystal.elements).encode()


def _timed(deployment: Deployment, cifs: list[bytes], what: str, **options: Any) -> Timed:
    def cpu() -> float:
        processes = [psutil.Process(deployment.server.popen.pid), *deployment.server.descendants()]
        return sum(sum(process.cpu_times()[:2]) for process in processes)

    http, upload = deployment.http, tar_of({f"{n}.cif": cif for n, cif in enumerate(cifs)})
    before, started = cpu(), time.perf_counter()
    job = finished(http, http.post("/v1/checks", content=upload, params={"wait": 0, **options}))
    timed = Timed(time.perf_counter() - started, (cpu() - before) / len(cifs))
    summary = job["result"]["summary"]
    assert summary["structures"] == len(cifs)
    found = {name: count for name, count in (summary.get("materials") or {}).items() if count}
    if what:
        print(
            f"{what}: {timed.seconds:.1f} s, {timed.cpu * 1e3:.2f} ms of CPU each {found}",
            flush=True,
        )
    return timed


def _serving(deployment: Deployment, cifs: list[bytes], work: Callable[[], Any]) -> Any:
    server = deployment.serve()
    try:
        _timed(deployment, cifs[:WARM_UP], "")
        return work()
    finally:
        server.stop()


def _matcher_loop(workspace: Workspace, copies: list[Crystal]) -> float:
    """Against the entries of the same formula, already read, until one fits."""
    source, service, ids = source_of(workspace.mp), service_of(workspace.mp), defaultdict(list)
    for slot in np.flatnonzero(source.eligible):
        label = source.pack.label(slot)
        ids[label.composition].append(label.id)
    matcher, seconds = StructureMatcher(), 0.0
    for copy in copies:
        files = [
            catalogue.get_original(service, Reference(collection="mp", id=id))
            for id in ids[copy.composition]
        ]
        ours, *entries = map(as_structure, [copy, *map(crystal_of, files)])
        seconds += cpu_seconds(lambda: any(matcher.fit(ours, each) for each in entries))  # noqa: B023
    return seconds / len(copies)


def run(workspace: Workspace) -> None:
    warnings.simplefilter("ignore")
    ours, released = workspace.mp, workspace.released
    for name, (cpu, size) in workspace.import_costs.items():
        print(f"Import by {name}: {cpu:.0f} s of CPU, {size / 1e9:.2f} GB")
    rng = np.random.default_rng(1)
    originals = [
        crystal_of(workspace.sample[n]) for n in rng.permutation(len(workspace.sample))[:BATCH]
    ]
    known = [remeasured(each, rng) for each in originals]
    uploads = {
        "Remeasured": known,
        "New": [scrambled(each, rng) for each in originals],
        "Substituted": [substituted(each, rng) for each in originals],
    }

    def costs(deployment: Deployment, name: str) -> dict[str, Timed]:
        return {
            (what := f"{kind}, neighbors={count}"): _timed(
                deployment, cifs[:size], f"{name}: {size:,} {what}", neighbors=count
            )
            for kind, cifs in uploads.items()
            for count, size in ((0, BATCH if cifs is known else 4 * FEWER), (10, FEWER))
        }

    before = _serving(released, known, lambda: costs(released, VERSION))
    now = _serving(ours, known, lambda: costs(ours, "Now"))
    for what, timed in now.items():
        print(f"{what}: {timed.cpu / before[what].cpu:.2f}× the CPU of {VERSION}")
    loop = _matcher_loop(workspace, [crystal_of(File("x.cif", cif)) for cif in known[:LOOPED]])
    ratio = loop / now["Remeasured, neighbors=0"].cpu
    print(f"A StructureMatcher loop takes {loop * 1e3:.0f} ms, or {ratio:.0f}× neighbors=0")
