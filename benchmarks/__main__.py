"""The figures of docs/performance.md: `make bench DATA=folder`. Run nothing else meanwhile."""

import argparse
import tempfile
from collections.abc import Callable
from pathlib import Path

from app.operations.warmup import compile_once
from benchmarks import (
    alignment,
    batches,
    cells,
    checks,
    client,
    cluster,
    depositions,
    derivatives,
    disguises,
    dumps,
    importing,
    invariants,
    load,
    maps,
    materials,
    measured,
    molecules,
    organic,
    plausibility,
    requests,
    scale,
    scan,
    search,
    sites,
    start,
    structure_types,
)
from benchmarks.workspace import Workspace

SECTIONS: dict[str, Callable[[Workspace], None]] = {
    "geometry": lambda workspace: invariants.run(workspace.data),
    "start": start.run,
    "import": importing.run,
    "dumps": dumps.run,
    "search": search.run,
    "scan": scan.run,
    "checks": checks.run,
    "cells": cells.run,
    "batches": batches.run,
    "client": client.run,
    "load": lambda workspace: load.run(workspace.data, flat=workspace.flat_seconds),
    "requests": requests.run,
    "disguises": disguises.run,
    "depositions": depositions.run,
    "materials": materials.run,
    "derivatives": derivatives.run,
    "sites": sites.run,
    "types": structure_types.run,
    "molecules": molecules.run,
    "measured": measured.run,
    "organic": organic.run,
    "plausibility": lambda workspace: plausibility.run(workspace.data),
    "alignment": alignment.run,
    "maps": lambda workspace: maps.run(workspace.data),
    "cluster": cluster.run,
    # Last, since it grows the collection that the others share.
    "scale": scale.run,
}
MAIN = ("search", "checks", "cells", "materials", "derivatives", "plausibility", "alignment")

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("data", type=Path, metavar="DATA", help="holds mp.tar.xz and the rest")
parser.add_argument(
    "sections", nargs="*", default=MAIN, help=f"all, or any of {', '.join(SECTIONS)}"
)
parser.add_argument("--keep", type=Path, help="a folder in which imports are kept for another run")
arguments = parser.parse_args()
if unknown := set(arguments.sections) - {"all", *SECTIONS}:
    parser.error(f"there is no section {min(unknown)}")
compile_once(print)
with tempfile.TemporaryDirectory(prefix="xtalike-bench-") as scratch:
    workspace = Workspace(arguments.data.resolve(), arguments.keep or Path(scratch))
    for name, run in SECTIONS.items():
        if {name, "all"} & set(arguments.sections):
            print(f"\n== {name}", flush=True)
            run(workspace)
