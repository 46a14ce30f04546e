"""A point set as a CIF in P1."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from app.errors import InvalidRequest
from app.formats.structures.cells import CELL_NAMES, cell_parameters
from app.geometry.pointset import PointSet

_BARE = re.compile(r"(?!(?:data|loop|save|stop|global)_)[a-z\d]", re.IGNORECASE)


def write_cif(
    name: str,
    point_set: PointSet,
    elements: Sequence[str],
    occupancies: Sequence[float] | None = None,
    comment: str = "",
    labels: Sequence[str] | None = None,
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
    names = _unique(labels) if labels else [f"{e}{n}" for n, e in enumerate(elements, 1)]
    rows = zip(names, elements, (fractional.round(10) % 1).tolist(), shares, strict=True)
    for label, element, (x, y, z), share in rows:
        lines.append(f"{label} {element} {x:.10f} {y:.10f} {z:.10f} {share:.6g}")
    return "\n".join(lines) + "\n"


def _unique(labels: Sequence[str]) -> list[str]:
    """Each as one word that needs no quotes. A repeated one is numbered: O1_1, O1_2."""
    # A question mark would be read as marking a minor site.
    words = [re.sub(r"[^!-~]|\?", "_", label) for label in labels]
    words = [word if _BARE.match(word) else f"site{word}" for word in words]
    counts, seen, names = Counter(words), Counter[str](), []
    for word in words:
        name = word
        while (name == word and counts[word] > 1) or (name != word and name in counts):
            seen[word] += 1
            name = f"{word}_{seen[word]}"
        names.append(name)
    return names
