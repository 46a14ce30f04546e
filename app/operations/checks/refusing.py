"""What the deposition gate and the exit code of a check may be asked to refuse besides a match."""

from collections.abc import Mapping
from typing import Any, Self

from pydantic import field_validator, model_validator

from app import options
from app.errors import InvalidRequest
from app.options import Refusable
from app.service.options import AlignmentOptions, field


class RefusingOptions(AlignmentOptions):
    """The kinds of finding to refuse. A kind of material can be refused only with `align`."""

    refuse: list[Refusable] = field(options.REFUSE)

    @field_validator("refuse", mode="before")
    @classmethod
    def _split_at_commas(cls, listed: list[str]) -> list[str]:
        return list(dict.fromkeys(kind.strip() for text in listed for kind in text.split(",")))

    @model_validator(mode="after")
    def _looks_for_what_it_refuses(self) -> Self:
        materials = [kind for kind in self.refuse if kind not in ("implausible", "alert")]
        if materials and not self.align:
            raise InvalidRequest(
                f"refuse={materials[0]} needs an alignment, which align=false turns off. Leave "
                "out one of the two."
            )
        return self

    def refused_in(self, summary: Mapping[str, Any]) -> dict[Refusable, int]:
        """How many structures a check's summary counts of each refused kind, where it has any.

        A summary has these counts even if the rows are paged.
        """
        counts = {**(summary.get("materials") or {}), "implausible": summary.get("implausible")}
        counts |= {"alert": summary.get("alerts"), "isomorph": summary.get("isomorphs")}
        if unknown := [kind for kind in self.refuse if counts.get(kind) is None]:
            raise InvalidRequest(
                f"The service is too old to tell what is {unknown[0]}. Upgrade it."
            )
        return {kind: counts[kind] for kind in self.refuse if counts[kind]}
