"""What this machine knows of a source: its items, their entries, and how far a sync has come.

An item is a provider's entry or a folder's file, and its stamp changes when it does. What is
fetched waits here until the collection has it, so a kill loses nothing. The collection is the
truth: without its ledger, a sync only takes longer.
"""

import hashlib
import json
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from filelock import FileLock, Timeout

from app.errors import InvalidRequest
from app.formats.files import File
from app.operations.sync.models import FOLDER

_SCHEMA = """
PRAGMA journal_mode = WAL;
PRAGMA synchronous = NORMAL;
CREATE TABLE IF NOT EXISTS state (name TEXT PRIMARY KEY, value TEXT);
CREATE TABLE IF NOT EXISTS items (key TEXT PRIMARY KEY, stamp TEXT, round INTEGER, wanted INTEGER);
CREATE TABLE IF NOT EXISTS entries (id TEXT PRIMARY KEY, key TEXT, file TEXT, digest BLOB);
CREATE TABLE IF NOT EXISTS waiting (id TEXT PRIMARY KEY, file TEXT, data BLOB);
CREATE TABLE IF NOT EXISTS withheld (key TEXT PRIMARY KEY);
CREATE INDEX IF NOT EXISTS wanted_items ON items (key) WHERE wanted;
CREATE INDEX IF NOT EXISTS entries_by_key ON entries (key);
CREATE INDEX IF NOT EXISTS entries_by_file ON entries (file);
"""
_IS_LISTED = "EXISTS (SELECT 1 FROM items WHERE items.key = entries.key)"


class Sighting(NamedTuple):
    is_new: bool
    is_changed: bool
    is_repeat: bool
    """It was listed before in this round."""


class Owner(NamedTuple):
    key: str
    digest: bytes


@contextmanager
def open_ledger(data_dir: Path, address: str) -> Iterator["Ledger"]:
    folder = data_dir / "sync"
    # A provider's link to its next page may hold the user's credentials.
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    path = folder / f"{hashlib.sha256(address.encode()).hexdigest()[:32]}.sqlite"
    try:
        lock = FileLock(path.with_suffix(".lock")).acquire(timeout=0)
    except Timeout:
        raise InvalidRequest("Another sync of this collection is running. Wait for it.") from None
    with lock, closing(sqlite3.connect(path)) as database:
        database.executescript(_SCHEMA)
        yield Ledger(database)


