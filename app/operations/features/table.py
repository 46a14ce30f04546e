"""A collection's features, computed from its stored PDDs and spooled to disk.

The spool lets the snapshot end before the download starts, so a slow client holds no connection.
"""

import errno
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from typing import IO, Literal, Self

import numpy as np
import orjson
from pydantic import model_validator

from app import options
from app.errors import DiskFull, InvalidRequest, LimitExceeded
from app.geometry.invariants.averages import average, invariant_averages, moments
from app.geometry.pointset import Floats, Singles
from app.operations.invariants.models import refuse_moments_of_deviations
from app.service.options import ViewOptions, field
from app.service.rules import RULES, outdated
from app.service.service import Service
from app.settings import Settings
from app.store.collections import get_collection
from app.store.entries import SqlRow
from app.store.features import pdds_of_view

AVERAGES = {"pdd": "amd", "pda": "ada", "pnd": "and"}
STORED = np.dtype("<f4")


class FeatureOptions(ViewOptions):
    format: Literal["csv", "npz"] = field(options.TABLE_FORMAT)
    k: int | None = field(options.TABLE_K)
    moments: int | None = field(options.MOMENTS)

    @model_validator(mode="after")
    def _moments_are_defined(self) -> Self:
        refuse_moments_of_deviations(self.moments, self.invariant)
        return self


@dataclass
class FeatureTable:
    columns: list[str]
    spool: IO[bytes]
    """For each batch, a line of JSON with its ids and formulas, then its PPCs and features."""
    revision: int
    entries: int = 0
    left_out: int = 0
    longest_id: int = 1
    longest_formula: int = 1

    def add(self, ids: list[str], formulas: list[str], numbers: Floats) -> None:
        self.spool.write(orjson.dumps([ids, formulas], option=orjson.OPT_APPEND_NEWLINE))
        self.spool.write(numbers.astype(STORED).tobytes())
        self.entries += len(ids)
        self.longest_id = max(self.longest_id, *map(len, ids))
        self.longest_formula = max(self.longest_formula, *map(len, formulas))

    def batches(self) -> Iterator[tuple[list[str], list[str], Singles]]:
        """Ids, formulas, and (n, 1 + columns) numbers of which the first is the PPC."""
        self.spool.seek(0)
        while line := self.spool.readline():
            ids, formulas = orjson.loads(line)
            data = self.spool.read(len(ids) * (1 + len(self.columns)) * STORED.itemsize)
            yield ids, formulas, np.frombuffer(data, STORED).reshape(len(ids), -1)


def feature_table(service: Service, name: str, chosen: FeatureOptions) -> FeatureTable:
    """Of one revision. The spool has no name on disk, and goes when it is closed or dropped."""
    settings = service.settings
    columns = _columns(chosen, settings)
    deadline = time.monotonic() + settings.max_bulk_job_seconds
    try:
        with ExitStack() as on_failure, service.database.reading() as connection:
            collection = get_collection(connection, name)
            _require_room(collection.size * len(columns) * STORED.itemsize, settings)
            # Not the system's folder for temporary files, which is often held in memory.
            spool = on_failure.enter_context(tempfile.TemporaryFile(dir=settings.data_dir))
            table = FeatureTable(columns, spool, collection.revision)
            for batch in pdds_of_view(connection, collection, chosen.points):
                ids, formulas = [row[0] for row in batch], [row[1] for row in batch]
                table.add(ids, formulas, _numbers(batch, chosen, settings))
                if time.monotonic() > deadline:
                    raise LimitExceeded(
                        f"The table takes more than {settings.max_bulk_job_seconds:g} seconds "
                        "(XTALIKE_MAX_BULK_JOB_SECONDS)."
                    )
            spool.flush()
            on_failure.pop_all()
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise DiskFull("The data folder has no room for the table. Free space.") from error
        raise
    table.left_out = collection.size - table.entries
    return table


def _columns(chosen: FeatureOptions, settings: Settings) -> list[str]:
    k = chosen.k or settings.k
    if k > settings.k:
        raise InvalidRequest(f"Entries are stored with k = {settings.k}, so k cannot be {k}.")
    if not chosen.moments:
        return [f"{AVERAGES[chosen.invariant]}_{j}" for j in range(1, k + 1)]
    if k != settings.k:
        raise InvalidRequest(
            f"moments cannot go with k = {k}: they depend on how many rows differ, which is "
            f"stored only for k = {settings.k}."
        )
    return [f"pdm{t}_{j}" for t in range(1, chosen.moments + 1) for j in range(1, k + 1)]


def _require_room(size: int, settings: Settings) -> None:
    if size > settings.max_table_bytes:
        raise LimitExceeded(
            f"The table's numbers take {size} bytes, past the limit of {settings.max_table_bytes} "
            "(XTALIKE_MAX_TABLE_BYTES). Ask for fewer moments or a smaller k."
        )


def _numbers(batch: Sequence[SqlRow], chosen: FeatureOptions, settings: Settings) -> Floats:
    # Only now, since it loads numba into the API's process.
    from app.geometry.invariants.compression import decompress_rows

    ppcs, lines = [], []
    for _, _, rules, k, ppc, packed_counts, packed_rows in batch:
        if (k, rules) != (settings.k, RULES):
            raise outdated(k, rules, settings)
        counts = np.frombuffer(packed_counts, "<i8")
        rows = decompress_rows(packed_rows, len(counts), k)
        ppcs.append(ppc)
        if chosen.moments:
            lines.append(moments(rows, counts, chosen.moments).ravel())
        else:
            lines.append(average(rows, counts)[: chosen.k])
    features = invariant_averages(np.array(lines), np.array(ppcs), chosen.invariant)
    return np.column_stack([ppcs, features])
