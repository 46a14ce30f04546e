"""Thousands of packings of each molecule (CPOSS), beside the last release in the same run."""

import json
import time
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from app.formats.files import File
from benchmarks.released import VERSION, Released
from benchmarks.workspace import Workspace, bytes_in, cpu_seconds, serving
from support.deployments import Deployment
from support.structure_files import EXAMPLES, tar_of

SCANNED = ("Lactide", "TolfenamicAcid", "Sulfadiazine")
"""The release takes minutes over these alone."""
HELD_OUT, WARM_UP = 200, 20


class Import(NamedTuple):
    milliseconds: float
    """Of CPU, for each entry."""
    kilobytes: float
    refused: set[str]


def _import(deployment: Deployment, files: dict[str, bytes]) -> Import:
    """Into an empty database."""
    # Compiling is no part of the import.
    deployment.run("compare", *[EXAMPLES / "rutile.cif"] * 2)
    if (data := deployment.settings["data_dir"]).exists():
        deployment.remove_data()
    (archive := deployment.folder / "cposs.tar.gz").write_bytes(tar_of(files))
    started: list[Any] = []

    def work() -> None:
        started.append(deployment.start("import", "cposs", archive, "--json", "--ids", "path"))
        started[0].popen.wait()

    cpu, text = cpu_seconds(work), started[0].log.read_text()
    result = json.loads(text[text.index("{") :])
    print(f"{deployment.folder.name}: {result['added']:,} added, {result['failed']:,} refused")
    refused = {failure["file"] for failure in result["failures"]}
    return Import(1e3 * cpu / result["added"], bytes_in(data) / 1e3 / result["added"], refused)


def _checks(both: list[Deployment], files: dict[str, bytes], neighbors: int) -> np.ndarray:
    """In ms, for each file that both can read. They take turns, as the machine's speed drifts."""

    def check(deployment: Deployment, name: str) -> float:
        options, started = {"filename": name, "neighbors": neighbors}, time.perf_counter()
        response = deployment.http.post("/v1/checks", content=files[name], params=options)
        if response.status_code == 422:
            return np.nan
        assert len(response.json()["result"]["structures"][0]["neighbors"]) == neighbors
        return 1e3 * (time.perf_counter() - started)

    with serving(*both):
        waits = np.array([[check(each, name) for each in both] for name in files][WARM_UP:])
    return waits[np.isfinite(waits).all(axis=1)]


def _scan(deployment: Deployment) -> float:
    started = time.perf_counter()
    pairs = deployment.json("scan", "cposs", "--by", "form")["pairs"]
    print(f"{deployment.folder.name}: {pairs:,} pairs of one form", flush=True)
    return time.perf_counter() - started


def _report(name: str, ours: float, theirs: float) -> None:
    print(f"{name}: {ours:.3g}; {VERSION}: {theirs:.3g}, or {theirs / ours:.2f}×", flush=True)


def _readable_by(released: Deployment, files: dict[str, File]) -> dict[str, bytes]:
    """The release refuses some whole landscapes, for a fault that today's reader repairs."""
    firsts = {Path(path).parent: path for path in files}.values()
    refused = _import(released, {path: files[path].data for path in firsts}).refused
    folders = {Path(path).parent for path in refused}
    return {path: file.data for path, file in files.items() if Path(path).parent not in folders}


def run(workspace: Workspace) -> None:
    both = [workspace.deployment("organic"), workspace.deployment("organic-released", Released)]
    files = _readable_by(both[1], workspace.cposs)
    few = {path: data for path, data in files.items() if set(SCANNED) & set(Path(path).parts)}
    paths = np.random.default_rng(0).permutation(sorted(files))[: WARM_UP + HELD_OUT].tolist()
    held_out = {f"{n}.res": files.pop(path) for n, path in enumerate(paths)}
    ours, theirs = (_import(each, files) for each in both)
    _report("Import, ms of CPU for each entry", ours.milliseconds, theirs.milliseconds)
    _report("Kilobytes for each entry", ours.kilobytes, theirs.kilobytes)
    for count in (0, 10):
        waits = _checks(both, held_out, count)
        _report(f"Median check with neighbors={count}, ms", *np.median(waits, axis=0))
        _report("Its mean", *waits.mean(axis=0))
    for deployment in both:
        _import(deployment, few)
    _report("scan --by form, s", *map(_scan, both))
