"""What a scan takes and gives."""

from typing import Literal, Self

from pydantic import BaseModel, Field, field_validator, model_validator

from app import options
from app.crystals.composition import composition_of_formula
from app.crystals.forms.tolerances import SAME_SITES
from app.errors import InvalidRequest
from app.operations.concerns.models import Concern
from app.operations.scans.flags import PairFlag
from app.options import RelationName, ScanBy
from app.service.options import (
    AlignmentOptions,
    CollectionName,
    Options,
    ViewOptions,
    element_symbols,
    field,
)
from app.service.results import EntryFacts, Searched, SearchParameters

CHAINS = (
    "A group is joined by steps within the threshold, so a chain can put entries in one group "
    "that are farther apart than that."
)
FORM_CHAINS = (
    "A group is joined by steps of one form, so a chain can put entries in one group that do not "
    "align with each other. A pair's distance is its RMS shift."
)
FAMILIES = (
    "A group is one compound, and each of its forms is joined by steps of one form. The pairs are "
    "those of one form, and a pair's distance is its RMS shift."
)
SITES = (
    "A group is joined by steps on the same sites, whatever the elements, and a pair's distance is "
    "its RMS shift. Entries of a simple type are paired only with those of their own composition."
)
NOTES: dict[ScanBy, str] = {
    "distance": CHAINS,
    "form": FORM_CHAINS,
    "compound": FAMILIES,
    "structure": SITES,
}
UNDECIDED_LISTED = 100
_USED_BY: dict[str, tuple[ScanBy, ...]] = {
    **dict.fromkeys(("threshold", "invariant", "points"), ("distance",)),
    **dict.fromkeys(("max_strain", "max_shift"), ("form", "compound")),
}

ReviewState = Literal["open", "duplicate", "distinct", "entry_deleted"]


class Counts(BaseModel):
    entries: int = Field(description="Entries that were compared.")
    pairs: int
    entries_with_match: int
    percent_with_match: float
    groups: int = Field(description="Connected groups of two or more entries.")
    largest_group: int
    unique: int = Field(description="Entries left if each group counts once.")


class Between(Counts):
    """The entries of `collection` against those of `against`, which may be the same one.

    Between two collections, `unique` counts the entries of the first with no match in the second.
    """

    collection: str
    against: str


class AtThreshold(BaseModel):
    threshold: float
    pairs: int
    entries_with_match: int


class ScanEntry(EntryFacts):
    """In a page of pairs or groups, one that has changed has only its formula."""

    authors: str | None = Field(None, description="The first three.")
    form: int | None = Field(
        None,
        description="Only by compound: which form of its group it is, from 0, commonest first.",
        exclude_if=lambda form: form is None,
    )


class UndecidedPair(BaseModel):
    a: ScanEntry
    b: ScanEntry


class ScanParameters(SearchParameters):
    """By form, `threshold` is the limit on the RMS shift: half of `max_shift`."""

    by: ScanBy = "distance"
    max_strain: float | None = None
    max_shift: float | None = None


class ScanResult(Counts):
    different_composition: int = Field(description="Pairs whose compositions differ.")
    different_composition_share: float
    tighter: list[AtThreshold]
    between: list[Between]
    changed_meanwhile: int = Field(
        description="Entries left out because they were deleted or replaced during the scan."
    )
    undecided: int = Field(
        0, description="By form: pairs whose search was cut short. They join no group."
    )
    undecided_pairs: list[UndecidedPair] = Field([], description=f"The first {UNDECIDED_LISTED}.")
    unexamined: int = Field(
        0, description="Pairs not of a simple type that the search for copied coordinates left out."
    )
    alerts: int | None = Field(None, description="By structure: pairs with an alert.")
    simple_entries: int | None = Field(
        None,
        description="By structure: entries of a simple type whose cell and distances are also "
        "those of another composition. Such pairs are not listed.",
    )
    note: str = CHAINS
    searched: list[Searched] = Field(description="The collections when the scan began.")
    parameters: ScanParameters


