"""The work queue. It lives in SQL, so a broker that forgets or repeats a message loses nothing.

A worker holds a task by a lease that it keeps renewing. The count of attempts fences it: once
the task has been claimed again, nothing that the former holder writes is accepted.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from sqlalchemy import Connection, bindparam, case, func, insert, select, update

from app.options import Lane
from app.store.compression import compress, decompress
from app.store.database import Now
from app.store.statement import Statement
from app.store.tables import tasks


@dataclass(frozen=True, slots=True)
class Task:
    key: int
    job: str
    step: int
    action: str
    lane: Lane
    attempts: int
    worker: str
    started_at: float
    """When a worker took up the first step of this task's job."""
    packed_data: bytes | None
    claimed_at: float

    @property
    def data(self) -> bytes:
        return decompress(self.packed_data) if self.packed_data else b""


_FREE = tasks.c.leased_until < Now()
_HELD = (
    (tasks.c.key == bindparam("task_key"))
    & (tasks.c.attempts == bindparam("attempt"))
    # A crash of the database may forget a claim, and count the same attempt again for another.
    & (tasks.c.worker == bindparam("holder"))
    & tasks.c.lane.is_not(None)
)
# By step first, so that a small job's early steps overtake a large job's backlog.
_NEXT = (
    select(tasks.c.key)
    .where(tasks.c.lane == bindparam("in_lane"), _FREE)
    .order_by(tasks.c.step, tasks.c.key)
    .limit(1)
    .with_for_update(skip_locked=True)
)
_TAKE = (
    update(tasks)
    .values(
        attempts=tasks.c.attempts + 1,
        leased_until=Now() + bindparam("seconds"),
        # A rerun starts the clock again: an outage is not the job's running time.
        started_at=case((tasks.c.step == 0, Now()), else_=tasks.c.started_at),
    )
    .returning(
        *tasks.c[
            "key", "job", "step", "action", "lane", "attempts", "worker", "started_at", "data"
        ],
        Now(),
    )
)
_CLAIM = Statement(_TAKE.where(tasks.c.key == _NEXT.scalar_subquery()))
_CLAIM_OF_JOB = Statement(
    _TAKE.where(tasks.c.key == _NEXT.where(tasks.c.job == bindparam("of_job")).scalar_subquery())
)
_RENEW = update(tasks).where(_HELD).values(leased_until=Now() + bindparam("seconds"))
_LOCK = Statement(select(tasks.c.key).where(_HELD).with_for_update())
_ADD = Statement(insert(tasks).values(attempts=0, leased_until=0.0).inline())
_WAITING = (
    select(tasks.c.lane, func.count()).where(tasks.c.lane.is_not(None), _FREE).group_by("lane")
)


def _fence(task: Task) -> dict[str, int | str]:
    return {"task_key": task.key, "attempt": task.attempts, "holder": task.worker}


def add_task(
    connection: Connection,
    job: str,
    step: int,
    action: str,
    lane: Lane,
    packed_data: bytes | None = None,
    started_at: float | None = None,
) -> None:
    columns = {"job": job, "step": step, "action": action, "lane": lane}
    _ADD(connection, **columns, data=packed_data, started_at=started_at)


def claim_task(
    connection: Connection, lane: Lane, worker: str, seconds: float, job: str | None = None
) -> Task | None:
    values = {"in_lane": lane, "worker": worker, "seconds": seconds}
    rows = _CLAIM_OF_JOB(connection, **values, of_job=job) if job else _CLAIM(connection, **values)
    return Task(*rows[0]) if rows else None


def renew_lease(connection: Connection, task: Task, seconds: float) -> bool:
    return bool(connection.execute(_RENEW, {**_fence(task), "seconds": seconds}).rowcount)


def lock_held(connection: Connection, task: Task) -> bool:
    return bool(_LOCK(connection, **_fence(task)))


def complete_task(connection: Connection, task: Task, output: bytes) -> None:
    statement = update(tasks).where(tasks.c.key == task.key)
    connection.execute(statement.values(lane=None, data=compress(output)))


def set_data(connection: Connection, task: Task, data: bytes) -> None:
    connection.execute(update(tasks).where(tasks.c.key == task.key).values(data=compress(data)))


def release_tasks(connection: Connection, worker: str, count_attempt: bool) -> None:
    """Free the task of a worker that is known to be gone, without waiting out its lease."""
    attempts = tasks.c.attempts if count_attempt else tasks.c.attempts - 1
    statement = update(tasks).where(tasks.c.worker == worker, tasks.c.lane.is_not(None))
    connection.execute(statement.values(leased_until=0.0, worker=None, attempts=attempts))


def count_waiting(connection: Connection) -> dict[Lane, int]:
    return dict(connection.execute(_WAITING).all())


def any_incomplete(connection: Connection, job: str) -> bool:
    query = select(tasks.c.key).where(tasks.c.job == job, tasks.c.lane.is_not(None)).limit(1)
    return connection.execute(query).first() is not None


def last_step(connection: Connection, job: str) -> int:
    query = select(func.max(tasks.c.step)).where(tasks.c.job == job)
    return int(connection.scalar(query) or 0)


def first_output(connection: Connection, job: str) -> bytes:
    query = select(tasks.c.data).where(tasks.c.job == job, tasks.c.step == 0)
    return decompress(connection.execute(query).scalar_one())


def output_bytes(connection: Connection, job: str) -> int:
    query = select(func.sum(func.length(tasks.c.data))).where(
        tasks.c.job == job, tasks.c.lane.is_(None), tasks.c.step > 0
    )
    return int(connection.scalar(query) or 0)


def task_outputs(connection: Connection, job: str, first_step: int = 1) -> Iterator[bytes]:
    """What the parts of a job left, in the order in which they were made. Step 0 made them."""
    query = select(tasks.c.key).where(
        tasks.c.job == job, tasks.c.lane.is_(None), tasks.c.step >= first_step
    )
    # One at a time, since PostgreSQL's driver would hold them all.
    for key in connection.scalars(query.order_by(tasks.c.step)).all():
        yield decompress(
            connection.execute(select(tasks.c.data).where(tasks.c.key == key)).scalar_one()
        )
