"""A collection's invariants in flat, append-only files that a host's processes map and share.

The manifest is replaced last and in one step, so a reader sees a whole revision or the one
before. Bytes past the sizes that it gives are the remains of an interrupted append.
"""

import errno
import mmap
import os
import shutil
import uuid
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import orjson
from numpy.typing import NDArray

from app.crystals.forms.encoding import TRAIT_NAMES, TRAITS, element_set, key_of, trait_columns
from app.geometry.pointset import Floats, Integers, Singles
from app.search.cache.columns import MOST_COLUMNS, sketched_columns
from app.search.cache.rows import CompressedRows, summaries
from app.search.cache.short_rows import ShortRows
from app.search.screening import Stored

LAYOUT = 5
MANIFEST = "manifest.json"
FILES = (
    *("serials", "kinds", "ppcs", "amds", "row_ends", "label_ends"),
    *("rows", "word_ends", "counts", "shorts", "units", "labels", "removed"),
    *("composition_keys", "element_sets", "form_ends", "forms", *TRAIT_NAMES),
    *("origins", "lattices", "shortest_edges", "longest_edges"),
)
ORIGINS = (None, "measured", "computed")
NO_LATTICE = bytes(48)
"""A slot has room for two lattices."""

KINDS = {"all": 1, "skeleton": 2, "molecules": 3}
ALL_AND_SKELETON = 0
"""The kind of a crystal with no hydrogen or disorder: one record serves for both."""


class Record(NamedTuple):
    """One view of one entry."""

    serial: int
    ppc: float
    counts: bytes
    rows: bytes
    """Compressed."""
    label: Sequence[Any]
    """The first fields of a `Label`."""
    kind: int = ALL_AND_SKELETON
    elements: str = ""
    form: bytes = bytes(TRAITS.itemsize)
    lattice: bytes = NO_LATTICE
    origin: str | None = None


class Label(NamedTuple):
    id: str
    formula: str
    composition: str
    written_formula: str | None = None
    """None where it is `formula`."""
    name: str | None = None
    year: int | None = None
    origin: str | None = None


@dataclass(frozen=True)
class Manifest:
    layout: int
    k: int
    generation: str
    """The subfolder of the files. A rebuild takes a new one, as readers may still map the old."""
    revision: int
    token: str
    next_serial: int
    sizes: dict[str, int]
    origin: str | None = None
    """The collection's, which holds for each entry with none of its own."""

    def files_are_whole(self, folder: Path) -> bool:
        prefix = f"{folder}/{self.generation}/"
        try:
            return all(os.stat(prefix + name).st_size >= self.sizes[name] for name in FILES)  # noqa: PTH116
        except OSError:
            return False


def read_manifest(folder: Path, k: int) -> Manifest | None:
    """None when there is no pack, or none that can be trusted."""
    try:
        manifest = Manifest(**orjson.loads((folder / MANIFEST).read_bytes()))
    except (OSError, ValueError, TypeError):
        return None
    usable = (manifest.layout, manifest.k) == (LAYOUT, k) and manifest.files_are_whole(folder)
    return manifest if usable else None


def _outgrows_memory(size: int) -> bool:
    """Beyond a quarter of the host's, which the file shares with other collections and SQL."""
    return 4 * size > os.sysconf("SC_PHYS_PAGES") * mmap.PAGESIZE


def _map(path: Path, size: int, scattered: bool) -> mmap.mmap | bytes:
    if size == 0:
        return b""
    with path.open("rb") as file:
        mapping = mmap.mmap(file.fileno(), size, access=mmap.ACCESS_READ)
    # A disk may read megabytes ahead of each page, which pays only if they then stay in memory.
    if scattered and hasattr(mmap, "MADV_RANDOM") and _outgrows_memory(size):
        mapping.madvise(mmap.MADV_RANDOM)
    return mapping