class ScanPair(BaseModel):
    """The measures of the alignment are null in a scan by distance."""

    a: ScanEntry
    b: ScanEntry
    distance: float = Field(description="By form, the RMS shift.")
    same_composition: bool
    group: int
    flags: list[PairFlag]
    review: ReviewState = Field(
        description="As of now. `entry_deleted`: an entry has `changed`, and no decision stands."
    )
    volume_ratio: float | None = Field(None, description="Of the paired cells, a over b.")
    strain: float | None = Field(None, description="The largest |ln λ|, at equal volume.")
    rms_shift: float | None = Field(None, description="Over the paired sites, in Å.")
    max_shift: float | None = Field(None, description="Of the farthest pair of sites, in Å.")
    mirrored: bool | None = Field(None, description="They are the two hands of a chiral crystal.")
    relation: RelationName | None = Field(None, description="Only by structure.")
    concerns: list[Concern] = Field([], description="Only by structure, gravest first.")


class ScanGroup(BaseModel):
    group: int = Field(description="From 0, largest first.")
    size: int
    representative: ScanEntry = Field(description="The member with the most matches.")
    members: list[ScanEntry]
    pairs: int
    forms: int | None = Field(
        None, description="Only by compound.", exclude_if=lambda forms: forms is None
    )
    min_distance: float = Field(description="Of its pairs; 0 if it has none.")
    max_distance: float
    flags: list[PairFlag] = Field(description="Those that any of its pairs has.")
    has_alert: bool = Field(False, description="By structure: one of its pairs has an alert.")
    reviews: dict[ReviewState, int] = Field(description="How many of its pairs are in each state.")


class Page(BaseModel):
    total: int = Field(description="Those that pass the filters.")
    next: int | None = Field(description="Pass as `offset` for the next page; null on the last.")


class PairPage(Page):
    pairs: list[ScanPair]


class GroupPage(Page):
    groups: list[ScanGroup]
    note: str = CHAINS


class ScanOptions(AlignmentOptions, ViewOptions):
    collections: list[CollectionName] = field(options.COLLECTIONS)
    against: list[CollectionName] = field(options.AGAINST)
    threshold: float = field(options.THRESHOLD)
    by: ScanBy = field(options.SCAN_BY)

    @model_validator(mode="after")
    def _agree(self) -> Self:
        if self.by != "distance" and not self.align:
            raise InvalidRequest(
                f"by={self.by} works by aligning. Leave out align=false, or by={self.by}."
            )
        shown = SAME_SITES if self.by == "structure" else self.max_shift / 2
        for name, users in _USED_BY.items():
            # By value, since the command line, stored jobs and `parameters` state every option.
            value = getattr(self, name)
            is_as_shown = name == "threshold" and value == shown
            is_set = value != ScanOptions.model_fields[name].default and not is_as_shown
            if is_set and self.by not in users:
                raise InvalidRequest(
                    f"{name} has no effect on a scan by {self.by}. "
                    f"Leave it out, or use by={users[0]}."
                )
        return self


class PairFilter(Options):
    """A group passes if one of its pairs does."""

    review: ReviewState | None = Field(None, description="Only pairs in this state.")
    flag: PairFlag | None = Field(None, description="Only pairs with this flag.")
    without_flag: PairFlag | None = Field(None, description="Only pairs without this flag.")
    alert: bool | None = Field(None, description="By structure: only pairs with one, or without.")
    max_distance: float | None = Field(None, ge=0, description="Only pairs this near.")
    same_composition: bool | None = Field(None, description="Only pairs of one, or of two.")
    formula: str | None = Field(None, max_length=500, description="An entry has this composition.")
    elements: list[str] = Field([], description="An entry has all of these, as in `Na,Cl`.")
    system: list[str] = Field([], description="An entry has no elements but these.")
    group: int | None = Field(None, ge=0, lt=2**31, description="Only this group.")

    @field_validator("elements", "system")
    @classmethod
    def _names_elements(cls, listed: list[str]) -> list[str]:
        return element_symbols(listed)

    @field_validator("formula")
    @classmethod
    def _is_a_formula(cls, formula: str | None) -> str | None:
        """Now, since an export cannot be refused once it has begun."""
        if formula is not None:
            composition_of_formula(formula)
        return formula

    @property
    def is_set(self) -> bool:
        return any(getattr(self, name) not in (None, []) for name in PairFilter.model_fields)
