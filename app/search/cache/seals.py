"""How damage to a file of the cache is noticed.

Any write changes a file's stamp, which is cheap to look at before every search. Checksums then
say whether the bytes changed, and also expose a failing disk, which leaves the stamp alone.
"""

import logging
import os
import random
import time
import zlib
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

BLOCK = 2**18
"""The bytes under one checksum. Reading them takes about a tenth of a millisecond."""
PATROL_SHARE = 0.02
"""The most of a process's time that goes into reading blocks which nothing casts doubt on."""

log = logging.getLogger("xtalike.cache")


class Damaged(ValueError):
    """A file of the cache is not as it was written."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.path = path


def log_rebuild(damaged: Path) -> None:
    log.warning("damaged cache is rebuilt", extra={"fields": {"file": str(damaged)}})


def stamp_of(path: Path | str) -> str | None:
    """A file's size, time of modification and ctime as one text, or None if it is missing.

    Unlike the time of modification, a ctime cannot be set back.
    """
    try:
        found = os.stat(path)  # noqa: PTH116
    except OSError:
        return None
    return f"{found.st_size} {found.st_mtime_ns} {found.st_ctime_ns}"


@dataclass(frozen=True)
class Seal:
    """What the first `size` bytes of a file should be."""

    size: int
    checksums: list[int]
    """The CRC-32 of each block."""
    stamp: str | None
    """The file's stamp when its bytes were last known to be right."""

    @classmethod
    def of(cls, path: Path) -> Self:
        """The seal of a whole file as it is now."""
        stamp, checksums = stamp_of(path), []
        with path.open("rb") as file:
            while block := file.read(BLOCK):
                checksums.append(zlib.crc32(block))
            return cls(file.tell(), checksums, stamp)

    def extended(self, data: bytes, stamp: str | None) -> "Seal":
        """The seal of the file once `data` is appended to it.

        The last checksum is carried on and not made anew, which would approve any damage.
        """
        checksums, rest = list(self.checksums), memoryview(data)
        if room := -self.size % BLOCK:
            checksums[-1] = zlib.crc32(rest[:room], checksums[-1])
        checksums += [zlib.crc32(rest[at : at + BLOCK]) for at in range(room, len(rest), BLOCK)]
        return Seal(self.size + len(data), checksums, stamp)

    def holds(self, path: Path, only: int | None = None) -> bool:
        """Whether the file matches its checksums, in every block or in `only` that one."""
        # Plain reads, since a bad sector is an error here but a crash through a memory map.
        try:
            with path.open("rb") as file:
                for block in range(len(self.checksums)) if only is None else [only]:
                    start = file.seek(block * BLOCK)
                    data = file.read(min(BLOCK, self.size - start))
                    if zlib.crc32(data) != self.checksums[block]:
                        return False
        except OSError:
            return False
        return True


SealedFile = tuple[Path, Seal]


class Patrol:
    """Reads the blocks of each collection in turn, at most one for each search."""

    def __init__(self) -> None:
        # Each process starts elsewhere, so that short-lived ones cover all blocks between them.
        self._turns: dict[str, int] = defaultdict(lambda: random.getrandbits(32))
        self._rests_until = 0.0

    def finds_damage(self, collection: str, files: Callable[[], Sequence[SealedFile]]) -> bool:
        """Whether a collection's next block is damaged. While the patrol rests, it reads none."""
        if (started := time.monotonic()) < self._rests_until:
            return False
        self._turns[collection] += 1
        sealed, is_damaged = files(), False
        block = self._turns[collection] % (sum(len(seal.checksums) for _, seal in sealed) or 1)
        for path, seal in sealed:
            if 0 <= block < len(seal.checksums):
                is_damaged = not seal.holds(path, block)
            block -= len(seal.checksums)
        self._rests_until = started + (time.monotonic() - started) / PATROL_SHARE
        return is_damaged
