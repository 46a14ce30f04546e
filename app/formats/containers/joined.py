"""bzip2 and xz streams one after another, as parallel compressors write them.

The standard readers take damage near the start of a later stream for the end of the file.
"""

from collections.abc import Callable
from typing import IO, Any

from app.formats.containers.streams import pulled

_PIECE = 2**16


def open_joined(packed: IO[bytes], start: Callable[[], Any], magic: bytes) -> IO[bytes]:
    """`start` makes a decompressor. What follows a stream is skipped unless it has the `magic`."""
    decompressor, is_over = start(), False

    def read(size: int) -> bytes:
        nonlocal decompressor, is_over
        while not is_over:
            if decompressor.eof:
                piece = decompressor.unused_data.lstrip(b"\0")
                # xz allows zeros between streams.
                while len(piece) < len(magic) and (more := packed.read(_PIECE)):
                    piece = (piece + more).lstrip(b"\0")
                if not piece or not magic.startswith(piece[: len(magic)]):
                    is_over = True
                    break
                decompressor = start()
            elif not decompressor.needs_input:
                piece = b""
            elif not (piece := packed.read(_PIECE)):
                raise EOFError("Compressed file ended before the end-of-stream marker was reached")
            if data := decompressor.decompress(piece, size):
                return bytes(data)
        return b""

    return pulled(read)
