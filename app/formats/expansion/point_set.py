"""A plain point set as a crystal, exactly as given."""

from collections import Counter

import numpy as np

from app.crystals.composition import UNKNOWN, describe, is_element
from app.crystals.crystal import Crystal
from app.formats.structures.cells import CELL_NAMES, cell_parameters
from app.formats.structures.description import Points
from app.printable import printable


def build_point_set(description: Points, name: str, block: str | None, source: bytes) -> Crystal:
    point_set, warnings = description.point_set, list(description.warnings)
    count = len(point_set.points)
    labels = description.labels or [str(index + 1) for index in range(count)]
    elements = [label if is_element(label) else UNKNOWN for label in labels]
    if repeats := count - len(np.unique(point_set.points + 0.0, axis=0)):
        warnings.append(f"{repeats} of the points repeat another, and were kept")
    cell = None
    if point_set.periodicity == point_set.dimension == 3:
        cell = dict(zip(CELL_NAMES, cell_parameters(point_set.cell), strict=True))
    formula, composition = describe(Counter(elements))
    absent = dict.fromkeys(("space_group", "temperature", "doi", "database_code"))
    return Crystal(
        name=name,
        block=block,
        point_set=point_set,
        labels=tuple(labels),
        elements=tuple(elements),
        formula=formula,
        composition=composition,
        element_set=tuple(sorted(set(elements))),
        details={**absent, "cell": cell, "disordered": False},
        warnings=tuple(map(printable, warnings)),
        source=source,
    )
