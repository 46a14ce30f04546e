"""What the gate holds, which copies get an alert, and what a scan by structure finds."""

import re
import time
import warnings
from collections import Counter

import numpy as np

from app.crystals.crystal import Crystal
from app.formats.containers.archives import walk
from app.formats.files import File
from app.formats.limits import ReadLimits
from app.formats.read import read_file
from benchmarks.load import throwaway_cluster
from benchmarks.workspace import Workspace, core_mof_archive, files_in, serving
from support import diffraction
from support.deployments import Deployment, finished
from support.materials import compared, in_p1
from support.real_disguises import metal_of_another_size, real_disguises, refined_again
from support.real_relatives import crystal_of, rows_of
from support.stated import measured
from support.structure_files import write_files

NOISES = 0.004, 0.01, 0.05
DISGUISES, PLANTED, QUIET = 300, 200, 150


def _alerts(concerns: list) -> set[str]:
    return {each["kind"] for each in concerns if each["level"] == "alert"}


def _compared(a: bytes, b: bytes) -> list[dict]:
    return [each.model_dump() for each in compared(a, b).concerns]


def _deposit(deployment: Deployment, data: bytes, **options: str) -> dict:
    """Alone each time, so that none is held for its likeness to an earlier one."""
    http = deployment.http
    params = {"on_match": "reject", "wait": 300, **options}
    answer = http.put("/v1/collections/in/structures/one", content=data, params=params).json()
    if held := answer.get("held"):
        http.put(f"/v1/holds/held/{held['id']}/ruling", json={"decision": "turn_away"})
    return answer


def _gate(workspace: Workspace, deployment: Deployment) -> None:
    sample, http = workspace.sample, deployment.http
    for name in ("in", "held"):
        http.put(f"/v1/collections/{name}")
    for noise in NOISES:
        disguises = real_disguises(
            workspace.data, lambda rng: sample[rng.integers(len(sample))], DISGUISES, noise
        )
        missed = [
            (each.original.name, each.tricks)
            for each in disguises
            if "held" not in _deposit(deployment, each.cif, hold="held")
        ]
        print(f"Noise of {noise} Å: {DISGUISES - len(missed)} of {DISGUISES} held; not {missed}")
    rng, seconds = np.random.default_rng(0), {"without": [], "with": []}
    for _ in range(QUIET):
        cell = np.diag(rng.uniform(5, 8, 3)) + rng.uniform(-1, 1, (3, 3))
        for name in rng.permutation(list(seconds)):
            data = in_p1(rng.random((12, 3)) @ cell, cell, ["Ca", "Ti", "O", "O"] * 3)
            started = time.perf_counter()
            answer = _deposit(deployment, data, **({"hold": "held"} if name == "with" else {}))
            seconds[name] += [time.perf_counter() - started] * ("outcome" in answer)
    medians = {name: np.median(each) * 1e3 for name, each in seconds.items()}
    print(
        "With nothing to report: {with:.1f} ms with hold, {without:.1f} without".format(**medians)
    )
    for name in ("in", "held", "roy", "cod"):
        http.delete(f"/v1/collections/{name}")


def _with_measured(workspace: Workspace, deployment: Deployment) -> Deployment:
    deployment.run("import", "roy", workspace.data / "roy")
    deployment.run("import", "cod", workspace.data / "cif/cod")
    return deployment


def gate(workspace: Workspace) -> None:
    print("On SQLite, against the Materials Project, ROY and the COD")
    with serving(deployment := _with_measured(workspace, workspace.mp)):
        _gate(workspace, deployment)


def _planted(workspace: Workspace) -> tuple[list[tuple[str, str]], list]:
    """Copies of MOFs, half with a metal of another size, by their ids."""
    rng, files, pairs = np.random.default_rng(0), {}, []
    mofs = list(files_in(core_mof_archive()).values())
    for n in rng.permutation(len(mofs)):
        crystal = crystal_of(mofs[n])
        if crystal and (swap := metal_of_another_size(crystal, rng)):
            scale = rng.uniform(1, 1.04) if len(files) % 2 else 1
            files[f"copy-{len(files)}.cif"] = refined_again(
                crystal, rng, rng.choice(NOISES), scale, swap
            )
            pairs.append((crystal.name, f"copy-{len(pairs)}"))
        if len(files) == PLANTED:
            return pairs, write_files(workspace.scratch / "planted", files)
    raise AssertionError("too few MOFs")


