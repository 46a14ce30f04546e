"""The finite molecules among some atoms."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from app.crystals.composition import ELEMENTS, UNKNOWN, counts_of, formula_text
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
    symbols = tuple(counts_of(tuple(elements)))
    places = {symbol: place for place, symbol in enumerate(symbols)}
    kinds = np.fromiter(map(places.__getitem__, elements), np.int64, len(elements))
    radii = np.array([_REACH[symbol] for symbol in symbols])[kinds]
    molecule_of, centres = finite_components(padded(atoms), radii, fewest=2)
    if not len(centres):
        return None
    cells, size = (molecule_of - INFINITE) * len(symbols) + kinds, (len(centres) + 1) * len(symbols)
    held = np.bincount(cells, parts, size) if parts else np.bincount(cells, None, size) * WHOLE
    contents, owners = held.reshape(-1, len(symbols))[1:].tolist(), molecule_of.tolist()
    firsts = [owners.index(0)]
    for molecule in range(1, len(centres)):
        firsts.append(owners.index(molecule, firsts[-1]))
    if parts:
        real = [i for i, each in enumerate(contents) if sum(each) > WHOLE + 2 * SUM_SLACK]
        if not real:
            return None
        centres, firsts = centres[real], [firsts[i] for i in real]
        contents = [contents[i] for i in real]
    return PointSet(centres, atoms.cell), firsts, [_formula(symbols, *each) for each in contents]


@lru_cache(maxsize=4096)
def _formula(symbols: tuple[str, ...], *parts: float) -> str:
    # Two decimals, so that three points of 0.333 are one atom.
    return formula_text({e: round(n / WHOLE, 2) for e, n in zip(symbols, parts, strict=True) if n})
