"""One attempt at a task: its inputs, and the only ways in which it may write to its job."""

import time
from collections.abc import Iterator, Sequence
from itertools import chain, groupby
from tempfile import SpooledTemporaryFile
from typing import Any

from pydantic import BaseModel
from sqlalchemy import Connection

from app.errors import Problem
from app.jobs.signals import Bell
from app.service.service import Service
from app.service.uploads import Upload
from app.store import jobs, tasks, uploads
from app.store.compression import compress
from app.store.jobs import Job
from app.store.tasks import Task
from app.store.uploads import Piece

PROGRESS_SECONDS = 0.5
PIECES_PER_QUERY = 4
FINISHING_STEP = -1
"""Ahead of every other step in the queue."""


class Superseded(Exception):
    """The job has ended or the task has been given to another worker."""


def _packed(result: BaseModel | bytes) -> bytes:
    """Bytes are JSON already."""
    return compress(result if isinstance(result, bytes) else result.model_dump_json().encode())


class Attempt:
    def __init__(self, service: Service, bell: Bell, task: Task, job: Job) -> None:
        self.service, self.bell, self.task, self.job = service, bell, task, job
        self.completed = False
        self.ended_job = False
        self.queued_finish = False
        self._done = 0
        self._reported_at = time.monotonic()

    def uploads(self) -> Iterator[Upload]:
        """Each stream is open only until the next is taken."""
        for _, pieces in groupby(self._pieces(), lambda piece: piece.position):
            first = next(pieces)
            with SpooledTemporaryFile(max_size=2 * uploads.PIECE_BYTES) as stream:
                for piece in chain([first], pieces):
                    stream.write(piece.data)
                stream.seek(0)
                yield first.name, stream

    def _pieces(self) -> Iterator[Piece]:
        start = 0
        while True:
            with self.service.database.reading(snapshot=False) as connection:
                pieces = uploads.read_pieces(connection, self.job.id, start, PIECES_PER_QUERY)
            yield from pieces
            if len(pieces) < PIECES_PER_QUERY:
                return
            start += PIECES_PER_QUERY

    def fence(self, connection: Connection) -> None:
        held = jobs.lock_unfinished(connection, self.job.id) and tasks.lock_held(
            connection, self.task
        )
        if not held:
            raise Superseded

    def progress(self, done: int, total: int | None = None) -> None:
        self._done = done
        if time.monotonic() - self._reported_at >= PROGRESS_SECONDS:
            with self.service.database.writing() as connection:
                self.fence(connection)
                jobs.set_progress(connection, self.job.id, done=done, total=total)
            self._reported_at = time.monotonic()

    def add_part(self, step: int, action: str, data: bytes) -> None:
        """Hand part of the job to any worker. Steps count from 1."""
        packed = compress(data)
        with self.service.database.writing() as connection:
            self.fence(connection)
            self._add_task(connection, step, action, packed)
        self.bell.ring(self.task.lane)

    def add_parts(self, connection: Connection, action: str, inputs: Sequence[bytes]) -> None:
        """All of a job's parts at once. Ring for them once the transaction has committed."""
        self.fence(connection)
        for step, data in enumerate(inputs, 1):
            self._add_task(connection, step, action, compress(data))

    def leave_note(self, connection: Connection, data: bytes) -> None:
        """For the parts that start before this task is complete, which read it as its output."""
        self.fence(connection)
        tasks.set_data(connection, self.task, data)

    def _add_task(self, connection: Connection, step: int, action: str, data: bytes | None) -> None:
        task = self.task
        tasks.add_task(connection, task.job, step, action, task.lane, data, task.started_at)

    def complete_part(self, connection: Connection, output: bytes = b"", done: int = 0) -> None:
        """Whoever completes a job's last part queues the task that sums them up."""
        self.fence(connection)
        tasks.complete_task(connection, self.task, output)
        jobs.add_progress(connection, self.job.id, done)
        self.completed = True
        if not tasks.any_incomplete(connection, self.job.id):
            self._add_task(connection, FINISHING_STEP, f"{self.job.kind}.finish", None)
            self.queued_finish = True

    def record_outcome(self, connection: Connection, outcome: BaseModel | Problem) -> None:
        """In the transaction that did the work, so that neither commits without the other."""
        if isinstance(outcome, Problem):
            self._record_failure(connection, outcome.document())
        else:
            self._record(connection, _packed(outcome))

    def succeed(self, result: BaseModel | bytes) -> None:
        # Packed first: a large result takes seconds, in which no lease could be renewed.
        packed = _packed(result)
        with self.service.database.writing() as connection:
            self._record(connection, packed)

    def _record(self, connection: Connection, packed_result: bytes) -> None:
        self.fence(connection)
        jobs.succeed_job(connection, self.job.id, packed_result, self._done or 1)
        self.ended_job = True

    def fail(self, error: dict[str, Any]) -> None:
        with self.service.database.writing() as connection:
            self._record_failure(connection, error)

    def _record_failure(self, connection: Connection, error: dict[str, Any]) -> None:
        self.fence(connection)
        jobs.fail_job(connection, self.job.id, error)
        self.ended_job = True
