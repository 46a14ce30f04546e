"""What a comparison takes and gives."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, Field, ValidationError, field_validator, model_validator
from pydantic_core import PydanticCustomError

from app import options
from app.errors import InvalidRequest
from app.operations.concerns.models import CONCERNS, Concern
from app.operations.invariants.models import (
    RowOptions,
    RowParameters,
    SetSummary,
)
from app.operations.powder.models import Powder
from app.options import RelationName
from app.service.options import AlignmentOptions, field
from app.service.results import NamedEntry

Flag = Literal[
    "same_geometry_other_elements",
    "identical_cell_and_coordinates",
    "supercell",
    "differs_only_in_hydrogens",
    "differs_only_in_disorder",
    "similar_skeleton",
    "simple_high_symmetry",
    "homometric",
]
RelationFlag = Literal[
    "other_hand",
    "missing_hydrogen",
    "differs_in_vacuum",
    "copied_coordinates",
    "end_member",
    "doped",
]
DerivedFrom = Literal["compound", "type"]


class SiteMatch(BaseModel):
    a: str = Field(description="A site label of the first structure.", examples=["Cd1"])
    b: str = Field(examples=["Mn1"])
    a_element: str = Field(examples=["Cd"])
    b_element: str = Field(examples=["Mn"])
    weight: float = Field(description="The share of all points that this pairing carries.")
    distance: float = Field(description="How far the two sites' rows differ.")


class Substitution(SiteMatch):
    text: str = Field(examples=["Cd1 matches Mn1"])


class Explanation(BaseModel):
    """In a check, `a` is the upload and `b` the entry."""

    summary: str = Field(description="One plain sentence.")
    flags: list[Flag] = []
    order_2_distance: float | None = Field(
        None, description="The EMD on the PDD of order 2, in Å. Null unless they are a match."
    )
    least_displacement: float | None = Field(
        None, description="To turn one into the other, some point must move at least this far (Å)."
    )
    substitutions: list[Substitution] = []
    worst_sites: list[SiteMatch] = Field([], description="The pairs that differ most.")
    matching: list[SiteMatch] = Field([], description="The optimal matching, worst pair first.")


class SitePair(BaseModel):
    a: str = Field(description="A site label of the first structure.", examples=["Na1"])
    b: str = Field(examples=["Na"])
    a_element: str = Field(examples=["Na"])
    b_element: str = Field(examples=["Na"])
    a_position: list[float] = Field(description="Fractional, in a's paired cell.")
    b_position: list[float] = Field(description="Fractional, in b's, before the `translation`.")
    shift: float = Field(description="How far apart the two then lie, in Å.")


class UnpairedSite(BaseModel):
    of: Literal["a", "b"] = Field(description="The crystal that has the site.")
    label: str = Field(examples=["Li1"])
    element: str = Field(examples=["Li"])
    position: list[float] = Field(description="Fractional, as that crystal's are in `pairs`.")


class Alignment(BaseModel):
    """One crystal laid on the other. The paired cells are `a_matrix @ a_cell` and likewise b's."""

    volume_ratio: float = Field(description="Of the paired cells, a over b.", examples=[0.981])
    strain: float = Field(description="The largest |ln λ| of the stretches λ, at equal volume.")
    rms_shift: float = Field(description="Over the pairs, in Å, in the mean of the two cells.")
    max_shift: float = Field(description="Of the farthest pair.", examples=[0.01])
    mirrored: bool = Field(description="They are the two hands of a chiral crystal.")
    rmsd_15: float | None = Field(description="Of 15 molecules, in Å. Null if there are none.")
    a_cell: list[list[float]] = Field(description="Primitive; Cartesian rows, as the file lies.")
    b_cell: list[list[float]]
    a_matrix: list[list[int]]
    b_matrix: list[list[int]]
    translation: list[float] = Field(description="Fractional. It is added to b's positions.")
    pairs: list[SitePair] | None = Field(description="A check leaves them out.")
    unpaired: list[UnpairedSite] | None = Field(
        None,
        description="With `pairs`, and only if there are any: the sites that have no partner.",
        exclude_if=lambda sites: not sites,
    )


class OrderedSite(BaseModel):
    """A mixed or partly empty kind of site, and what the other crystal has on it."""

    of: Literal["a", "b"] = Field(description="The crystal that has the site.")
    labels: list[str] = Field(description="The first few.", examples=[["Cr1"]])
    occupancies: dict[str, float] = Field(examples=[{"Cr": 0.5, "Ta": 0.5}])
    filled_with: dict[str, float] = Field(description="The share of each element, or `vacancy`.")


class Change(BaseModel):
    was: str | None = Field(
        description="The element or guest of b; null if added.", examples=["Si"]
    )
    now: str | None = Field(description="That of a; null if removed.", examples=["P"])
    share: float = Field(
        description="Of b's atoms of that element. For added atoms, their number over all b's.",
        examples=[0.0625],
    )


class PackingOverlay(BaseModel):
    """A molecule and its closest neighbours, laid on the other crystal as one rigid cluster."""

    overlaid: int = Field(description="Those that come within 1 Å of a partner.", examples=[9])
    of: int = Field(examples=[15])
    rmsd: float | None = Field(description="Over those, in Å.", examples=[0.31])


