"""A held deposition, and a ruling on it."""

from datetime import datetime
from typing import Literal, Self

from pydantic import BaseModel, Field, model_validator

from app.errors import InvalidRequest
from app.operations.concerns.models import CONCERNS, GRAVEST_FIRST, Concern
from app.operations.reviews.models import Reasoned
from app.options import Refusable
from app.service.options import Reference, StructureId
from app.service.results import DIGEST, EntryFacts, Identity
from app.store.holds import Status


class Resembled(EntryFacts):
    summary: str = Field(description="How the deposition differs from it, in one sentence.")


class Grounds(Identity):
    """What was deposited, and why it was held."""

    file: str
    formula: str = Field(examples=["NaCl"])
    concerns: list[Concern] = Field(description=CONCERNS)
    matches: list[Resembled] = Field(description="The entries that it matches, or is made from.")
    refused: list[Refusable] = Field(description="The kinds named in `refuse` that it is of.")
    implausible: list[str]
    warnings: list[str] = Field(description="The reader's doubts, and damage to its reflections.")
    turned_away_as: str | None = Field(
        None, description="The id under which the very same file was turned away before."
    )

    @property
    def gravity(self) -> int:
        """Alerts by their kind, then matches, and then the rest."""
        alerts = [GRAVEST_FIRST.index(c.kind) for c in self.concerns if c.level == "alert"]
        return min(alerts, default=len(GRAVEST_FIRST) + (not self.matches))

    @property
    def entries(self) -> list[tuple[str, str, str | None]]:
        """The collection, id and digest of each that it names, the gravest first."""
        alerts = [each for each in self.concerns if each.level == "alert"]
        named: list[Concern | Resembled] = [*alerts, *self.matches, *self.concerns]
        return list(
            dict.fromkeys((e.collection, e.id, e.digest) for e in named if e.collection and e.id)
        )


class Hold(Grounds):
    collection: str = Field(description="Where it is held.", examples=["held"])
    id: str = Field(description="Its id there, which no other deposition ever gets.")
    digest: str = Field(description=DIGEST)
    target: Reference = Field(description="Where it was sent.")
    beside: Reference | None = Field(description="The entry to compare it with first.")
    withheld: int = Field(description="Entries that it resembles, and that you may not read.")
    depositor: str | None = Field(description="The name of the key that sent it.")
    held_at: datetime
    status: Status = Field(description="No more values will come.")
    reason: str | None
    note: str
    reviewer: str | None = Field(description="The name of the key that ruled on it.")
    decided_at: datetime | None


class HoldPage(BaseModel):
    holds: list[Hold]
    total: int
    next: int | None = Field(description="Pass as `offset` for the next page; null on the last.")


class HoldRuling(Reasoned):
    decision: Literal["admit", "turn_away"]
    id: StructureId | None = Field(None, description="To admit it under another id than it had.")

    @model_validator(mode="after")
    def _names_only_what_it_admits(self) -> Self:
        if self.id is not None and (self.decision != "admit" or "/" in self.id):
            raise InvalidRequest("id goes with the decision admit, and holds no slash.")
        return self
