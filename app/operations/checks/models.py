"""What a check takes and gives."""

from typing import Any, Literal

from pydantic import BaseModel, Field

from app import options
from app.operations.cells.models import CellMatch
from app.operations.comparisons.models import (
    DerivedFrom,
    Explanation,
    PackingOverlay,
    RelationReport,
)
from app.operations.concerns.models import CONCERNS, Concern
from app.options import Points
from app.service.options import AlignmentOptions, SearchOptions, field
from app.service.results import (
    Component,
    EntryFacts,
    FileFailure,
    FilteredParameters,
    NamedEntry,
    Neighbor,
    NeighborList,
    Searched,
    Summary,
)

Verdict = Literal["duplicate", "near_duplicate", "known_form", "novel"]
Material = Literal["known", "distorted", "ordering", "substituted", "new", "undecided"]
CompoundAnswer = Literal["known", "related", "new"]
Document = dict[str, Any]
"""A model as plain JSON values. Rows travel in this form, or one core would have to validate
all."""
INPUT = "The number of its file in the upload, from 0, with archives unpacked."


class JudgingOptions(SearchOptions, AlignmentOptions):
    """What a check and the deposition gate share."""


class CheckOptions(JudgingOptions):
    neighbors: int = field(options.CHECK_NEIGHBORS)
    paged: bool = field(options.PAGED)


class CheckParameters(FilteredParameters):
    align: bool = False
    max_strain: float | None = None
    max_shift: float | None = None


class Finding(BaseModel):
    answer: str | None = Field(
        None,
        description="All that was found, in one sentence for people. Its words may change.",
        examples=["A new form of CuO, of which mp holds nine."],
    )
    verdict: Verdict | None = Field(description="Null if `nothing_searched`.")
    novelty: float | None = Field(
        description="The distance to the nearest entry.", examples=[0.004]
    )
    material: Material | None = Field(
        None, description="Null with `align=false`, or if `nothing_searched`."
    )


class Reviewed(BaseModel):
    confirmed_duplicates: list[NamedEntry] = Field(
        [], description="Entries that a curator has ruled duplicates of this one: the first 10."
    )


class Relative(EntryFacts, Reviewed, RelationReport):
    """In its alignment, `a` is the upload and `b` the entry."""


class Kin(EntryFacts):
    summary: str = Field(description="How it differs from the upload, in one sentence.")
    overlay: PackingOverlay | None = Field(None, description="Of another packing.")


class Match(Reviewed, Explanation, Neighbor):
    points: Points = Field(description="The points by which it matches.")


class CheckedStructure(NeighborList, Finding, Summary):
    file: str = Field(examples=["rock-salt.cif"])
    input: int = Field(0, description=INPUT)
    implausible: list[str] = Field(
        [], description="Why it cannot be a crystal, in a sentence for each reason. Empty if sound."
    )
    concerns: list[Concern] = Field([], description=CONCERNS)
    found_space_group: str | None = Field(
        None,
        description="That of its atoms other than hydrogen, beside `details.space_group`. Null if "
        "it cannot be told, or with `neighbors=0` unless it is measured.",
    )
    cut_short: bool = Field(
        False,
        description="A limit of work ended the search for its relatives, or for its form among the "
        "batch, so a closer one may have been missed.",
    )
    matches: list[Match] = Field(description="The entries behind the verdict, up to `neighbors`.")
    relatives: list[Relative] = Field(
        [], description="The entries behind `material`, best first: up to `neighbors`, or one."
    )
    compound: CompoundAnswer | None = Field(
        None, description="Null where `material` is. No more values will come."
    )
    compound_entries: int | None = Field(
        None, description="Entries of it, in this form or another."
    )
    other_forms: list[Kin] = Field(
        [],
        description="Of its compound in another form, closest first: up to `neighbors`, or one.",
    )
    forms_overlaid: int | None = Field(
        None, description="If not all its other packings were overlaid to choose those: how many."
    )
    related_compounds: list[Kin] = Field(
        [], description="Likewise, of compounds that share a main molecule or a framework with it."
    )
    structure_type: str | None = Field(
        None, description="The named prototype that it aligns with.", examples=["rutile"]
    )
    components: list[Component] = Field([], description="Its molecules, ions and frameworks.")
    compound_doubts: list[str] = Field(
        [], description="Why its compound was told less surely, as for want of hydrogen."
    )
    same_cell: list[CellMatch] = Field(
        [], description="If it is `new`: entries with its lattice and similar elements."
    )
    same_material_as: int | None = Field(
        None, description="The place in `structures` of an earlier one that is its form."
    )
    duplicate_of: int | None = Field(
        None, description="The place in `structures` of the first of its group in `duplicates`."
    )


