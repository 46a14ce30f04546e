"""Maps and properties at full size: `python -m benchmarks.maps DATA`.

DATA is a folder with `mp.tar.xz` and `roy/`. The million entries take 2.5 GB in a temporary folder.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from itertools import combinations, islice
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist, squareform

from app.crystals.forms.encoding import TRAITS
from app.formats.containers.archives import walk
from app.geometry.invariants.compression import compress_rows
from app.operations.collections.catalogue import ensure_collection
from app.operations.imports.local import import_files
from app.operations.maps.making import make_map
from app.operations.maps.models import MapOptions
from app.operations.warmup import compile_once
from app.service.reading import analyze_one
from app.service.rules import RULES
from app.service.service import Service
from app.service.uploads import read_limits
from app.settings import Settings
from app.store.collections import get_collection, lock_collections
from app.store.entries import Description, Entry, StoredPdd, change_entries

TREE_ENTRIES = 15_000
MANY = 1_000_000
BATCH = 20_000


def timed(what: str, work: Callable[[], Any]) -> Any:
    wall, cpu = time.perf_counter(), time.process_time()
    result = work()
    print(f"{what}: {time.perf_counter() - wall:.2f} s ({time.process_time() - cpu:.2f} s of CPU)")
    return result


def mapped(service: Service, collection: str, **options: Any) -> Any:
    return make_map(service, None, MapOptions(collections=[collection], **options))


def crossings(starts: np.ndarray, stops: np.ndarray) -> int:
    """Of edges whose ends are complex numbers."""
    lengths, middles = abs(stops - starts), (starts + stops) / 2
    points = np.column_stack([middles.real, middles.imag])
    near = KDTree(points).query_ball_point(points, lengths)
    pairs = {(min(i, j), max(i, j)) for i, others in enumerate(near) for j in others}
    a, b = np.array(list(pairs)).T

    def straddles(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        along = np.conj(stops[a] - starts[a])
        return (along * (starts[b] - starts[a])).imag * (
            along * (stops[b] - starts[a])
        ).imag < -1e-9

    return int(np.count_nonzero(straddles(a, b) & straddles(b, a)))


def large_tree(service: Service, data: Path) -> None:
    files = walk([data / "mp.tar.xz"], read_limits(service.settings))
    import_files(service, "mp", islice(files, 0, 10 * TREE_ENTRIES, 10))
    mapped(service, "mp", kind="density")
    tree = timed(f"Tree of {TREE_ENTRIES:,} entries", lambda: mapped(service, "mp"))
    print(f"  {tree.work}; {len(tree.model_dump_json()) / 1e6:.1f} MB of JSON")
    points = np.column_stack([tree.nodes.x, tree.nodes.y])
    places, least = points @ [1, 1j], KDTree(points).query(points, 2)[0][:, 1].min()
    crossed = crossings(places[tree.edges.source], places[tree.edges.target])
    print(f"  {crossed} crossings; the closest nodes are {least:.2f} median edges apart")
    ids = tree.nodes.id[:: TREE_ENTRIES // 500]
    timed("Dendrogram of 500", lambda: mapped(service, "mp", kind="dendrogram", ids=ids))


def roy_against_pot(service: Service, data: Path) -> None:
    import ot

    settings = service.settings
    files = sorted(walk([data / "roy"], read_limits(settings)), key=lambda file: file.name[:-4])
    import_files(service, "roy", files)
    tree = timed(f"Tree of {len(files)} ROY forms", lambda: mapped(service, "roy"))
    pdds = [analyze_one([file], settings.k, settings, lambda _: None).pdd("all") for file in files]
    sets = [(pdd.rows, pdd.counts / pdd.counts.sum()) for pdd in pdds]
    distances = timed(
        "  All pairs by POT",
        lambda: [
            ot.emd2(u, v, cdist(a, b, "chebyshev")) for (a, u), (b, v) in combinations(sets, 2)
        ],
    )
    # SciPy takes a distance near 0 for no edge.
    ends = np.sort(minimum_spanning_tree(squareform(np.add(distances, 1))).nonzero(), axis=0)
    assert set(map(tuple, ends.T)) == set(zip(tree.edges.source, tree.edges.target, strict=True))
    print(f"  The same tree; {tree.work}")


def fill_with_copies(service: Service) -> None:
    """Entries of one row each: the real AMDs, scaled and jittered."""
    with service.database.reading() as connection:
        pack = service.cache.index(get_collection(connection, "mp")).pack
    ensure_collection(service, "many")
    rng, one, k = np.random.default_rng(0), np.ones(1, "<i8").tobytes(), service.settings.k
    for start in range(0, MANY, BATCH):
        slots, scales = rng.integers(len(pack.ppcs), size=BATCH), rng.normal(1, 0.02, BATCH)
        rows = pack.amds[slots] * scales[:, None] + rng.normal(0, 0.01, (BATCH, k))
        added = [
            Entry(
                Description(f"e{n}", "", b"", "Si", "Si", "Si", True, " Si ", 1, {}, [], None),
                b"",
                [StoredPdd("all", RULES, k, ppc, one, compress_rows(np.sort(np.abs(row))[None]))],
                bytes(TRAITS.itemsize),
            )
            for n, (ppc, row) in enumerate(zip(pack.ppcs[slots] * scales, rows, strict=True), start)
        ]
        with service.database.writing() as connection:
            change_entries(connection, lock_collections(connection, ["many"])["many"], added)


def a_million(service: Service) -> None:
    fill_with_copies(service)
    mapped(service, "many", kind="density")
    timed(f"Density map of {MANY:,}", lambda: mapped(service, "many", kind="density"))
    timed("  by elements", lambda: mapped(service, "many", kind="density", elements=["Si"]))
    folder, rng = service.settings.data_dir, np.random.default_rng(0)
    with (folder / "many.csv").open("w") as sheet:
        sheet.write("id,energy,density,kind\n")
        sheet.writelines(
            f"e{n},{n / 7:.3f},{1 + n / MANY},k{n % 9}\n" for n in rng.permutation(MANY)
        )
    command = [Path(sys.executable).with_name("xtalike"), "properties", "many", folder / "many.csv"]
    variables = {**psutil.Process().environ(), "XTALIKE_DATA_DIR": str(folder)}
    variables.pop("XTALIKE_DATABASE_URL", None)
    started, peak, cpu = time.perf_counter(), 0, 0.0
    with psutil.Popen(command, env=variables, stdout=subprocess.DEVNULL) as loading:
        while loading.status() != psutil.STATUS_ZOMBIE:
            peak, cpu = max(peak, loading.memory_info().rss), sum(loading.cpu_times()[:2])
            time.sleep(0.05)
        assert loading.wait() == 0
    seconds = time.perf_counter() - started
    print(
        f"{MANY:,} rows of 3 properties: {seconds:.0f} s ({cpu:.0f} s of CPU), {peak / 1e6:.0f} MB"
    )


def run(data: Path) -> None:
    compile_once(print)
    with tempfile.TemporaryDirectory() as folder:
        service = Service(Settings(data_dir=Path(folder), database_url=None))
        large_tree(service, data)
        a_million(service)
        roy_against_pot(service, data)
        service.close()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, metavar="DATA")
    run(parser.parse_args().data)
