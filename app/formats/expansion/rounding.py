"""Sites that are special positions, written with too few decimals for their images to coincide."""

from functools import cache
from typing import NamedTuple

import gemmi
import numpy as np

from app.formats.files import first_few
from app.formats.structures.cells import cell_volume, summed_edges
from app.formats.structures.description import Sites
from app.formats.structures.operators import Operators
from app.formats.tolerances import (
    CLASH,
    COINCIDENCE,
    DENSEST_SPACING,
    OCCUPANCY_SLACK,
    ROUNDING,
    SAME_IMAGE,
)
from app.geometry.lattices.images import own_images
from app.geometry.pointset import Floats

# A coordinate of an image, such as x - y, less the site's own, holds three errors.
_ERRORS = 3


class _Special(NamedTuple):
    position: Floats
    images: int
    """How many distinct images of the site as written lie round it."""


def unrounded(sites: Sites, operators: Operators, cell: Floats) -> tuple[Floats, list[str]]:
    """The coordinates, and warnings.

    A site moves only if rounding explains its offset and its images cannot be a split site.
    """
    listed = np.ascontiguousarray(sites.fractional)
    _, nearest = own_images(listed, operators.matrices, np.ascontiguousarray(cell), COINCIDENCE)
    widest = max(map(_clash, set(sites.elements)))
    if nearest.min() >= widest or cell_volume(cell) < DENSEST_SPACING**3:
        return sites.fractional, []
    edges = summed_edges(cell)
    places = max(n for n, error in ROUNDING.items() if _ERRORS * error * edges > COINCIDENCE)
    # Halves and quarters are exact, so some other coordinate must be short.
    short = _has_decimals(listed, places) & ~_has_decimals(4 * listed, 0)
    positions, moved, doubtful = listed.copy(), [], []
    for site in np.flatnonzero(short.any(axis=1) & (nearest < widest)).tolist():
        clash = _clash(sites.elements[site])
        if nearest[site] >= clash or not (
            special := _special(listed[site], operators, cell, clash)
        ):
            continue
        occupancy = sites.occupancies[site] if sites.occupancies else 1.0
        about_symmetry = sites.groups and (sites.groups[site] or "").startswith("-")
        shifted = np.abs(special.position - listed[site]) > SAME_IMAGE
        if occupancy * special.images > 1 + OCCUPANCY_SLACK and not about_symmetry:
            positions[site] = special.position
            # The last place of three decimals or more is no news.
            if np.abs(special.position - listed[site]).max() > ROUNDING[3]:
                moved.append(sites.labels[site])
        elif _has_decimals(6 * special.position[shifted], 0).all():
            doubtful.append(sites.labels[site])
    notes = {
        "Sites given to few decimals were moved onto the special position they round from": moved,
        "Read as split sites, but may be special positions given to few decimals": doubtful,
    }
    return positions, [f"{note}: {first_few(labels)}" for note, labels in notes.items() if labels]


@cache
def _clash(element: str) -> float:
    """Å. Two whole atoms of the element never come this close."""
    return 2 * CLASH * gemmi.Element(element).covalent_r


def _has_decimals(values: Floats, places: int) -> np.typing.NDArray[np.bool_]:
    return np.abs(values - values.round(places)) < 1e-9


def _steps(position: Floats, operators: Operators) -> Floats:
    """From a position to the nearest copy of each image."""
    steps: Floats = operators.matrices[:, :3] @ np.append(position, 1) - position
    return steps - steps.round()


def _special(position: Floats, operators: Operators, cell: Floats, clash: float) -> _Special | None:
    """The special position that rounds to this one, if its images are within `clash` Å."""
    steps = _steps(position, operators)
    distances = np.linalg.norm(steps @ cell, axis=1)
    errors = np.full(3, min(ROUNDING.values()))
    for decimals, error in ROUNDING.items():
        errors[_has_decimals(position, decimals)] = error
        fixing = (np.abs(steps) <= _ERRORS * error).all(axis=1) & (distances < clash)
        shift = steps[fixing].mean(axis=0)
        if distances[fixing].max() <= COINCIDENCE or (np.abs(shift) > errors).any():
            continue
        if np.abs(_steps(position + shift, operators)[fixing]).max() < SAME_IMAGE:
            # Images that coincide are one point whatever is done.
            alike = int((distances <= COINCIDENCE).sum())
            return _Special(position + shift, round(int(fixing.sum()) / alike))
    return None
