"""The shapes that exist only over HTTP: jobs, problems and the options of a request."""

from datetime import datetime
from typing import Annotated, Any, Generic, Literal, TypeVar

from fastapi import Query
from pydantic import BaseModel, ConfigDict, Field, model_validator

from app import options
from app.jobs.history import KEPT, MAY_CHANGE, SHARED
from app.operations.atoms.models import AtomsResult, StructureAtoms
from app.operations.cells.models import CellsResult
from app.operations.checks.models import CheckResult
from app.operations.comparisons.models import Comparison
from app.operations.deposits.models import Deposit
from app.operations.holds.models import Hold
from app.operations.imports.models import ImportResult
from app.operations.invariants.models import InvariantsResult, StoredInvariants
from app.operations.maps.models import MapResult
from app.operations.neighbors.models import NeighborsResult
from app.operations.properties.models import PropertiesResult
from app.operations.reconstructions.models import ReconstructionResult
from app.operations.scans.models import ScanResult
from app.service.options import NO_CONTROL, Options, field

Result = TypeVar("Result")


class ProblemDocument(BaseModel):
    """RFC 9457. Some types add members, such as `failures` or `matches`."""

    model_config = ConfigDict(extra="allow")

    type: str = Field(examples=["urn:xtalike:problem:unreadable-structure"])
    title: str = Field(examples=["No usable structure"])
    status: int = Field(examples=[422])
    detail: str = Field(description="What to fix.")


class Progress(BaseModel):
    done: int = Field(examples=[1])
    total: int | None = Field(description="Null until it is known.", examples=[1])


class Job(BaseModel, Generic[Result]):
    id: str = Field(examples=["3f2b8c1e9a7d4e0f8b6a5c4d3e2f1a0b"])
    kind: str = Field(examples=["check"])
    status: Literal["queued", "running", "succeeded", "failed"] = Field(examples=["succeeded"])
    progress: Progress
    error: ProblemDocument | None = Field(examples=[None])
    result: Result | None
    created_at: datetime
    finished_at: datetime | None
    kept: bool = Field(False, description=KEPT)
    shared: bool = Field(False, description=SHARED)
    may_change: bool = Field(True, description=MAY_CHANGE)
    shared_within: list[str] | None = Field(
        None, description="If shared, a key sees it that may read all of these; with none, any key."
    )


class CheckJob(Job[CheckResult]):
    pass


class ImportJob(Job[ImportResult]):
    pass


class ComparisonJob(Job[Comparison]):
    pass


class InvariantsJob(Job[InvariantsResult]):
    pass


class ReconstructionJob(Job[ReconstructionResult]):
    pass


class ScanJob(Job[ScanResult]):
    pass


class MapJob(Job[MapResult]):
    pass


class PropertiesJob(Job[PropertiesResult]):
    pass


class AnyJob(
    Job[
        CheckResult
        | AtomsResult
        | StructureAtoms
        | ImportResult
        | Comparison
        | InvariantsResult
        | ReconstructionResult
        | ScanResult
        | MapResult
        | PropertiesResult
        | Deposit
        | Hold
        | NeighborsResult
        | CellsResult
        | StoredInvariants
    ]
):
    pass


class Waiting(Options):
    wait: float = field(options.WAIT)

    @model_validator(mode="before")
    @classmethod
    def _empty_is_null(cls, values: dict[str, Any]) -> dict[str, Any]:
        """That is how some HTTP clients write a null of a result's `parameters` in a query."""
        nullable = [name for name, field in cls.model_fields.items() if field.default is None]
        return values | {name: None for name in nullable if values.get(name) == ""}

    def job_options(self) -> dict[str, Any]:
        """Without those that concern only this request."""
        return self.model_dump(exclude={"wait", "filename", "a_id", "b_id"})


class Searching(Waiting):
    k: int | None = Field(
        None, description="Only the service's own, as a result's `parameters` state it."
    )

    def job_options(self) -> dict[str, Any]:
        return {name: value for name, value in super().job_options().items() if name != "k"}


class Uploading(Waiting):
    filename: str | None = Field(None, description=options.FILENAME.help, pattern=NO_CONTROL)


NoOptions = Annotated[Options, Query()]

PROBLEM_TYPE = "application/problem+json"
PROBLEMS: dict[int | str, dict[str, Any]] = {
    status: {
        "description": description,
        "content": {PROBLEM_TYPE: {"schema": {"$ref": "#/components/schemas/ProblemDocument"}}},
    }
    for status, description in {
        "4XX": "The request is at fault; `detail` says what to fix.",
        "5XX": "The service is at fault.",
    }.items()
}
STILL_RUNNING: dict[int | str, dict[str, Any]] = {
    202: {"model": AnyJob, "description": "Not done within `wait`. Follow `Location`."}
}