class Pack:
    """One revision. A record's place in the arrays is its slot; a removed one keeps its slot."""

    def __init__(self, folder: Path, manifest: Manifest) -> None:
        self.manifest = manifest
        self.folder = folder / manifest.generation

        def load(name: str, dtype: type, scattered: bool = False) -> NDArray[Any]:
            return np.frombuffer(_map(self.folder / name, manifest.sizes[name], scattered), dtype)

        self.serials: Integers = load("serials", np.int64)
        self.kinds = load("kinds", np.int8)
        self.composition_keys: Integers = load("composition_keys", np.int64)
        self.element_sets = load("element_sets", np.uint64).reshape(-1, 2)
        self.origins = load("origins", np.int8)
        self.lattices: Singles = load("lattices", np.float32).reshape(-1, 6)
        # Two columns of those again, so that a search reads a third as much.
        self.shortest_edges: Singles = load("shortest_edges", np.float32)
        self.longest_edges: Singles = load("longest_edges", np.float32)
        self.traits = {
            name: load(name, TRAITS[name].base.type).reshape(-1, *TRAITS[name].shape)
            for name in TRAIT_NAMES
        }
        self.forms = Stored(load("forms", np.uint8, True), load("form_ends", np.int64))
        self.ppcs: Floats = load("ppcs", np.float64)
        self._amd_map = _map(self.folder / "amds", manifest.sizes["amds"], False)
        self.amds: Floats = np.frombuffer(self._amd_map, np.float64).reshape(-1, manifest.k)
        self.row_ends: Integers = load("row_ends", np.int64)
        word_ends, k = load("word_ends", np.int64), manifest.k
        self.rows = CompressedRows(load("rows", np.uint32), word_ends, self.row_ends, k)
        # The same rows, for a query, which wants a few pages of them.
        self.scattered_rows = self.rows._replace(words=load("rows", np.uint32, True))
        self.counts: Integers = load("counts", np.int64)
        self.short_rows: ShortRows = load("shorts", np.uint16).reshape(-1, MOST_COLUMNS)
        self.units: Floats = load("units", np.float64)
        self._label_ends = load("label_ends", np.int64)
        self._labels = load("labels", np.uint8)
        self.alive = ~np.isin(self.serials, load("removed", np.int64), kind="table")

    def let_go_of_amds(self) -> None:
        """Their pages stop counting as this process's memory, and stay in the system's cache."""
        if isinstance(self._amd_map, mmap.mmap) and hasattr(mmap, "MADV_DONTNEED"):
            self._amd_map.madvise(mmap.MADV_DONTNEED)

    def label(self, slot: int) -> Label:
        start = self._label_ends[slot - 1] if slot else 0
        fields = orjson.loads(self._labels[start : self._label_ends[slot]].tobytes())
        return Label(*fields, origin=ORIGINS[self.origins[slot]] or self.manifest.origin)  # type: ignore[misc]

    def encoded_form(self, slot: int) -> bytes:
        """Only the record of all an entry's points has one."""
        data, ends = self.forms
        return data[ends[slot - 1] if slot else 0 : ends[slot]].tobytes()

    def row_range(self, slot: int) -> slice:
        return slice(self.row_ends[slot - 1] if slot else 0, self.row_ends[slot])


def _ends(pieces: Sequence[bytes]) -> Integers:
    return np.fromiter(map(len, pieces), np.int64, len(pieces)).cumsum()


def _read_only(numbers: Integers) -> Integers:
    """As a pack's are, so that one compiled kernel serves both."""
    return np.frombuffer(numbers.tobytes(), np.int64)


