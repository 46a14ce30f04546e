"""The finite molecules among some atoms."""

from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from app.crystals.composition import ELEMENTS, UNKNOWN, formula_text
from app.crystals.elements import covalent_radius
from app.crystals.padding import padded
from app.crystals.tolerances import BOND_SLACK, SUM_SLACK, WHOLE
from app.geometry.neighbors.components import INFINITE, finite_components
from app.geometry.pointset import PointSet

_REACH = {symbol: covalent_radius(symbol) + BOND_SLACK / 2 for symbol in (*ELEMENTS, UNKNOWN)}


def find_molecules(
    atoms: PointSet, elements: Sequence[str], parts: Sequence[int] | None = None
) -> tuple[PointSet, list[int], list[str]] | None:
    """The centre, the first atom and the formula of each molecule; None if there is none.

    A lone atom is no molecule, even when split over several points. `parts` says how much of
    `WHOLE` each point adds to a formula, and has no part in the centre.
    """
    radii = np.fromiter(map(_REACH.__getitem__, elements), np.float64, len(elements))
    molecule_of, centres = finite_components(padded(atoms), radii, fewest=2)
    if not len(centres):
        return None
    contents: list[dict[str, int]] = [{} for _ in range(len(centres))]
    owners = molecule_of.tolist()
    atoms_held = zip(owners, elements, parts or [WHOLE] * len(owners), strict=True)
    for (molecule, element, part), count in Counter(atoms_held).items():
        if molecule != INFINITE:
            contents[molecule][element] = contents[molecule].get(element, 0) + part * count
    firsts = [owners.index(0)]
    for molecule in range(1, len(centres)):
        firsts.append(owners.index(molecule, firsts[-1]))
    if parts:
        real = [i for i, each in enumerate(contents) if sum(each.values()) > WHOLE + 2 * SUM_SLACK]
        if not real:
            return None
        centres, firsts = centres[real], [firsts[i] for i in real]
        contents = [contents[i] for i in real]
    formulas = [_formula(tuple(content.items())) for content in contents]
    return PointSet(centres, atoms.cell), firsts, formulas


@lru_cache(maxsize=4096)
def _formula(content: tuple[tuple[str, int], ...]) -> str:
    # Two decimals, so that three points of 0.333 are one atom.
    return formula_text({element: round(parts / WHOLE, 2) for element, parts in content})
