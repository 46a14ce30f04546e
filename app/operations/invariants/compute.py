"""The invariants of structures, in full."""

from collections.abc import Iterable
from functools import lru_cache

from app.formats.files import Failure, File
from app.geometry.invariants.averages import average, moments
from app.operations.invariants.models import (
    InvariantOptions,
    InvariantParameters,
    InvariantsResult,
    StructureInvariants,
)
from app.operations.invariants.rows import Rows, as_used, k_for, rows_for, set_summary
from app.service.analysis import Analysis
from app.service.reading import Batch, Progress, chosen_k
from app.settings import Settings


def invariants(
    settings: Settings,
    files: Iterable[File | Failure],
    options: InvariantOptions,
    progress: Progress | None = None,
) -> InvariantsResult:
    @lru_cache(maxsize=1)
    def rows_of(analysis: Analysis) -> Rows:
        return rows_for(analysis, options, k_for(analysis, options, settings), settings)

    batch = Batch(settings, progress)
    structures = []
    k = chosen_k(options.columns, settings)
    for analysis in batch.structures(files, k, rows_of, as_given=True):
        rows = rows_of(analysis)
        # Known to be too much before a list of it is made: a number takes 4 bytes at the least.
        batch.require_room(4 * rows.sites.rows.size)
        structures.append(_in_full(analysis, rows, options.moments))
        batch.count(structures[-1])
    ks = {structure.k for structure in structures}
    return InvariantsResult(
        structures=structures,
        failures=batch.failures,
        parameters=InvariantParameters(**as_used(options, ks.pop() if len(ks) == 1 else None)),
    )


def _in_full(analysis: Analysis, found: Rows, moment_count: int | None) -> StructureInvariants:
    view, rows, counts, row_of_point = found.sites
    return StructureInvariants(
        **dict(set_summary(analysis)),
        cell=view.point_set.cell.tolist(),
        size=len(row_of_point),
        k=rows.shape[1],
        ppc=found.ppc,
        weights=(counts / counts.sum()).tolist(),
        rows=rows.tolist(),
        average=average(rows, counts).tolist(),
        moments=moments(rows, counts, moment_count).tolist() if moment_count else None,
    )
