"""What a file says about one structure, in terms that every format shares.

A format's reader turns text into `Entry`s. Everything after that is common: see `build.py`.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

from app.formats.structures.operators import Operators
from app.geometry.pointset import Floats, PointSet

Item = TypeVar("Item")


@dataclass(slots=True)
class Sites:
    """The real sites as listed. A column is None when the file has nothing to put in it."""

    labels: list[str]
    """Printable."""
    elements: list[str]
    fractional: Floats
    """(n, 3)."""
    occupancies: list[float] | None = None
    assemblies: list[str | None] | None = None
    groups: list[str | None] | None = None
    multiplicities: list[float | None] | None = None
    refined: bool = False
    """They are a refinement's own list, where partly occupied images of one position add up."""
    minor: frozenset[str] = frozenset()
    """Labels marked as minor alternatives with no occupancy: points, but not in the formula."""


def select(sites: Sites, rows: Sequence[int], occupants: list[list[tuple[str, float]]]) -> Sites:
    """Some rows, each as one site for every element and occupancy that it is said to hold."""
    taken = [row for row, held in zip(rows, occupants, strict=True) for _ in held]
    shares = [share for held in occupants for _, share in held]

    def pick(column: list[Item] | None) -> list[Item] | None:
        return [column[row] for row in taken] if column else None

    return Sites(
        [sites.labels[row] for row in taken],
        [element for held in occupants for element, _ in held],
        sites.fractional[taken],
        shares if any(share != 1 for share in shares) else None,
        pick(sites.assemblies),
        pick(sites.groups),
        pick(sites.multiplicities),
        sites.refined,
        sites.minor,
    )


class Setting(NamedTuple):
    """One way to read a file's symmetry."""

    operators: Operators
    name: str | None
    origin: str = ""
    """Which statement of the file it comes from, for messages."""
    fallback: bool = True
    """Whether it may be taken when the file's contents favour no setting."""


class Symmetry(NamedTuple):
    settings: tuple[Setting, ...]
    doubt: str | None = None
    """Why the contents must decide: there are several settings, or one that is only a guess."""
    warnings: tuple[str, ...] = ()


@dataclass(slots=True)
class Description:
    parameters: tuple[float, ...]
    """a, b, c in Å and alpha, beta, gamma in degrees."""
    cell: Floats
    symmetry: Symmetry
    sites: Sites
    formula: dict[str, float] | None = None
    """The stated formula."""
    formula_units: float | None = None
    """How many times the cell is said to hold `formula`."""
    moieties: str | None = None
    ends_with_sites: bool = False
    """Nothing follows the last site, so only the formula can show that the list is whole."""
    temperature: float | None = None
    doi: str | None = None
    database_code: str | None = None
    warnings: list[str] = field(default_factory=list)
    periodicity: int = 3
    """How many of the cell's rows, from the first, repeat. The others only box the sites in."""
    facts: dict[str, Any] = field(default_factory=dict)
    """Those that the file has of name, year, authors, citation, pressure, r_factor and origin."""


class Points(NamedTuple):
    """A plain point set in any dimension, to which nothing known of crystals applies."""

    point_set: PointSet
    labels: list[str] | None
    warnings: list[str]


class Entry(NamedTuple):
    """One structure of a file, not yet read, so that its refusal spares the others."""

    block: str | None
    describe: Callable[[], Description | Points]
    source: bytes | None
    """Bytes that hold it alone; None when it is the file's only structure."""
    place: int | None = None
    """Its number among the file's structures, which names it if `block` does not."""
