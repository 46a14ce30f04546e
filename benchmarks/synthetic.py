"""Synthetic copies of the Materials Project: each crystal strained, and its atoms displaced."""

import io
import re
import shutil
import tarfile
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from app.formats.containers.archives import walk
from app.formats.files import File, stem
from app.formats.limits import ReadLimits
from app.formats.structures.cells import cell_vectors
from benchmarks.workspace import Workspace

COPIES = 9
NEEDED_BYTES = 60e9
STRAIN = 0.02
DISPLACEMENT = 0.02
"""Standard deviations: of each component of the strain, and of each coordinate in Å."""

_CELL = re.compile(r"^(_cell_(?:length_.|angle_\w+|volume) +)\S+$", re.MULTILINE)
_SITES = "_atom_site_occupancy\n"


def perturbed(cif: str, rng: np.random.Generator) -> str:
    """In the layout of the original, so that it costs the same to read."""
    head, _, body = cif.partition(_SITES)
    parameters = tuple(float(match[0].split()[1]) for match in _CELL.finditer(head))[:6]
    cell = cell_vectors(*parameters) @ (np.eye(3) + rng.normal(0, STRAIN, (3, 3)))
    lengths = np.linalg.norm(cell, axis=1)
    cosines = (cell @ cell.T / np.outer(lengths, lengths))[[1, 0, 0], [2, 2, 1]]
    values = iter([*lengths, *np.degrees(np.arccos(cosines)), abs(np.linalg.det(cell))])
    sites = [line.split() for line in body.splitlines() if line.strip()]
    moves = rng.normal(0, DISPLACEMENT, (len(sites), 3)) @ np.linalg.inv(cell)
    lines = [
        f"  {element}  {label}  1  {float(x) + u:.8f}  {float(y) + v:.8f}  {float(z) + w:.8f}  1\n"
        for (element, label, _, x, y, z, _), (u, v, w) in zip(sites, moves.tolist(), strict=True)
    ]
    return _CELL.sub(lambda match: f"{match[1]}{next(values):.8f}", head) + _SITES + "".join(lines)


def write_copy(archive: Path, seed: int, target: Path) -> Path:
    rng = np.random.default_rng(seed)
    with tarfile.open(target, "w", format=tarfile.USTAR_FORMAT) as copy:
        for file in walk([archive], ReadLimits()):
            assert isinstance(file, File)
            data = perturbed(file.data.decode(), rng).encode()
            member = tarfile.TarInfo(f"synthetic{seed}-{stem(file.name)}.cif")
            member.size = len(data)
            copy.addfile(member, io.BytesIO(data))
    return target


def require_disk(folder: Path) -> None:
    if (free := shutil.disk_usage(folder).free) < NEEDED_BYTES:
        raise SystemExit(f"This needs {NEEDED_BYTES / 1e9:.0f} GB, and {free / 1e9:.0f} are free.")


def write_copies(workspace: Workspace) -> list[Path]:
    seeds = range(1, COPIES + 1)
    targets = [workspace.scratch / f"synthetic{seed}.tar" for seed in seeds]
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        return list(pool.map(write_copy, repeat(workspace.archive), seeds, targets))
