"""The formula as people write it, and Z, the number of times that the cell holds it."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence

from app.crystals.composition import formula_text
from app.crystals.crystal import Crystal

_IN_MOLECULES = frozenset("H B C N O F Si P S Cl As Se Br Te I Xe".split())  # noqa: SIM905
FORMULA_SLACK = 0.05
"""The share of atoms by which the sites may differ from a stated formula, which is often rounded,
or leaves out a minor element."""


def units_of(formula: Mapping[str, float], counts: Mapping[str, float]) -> int | None:
    """How often a cell holds a stated formula, hydrogen aside, if that is more than once.

    Once says nothing, since many programs state the whole cell.
    """
    if formula == counts:
        return None
    symbols = (formula.keys() | counts.keys()) - {"H"}
    held, stated = (sum(each.get(symbol, 0) for symbol in symbols) for each in (counts, formula))
    z = round(held / stated) if stated else 0
    misfit = sum(abs(counts.get(symbol, 0) - z * formula.get(symbol, 0)) for symbol in symbols)
    return z if z > 1 and misfit <= FORMULA_SLACK * held else None


def formula_and_z(crystal: Crystal, molecules: Callable[[], Sequence[str]]) -> tuple[str, int]:
    """The formula unit and Z, the number of times that the cell holds it.

    The unit is the least of whole sites and whole molecules, unless the file states a Z that fits.
    Its formula is always that of the sites. `molecules` gives the formula of each one in the cell.
    """
    stated, counts = crystal.details.get("z"), crystal.amounts
    if crystal.occupants is None:
        z = math.gcd(*map(int, counts.values()))
    else:
        kinds: Counter[tuple[tuple[str, float], ...]] = Counter()
        for sites, times in Counter(crystal.occupants).items():
            kinds[tuple((site.element, site.occupancy) for site in sites)] += times
        z = stated or math.gcd(*kinds.values())
    # Among metals, a finite group of bonded atoms is an accident of the radii.
    may_be_molecular = "C" in counts or _IN_MOLECULES.issuperset(counts)
    if z > 1 and may_be_molecular and not (stated and crystal.occupants):
        z = math.gcd(z, *Counter(molecules()).values())
    if stated and z % stated == 0:
        z = stated
    return formula_text({symbol: n / z for symbol, n in counts.items()}), z
