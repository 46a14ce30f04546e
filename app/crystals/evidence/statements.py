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
"""Mineralogists call sites so, whatever they hold."""


class Mislabelled(NamedTuple):
    label: str
    named: str
    typed: str


@lru_cache(maxsize=4096)
def _other_element(label: str, element: str) -> str | None:
    """That which a label plainly names. Ca1 may well be a carbon, and Ho1 a hydrogen."""
    named = found[0] if (found := _NAMED.match(label)) else ""
    is_other = is_element(named) and element not in (named, named[0], UNKNOWN)
    return named if is_other and named not in _NAMES_OF_SITES else None


def mislabelled_sites(crystal: Crystal) -> list[Mislabelled]:
    """Those whose label names one element and whose type another. A mixed site may go by either."""
    if crystal.occupants is None:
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
    """Without hydrogen. Sites that are filled otherwise are not alike."""
    if form.disorder:
        return symmetry_of(form.disorder.pattern, NOISY_SYMMETRY)
    return form.symmetry(NOISY_SYMMETRY)


class Missed(NamedTuple):
    """How many times as many the atoms have as the file states."""

    operations: int
    translations: int


def missed_symmetry(crystal: Crystal, form: Form, found: Symmetry) -> Missed | None:
    stated = 1 if crystal.operators is None else len(crystal.operators)
    volume = abs(np.linalg.det(form.all_sites.pattern.cell))
    cells = abs(np.linalg.det(crystal.point_set.cell)) / volume
    primitive = volume * found.kind[1] / len(form.all_sites.pattern.kinds)
    missed = Missed(
        round(cells * found.operations / stated),
        round(abs(np.linalg.det(crystal.stated_lattice)) / primitive),
    )
    return missed if missed.operations > 1 else None
