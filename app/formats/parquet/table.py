"""A Parquet table with a structure in each row: a CIF, JSON, or OPTIMADE's columns."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from io import BytesIO
from typing import IO, Any

import orjson

from app.formats.cif.table import embedded_cif, id_column
from app.formats.files import MAX_NAME, Refusal, first_few
from app.formats.json import document
from app.formats.json.optimade import POSITIONS
from app.formats.json.values import Record
from app.formats.limits import ReadLimits
from app.formats.parquet.pages import page_sizes
from app.formats.structures.description import Description, Entry, Points
from app.formats.structures.series import refused, series
from app.formats.structures.table_entry import TableEntry, beside, folded
from app.formats.text.decoding import decode

NO_ROWS = "The Parquet table has no rows"
_ROWS_PER_BATCH = 64
_SMALLEST_ROOM = 64 * 2**20
_NEEDED = ("lattice_vectors", POSITIONS, "species_at_sites")
_OPTIMADE = (
    *(*_NEEDED, "species", "assemblies", "nsites", "dimension_types", "nperiodic_dimensions"),
    *("structure_features", "site_coordinate_span", "space_group_symmetry_operations_xyz"),
)


def is_parquet(data: bytes) -> bool:
    # The first page's header follows, which no text does.
    return data.startswith(b"PAR1") and not data[4:5].isalnum() and not data[4:5].isspace()


def entries(data: bytes, limits: ReadLimits) -> Iterator[Entry]:
    """Each keeps its own id and text, even if it is the only one."""
    found = parquet_entries(BytesIO(data), limits, ())
    return series((each.as_entry() for each in found), limits, NO_ROWS, cut=True)


def parquet_entries(
    stream: IO[bytes], limits: ReadLimits, wanted: Sequence[str]
) -> Iterator[TableEntry]:
    """Of the other columns, only those `wanted` are read."""
    import pyarrow
    from pyarrow.parquet import ParquetFile

    try:
        # Without a buffer, a column of a whole row group is read at once.
        table = ParquetFile(stream, buffer_size=2**20, pre_buffer=False)
        names = table.schema_arrow.names
        headings = list(map(folded, names))
        holders = _structure_columns(names, headings)
        ids = [] if (place := id_column(headings)) is None else [names[place]]
        paths = [f"{folded(path)}." for path in wanted]
        others = [name for name in names if any(p.startswith(f"{folded(name)}.") for p in paths)]
        read = list(dict.fromkeys([*holders, *ids, *others]))
        number = size = 0
        at_once = _rows_at_once(stream, table.metadata, read, limits)
        for batch in table.iter_batches(at_once, columns=read, use_threads=False):
            if (size := size + batch.nbytes) > limits.max_unpacked_bytes:
                raise limits.unpacks_too_far()
            for row in batch.to_pylist():
                number += 1
                name = next((str(row[key]) for key in ids if row[key] not in (None, "")), None)
                for entry in _in_row(row, holders, name, number, limits):
                    yield entry._replace(columns=(row,))
    except (pyarrow.ArrowException, OSError, ValueError, OverflowError) as error:
        raise Refusal(f"The Parquet file is damaged or cut off: {error}") from None


def _rows_at_once(stream: IO[bytes], footer: Any, read: list[str], limits: ReadLimits) -> int:
    """Refuses a file whose cells cannot be unpacked within the limit on a record."""
    # A page is unpacked whole and may hold many rows, so a low limit must not apply to it.
    room, largest = max(limits.max_file_bytes, _SMALLEST_ROOM), 1
    prefixes = tuple(f"{name}." for name in read)
    for group in map(footer.row_group, range(footer.num_row_groups)):
        for chunk in map(group.column, range(group.num_columns)):
            if not f"{chunk.path_in_schema}.".startswith(prefixes):
                continue
            try:
                sizes = list(page_sizes(stream, chunk))
            except (LookupError, TypeError, AttributeError, RecursionError):
                raise ValueError("a page has no sound header") from None
            # A list may run over several pages.
            largest = max(largest, *sizes, sum(sizes) // max(group.num_rows, 1))
            if largest > room:
                column = chunk.path_in_schema[:MAX_NAME]
                raise limits.too_large(f"One cell or page of the Parquet column {column}")
    # Every row of a batch may name the same long cell in a dictionary.
    return min(_ROWS_PER_BATCH, room // largest)


def _structure_columns(names: list[str], headings: list[str]) -> list[str]:
    if "cif" in headings:
        return [names[headings.index("cif")]]
    if set(_NEEDED) <= set(names):
        return [name for name in _OPTIMADE if name in names]
    for name in ("structure", "atoms"):
        if name in headings:
            return [names[headings.index(name)]]
    raise Refusal(
        f"The Parquet table needs a column cif or structure, or the columns {', '.join(_NEEDED)}. "
        f"It has {first_few(names, 20)}"
    )


def _in_row(
    row: Record, holders: list[str], name: str | None, number: int, limits: ReadLimits
) -> list[TableEntry]:
    cell = row[holders[0]] if len(holders) == 1 else _attributes(row, holders)
    try:
        if isinstance(cell, str | bytes):
            text = decode(cell.encode() if isinstance(cell, str) else cell)[0]
            if not document.is_json(text):
                return [beside(each) for each in embedded_cif(text, name, f"row {number}", limits)]
            structure = text.encode()
        elif isinstance(cell, dict):
            structure = orjson.dumps(cell, default=str)
        else:
            raise Refusal(f"Row {number} holds no structure")
    except Refusal as refusal:
        return [beside(refused(name, refusal))]
    source = b'{"id":%b,"structure":%b}' % (orjson.dumps(name), structure)
    return [TableEntry(name, partial(_describe, source, limits), lambda: source)]


def _attributes(row: Record, holders: list[str]) -> Record:
    attributes: dict[str, Any] = {key: row[key] for key in holders if row[key] is not None}
    for key, value in attributes.items():
        # A table may keep a nested value as JSON.
        if isinstance(value, str) and value.startswith("["):
            with suppress(orjson.JSONDecodeError):
                attributes[key] = orjson.loads(value)
    if "dimension_types" not in holders and "nperiodic_dimensions" not in holders:
        attributes["dimension_types"] = [1, 1, 1]
    return attributes


def _describe(source: bytes, limits: ReadLimits) -> Description | Points:
    first, *others = document.entries(source.decode(), limits)
    if others:
        raise Refusal("The row holds more than one structure")
    return first.describe()
