"""What routes depend on: the running service, the caller, and a query string that makes sense."""

import asyncio
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Annotated

from fastapi import Depends, Path, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from app.api.brief_calls import briefly
from app.api.guard import require_local
from app.api.job_waiters import JobWaiters
from app.api.smiles_processes import SmilesProcesses
from app.errors import InvalidRequest
from app.jobs.signals import Dispatcher
from app.service.access import LOCAL_USER, Caller, identify
from app.service.options import NO_CONTROL, CollectionName, Reference, StructureId
from app.service.service import Service

REPEATABLE = frozenset(
    {"collections", "against", "elements", "system", "ids", "marks", "text", "properties", "refuse"}
    | {"where", "disclose", "exclude"}
)
TABLES_AT_ONCE = 2
"""Making a feature table holds a thread and a connection, which other requests need too."""


@dataclass(frozen=True)
class Runtime:
    service: Service
    dispatcher: Dispatcher
    job_waiters: JobWaiters
    is_stopping: Callable[[], bool]
    is_private: bool
    """It listens only where its own user can reach it, and so asks for no key."""
    smiles: SmilesProcesses
    table_turns: asyncio.Semaphore = field(
        default_factory=lambda: asyncio.Semaphore(TABLES_AT_ONCE)
    )


async def _runtime(request: Request) -> Runtime:
    runtime: Runtime = request.app.state.runtime
    return runtime


Running = Annotated[Runtime, Depends(_runtime)]
_bearer = HTTPBearer(
    auto_error=False, description="From `xtalike keys create`. Needed once any key exists."
)


async def _reader(
    request: Request,
    runtime: Running,
    sent: Annotated[HTTPAuthorizationCredentials | None, Depends(_bearer)],
) -> Caller:
    if runtime.is_private:
        request.state.scope = None
        return LOCAL_USER
    secret = sent.credentials if sent else None
    caller = await briefly(runtime.service, lambda: identify(runtime.service, secret))
    if caller is LOCAL_USER:
        # The guard stands down once it has seen a key, but a restored backup may hold none.
        require_local(request.scope)
    request.state.key_id, request.state.scope = caller.id or None, caller.scope
    return caller


Reader = Annotated[Caller, Depends(_reader)]


async def _writer(caller: Reader) -> Caller:
    caller.require("write")
    return caller


async def _admin(caller: Reader) -> Caller:
    caller.require("admin")
    return caller


Writer = Annotated[Caller, Depends(_writer)]
Admin = Annotated[Caller, Depends(_admin)]


async def _collection(
    caller: Reader, name: Annotated[CollectionName, Path(examples=["demo"])]
) -> str:
    caller.require_collection(name)
    return name


InScope = Annotated[str, Depends(_collection)]
"""The collection in the path, if the caller may read it."""


async def _entry(
    name: InScope, id: Annotated[StructureId, Path(examples=["AB_cF8_225_a_b"])]
) -> Reference:
    return Reference(collection=name, id=id)


EntryInScope = Annotated[Reference, Depends(_entry)]
JobId = Annotated[str, Path(pattern=NO_CONTROL)]


async def refuse_repeats(request: Request) -> None:
    """Taking the last of two values would be a silent guess."""
    repeats = Counter(name for name, _ in request.query_params.multi_items())
    for name, times in repeats.items():
        if times > 1 and name not in REPEATABLE:
            raise InvalidRequest(f"The option {name[:100]!r} is given {times} times. Give it once.")
