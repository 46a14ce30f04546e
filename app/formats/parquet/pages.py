"""How large a Parquet file's pages are once unpacked, from their headers alone.

The footer gives only the size of a whole column, which in a database is rightly gigabytes, and
pyarrow does not show the headers. They are structs in Thrift's compact encoding.
"""

from collections.abc import Iterator
from typing import IO, Any

_INTEGERS, _BINARY, _STRUCT = (4, 5, 6), 8, 12
_UNPACKED, _PACKED, _DATA, _DATA_V2, _VALUES = 2, 3, 5, 8, 1
_VALUE_BYTES = 8


def page_sizes(stream: IO[bytes], chunk: Any) -> Iterator[int]:
    """Bytes, for each page of one column of a row group."""
    # Some writers give 0 for a page that is not there.
    starts = filter(None, (chunk.dictionary_page_offset, chunk.data_page_offset))
    position = min(starts, default=0)
    end = position + chunk.total_compressed_size
    while 0 < position < end:
        stream.seek(position)
        header = _struct(stream)
        position = stream.tell() + header[_PACKED]
        # A run of equal values takes a few bytes until it is decoded.
        values = (header.get(_DATA) or header.get(_DATA_V2) or {}).get(_VALUES, 0)
        yield max(header[_UNPACKED], _VALUE_BYTES * values)


def _struct(stream: IO[bytes]) -> dict[int, Any]:
    """Its integers and structs, by field number. A flag lies in its field's own byte."""
    fields: dict[int, Any] = {}
    field = 0
    while mark := stream.read(1)[0]:
        step, kind = divmod(mark, 16)
        field = field + step if step else _varint(stream) // 2
        if kind in _INTEGERS:
            fields[field] = _varint(stream) // 2
        elif kind == _STRUCT:
            fields[field] = _struct(stream)
        elif kind == _BINARY:
            stream.seek(_varint(stream), 1)
    return fields


def _varint(stream: IO[bytes]) -> int:
    value = 0
    for shift in range(0, 70, 7):
        more, bits = divmod(stream.read(1)[0], 128)
        value |= bits << shift
        if not more:
            break
    return value
