"""The lines of a text file of any size, whatever its encoding and line ends.

A legacy code page is not guessed: the file is read as Windows-1252, with a warning, unless the user
names another. charset-normalizer 3.5 did recognise a Russian, a Czech and a Japanese sheet, but it
misread seven of ten Western ones, giving "M³ller" for "Müller" and "Ám" for "µm".
"""

import codecs
import io
import re
from collections.abc import Iterator
from typing import IO

from app.errors import InvalidRequest
from app.formats.containers.archives import is_archive

LONGEST_LINE = 2**20
# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
    ((codecs.BOM_UTF8,), "utf-8"),
)
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060\x1a]")
_BINARY = re.compile("[\x00-\x08\x0e-\x19\x1b-\x1f\ud800-\udfff]")


def encoding_of(stream: IO[bytes], asked: str | None, warnings: list[str]) -> str:
    head = stream.read(4096)
    if is_archive(head) or head.startswith(b"\xd0\xcf\x11\xe0"):
        raise InvalidRequest(
            "The file is a workbook or an archive. Save the sheet as CSV, or unpack it."
        )
    for marks, encoding in _MARKS:
        if head.startswith(marks):
            return encoding
    if asked:
        try:
            io.TextIOWrapper(io.BytesIO(), asked).read()
        except (LookupError, UnicodeError):
            raise InvalidRequest(f"The encoding {asked!r} is unknown. Try cp1252.") from None
        return asked
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > 0.25 * len(head) and min(even, odd) < 0.05 * len(head):
        return "utf-16-be" if even > odd else "utf-16-le"
    stream.seek(0)
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        while data := stream.read(LONGEST_LINE):
            decoder.decode(data)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError as error:
        around = error.object[max(0, error.start - 12) : error.start + 12]
        warnings.append(
            f"The file is not UTF-8, and was read as Windows-1252, which gives "
            f"{around.decode('cp1252', 'replace')!r}. If that is wrong, load it again with the "
            "option `encoding`, such as cp1250, cp1251 or shift_jis."
        )
        return "cp1252"
    return "utf-8"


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
