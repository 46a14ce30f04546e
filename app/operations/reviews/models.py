"""What a review takes and gives."""

from datetime import datetime
from typing import Literal, Self

from pydantic import BaseModel, Field, field_validator, model_validator
from pydantic_core import PydanticCustomError

from app import options
from app.errors import InvalidRequest
from app.service.options import NO_CONTROL, Options, Reference, parse_reference
from app.store.reviews import Decision, Status

LONGEST_NOTE = 10_000
_DIGEST_SEEN = "Refuse unless `{}_id` still has this `digest`."


class Reasoned(Options):
    reason: str | None = Field(
        None, description=options.REASON.help, pattern=NO_CONTROL, max_length=100
    )
    note: str = Field("", max_length=LONGEST_NOTE, examples=["One data set, refined twice."])

    @field_validator("note", mode="before")
    @classmethod
    def _can_be_stored(cls, note: object) -> object:
        if isinstance(note, str) and "\0" in note:
            raise PydanticCustomError("note", "must not hold a null character")
        return "" if note is None else note


class Ruling(Reasoned):
    """Confirming the decision that stands keeps each field that is not given."""

    decision: Literal["duplicate", "distinct"]
    keep: str | None = Field(
        None, description="Of duplicates, the one to keep, as `collection/id`. Nothing is deleted."
    )

    @model_validator(mode="after")
    def _keeps_one_of_duplicates(self) -> Self:
        if self.keep is not None and parse_reference(self.keep) and self.decision != "duplicate":
            raise InvalidRequest(
                "keep goes with the decision duplicate. Distinct entries both stay."
            )
        return self


class Seen(Options):
    """What the curator was looking at. If that has changed, nothing is stored."""

    a_digest: str | None = Field(None, max_length=64, description=_DIGEST_SEEN.format("a"))
    b_digest: str | None = Field(None, max_length=64, description=_DIGEST_SEEN.format("b"))
    seen: int | None = Field(
        None,
        ge=0,
        description="Refuse unless the pair's history has this many records, as when you read it.",
    )


class Review(BaseModel):
    a: Reference = Field(description="The first of the two by collection, then id.")
    b: Reference
    decision: Decision = Field(description="`open`, in a history, takes the one before it back.")
    reason: str | None = None
    note: str
    keep: str | None = Field(None, description="The entry to keep, as `collection/id`.")
    reviewer: str | None = Field(description="The name of the key. Null before there were keys.")
    reviewer_key: str | None = Field(description="Its id.", examples=["xk_1a2b3c4d"])
    decided_at: datetime
    status: Status = Field(
        description="`lapsed`: an entry now holds other content. `superseded`: by a later decision."
    )


class ReviewWithHistory(Review):
    history: list[Review] = Field(description="The earlier decisions on this pair, newest first.")


class ReviewPage(BaseModel):
    reviews: list[Review] = Field(description="Newest first.")
    total: int
    next: int | None = Field(description="Pass as `offset` for the next page; null on the last.")


class Decided(BaseModel):
    decided: int = Field(description="Pairs whose decision was recorded or taken back.")
    skipped: int = Field(description="Pairs left as they were.")
    changed: int = Field(0, description="Of those, the ones with an entry that has changed since.")
