"""The one table that turns differences into a relation."""

from collections.abc import Callable

from app.crystals.relations import differences, protons
from app.crystals.relations.correspondence import Correspondence
from app.options import RelationName

Difference = Callable[[Correspondence], bool]
TABLE: tuple[tuple[Difference, RelationName | None], ...] = (
    (differences.breaks_bonds, None),
    (differences.has_other_elements, "substitution"),
    (differences.has_other_molecules, "substitution"),
    (protons.is_tautomer, "substitution"),
    (differences.has_other_occupancies, "ordering"),
    (protons.has_ordered_protons, "ordering"),
    (differences.has_ordered_ions, "ordering"),
    (differences.has_other_guest_sites, "distortion"),
    (differences.has_other_volume, "distortion"),
    (differences.has_other_symmetry, "distortion"),
    (differences.has_stretched_bonds, "distortion"),
    (protons.has_protons_elsewhere, "distortion"),
)
"""The first row that holds decides, and None is no relation. If none holds, they are one form."""


def name_of(fit: Correspondence) -> tuple[Difference | None, RelationName | None]:
    """The first difference of `TABLE` that holds, and the relation that it makes of the two forms.

    With no difference they are `same_form`. A relation of None means that they are unrelated.
    """
    return next((row for row in TABLE if row[0](fit)), (None, "same_form"))
