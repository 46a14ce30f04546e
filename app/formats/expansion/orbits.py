"""The images of the listed sites under a group of operators."""

from functools import lru_cache
from itertools import chain
from typing import NamedTuple

import numpy as np

from app.formats.limits import ReadLimits
from app.formats.structures.cells import summed_edges
from app.formats.structures.description import Sites
from app.formats.structures.operators import Operators
from app.formats.tolerances import COINCIDENCE, FLOAT_NOISE, SAME_IMAGE, THIRD_DECIMAL
from app.geometry.lattices.images import distinct_images, own_images
from app.geometry.pointset import Floats, Integers

_IMAGES_AT_ONCE = 2**17
# Rounded special positions and shared sites give several images for one point.
_IMAGES_PER_POINT = 8
# A whole cell listed under the largest space group gives 192 for each point.
_PRODUCTS_PER_POINT = 192
_BINS = round(1 / SAME_IMAGE)


class Orbits(NamedTuple):
    fractional: Floats
    """(m, 3). Images of one site that differ only by rounding are all still here."""
    owners: Integers
    """(m,): the site of each image, ascending."""
    copies: list[int]
    """Sites left out because they are images of an earlier one."""


def expand(sites: Sites, operators: Operators, cell: Floats, limits: ReadLimits) -> Orbits:
    count = len(sites.labels)
    if len(operators) == 1:
        return Orbits(sites.fractional, np.arange(count), [])
    if count * len(operators) > _PRODUCTS_PER_POINT * limits.max_atoms:
        raise limits.too_many_atoms()
    parts: list[Orbits] = []
    seen: dict[tuple[int, str, float], list[float]] = {}
    step = max(1, _IMAGES_AT_ONCE // len(operators))
    for start in range(0, count, step):
        listed = np.ascontiguousarray(sites.fractional[start : start + step])
        placed = _on_special_positions(listed, operators, cell)
        images, owners, keys = distinct_images(placed, operators.matrices, _BINS)
        owners += start
        orbits = keys.tolist()
        is_plain = count <= step and len(set(orbits)) == count
        if copies := [] if is_plain else _copies(sites, start, orbits, seen):
            keep = ~np.isin(owners, copies)
            images, owners = images[keep], owners[keep]
        parts.append(Orbits(images, owners, copies))
        if sum(len(part.owners) for part in parts) > _IMAGES_PER_POINT * limits.max_atoms:
            raise limits.too_many_atoms()
    if len(parts) == 1:
        return parts[0]
    positions, of_sites, left_out = zip(*parts, strict=True)
    return Orbits(np.concatenate(positions), np.concatenate(of_sites), [*chain(*left_out)])


def are_exact(orbits: Orbits, operators: Operators, cell: Floats) -> bool:
    """Whether the group maps the images onto themselves, and not just to a file's last decimal."""
    if operators.misfit(cell) > FLOAT_NOISE or not _are_exact(operators.matrices.tobytes()):
        return False
    sizes = np.bincount(orbits.owners)
    if len(orbits.owners) == len(operators) * np.count_nonzero(sizes):
        return True
    # Images were dropped as equal, which is right only for a site on its very special position.
    sizes = sizes[sizes > 0]
    sites = orbits.fractional[sizes.cumsum() - sizes]
    orders, _ = own_images(sites, operators.matrices, cell, FLOAT_NOISE * summed_edges(cell))
    return bool((orders * sizes == len(operators)).all())


@lru_cache(maxsize=256)
def _are_exact(matrices: bytes) -> bool:
    """A group is closed only to five decimals, and so exactly if it holds nothing finer."""
    steps = 24 * np.frombuffer(matrices)
    return bool(np.abs(steps - steps.round()).max() <= FLOAT_NOISE)


def _copies(
    sites: Sites, start: int, orbits: list[int], seen: dict[tuple[int, str, float], list[float]]
) -> list[int]:
    """Among the sites from `start` on, those that are images of one `seen` before."""
    copies = []
    for site, orbit in enumerate(orbits, start):
        occupancy = sites.occupancies[site] if sites.occupancies else 1.0
        # Two sites with the very same coordinates share a position; they are not copies.
        # Nor are the parts of a disorder group, whose occupancies add up across an axis.
        if (sites.groups and sites.groups[site]) or (sites.refined and occupancy <= 0.5):
            continue
        position = sites.fractional[site].tolist()
        if seen.setdefault((orbit, sites.elements[site], occupancy), position) != position:
            copies.append(site)
    return copies


def _images(fractional: Floats, operators: Operators) -> Floats:
    """(sites, operators, 3)."""
    turned = fractional @ operators.matrices[:, :3, :3].transpose(0, 2, 1)
    return turned.transpose(1, 0, 2) + operators.matrices[:, :3, 3]


def _on_special_positions(fractional: Floats, operators: Operators, cell: Floats) -> Floats:
    """In a very large cell, three decimals put images farther apart than `COINCIDENCE`."""
    if THIRD_DECIMAL * summed_edges(cell) < COINCIDENCE:
        return fractional
    steps = _images(fractional, operators) - fractional[:, None]
    steps -= steps.round()
    fixing = (np.abs(steps) <= THIRD_DECIMAL).all(axis=2, keepdims=True)
    coarse = (np.abs(fractional - fractional.round(3)) < 1e-9).all(axis=1, keepdims=True)
    moved: Floats = fractional + coarse * (steps * fixing).sum(axis=1) / fixing.sum(axis=1)
    return moved