def _scan(workspace: Workspace, deployment: Deployment) -> None:
    planted, folder = _planted(workspace)
    deployment.run("import", "mofs", core_mof_archive(), folder)
    started, http = time.perf_counter(), deployment.http
    job = finished(http, http.post("/v1/scans", params={"collections": "mofs", "by": "structure"}))
    seconds, result = time.perf_counter() - started, job["result"]
    alerts = {}
    for offset in range(0, result["pairs"], 10_000):
        page = http.get(f"/v1/scans/{job['id']}/pairs", params={"offset": offset, "limit": 10_000})
        alerts |= {
            frozenset((p["a"]["id"], p["b"]["id"])): _alerts(p["concerns"])
            for p in page.json()["pairs"]
        }
    found = [alerts[pair] for pair in map(frozenset, planted) if pair in alerts]
    print(f"Scan of {result['entries']:,} MOFs: {result['pairs']:,} pairs in {seconds:.0f} s")
    print(f"  {len(found)} of {PLANTED} planted copies, {sum(map(bool, found))} with an alert")
    http.delete("/v1/collections/mofs")


def scan(workspace: Workspace) -> None:
    with serving(deployment := workspace.deployment("structures")):
        _scan(workspace, deployment)


def on_a_cluster(workspace: Workspace) -> None:
    print("On PostgreSQL with Celery, against a tenth of the Materials Project, ROY and the COD")
    with throwaway_cluster(workspace.scratch) as cluster:
        cluster.settings["processes"] = 2
        cluster.launch()
        sample = {file.name.rpartition("/")[2]: file.data for file in workspace.sample}
        cluster.run("import", "mp", write_files(cluster.folder / "sample", sample))
        _gate(workspace, _with_measured(workspace, cluster))
        _scan(workspace, cluster)


def alerts(workspace: Workspace) -> None:
    warnings.simplefilter("ignore")
    rng, tallies = np.random.default_rng(0), {}
    crystals = [crystal for crystal, _ in measured(workspace.data) if len(crystal.elements) < 600]
    for crystal in crystals:
        noise, swap = rng.choice(NOISES), metal_of_another_size(crystal, rng)
        scale = 1 + rng.choice([-1, 1]) * rng.uniform(0.02, 0.04)
        for name, *trick in [("scaled", scale, None), *[("of another size", 1, swap)] * bool(swap)]:
            found = _alerts(_compared(refined_again(crystal, rng, noise, *trick), crystal.source))
            tallies.setdefault(name, {})[crystal.name, *trick] = bool(found - {"labels_disagree"})
    for name, tally in tallies.items():
        print(f"Measured crystals, {name}: {sum(tally.values())} of {len(tally)} get an alert")
        print(f"  not {[key for key, has_alert in tally.items() if not has_alert]}")


def isomorphs(workspace: Workspace) -> None:
    mofs = {
        file.name.removesuffix(".cif"): file.data for file in files_in(core_mof_archive()).values()
    }
    rows, kinds, flagged = rows_of(workspace.data / "molecules/isomorphs.tsv"), Counter(), 0
    for row in rows:
        concerns = _compared(mofs[row["a"]], mofs[row["b"]])
        kinds.update({each["kind"] for each in concerns})
        if _alerts(concerns):
            flagged += 1
            print(f"  {row['a']} {row['b']}: {concerns[0]['summary']}")
    print(f"Of {len(rows):,} published isomorphs, {flagged} get an alert: {dict(kinds)}")


def reflections(workspace: Workspace) -> None:
    rng, copies, halves = np.random.default_rng(0), [], []
    for file in walk([workspace.data / "cif"], ReadLimits()):
        if not isinstance(file, File) or b"_shelx_hkl_file" not in file.data:
            continue
        crystal, *others = read_file(file, ReadLimits())
        if (
            others
            or not isinstance(crystal, Crystal)
            or (rows := diffraction.embedded_rows(file.data)) is None
        ):
            continue
        # Its rows are on other axes than its atoms, which only the file itself says.
        is_turned = re.search(rb"\nHKLF +4 +\S+ +\S", file.data)
        for write in () if is_turned else (diffraction.as_hkl_file, diffraction.as_loop):
            copy = diffraction.copied(crystal, rows, rng, write=write)
            copies.append("same_reflections" in _alerts(_compared(copy, file.data)))
        is_first = rng.random(len(rows)) < 0.5
        one, other = (
            diffraction.with_other_data(file.data, rows[each]) for each in (is_first, ~is_first)
        )
        halves.append("same_reflections" in _alerts(_compared(one, other)))
    print(f"Copied reflections: {sum(copies)} of {len(copies)} found")
    print(f"Independent halves: {sum(halves)} of {len(halves)} taken for copies")


def run(workspace: Workspace) -> None:
    for part in (gate, alerts, isomorphs, reflections, scan, on_a_cluster):
        part(workspace)
