"""Earlier jobs: listing them, and keeping or sharing one."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any, Literal

from pydantic import BaseModel, Field

from app.errors import Cancelled
from app.jobs.lifecycle import find_job, find_own_job, no_such_job
from app.jobs.sharing import collections_behind, collections_named
from app.service.access import LOCAL_USER, Caller
from app.service.options import AlignmentLimits
from app.service.service import Service
from app.store import history, jobs, keys
from app.store.jobs import Job

KEPT = "It does not expire."
SHARED = "Every key that may read all that it searched sees it."
MAY_CHANGE = "You may cancel, keep and share it."


class JobSummary(BaseModel):
    id: str
    kind: str
    status: Literal["queued", "running", "succeeded", "failed"]
    cancelled: bool = Field(description="That is why it has failed.")
    created_at: datetime
    finished_at: datetime | None
    kept: bool = Field(description=KEPT)
    shared: bool = Field(description=SHARED)
    owner: str | None = Field(description="The name of its key. Null before there were keys.")
    may_change: bool = Field(description=MAY_CHANGE)
    collections: list[str] = Field(description="Those that the request named.")
    first_file: str | None = Field(description="Of its upload. 0.1.0 did not record it.")
    options: dict[str, Any]


class JobPage(BaseModel):
    jobs: list[JobSummary] = Field(description="Newest first.")
    total: int
    next: int | None = Field(description="Pass as `offset` for the next page; null on the last.")


def list_jobs(
    service: Service, caller: Caller, kinds: Sequence[str], offset: int, limit: int
) -> JobPage:
    """Just those that `find_job` finds. A job's scope is its key's, which never changes."""
    with service.database.reading() as connection:
        scopes = {LOCAL_USER.id: None} | {key.id: key.scope for key in keys.list_keys(connection)}
        visible = history.Visible(
            [owner for owner, scope in scopes.items() if caller.may_manage_job(owner, scope)],
            [id for id, within in history.shared_jobs(connection) if caller.covers(within)],
        )
        found, total = history.list_jobs(connection, visible, kinds, offset, limit)
    summaries = [
        JobSummary(
            id=job.id,
            kind=job.kind,
            status=job.status,
            cancelled=(job.error or {}).get("type") == Cancelled("").document()["type"],
            created_at=job.created_at,
            finished_at=job.finished_at,
            kept=job.kept,
            shared=job.shared_within is not None,
            owner=owner,
            may_change=caller.may_manage_job(job.owner, job.scope),
            collections=collections_named(job),
            first_file=job.parameters.get("first_file"),
            options=_as_used(job.parameters.get("options", {})),
        )
        for job, owner in found
    ]
    following = offset + limit if offset + limit < total else None
    return JobPage(jobs=summaries, total=total, next=following)


def mark_job(
    service: Service, caller: Caller, id: str, kept: bool | None, shared: bool | None
) -> Job:
    """None leaves a mark as it is."""
    job = find_own_job(service, caller, id)
    within = collections_behind(job) if shared else None
    with service.database.writing() as connection:
        history.lock_job(connection, id)
        if (now := jobs.get_job(connection, id)) is None:
            raise no_such_job()
        within = now.shared_within if shared is None else within
        history.mark_job(connection, id, now.kept if kept is None else kept, within)
    return find_job(service, caller, id)


def _as_used(options: dict[str, Any]) -> dict[str, Any]:
    usual = AlignmentLimits().model_dump()
    return {name: usual.get(name) if value is None else value for name, value in options.items()}
