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
from support.real_relatives import SWAPPED_IN

TRICKS = ("basis", "supercell", "noise", "element", "hydrogens")
LARGEST_REPEATED = 600
"""Atoms. Larger cells are not made larger still, which keeps the run short."""


class Disguise(NamedTuple):
    original: Crystal
    tricks: tuple[str, ...]
    cif: bytes


def disguised(crystal, rng, noise=None, scale=1):
    """Each trick that applies is used with even odds, and at least one is.

    With `noise`, every atom moves by that many Å in any case.
    """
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
    if noise or "noise" in tricks:
        points = disguises.add_noise(points, noise or rng.uniform(0, 0.004), rng)
    order = rng.permutation(len(points.points))
    sites = order % len(elements)
    shuffled = PointSet(points.points[order] * scale, points.cell * scale)
    text = write_cif("copy", shuffled, elements[sites].tolist(), occupancies[sites].tolist())
    return Disguise(crystal, tricks, text.encode())


def real_disguises(data, pick_from_mp, count, noise=None):
    """From the Materials Project, ROY and the COD in turn. `pick_from_mp(rng)` gives a file.

    With `noise`, the cell is also scaled by up to 4% either way.
    """
    rng = np.random.default_rng(round(1000 * (noise or 0)))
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
            yield disguised(crystal, rng, noise, rng.uniform(0.96, 1.04) if noise else 1)


def refined_again(crystal, rng, noise, scale=1, swap=None):
    """In its own cell, with noise, its lengths scaled, and one element for another: (was, now)."""
    points = disguises.add_noise(crystal.point_set, noise, rng)
    elements = [swap[1] if swap and e == swap[0] else e for e in crystal.elements]
    scaled = PointSet(points.points * scale, points.cell * scale)
    return write_cif("copy", scaled, elements, np.minimum(crystal.occupancies, 1).tolist()).encode()


def metal_of_another_size(crystal, rng):
    """(was, now) by pymatgen's Shannon radii: 0.05 Å apart at each charge that both have."""
    from pymatgen.core import Element

    def radii(symbol):
        table = Element(symbol).data.get("Shannon radii", {})
        common = Element(symbol).common_oxidation_states
        return [
            (q, r["ionic_radius"])
            for q in common
            for r in table.get(str(q), {}).get("VI", {}).values()
        ]

    metals = [e for e in crystal.element_set if e != "X" and Element(e).is_metal]
    others, swaps = [e for e in SWAPPED_IN if e not in metals and Element(e).is_metal], []
    for was, now in ((was, now) for was in metals for now in others):
        gaps = [s - r for p, r in radii(was) for q, s in radii(now) if p == q > 0]
        swaps += [(was, now)] * bool(gaps and (min(gaps) >= 0.05 or max(gaps) <= -0.05))
    return swaps[rng.integers(len(swaps))] if swaps else None
