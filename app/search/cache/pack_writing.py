"""All that writes to a pack: starting one, appending records, and renewing its seals."""

import contextlib
import os
import shutil
import time
import uuid
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import orjson

from app.crystals.forms.encoding import TRAITS, element_set, key_of, trait_columns
from app.geometry.pointset import Integers
from app.search.cache.columns import sketched_columns
from app.search.cache.pack import (
    ALL_AND_SKELETON,
    FILES,
    KINDS,
    LAYOUT,
    MANIFEST,
    NO_LATTICE,
    ORIGINS,
    Label,
    Manifest,
)
from app.search.cache.rows import CompressedRows, summaries
from app.search.cache.seals import Damaged, Seal, stamp_of


class Record(NamedTuple):
    """One view of one entry, as it is appended to a pack."""

    serial: int
    ppc: float
    counts: bytes
    rows: bytes
    """The rows of its PDD, as `compress_rows` gives them."""
    label: Sequence[Any]
    """The first fields of a `Label`."""
    kind: int = ALL_AND_SKELETON
    elements: str = ""
    form: bytes = bytes(TRAITS.itemsize)
    lattice: bytes = NO_LATTICE
    origin: str | None = None


def _write_manifest(folder: Path, manifest: Manifest) -> None:
    fields, draft = orjson.dumps(manifest), folder / f"{MANIFEST}.draft"
    draft.write_bytes(b'{"checksum":%d,"manifest":%b}' % (zlib.crc32(fields), fields))
    draft.replace(folder / MANIFEST)


def verify_pack(folder: Path, manifest: Manifest, trusted_seconds: float) -> Manifest:
    """Read the doubtful files through, and give the manifest with their new stamps.

    Raises `Damaged` if a checksum fails. Call with the folder's lock.
    """
    if not (doubtful := manifest.doubtful_files(folder, trusted_seconds)):
        return manifest
    seals = dict(manifest.seals)
    for name in doubtful:
        path = folder / manifest.generation / name
        seals[name] = replace(seals[name], stamp=stamp_of(path))
        if not seals[name].holds(path):
            raise Damaged(path)
    verified_at = time.time() if len(doubtful) == len(seals) else manifest.verified_at
    manifest = replace(manifest, seals=seals, verified_at=verified_at)
    # This only spares other processes the reading: with the disk full, search goes on.
    with contextlib.suppress(OSError):
        _write_manifest(folder, manifest)
    return manifest


def _ends(pieces: Sequence[bytes]) -> Integers:
    return np.fromiter(map(len, pieces), np.int64, len(pieces)).cumsum()


def _read_only(numbers: Integers) -> Integers:
    """A read-only copy, as a pack's arrays are, so that one compiled kernel serves both."""
    return np.frombuffer(numbers.tobytes(), np.int64)


def _as_columns(batch: Sequence[Record], k: int, sizes: dict[str, int]) -> dict[str, bytes]:
    """The bytes that a batch adds to each file of a pack whose files now have these `sizes`."""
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
        "years": np.array([Label(*each).year or 0 for each in each_label], np.int16).tobytes(),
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
    files = folder / uuid.uuid4().hex
    files.mkdir()
    for name in FILES:
        (files / name).touch()
    seals = {name: Seal.of(files / name) for name in FILES}
    return Manifest(LAYOUT, k, files.name, 0, "", 0, seals, time.time())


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
    """Append records, in serial order, and removed serials, and give the new manifest.

    Call with the folder's lock.
    """
    seals = dict(before.seals)
    after = replace(
        before, revision=revision, token=token, next_serial=next_serial, seals=seals, origin=origin
    )
    files = folder / before.generation

    def append(columns: dict[str, bytes]) -> None:
        # Plain writes, since a full disk is an error here but a crash through a memory map.
        for name, data in columns.items():
            path, seal = files / name, seals[name]
            # The stamp that this write leaves would hide that of another.
            if stamp_of(path) != seal.stamp:
                raise Damaged(path)
            with path.open("r+b") as file:
                file.seek(seal.size)
                file.write(data)
            seals[name] = seal.extended(data, stamp_of(path))

    for batch in batches:
        if batch:
            append(_as_columns(batch, before.k, after.sizes))
    append({"removed": np.array(removed, np.int64).tobytes()})
    for name in FILES:
        if seals[name].size != before.seals[name].size:
            flush_to_disk(files / name)
    _write_manifest(folder, after)
    return after


def flush_to_disk(path: Path) -> None:
    """Wait until a file's bytes are on the disk.

    After a power cut, a file of the right size that holds zeros would give wrong verdicts.
    """
    with path.open("r+b") as file:
        os.fsync(file.fileno())
