"""A point set as a CIF in P1."""

import re
from collections.abc import Sequence

import numpy as np

from app.errors import InvalidRequest
from app.formats.structures.cells import CELL_NAMES, cell_parameters
from app.geometry.pointset import PointSet


def write_cif(
    name: str,
    point_set: PointSet,
    elements: Sequence[str],
    occupancies: Sequence[float] | None = None,
    comment: str = "",
) -> str:
    """A CIF holds no orientation or hand of the axes, and neither changes a distance."""
    if point_set.dimension != 3 or point_set.periodicity != 3:
        raise InvalidRequest("Only a set that is periodic in three dimensions can be a CIF.")
    fractional = np.linalg.solve(point_set.cell.T, point_set.points.T).T
    lines = [f"# {line}" for line in comment.splitlines()]
    lines.append("data_" + (re.sub(r"[^!-~]", "_", name) or "structure"))
    for key, value in zip(CELL_NAMES, cell_parameters(point_set.cell), strict=True):
        lines.append(f"_cell_{'length' if len(key) == 1 else 'angle'}_{key} {value:.10f}")
    lines += ["_space_group_name_H-M_alt 'P 1'", "loop_", "_space_group_symop_operation_xyz"]
    lines += ["x,y,z", "loop_"]
    columns = ("label", "type_symbol", "fract_x", "fract_y", "fract_z", "occupancy")
    lines += [f"_atom_site_{column}" for column in columns]
    shares = [1.0] * len(elements) if occupancies is None else occupancies
    rows = zip(elements, (fractional.round(10) % 1).tolist(), shares, strict=True)
    for number, (element, (x, y, z), share) in enumerate(rows, 1):
        lines.append(f"{element}{number} {element} {x:.10f} {y:.10f} {z:.10f} {share:.6g}")
    return "\n".join(lines) + "\n"
