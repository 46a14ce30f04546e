"""Thousands of packings of a few molecules (CPOSS), beside the last release in the same run."""

import json
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.released import VERSION, Released
from benchmarks.workspace import Workspace, bytes_in, cpu_seconds, seconds_each
from support.deployments import Deployment
from support.structure_files import EXAMPLES, write_files

COMPOUNDS = ("Lactide", "TolfenamicAcid", "Sulfadiazine")
HELD_OUT = 40
NEGLIGIBLE = 0.002
"""A share of refused files whose reading does not show in the time of an import."""


def _imported(deployment: Deployment, folder: Path) -> tuple[dict[str, float], set[str]]:
    """Its costs for each entry, and the names of the files that it refused."""
    # Compiling is no part of the import.
    deployment.run("compare", *[EXAMPLES / "rutile.cif"] * 2)
    if (data := deployment.settings["data_dir"]).exists():
        deployment.remove_data()
    started: list[Any] = []

    def work() -> None:
        started.append(deployment.start("import", "cposs", folder, "--json"))
        started[0].popen.wait()

    cpu, text = cpu_seconds(work), started[0].log.read_text()
    result = json.loads(text[text.index("{") :])
    costs = {
        "Import, ms of CPU for each entry": 1e3 * cpu / result["added"],
        "Kilobytes for each entry": bytes_in(data) / 1e3 / result["added"],
    }
    return costs, {Path(failure["file"]).name for failure in result["failures"]}


def _checks(deployment: Deployment, files: dict[str, bytes]) -> dict[str, float]:
    def median(neighbors: int) -> float:
        def check(name: str) -> None:
            options = {"filename": name, "neighbors": neighbors}
            job = deployment.http.post("/v1/checks", content=files[name], params=options).json()
            assert len(job["result"]["structures"][0]["neighbors"]) == neighbors

        return 1e3 * float(np.median(seconds_each(check, list(files))))

    server = deployment.serve()
    try:
        return {f"Median check with neighbors={count}, ms": median(count) for count in (0, 10)}
    finally:
        server.stop()


def _scan(deployment: Deployment) -> dict[str, float]:
    started = time.perf_counter()
    pairs = deployment.json("scan", "cposs", "--by", "form")["pairs"]
    print(f"{deployment.folder.name}: {pairs:,} pairs of one form", flush=True)
    return {"scan --by form, s": time.perf_counter() - started}


def _report(ours: dict[str, float], theirs: dict[str, float]) -> None:
    for name, value in ours.items():
        ratio = theirs[name] / value
        print(f"{name}: {value:.3g}; {VERSION}: {theirs[name]:.3g}, or {ratio:.2f}×", flush=True)


def run(workspace: Workspace, compounds: Sequence[str] = COMPOUNDS) -> None:
    ours = workspace.deployment("organic")
    released = workspace.deployment("organic-released", Released)
    chosen = sorted(path for path in workspace.cposs if set(compounds) & set(Path(path).parts))
    # Numbered, since the searches of one compound repeat their names.
    files = {f"{n}{Path(p).suffix}": workspace.cposs[p].data for n, p in enumerate(chosen)}
    held_out = {name: files.pop(name) for name in list(files)[:: len(files) // HELD_OUT]}
    folder = workspace.scratch / "packings"
    write_files(folder, files)
    while True:
        theirs, refused = _imported(released, folder)
        for name in refused:
            (folder / name).unlink()
        if len(refused) <= NEGLIGIBLE * len(files):
            break
    own, refused = _imported(ours, folder)
    assert not refused, refused
    print(f"{len(list(folder.iterdir())):,} packings of {', '.join(compounds)}")
    _report(own, theirs)
    _report(_checks(ours, held_out), _checks(released, held_out))
    _report(_scan(ours), _scan(released))
