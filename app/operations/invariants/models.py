"""Which rows a request for invariants asks for, and what it gives. Comparisons share them."""

import re
from typing import Self

from pydantic import BaseModel, Field, field_validator, model_validator
from pydantic_core import PydanticCustomError

from app import options
from app.crystals.composition import is_element
from app.errors import InvalidRequest
from app.options import AnyInvariant, Points
from app.service.options import Options, field
from app.service.results import FileFailure, Summary

JOINED_PATTERN = r"^[0-9]{1,9}(,[0-9]{1,9}){0,2}$"


def refuse_moments_of_deviations(moments: int | None, invariant: AnyInvariant) -> None:
    if moments and invariant in ("pda", "pnd"):
        raise InvalidRequest(
            f"moments cannot go with invariant={invariant}: they are defined for distances, not "
            "for deviations, which can be negative."
        )


class RowOptions(Options):
    invariant: AnyInvariant = field(options.ANY_INVARIANT)
    points: Points = field(options.POINTS)
    k: int | None = field(options.K)
    order: int = field(options.ORDER)
    joined: str | None = Field(None, description=options.JOINED.help, examples=["10,5"])
    from_element: str | None = field(options.FROM_ELEMENT)
    to_element: str | None = field(options.TO_ELEMENT)

    @property
    def joined_ks(self) -> list[int]:
        return [int(k) for k in self.joined.split(",")] if self.joined else []

    @property
    def columns(self) -> int | None:
        """None leaves it to the structure."""
        return sum(self.joined_ks) or self.k

    @property
    def highest_order(self) -> int:
        return max((order for order, k in enumerate(self.joined_ks, 1) if k), default=self.order)

    @property
    def is_between_elements(self) -> bool:
        return bool(self.from_element or self.to_element)

    @field_validator("joined")
    @classmethod
    def _lists_ks(cls, text: str | None) -> str | None:
        if text is not None and not (re.fullmatch(JOINED_PATTERN, text) and text.strip("0,")):
            raise PydanticCustomError(
                "joined", "must be one k for each order from 1 to at most 3, not all 0, as in 10,5"
            )
        return text

    @field_validator("from_element", "to_element")
    @classmethod
    def _names_an_element(cls, symbol: str | None) -> str | None:
        if symbol is not None and not is_element(symbol):
            raise PydanticCustomError("element", "must be an element's symbol, such as O or Na")
        return symbol

    @model_validator(mode="after")
    def _rows_are_defined(self) -> Self:
        higher = f"joined={self.joined}" if self.joined else f"order={self.order}"
        # A result's `parameters` state both, as they follow from `joined`.
        if self.joined and not (
            self.k in (None, self.columns) and self.order in (1, self.highest_order)
        ):
            raise InvalidRequest("joined gives the k of every order, so leave out k and order.")
        if self.invariant == "psd" and (self.joined or self.order > 1 or self.is_between_elements):
            raise InvalidRequest(
                "invariant=psd lists each point's distances to the next on its right, so it cannot "
                "go with order, joined, from_element or to_element."
            )
        if self.invariant != "pdd" and self.highest_order > 1:
            raise InvalidRequest(
                f"invariant={self.invariant} cannot go with {higher}: it is defined at order 1 "
                "only, where the growth of the columns is known. Use the PDD."
            )
        if self.is_between_elements and (self.joined or self.order > 1):
            raise InvalidRequest(
                f"from_element and to_element cannot go with {higher}: they name the two ends of "
                "a distance, not the points of a tuple."
            )
        if self.is_between_elements and self.points == "molecules":
            raise InvalidRequest(
                "from_element and to_element cannot go with points=molecules: a centre has no "
                "element."
            )
        return self


class InvariantOptions(RowOptions):
    moments: int | None = field(options.MOMENTS)

    @model_validator(mode="after")
    def _moments_are_defined(self) -> Self:
        refuse_moments_of_deviations(self.moments, self.invariant)
        return self


class RowParameters(BaseModel):
    invariant: AnyInvariant
    k: int | None = Field(
        description="The columns of a row. Null if the structures of a batch differ in that.",
        examples=[100],
    )
    points: Points
    order: int = Field(description="With `joined`, the highest.", examples=[1])
    joined: str | None = None
    from_element: str | None = None
    to_element: str | None = None


class InvariantParameters(RowParameters):
    moments: int | None = None


class SetSummary(Summary):
    dimension: int = Field(description="Coordinates of a point.", examples=[3])
    periodicity: int = Field(description="Directions that repeat; 0 if finite.", examples=[3])


class StructureInvariants(SetSummary):
    cell: list[list[float]] = Field(description="Cartesian: a row for each periodic direction.")
    size: int = Field(description="The points of the cell that gave a row.", examples=[8])
    k: int = Field(description="The columns of a row.", examples=[100])
    ppc: float | None = Field(
        description="The point packing coefficient; null for a finite set.", examples=[1.749]
    )
    weights: list[float] = Field(description="One for each row; they sum to 1.")
    rows: list[list[float]] = Field(description="The PDD, PDA, PND or PSD, in lexicographic order.")
    average: list[float] = Field(description="The mean row: the AMD, ADA or AND.")
    moments: list[list[float]] | None = Field(description="The PDM: a line for each moment.")


class InvariantsResult(BaseModel):
    structures: list[StructureInvariants]
    failures: list[FileFailure]
    parameters: InvariantParameters


class StoredInvariants(StructureInvariants):
    parameters: InvariantParameters
