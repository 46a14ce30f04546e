from typing import Annotated, Literal

from fastapi import APIRouter, Depends, Query, Request, Response
from pydantic import Field

from app.api.context import JobId, Reader, Running, Writer
from app.api.json_bodies import json_body, received_json
from app.api.paging import EXPORTS, PageQuery, download
from app.errors import InvalidRequest
from app.operations.reviews import deciding, reading
from app.operations.reviews.models import (
    LONGEST_NOTE,
    Decided,
    ReviewPage,
    ReviewWithHistory,
    Ruling,
    Seen,
)
from app.operations.scans.pages import FinishedScan
from app.service.options import CollectionName, Options, parse_reference

router = APIRouter(tags=["Reviews"])

ENTRY = "An entry, as `collection/id`. The two may come in either order."
GROUP = "/v1/scans/{id}/groups/{group}/review"
RULING = json_body(Ruling)


class PairQuery(Options):
    a_id: str = Field(description=ENTRY, examples=["demo/AB_cF8_225_a_b"])
    b_id: str = Field(description=ENTRY, examples=["demo/AB_cF8_216_c_a"])


class DecisionQuery(Seen, PairQuery):
    pass


class WithdrawalQuery(PairQuery):
    seen: int | None = Field(None, ge=0, description=Seen.model_fields["seen"].description)
    restore: int = Field(
        0,
        ge=0,
        description="To undo: the record of the pair's history, from 1 for its oldest, that then "
        "stands again under its own reviewer's name.",
    )


class ReviewsQuery(PageQuery):
    a_id: str | None = Field(None, description=ENTRY)
    b_id: str | None = Field(None, description=ENTRY)
    collections: list[CollectionName] = Field([], description="Only pairs with an entry of these.")
    entry: str | None = Field(None, description="Only pairs with this entry, as `collection/id`.")
    decision: Literal["duplicate", "distinct"] | None = None
    history: bool = Field(False, description="Also those that lapsed or were superseded.")


class ReopeningQuery(Options):
    seen: int | None = Field(None, ge=0, description="Refuse unless just this many are decided.")


class GroupQuery(Options):
    replace: bool = Field(False, description="Also overrule the pairs that have a decision.")


async def _ruling(request: Request, _: Writer) -> Ruling:
    example = '{"decision": "duplicate", "note": "..."}'
    return await received_json(request, Ruling, LONGEST_NOTE, "A note", example)


SentRuling = Annotated[Ruling, Depends(_ruling)]


@router.put("/v1/reviews", openapi_extra=RULING)
def decide_pair(
    runtime: Running, caller: Writer, ruling: SentRuling, query: Annotated[DecisionQuery, Query()]
) -> ReviewWithHistory:
    """Decide whether two entries are duplicates. It holds until the content of either changes."""
    a, b = parse_reference(query.a_id), parse_reference(query.b_id)
    return deciding.decide(runtime.service, caller, a, b, ruling, query)


@router.get("/v1/reviews", response_model=ReviewPage | ReviewWithHistory, responses=EXPORTS)
def get_reviews(
    runtime: Running, caller: Reader, query: Annotated[ReviewsQuery, Query()]
) -> ReviewPage | ReviewWithHistory | Response:
    """The decisions that stand, newest first.

    With `a_id` and `b_id`, that on one pair. If none stands, the 404 has the pair's `history`.
    With `history=true` as well, a list of all that pair's decisions, which may be empty.
    """
    if query.a_id is not None or query.b_id is not None:
        if not (query.a_id and query.b_id) or query != ReviewsQuery(
            a_id=query.a_id, b_id=query.b_id, history=query.history
        ):
            raise InvalidRequest(
                "For one pair, give both a_id and b_id, and no other option but history."
            )
        a, b = parse_reference(query.a_id), parse_reference(query.b_id)
        read = reading.get_history if query.history else reading.get_review
        return read(runtime.service, caller, a, b)
    entry = None if query.entry is None else parse_reference(query.entry)
    reviews = reading.Reviews(
        runtime.service, caller, query.collections, query.decision, query.history, entry
    )
    if query.format == "json":
        return reviews.page(query.offset, query.limit)
    return download("reviews", query.format, reviews.export(query.format))


@router.delete("/v1/reviews", status_code=204)
def reopen_pair(
    runtime: Running, caller: Writer, query: Annotated[WithdrawalQuery, Query()]
) -> None:
    """Take a decision back. It stays in the pair's history."""
    a, b = parse_reference(query.a_id), parse_reference(query.b_id)
    deciding.withdraw(runtime.service, caller, a, b, query.seen, query.restore)


@router.put(GROUP, openapi_extra=RULING)
def decide_group(
    runtime: Running,
    caller: Writer,
    id: JobId,
    group: int,
    ruling: SentRuling,
    query: Annotated[GroupQuery, Query()],
) -> Decided:
    """Give one decision to every open pair that the scan found in a group.

    A pair is skipped if an entry has changed since the scan.
    """
    pairs = FinishedScan(runtime.service, caller, id).pairs_of_group(group)
    return deciding.decide_all(runtime.service, caller, pairs, ruling, query.replace)


@router.delete(GROUP)
def reopen_group(
    runtime: Running,
    caller: Writer,
    id: JobId,
    group: int,
    query: Annotated[ReopeningQuery, Query()],
) -> Decided:
    """Take back the decisions on all pairs of a group."""
    pairs = FinishedScan(runtime.service, caller, id).pairs_of_group(group)
    return deciding.decide_all(runtime.service, caller, pairs, None, True, query.seen)
