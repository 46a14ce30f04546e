"""Keeps this host's packs level with SQL. They can be deleted at any time, and are rebuilt."""

import contextlib
import errno
import math
from collections.abc import Iterator
from pathlib import Path

from filelock import FileLock
from sqlalchemy import Connection

from app.errors import DiskFull
from app.search.cache.index import Index
from app.search.cache.pack import ALL_AND_SKELETON, KINDS, NO_LATTICE, Manifest, Pack, read_manifest
from app.search.cache.pack_writing import Record, extend_pack, start_pack, verify_pack
from app.search.cache.seals import Damaged, Patrol, log_rebuild
from app.service.facts import own_origin
from app.service.rules import RULES, outdated
from app.settings import Settings
from app.store import entries
from app.store.collections import Collection, list_collections, no_such_collection, token_at
from app.store.database import Database

SERIALS_PER_BATCH = 1000
DEAD_SLOTS_TOLERATED = 1000
RETRIES = 5
TRUSTED_SECONDS = 3600
"""A process reads a pack through when it first opens it, unless another did within this time."""
_LABELLED = ("written_formula", "name", "year", "retracted", "repeats")


class Cache:
    def __init__(self, settings: Settings, database: Database, root: Path) -> None:
        self._settings, self._database, self._root = settings, database, root
        self._open: dict[str, Index] = {}
        self._patrol = Patrol()

    def index(self, collection: Collection) -> Index:
        """The index at the collection's given revision or a later one."""
        index = self._open.get(collection.uid)
        if index is None:
            index = self._reopen(collection, None, TRUSTED_SECONDS)
        elif not _is_at(index.pack.manifest, collection, self._root / collection.uid):
            index = self._reopen(collection, index, math.inf)
        if self._patrol.finds_damage(collection.uid, index.sealed_files):
            del self._open[collection.uid]
            index = self._reopen(collection, None, 0)
        return index

    def _reopen(self, collection: Collection, held: Index | None, trusted_seconds: float) -> Index:
        pack = self._level_pack_despite_damage(collection, trusted_seconds)
        # Letting go of deleted packs frees their space.
        kept = {uid: index for uid, index in self._open.items() if index.pack.folder.exists()}
        index = Index(collection.name, pack, held)
        self._open = {**kept, collection.uid: index}
        return index

    def _level_pack_despite_damage(self, collection: Collection, trusted_seconds: float) -> Pack:
        for _ in range(RETRIES):
            # Deleted or changed while it was written or mapped. Deleting takes a while.
            with contextlib.suppress(FileNotFoundError, FileExistsError, ValueError):
                return self._level_pack(collection, trusted_seconds)
        return self._level_pack(collection, trusted_seconds)

    def _level_pack(self, collection: Collection, trusted_seconds: float) -> Pack:
        folder = self._root / collection.uid
        with contextlib.suppress(Damaged):
            manifest = read_manifest(folder, self._settings.k)
            if manifest and _is_at(manifest, collection, folder, trusted_seconds):
                return Pack(folder, manifest)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            # The snapshot starts under the lock, so that it is never older than the pack.
            with FileLock(folder / "lock"), self._database.reading() as connection:
                current = _as_of_now(connection, collection)
                return Pack(folder, self._catch_up(connection, current, folder, trusted_seconds))
        except OSError as error:
            if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
                raise DiskFull(
                    "The disk of a worker's search cache is full. Free space and try again."
                ) from error
            raise

    def _catch_up(
        self, connection: Connection, collection: Collection, folder: Path, trusted_seconds: float
    ) -> Manifest:
        k = self._settings.k
        try:
            manifest = read_manifest(folder, k)
            manifest = manifest and verify_pack(folder, manifest, trusted_seconds)
        except Damaged as damage:
            log_rebuild(damage.path)
            manifest = None
        if manifest and manifest.token == collection.token:
            return manifest
        if (
            manifest is None
            or token_at(connection, collection, manifest.revision) != manifest.token
            or manifest.sizes["removed"] // 8 > collection.size + DEAD_SLOTS_TOLERATED
        ):
            manifest, removed = start_pack(folder, k), []
        else:
            removed = entries.removed_since(connection, collection, manifest.revision)
        return extend_pack(
            folder,
            manifest,
            self._records(connection, collection, manifest.next_serial),
            removed,
            revision=collection.revision,
            token=collection.token,
            next_serial=collection.next_serial,
            origin=collection.origin,
        )

    def _records(
        self, connection: Connection, collection: Collection, first: int
    ) -> Iterator[list[Record]]:
        settings = self._settings
        for start in range(first, collection.next_serial, SERIALS_PER_BATCH):
            stop = start + SERIALS_PER_BATCH
            found = entries.pdds_between(connection, collection, start, stop)
            forms = entries.forms_between(connection, collection, start, stop)
            batch = []
            for *entry, points, rules, k, ppc, counts, rows in found:
                *label, digest, details, lattice, elements, own_skeleton, serial = entry
                if (k, rules) != (settings.k, RULES):
                    raise outdated(k, rules, settings)
                kind = ALL_AND_SKELETON if points == "all" and own_skeleton else KINDS[points]
                label += entries.shown_digest(digest), *map(details.get, _LABELLED)
                while label[-1] is None:
                    label.pop()
                rest = forms[serial], lattice or NO_LATTICE, own_origin(details)
                batch.append(Record(serial, ppc, counts, rows, label, kind, elements, *rest))
            yield batch


def _is_at(
    manifest: Manifest, collection: Collection, folder: Path, trusted_seconds: float = math.inf
) -> bool:
    is_level = manifest.token == collection.token
    return is_level and not manifest.doubtful_files(folder, trusted_seconds)


def _as_of_now(connection: Connection, collection: Collection) -> Collection:
    for current in list_collections(connection):
        if current.uid == collection.uid:
            return current
    raise no_such_collection(collection.name)
