"""Importing 2 GB of each kind of dump: its peak memory, and its rate beside that of CIFs.

The records are a tenth of the Materials Project, over and over. The CIFs are all of it, as it
ships. Alone and smaller: `python -m benchmarks.dumps DATA --megabytes 200 [KIND ...]`.
"""

import argparse
import bz2
import gzip
import json
import math
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from pyarrow import parquet

from app.operations.warmup import compile_once
from benchmarks.workspace import Workspace, cpu_seconds
from tests.deployments import Deployment, peak_memory
from tests.dump_files import WRITERS, Row
from tests.system.real_relatives import crystal_of

MEGABYTES = 2000
PACKINGS = {".bz2": bz2, ".gz": gzip}


class Import(NamedTuple):
    added: int
    rate: float
    cpu: float
    """Seconds for each structure."""
    memory: int

    def beside(self, cifs: "Import") -> str:
        return (
            f"{self.added:,} | {self.rate:,.0f} | {self.rate / cifs.rate:.2f} | "
            f"{cifs.cpu / self.cpu:.2f} | {self.memory / 1e9:.2f} GB"
        )


def _import(scratch: Path, *arguments: object) -> Import:
    """The real command, on every core, into an empty database."""
    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        started, peaks = time.perf_counter(), []
        process = Deployment(Path(folder), processes=None).start(
            "import", "c", *arguments, "--json"
        )
        cpu = cpu_seconds(lambda: peaks.append(peak_memory(process, interval=1)))
        seconds, result = time.perf_counter() - started, json.loads(process.log.read_text())
    assert not result["failed"], result["failures"][:3]
    return Import(result["added"], result["added"] / seconds, cpu / result["added"], peaks[0])


def _write(path: Path, rows: list[Row], size: int) -> None:
    """At least `size` bytes, unpacked. The import tells records of one id apart by a number."""
    WRITERS[path.name](path, lambda: rows)
    packing = PACKINGS.get(path.suffix)
    data = packing.decompress(path.read_bytes()) if packing else path.read_bytes()
    copies = math.ceil(size / len(data))
    if path.suffix == ".parquet":
        table = parquet.read_table(path)
        options = {"compression": "none", "use_dictionary": False}
        with parquet.ParquetWriter(path, table.schema, **options) as writer:
            for _ in range(copies):
                writer.write_table(table)
    elif path.name == "pandas.json":
        WRITERS[path.name](path, lambda: rows * copies)
    else:
        first, more, last = _repeatable(path.name, data)
        # Packed streams can be joined, as pbzip2 does, which saves packing every copy.
        if packing:
            first, more, last = map(packing.compress, (first, more, last))
        with path.open("wb") as file:
            file.writelines([first, *[more] * (copies - 1), last])


def _repeatable(name: str, data: bytes) -> tuple[bytes, bytes, bytes]:
    """A file up to the end of its records, those again, and what closes it."""
    if ".jsonl" in name:
        return data, data, b""
    if name.endswith(".csv"):
        return data, data.partition(b"\n")[2], b""
    start, stop = data.index(b"[") + 1, data.rindex(b"]")
    return data[:stop], b", " + data[start:stop], data[stop:]


def run(workspace: Workspace, megabytes: int = MEGABYTES, kinds: Sequence[str] = ()) -> None:
    rows = [
        Row(crystal.name, crystal.point_set, list(crystal.elements), -1.5)
        for crystal in map(crystal_of, workspace.sample)
    ]
    print("| Dump | Structures | A second | Rate | In CPU time | Memory |\n" + "|---" * 6 + "|")
    cifs = _import(workspace.scratch, workspace.archive)
    print(f"| {workspace.archive.name} | {cifs.beside(cifs)} |", flush=True)
    for name in kinds or WRITERS:
        _write(path := workspace.scratch / name, rows, megabytes * 10**6)
        dump = _import(workspace.scratch, path, "--property", "energy")
        path.unlink()
        assert dump.added % len(rows) == 0
        print(f"| {name} | {dump.beside(cifs)} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, metavar="DATA", help="holds mp.tar.xz")
    parser.add_argument("kinds", nargs="*", metavar="KIND", help=", ".join(WRITERS))
    parser.add_argument("--megabytes", type=int, default=MEGABYTES)
    arguments = parser.parse_args()
    compile_once(print)
    with tempfile.TemporaryDirectory(prefix="xtalike-dumps-") as folder:
        run(Workspace(arguments.data, Path(folder)), arguments.megabytes, arguments.kinds)
