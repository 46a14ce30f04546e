"""A check lists every entry that a comparison relates by an exhaustive approach."""

import numpy as np
import pytest

from app.formats.files import File
from app.formats.writer import write_cif
from app.geometry.pointset import PointSet
from app.operations.checks.check import check
from app.operations.checks.models import CheckOptions
from app.operations.imports.local import import_files
from support.derivatives import EVERY_PLANT
from support.materials import blende, cif, compared, diamond, quartz, rutile, salt
from support.planting import any_supercell
from support.real_relatives import crystal_of, relaxed

OLIVINE = cif(
    "P n m a",
    [10.33, 6.01, 4.69],
    *("Li 0 0 0", "Fe .2822 .25 .9747", "P .0949 .25 .4183"),
    *("O .0968 .25 .7428", "O .4571 .25 .2060", "O .1656 .0466 .2848"),
)
HOSTS = {
    "salt": salt(),
    "rutile": rutile(),
    "quartz": quartz(),
    "diamond": diamond(),
    "blende": blende(),
    "olivine": OLIVINE,
    "iron": cif("I m -3 m", [2.87], "Fe 0 0 0"),
    "hydride": cif("F m -3 m", [4.45], "Ti 0 0 0", "H .25 .25 .25"),
    "perovskite": cif("P m -3 m", [3.905], "Sr 0 0 0", "Ti .5 .5 .5", "O .5 .5 0"),
}


def without(element, point_set, elements):
    kept = [n for n, each in enumerate(elements) if each != element]
    return PointSet(point_set.points[kept], point_set.cell), [elements[n] for n in kept]


def planted(rng):
    """Each host with each change, and the olivine also without its lithium."""
    for name, text in HOSTS.items():
        host = crystal_of(File("host.cif", text))
        cells = -(-32 // len(host.elements))
        for plant in EVERY_PLANT:
            larger = any_supercell(host.point_set, cells, rng), list(host.elements) * cells
            yield name, relaxed(*plant(*larger, rng), rng)
            if name == "olivine":
                yield name, relaxed(*plant(*without("Li", *larger), rng), rng)


def partly_filled(text, rng):
    """With the sites of one element three quarters full, and none of them mixed."""
    read = crystal_of(File("whole.cif", text))
    chosen = rng.choice(read.element_set)
    occupancies = [0.75 if each == chosen else 1.0 for each in read.elements]
    return write_cif("partial", read.point_set, list(read.elements), occupancies).encode()


@pytest.mark.parametrize("service", ["sqlite"], indirect=True)
@pytest.mark.parametrize(("seed", "is_partial"), [(0, False), (1, False), (2, True)])
def test_a_check_lists_whatever_a_comparison_relates(service, seed, is_partial):
    import_files(service, "hosts", [File(f"{name}.cif", text) for name, text in HOSTS.items()])
    names, uploads = zip(*planted(rng := np.random.default_rng(seed)), strict=True)
    uploads = [partly_filled(text, rng) if is_partial else text for text in uploads]
    files = [File(f"{n}.cif", text) for n, text in enumerate(uploads)]
    found = check(service, None, files, CheckOptions()).result().structures
    related, lost = 0, []
    for name, upload, structure in zip(names, uploads, found, strict=True):
        if relation := compared(upload, HOSTS[name]).relation:
            related += 1
            if (name, relation) not in [(each.id, each.relation) for each in structure.relatives]:
                lost.append((name, structure.formula, structure.answer))
    assert lost == []
    assert related > 0.9 * len(uploads)
