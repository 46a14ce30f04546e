"""Work on a SMILES, in a process that can be ended: it is too small for a job, but has no bound.

RDKit holds Python's lock while it works, so in a thread it would stop every request.
"""

import asyncio
import contextlib
import faulthandler
import os
from collections.abc import Callable
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from functools import cache, partial
from typing import Any, Literal

from app.errors import LimitExceeded, Unavailable
from app.service.processes import SPAWN, end_with_parent

Work = Literal["drawing_of", "molecules_named"]
"""The name of a function, so that only the child process loads it."""

SHORT_SMILES = 100
"""Characters. Longer ones have their own process, so that no ordinary molecule waits for them."""
WAIT_SECONDS = 10
"""For a turn. A caller is then told to come back, so that no backlog builds up."""


@cache
def _warmed(work: Work) -> Callable[[str], Any]:
    """What is loaded or compiled at the first call must not count against a caller's time."""
    from app.crystals.compounds import smiles

    function: Callable[[str], Any] = getattr(smiles, work)
    function("CCO")
    return function


def _within(seconds: float, work: Work, smiles: str) -> Any:
    function = _warmed(work)
    with open(os.devnull, "w") as nowhere:  # noqa: PTH123
        # Its timer needs no lock, and ends this process even if the API's has gone.
        faulthandler.dump_traceback_later(seconds, exit=True, file=nowhere)
        try:
            return function(smiles)
        finally:
            faulthandler.cancel_dump_traceback_later()


class _Process:
    """Started when first needed, and again after it has ended."""

    def __init__(self) -> None:
        self.turn = asyncio.Lock()
        self.pool: ProcessPoolExecutor | None = None

    def submit(self, call: Callable[[], Any]) -> Future[Any]:
        if self.pool:
            with contextlib.suppress(BrokenProcessPool):
                return self.pool.submit(call)
        self.pool = ProcessPoolExecutor(1, SPAWN, end_with_parent)
        return self.pool.submit(call)


class SmilesProcesses:
    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._for_short, self._for_long = _Process(), _Process()

    async def run(self, work: Work, smiles: str) -> Any:
        process = self._for_short if len(smiles) <= SHORT_SMILES else self._for_long
        try:
            await asyncio.wait_for(process.turn.acquire(), WAIT_SECONDS)
        except TimeoutError:
            raise Unavailable("Too many molecules are waiting. Try again shortly.") from None
        try:
            call = partial(_within, self._seconds, work, smiles)
            return await asyncio.wrap_future(process.submit(call))
        except BrokenProcessPool:
            raise LimitExceeded(
                f"The work on this molecule ran past the limit of {self._seconds:g} seconds "
                "(XTALIKE_MAX_SMILES_SECONDS)."
            ) from None
        finally:
            process.turn.release()

    def stop(self) -> None:
        for process in (self._for_short, self._for_long):
            if process.pool:
                process.pool.shutdown()
