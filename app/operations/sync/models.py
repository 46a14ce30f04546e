"""What a sync takes and gives, and what it needs of the service that it fills."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, Protocol

from pydantic import Field

from app import options
from app.formats.files import File
from app.operations.collections.models import CollectionInfo
from app.operations.imports.models import ImportResult
from app.options import IdSource
from app.service.options import Options, field
from app.service.results import Source, SourceFilter

ENTRIES_PER_PAGE = 10_000
FOLDER = "sync/"
"""Begins the file name of each entry that a sync stores, which tells it from a deposit."""


class SyncOptions(Options):
    filter: SourceFilter | None = field(options.FILTER)
    delete: bool = field(options.DELETE_GONE)
    switch: bool = field(options.SWITCH)
    new_only: bool = False
    ids: IdSource = field(options.ID_SOURCE)
    timeout: float = field(options.TIMEOUT)


class SyncResult(ImportResult):
    gone: int = Field(0, description="Entries that the source no longer has, and that are kept.")
    deleted: int = 0
    complete: bool = False
    reason: str | None = Field(None, description="Why it is not complete.")


class Incomplete(Exception):
    """The source could not be listed or fetched to its end. The text says why."""


class Display(NamedTuple):
    progress: Callable[[int, int | None], None]
    tell: Callable[[str], None]


class Target(Protocol):
    """A collection, in this process or behind a URL."""

    @property
    def address(self) -> str:
        """Tells it from every other collection that this machine syncs."""

    def info(self) -> CollectionInfo | None: ...

    def store(self, files: Sequence[File]) -> ImportResult:
        """Adds and replaces, and makes the collection if need be."""

    def entries(self) -> Iterator[tuple[str, str]]:
        """The id and file of each."""

    def delete(self, id: str) -> None: ...

    def record(self, source: Source) -> None: ...
