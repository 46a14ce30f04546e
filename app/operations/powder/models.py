"""Two simulated powder patterns, as a comparison gives them."""

from typing import Literal

from pydantic import BaseModel, Field


class PowderPattern(BaseModel):
    """An item in each list for each line, by rising angle."""

    two_theta: list[float] = Field(description="In degrees.")
    intensity: list[float] = Field(description="100 for the strongest. None is below 0.01.")
    hkl: list[list[int]] = Field(description="One of its reflections, on the file's axes.")


class PowderLine(BaseModel):
    of: Literal["a", "b"] = Field(description="The crystal that has it. No more values will come.")
    two_theta: float
    d: float = Field(description="In Å.")
    intensity: float
    hkl: list[int]


class Powder(BaseModel):
    wavelength: float = Field(description="In Å: Cu Kα.", examples=[1.54184])
    max_two_theta: float = Field(description="90, or less for a very large cell.")
    a: PowderPattern
    b: PowderPattern
    similarity: float = Field(description="From 0 to 1. Lines within 1.5° count as partly one.")
    distinguishing_line: PowderLine | None = Field(
        description="The strongest that only one has, allowing for a small change of cell."
    )
    summary: str = Field(description="Both of those, in words.")
