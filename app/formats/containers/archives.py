"""Files out of folders, compressed files and archives, one at a time and never written to disk."""

import bz2
import gzip
import io
import lzma
import os
import re
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, Generic, Never, TypeVar

from app.formats.containers import tar
from app.formats.containers.folders import LITTER, files_under, not_opened
from app.formats.containers.joined import open_joined
from app.formats.containers.streams import STEP, pulled, rejoined, spool
from app.formats.files import Failure, File, Refusal, printable_path
from app.formats.limits import ReadLimits

_MAGIC = re.compile(
    rb"(?P<gzip>\x1f\x8b)|(?P<bzip2>BZh[1-9](?:1AY&SY|\x17rE8P))|(?P<xz>\xfd7zXZ\x00)"
    rb"|(?P<zip>PK\x03\x04|PK\x05\x06)|(?P<Zstandard>\x28\xb5\x2f\xfd)|(?P<RAR>Rar!\x1a\x07)"
    rb"|(?P<SevenZip>7z\xbc\xaf\x27\x1c)|(?P<compress>\x1f\x9d)"
)
_DECOMPRESSORS: dict[str, Callable[[IO[bytes]], Any]] = {
    "gzip": gzip.open,
    "bzip2": lambda packed: open_joined(packed, bz2.BZ2Decompressor, b"BZh"),
    "xz": lambda packed: open_joined(packed, lzma.LZMADecompressor, b"\xfd7zXZ"),
}
_DAMAGE = (
    *(OSError, EOFError, ValueError, RuntimeError, OverflowError),
    *(struct.error, zlib.error, lzma.LZMAError, zipfile.BadZipFile),
)
# A gzipped CIF in a compressed tar in a zip is four deep; a file that holds itself has no end.
_MAX_DEPTH = 6
_SHORT_BYTES = 2**16
LONG_BYTES = 4 * 2**20

Part = TypeVar("Part")
Split = Callable[[str, bytes, IO[bytes]], Iterator[Part]]
"""Takes over a file longer than `LONG_BYTES`, given its name, its head and the rest of it."""


def is_archive(head: bytes) -> bool:
    """Whether a file is compressed or packed. A tar shows only in its first 512 bytes."""
    return _kind(head) is not None


def unpack(name: str, stream: IO[bytes], limits: ReadLimits) -> Iterator[File | Failure]:
    """Every file in a seekable stream, at least one item; trouble is a `Failure`, never raised."""
    return Unpacker[Never](limits).unpack(name, stream)


def walk(paths: Sequence[Path], limits: ReadLimits) -> Iterator[File | Failure]:
    """Every file under some paths, in a fixed order, with archives opened."""
    return Unpacker[Never](limits).walk(paths)


@dataclass(frozen=True)
class Unpacker(Generic[Part]):
    limits: ReadLimits
    split: Split[Part] | None = None
    relative: bool = False
    """Name each file by its path within the folder or archive given, inner archives included."""

    def unpack(
        self, name: str, stream: IO[bytes], inner: bool = False
    ) -> Iterator[File | Failure | Part]:
        name = printable_path(name)
        empty = True
        try:
            for item in _Unpacking(self).contents(name, stream, 0, inner):
                empty = False
                yield item
        except _Spent as spent:
            yield spent.args[0].failure(name)
        else:
            if empty:
                yield Failure(name, None, "The archive holds no files")

    def walk(self, paths: Sequence[Path]) -> Iterator[File | Failure | Part]:
        seen: set[Path] = set()
        for root in paths:
            for path in files_under(root, seen):
                if isinstance(path, Failure):
                    yield path
                elif not self.relative:
                    yield from self.open(path, str(path))
                elif path == root:
                    yield from self.open(path, path.name)
                else:
                    yield from self.open(path, path.relative_to(root).as_posix(), inner=True)

    def open(self, path: Path, name: str, inner: bool = False) -> Iterator[File | Failure | Part]:
        try:
            with path.open("rb") as stream:
                # A pipe, such as /dev/stdin, cannot go back to its start.
                whole = stream if stream.seekable() else spool(stream, self.limits)
                yield from self.unpack(name, whole, inner)
        except Refusal as refusal:
            yield refusal.failure(name)
        except (OSError, ValueError) as error:
            yield not_opened(name, error)


def _kind(head: bytes) -> str | None:
    if tar.is_header(head[: tar.BLOCK]):
        return "tar"
    match = _MAGIC.match(head)
    return match.lastgroup if match else None


class _Spent(BaseException):
    """Carries the refusal for a limit on the whole archive, past every handler on its way out."""


