"""How collections and entries are described."""

from datetime import datetime

from pydantic import BaseModel, Field

from app.options import Origin
from app.service.results import (
    DIGEST,
    Cause,
    Details,
    FileFailure,
    RecordedSource,
    StoredComponent,
)


class CollectionInfo(BaseModel):
    name: str = Field(examples=["mp"])
    size: int = Field(examples=[154925])
    revision: int = Field(description="Counts the changes.", examples=[12])
    source: RecordedSource = None
    origin: Origin | None = Field(
        None,
        description="Only if stated: it holds for each entry with none of its own.",
        exclude_if=lambda origin: origin is None,
    )


class Structure(Details):
    collection: str = Field(examples=["mp"])
    id: str = Field(examples=["mp-22862"])
    digest: str | None = Field(None, description=DIGEST)
    file: str = Field(description="The name that it was uploaded under.")
    formula: str = Field(examples=["NaCl"])
    atoms: int
    elements: list[str]
    warnings: list[str]
    added_at: datetime


class StructurePage(BaseModel):
    structures: list[Structure]
    next: str | None = Field(description="Pass as `after` for the next page; null on the last.")


class StructureWithProperties(Structure):
    components: list[StoredComponent] = Field(
        [], description="Its molecules, ions and frameworks. Its `atoms` give their SMILES."
    )
    properties: dict[str, float | str] = Field(
        description="The values that users have loaded for it.", examples=[{"energy": 0.642}]
    )


class FailurePage(BaseModel):
    failures: list[FileFailure]
    total: int = Field(description="Those of the `cause` asked for.")
    next: int | None = Field(description="Pass as `offset` for the next page; null on the last.")
    causes: dict[Cause, int] = Field(description="How many there are of each.")
    unlisted: int = Field(description="Further failures, which the import only counted.")
