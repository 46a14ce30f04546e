"""Diffraction data as a copier would change it, and as two measurements would give it."""

import re

import gemmi
import numpy as np

from app.formats.writer import write_cif
from app.geometry.pointset import PointSet


def embedded_rows(data):
    """(n, 5) from a CIF's `_shelx_hkl_file`, read by gemmi and plain slicing. None without one."""
    try:
        text = gemmi.cif.read_string(data.decode("latin-1"))[-1].find_value("_shelx_hkl_file")
    except (ValueError, RuntimeError):
        return None
    rows = []
    for line in (text or "").splitlines()[1:]:
        if not re.match(r"[ \d-]{12}", line) or not any(
            row := [int(line[n : n + 4]) for n in (0, 4, 8)]
        ):
            break
        rows.append([*row, float(line[12:20]), float(line[20:28])])
    return np.array(rows) if rows else None


def as_hkl_file(rows):
    scale = min(1, 99_999 / np.abs(rows[:, 3:]).max())
    scaled = (rows * (1, 1, 1, scale, scale)).tolist()
    lines = [f"{h:4.0f}{k:4.0f}{m:4.0f}{i:8.2f}{s:8.2f}" for h, k, m, i, s in scaled]
    return "\n".join(
        ["_shelx_hkl_file", ";", *lines, "   0   0   0    0.00    0.00", ";", ""]
    ).encode()


def as_loop(rows, category="refln"):
    names = (
        ("F_squared_meas", "F_squared_sigma")
        if category == "refln"
        else ("intensity_net", "intensity_u")
    )
    tags = [f"_{category}_{name}" for name in ("index_h", "index_k", "index_l", *names)]
    lines = [f"{h:.0f} {k:.0f} {m:.0f} {i:.3f} {s:.3f}" for h, k, m, i, s in rows]
    return "\n".join(["loop_", *tags, *lines, ""]).encode()


def with_other_data(data, rows):
    """The file with these rows in place of its own."""
    return re.sub(rb"(?s)_shelx_hkl_file\s*\n;.*?\n;", lambda _: as_hkl_file(rows), data)


def copied(crystal, rows, rng, noise=0.3, write=as_hkl_file):
    """The crystal in P1 on other axes, with its data reindexed, rescaled, thinned and perturbed."""
    axes = np.eye(3)[rng.permutation(3)]
    axes[0] += rng.choice([-1, 1]) * axes[1]
    axes *= np.linalg.det(axes)
    rows = rng.permutation(rows[rng.random(len(rows)) > 0.03])
    rows[:, 3] += noise * rows[:, 4] * rng.normal(size=len(rows))
    rows[:, :3], rows[:, 3:] = rows[:, :3] @ axes.T, rows[:, 3:] * rng.uniform(0.5, 2)
    points = PointSet(crystal.point_set.points, axes @ crystal.point_set.cell)
    text = write_cif(
        "copy", points, list(crystal.elements), np.minimum(crystal.occupancies, 1).tolist()
    )
    return text.encode() + write(rows)


def simulated_rows(cell, rng, seed=0, most=6):
    """One measurement of intensities that depend on `seed` alone, alike for Friedel mates."""
    indices = np.indices((2 * most + 1,) * 3).reshape(3, -1).T - most
    half = np.random.default_rng(seed).exponential(1000, len(indices))
    true = (half + half[::-1]) * np.exp(-3 * np.square(indices @ np.linalg.inv(cell).T).sum(axis=1))
    sigmas = np.sqrt(true + 10)
    rows = np.column_stack([indices, true + sigmas * rng.normal(size=len(true)), sigmas])
    return rows[indices.any(axis=1)]
