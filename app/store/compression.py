"""How originals, results and task data are packed in the database."""

import threading

import zstandard

_contexts = threading.local()
"""Setting one up costs more than packing a small file, and none is thread-safe."""


def compress(data: bytes) -> bytes:
    if not hasattr(_contexts, "compressor"):
        _contexts.compressor = zstandard.ZstdCompressor(level=1, write_checksum=True)
    packed: bytes = _contexts.compressor.compress(data)
    return packed


def decompress(packed: bytes) -> bytes:
    if not hasattr(_contexts, "decompressor"):
        _contexts.decompressor = zstandard.ZstdDecompressor()
    data: bytes = _contexts.decompressor.decompress(packed)
    return data
