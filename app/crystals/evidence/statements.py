"""A crystal's labels and symmetry, held against what its file states."""

import re
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from app.crystals.composition import UNKNOWN, is_element
from app.crystals.crystal import Crystal
from app.crystals.elements import NON_METALS
from app.crystals.forms.form import Form
from app.crystals.forms.symmetry import Symmetry, symmetry_of
from app.crystals.forms.tolerances import NOISY_SYMMETRY

_NAMED = re.compile(r"[A-Z][a-z]?(?![A-Za-z])")
_NAMES_OF_SITES = frozenset({"B", "V", "W", "Y", UNKNOWN})
"""Symbols by which mineralogists call sites, whatever those hold."""


class Mislabelled(NamedTuple):
    """A site's label, the element that the label names, and the one that its type gives."""

    label: str
    named: str
    typed: str


@lru_cache(maxsize=4096)
def _other_element(label: str, element: str) -> str | None:
    """The element that a label plainly names, if not its own. Ca1 may be a carbon, and Ho1 an H."""
    named = found[0] if (found := _NAMED.match(label)) else ""
    is_other = is_element(named) and element not in (named, named[0], UNKNOWN)
    return named if is_other and named not in _NAMES_OF_SITES else None


def mislabelled_sites(crystal: Crystal) -> list[Mislabelled]:
    """The sites whose label names one element and whose type another.

    A mixed site may go by any of its elements.
    """
    if crystal.occupants is None:
        if all(map(str.startswith, crystal.labels, crystal.elements)):
            return []
        sites = zip(crystal.labels, crystal.elements, strict=True)
        points = [[site] for site in dict.fromkeys(s for s in sites if _other_element(*s))]
    else:
        points = [[(s.label, s.element) for s in each] for each in dict.fromkeys(crystal.occupants)]
    found = [
        Mislabelled(label, named, element)
        for point in points
        for label, element in point
        if (named := _other_element(label, element)) and all(named != e for _, e in point)
    ]
    # The two ends of a cyanide are seldom told apart, and share their labels.
    is_cyanide = "H" not in crystal.element_set and not NON_METALS.issuperset(crystal.element_set)
    return [each for each in found if not (is_cyanide and {each.named, each.typed} == {"C", "N"})]


def symmetry_of_atoms(form: Form) -> Symmetry | None:
    """The symmetry of a form's sites, hydrogen aside, or None if it cannot be told.

    Sites with different occupancies are not equivalent.
    """
    if form.disorder:
        return symmetry_of(form.disorder.pattern, NOISY_SYMMETRY)
    return form.symmetry(NOISY_SYMMETRY)


class Missed(NamedTuple):
    """How many times as many operations and translations the atoms have as the file states."""

    operations: int
    translations: int


def missed_symmetry(crystal: Crystal, form: Form, found: Symmetry) -> Missed | None:
    """By how much the symmetry `found` exceeds the file's, or None if it has no more operations."""
    stated = 1 if crystal.operators is None else len(crystal.operators)
    volume = abs(np.linalg.det(form.all_sites.pattern.cell))
    cells = abs(np.linalg.det(crystal.point_set.cell)) / volume
    primitive = volume * found.kind[1] / len(form.all_sites.pattern.kinds)
    missed = Missed(
        round(cells * found.operations / stated),
        round(abs(np.linalg.det(crystal.stated_lattice)) / primitive),
    )
    return missed if missed.operations > 1 else None
