"""Bring a database up to this version: its schema, then what is computed from the originals."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from app.crystals.forms.encoding import encode
from app.crystals.forms.form import blank_form
from app.errors import LimitExceeded, Misconfigured, Problem
from app.formats.files import File
from app.geometry.invariants.compression import compress_rows, is_compressed
from app.printable import printable
from app.service.analysis import Analysis
from app.service.entries import as_entry, with_origin
from app.service.facts import STATED_ORIGIN
from app.service.processes import compute_and_commit
from app.service.reading import analyze_one
from app.service.rules import RULES, outdated
from app.service.service import open_database
from app.settings import Settings
from app.store import entries
from app.store.collections import list_collections, lock_collections
from app.store.compression import compress
from app.store.database import Database
from app.store.entries import Description, Entry, StoredPdd
from app.store.schema import read_deployment, record_rules, upgrade_schema

SERIALS_PER_BATCH = 500


class Stale(NamedTuple):
    serial: int
    description: Description
    original: bytes
    added_at: float


class Migrated(NamedTuple):
    recomputed: int
    kept: list[str]
    """Entries whose files this version refuses, each with the reason."""


class Redone(NamedTuple):
    collection: str
    fresh: dict[int, Entry]
    """By the serial of the entry that each stands in for."""
    refused: list[tuple[Stale, Problem]]


def migrate(settings: Settings, progress: Callable[[int, int], None] | None = None) -> Migrated:
    """It can be interrupted and run again."""
    database = open_database(settings)
    upgrade_schema(database, settings.k, RULES)
    with database.reading() as connection:
        deployment = read_deployment(connection)
    if deployment.rules > RULES:
        raise outdated(deployment.k, deployment.rules, settings)
    done, kept, faults = 0, [], []
    with database.reading() as connection:
        total = entries.count_outdated(connection, settings.k, RULES)
    for swapped, carried, refused in compute_and_commit(
        partial(_redo, settings),
        partial(_swap, database, settings.k),
        _stale_batches(database, settings.k),
        settings.process_count,
    ):
        done += swapped
        kept += carried
        faults += refused
        if progress:
            progress(done, total)
    if faults:
        raise Misconfigured(
            f"{len(faults)} entries could not be recomputed and are kept as they were. Raise the "
            "limit named, or keep the former XTALIKE_K and replace them first. "
            f"{' '.join(faults[:10])}"
        )
    with database.writing() as connection:
        record_rules(connection, settings.k, RULES)
    database.close()
    return Migrated(done - len(kept), kept)


def _stale_batches(database: Database, k: int) -> Iterator[tuple[str, list[Stale]]]:
    with database.reading() as connection:
        collections = list_collections(connection)
    for collection in collections:
        for start in range(0, collection.next_serial, SERIALS_PER_BATCH):
            stop = start + SERIALS_PER_BATCH
            with database.reading() as connection:
                batch = [
                    Stale(r.serial, entries.description_of(r), original, r.added_at)
                    for r in entries.outdated_between(connection, collection, k, RULES, start, stop)
                    for original in [entries.get_original(connection, r)]
                ]
            if batch:
                yield collection.name, batch


def _redo(settings: Settings, batch: tuple[str, list[Stale]]) -> Redone:
    name, outdated_entries = batch
    redone = Redone(name, {}, [])
    for stale in outdated_entries:
        try:
            file = File(stale.description.file, stale.original)
            analysis = analyze_one([file], settings.k, settings, Analysis.stored_pdds)
            entry = as_entry(stale.description.id, analysis)
            entry = with_origin(entry, stale.description.details.get(STATED_ORIGIN))
            redone.fresh[stale.serial] = entry._replace(added_at=stale.added_at)
        except Problem as problem:
            redone.refused.append((stale, problem))
    return redone


def _as_stored_now(pdd: StoredPdd) -> StoredPdd:
    if not is_compressed(pdd.rows):
        pdd = pdd._replace(rows=compress_rows(np.frombuffer(pdd.rows, "<f4").reshape(-1, pdd.k)))
    return pdd._replace(rules=RULES)


def _as_it_was(stale: Stale, pdds: list[StoredPdd], problem: Problem) -> Entry:
    """A file that an earlier version read must not be lost, nor hold up the upgrade."""
    description = stale.description
    warning = f"Kept as an earlier version read it, and never aligned: {problem.detail}"
    return Entry(
        description._replace(warnings=[*description.warnings, printable(warning)]),
        compress(stale.original),
        list(map(_as_stored_now, pdds)),
        encode(blank_form(description.digest.hex())),
        stale.added_at,
    )


def _swap(database: Database, k: int, redone: Redone) -> tuple[int, list[str], list[str]]:
    """How many were swapped, those of them that were kept as they were, and the faults."""
    (name, fresh, refused), kept, faults = redone, [], []
    with database.writing() as connection:
        locked = lock_collections(connection, [name])[name]
        for stale, problem in refused:
            said = f"{name}/{stale.description.id}: {problem.detail}"
            pdds = list(entries.pdds_of(connection, locked.key, stale.serial).values())
            if isinstance(problem, LimitExceeded) or any(pdd.k != k for pdd in pdds):
                faults.append(said)
            else:
                fresh[stale.serial] = _as_it_was(stale, pdds, problem)
                kept.append(said)
        held = entries.occupants(connection, locked, [e.description.id for e in fresh.values()])
        # An entry that was deleted or replaced meanwhile must not come back.
        serials = sorted(fresh.keys() & {occupant.serial for occupant in held.values()})
        entries.change_entries(connection, locked, [fresh[n] for n in serials], serials)
    return len(serials), kept, faults
