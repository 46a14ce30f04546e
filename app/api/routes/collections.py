from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query, Request, Response
from pydantic import BaseModel
from starlette.concurrency import run_in_threadpool

from app import options
from app.api.context import Admin, InScope, Reader, Running, Writer
from app.api.json_bodies import json_body, received_json
from app.api.schemas import STILL_RUNNING, ImportJob, NoOptions, Uploading
from app.api.uploads import received_files, upload_body
from app.api.waiting import answer_with_job, run_job
from app.operations.collections import catalogue
from app.operations.collections.models import CollectionInfo
from app.operations.imports.models import ImportOptions
from app.service.options import Options, field
from app.service.results import Source

router = APIRouter(prefix="/v1/collections", tags=["Collections"])

LONGEST_SOURCE = 12_000
"""Characters of its URL and its filter."""


class CollectionList(BaseModel):
    collections: list[CollectionInfo]


class CollectionQuery(Options):
    origin: options.CollectionOrigin | None = field(options.COLLECTION_ORIGIN)


class ImportQuery(Uploading, ImportOptions):
    create: bool = field(options.CREATE)

    def job_options(self) -> dict[str, Any]:
        return self.model_dump(include=set(ImportOptions.model_fields))


@router.get("")
def list_collections(runtime: Running, caller: Reader, _: NoOptions) -> CollectionList:
    """The collections that you may read."""
    return CollectionList(collections=catalogue.list_collections(runtime.service, caller.scope))


@router.put("/{name}", responses={201: {"model": CollectionInfo, "description": "Created."}})
def create_collection(
    runtime: Running,
    caller: Writer,
    name: InScope,
    response: Response,
    query: Annotated[CollectionQuery, Query()],
) -> CollectionInfo:
    """Make an empty collection. One that exists is left as it is, but for its `origin`."""
    collection, created = catalogue.ensure_collection(runtime.service, name)
    response.status_code = 201 if created else 200
    return (
        catalogue.state_origin(runtime.service, name, query.origin) if query.origin else collection
    )


@router.get("/{name}")
def get_collection(runtime: Running, name: InScope, _: NoOptions) -> CollectionInfo:
    """A collection's size and revision."""
    return catalogue.get_collection(runtime.service, name)


async def _source(request: Request, _: Writer) -> Source:
    example = '{"kind": "folder"}'
    return await received_json(request, Source, LONGEST_SOURCE, "A source", example)


@router.put("/{name}/source", openapi_extra=json_body(Source))
def record_source(
    runtime: Running,
    caller: Writer,
    name: InScope,
    source: Annotated[Source, Depends(_source)],
    _: NoOptions,
) -> CollectionInfo:
    """Say where a collection is synced from, as `xtalike sync` does. Nothing is fetched."""
    return catalogue.record_source(runtime.service, name, source)


@router.delete("/{name}", status_code=204)
def delete_collection(runtime: Running, caller: Admin, name: InScope, _: NoOptions) -> None:
    """Delete a collection and all its entries, for good."""
    catalogue.delete_collection(runtime.service, name)


@router.post(
    "/{name}/imports",
    response_model=ImportJob,
    responses=STILL_RUNNING,
    openapi_extra=upload_body(),
)
async def import_structures(
    request: Request,
    runtime: Running,
    caller: Writer,
    name: InScope,
    query: Annotated[ImportQuery, Query()],
) -> Response:
    """Load a file or an archive. Files that cannot be used are listed, and the rest are kept."""
    service, created = runtime.service, False
    if not query.create:
        await run_in_threadpool(catalogue.get_collection, service, name)
    async with received_files(request, runtime, caller, query.filename) as files:
        if query.create:
            _, created = await run_in_threadpool(catalogue.ensure_collection, service, name)
        job = await run_job(
            runtime, caller, "import", query, files, collection=name, created=created
        )
    return answer_with_job(job)
