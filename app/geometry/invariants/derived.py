"""The invariants that follow from a PDD and its PPC: AMD, moments, PDA and ADA, PND and AND."""

import numpy as np

from app.errors import InvalidRequest
from app.geometry.compiled import kernel
from app.geometry.invariants.averages import (
    average,
    deviations,
    growth,
    invariant_averages,
    moments,
)
from app.geometry.invariants.pdd import Pdd
from app.geometry.pointset import Floats, Singles
from app.options import Invariant

__all__ = [
    "INVARIANT_CODES",
    "average",
    "convert_rows",
    "growth",
    "invariant_averages",
    "invariant_rows",
    "moments",
    "rows_as",
]

_PDD, _PDA, _PND = range(3)
INVARIANT_CODES: dict[Invariant, int] = {"pdd": _PDD, "pda": _PDA, "pnd": _PND}
"""How a kernel is told which invariant to use."""


def rows_as(pdd: Pdd, invariant: Invariant) -> Floats:
    """`invariant_rows` of a PDD of any order and periodicity, where they are defined."""
    if invariant != "pdd" and pdd.order > 1:
        raise InvalidRequest(
            f"{invariant.upper()} is defined at order 1 only: at order {pdd.order} the growth of "
            "the columns has known bounds but no known asymptote. Use the PDD."
        )
    return invariant_rows(pdd.rows, pdd.ppc, invariant, pdd.periodicity)


def invariant_rows(
    rows: Floats | Singles, ppc: float | None, invariant: Invariant, periodicity: int = 3
) -> Floats:
    """(r, k), float64: the rows of the PDD, PDA or PND, from order-1 rows and in their order."""
    if invariant != "pdd" and (ppc is None or periodicity < 1):
        raise InvalidRequest(
            f"{invariant.upper()} needs a periodic set: a finite set has no PPC. Use the PDD."
        )
    return deviations(rows, np.array(ppc, np.float64), invariant, periodicity)


@kernel()
def convert_rows(rows: Singles, ppc: float, growth: Floats, code: int) -> None:
    """Turn (r, k) PDD rows into their `invariant_rows`, in place.

    The arithmetic is float64, so the result is that of `invariant_rows` rounded to float32.
    """
    size, k = rows.shape
    for i in range(size):
        if code == _PDA:
            for j in range(k):
                rows[i, j] = rows[i, j] - ppc * growth[j]
        elif code == _PND:
            for j in range(k):
                rows[i, j] = rows[i, j] / (ppc * growth[j]) - 1
