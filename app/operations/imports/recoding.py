"""A table of CIFs as UTF-8, by the rules that a sheet of properties is read by."""

import codecs
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from tempfile import TemporaryFile
from typing import IO

from app.formats.cif.table import is_table
from app.formats.containers.streams import rejoined
from app.formats.spreadsheets.encodings import encoding_of

SNIFFED_BYTES = 2**16


def may_need_recoding(head: bytes) -> bool:
    """JSON and Parquet are always Unicode, and a lone CIF is stored byte for byte."""
    return is_table(head[:SNIFFED_BYTES].decode("latin-1").replace("\r\n", "\n"))


@contextmanager
def in_utf_8(
    head: bytes, rest: IO[bytes], asked: str | None, warnings: list[str]
) -> Iterator[IO[bytes]]:
    """Unless it is asked for, a legacy encoding only gets its warning. Raises `UnicodeError`."""
    with TemporaryFile() as whole, TemporaryFile() as recoded:
        shutil.copyfileobj(rejoined(head, rest), whole)
        whole.seek(0)
        encoding = encoding_of(whole, asked, warnings)
        whole.seek(0)
        if encoding != asked:
            yield whole
            return
        pieces = iter(lambda: whole.read(SNIFFED_BYTES), b"")
        recoded.writelines(text.encode() for text in codecs.iterdecode(pieces, encoding))
        recoded.seek(0)
        yield recoded
