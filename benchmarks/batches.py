"""A batch of checks over HTTP, beside a loop over `StructureMatcher`."""

import time
import warnings
from collections import defaultdict
from itertools import product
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
from benchmarks.workspace import Workspace, cpu_seconds, service_of, serving, source_of
from support.deployments import Deployment, finished
from support.disguises import add_noise
from support.real_relatives import crystal_of, remeasured, substituted
from support.structure_files import tar_of

BATCH, FEWER, TURNS, LOOPED = 4096, 1024, 3, 200
SCRAMBLED = 0.9
"""Å. Every atom moved this far makes a new material of a known composition."""


class Timed(NamedTuple):
    """For each structure."""

    seconds: float
    cpu: float
    """Of the server and its workers."""


def scrambled(crystal: Crystal, rng: np.random.Generator) -> bytes:
    return write_cif("x", add_noise(crystal.point_set, SCRAMBLED, rng), crystal.elements).encode()


def _timed(deployment: Deployment, cifs: list[bytes], **options: Any) -> Timed:
    def cpu() -> float:
        processes = [psutil.Process(deployment.server.popen.pid), *deployment.server.descendants()]
        return sum(sum(process.cpu_times()[:2]) for process in processes)

    http, upload = deployment.http, tar_of({f"{n}.cif": cif for n, cif in enumerate(cifs)})
    before, started = cpu(), time.perf_counter()
    job = finished(http, http.post("/v1/checks", content=upload, params={"wait": 0, **options}))
    assert job["result"]["summary"]["structures"] == len(cifs)
    return Timed((time.perf_counter() - started) / len(cifs), (cpu() - before) / len(cifs))


def _in_turns(deployment: Deployment, cifs: list[bytes], neighbors: int) -> Timed:
    """The median of some turns. The first only warms it up."""
    size = len(cifs) // (1 + TURNS)
    turns = [
        _timed(deployment, cifs[start : start + size], neighbors=neighbors)
        for start in range(0, (1 + TURNS) * size, size)
    ]
    return Timed(*np.median(turns[1:], axis=0).tolist())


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

    costs = {}
    with serving(workspace.mp):
        for (kind, cifs), count in product(uploads.items(), (0, 10)):
            size = FEWER if count else BATCH if cifs is known else BATCH // 2
            now = costs[kind, count] = _in_turns(workspace.mp, cifs[:size], count)
            print(
                f"{kind}, neighbors={count}: {now.cpu * 1e3:.2f} ms of CPU each, "
                f"{1 / now.seconds:.0f} a second",
                flush=True,
            )
    loop = _matcher_loop(workspace, [crystal_of(File("x.cif", cif)) for cif in known[:LOOPED]])
    ratio = loop / costs["Remeasured", 0].cpu
    print(f"A StructureMatcher loop takes {loop * 1e3:.0f} ms, or {ratio:.0f}× neighbors=0")
