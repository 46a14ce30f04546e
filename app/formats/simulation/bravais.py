"""The cell that Quantum ESPRESSO builds from ibrav, as its input description defines it."""

import math
from collections.abc import Mapping

import numpy as np

from app.formats.files import Refusal
from app.formats.structures.cells import cell_vectors
from app.geometry.pointset import Floats

_PRIMITIVE = ((2, 0, 0), (0, 2, 0), (0, 0, 2))
_BODY = ((1, 1, 1), (-1, 1, 1), (-1, -1, 1))
_BASE = ((1, 1, 0), (-1, 1, 0), (0, 0, 2))
# The vectors, in halves of the conventional cell's.
_CENTRINGS = {
    **dict.fromkeys((1, 4, 6, 8, 12, -12, 14), _PRIMITIVE),
    **{3: _BODY, 11: _BODY, 9: _BASE, -13: _BASE},
    2: ((-1, 0, 1), (0, 1, 1), (-1, 1, 0)),
    -3: ((-1, 1, 1), (1, -1, 1), (1, 1, -1)),
    7: ((1, -1, 1), (1, 1, 1), (-1, -1, 1)),
    -9: ((1, -1, 0), (1, 1, 0), (0, 0, 2)),
    91: ((2, 0, 0), (0, 1, -1), (0, 1, 1)),
    10: ((1, 0, 1), (1, 1, 0), (0, 1, 1)),
    13: ((1, 0, -1), (0, 2, 0), (1, 0, 1)),
}
# Which celldm holds each cosine that is free.
_COSINES = {
    **{ibrav: {"cosab": 4} for ibrav in (5, -5, 12, 13)},
    **{ibrav: {"cosac": 5} for ibrav in (-12, -13)},
    14: {"cosbc": 4, "cosac": 5, "cosab": 6},
}


def bravais_cell(ibrav: int, a: float, system: Mapping[str, float]) -> Floats:
    """Å. `system` has the numbers of &SYSTEM by lower-case name, and `a` is in Å."""

    def edge(name: str, index: int) -> float:
        if length := system.get(name) if "a" in system else a * system.get(f"celldm({index})", 0):
            return length
        raise Refusal(f"ibrav = {ibrav} needs celldm({index}), or A and {name.upper()}")

    cosines = {
        name: system.get(name if "a" in system else f"celldm({index})", 0)
        for name, index in _COSINES.get(ibrav, {}).items()
    }
    if any(abs(cosine) >= 1 for cosine in cosines.values()):
        raise Refusal("The cell's angles must be given as cosines, between -1 and 1")
    if abs(ibrav) == 5:
        return a * _rhombohedral(cosines["cosab"], about_z=ibrav > 0)
    if ibrav not in _CENTRINGS:
        raise Refusal(f"ibrav = {ibrav} is not a lattice of Quantum ESPRESSO")
    b = edge("b", 2) if abs(ibrav) >= 8 else a
    c = edge("c", 3) if abs(ibrav) >= 4 else a
    if ibrav == 4:
        cosines["cosab"] = -0.5
    angles = [math.degrees(math.acos(cosines.get(name, 0))) for name in _COSINES[14]]
    cell: Floats = np.array(_CENTRINGS[ibrav]) / 2 @ cell_vectors(a, b, c, *angles)
    return cell


def _rhombohedral(cosine: float, about_z: bool) -> Floats:
    """Unit vectors round the z axis, or else round [111]."""
    x, y, z = np.sqrt([(1 - cosine) / 2, (1 - cosine) / 6, max(1 + 2 * cosine, 0) / 3])
    if about_z:
        return np.array([[x, -y, z], [0, 2 * y, z], [-x, -y, z]])
    vectors: Floats = (z + math.sqrt(2) * y * (1 - 3 * np.eye(3))) / math.sqrt(3)
    return vectors
