from typing import Annotated

from fastapi import APIRouter, Query, Response
from pydantic import Field
from starlette.concurrency import run_in_threadpool

from app import logs, options
from app.api.context import JobId, Reader, Running
from app.api.paging import EXPORTS, PageQuery, download
from app.api.schemas import AnyJob, NoOptions
from app.api.waiting import job_response, wait_for
from app.errors import InvalidRequest
from app.jobs import history, lifecycle
from app.jobs.outdating import as_of_now
from app.operations.collections.failures import ImportFailures
from app.operations.collections.models import FailurePage
from app.service.access import Caller
from app.service.options import Options
from app.service.results import Cause
from app.service.service import Service
from app.store.jobs import Job

router = APIRouter(prefix="/v1/jobs", tags=["Jobs"])


class JobQuery(Options):
    wait: float = Field(0, ge=0, le=options.WAIT.most, description="Seconds to wait for its end.")


class ListQuery(Options):
    kind: str | None = Field(
        None, pattern=r"^[a-z_]+(,[a-z_]+)*$", max_length=200, description="As in `check,scan`."
    )
    offset: int = Field(0, ge=0, description="The `next` of the page before.")
    limit: int = Field(100, ge=1, le=1000, description="Jobs on a page.")


class MarkQuery(Options):
    kept: bool | None = Field(None, description=history.KEPT)
    shared: bool | None = Field(None, description=history.SHARED)


class FailureQuery(PageQuery):
    cause: Cause | None = Field(None, description="Only failures with this cause.")


def _stored(service: Service, caller: Caller, job: Job) -> Response:
    may_change = caller.may_manage_job(job.owner, job.scope)
    return job_response(as_of_now(service, job), may_change=may_change)


@router.get("")
def list_jobs(
    runtime: Running, caller: Reader, query: Annotated[ListQuery, Query()]
) -> history.JobPage:
    """The jobs that you may see, newest first, without their results."""
    kinds = query.kind.split(",") if query.kind else []
    return history.list_jobs(runtime.service, caller, kinds, query.offset, query.limit)


@router.get("/{id}", response_model=AnyJob)
async def get_job(
    runtime: Running, caller: Reader, id: JobId, query: Annotated[JobQuery, Query()]
) -> Response:
    """A job and its stored result. Only its maker and admins see it, unless it is shared."""
    with runtime.job_waiters.of(id) as ended:
        job = await run_in_threadpool(lifecycle.find_job, runtime.service, caller, id)
        logs.job_id.set(job.id)
        job = await wait_for(runtime, caller, job, ended, query.wait)
    return await run_in_threadpool(_stored, runtime.service, caller, job)


@router.delete("/{id}", response_model=AnyJob)
async def cancel_job(runtime: Running, caller: Reader, id: JobId, _: NoOptions) -> Response:
    """Stop a job. It ends as `failed`, with an error of type `cancelled`."""
    job = await run_in_threadpool(
        lifecycle.cancel_job, runtime.service, runtime.dispatcher, caller, id
    )
    logs.job_id.set(job.id)
    return await run_in_threadpool(_stored, runtime.service, caller, job)


@router.patch("/{id}", response_model=AnyJob)
def mark_job(
    runtime: Running, caller: Reader, id: JobId, query: Annotated[MarkQuery, Query()]
) -> Response:
    """Keep a job past its time, or share its result; or stop doing so."""
    if query.kept is None and query.shared is None:
        raise InvalidRequest("Give kept or shared in the query string, as true or false.")
    job = history.mark_job(runtime.service, caller, id, query.kept, query.shared)
    return _stored(runtime.service, caller, job)


@router.get("/{id}/failures", response_model=FailurePage, responses=EXPORTS)
def get_failures(
    runtime: Running, caller: Reader, id: JobId, query: Annotated[FailureQuery, Query()]
) -> FailurePage | Response:
    """What a finished import could not use, and why."""
    failures = ImportFailures(runtime.service, caller, id, query.cause)
    if query.format == "json":
        return failures.page(query.offset, query.limit)
    return download("failures", query.format, failures.export(query.format))
