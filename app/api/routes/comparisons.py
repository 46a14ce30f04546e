from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from pydantic import Field

from app.api.context import JobId, Reader, Running
from app.api.schemas import STILL_RUNNING, ComparisonJob, NoOptions, Waiting
from app.api.uploads import BINARY, received_form, upload_body
from app.api.waiting import answer_with_job, run_job
from app.errors import InvalidRequest, NotFound, NotReady
from app.jobs.lifecycle import find_job
from app.jobs.outdating import as_of_now
from app.operations.comparisons.models import Comparison, ComparisonOptions
from app.operations.comparisons.overlay import aligned_cif
from app.service.options import parse_reference
from app.service.uploads import require_k

router = APIRouter(tags=["Geometry"])

STORED = "A stored structure, as `collection/id`, instead of an upload."
FORM = {"a": BINARY, "b": BINARY, "a_id": {"type": "string"}, "b_id": {"type": "string"}}


class ComparisonQuery(Waiting, ComparisonOptions):
    a_id: str | None = Field(None, description=STORED, examples=["demo/AB_cF8_225_a_b"])
    b_id: str | None = Field(None, description=STORED, examples=["demo/AB_cF8_216_c_a"])


@router.post(
    "/v1/comparisons",
    response_model=ComparisonJob,
    responses=STILL_RUNNING,
    openapi_extra=upload_body(FORM),
)
async def compare_structures(
    request: Request, runtime: Running, caller: Reader, query: Annotated[ComparisonQuery, Query()]
) -> Response:
    """The distance between two structures, each uploaded or stored, and how their sites match."""
    require_k(query.columns, runtime.service.settings)
    async with received_form(request, runtime, caller, ["a", "b"], ["a_id", "b_id"]) as form:
        files = []
        stored: dict[str, Any] = {"a": None, "b": None}
        for side, in_query in (("a", query.a_id), ("b", query.b_id)):
            ids = [id for id in (in_query, *form.texts[f"{side}_id"]) if id]
            uploads = form.files[side]
            if len(ids) + len(uploads) != 1:
                raise InvalidRequest(f"Give either one upload `{side}` or one `{side}_id`.")
            if uploads:
                files.append(uploads[0])
            else:
                entry = parse_reference(ids[0])
                caller.require_collection(entry.collection)
                stored[side] = entry.model_dump()
        return answer_with_job(await run_job(runtime, caller, "comparison", query, files, **stored))


@router.get(
    "/v1/comparisons/{id}/cif",
    response_class=Response,
    responses={200: {"content": {"text/plain": {"schema": {"type": "string"}}}}},
)
def get_aligned_pair(runtime: Running, caller: Reader, id: JobId, _: NoOptions) -> Response:
    """The two crystals of a finished comparison as they were aligned, in a CIF of two blocks."""
    job = find_job(runtime.service, caller, id)
    if job.kind != "comparison":
        raise NotFound(f"This job is no comparison, but of the kind {job.kind}.")
    if (stored := as_of_now(runtime.service, job).result) is None:
        raise NotReady(f"The comparison is {job.status}. /v1/jobs/{id} tells more.")
    headers = {"Content-Disposition": "attachment; filename=aligned.cif"}
    return Response(aligned_cif(Comparison.model_validate_json(stored)), 200, headers, "text/plain")
