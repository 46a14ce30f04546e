"""Well-known structures, written from their published cells, and changes to them."""

import numpy as np

from app.crystals.crystal import Crystal
from app.formats.files import File
from app.formats.limits import ReadLimits
from app.formats.read import read_file
from app.formats.writer import write_cif
from app.geometry.pointset import PointSet
from app.operations.comparisons.compare import compare
from app.operations.comparisons.models import ComparisonOptions
from app.settings import Settings
from support.disguises import supercell


def cif(group, cell, *sites, extra=""):
    """Each site is "element x y z", with its occupancy last if that is not 1."""
    lengths, angles = np.resize(cell[:3], 3), (*cell[3:], 90, 90, 90)[:3]
    lines = ["data_x", extra, f"_symmetry_space_group_name_H-M '{group}'"]
    lines += [f"_cell_length_{name} {value}" for name, value in zip("abc", lengths, strict=True)]
    lines += [
        f"_cell_angle_{n} {v}" for n, v in zip(("alpha", "beta", "gamma"), angles, strict=True)
    ]
    lines += [
        "loop_",
        *(
            f"_atom_site_{c}"
            for c in ("label", "type_symbol", "fract_x", "fract_y", "fract_z", "occupancy")
        ),
    ]
    for number, site in enumerate(sites, 1):
        fields = site.split()
        lines.append(" ".join([f"{fields[0]}{number}", *fields, "1"][:6]))
    return "\n".join([*lines, ""]).encode()


def salt(cation="Na", anion="Cl", a=5.640, extra=""):
    return cif("F m -3 m", [a], f"{cation} 0 0 0", f"{anion} .5 .5 .5", extra=extra)


def rutile(*metals, a=4.594, c=2.959, u=0.3048):
    """Each metal is "element occupancy"."""
    sites = [metal.replace(" ", " 0 0 0 ") for metal in metals or ["Ti 1"]]
    return cif("P 42/m n m", [a, a, c], *sites, f"O {u} {u} 0")


def quartz(centre="Si", a=4.916, c=5.405):
    sites = f"{centre} .4697 0 .666667", "O .4135 .2669 .785767"
    return cif("P 32 2 1", [a, a, c, 90, 90, 120], *sites)


def diamond(element="Si", a=5.431):
    return cif("F -4 3 m", [a], f"{element} 0 0 0", f"{element} .25 .25 .25")


def blende(cation="Ga", anion="As", a=5.653):
    return cif("F -4 3 m", [a], f"{cation} 0 0 0", f"{anion} .25 .25 .25")


def perovskite(large="Sr", small="Ti", a=3.905):
    return cif("P m -3 m", [a], f"{large} .5 .5 .5", f"{small} 0 0 0", "O .5 0 0")


def graphene(c, element="C"):
    return cif("P 6/m m m", [2.467, 2.467, c, 90, 90, 120], f"{element} .33333 .66667 .5")


TRIPHYLITE = cif(
    "P n m a", [10.332, 6.010, 4.692],
    *("Li 0 0 0", "Fe .2822 .25 .9747", "P .0949 .25 .4183"),
    *("O .0968 .25 .7428", "O .4571 .25 .2060", "O .1656 .0466 .2848"),
)  # fmt: skip
HETEROSITE = cif(
    "P n m a", [9.814, 5.789, 4.782],
    *("Fe .2757 .25 .9480", "P .0935 .25 .3983"),
    *("O .1167 .25 .7131", "O .4417 .25 .1614", "O .1684 .0461 .2513"),
)  # fmt: skip
CUBIC_PEROVSKITE = perovskite("Ca", "Ti", 3.84)
TILTED_PEROVSKITE = cif(
    "I 4/m c m", [5.43, 5.43, 7.72], "Ca 0 .5 .25", "Ti 0 0 0", "O 0 0 .25", "O .288 .788 0"
)
TRIRUTILE = cif(
    "P 42/m n m", [4.62, 4.62, 9.02], "Ta 0 0 0", "Cr 0 0 .333", "O .3 .3 0", "O .302 .302 .335"
)
MISTYPED_RUTILE = cif("P 42/m n m", [4.594, 4.594, 2.959], "Ti 0 0 0", "O .0305 .0305 0")
"""With .0305 for .305."""
UNSEEN = cif(
    "P 1", [4.1, 4.7, 5.3, 83, 98, 104], "Si 0 0 0", "Si .45 .15 .3", "Si .1 .55 .2", "Si .6 .5 .7"
).replace(b"data_x", b"data_unseen")
"""Sound, and like nothing known."""
BENZENE = cif(
    "P b c a", [7.44, 9.55, 6.92],
    *("C -.0569 .1387 -.0054", "C -.1335 .0460 .1264", "C -.0774 -.0925 .1295"),
    *("H -.0976 .2477 -.0177", "H -.2409 .0794 .2218", "H -.1371 -.1631 .2312"),
)  # fmt: skip


def read(data):
    crystal = next(read_file(File("x.cif", data), ReadLimits()))
    assert isinstance(crystal, Crystal), crystal
    return crystal


def compared(a, b, **options):
    files = [File("a.cif", a)], [File("b.cif", b)]
    return compare(Settings(), *files, ComparisonOptions(**options))


def in_p1(points, cell, elements, occupancies=None):
    return write_cif(
        "x", PointSet(np.array(points), np.array(cell)), list(elements), occupancies
    ).encode()


def changed(data, change):
    """`change` takes a point set, and may repeat its points."""
    crystal = read(data)
    point_set = change(crystal.point_set)
    return in_p1(
        point_set.points, point_set.cell, np.resize(crystal.elements, len(point_set.points))
    )


def keeping(data, is_kept):
    """With whole atoms on just the points for which `is_kept(element, position)` holds."""
    crystal = read(data)
    kept = [is_kept(*each) for each in zip(crystal.elements, crystal.point_set.points, strict=True)]
    return in_p1(
        crystal.point_set.points[kept], crystal.point_set.cell, np.array(crystal.elements)[kept]
    )


def repeated(data, repeats, *changes):
    """A supercell. Each change is (element, its replacement or None, on how many of its sites)."""
    crystal = read(data)
    larger = supercell(crystal.point_set, repeats=repeats)
    elements = np.resize(crystal.elements, len(larger.points)).astype(object)
    for old, new, count in changes:
        sites = np.flatnonzero(elements == old)
        elements[np.random.default_rng(0).choice(sites, count, replace=False)] = new
    kept = elements.astype(bool)
    return in_p1(larger.points[kept], larger.cell, elements[kept])
