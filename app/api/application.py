"""Puts the HTTP service together."""

from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager

from fastapi import Depends, FastAPI
from starlette.concurrency import run_in_threadpool

from app import __version__
from app.api.context import Runtime, refuse_repeats
from app.api.guard import LoopbackGuard
from app.api.job_waiters import JobWaiters
from app.api.metrics import Metrics
from app.api.observing import Observer
from app.api.problems import add_problem_handlers
from app.api.routes import (
    about,
    atoms,
    cells,
    checks,
    collections,
    comparisons,
    features,
    health,
    holds,
    invariants,
    jobs,
    maps,
    molecules,
    properties,
    reconstructions,
    reviews,
    scans,
    structures,
)
from app.api.schemas import PROBLEMS
from app.api.smiles_processes import SmilesProcesses
from app.jobs.signals import Dispatcher
from app.jobs.upkeep import Upkeep
from app.service.access import keys_are_in_use
from app.service.service import Service
from app.web.routes import add_page

DESCRIPTION = """Is this crystal new? Search is exact: `novel` means that nothing in the searched
collections lies within the threshold.

A `POST` makes a job and waits for it up to `wait` seconds: 200 when it is done, else 202, and
`Location` names the job either way. Errors are RFC 9457 problem documents."""


def describe_api() -> FastAPI:
    """The routes alone, which is all that the OpenAPI document needs."""
    app = FastAPI(
        title="xtalike",
        version=__version__,
        description=DESCRIPTION,
        docs_url=None,
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
    )
    for resource in (
        checks,
        cells,
        collections,
        features,
        structures,
        comparisons,
        invariants,
        atoms,
        molecules,
        reconstructions,
        scans,
        reviews,
        holds,
        maps,
        properties,
        jobs,
        about,
    ):
        app.include_router(
            resource.router, dependencies=[Depends(refuse_repeats)], responses=PROBLEMS
        )
    app.include_router(health.router, responses=PROBLEMS)
    return app


def create_app(
    service: Service, dispatcher: Dispatcher, is_stopping: Callable[[], bool], is_private: bool
) -> FastAPI:
    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        job_waiters, upkeep = JobWaiters(), Upkeep(service, dispatcher)
        smiles = SmilesProcesses(service.settings.max_smiles_seconds)
        app.state.runtime = Runtime(
            service, dispatcher, job_waiters, is_stopping, is_private, smiles
        )
        dispatcher.start(job_waiters.tell)
        upkeep.start()
        yield
        await run_in_threadpool(upkeep.stop)
        await run_in_threadpool(dispatcher.stop)
        await run_in_threadpool(smiles.stop)
        service.close()

    app = describe_api()
    app.router.lifespan_context = lifespan
    app.state.metrics = Metrics()
    add_page(app)
    add_problem_handlers(app)
    if not is_private:
        app.add_middleware(LoopbackGuard, keys_in_use=keys_are_in_use(service))
    app.add_middleware(Observer, metrics=app.state.metrics)
    return app
