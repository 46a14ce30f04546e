"""From files to crystals and their PDDs, within the deployment's limits."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import islice
from typing import Literal, TypeVar

from pydantic import BaseModel

from app.crystals.crystal import Crystal
from app.crystals.padding import sheet_in_vacuum
from app.errors import LimitExceeded, NoSuchPoints, Problem, Unreadable
from app.formats.files import Failure, File
from app.formats.read import read_file
from app.service.analysis import Analysis
from app.service.results import FileFailure
from app.service.uploads import UNNAMED, as_reported, read_limits, require_k, unusable
from app.settings import Settings

STRUCTURES_PER_STAGE = 32
ENTRIES_KEPT, LARGEST_KEPT = 32, 2**16
"""The second in bytes of a file."""

Tag = TypeVar("Tag")
Progress = Callable[[int], None]
"""Told how many items are done so far."""


Need = Callable[[Analysis], object]
"""Computes what will be needed of a structure. What it refuses is that structure's failure."""


def chosen_k(k: int | None, settings: Settings) -> int:
    require_k(k, settings)
    return k or settings.k


def read_crystals(file: File, settings: Settings) -> Iterator[Crystal | Failure]:
    for item in read_file(file, read_limits(settings)):
        if isinstance(item, Crystal) and file.name == UNNAMED and item.name == UNNAMED:
            item = replace(item, name=item.block or UNNAMED)
        yield item


def analyze_file(
    file: File | Failure, k: int, settings: Settings, need: Need, as_given: bool = False
) -> Iterator[Analysis | FileFailure]:
    for item in read_only(file, k, settings, as_given):
        yield meet_need(item, need)


def read_only(
    file: File | Failure, k: int, settings: Settings, as_given: bool = False
) -> Iterator[Analysis | FileFailure]:
    """A sheet is put in vacuum, and so becomes a crystal, unless it is wanted `as_given`."""
    if isinstance(file, Failure):
        yield as_reported(file)
        return
    for item in read_crystals(file, settings):
        yield (
            Analysis(file.name, item if as_given else sheet_in_vacuum(item), k, settings)
            if isinstance(item, Crystal)
            else as_reported(item)
        )


def meet_need(item: Analysis | FileFailure, need: Need) -> Analysis | FileFailure:
    if isinstance(item, Analysis):
        try:
            need(item)
        except Problem as problem:
            block, reason = item.crystal.block, problem.detail
            return FileFailure(file=item.file, block=block, reason=reason, cause=_cause(problem))
    return item


def in_stages(
    reads: Iterator[tuple[Tag, Analysis | FileFailure]], needs: Sequence[Need]
) -> Iterator[tuple[Tag, Analysis | FileFailure]]:
    """Each need for a few structures in turn, so that its code stays in the processor's cache."""
    while batch := list(islice(reads, STRUCTURES_PER_STAGE)):
        for need in needs:
            batch = [(tag, meet_need(read, need)) for tag, read in batch]
        yield from batch


def _cause(problem: Problem) -> Literal["unreadable", "limit", "left_out"]:
    if isinstance(problem, LimitExceeded):
        return "limit"
    return "left_out" if isinstance(problem, NoSuchPoints) else "unreadable"


def analyze_one(
    files: Iterable[File | Failure], k: int, settings: Settings, need: Need, as_given: bool = False
) -> Analysis:
    """For requests that are about one structure. Picking one of several would be a guess."""
    items = (item for file in files for item in analyze_file(file, k, settings, need, as_given))
    first, second = next(items, None), next(items, None)
    if isinstance(first, Analysis) and second is None:
        return first
    if failures := [item for item in (first, second) if isinstance(item, FileFailure)]:
        raise unusable(failures)
    if first is None:
        raise unusable([])
    raise Unreadable(
        f"{first.file} holds more than one structure, and one is needed here. Send one data "
        "block, or use a check or an import."
    )


@lru_cache(maxsize=ENTRIES_KEPT)
def _kept_entry(original: bytes, settings: Settings) -> Analysis:
    return analyze_one([File("entry.cif", original)], settings.k, settings, lambda read: None)


def analyze_entry(original: bytes, settings: Settings) -> Analysis:
    """An entry from its stored file. It raises a `Problem` if that can no longer be read.

    The last few small ones are kept, with all that was computed of them, since one check needs an
    entry for several steps, and a batch matches the same entries again and again.
    """
    read = _kept_entry if len(original) <= LARGEST_KEPT else _kept_entry.__wrapped__
    return read(original, settings)


class Batch:
    """Goes through many files, setting failures aside and keeping the result within its limit."""

    def __init__(self, settings: Settings, progress: Progress | None) -> None:
        self._settings = settings
        self._progress = progress
        self.failures: list[FileFailure] = []
        self._bytes = 0

    def structures(
        self, files: Iterable[File | Failure], k: int, need: Need, as_given: bool = False
    ) -> Iterator[Analysis]:
        """Raises at the end if there was none."""
        found = 0
        for file in files:
            for item in analyze_file(file, k, self._settings, need, as_given):
                if isinstance(item, FileFailure):
                    self.failures.append(item)
                    self.count(item)
                else:
                    found += 1
                    yield item
                if self._progress:
                    self._progress(found + len(self.failures))
        if not found:
            raise unusable(self.failures)

    def count(self, part: BaseModel) -> None:
        self._bytes += len(part.model_dump_json())
        self.require_room(0)

    def require_room(self, more_bytes: int) -> None:
        if self._bytes + more_bytes > self._settings.max_result_bytes:
            raise LimitExceeded(
                f"The result would pass the limit of {self._settings.max_result_bytes} bytes "
                "(XTALIKE_MAX_RESULT_BYTES). Send fewer structures at a time."
            )
