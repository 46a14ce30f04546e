"""What the reader gives for one structure, whatever format it came in."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from app.crystals.composition import counts_of
from app.geometry.pointset import Floats, PointSet


class Occupant(NamedTuple):
    """One site of the file that lies on a point."""

    label: str
    element: str
    occupancy: float
    assembly: str | None
    """The site's disorder assembly in the file."""
    group: str | None
    """Its disorder group in the file; a negative one is disordered about a special position."""


class StatedFormula(NamedTuple):
    """The formula that a file states, and how its sites differ from it."""

    contents: dict[str, float]
    """The atoms of each element in the cell, by the formula."""
    units: float
    """How often the cell holds the formula as it is written."""
    gaps: dict[str, float]
    """By element, the atoms on the sites less those of the formula. Empty if only Z is wrong."""

    @property
    def unlocated(self) -> dict[str, float]:
        """The atoms that have no sites. Empty if the sites hold more of any element."""
        is_short = all(gap < 0 for gap in self.gaps.values())
        return {element: -gap for element, gap in self.gaps.items() if is_short}


@dataclass(frozen=True)
class Crystal:
    """One structure of a file: its sites in the file's cell, and what the file says of it."""

    name: str
    """The file's stem, or in a file of several structures the block's name, made unique."""
    block: str | None
    point_set: PointSet
    """Every real site of the file's own cell, with coincident sites as one point."""
    labels: tuple[str, ...]
    elements: tuple[str, ...]
    """The main element of each point. Deuterium is H, and an unknown element is X."""
    formula: str
    composition: str
    """A key that two crystals share exactly when their reduced compositions are equal."""
    element_set: tuple[str, ...]
    details: dict[str, Any]
    """space_group, cell, temperature (K), doi, database_code and disordered; None if absent.

    Any further facts, such as name and year, are left out if absent.
    """
    warnings: tuple[str, ...]
    source: bytes
    """Bytes that read as this crystal alone: the whole file if it holds no other."""
    occupants: tuple[tuple[Occupant, ...], ...] | None = None
    """The sites on each point, the main one first. None when the crystal is not disordered."""
    stated: StatedFormula | None = None
    """The formula that the file states, if any."""
    moieties: str | None = None
    """The molecules and ions that the file says it is made of, as it writes them."""
    primitive_axes: Floats | None = None
    """A primitive cell in units of the file's, if the file's symmetry centres that."""
    operators: Floats | None = None
    """(n, 4, 4): the file's symmetry, acting on columns (x, y, z, 1)."""

    @property
    def unlocated_hydrogen(self) -> float:
        """The cell's hydrogen atoms that only the formula has. 0 if the sites differ otherwise."""
        unlocated = self.stated.unlocated if self.stated else {}
        return unlocated["H"] if unlocated.keys() == {"H"} else 0.0

    @property
    def stated_lattice(self) -> Floats:
        """A primitive cell by the file's own centring. Its sites may repeat in a smaller one."""
        cell = self.point_set.cell
        return cell if self.primitive_axes is None else self.primitive_axes @ cell

    @cached_property
    def occupancies(self) -> tuple[float, ...]:
        """The total occupancy of each point."""
        if self.occupants is None:
            return (1.0,) * len(self.elements)
        totals = {sites: sum(site.occupancy for site in sites) for sites in set(self.occupants)}
        return tuple(map(totals.__getitem__, self.occupants))

    @cached_property
    def amounts(self) -> Mapping[str, float]:
        """The atoms of each element that the cell's sites hold."""
        return counts_of(self.elements) if self.occupants is None else amounts_on(self.occupants)


def amounts_on(points: Iterable[tuple[Occupant, ...]]) -> dict[str, float]:
    """The atoms of each element that is present on some points, by their occupancies."""
    amounts: dict[str, float] = {}
    for sites, times in Counter(points).items():
        for site in sites:
            amounts[site.element] = amounts.get(site.element, 0) + site.occupancy * times
    return {element: amount for element, amount in amounts.items() if amount > 0}
