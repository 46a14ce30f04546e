"""The lines of a text file of any size, whatever its encoding and line ends."""

import io
import re
from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import IO

from app.errors import InvalidRequest
from app.formats.containers.archives import is_archive
from app.formats.text.encoding import encoding_in

LONGEST_LINE = 2**20
_SAMPLED_LINES = 10_000
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060\x1a]")
_BINARY = re.compile("[\x00-\x08\x0e-\x19\x1b-\x1f\ud800-\udfff]")


def _sample(stream: IO[bytes], head: bytes) -> bytes:
    """What shows the encoding of a file that may not fit in memory."""
    if b"\0" in head:
        return head
    stream.seek(0)
    lines = iter(partial(stream.readline, LONGEST_LINE), b"")
    return b"".join(islice((line for line in lines if not line.isascii()), _SAMPLED_LINES))


def encoding_of(stream: IO[bytes], asked: str | None, warnings: list[str]) -> str:
    """A byte-order mark comes before what is `asked`. A legacy code page is never guessed."""
    head = stream.read(4096)
    if is_archive(head) or head.startswith(b"\xd0\xcf\x11\xe0"):
        raise InvalidRequest(
            "The file is a workbook or an archive. Save the sheet as CSV, or unpack it."
        )
    found = encoding_in(sample := _sample(stream, head))
    if asked and not found.has_mark:
        try:
            io.TextIOWrapper(io.BytesIO(), asked).read()
        except (LookupError, UnicodeError):
            raise InvalidRequest(f"The encoding {asked!r} is unknown. Try cp1252.") from None
        return asked
    if not found.is_legacy:
        return found.codec
    example = re.search(r"[ -~]{0,12}[^\x00-\x7f][^\r\n]{0,11}", sample.decode("cp1252", "replace"))
    warnings.append(
        f"The file is not UTF-8, and was read as Windows-1252, which gives "
        f"{example[0] if example else ''!r}. If that is wrong, load it again with the "
        "option `encoding`, such as cp1250, cp1251 or shift_jis."
    )
    return "cp1252"


def lines_of(stream: IO[bytes], encoding: str) -> Iterator[str]:
    """From the start of the stream, which stays open."""
    stream.seek(0)
    text = io.TextIOWrapper(stream, encoding)
    number = 0
    try:
        while line := text.readline(LONGEST_LINE):
            number += 1
            if len(line) == LONGEST_LINE:
                raise InvalidRequest(f"Line {number} is over a million characters long.")
            if not line[:-1].isprintable() or line[-1] != "\n":
                line = _INVISIBLE.sub("", line)
                if _BINARY.search(line):
                    raise InvalidRequest(f"Line {number} holds binary data. Send a CSV file.")
            yield line
    except UnicodeError:
        raise InvalidRequest(
            f"The file is not text in {encoding}. Save it as CSV UTF-8, or give its `encoding`."
        ) from None
    finally:
        if not stream.closed:
            text.detach()
