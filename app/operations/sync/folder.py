"""A folder as a source. A file whose size and time are as they were is not even opened."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from urllib.parse import quote, unquote

from app.formats.containers.folders import files_under, not_opened
from app.formats.dumps.read import Item, split_file
from app.formats.files import Failure, File, printable_path
from app.formats.parquet.table import is_parquet
from app.operations.imports.chunks import unpacker
from app.operations.imports.ids import id_of, shortened
from app.operations.imports.models import ImportOptions
from app.operations.sync.delivery import Delivery
from app.operations.sync.models import Incomplete
from app.options import IdSource
from app.service.reading import read_crystals
from app.service.uploads import as_reported, read_limits
from app.settings import Settings

KEYS_AT_ONCE = 1000


def sync_folder(folder: Path, delivery: Delivery, ids: IdSource, settings: Settings) -> datetime:
    """Gives the time at which the folder was listed."""
    began, ledger = datetime.now(UTC), delivery.ledger
    unlisted = _list(folder, delivery)
    total, done = ledger.count_wanted(), 0
    delivery.result.unchanged += ledger.count_items() - total
    for keys in ledger.wanted(KEYS_AT_ONCE):
        for key in keys:
            _read(folder, key, delivery, ids, settings)
            done += 1
            delivery.display.progress(done, total)
    if unlisted:
        raise Incomplete(f"{unlisted[0].file}: {unlisted[0].reason}.")
    return began


def _key_of(path: Path, folder: Path) -> str:
    """The path within the folder, escaped where it is not plain text."""
    key = path.relative_to(folder).as_posix()
    return key if key.isprintable() and "%" not in key else quote(key, errors="surrogateescape")


def _list(folder: Path, delivery: Delivery) -> list[Failure]:
    ledger, unlisted, count = delivery.ledger, [], 0
    ledger.begin_round()
    # Hidden files are rsync's drafts and version control's own.
    for path in files_under(folder, set(), hidden=False):
        if isinstance(path, Failure):
            unlisted.append(path)
            continue
        try:
            status = path.stat()
        except OSError as error:
            unlisted.append(not_opened(str(path), error))
        else:
            # The time of the last change to the inode is one that no program can set back.
            stamp = f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"
            ledger.note(_key_of(path, folder), stamp)
            delivery.display.progress(count := count + 1, None)
    if not count and not unlisted:
        raise Incomplete("The folder holds no files.")
    if not unlisted:
        ledger.forget_unlisted(ledger.round)
    return unlisted


def _read(folder: Path, key: str, delivery: Delivery, ids: IdSource, settings: Settings) -> None:
    ledger, is_whole = delivery.ledger, True
    name = unquote(key, errors="surrogateescape")
    ledger.release(key)
    opener = unpacker(settings, ImportOptions(ids="path"))
    for found in opener.open(folder / name, printable_path(name), inner=True):
        for item in _structures(found, settings) if isinstance(found, File) else [found]:
            if isinstance(item, Failure):
                delivery.fail(as_reported(item))
                is_whole = False
            else:
                id = shortened(id_of(item.file.name, item.name, ids))
                is_whole &= delivery.add(key, id, item.file, ids)
            delivery.send_if_due()
    if is_whole:
        ledger.fetched(key)
    else:
        ledger.retain(key)


def _structures(file: File, settings: Settings) -> Iterator[Item | Failure]:
    """Each alone, so that its id is known here. A CIF of one is left for the service to read."""
    if file.data.count(b"length_a") == 1 and not is_parquet(file.data):
        yield Item(file)
    elif items := split_file(file, read_limits(settings), ()):
        yield from items
    else:
        for read in read_crystals(file, settings):
            if isinstance(read, Failure):
                yield read
            else:
                yield Item(replace(file, data=read.source), read.name)
