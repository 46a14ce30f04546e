"""What a search by cell takes and gives."""

from typing import Self

import numpy as np
from pydantic import BaseModel, Field, field_validator, model_validator

from app import options
from app.crystals.composition import composition_of_formula
from app.errors import InvalidRequest
from app.formats.files import Refusal
from app.formats.structures.cells import cell_vectors
from app.geometry.pointset import Floats
from app.operations.cells.typed import read_cell
from app.options import Centring
from app.service.options import EntryFilter, field
from app.service.results import Cell, EntryFacts, Searched

PRIMITIVE_CELLS = {
    "P": np.eye(3),
    "A": np.array([[2, 0, 0], [0, 1, 1], [0, -1, 1]]) / 2,
    "B": np.array([[1, 0, 1], [0, 2, 0], [-1, 0, 1]]) / 2,
    "C": np.array([[1, 1, 0], [-1, 1, 0], [0, 0, 2]]) / 2,
    "I": np.array([[-1, 1, 1], [1, -1, 1], [1, 1, -1]]) / 2,
    "F": np.array([[0, 1, 1], [1, 0, 1], [1, 1, 0]]) / 2,
    "R": np.array([[2, 1, 1], [-1, 1, 1], [-1, -2, 1]]) / 3,
}
"""In units of the centred cell."""
SAME_ANGLE = 3.0
"""Degrees, by which a measured cell may miss the angles that R implies."""


class CellOptions(EntryFilter):
    cell: str = Field(
        description="a, b and c in Å, then α, β and γ in degrees; or by name, as a paper has them.",
        examples=["4.594,4.594,2.959,90,90,90"],
        max_length=500,
    )
    centring: Centring = field(options.CENTRING)
    tolerance: float = field(options.CELL_TOLERANCE)
    formula: str | None = Field(None, description=options.FORMULA.help, max_length=500)
    limit: int = field(options.CELL_LIMIT)

    def vectors(self) -> tuple[Floats, Floats]:
        """Of the cell as given, and of a primitive one."""
        values = read_cell(self.cell, self.centring)
        try:
            cell = cell_vectors(*values)
        except Refusal as refusal:
            raise InvalidRequest(f"{refusal}.") from None
        centring = self.centring
        if centring == "R" and not np.allclose(values[3:], (90, 90, 120), 0, SAME_ANGLE):
            if np.ptp(values[3:]) > SAME_ANGLE:
                raise InvalidRequest(
                    "centring=R needs hexagonal axes, with angles of 90, 90 and 120, or "
                    "rhombohedral ones, with three equal angles."
                )
            centring = "P"
        return cell, PRIMITIVE_CELLS[centring] @ cell

    @field_validator("centring", mode="before")
    @classmethod
    def _in_either_case(cls, letter: object) -> object:
        return letter.strip().upper() if isinstance(letter, str) else letter

    @model_validator(mode="after")
    def _can_be_searched(self) -> Self:
        self.vectors()
        if self.formula is not None:
            composition_of_formula(self.formula)
        return self


class CellMatch(EntryFacts):
    strain: float = Field(
        description="The most that a length in any direction differs: 0.01 is about 1%."
    )
    cell: Cell = Field(description="The entry's lattice, on the axes of the cell that was given.")


class CellsResult(BaseModel):
    cell: Cell = Field(description="The cell that was given, as it was read.")
    entries: list[CellMatch] = Field(description="Closest first; ties by collection, then id.")
    total: int = Field(description="All within the tolerance, of which `limit` are listed.")
    searched: list[Searched]
    parameters: CellOptions
