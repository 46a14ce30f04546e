"""Importing 2 GB of each kind of dump: its peak memory, and its rate beside that of CIFs.

The records are a tenth of the Materials Project, over and over. The CIFs are all of it, as it
ships. Alone and smaller: `python -m benchmarks.dumps DATA --megabytes 200 [KIND ...]`.
"""

import argparse
import bz2
import gzip
import math
import tempfile
from collections.abc import Sequence
from pathlib import Path

from pyarrow import parquet

from app.operations.warmup import compile_once
from benchmarks.importing import Import, timed_import
from benchmarks.workspace import Workspace
from support.deployments import Deployment
from support.dump_files import WRITERS, Row
from support.real_relatives import crystal_of

MEGABYTES = 2000
PACKINGS = {".bz2": bz2, ".gz": gzip}


def _import(scratch: Path, dump: Path, *flags: str) -> Import:
    """Into an empty database."""
    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        return timed_import(Deployment(Path(folder), processes=None), dump, flags=flags)


def _figures(dump: Import, cifs: Import) -> str:
    share = dump.added / cifs.added
    return (
        f"{dump.added:,} | {dump.added / dump.seconds:,.0f} | "
        f"{share * cifs.seconds / dump.seconds:.2f} | "
        f"{share * cifs.cpu_seconds / dump.cpu_seconds:.2f} | {dump.memory / 1e9:.2f} GB"
    )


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
    print(f"| {workspace.archive.name} | {_figures(cifs, cifs)} |", flush=True)
    for name in kinds or WRITERS:
        _write(path := workspace.scratch / name, rows, megabytes * 10**6)
        dump = _import(workspace.scratch, path, "--property", "energy")
        path.unlink()
        assert dump.added % len(rows) == 0
        print(f"| {name} | {_figures(dump, cifs)} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, metavar="DATA", help="holds mp.tar.xz")
    parser.add_argument("kinds", nargs="*", metavar="KIND", help=", ".join(WRITERS))
    parser.add_argument("--megabytes", type=int, default=MEGABYTES)
    arguments = parser.parse_args()
    compile_once(print)
    with tempfile.TemporaryDirectory(prefix="xtalike-dumps-") as folder:
        run(Workspace(arguments.data, Path(folder)), arguments.megabytes, arguments.kinds)
