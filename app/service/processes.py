"""Spreads a command's work over the cores of this machine."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from functools import partial
from itertools import chain, islice
from typing import Any, Generic, TypeVar

from app.errors import JobAbandoned

AHEAD = 4
"""Further pieces of work in hand, for while this process waits for the disk."""

Input = TypeVar("Input")
Computed = TypeVar("Computed")
Output = TypeVar("Output")

SPAWN = multiprocessing.get_context("spawn")
_STOPPED = -1


class _Stages(Generic[Input, Computed, Output]):
    """What each worker does with a piece, and whose turn it is to commit."""

    def __init__(
        self, compute: Callable[[Input], Computed], commit: Callable[[Computed], Output]
    ) -> None:
        self._compute, self._commit = compute, commit
        self._turn = SPAWN.RawValue("q", 0)
        self._turn_passed = SPAWN.Condition()

    def run(self, number: int, piece: Input) -> Output | None:
        """None if an earlier piece failed, whose error the parent meets first."""
        try:
            computed = self._compute(piece)
        except BaseException:
            self._await_turn(number)
            self._pass_turn(_STOPPED)
            raise
        following = _STOPPED
        try:
            if not self._await_turn(number):
                return None
            output = self._commit(computed)
            following = number + 1
            return output
        finally:
            self._pass_turn(following)

    def _await_turn(self, number: int) -> bool:
        with self._turn_passed:
            self._turn_passed.wait_for(lambda: self._turn.value in (number, _STOPPED))
            return bool(self._turn.value == number)

    def _pass_turn(self, number: int) -> None:
        with self._turn_passed:
            self._turn.value = number
            self._turn_passed.notify_all()


_stages: _Stages[Any, Any, Any]
"""Set in a worker."""


def end_with_parent() -> None:
    """Call in a child process, which then lives just as long as its parent."""

    def exit_with_parent() -> None:
        parent = multiprocessing.parent_process()
        assert parent is not None
        parent.join()
        os._exit(1)

    # Ctrl-C reaches the whole group, and the parent alone should answer it.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=exit_with_parent, daemon=True).start()


def _start_worker(stages: _Stages[Any, Any, Any]) -> None:
    global _stages
    _stages = stages
    end_with_parent()


def _run_in_worker(number: int, piece: Any) -> Any:
    return _stages.run(number, piece)


def compute_and_commit(
    compute: Callable[[Input], Computed],
    commit: Callable[[Computed], Output],
    pieces: Iterable[Input],
    processes: int,
) -> Iterator[Output]:
    """Pieces are computed side by side, and committed one by one in order until one fails.

    Whoever computed a piece commits it, since passing invariants between processes would cost a
    sixth of computing them. Only a few pieces are read ahead, so memory stays flat.
    """
    pieces = iter(pieces)
    first = list(islice(pieces, 3))
    if processes == 1 or len(first) < 3:
        yield from (commit(compute(piece)) for piece in chain(first, pieces))
        return
    pending: deque[Future[Output]] = deque()
    # One more, to take the core of a worker that waits for its turn or for the disk.
    with _pool(processes + 1, partial(_start_worker, _Stages(compute, commit))) as pool:
        for number, piece in enumerate(chain(first, pieces)):
            pending.append(pool.submit(_run_in_worker, number, piece))
            while pending and (len(pending) > AHEAD + 2 * processes or pending[0].done()):
                yield pending.popleft().result()
        for future in pending:
            yield future.result()


def compute_in_order(
    here: Callable[[Input], Output],
    elsewhere: Callable[[Input], Output],
    pieces: Iterable[Input],
    processes: int,
) -> Iterator[Output]:
    """Each piece is computed `elsewhere`, by another process, or `here` if those are all busy.

    So the work goes on while the others start, and there is one fewer to start.
    """
    helpers, pending = processes - 1, deque[Future[Output]]()
    with _pool(helpers, end_with_parent) as pool:
        for piece in pieces:
            # Two for each, so that none waits while this process is busy.
            if sum(not future.done() for future in pending) < 2 * helpers:
                pending.append(pool.submit(elsewhere, piece))
            else:
                pending.append(Future())
                pending[-1].set_result(here(piece))
            while pending and pending[0].done():
                yield pending.popleft().result()
        for future in pending:
            yield future.result()


@contextmanager
def _pool(size: int, start: Callable[[], None]) -> Iterator[ProcessPoolExecutor]:
    pool = ProcessPoolExecutor(size, SPAWN, start)
    try:
        yield pool
    except BrokenProcessPool:
        raise JobAbandoned(
            "A worker process died, perhaps for lack of memory. What was stored is kept: run "
            "the command again, with a lower XTALIKE_PROCESSES if need be."
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)
