"""Thousands of packings of each molecule (CPOSS), beside the last release in the same run."""

import json
import time
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.released import VERSION, Released
from benchmarks.workspace import Workspace, bytes_in, cpu_seconds, serving
from support.deployments import Deployment
from support.structure_files import EXAMPLES, tar_of

SCANNED = ("Lactide", "TolfenamicAcid", "Sulfadiazine")
"""The release would take hours over all the compounds."""
HELD_OUT, WARM_UP = 200, 20


def _import(deployment: Deployment, source: Path) -> tuple[float, float]:
    """Into an empty database. Gives the milliseconds of CPU and the kilobytes for each entry."""
    # Compiling is no part of the import.
    deployment.run("compare", *[EXAMPLES / "rutile.cif"] * 2)
    if (data := deployment.settings["data_dir"]).exists():
        deployment.remove_data()
    started: list[Any] = []

    def work() -> None:
        started.append(deployment.start("import", "cposs", source, "--json", "--ids", "path"))
        started[0].popen.wait()

    cpu, text = cpu_seconds(work), started[0].log.read_text()
    started[0].log.unlink()
    result = json.loads(text[text.index("{") :])
    print(f"{deployment.folder.name}: {result['added']:,} added, {result['failed']:,} refused")
    return 1e3 * cpu / result["added"], bytes_in(data) / 1e3 / result["added"]


def _checks(both: list[Deployment], files: dict[str, bytes], neighbors: int) -> np.ndarray:
    """Each one's median in ms. They take turns, since the machine's speed drifts."""

    def check(deployment: Deployment, name: str) -> float:
        options, started = {"filename": name, "neighbors": neighbors}, time.perf_counter()
        job = deployment.http.post("/v1/checks", content=files[name], params=options).json()
        assert len(job["result"]["structures"][0]["neighbors"]) == neighbors
        return 1e3 * (time.perf_counter() - started)

    with serving(*both):
        return np.median([[check(each, name) for each in both] for name in files][WARM_UP:], axis=0)


def _scan(deployment: Deployment) -> float:
    started = time.perf_counter()
    pairs = deployment.json("scan", "cposs", "--by", "form")["pairs"]
    print(f"{deployment.folder.name}: {pairs:,} pairs of one form", flush=True)
    return time.perf_counter() - started


def _report(name: str, ours: float, theirs: float) -> None:
    print(f"{name}: {ours:.3g}; {VERSION}: {theirs:.3g}, or {theirs / ours:.2f}×", flush=True)


def split(workspace: Workspace) -> tuple[Path, dict[str, bytes]]:
    """An archive of all but some packings drawn at random, and those."""
    files = {path: file.data for path, file in workspace.cposs.items()}
    paths = np.random.default_rng(0).permutation(sorted(files))[: WARM_UP + HELD_OUT].tolist()
    held_out = {f"{n}.res": files.pop(path) for n, path in enumerate(paths)}
    (archive := workspace.scratch / "cposs.tar.gz").write_bytes(tar_of(files))
    return archive, held_out


def run(workspace: Workspace) -> None:
    both = [workspace.deployment("organic"), workspace.deployment("organic-released", Released)]
    archive, held_out = split(workspace)
    times, sizes = zip(*[_import(each, archive) for each in both], strict=True)
    _report("Import, ms of CPU for each entry", *times)
    _report("Kilobytes for each entry", *sizes)
    for count in (0, 10):
        _report(f"Median check with neighbors={count}, ms", *_checks(both, held_out, count))
    few = {p: f.data for p, f in workspace.cposs.items() if set(SCANNED) & set(Path(p).parts)}
    archive.write_bytes(tar_of(few))
    for deployment in both:
        _import(deployment, archive)
    _report("scan --by form, s", *map(_scan, both))
