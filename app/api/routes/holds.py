from typing import Annotated

from fastapi import APIRouter, Depends, Query, Request, Response
from fastapi.responses import PlainTextResponse
from pydantic import Field
from starlette.concurrency import run_in_threadpool

from app import options
from app.api.context import EntryInScope, Reader, Running, Writer
from app.api.json_bodies import json_body, received_json
from app.api.paging import ORIGINAL, original_download
from app.api.schemas import STILL_RUNNING, NoOptions, Waiting
from app.api.waiting import answer_with_result, run_job
from app.operations.holds import records
from app.operations.holds.models import Hold, HoldPage, HoldRuling
from app.operations.holds.report import depositor_report
from app.operations.holds.ruling import turn_away
from app.operations.reviews.models import LONGEST_NOTE
from app.service.options import CollectionName, Options, field
from app.store.holds import Status

router = APIRouter(prefix="/v1/holds", tags=["Holds"])


class HoldsQuery(Options):
    collections: list[CollectionName] = Field([], description="Only those held in one of these.")
    status: Status = Field("held", description="`held` are those that wait for a ruling.")
    offset: int = Field(0, ge=0, description="The `next` of the page before.")
    limit: int = Field(100, ge=1, le=1000, description="Items on a page.")


class ReportQuery(Options):
    disclose: list[CollectionName] = field(options.DISCLOSE)


async def _ruling(request: Request, _: Writer) -> HoldRuling:
    example = '{"decision": "admit", "reason": "isomorph", "note": "..."}'
    return await received_json(request, HoldRuling, LONGEST_NOTE, "A note", example)


@router.get("")
def list_holds(runtime: Running, caller: Reader, query: Annotated[HoldsQuery, Query()]) -> HoldPage:
    """The depositions that wait, gravest and then oldest first; or those ruled on, newest first."""
    return records.list_holds(runtime.service, caller.scope, **dict(query))


@router.get("/{name}/{id}")
def get_hold(runtime: Running, caller: Reader, held: EntryInScope, _: NoOptions) -> Hold:
    """One deposition, by the `held` of its refusal: why it was held, and any ruling."""
    return records.get_hold(runtime.service, caller.scope, held)


@router.get("/{name}/{id}/report", response_class=PlainTextResponse)
def get_report(
    runtime: Running, caller: Reader, held: EntryInScope, query: Annotated[ReportQuery, Query()]
) -> str:
    """A letter for its depositor. It names no entry under embargo, and no reason or note."""
    return depositor_report(runtime.service, caller.scope, held, query.disclose)


@router.get("/{name}/{id}/cif", response_class=Response, responses=ORIGINAL)
def get_held_original(
    runtime: Running, caller: Reader, held: EntryInScope, _: NoOptions
) -> Response:
    """The file as it was deposited, whatever the ruling."""
    _record, original = records.held_original(runtime.service, caller.scope, held)
    return original_download(f"{held.id}.cif", original.data)


@router.put(
    "/{name}/{id}/ruling",
    response_model=Hold,
    responses=STILL_RUNNING,
    openapi_extra=json_body(HoldRuling),
)
async def rule_on_hold(
    runtime: Running,
    caller: Writer,
    held: EntryInScope,
    ruling: Annotated[HoldRuling, Depends(_ruling)],
    query: Annotated[Waiting, Query()],
) -> Hold | Response:
    """Admit it to its target, or turn it away.

    Admitting checks it again. If it then resembles an entry that is not on its record, that is
    added to the record, and the answer is 409 `overtaken`.
    """
    if ruling.decision == "turn_away":
        return await run_in_threadpool(turn_away, runtime.service, caller, held, ruling)
    job = await run_job(
        runtime, caller, "admission", query, entry=held.model_dump(), ruling=ruling.model_dump()
    )
    return answer_with_result(job)
