"""How often a doped, alloyed or defective crystal is traced to its parent, and a random one not."""

import warnings
from collections import Counter
from collections.abc import Iterator

import numpy as np

from app.crystals.crystal import Crystal
from app.formats.files import File
from app.formats.writer import write_cif
from app.geometry.neighbors.contacts import close_pairs
from app.operations.checks.models import CheckedStructure
from app.operations.collections import catalogue
from app.operations.comparisons.compare import compare
from app.operations.comparisons.models import ComparisonOptions
from app.operations.imports.local import import_files
from app.service.options import Reference
from app.service.service import Service
from benchmarks.materials import checked, share_listing
from benchmarks.workspace import Workspace, service_of
from support.derivatives import PLANTS, assert_proves
from support.disguises import new_basis, random_crystal
from support.planting import any_supercell
from support.real_relatives import SWAPPED_IN, crystal_of, crystals_in, relaxed, rows_of

PLANTED, RANDOM, READ = 400, 1000, 50
FEWEST_ATOMS = 32
"""In a supercell for a planted change."""


def _entry(service: Service, id: str) -> File:
    return catalogue.get_original(service, Reference(collection="mp", id=id))


def _tally(found: list[CheckedStructure]) -> dict[str, int]:
    return dict(
        Counter(
            f"{each.material} {each.relatives[0].derived_from}"
            if each.material == "substituted"
            else str(each.material)
            for each in found
        )
    )


def _generated(workspace: Workspace, service: Service) -> None:
    crystals = crystals_in(workspace.data / "derived/generated.tar.xz")
    everything = checked(service, [each.source for each in crystals.values()], neighbors=0)
    found = dict(zip(crystals, everything, strict=True))
    for source in sorted({name.partition("_")[0] for name in found}):
        print(f"{source}: {_tally([s for name, s in found.items() if name.startswith(source)])}")
    rows = rows_of(workspace.data / "derived/parents.tsv")
    for parent in ("end member", "type", ""):
        own = [
            found[row["file"].removesuffix(".cif")] for row in rows if row["parent_is"] == parent
        ]
        print(f"parents.tsv, {len(own)} with {parent or 'no parent'}: {_tally(own)}")
    traced = [name for name, each in found.items() if each.material == "substituted"]
    proved = sum(_proves(service, crystals[name], found[name].relatives[0].id) for name in traced)
    print(f"Of {len(traced):,} substitutions, {proved:,} have no hydrogen and are proved by NumPy")
    names = [name for row in rows if (name := row["file"].removesuffix(".cif")) in traced]
    for name in np.random.default_rng(0).choice(names, READ, replace=False):
        print(f"  {found[name].formula}: {found[name].relatives[0].summary}")


def _proves(service: Service, upload: Crystal, id: str) -> bool:
    """Hydrogen and vacuum are not aligned as the files have them. A wrong proof raises."""
    entry = _entry(service, id)
    crystals = upload, crystal_of(entry)
    if any("H" in each.element_set or "vacuum" in " ".join(each.warnings) for each in crystals):
        return False
    files = [File("a.cif", upload.source)], [entry]
    assert_proves(compare(service.settings, *files, ComparisonOptions()).model_dump(), *crystals)
    return True


def _a_lab(workspace: Workspace, service: Service) -> None:
    ids = [row["id"] for row in rows_of(workspace.data / "derived/a-lab.tsv")]
    files = [_entry(service, id) for id in ids]
    for id in ids:
        catalogue.delete_structure(service, Reference(collection="mp", id=id))
    try:
        found = checked(service, [file.data for file in files], neighbors=0)
    finally:
        import_files(
            service, "mp", [File(f"{i}.cif", f.data) for i, f in zip(ids, files, strict=True)]
        )
    named = 0
    for file, structure in zip(files, found, strict=True):
        for best in structure.relatives:
            own, theirs = crystal_of(file), crystal_of(_entry(service, best.id))
            named += best.derived_from == "compound" and {*theirs.elements} <= {*own.elements}
        print(f"  {structure.formula}: {[each.summary for each in structure.relatives]}")
    print(f"A-Lab targets that name an end member first: {named} of {len(ids)}; {_tally(found)}")


def _planted(workspace: Workspace, service: Service) -> None:
    rng = np.random.default_rng(0)
    for plant in PLANTS:
        chosen = (crystal_of(workspace.sample[n]) for n in rng.permutation(len(workspace.sample)))
        hosts = [
            next(each for each in chosen if each.element_set != ("H",)) for _ in range(PLANTED)
        ]
        cifs = []
        for host in hosts:
            cells = max(-(-FEWEST_ATOMS // len(host.elements)), 2) * int(rng.integers(1, 3))
            larger = any_supercell(host.point_set, cells, rng)
            cifs.append(relaxed(*plant(larger, list(host.elements) * cells, rng), rng))
        found = checked(service, cifs, max_distance=0.01)
        share_listing(found, [{host.name} for host in hosts], f"{plant.__name__}, listing the host")


def _random_cells(rng: np.random.Generator) -> Iterator[bytes]:
    while True:
        cell = random_crystal(rng, int(rng.integers(4, 9)))
        if not len(close_pairs(cell, 2.0)[0]):
            symbols = rng.choice([*SWAPPED_IN, "O", "F", "Si"], rng.integers(1, 5), replace=False)
            elements = np.resize(symbols, len(cell.points)).tolist()
            yield write_cif("x", new_basis(cell, rng), elements).encode()


def run(workspace: Workspace) -> None:
    warnings.simplefilter("ignore")
    service, cells = service_of(workspace.mp), _random_cells(np.random.default_rng(0))
    _generated(workspace, service)
    _a_lab(workspace, service)
    _planted(workspace, service)
    found = checked(service, [next(cells) for _ in range(RANDOM)], neighbors=0)
    print(f"Random cells: {_tally(found)}")
