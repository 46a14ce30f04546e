"""What a map takes and gives. Long lists come as columns: place n of each is the same thing."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, StringConstraints, model_validator
from pydantic_core import PydanticCustomError

from app import options
from app.operations.properties.models import PropertyType
from app.options import Invariant, Linkage, MapKind, Points
from app.service.options import NO_CONTROL, CollectionName, ViewOptions, field
from app.service.results import CHANGED, DIGEST, Change, Changed, FileFailure, Searched

MOST_COLOURED = 5000
"""With more entries in its bins, a density map has no nodes."""

FARTHEST = 1e9
Named = Annotated[str, StringConstraints(pattern=NO_CONTROL, max_length=options.MAX_ID_LENGTH + 65)]
End = Annotated[float, Field(ge=-FARTHEST, le=FARTHEST)]
ONLY_FOR = {
    "dendrogram": ("linkage",),
    "density": ("x", "y", "x_min", "x_max", "y_min", "y_max", "bins", "marks"),
}


class MapOptions(ViewOptions):
    kind: MapKind = field(options.MAP_KIND)
    collections: list[CollectionName] = field(options.COLLECTIONS)
    ids: list[Named] = field(options.IDS)
    formula: Annotated[str, StringConstraints(max_length=500)] | None = field(options.FORMULA)
    elements: list[str] = field(options.ELEMENTS)
    linkage: Linkage = field(options.LINKAGE)
    x: str = field(options.MAP_X)
    y: str | None = field(options.MAP_Y)
    x_min: End | None = field(options.MAP_LIMIT)
    x_max: End | None = field(options.MAP_LIMIT)
    y_min: End | None = field(options.MAP_LIMIT)
    y_max: End | None = field(options.MAP_LIMIT)
    bins: int = field(options.BINS)
    marks: list[Named] = field(options.MARKS)

    @model_validator(mode="after")
    def _suits_the_kind(self) -> Self:
        for kind, names in ONLY_FOR.items():
            for name in names:
                if (
                    kind != self.kind
                    and getattr(self, name) != MapOptions.model_fields[name].default
                ):
                    raise PydanticCustomError("kind", f"{name} is an option of kind={kind} only")
        return self


class MapParameters(MapOptions):
    model_config = ConfigDict(extra="ignore")

    k: int = Field(examples=[100])
    invariant: Invariant
    points: Points


class MapEntries(BaseModel):
    collection: list[str]
    id: list[str]
    formula: list[str]
    digest: list[str | None] = Field([], description=DIGEST)
    changed: list[Change | None] = Field(
        [], description=f"Absent if none has. {CHANGED}", exclude_if=lambda changes: not changes
    )


class NodeValues(BaseModel):
    """Something to colour by."""

    name: str = Field(examples=["ada_1"])
    label: str = Field(description="For a legend.", examples=["ADA₁ (Å)"])
    source: Literal["invariant", "property"] = Field(
        description="Computed, or loaded by a user. A name is unique within its source."
    )
    type: PropertyType
    values: list[float | None] | list[str | None] = Field(
        description="One for each node; null where it has none."
    )


class MapNodes(MapEntries):
    """In order of collection, then id. A node's number is its place here, from 0."""

    name: list[str | None] = Field([], description="Mineral or chemical. Empty if none has one.")
    values: list[NodeValues]


class TreeNodes(MapNodes):
    x: list[float] = Field(description="From 0, on the same scale as y. A typical edge is 1 long.")
    y: list[float]


class TreeEdges(BaseModel):
    """Shortest first. The length that an edge is drawn with says nothing of its distance."""

    source: list[int] = Field(description="The lesser of the two nodes' numbers.")
    target: list[int]
    distance: list[float] = Field(description="The exact EMD.")


class TreeWork(BaseModel):
    pairs: int = Field(description="All pairs of nodes.")
    examined: int = Field(description="EMDs begun, since the averages' bound did not spare them.")
    solved: int = Field(description="Of those, the ones that no later bound cut short.")


class MapBase(BaseModel):
    size: int = Field(description="The entries selected.", examples=[203])
    searched: list[Searched]
    parameters: MapParameters


class TreeMap(MapBase):
    """The exact minimum spanning tree under EMD. Ties go by collection, then id."""

    kind: Literal["tree"]
    nodes: TreeNodes
    edges: TreeEdges
    work: TreeWork


class Merges(BaseModel):
    """SciPy's linkage, lowest first. Of n nodes, merge m makes the cluster numbered n + m."""

    left: list[int] = Field(description="A node or cluster, which comes first in `order`.")
    right: list[int]
    distance: list[float] = Field(description="The height of the merge.")
    size: list[int] = Field(description="The nodes in the new cluster.")


class DendrogramMap(MapBase):
    kind: Literal["dendrogram"]
    linkage: Linkage
    nodes: MapNodes
    merges: Merges
    order: list[int] = Field(description="The nodes' numbers, as the leaves are to be drawn.")
    distances: list[list[float]] = Field(description="All exact EMDs, by the nodes' numbers.")


class MapAxis(BaseModel):
    """Bin b starts at min + b·(max − min)/bins. The last one includes `max`."""

    name: str = Field(examples=["ppc"])
    label: str = Field(examples=["PPC (Å)"])
    min: float
    max: float
    bins: int
    least: float = Field(description="Of all selected entries, those out of range included.")
    greatest: float


class DensityBins(MapEntries):
    """The occupied bins, each with the entry that is nearest to its centre."""

    x: list[int] = Field(description="The bin's number along x, from 0.")
    y: list[int]
    count: list[int]


class DensityNodes(MapNodes):
    x: list[float] = Field(description="The coordinate itself, not a bin.")
    y: list[float]


class MapMark(BaseModel):
    collection: str | None = Field(description="Null for an uploaded structure.")
    name: str = Field(description="An entry's id, or an uploaded structure's name.")
    digest: str | None = Field(None, description=DIGEST)
    changed: Changed = None
    formula: str
    x: float = Field(description="The coordinate itself, not a bin.")
    y: float
    inside: bool = Field(description="False only beyond a range that was asked for.")


class DensityMap(MapBase):
    kind: Literal["density"]
    x: MapAxis
    y: MapAxis
    bins: DensityBins
    nodes: DensityNodes | None = Field(
        None, description=f"The entries in the bins, to colour, if at most {MOST_COLOURED:,}."
    )
    outside: int = Field(description="Selected entries beyond the ranges, which are in no bin.")
    missing: int = Field(0, description="Selected entries with no value on an axis, in no bin.")
    marks: list[MapMark]
    failures: list[FileFailure] = Field(description="What of the upload could not be marked.")


MapResult = TreeMap | DendrogramMap | DensityMap
