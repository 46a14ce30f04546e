"""A collection's invariants in flat, append-only files that a machine's processes map and share.

The manifest is replaced last and in one step, so a reader sees a whole revision or the one
before. Bytes past the sizes that it gives are the remains of an interrupted append.
"""

import mmap
import os
import time
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import orjson
from numpy.typing import NDArray

from app.crystals.forms.encoding import TRAIT_NAMES, TRAITS
from app.geometry.alignment.stored import Stored
from app.geometry.pointset import Floats, Integers, Singles
from app.search.cache.columns import MOST_COLUMNS
from app.search.cache.rows import CompressedRows
from app.search.cache.seals import Damaged, Seal, stamp_of
from app.search.cache.short_rows import ShortRows

LAYOUT = 8
MANIFEST = "manifest.json"
FILES = (
    *("serials", "kinds", "ppcs", "amds", "row_ends", "label_ends"),
    *("rows", "word_ends", "counts", "shorts", "units", "labels", "removed"),
    *("composition_keys", "element_sets", "form_ends", "forms", *TRAIT_NAMES),
    *("origins", "years", "lattices", "shortest_edges", "longest_edges"),
)
ORIGINS = (None, "measured", "computed")
NO_LATTICE = bytes(48)
"""The zeros of a slot with no lattice. A slot has room for two."""

KINDS = {"all": 1, "skeleton": 2, "molecules": 3}
ALL_AND_SKELETON = 0
"""The kind of a crystal with no hydrogen or disorder: one record serves for both."""


class Label(NamedTuple):
    """What names an entry in a result, kept in the pack so that it takes no SQL."""

    id: str
    formula: str
    composition: str
    digest: str | None = None
    written_formula: str | None = None
    """The formula as it is written, or None where that is the same as `formula`."""
    name: str | None = None
    year: int | None = None
    retracted: bool | None = None
    repeats: str | None = None
    """The code of the entry that its database says it repeats."""
    origin: str | None = None


@dataclass(frozen=True)
class Manifest:
    """What a pack holds at one revision, and the seal of each of its files."""

    layout: int
    k: int
    generation: str
    """The subfolder of the files. A rebuild takes a new one, as readers may still map the old."""
    revision: int
    token: str
    next_serial: int
    seals: dict[str, Seal]
    verified_at: float
    """When all the files were last read through, in seconds since 1970."""
    origin: str | None = None
    """The collection's origin, which holds for each entry with none of its own."""

    @property
    def sizes(self) -> dict[str, int]:
        return {name: seal.size for name, seal in self.seals.items()}

    def doubtful_files(self, folder: Path, trusted_seconds: float) -> list[str]:
        """The names of the files that must be read through before they are trusted.

        If all were read within `trusted_seconds`, they are those touched since. Otherwise they are
        all the files.
        """
        if not 0 <= time.time() - self.verified_at < trusted_seconds:
            return list(self.seals)
        prefix = f"{folder}/{self.generation}/"
        return [name for name, seal in self.seals.items() if stamp_of(prefix + name) != seal.stamp]


def read_manifest(folder: Path, k: int) -> Manifest | None:
    """The folder's manifest, or None if it has no pack of this layout and k. Raises `Damaged`."""
    try:
        document = orjson.loads((folder / MANIFEST).read_bytes())
        if "checksum" not in document and document["layout"] < LAYOUT:
            return None
        fields = document["manifest"]
        is_sound = zlib.crc32(orjson.dumps(fields)) == document["checksum"]
    except FileNotFoundError:
        return None
    except (OSError, ValueError, TypeError, KeyError):
        is_sound = False
    if not is_sound:
        raise Damaged(folder / MANIFEST)
    if (fields["layout"], fields["k"]) != (LAYOUT, k):
        return None
    seals = {name: Seal(**seal) for name, seal in fields.pop("seals").items()}
    return Manifest(**fields, seals=seals)


def _outgrows_memory(size: int) -> bool:
    """Whether a file passes a quarter of the memory, which other collections and SQL need too."""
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
    """The mapped files of one revision.

    A record's place in the arrays is its slot. A removed record keeps its slot.
    """

    def __init__(self, folder: Path, manifest: Manifest) -> None:
        self.manifest = manifest
        self.folder = folder / manifest.generation
        self.sealed_files = [(self.folder / name, seal) for name, seal in manifest.seals.items()]
        sizes = manifest.sizes

        def load(name: str, dtype: type, scattered: bool = False) -> NDArray[Any]:
            return np.frombuffer(_map(self.folder / name, sizes[name], scattered), dtype)

        self.serials: Integers = load("serials", np.int64)
        self.kinds = load("kinds", np.int8)
        self.composition_keys: Integers = load("composition_keys", np.int64)
        self.element_sets = load("element_sets", np.uint64).reshape(-1, 2)
        self.origins = load("origins", np.int8)
        self.years = load("years", np.int16)
        """The year of each slot's entry, or 0 where none is stated."""
        self.lattices: Singles = load("lattices", np.float32).reshape(-1, 6)
        # The lattices' a·a and c·c again, so that a search reads a third as much.
        self.shortest_edges: Singles = load("shortest_edges", np.float32)
        self.longest_edges: Singles = load("longest_edges", np.float32)
        self.traits = {
            name: load(name, TRAITS[name].base.type).reshape(-1, *TRAITS[name].shape)
            for name in TRAIT_NAMES
        }
        self.forms = Stored(load("forms", np.uint8, True), load("form_ends", np.int64))
        self.ppcs: Floats = load("ppcs", np.float64)
        self._amd_map = _map(self.folder / "amds", sizes["amds"], False)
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
        self._labels = _map(self.folder / "labels", sizes["labels"], False)
        self.alive = ~np.isin(self.serials, load("removed", np.int64), kind="table")

    def let_go_of_amds(self) -> None:
        """Drop the AMDs' pages from this process's memory. They stay in the system's cache."""
        if isinstance(self._amd_map, mmap.mmap) and hasattr(mmap, "MADV_DONTNEED"):
            self._amd_map.madvise(mmap.MADV_DONTNEED)

    def label(self, slot: int) -> Label:
        """The label of a slot's entry, with the collection's origin if it has none of its own."""
        start = self._label_ends[slot - 1] if slot else 0
        fields = orjson.loads(self._labels[start : self._label_ends[slot]])
        return Label(*fields, origin=ORIGINS[self.origins[slot]] or self.manifest.origin)  # type: ignore[misc]

    def slots_of(self, id: str) -> Iterator[int]:
        """The slots of every entry, live or removed, that has had this id. It reads all labels."""
        opening, at = orjson.dumps([id])[:-1] + b",", -1
        while (at := self._labels.find(opening, at + 1)) >= 0:
            if self.label(slot := int(self._label_ends.searchsorted(at, "right"))).id == id:
                yield slot

    @cached_property
    def has_measured(self) -> bool:
        """Whether the collection, or any entry in the pack, is stated to be measured."""
        return self.manifest.origin == "measured" or ORIGINS.index("measured") in self.origins

    def encoded_form(self, slot: int) -> bytes:
        """The bytes of a slot's form. Only the record of all an entry's points has any."""
        return self.forms.at(slot)

    def row_range(self, slot: int) -> slice:
        """Where a slot's rows lie in `counts` and `short_rows`."""
        return slice(self.row_ends[slot - 1] if slot else 0, self.row_ends[slot])
