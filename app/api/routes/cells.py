from typing import Annotated

from fastapi import APIRouter, Query, Response

from app.api.context import Reader, Running
from app.api.schemas import STILL_RUNNING, Waiting
from app.api.waiting import answer_with_result, run_job
from app.operations.cells.models import CellOptions, CellsResult

router = APIRouter(tags=["Checks"])


class CellQuery(Waiting, CellOptions):
    pass


@router.get("/v1/cells", response_model=CellsResult, responses=STILL_RUNNING)
async def find_cells(
    runtime: Running, caller: Reader, query: Annotated[CellQuery, Query()]
) -> Response:
    """The entries that have this lattice, in any setting or centring, closest first."""
    return answer_with_result(await run_job(runtime, caller, "cells", query))
