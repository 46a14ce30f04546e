"""What a deposit takes and gives."""

from typing import Literal, Self

from pydantic import Field, model_validator

from app import options
from app.errors import InvalidRequest
from app.operations.checks.models import CheckResult, JudgingOptions
from app.operations.checks.refusing import RefusingOptions
from app.operations.collections.models import Structure
from app.options import OnMatch, Origin
from app.service.options import CollectionName, field


class DepositOptions(RefusingOptions, JudgingOptions):
    on_match: OnMatch = field(options.ON_MATCH)
    allow_known_form: bool = field(options.ALLOW_KNOWN_FORM)
    hold: CollectionName | None = field(options.HOLD)
    allow_isomorph: bool = field(options.ALLOW_ISOMORPH)
    replace: bool = Field(True, description=options.REPLACE.help)
    origin: Origin | None = field(options.STATED_ORIGIN)

    @model_validator(mode="after")
    def _refuses_only_at_the_gate(self) -> Self:
        for name in ("refuse", "hold"):
            if getattr(self, name) and self.on_match != "reject":
                raise InvalidRequest(
                    f"{name} needs on_match=reject, since without it nothing is checked. Add "
                    f"on_match=reject, or leave out {name}."
                )
        return self


class Deposit(Structure):
    outcome: Literal["added", "replaced", "unchanged"]
    check: CheckResult | None = Field(description="What `on_match=reject` found.")
