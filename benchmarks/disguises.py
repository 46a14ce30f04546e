"""What catches 1,000 disguises of real structures, and how often distinct crystals are flagged."""

import multiprocessing
import signal
import warnings
from collections import Counter
from itertools import combinations

import numpy as np
from pymatgen.analysis.structure_matcher import StructureMatcher
from pymatgen.core import Lattice, Structure

from app.crystals.crystal import Crystal
from app.formats.files import File
from app.formats.limits import ReadLimits
from app.formats.read import read_file
from app.operations.collections import catalogue
from benchmarks.workspace import Workspace, service_of
from support.real_disguises import real_disguises
from support.structure_files import write_files

COUNT = 1000
PATIENCE_SECONDS = 1
"""For StructureMatcher, which can take minutes on a large cell."""
LENGTHS, DEGREES = 0.01, 1.0
"""How well the reduced cells must agree in the formula-and-cell check."""


def _read(file: File) -> Crystal:
    crystal = next(read_file(file, ReadLimits()))
    assert isinstance(crystal, Crystal)
    return crystal


def _reduced_cell(crystal: Crystal) -> np.ndarray:
    return np.array(Lattice(crystal.point_set.cell).get_niggli_reduced_lattice().parameters)


def _cells_agree(a: np.ndarray, b: np.ndarray) -> bool:
    """An angle and its supplement count alike, since noise flips a reduced cell between them."""
    turns = np.abs(np.sort(np.abs(a[3:] - 90)) - np.sort(np.abs(b[3:] - 90)))
    return bool(np.allclose(a[:3], b[:3], rtol=LENGTHS) and turns.max() <= DEGREES)


def _give_up(*_: object) -> None:
    raise TimeoutError


def _peers(pair: tuple[Crystal, Crystal]) -> list[str]:
    """Each is given the right original to compare with, which a search would have to find."""
    original, copy = pair
    same_cell = _cells_agree(_reduced_cell(original), _reduced_cell(copy))
    caught = ["formula and cell"] * (same_cell and original.composition == copy.composition)
    warnings.simplefilter("ignore")
    a, b = (
        Structure(c.point_set.cell, c.elements, c.point_set.points, coords_are_cartesian=True)
        for c in pair
    )
    signal.signal(signal.SIGALRM, _give_up)
    # It repeats, since an exception raised within a finaliser is swallowed.
    signal.setitimer(signal.ITIMER_REAL, PATIENCE_SECONDS, PATIENCE_SECONDS)
    try:
        caught += ["StructureMatcher"] * bool(StructureMatcher().fit(a, b))
    except TimeoutError:
        caught.append("StructureMatcher undecided in time")
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
    return caught


def run(workspace: Workspace) -> None:
    deployment, data, sample = workspace.mp, workspace.data, workspace.sample
    deployment.run("import", "roy", data / "roy")
    deployment.run("import", "cod", data / "cif/cod")
    disguises = list(real_disguises(data, lambda rng: sample[rng.integers(len(sample))], COUNT))
    files = {f"{n}.cif": disguise.cif for n, disguise in enumerate(disguises)}
    folder = write_files(workspace.scratch / "disguises", files)
    result = deployment.json("check", folder, "--neighbors", 1, expect=1)
    print(f"Verdicts on {COUNT:,} disguises: {result['summary']['verdicts']}")
    pairs = [(each.original, _read(File("copy.cif", each.cif))) for each in disguises]
    with multiprocessing.get_context("fork").Pool(2) as pool:
        caught = Counter(name for names in pool.imap(_peers, pairs) for name in names)
    print(f"Caught by the others: {dict(caught)}")

    for points, threshold in (("all", 0.01), ("skeleton", 0.01), ("skeleton", 0.05)):
        scan = deployment.json("scan", "roy", "--points", points, "--threshold", threshold)
        print(
            f"ROY against itself, points={points} within {threshold}: {scan['pairs']} pairs, "
            f"{scan['entries_with_match']} of {scan['entries']} packings"
        )
    cells = [
        _reduced_cell(_read(File(p.name, p.read_bytes()))) for p in (data / "roy").glob("*.cif")
    ]
    alike = sum(_cells_agree(a, b) for a, b in combinations(cells, 2))
    print(f"ROY against itself, by formula and cell: {alike} pairs")
    for name in ("roy", "cod"):
        catalogue.delete_collection(service_of(deployment), name)
