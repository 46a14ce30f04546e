"""Submit a job, wait for it without holding a thread, and answer with it."""

import asyncio
import contextlib
import time
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

import orjson
from fastapi import Response
from starlette.concurrency import run_in_threadpool

from app import logs
from app.api.brief_calls import briefly
from app.api.context import Runtime
from app.api.problems import problem_response
from app.api.schemas import Searching, Waiting
from app.errors import DatabaseDown, InvalidRequest, NotFound
from app.jobs.lifecycle import find_job, new_job_id, submit
from app.options import Lane
from app.service.access import Caller
from app.service.service import Service
from app.service.uploads import Upload
from app.store.jobs import Job

POLL_SECONDS = 0.5
"""In case word of the ending is lost."""
SMALL_UPLOAD_BYTES = 2**17


async def _pause(ended: asyncio.Event, seconds: float) -> None:
    timer = asyncio.get_running_loop().call_later(min(seconds, POLL_SECONDS), ended.set)
    await ended.wait()
    timer.cancel()
    ended.clear()


async def _as_now(service: Service, caller: Caller, job: Job) -> Job:
    return await briefly(service, lambda: find_job(service, caller, job.id))


async def wait_for(
    runtime: Runtime, caller: Caller, job: Job, ended: asyncio.Event, seconds: float
) -> Job:
    deadline = time.monotonic() + seconds
    while job.finished_at is None and not runtime.is_stopping():
        if (left := deadline - time.monotonic()) <= 0:
            break
        await _pause(ended, left)
        # The job is stored, so it outlasts a database restart; an error would say otherwise.
        with contextlib.suppress(DatabaseDown):
            job = await _as_now(runtime.service, caller, job)
    return job


def _is_small(files: Sequence[Upload]) -> bool:
    room = SMALL_UPLOAD_BYTES
    for _, stream in files:
        room -= len(stream.read(room + 1))
        stream.seek(0)
        if room < 0:
            return False
    return len(files) <= 2


async def _once_durable(service: Service, caller: Caller, job: Job) -> Job:
    """The commit that ends a job takes it to disk, so a quick one waits for the disk only once."""
    try:
        if (job := await _as_now(service, caller, job)).finished_at is not None:
            return job
        await run_in_threadpool(service.database.make_durable)
        return await _as_now(service, caller, job)
    except NotFound:
        raise DatabaseDown("The database restarted as it took the job. Send it again.") from None


async def run_job(
    runtime: Runtime,
    caller: Caller,
    kind: str,
    query: Waiting,
    files: Sequence[Upload] = (),
    lane: Lane | None = None,
    **arguments: Any,
) -> Job:
    if isinstance(query, Searching) and query.k not in (None, k := runtime.service.settings.k):
        raise InvalidRequest(f"'k' can only be {k} here, which the entries have. Leave out k.")
    id, parameters = new_job_id(), {"options": query.job_options(), **arguments}
    logs.job_id.set(id)
    service, bell = runtime.service, runtime.dispatcher

    def store(durable: bool = False) -> Job:
        for _, stream in files:
            stream.seek(0)
        return submit(service, bell, caller, id, kind, parameters, files, lane, durable)

    with runtime.job_waiters.of(id) as ended:
        if not (query.wait and _is_small(files)):
            job = await run_in_threadpool(store, durable=True)
            return await wait_for(runtime, caller, job, ended, query.wait)
        job = await briefly(service, store)
        deadline = time.monotonic() + query.wait
        await _pause(ended, query.wait)
        job = await _once_durable(service, caller, job)
        return await wait_for(runtime, caller, job, ended, deadline - time.monotonic())


def _location(job: Job) -> dict[str, str]:
    return {"Location": f"/v1/jobs/{job.id}"}


def _time(seconds: float | None) -> datetime | None:
    return None if seconds is None else datetime.fromtimestamp(seconds, UTC)


def job_response(job: Job, status: int = 200, may_change: bool = True) -> Response:
    result = job.result
    document = {
        "id": job.id,
        "kind": job.kind,
        "status": job.status,
        "progress": {"done": job.done, "total": job.total},
        "error": job.error,
        # Spliced in as stored: parsing a large result would hold up the event loop.
        "result": orjson.Fragment(result) if result else None,
        "created_at": _time(job.created_at),
        "finished_at": _time(job.finished_at),
        "kept": job.kept,
        "shared": job.shared_within is not None,
        "may_change": may_change,
        "shared_within": job.shared_within,
    }
    body = orjson.dumps(document, option=orjson.OPT_UTC_Z)
    return Response(body, status, _location(job), "application/json")


def answer_with_job(job: Job) -> Response:
    if job.error:
        return problem_response(job.error, _location(job))
    return job_response(job, 202 if job.finished_at is None else 200)


def answer_with_result(job: Job) -> Response:
    """For routes whose answer is a resource, and whose job shows only if it is slow or fails."""
    if job.status != "succeeded":
        return answer_with_job(job)
    return Response(job.result, media_type="application/json")
