"""Parts of results that several operations share. Field names are the JSON that clients read."""

from collections.abc import Sequence
from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import (
    AwareDatetime,
    BaseModel,
    ConfigDict,
    Field,
    StringConstraints,
    field_validator,
    model_validator,
)

from app.options import Composition, Invariant, Origin, Points
from app.printable import counted
from app.service.options import NO_CONTROL

Cause = Literal["unreadable", "limit", "id", "left_out"]
Change = Literal["replaced", "deleted", "unknown"]

DIGEST = "Names its content: the first 32 hex digits of the SHA-256 of its original."
CHANGED = (
    "Only if it is no longer what this result found. `unknown`: its id has been filled again, and "
    "the result is too old to have a digest. No more values will come."
)
Changed = Annotated[
    Change | None, Field(description=CHANGED, exclude_if=lambda change: change is None)
]


class FileFailure(BaseModel):
    file: str = Field(examples=["broken.cif"])
    block: str | None = Field(examples=["global"])
    reason: str
    cause: Cause = Field(
        description="Not understood, past a limit, its id taken, or without the `points` asked for."
    )
    advice: str | None = Field(
        None, description="Only if there is more to say.", exclude_if=lambda advice: advice is None
    )


class Identity(BaseModel):
    """What a crystal is, as far as that is known. Results of versions up to 0.2.0 lack these."""

    name: str | None = Field(None, description="Mineral or chemical.", examples=["Halite"])
    year: int | None = Field(None, description="Of its publication.", examples=[1971])
    origin: Origin | None = Field(
        None, description="Null unless the file or a person says. No more values will come."
    )
    retracted: bool | None = Field(
        None, description="Only if it is marked so.", exclude_if=lambda mark: mark is None
    )
    repeats: str | None = Field(
        None,
        description="Only if it is marked as a duplicate, or as superseded: of which COD entry.",
        exclude_if=lambda mark: mark is None,
    )
    written_formula: str | None = Field(
        None, description="As people write it: C6H6, where `formula` is CH.", examples=["NaCl"]
    )


class NamedEntry(BaseModel):
    """A stored entry, as a result found it."""

    collection: str = Field(examples=["mp"])
    id: str = Field(examples=["mp-22862"])
    digest: str | None = Field(None, description=DIGEST)
    changed: Changed = None


class EntryFacts(NamedEntry, Identity):
    """What is said of a stored entry wherever it is listed."""

    formula: str = Field(examples=["NaCl"])


class Neighbor(EntryFacts):
    distance: float = Field(description="The exact EMD.", examples=[0.004])
    same_composition: bool


SourceFilter = Annotated[str, StringConstraints(pattern=NO_CONTROL, max_length=10_000)]


class Source(BaseModel):
    """Where a collection is synced from. Every reader sees it, so it has no login and no path."""

    model_config = ConfigDict(extra="forbid")

    kind: Literal["optimade", "folder"]
    url: str | None = Field(None, description="A provider's.", max_length=2000, pattern=NO_CONTROL)
    filter: SourceFilter | None = None
    complete_at: AwareDatetime | None = Field(
        None, description="When the source was last listed to its end, and all of it taken."
    )

    @field_validator("url")
    @classmethod
    def _without_credentials(cls, url: str | None) -> str | None:
        if url is None:
            return None
        parts = urlsplit(url)
        if parts.scheme not in ("http", "https") or not parts.hostname or parts.port == 0:
            raise ValueError("must start with http:// or https:// and a host")
        if "@" in parts.path:
            raise ValueError("must have any / in a password percent-encoded")
        return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}"

    @model_validator(mode="after")
    def _fits_its_kind(self) -> Self:
        if (self.kind == "optimade") != (self.url is not None):
            raise ValueError("a provider needs a url, and a folder has none")
        return self


RecordedSource = Annotated[
    Source | None,
    Field(description="Only of a synced collection.", exclude_if=lambda source: source is None),
]


def source_from(stored: str | None) -> Source | None:
    return Source.model_validate_json(stored) if stored else None


class Searched(BaseModel):
    """The state of a collection that a result holds for."""

    collection: str = Field(examples=["mp"])
    size: int = Field(examples=[154925])
    revision: int = Field(examples=[12])
    left_out: int = Field(description="Entries that have none of the `points` searched.")
    filtered_out: int = Field(
        0,
        description="Other entries, which the options kept out. Where `composition=same` keeps "
        "other ones from each structure of a batch, the fewest.",
    )
    undated: int | None = Field(
        None,
        description="With `before`: those of `filtered_out` that state no year.",
        exclude_if=lambda count: count is None,
    )
    source: RecordedSource = None


def kept_out_in_words(count: int, searched: Sequence[Searched], origin: Origin | None) -> str:
    """A clause for wherever nothing was found, or "" if the options kept no entry out."""
    if not count:
        return ""
    total = sum(each.size - each.left_out for each in searched)
    unstated = ", among them any whose origin is not stated" if origin else ""
    if undated := sum(each.undated or 0 for each in searched):
        unstated += f", {undated:,} for stating no year"
    return f"the filters kept out {count:,} of {counted(total, 'entry', 'entries')}{unstated}"


class Parameters(BaseModel):
    invariant: Invariant
    k: int = Field(examples=[100])
    points: Points


class SearchParameters(Parameters):
    threshold: float = Field(examples=[0.01])


class FilteredParameters(SearchParameters):
    composition: Composition = "any"
    elements: list[str] = []
    system: list[str] = []
    origin: Origin | None = None
    exclude: list[str] = []
    before: int | None = None


class Cell(BaseModel):
    """Lengths in Å, angles in degrees."""

    a: float
    b: float
    c: float
    alpha: float
    beta: float
    gamma: float


class Details(Identity):
    """What the file states."""

    space_group: str | None = None
    cell: Cell | None = None
    temperature: float | None = Field(None, description="In K.")
    doi: str | None = None
    database_code: str | None = None
    disordered: bool | None = None
    deuterated: bool | None = Field(
        None, description="Only if some hydrogen is D.", exclude_if=lambda value: value is None
    )
    has_reflections: bool | None = Field(
        None, description="Only if it holds diffraction data.", exclude_if=lambda has: has is None
    )
    z: int | None = Field(None, description="How often the file's cell holds `written_formula`.")
    authors: str | None = Field(None, description="The first three.")
    citation: str | None = Field(None, description="Journal, volume and first page.")
    pressure: float | None = Field(None, description="In GPa.")
    r_factor: float | None = Field(None, description="As a fraction.", examples=[0.031])


class StoredComponent(BaseModel):
    formula: str = Field(description="Of an endless one, in lowest terms.", examples=["H2O"])
    count: int = Field(description="Of that formula, in the file's cell.", examples=[4])
    dimension: int = Field(description="0 for a molecule or ion, and 1 to 3 for what is endless.")


class Component(StoredComponent):
    smiles: str | None = Field(None, description="Of an organic molecule.", examples=["CCO"])


class Summary(BaseModel):
    name: str = Field(examples=["rock-salt"])
    formula: str = Field(examples=["NaCl"])
    atoms: int = Field(description="Points in the file's own cell.", examples=[8])
    warnings: list[str] = Field(description="Every repair and doubt of the reader.")
    details: Details = Details()


class NeighborList(BaseModel):
    neighbors: list[Neighbor] = Field(description="Nearest first; ties by collection, then id.")
    truncated: bool = Field(description="More entries lie within `max_distance` than are listed.")