class _Unpacking(Generic[Part]):
    def __init__(self, unpacker: Unpacker[Part]) -> None:
        self.limits, self.split, self.relative = unpacker.limits, unpacker.split, unpacker.relative
        self.held_bytes = min(LONG_BYTES, self.limits.max_file_bytes)
        self.members = 0
        self.bytes = 0

    def charge(self, size: int, members: int = 1) -> None:
        self.members += members
        self.bytes += size
        if self.members > self.limits.max_members:
            cause = f"The archive has more than {self.limits.max_members:,} members"
            raise _Spent(Refusal(f"{cause} (XTALIKE_MAX_MEMBERS)", over_limit=True))
        if self.bytes > self.limits.max_unpacked_bytes:
            raise _Spent(self.limits.unpacks_too_far())

    def contents(
        self, name: str, stream: IO[bytes], depth: int, inner: bool
    ) -> Iterator[File | Failure | Part]:
        kind = None
        folder = f"{name}/" if inner and self.relative else ""
        try:
            start = stream.tell()
            kind = _kind(stream.read(tar.BLOCK))
            size = stream.seek(0, os.SEEK_END) - start
            stream.seek(start)
            if kind is None and size <= self.held_bytes:
                yield File(name, stream.read())
            elif kind is None:
                yield from self._streamed(name, stream, depth, size)
            elif depth >= _MAX_DEPTH:
                raise Refusal(f"Archives are nested more than {_MAX_DEPTH} deep")
            elif kind == "tar":
                yield from self._tar(folder, stream, depth)
            elif kind == "zip":
                yield from self._zip(folder, stream, depth)
            elif kind in _DECOMPRESSORS:
                yield from self._compressed(name, folder, stream, kind, depth)
            else:
                raise Refusal(f"{kind} archives are not read: use zip, tar, gzip, bzip2 or xz")
        except Refusal as refusal:
            yield refusal.failure(name)
        except _DAMAGE as error:
            yield Failure(name, None, f"The {kind or 'input'} file is damaged or cut off: {error}")

    def _compressed(
        self, name: str, folder: str, stream: IO[bytes], kind: str, depth: int
    ) -> Iterator[File | Failure | Part]:
        start = stream.tell()
        with _DECOMPRESSORS[kind](stream) as inner:
            packed = tar.is_header(inner.read(tar.BLOCK))
        stream.seek(start)
        with _DECOMPRESSORS[kind](stream) as inner:
            if packed:
                yield from self._tar(folder, inner, depth + 1)
                return

            def read(size: int) -> bytes:
                data: bytes = inner.read(min(size, STEP))
                self.charge(len(data), members=0)
                return data

            yield from self._streamed(name, pulled(read), depth, inner=bool(folder))

    def _streamed(
        self, name: str, stream: IO[bytes], depth: int, size: int = 0, inner: bool = True
    ) -> Iterator[File | Failure | Part]:
        """A file that may be long. `size` is 0 if it is not known."""
        if size > self.limits.max_file_bytes and not self.split:
            raise self.limits.too_large()
        # In two steps, since most files are short and room is made for all that is asked.
        head = stream.read(_SHORT_BYTES)
        if len(head) == _SHORT_BYTES:
            head += stream.read(max(0, self.held_bytes + 1 - len(head)))
        if len(head) <= self.held_bytes:
            yield from self._member(name, head, depth, inner)
        elif self.split and not _kind(head):
            yield from self.split(name, head, stream)
        else:
            stream, head = rejoined(head, stream), b""
            yield from self._member(name, spool(stream, self.limits).getvalue(), depth, inner)

    def _member(
        self, name: str, data: bytes, depth: int, inner: bool = True
    ) -> Iterator[File | Failure | Part]:
        if _kind(data):
            yield from self.contents(name, io.BytesIO(data), depth + 1, inner)
        else:
            yield File(name, data)

    def _tar(self, folder: str, stream: IO[bytes], depth: int) -> Iterator[File | Failure | Part]:
        for member in tar.members(stream, self.held_bytes, self.charge):
            if LITTER.search(member.name):
                continue
            name = printable_path(folder + member.name)
            if member.data is None:
                yield Failure(name, None, "The member is a link or a special file, and is not read")
            elif isinstance(member.data, bytes):
                yield from self._member(name, member.data, depth)
            else:
                try:
                    yield from self._streamed(name, member.data, depth, member.size)
                except Refusal as refusal:
                    yield refusal.failure(name)

    def _zip(self, folder: str, stream: IO[bytes], depth: int) -> Iterator[File | Failure | Part]:
        with zipfile.ZipFile(stream) as archive:
            for entry in archive.infolist():
                self.charge(0)
                if entry.filename.endswith("/") or LITTER.search(entry.filename):
                    continue
                name = printable_path(folder + entry.filename)
                try:
                    yield from self._zip_member(name, archive, entry, depth)
                except Refusal as refusal:
                    yield refusal.failure(name)
                except _DAMAGE as error:
                    yield Failure(name, None, f"The zip member cannot be unpacked: {error}")

    def _zip_member(
        self, name: str, archive: zipfile.ZipFile, entry: zipfile.ZipInfo, depth: int
    ) -> Iterator[File | Failure | Part]:
        if entry.file_size > self.limits.max_file_bytes and not self.split:
            raise self.limits.too_large()
        self.charge(entry.file_size, members=0)
        if entry.flag_bits & 1:
            raise Refusal("The zip member is encrypted")
        # zipfile does not bound what one read of bzip2 or LZMA expands to, whatever size the
        # member declares. So bzip2 is taken raw, as a nested file, and LZMA in small steps.
        step = 4096 if entry.compress_type == zipfile.ZIP_LZMA else STEP
        if entry.compress_type == zipfile.ZIP_BZIP2:
            entry.compress_type, entry.file_size = zipfile.ZIP_STORED, entry.compress_size
            del entry.CRC
        with archive.open(entry) as member:
            yield from self._streamed(name, pulled(lambda n: member.read(min(n, step))), depth)
