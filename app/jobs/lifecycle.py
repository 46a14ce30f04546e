"""Submitting, finding and cancelling jobs."""

import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from sqlalchemy import Connection

from app import logs
from app.errors import Cancelled, DiskFull, Forbidden, NotFound, Problem, TooManyJobs
from app.formats.containers.archives import is_archive
from app.formats.estimate import likely_structures
from app.jobs.sharing import as_shared
from app.jobs.signals import Bell
from app.options import Lane
from app.printable import printable
from app.service.access import Caller
from app.service.service import Service
from app.service.uploads import Upload
from app.store import jobs, tasks, uploads
from app.store.jobs import Job

BULK_KINDS = frozenset({"import", "scan", "properties"})
BATCH_KINDS = frozenset({"atoms", "check", "invariants", "map"})
QUICK_STRUCTURES = 20
SNIFF_BYTES = 2**20
BYTES_PER_TRANSACTION = 8 * 2**20


def new_job_id() -> str:
    return uuid.uuid4().hex


def _lane(kind: str, files: Sequence[Upload]) -> Lane:
    """Work on many structures waits with the imports, so that it holds up no single check."""
    if kind not in BATCH_KINDS:
        return "bulk" if kind in BULK_KINDS else "checks"
    structures = 0
    for _, stream in files:
        head = stream.read(SNIFF_BYTES)
        stream.seek(0)
        # Compression is 3 to 1 at the least, so a packed file this small is a few structures.
        if is_archive(head) and len(head) > 2**15:
            return "bulk"
        structures += likely_structures(head)
        # At once, since this runs in the API's process and a form may hold a thousand files.
        if structures > QUICK_STRUCTURES:
            return "bulk"
    return "checks"


def require_room(service: Service, connection: Connection, caller: Caller) -> None:
    most = service.settings.max_queued_jobs
    if jobs.count_unfinished(connection, caller.id) >= most:
        raise TooManyJobs(
            f"You have {most} unfinished jobs, which is the limit (XTALIKE_MAX_QUEUED_JOBS). "
            "Wait for one to end, or cancel one."
        )


def require_room_now(service: Service, caller: Caller) -> None:
    """For refusing an upload before it is read. It reserves nothing."""
    with service.database.reading() as connection:
        require_room(service, connection, caller)


def _in_batches(pieces: Iterable[dict[str, Any]]) -> Iterator[list[dict[str, Any]]]:
    batch: list[dict[str, Any]] = []
    size = 0
    for piece in pieces:
        if size >= BYTES_PER_TRANSACTION:
            yield batch
            batch, size = [], 0
        batch.append(piece)
        size += len(piece["data"])
    yield batch


def submit(
    service: Service,
    bell: Bell,
    caller: Caller,
    id: str,
    kind: str,
    parameters: dict[str, Any],
    files: Sequence[Upload] = (),
    lane: Lane | None = None,
    durable: bool = True,
) -> Job:
    """Once this returns, the job and its files are on disk and the job will end.

    One that is not `durable` must not be acknowledged before it has ended or been made durable.
    """
    lane = lane or _lane(kind, files)
    if files:
        parameters = parameters | {"first_file": printable(files[0][0])}
    batches = _in_batches(uploads.cut_into_pieces(id, files))
    last = next(batches)
    stored_ahead = False
    try:
        # A large upload goes in by short transactions, since on SQLite each shuts out all others.
        for following in batches:
            with service.database.writing() as connection:
                require_room(service, connection, caller)
                uploads.add_pieces(connection, last)
            last, stored_ahead = following, True
        with service.database.writing(durable) as connection:
            require_room(service, connection, caller)
            uploads.add_pieces(connection, last)
            job = jobs.create_job(
                connection,
                id=id,
                kind=kind,
                owner=caller.id,
                scope=caller.scope,
                request_id=logs.request_id.get(),
                parameters=parameters,
            )
            tasks.add_task(connection, id, 0, kind, lane)
    except (TooManyJobs, DiskFull):
        # Only after these is it certain that no job was made. Upkeep clears what is left.
        if stored_ahead:
            with suppress(Problem), service.database.writing() as connection:
                uploads.delete_pieces(connection, id)
        raise
    bell.ring(lane)
    return job


def no_such_job() -> NotFound:
    return NotFound("You have no job with this id. If it ended long ago, it has expired.")


def find_job(service: Service, caller: Caller, id: str) -> Job:
    with service.database.reading(snapshot=False) as connection:
        job = jobs.get_job(connection, id)
    if job and caller.may_manage_job(job.owner, job.scope):
        return job
    if job and job.shared_within is not None and caller.covers(job.shared_within):
        return as_shared(job, caller)
    raise no_such_job()


def find_own_job(service: Service, caller: Caller, id: str) -> Job:
    job = find_job(service, caller, id)
    if not caller.may_manage_job(job.owner, job.scope):
        raise Forbidden("This result is shared with you. Only its maker or an admin can change it.")
    return job


def cancel_job(service: Service, bell: Bell, caller: Caller, id: str) -> Job:
    """A job that has ended stays as it is."""
    find_own_job(service, caller, id)
    problem = Cancelled("The job was cancelled. What it had already stored is kept.")
    with service.database.writing() as connection:
        jobs.fail_job(connection, id, problem.document())
    bell.announce(id)
    return find_job(service, caller, id)


def find_scan(service: Service, caller: Caller, id: str) -> Job:
    if (job := find_job(service, caller, id)).kind != "scan":
        raise NotFound(f"This job is no scan, but of the kind {job.kind}.")
    return job


def resume_job(service: Service, bell: Bell, caller: Caller, id: str) -> Job:
    """A scan that is under way or has succeeded stays as it is."""
    if find_scan(service, caller, id).error:
        with service.database.writing() as connection:
            require_room(service, connection, caller)
            jobs.reopen_job(connection, id)
        bell.ring("bulk")
    return find_job(service, caller, id)


class Backlog(NamedTuple):
    waiting: dict[Lane, int]
    unfinished: int
    oldest_seconds: float


def backlog(service: Service) -> Backlog:
    with service.database.reading() as connection:
        return Backlog(tasks.count_waiting(connection), *jobs.unfinished_and_oldest(connection))
