"""How many random cells and real crystals are called implausible, and what the test costs."""

import time
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from app.crystals.crystal import Crystal
from app.crystals.plausibility import why_implausible
from app.formats.containers.archives import walk
from app.formats.files import File
from app.formats.limits import ReadLimits
from app.formats.read import read_file
from app.formats.writer import write_cif
from app.geometry.pointset import PointSet

LIMITS = ReadLimits()
RANDOM_CELLS = 2000
FEWEST_ATOMS, MOST_ATOMS = 8, 20
COMMON_ELEMENTS = "Li C N O F Na Mg Al Si P S Cl K Ca Ti Mn Fe Co Ni Cu Zn Se Sr Zr Sn Ba La Bi"


def _crystals(files: Iterable[object], part_of_name: str = "") -> Iterator[Crystal]:
    for file in files:
        if isinstance(file, File) and part_of_name in file.name:
            yield from (each for each in read_file(file, LIMITS) if isinstance(each, Crystal))


def _scattered(cell: np.ndarray, elements: list[str], rng: np.random.Generator) -> File:
    point_set = PointSet(rng.random((len(elements), 3)) @ cell, cell)
    return File("random.cif", write_cif("random", point_set, elements).encode())


def _random_cell(rng: np.random.Generator) -> File:
    """Of two to four common elements, with 10 to 25 Å³ for each atom."""
    atoms = int(rng.integers(FEWEST_ATOMS, MOST_ATOMS + 1))
    elements = rng.choice(COMMON_ELEMENTS.split(), rng.integers(2, 5), replace=False)
    cell = np.diag(rng.uniform(0.7, 1.4, 3)) + np.tril(rng.uniform(-0.4, 0.4, (3, 3)), -1)
    cell *= np.cbrt(atoms * rng.uniform(10, 25) / np.linalg.det(cell))
    return _scattered(cell, np.resize(elements, atoms).tolist(), rng)


def _survey(title: str, crystals: Iterable[Crystal], listed: bool) -> list[Crystal]:
    """Gives every tenth of those with 8 to 20 atoms."""
    sizes, seconds, flagged, small = [], [], 0, []
    for number, crystal in enumerate(crystals):
        started = time.perf_counter()
        reasons = why_implausible(crystal)
        seconds.append(time.perf_counter() - started)
        sizes.append(len(crystal.labels))
        flagged += bool(reasons)
        if reasons and listed:
            print(f"  {crystal.name} ({crystal.formula}): {reasons[0]}")
        if number % 10 == 0 and FEWEST_ATOMS <= sizes[-1] <= MOST_ATOMS:
            small.append(crystal)
    of_twenty = np.array(seconds)[np.array(sizes) == MOST_ATOMS]
    print(
        f"{title}: {flagged:,} of {len(sizes):,} are implausible ({flagged / len(sizes):.2%}); "
        f"median {np.median(seconds) * 1e6:.0f} µs, and {np.median(of_twenty) * 1e6:.0f} µs for "
        f"{MOST_ATOMS} atoms"
    )
    return small


def run(data: Path) -> None:
    rng = np.random.default_rng(0)
    small = _survey("Materials Project", _crystals(walk([data / "mp.tar.xz"], LIMITS)), True)
    minerals = walk([data / "forms/structures.tar.xz", data / "forms/disordered.tar.xz"], LIMITS)
    _survey("Minerals", _crystals(minerals, "amcsd-"), True)
    random_cells = (_random_cell(rng) for _ in range(RANDOM_CELLS))
    _survey("Random cells", _crystals(random_cells), False)
    scattered = (_scattered(each.point_set.cell, list(each.elements), rng) for each in small)
    _survey("Atoms scattered in cells of the Materials Project", _crystals(scattered), False)
