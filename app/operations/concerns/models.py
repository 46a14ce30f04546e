"""A concern, as results give it."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, get_args

from pydantic import BaseModel, Field

from app.service.results import DIGEST, Changed

Level = Literal["alert", "note"]
Alert = Literal[
    "same_reflections",
    "same_coordinates",
    "bonds_unchanged",
    "bonds_scaled",
    "retracted",
    "labels_disagree",
]
Kind = Literal[Alert, "isomorph", "redetermination", "missed_symmetry"]
GRAVEST_FIRST: tuple[Kind, ...] = get_args(Kind)
CONCERNS = "What a curator should be told, gravest first."


def _is_none(value: object) -> bool:
    return value is None


class Concern(BaseModel):
    kind: Kind = Field(description="More kinds may come.")
    level: Level = Field(description="An alert needs an answer. No more values will come.")
    summary: str = Field(description="What was seen, with its figures, in one sentence.")
    collection: str | None = Field(None, description="If it is of an entry.", exclude_if=_is_none)
    id: str | None = Field(None, exclude_if=_is_none)
    digest: str | None = Field(None, description=DIGEST, exclude_if=_is_none)
    changed: Changed = None


def level_of(kind: Kind) -> Level:
    return "alert" if kind in get_args(Alert) else "note"


def gravest_first(concerns: Iterable[Concern]) -> list[Concern]:
    """Those of one kind keep their order."""
    return sorted(concerns, key=lambda concern: GRAVEST_FIRST.index(concern.kind))


def concern_cells(concerns: Sequence[Mapping[str, Any]]) -> dict[str, str | None]:
    """For a table: the kinds of the `alerts`, and the sentences of all `concerns`."""
    alerts = dict.fromkeys(each["kind"] for each in concerns if each["level"] == "alert")
    sentences = " ".join(each["summary"] for each in concerns)
    return {"alerts": " ".join(alerts) or None, "concerns": sentences or None}