class Ledger:
    """Nothing lasts until `commit`."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database, self._run, self.commit = database, database.execute, database.commit
        self.round: int = self["round"] or 0

    def __getitem__(self, name: str) -> Any:
        row = self._run("SELECT value FROM state WHERE name = ?", [name]).fetchone()
        return json.loads(row[0]) if row else None

    def __setitem__(self, name: str, value: Any) -> None:
        self._run("REPLACE INTO state VALUES (?, ?)", [name, json.dumps(value)])

    def _number(self, query: str) -> int:
        return int(self._run(query).fetchone()[0])

    def clear(self) -> None:
        for table in ("state", "items", "entries", "waiting", "withheld"):
            self._run(f"DELETE FROM {table}")

    def begin_round(self) -> None:
        """A round is one pass over the source."""
        self["round"] = self.round = self.round + 1

    def note(self, key: str, stamp: str | None) -> Sighting:
        """The item is listed. If it is new or changed, it is wanted until it is `fetched`."""
        query = "SELECT stamp, round, wanted FROM items WHERE key = ?"
        if not (held := self._run(query, [key]).fetchone()):
            self._run("INSERT INTO items VALUES (?, ?, ?, 1)", [key, stamp, self.round])
            return Sighting(True, True, False)
        changed = held[0] != stamp
        self._run(
            "REPLACE INTO items VALUES (?, ?, ?, ?)", [key, stamp, self.round, held[2] or changed]
        )
        return Sighting(False, changed, held[1] == self.round)

    def forget_unlisted(self, round: int) -> None:
        """Only after a round that is known to have listed everything."""
        self._run("DELETE FROM items WHERE round < ?", [round])

    def count_items(self) -> int:
        return self._number("SELECT count(*) FROM items")

    def count_wanted(self) -> int:
        return self._number("SELECT count(*) FROM items WHERE wanted")

    def stamps(self) -> Iterator[str | None]:
        return (stamp for (stamp,) in self._run("SELECT stamp FROM items"))

    def wanted(self, at_once: int) -> Iterator[list[str]]:
        query, after = "SELECT key FROM items WHERE wanted AND key > ? ORDER BY key LIMIT ?", ""
        while keys := [key for (key,) in self._run(query, [after, at_once])]:
            yield keys
            after = keys[-1]

    def fetched(self, key: str) -> None:
        self._run("UPDATE items SET wanted = 0 WHERE key = ?", [key])

    def withhold(self, key: str) -> None:
        """The provider fails on it, so it is not wanted until `want_withheld`."""
        self.fetched(key)
        self._run("REPLACE INTO withheld VALUES (?)", [key])

    def want_withheld(self) -> None:
        self._run("UPDATE items SET wanted = 1 WHERE key IN withheld")
        self._run("DELETE FROM withheld")

    def want_again(self, file: str) -> None:
        """At the next sync, since its stamp will seem to have changed."""
        query = "SELECT key FROM entries WHERE file = ? AND key IS NOT NULL"
        for (key,) in self._run(query, [file]).fetchall():
            self._run("UPDATE items SET stamp = NULL WHERE key = ?", [key])
            self.retain(key)

    def id_in(self, file: str) -> str | None:
        rows = self._run("SELECT id FROM entries WHERE file = ?", [file])
        return next((id for (id,) in rows), None)

    def owner(self, id: str) -> Owner | None:
        row = self._run(f"SELECT key, digest FROM entries WHERE id = ? AND {_IS_LISTED}", [id])
        return next((Owner(*each) for each in row), None)

    def release(self, key: str) -> None:
        """Before an item is read anew: the entries that it no longer gives are then gone."""
        self._run("UPDATE entries SET key = NULL, file = ? WHERE key = ?", [f"{FOLDER}{key}/", key])

    def retain(self, key: str) -> None:
        """For an item that could not be read to its end, and so may hold all that it did."""
        self._run(
            "UPDATE entries SET key = ?1 WHERE key IS NULL AND (file = ?2 OR "
            "file >= ?2 || '/' AND file < ?2 || '0')",
            [key, FOLDER + key],
        )

    def keep(self, key: str, id: str, file: File, digest: bytes) -> None:
        self._run("REPLACE INTO entries VALUES (?, ?, ?, ?)", [id, key, file.name, digest])
        self._run("REPLACE INTO waiting VALUES (?, ?, ?)", [id, file.name, file.data])

    def waiting(self) -> list[File]:
        return [File(*row) for row in self._run("SELECT file, data FROM waiting ORDER BY rowid")]

    def delivered(self) -> None:
        self._run("DELETE FROM waiting")

    def reconcile(self, held: Iterable[tuple[str, str]]) -> None:
        """Want again what the collection has lost, and learn what other syncs have put there."""
        self._run("CREATE TEMP TABLE held (id TEXT PRIMARY KEY, file TEXT)")
        self._database.executemany("REPLACE INTO held VALUES (?, ?)", held)
        lost = "FROM entries WHERE id NOT IN (SELECT id FROM held UNION SELECT id FROM waiting)"
        self._run(f"UPDATE items SET wanted = 1 WHERE key IN (SELECT key {lost})")
        self._run(f"DELETE {lost}")
        adopt = "INSERT OR IGNORE INTO entries SELECT id, NULL, file, NULL FROM held"
        self._run(f"{adopt} WHERE file GLOB ?", [f"{FOLDER}*"])
        self._run("DROP TABLE held")

    def gone(self) -> list[str]:
        """A file that is still there may have given more ids than could be foreseen."""
        listed_files = f"SELECT file FROM entries WHERE {_IS_LISTED} AND digest IS NOT NULL"
        unforeseen = f"digest IS NULL AND file IN ({listed_files})"
        query = f"SELECT id FROM entries WHERE NOT {_IS_LISTED} AND NOT ({unforeseen}) ORDER BY id"
        return [id for (id,) in self._run(query)]

    def forget_entry(self, id: str) -> None:
        self._run("DELETE FROM entries WHERE id = ?", [id])
