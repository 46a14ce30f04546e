from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from starlette.concurrency import run_in_threadpool

from app.api.context import Reader, Running
from app.api.schemas import STILL_RUNNING, MapJob, Searching, Uploading
from app.api.uploads import received_files, upload_body
from app.api.waiting import answer_with_job, run_job
from app.operations.maps.lanes import lane_of_map
from app.operations.maps.models import MapOptions

router = APIRouter(tags=["Maps"])


class MapQuery(Searching, Uploading, MapOptions):
    pass


@router.post(
    "/v1/maps",
    response_model=MapJob,
    responses=STILL_RUNNING,
    openapi_extra=upload_body(required=False),
)
async def make_map(
    request: Request, runtime: Running, caller: Reader, query: Annotated[MapQuery, Query()]
) -> Response:
    """Picture collections, or a selection of them. A density map marks what is uploaded."""
    lane = await run_in_threadpool(lane_of_map, runtime.service, caller.scope, query)
    async with received_files(request, runtime, caller, query.filename, required=False) as files:
        job = await run_job(runtime, caller, "map", query, files, lane, has_upload=bool(files))
    return answer_with_job(job)
