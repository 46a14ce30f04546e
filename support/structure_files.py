"""Structure files for tests, made on the spot."""

import io
import tarfile

import numpy as np

from app.formats.writer import write_cif
from app.geometry.pointset import PointSet
from support.deployments import ROOT
from support.disguises import disguise, random_crystal

EXAMPLES = ROOT / "examples"


def example(name):
    return (EXAMPLES / f"{name}.cif").read_bytes()


def as_cif(point_set, element="Si", name="crystal"):
    return write_cif(name, point_set, [element] * len(point_set.points)).encode()


def seeded_crystal(seed, atoms=6):
    return random_crystal(np.random.default_rng(seed), atoms)


def random_cif(seed, atoms=6, element="Si"):
    """Different seeds lie far apart."""
    return as_cif(seeded_crystal(seed, atoms), element, f"random_{seed}")


def disguised_cif(seed, variant=0, noise=0.004):
    """`random_cif(seed)` in another cell, with noise and another element."""
    rng = np.random.default_rng([seed, variant])
    return as_cif(disguise(seeded_crystal(seed), rng, noise), "Ge", "disguised")


def molecular_cif(hydrogens="placed", scale=1.0, heavy="O", minor=False):
    """Two bent molecules, C–O with two hydrogens, one of them lying across a cell edge."""
    cell = scale * np.array([[6.1, 0, 0], [0.7, 6.9, 0], [0.4, -0.9, 7.6]])
    molecule = [("C", [0, 0, 0], 1), (heavy, [1.25, 0, 0], 0.7 if minor else 1)]
    molecule += [(heavy, [0.9, 0, 0.85], 0.3)] if minor else []
    if hydrogens:
        rise = {"placed": 0, "moved": 0.6}[hydrogens]
        molecule += [("H", [-0.5, side * (0.9 - rise / 3), rise], 1) for side in (1, -1)]
    elements, offsets, occupancies = zip(*molecule, strict=True)
    first, second = np.array([[0.95, 0.1, 0.2], [0.4, 0.55, 0.66]]) @ cell
    points = np.vstack([first + offsets, second + np.array(offsets)[:, [2, 0, 1]]])
    return write_cif("aldehyde", PointSet(points, cell), elements * 2, occupancies * 2).encode()


def random_files(count, atoms=6, first=0):
    return {f"r{seed}.cif": random_cif(seed, atoms) for seed in range(first, first + count)}


def tar_of(files):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w:gz", compresslevel=1) as archive:
        for name, data in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    return buffer.getvalue()


def write_files(folder, files):
    folder.mkdir(parents=True, exist_ok=True)
    for name, data in files.items():
        (folder / name).write_bytes(data)
    return folder
