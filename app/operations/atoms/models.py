"""What a request for atoms takes and gives, apart from the geometry that the API must not load."""

from pydantic import BaseModel, Field

from app import options
from app.options import Points
from app.service.options import NO_CONTROL, Options, field
from app.service.results import Component, FileFailure, Summary


class StoredAtomsOptions(Options):
    points: Points = field(options.POINTS)


class AtomsOptions(StoredAtomsOptions):
    structure: str | None = Field(None, description=options.STRUCTURE.help, pattern=NO_CONTROL)


class StructureAtoms(Summary):
    file: str = Field(examples=["rock-salt.cif"])
    cell: list[list[float]] = Field(
        description="One row for each periodic direction, in Å. The atoms of a sheet have a third, "
        "across its vacuum."
    )
    points: list[list[float]] = Field(
        description="Cartesian. Each lies in the cell, or in a whole molecule whose centre does."
    )
    labels: list[str] = Field(description="The site of each point, as in a `matching`.")
    elements: list[str] = Field(description="With `points=molecules`, formulas.")
    occupancies: list[dict[str, float]] | None = Field(
        None, description="With `points=all`, if it is disordered: each point's share by element."
    )
    molecules: list[int | None] = Field(
        description="The molecule of each point; null for a lone atom or one of a network."
    )
    bonds: list[tuple[int, int, float]] = Field(
        [], description="Two points, and how many Å apart they or their images are bonded."
    )
    components: list[Component] = Field([], description="As in a check.")
    compound_doubts: list[str] = Field([], description="As in a check.")
    radii: dict[str, float] = Field(description="The covalent radius of each element, in Å.")
    source: str | None = Field(
        description="With `structure`: text that reads as this structure alone."
    )


class AtomsResult(BaseModel):
    structures: list[StructureAtoms]
    failures: list[FileFailure]
