from typing import Annotated, Literal

from fastapi import APIRouter, Query, Response
from pydantic import Field
from starlette.concurrency import run_in_threadpool

from app import options
from app.api.context import JobId, Reader, Running
from app.api.paging import EXPORTS, PageQuery, download
from app.api.schemas import STILL_RUNNING, ScanJob, Searching, Waiting
from app.api.waiting import answer_with_job, run_job, wait_for
from app.jobs.lifecycle import resume_job
from app.operations.scans.models import GroupPage, PairFilter, PairPage, ScanOptions
from app.operations.scans.pages import FinishedScan
from app.service.options import field

router = APIRouter(prefix="/v1/scans", tags=["Scans"])


class ScanQuery(Searching, ScanOptions):
    pass


SUSPICION = "`suspicion` puts copied coordinates and other elements first."


class PairQuery(PageQuery, PairFilter):
    sort: Literal["distance", "suspicion"] = Field("distance", description=SUSPICION)
    decisions: bool = field(options.DECISIONS)


class GroupQuery(PageQuery, PairFilter):
    sort: Literal["size", "suspicion"] = Field("size", description=SUSPICION)


@router.post("", response_model=ScanJob, responses=STILL_RUNNING)
async def start_scan(
    runtime: Running, caller: Reader, query: Annotated[ScanQuery, Query()]
) -> Response:
    """Find every pair within the threshold, in `collections` or between them and `against`.

    With `by=form`, find every pair that is the same form instead.
    """
    return answer_with_job(await run_job(runtime, caller, "scan", query))


@router.post("/{id}/resume", response_model=ScanJob, responses=STILL_RUNNING)
async def resume_scan(
    runtime: Running, caller: Reader, id: JobId, query: Annotated[Waiting, Query()]
) -> Response:
    """Carry on with a scan that was cancelled or has failed. Its finished parts are kept."""
    with runtime.job_waiters.of(id) as ended:
        job = await run_in_threadpool(resume_job, runtime.service, runtime.dispatcher, caller, id)
        return answer_with_job(await wait_for(runtime, caller, job, ended, query.wait))


@router.get("/{id}/pairs", response_model=PairPage, responses=EXPORTS)
def get_pairs(
    runtime: Running, caller: Reader, id: JobId, query: Annotated[PairQuery, Query()]
) -> PairPage | Response:
    """The pairs of a finished scan, nearest first unless sorted otherwise."""
    scan = FinishedScan(runtime.service, caller, id, query, query.sort == "suspicion")
    if query.format == "json":
        return scan.pair_page(query.offset, query.limit)
    return download("pairs", query.format, scan.export("pairs", query.format, query.decisions))


@router.get("/{id}/groups", response_model=GroupPage, responses=EXPORTS)
def get_groups(
    runtime: Running, caller: Reader, id: JobId, query: Annotated[GroupQuery, Query()]
) -> GroupPage | Response:
    """The groups of a finished scan, largest first. An export has a row for each member.

    A group passes the filters if one of its pairs does.
    """
    scan = FinishedScan(runtime.service, caller, id, query, query.sort == "suspicion")
    if query.format == "json":
        return scan.group_page(query.offset, query.limit)
    return download("groups", query.format, scan.export("groups", query.format))
