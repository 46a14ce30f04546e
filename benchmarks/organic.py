"""Thousands of packings of each molecule (CPOSS)."""

import json
import time
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.workspace import Workspace, bytes_in, cpu_seconds, serving
from support.deployments import Deployment
from support.structure_files import tar_of

SCANNED = ("Lactide", "TolfenamicAcid", "Sulfadiazine")
HELD_OUT, WARM_UP = 200, 20


def _import(deployment: Deployment, files: dict[str, bytes]) -> None:
    """Into an empty database."""
    if (data := deployment.settings["data_dir"]).exists():
        deployment.remove_data()
    (archive := deployment.folder / "cposs.tar.gz").write_bytes(tar_of(files))
    started: list[Any] = []

    def work() -> None:
        started.append(deployment.start("import", "cposs", archive, "--json", "--ids", "path"))
        started[0].popen.wait()

    cpu, text = cpu_seconds(work), started[0].log.read_text()
    result = json.loads(text[text.index("{") :])
    added = result["added"]
    print(
        f"{added:,} added, {result['failed']:,} refused: {1e3 * cpu / added:.2f} ms of CPU and "
        f"{bytes_in(data) / 1e3 / added:.0f} KB each"
    )


def _checks(deployment: Deployment, files: dict[str, bytes], neighbors: int) -> np.ndarray:
    """In ms, for each file that can be read."""

    def check(name: str) -> float:
        options, started = {"filename": name, "neighbors": neighbors}, time.perf_counter()
        response = deployment.http.post("/v1/checks", content=files[name], params=options)
        if response.status_code == 422:
            return np.nan
        assert len(response.json()["result"]["structures"][0]["neighbors"]) == neighbors
        return 1e3 * (time.perf_counter() - started)

    with serving(deployment):
        return np.array(list(map(check, files))[WARM_UP:])


def run(workspace: Workspace) -> None:
    deployment = workspace.deployment("organic")
    files = {path: file.data for path, file in workspace.cposs.items()}
    few = {path: data for path, data in files.items() if set(SCANNED) & set(Path(path).parts)}
    paths = np.random.default_rng(0).permutation(sorted(files))[: WARM_UP + HELD_OUT].tolist()
    held_out = {f"{n}.res": files.pop(path) for n, path in enumerate(paths)}
    _import(deployment, files)
    for count in (0, 10):
        median = np.nanmedian(_checks(deployment, held_out, count))
        print(f"Median check with neighbors={count}: {median:.0f} ms", flush=True)
    _import(deployment, few)
    started = time.perf_counter()
    pairs = deployment.json("scan", "cposs", "--by", "form")["pairs"]
    print(f"scan --by form: {pairs:,} pairs in {time.perf_counter() - started:.1f} s")
