"""An import cut into pieces of work that can be done anywhere and committed one by one."""

import struct
from collections.abc import Iterable, Iterator
from dataclasses import astuple
from functools import partial
from io import BytesIO
from typing import IO

import orjson

from app.formats.containers.archives import Unpacker
from app.formats.dumps.read import Item, split_file, split_long_file
from app.formats.estimate import likely_structures
from app.formats.files import Failure, File
from app.formats.limits import ReadLimits
from app.formats.parquet.table import is_parquet
from app.operations.imports.models import ImportOptions
from app.operations.imports.recoding import in_utf_8, may_need_recoding
from app.operations.imports.rows import Rows
from app.service.reading import read_crystals
from app.service.uploads import read_limits
from app.settings import Settings

FILES_PER_CHUNK = 500
BYTES_PER_CHUNK = 4 * 2**20
STRUCTURES_OF_A_LARGE_FILE = 200
HEADER_SIZE = struct.Struct("<Q")
_NO_ROWS = Rows(None)

Chunk = list[Item | Failure]
Imported = File | Item | Failure


def unpacker(
    settings: Settings, options: ImportOptions, rows: Rows | None = None
) -> Unpacker[Imported]:
    """Opens archives as any request does, and streams a dump of any length."""
    limits = read_limits(settings)
    split = partial(_split_long, limits=limits, rows=rows or Rows(options))
    return Unpacker(limits, split, relative=options.ids == "path")


def _split_long(
    name: str, head: bytes, rest: IO[bytes], limits: ReadLimits, rows: Rows
) -> Iterator[Imported]:
    if not (rows.reads_text and may_need_recoding(head)):
        yield from split_long_file(name, head, rest, limits, rows.columns)
        return
    warnings: list[str] = []
    try:
        with in_utf_8(head, rest, rows.encoding, warnings) as stream:
            yield from split_long_file(name, stream.read(len(head)), stream, limits, rows.columns)
    except UnicodeError:
        yield _not_text(name, rows)
    for warning in warnings:
        rows.warn(f"{name}: {warning}")


def _not_text(name: str, rows: Rows) -> Failure:
    return Failure(name, None, f"The file is not text in {rows.encoding}. Give its `encoding`")


def _recoded(files: Iterable[Imported], rows: Rows) -> Iterator[Imported]:
    for file in files:
        if rows.reads_text and isinstance(file, File) and may_need_recoding(file.data):
            warnings: list[str] = []
            try:
                with in_utf_8(file.data, BytesIO(), rows.encoding, warnings) as stream:
                    yield File(file.name, stream.read())
            except UnicodeError:
                yield _not_text(file.name, rows)
            for warning in warnings:
                rows.warn(f"{file.name}: {warning}")
        else:
            yield file


def _items(files: Iterable[Imported], settings: Settings, rows: Rows) -> Iterator[Item | Failure]:
    for file in _recoded(files, rows):
        if not isinstance(file, File):
            yield file
            continue
        # A whole database in one file: cut it up, or one core would hold and do it all.
        data = file.data
        is_large = len(data) > 2**16 and likely_structures(data) > STRUCTURES_OF_A_LARGE_FILE
        may_split = is_large or rows.may_concern(data) or is_parquet(data)
        if may_split and (records := split_file(file, read_limits(settings), rows.columns)):
            yield from records
        elif is_large:
            for item in read_crystals(file, settings):
                if isinstance(item, Failure):
                    yield item
                else:
                    yield Item(File(file.name, item.source), item.name)
        else:
            yield Item(file)


def cut_into_chunks(
    files: Iterable[Imported], settings: Settings, rows: Rows | None = None
) -> Iterator[Chunk]:
    """The same input always gives the same chunks, so a rerun can skip those already made."""
    chunk: Chunk = []
    size, rows = 0, rows or _NO_ROWS
    for item in _items(files, settings, rows):
        if isinstance(item, Item) and not rows.keeps(item):
            continue
        chunk.append(item)
        size += len(item.file.data) if isinstance(item, Item) else 0
        if len(chunk) == FILES_PER_CHUNK or size >= BYTES_PER_CHUNK:
            yield rows.with_numbers(chunk)
            chunk, size = [], 0
    if chunk:
        yield rows.with_numbers(chunk)


def chunk_to_bytes(chunk: Chunk) -> bytes:
    header = orjson.dumps(
        [
            {"item": (item.file.name, item.name, len(item.file.data)), "cells": item.cells}
            if isinstance(item, Item)
            else {"failure": astuple(item)}
            for item in chunk
        ]
    )
    contents = [item.file.data for item in chunk if isinstance(item, Item)]
    return b"".join([HEADER_SIZE.pack(len(header)), header, *contents])


def chunk_from_bytes(data: bytes) -> Chunk:
    position = HEADER_SIZE.size + HEADER_SIZE.unpack_from(data)[0]
    chunk: Chunk = []
    for listed in orjson.loads(data[HEADER_SIZE.size : position]):
        if "failure" in listed:
            chunk.append(Failure(*listed["failure"]))
        else:
            file_name, name, size = listed["item"]
            file = File(file_name, data[position : position + size])
            chunk.append(Item(file, name, listed.get("cells")))
            position += size
    return chunk
