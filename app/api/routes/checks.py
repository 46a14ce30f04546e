from typing import Annotated

import orjson
from fastapi import APIRouter, Query, Request, Response

from app.api.context import JobId, Reader, Running
from app.api.paging import EXPORTS, PageQuery, download
from app.api.schemas import STILL_RUNNING, CheckJob, Searching, Uploading
from app.api.uploads import received_files, upload_body
from app.api.waiting import answer_with_job, run_job
from app.operations.checks.models import CheckOptions, CheckPage
from app.operations.checks.pages import FinishedCheck, as_page, as_table

router = APIRouter(tags=["Checks"])


class CheckQuery(Searching, Uploading, CheckOptions):
    pass


@router.post(
    "/v1/checks", response_model=CheckJob, responses=STILL_RUNNING, openapi_extra=upload_body()
)
async def check_structures(
    request: Request, runtime: Running, caller: Reader, query: Annotated[CheckQuery, Query()]
) -> Response:
    """Say of each structure in the upload whether it is new. Adds nothing to any collection."""
    async with received_files(request, runtime, caller, query.filename) as files:
        return answer_with_job(await run_job(runtime, caller, "check", query, files))


@router.get("/v1/checks/{id}/structures", response_model=CheckPage, responses=EXPORTS)
def get_checked_structures(
    runtime: Running, caller: Reader, id: JobId, query: Annotated[PageQuery, Query()]
) -> Response:
    """A finished check in the order of its upload. An export is one flat table."""
    check = FinishedCheck(runtime.service, caller, id)
    if query.format != "json":
        return download("check", query.format, as_table(check.pages(0, check.total), query.format))
    pages = check.pages(query.offset, query.offset + query.limit)
    return Response(
        orjson.dumps(as_page(pages, query.offset, check.total)), media_type="application/json"
    )
