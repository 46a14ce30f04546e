"""What goes into the reader, what comes out when it fails, and text that is safe to store."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from app.printable import printable

MAX_LABEL = 40
MAX_NAME = 200
MAX_PATH = 500

_SUFFIXES = re.compile(
    r"(\.(m?cif|mmcif|txt|res|ins|jsonl?|ndjson|xyz|extxyz|vasp|poscar|contcar|[ct]sv"
    r"|cell|a?xsf|gen|lmp|pdb|traj|db|parquet))?"
    r"(\.(gz|bz2|xz))*$",
    re.IGNORECASE,
)
_FIXED_NAMES = ("POSCAR", "CONTCAR", "XDATCAR", "VASPRUN.XML", "GEOMETRY.IN")


def printable_path(path: str) -> str:
    """A long path keeps its end, which names the structure."""
    return printable(path if len(path) <= MAX_PATH else "…" + path[1 - MAX_PATH :], MAX_PATH)


@dataclass(frozen=True, slots=True)
class File:
    name: str
    data: bytes
    """Already decompressed."""


@dataclass(frozen=True, slots=True)
class Failure:
    file: str
    block: str | None
    reason: str
    over_limit: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "file", printable_path(self.file))
        object.__setattr__(self, "reason", printable(self.reason))
        if self.block is not None:
            object.__setattr__(self, "block", printable(self.block, MAX_NAME))


class Refusal(Exception):
    """Raised inside this layer; it leaves as a `Failure`."""

    def __init__(self, reason: str, line: int | None = None, *, over_limit: bool = False) -> None:
        super().__init__(f"{reason} (line {line})" if line else reason)
        self.over_limit = over_limit

    def failure(self, file: str, block: str | None = None) -> Failure:
        return Failure(file, block, str(self), self.over_limit)


@lru_cache(maxsize=1024)
def stem(name: str) -> str:
    """The last part of a path without format and compression suffixes; other dots stay.

    VASP and FHI-aims give every structure's file one name, so there the folder names it.
    """
    folders, _, last = name.replace("\\", "/").rstrip("/").rpartition("/")
    last = last[:MAX_PATH]
    stripped = last[:-4] if last.endswith(".cif") else _SUFFIXES.sub("", last, count=1)
    if stripped.upper() in _FIXED_NAMES and (folder := folders.rpartition("/")[2]).strip(". "):
        stripped = folder
    return printable(stripped or last, MAX_NAME).strip() or "structure"


def first_few(names: Sequence[str], most: int = 5) -> str:
    """A list for a message, which stays short."""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more