def _as_columns(batch: Sequence[Record], k: int, sizes: dict[str, int]) -> dict[str, bytes]:
    serials, ppcs, each_counts, each_rows, each_label, kinds, elements, each_form, *rest = zip(
        *batch, strict=True
    )
    lattices, origins = b"".join(each.ljust(len(NO_LATTICE), b"\0") for each in rest[0]), rest[1]
    rows, counts = b"".join(each_rows), b"".join(each_counts)
    labels = list(map(orjson.dumps, each_label))
    ends, label_ends = _ends(each_counts) // 8, _ends(labels)
    word_ends = _ends(each_rows) // 4
    words = np.frombuffer(rows, np.uint32)
    stored = CompressedRows(words, _read_only(word_ends), _read_only(ends), k)
    amds, short_rows, units = summaries(
        stored, np.frombuffer(counts, np.int64), sketched_columns(k)
    )
    forms = [record.form if record.kind <= KINDS["all"] else b"" for record in batch]
    traits = trait_columns(each_form)
    return {
        "serials": np.array(serials, np.int64).tobytes(),
        "kinds": bytes(kinds),
        "composition_keys": np.array([key_of(r.label[2]) for r in batch], np.int64).tobytes(),
        "element_sets": b"".join(map(element_set, elements)),
        "origins": bytes(map(ORIGINS.index, origins)),
        "lattices": lattices,
        "shortest_edges": np.frombuffer(lattices, np.float32)[0::6].tobytes(),
        "longest_edges": np.frombuffer(lattices, np.float32)[2::6].tobytes(),
        "form_ends": (_ends(forms) + sizes["forms"]).tobytes(),
        "forms": b"".join(forms),
        **{name: column.tobytes() for name, column in traits.items()},
        "ppcs": np.array(ppcs, np.float64).tobytes(),
        "amds": amds.tobytes(),
        "row_ends": (ends + sizes["counts"] // 8).tobytes(),
        "rows": rows,
        "word_ends": (word_ends + sizes["rows"] // 4).tobytes(),
        "counts": counts,
        "shorts": short_rows.tobytes(),
        "units": units.tobytes(),
        "label_ends": (label_ends + sizes["labels"]).tobytes(),
        "labels": b"".join(labels),
    }


def start_pack(folder: Path, k: int) -> Manifest:
    """Throw away what the folder holds and begin at revision 0. Call with the folder's lock."""
    (folder / MANIFEST).unlink(missing_ok=True)
    for old in folder.iterdir():
        if old.is_dir():
            shutil.rmtree(old, ignore_errors=True)
    manifest = Manifest(LAYOUT, k, uuid.uuid4().hex, 0, "", 0, dict.fromkeys(FILES, 0))
    (folder / manifest.generation).mkdir()
    for name in FILES:
        (folder / manifest.generation / name).touch()
    return manifest


def extend_pack(
    folder: Path,
    before: Manifest,
    batches: Iterable[Sequence[Record]],
    removed: Sequence[int],
    *,
    revision: int,
    token: str,
    next_serial: int,
    origin: str | None = None,
) -> Manifest:
    """Append entries, in serial order, and removals. Call with the folder's lock."""
    sizes = dict(before.sizes)
    files = folder / before.generation

    def append(columns: dict[str, bytes]) -> None:
        # Plain writes, since a full disk is an error here but a crash through a memory map.
        for name, data in columns.items():
            with (files / name).open("r+b") as file:
                # Writing past the end of a file that was cut short would leave a hole of zeros.
                if os.fstat(file.fileno()).st_size < sizes[name]:
                    raise FileNotFoundError(errno.ENOENT, "Cut short", name)
                file.seek(sizes[name])
                sizes[name] += file.write(data)

    for batch in batches:
        if batch:
            append(_as_columns(batch, before.k, sizes))
    append({"removed": np.array(removed, np.int64).tobytes()})
    for name in FILES:
        if sizes[name] != before.sizes[name]:
            flush_to_disk(files / name)
    after = Manifest(
        LAYOUT, before.k, before.generation, revision, token, next_serial, sizes, origin
    )
    draft = folder / f"{MANIFEST}.draft"
    draft.write_bytes(orjson.dumps(after))
    draft.replace(folder / MANIFEST)
    return after


def flush_to_disk(path: Path) -> None:
    """After a power cut, a file of the right size that holds zeros would give wrong verdicts."""
    with path.open("r+b") as file:
        os.fsync(file.fileno())