class RelationDetails(BaseModel):
    space_groups: tuple[str, str] | None = Field(
        None, description="Of a and b, as found from the atoms, for one form or a distortion."
    )
    stretched: bool = Field(
        False,
        description="It takes more than the usual limits, but every atom keeps its neighbours.",
    )
    replacements: dict[str, str] = Field({}, description="For elements of b, a's in their place.")
    ordered_sites: list[OrderedSite] = []
    changes: list[Change] = Field(
        [], description="Of a substitution or an ordering: the atoms that differ from b's."
    )
    derived_from: DerivedFrom | None = Field(
        None,
        description="Of a substitution: whether a is b's `compound`, doped, alloyed or with "
        "defects, or only has its structure `type`. No more values will come.",
    )


class RelationReport(RelationDetails):
    relation: RelationName
    alignment: Alignment
    flags: list[RelationFlag]
    summary: str = Field(description="What differs, in one sentence.")


class ComparisonOptions(RowOptions, AlignmentOptions):
    threshold: float = field(options.THRESHOLD)
    # JSON has no infinity, and these options are stored and returned as JSON.
    q: Annotated[float, Field(ge=1)] | Literal["inf"] = field(options.Q)
    reflection: bool = field(options.REFLECTION)
    homometry: bool = field(options.HOMOMETRY)
    tolerance: float | None = field(options.TOLERANCE)
    powder: bool = field(options.POWDER)

    @property
    def exponent(self) -> float:
        return math.inf if self.q == "inf" else self.q

    @field_validator("q", mode="wrap")
    @classmethod
    def _is_an_exponent(cls, value: Any, validate: Any) -> Any:
        try:
            return validate(value)
        except ValidationError:
            raise PydanticCustomError("q", "must be a number of at least 1, or inf") from None

    @model_validator(mode="after")
    def _tests_are_defined(self) -> Self:
        if self.reflection and self.invariant != "psd":
            raise InvalidRequest(
                "reflection needs invariant=psd: the other invariants never tell a set from its "
                "mirror image."
            )
        if self.tolerance is not None and not self.homometry:
            raise InvalidRequest(
                "tolerance belongs to the homometry test. Ask for homometry, or use threshold."
            )
        if self.homometry and self.is_between_elements:
            raise InvalidRequest(
                "homometry cannot go with from_element or to_element: it tests all the points."
            )
        return self


class ComparisonParameters(RowParameters):
    threshold: float = Field(examples=[0.01])
    q: float | Literal["inf"] = "inf"
    reflection: bool = False
    homometry: bool = False
    tolerance: float | None = None
    powder: bool = False
    align: bool = False
    max_strain: float | None = None
    max_shift: float | None = None


class Distances(BaseModel):
    distance: float = Field(description="The exact EMD.", examples=[0.004])
    average_distance: float = Field(description="Between the averages: a lower bound of the EMD.")
    same_composition: bool


class HomometryTest(BaseModel):
    homometric: bool = Field(description="The difference vectors agree, as a copy's do too.")
    turned: bool = Field(description="They agree only once `b` is rotated or reflected.")
    tolerance: float = Field(description="In Å.", examples=[0.001])


class CellTransformation(BaseModel):
    """The axes of b's file in terms of those of a's, once the two are laid on each other."""

    matrix: list[list[float]] = Field(description="A row for each axis of b.")
    text: str = Field(examples=["a′ = a + b, b′ = −a + b, c′ = 2c"])


class HeldSite(BaseModel):
    """One element of a site. A mixed site is several of these, with one position."""

    label: str = Field(examples=["Ta1"])
    element: str = Field(examples=["Ta"])
    occupancy: float = Field(examples=[0.5])
    position: list[float] = Field(description="Fractional, as that crystal's are in `pairs`.")


class CellContents(BaseModel):
    """What each paired cell holds, beginning with a site for each of the `pairs`, in order."""

    a: list[HeldSite] | None = Field(description="Null if `pairs` and `unpaired` say it all.")
    b: list[HeldSite] | None


class Comparison(RelationDetails, Explanation, Distances):
    relation: RelationName | None = Field(None, description="Null if none is within the limits.")
    alignment: Alignment | None = None
    relation_summary: str | None = Field(None, description="What differs, in one sentence.")
    relation_flags: list[RelationFlag] = []
    concerns: list[Concern] = Field([], description=f"{CONCERNS} They are about a, beside b.")
    found_space_groups: tuple[str | None, str | None] = Field(
        (None, None), description="Of the atoms of a and of b, other than hydrogen."
    )
    overlay: PackingOverlay | None = Field(None, description="Of two packings of one molecule.")
    undecided: bool = Field(False, description="A limit of work cut the search for one short.")
    mirrored: bool | None = Field(description="With `reflection`: b's mirror image was nearer.")
    homometry: HomometryTest | None = Field(description="Null unless it was asked for.")
    transformation: CellTransformation | None = Field(None, description="Of aligned crystals.")
    contents: CellContents | None = Field(None, description="Of aligned crystals.")
    powder: Powder | None = Field(None, description="Null unless it was asked for.")
    a: SetSummary
    b: SetSummary
    a_entry: NamedEntry | None = Field(None, description="Null if `a` was uploaded.")
    b_entry: NamedEntry | None = None
    parameters: ComparisonParameters
