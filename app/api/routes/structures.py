from typing import Annotated
from urllib.parse import quote

import orjson
from fastapi import APIRouter, Query, Request, Response
from pydantic import Field
from starlette.concurrency import run_in_threadpool

from app import options
from app.api.context import EntryInScope, InScope, Reader, Running, Writer
from app.api.paging import ORIGINAL, original_download
from app.api.schemas import STILL_RUNNING, NoOptions, Searching, Uploading, Waiting
from app.api.uploads import received_files, upload_body
from app.api.waiting import answer_with_result, run_job
from app.operations.collections import catalogue
from app.operations.collections.models import StructurePage, StructureWithProperties
from app.operations.deposits.models import Deposit, DepositOptions
from app.operations.invariants.models import InvariantOptions, StoredInvariants
from app.operations.neighbors.models import NeighborsResult
from app.service.options import Options, SearchOptions, StructureId
from app.service.uploads import require_k

router = APIRouter(prefix="/v1/collections/{name}/structures", tags=["Structures"])


class PageQuery(Options):
    id_contains: StructureId | None = Field(None, description="Only ids with this, in any case.")
    text: list[StructureId] = Field(
        [], description="Only entries with each of these words in their id, name, authors or DOI."
    )
    formula: str | None = Field(
        None, description="Only this composition, in any order or multiple.", max_length=500
    )
    elements: list[str] = Field([], description="Only entries with all of these, as in `Na,Cl`.")
    system: list[str] = Field([], description="Only entries with no elements but these.")
    space_group: StructureId | None = Field(
        None, description="Only entries whose file states it, in any setting: a symbol or number."
    )
    warnings: bool | None = Field(None, description="Only entries with warnings, or without.")
    smiles: str | None = Field(
        None,
        description="Only entries that hold this molecule, or each of several, whatever its "
        "stereochemistry and the protons on its nitrogen and oxygen.",
        max_length=options.LONGEST_SMILES,
    )
    limit: int = Field(100, ge=1, le=10_000, description="Entries on a page.")
    after: StructureId | None = Field(None, description="The `next` of the page before.")


class DeletionQuery(Options):
    digest: str | None = Field(None, max_length=64, description="Refuse unless it still has this.")


class DepositQuery(Searching, Uploading, DepositOptions):
    pass


class NeighborsQuery(Searching, SearchOptions):
    pass


class StoredInvariantsQuery(Waiting, InvariantOptions):
    pass


@router.get("")
async def list_structures(
    runtime: Running, name: InScope, query: Annotated[PageQuery, Query()]
) -> StructurePage:
    """A page of entries, in order of id."""
    holding = (
        () if query.smiles is None else await runtime.smiles.run("molecules_named", query.smiles)
    )
    filters = query.model_dump(exclude={"smiles"})
    return await run_in_threadpool(
        catalogue.list_structures, runtime.service, name, holding=holding, **filters
    )


@router.put(
    "/{id}",
    response_model=Deposit,
    responses={201: {"model": Deposit, "description": "Added."}, **STILL_RUNNING},
    openapi_extra=upload_body(),
)
async def deposit_structure(
    request: Request,
    runtime: Running,
    caller: Writer,
    entry: EntryInScope,
    query: Annotated[DepositQuery, Query()],
) -> Response:
    """Store one structure. With `on_match=reject`: 201, or 409 with the `matches`.

    With `hold`, what is not stored is kept in that collection, and the 409 has its `held`.
    """
    for name in filter(None, (entry.collection, query.hold)):
        caller.require_collection(name)
        await run_in_threadpool(catalogue.get_collection, runtime.service, name)
    async with received_files(request, runtime, caller, query.filename) as files:
        job = await run_job(runtime, caller, "deposit", query, files, entry=entry.model_dump())
    response = answer_with_result(job)
    if job.result and orjson.loads(job.result)["outcome"] == "added":
        response.status_code = 201
        path = router.prefix.format(name=entry.collection)
        response.headers["Location"] = f"{path}/{quote(entry.id, safe='')}"
    return response


@router.get("/{id}")
def get_structure(runtime: Running, entry: EntryInScope, _: NoOptions) -> StructureWithProperties:
    """What is known of one entry."""
    return catalogue.get_structure(runtime.service, entry)


@router.delete("/{id}", status_code=204)
def delete_structure(
    runtime: Running, caller: Writer, entry: EntryInScope, query: Annotated[DeletionQuery, Query()]
) -> None:
    """Delete one entry."""
    catalogue.delete_structure(runtime.service, entry, query.digest)


@router.get("/{id}/neighbors", response_model=NeighborsResult, responses=STILL_RUNNING)
async def get_neighbors(
    runtime: Running, caller: Reader, entry: EntryInScope, query: Annotated[NeighborsQuery, Query()]
) -> Response:
    """The exact nearest neighbours of an entry, without the entry itself."""
    job = await run_job(runtime, caller, "neighbors", query, entry=entry.model_dump())
    return answer_with_result(job)


@router.get("/{id}/cif", response_class=Response, responses=ORIGINAL)
def get_original(runtime: Running, entry: EntryInScope, _: NoOptions) -> Response:
    """The original text, byte for byte. From a file of several structures, this one's part."""
    original = catalogue.get_original(runtime.service, entry)
    return original_download(original.name, original.data)


@router.get("/{id}/invariants", response_model=StoredInvariants, responses=STILL_RUNNING)
async def get_invariants(
    runtime: Running,
    caller: Reader,
    entry: EntryInScope,
    query: Annotated[StoredInvariantsQuery, Query()],
) -> Response:
    """The invariants of an entry."""
    require_k(query.columns, runtime.service.settings)
    job = await run_job(runtime, caller, "stored_invariants", query, entry=entry.model_dump())
    return answer_with_result(job)
