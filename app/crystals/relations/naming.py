"""The one table that turns differences into a relation."""

from collections.abc import Callable

from app.crystals.relations import differences
from app.crystals.relations.correspondence import Correspondence
from app.options import RelationName

TABLE: tuple[tuple[Callable[[Correspondence], bool], RelationName | None], ...] = (
    (differences.has_unlike_elements_on_one_site, None),
    (differences.has_other_hydrogen, None),
    (differences.has_other_elements, "substitution"),
    (differences.has_other_occupancies, "ordering"),
    (differences.has_other_volume, None),
    (differences.has_other_symmetry, "distortion"),
)
"""The first row that holds decides, and None is no relation. If none holds, they are one form."""


def name_of(fit: Correspondence) -> RelationName | None:
    for holds, name in TABLE:
        if holds(fit):
            return name
    return "same_form"