class CheckFailure(FileFailure):
    input: int = Field(0, description=INPUT)


class CheckPage(BaseModel):
    structures: list[CheckedStructure]
    failures: list[CheckFailure]
    total: int = Field(description="Structures and failures together, as `offset` counts them.")
    next: int | None = Field(description="Pass as `offset` for the next page; null on the last.")


class Recovered(BaseModel):
    """The entries of a collection that are the same form as some structure of the batch."""

    collection: str = Field(examples=["mp"])
    entries: int
    share: float


class DuplicateGroup(BaseModel):
    """Uploaded structures that are each within the threshold of the first."""

    places: list[int] = Field(description="In `structures`, from 0.")
    names: list[str]


class CheckSummary(BaseModel):
    sound_new_and_unique: int | None = Field(
        None,
        description="The figure to quote: new forms, each counted once, that are not implausible.",
    )
    sound_new_and_unique_share: float | None = Field(
        None, description="Of the structures and the failures together."
    )
    structures: int
    failures: int = 0
    nothing_searched: bool = Field(
        False,
        description="There was no entry, so the structures were compared only with each other.",
    )
    verdicts: dict[Verdict, int]
    novel: int = Field(
        description="By distances alone: it also counts those that are made from a known structure."
    )
    unique: int = Field(description="Counting each group of `duplicates` once.")
    novel_and_unique: int = Field(description="Of those, the ones in which nothing is known.")
    novel_share: float
    unique_share: float
    novel_and_unique_share: float
    materials: dict[Material, int] | None = Field(None, description="Null with `align=false`.")
    material_shares: dict[Material, float] | None = None
    derived_from: dict[DerivedFrom, int] | None = Field(
        None, description="The `substituted` structures, by what their best relative is to them."
    )
    compounds: dict[CompoundAnswer, int] | None = None
    unique_materials: int | None = Field(None, description="Counting each form once.")
    unique_materials_undecided: int | None = Field(
        None, description="Of those, the ones whose comparison with the others was cut short."
    )
    unique_materials_share: float | None = None
    new_and_unique: int | None = Field(None, description="Of those, the ones that are `new`.")
    new_and_unique_share: float | None = None
    recovered: list[Recovered] | None = None
    implausible: int = Field(0, description="Structures that cannot be crystals.")
    alerts: int | None = Field(None, description="Structures with an alert.")
    isomorphs: int | None = Field(None, description="Structures with the concern `isomorph`.")
    distinct_parents: int | None = Field(
        None, description="The formulas of the best relatives of those that are not known."
    )
    distinct_types: int | None = Field(None, description="The values of `structure_type`.")


class CheckResult(BaseModel):
    structures: list[CheckedStructure]
    failures: list[CheckFailure]
    duplicates: list[DuplicateGroup]
    paged: bool = Field(False, description="The three lists above are then left empty.")
    summary: CheckSummary
    searched: list[Searched]
    changed_meanwhile: int = Field(
        0,
        description="Entries that some structures were not compared with, being removed meanwhile.",
    )
    parameters: CheckParameters
