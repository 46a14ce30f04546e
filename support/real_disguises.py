"""Seeded disguises of real structures, as someone passing off a copy might make them."""

from typing import NamedTuple

import numpy as np

from app.crystals.crystal import Crystal
from app.formats.files import File
from app.formats.limits import ReadLimits
from app.formats.read import read_file
from app.formats.writer import write_cif
from app.geometry.pointset import PointSet
from support import disguises

TRICKS = ("basis", "supercell", "noise", "element", "hydrogens")
LARGEST_REPEATED = 600
"""Atoms. Larger cells are not made larger still, which keeps the run short."""


class Disguise(NamedTuple):
    original: Crystal
    tricks: tuple[str, ...]
    cif: bytes


def disguised(crystal, rng):
    """Each trick that applies is used with even odds, and at least one is."""
    heavy = sorted(set(crystal.elements) - {"H"})
    applies = {
        "supercell": len(crystal.elements) <= LARGEST_REPEATED,
        "element": bool(heavy),
        "hydrogens": bool(heavy) and "H" in crystal.elements,
    }
    tricks = ()
    while not tricks:
        tricks = tuple(t for t in TRICKS if applies.get(t, True) and rng.random() < 0.5)
    points, elements = crystal.point_set, np.array(crystal.elements, object)
    occupancies = np.minimum(crystal.occupancies, 1)
    if "hydrogens" in tricks:
        kept = elements != "H"
        points = PointSet(points.points[kept], points.cell)
        elements, occupancies = elements[kept], occupancies[kept]
    if "element" in tricks:
        others = [symbol for symbol in ("Se", "Mn", "Cd", "Br", "Ir", "Eu") if symbol not in heavy]
        elements[elements == rng.choice(heavy)] = str(rng.choice(others))
    if "supercell" in tricks:
        points = disguises.supercell(points, rng)
    if "basis" in tricks:
        points = disguises.shift_origin(disguises.new_basis(points, rng, shears=3), rng)
    if "noise" in tricks:
        points = disguises.add_noise(points, rng.uniform(0, 0.004), rng)
    order = rng.permutation(len(points.points))
    sites = order % len(elements)
    shuffled = PointSet(points.points[order], points.cell)
    text = write_cif("copy", shuffled, elements[sites].tolist(), occupancies[sites].tolist())
    return Disguise(crystal, tricks, text.encode())


def real_disguises(data, pick_from_mp, count):
    """From the Materials Project, ROY and the COD in turn. `pick_from_mp(rng)` gives a file."""
    rng = np.random.default_rng(0)
    folders = [sorted((data / name).glob("*.cif")) for name in ("roy", "cif/cod")]
    made = 0
    while made < count:
        if made % 3 == 2:
            file = pick_from_mp(rng)
        else:
            path = folders[made % 3][rng.integers(len(folders[made % 3]))]
            file = File(path.name, path.read_bytes())
        if isinstance(crystal := next(read_file(file, ReadLimits())), Crystal):
            made += 1
            yield disguised(crystal, rng)
