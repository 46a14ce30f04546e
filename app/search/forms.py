"""Which of many forms could be related to one, told from their traits alone."""

import copy
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from app.crystals.composition import RANK
from app.crystals.forms.encoding import TRAITS, WHOLE_SHARE, traits_of
from app.crystals.forms.form import Form
from app.crystals.forms.tolerances import NEAR_COMPOSITION
from app.crystals.relations.ranking import unlikeness
from app.geometry.alignment.outlines import least_strains
from app.geometry.alignment.search import Limits
from app.geometry.alignment.tolerances import MOST_INDEX
from app.geometry.compiled import kernel
from app.geometry.pointset import Floats, Integers

FORMS_KEPT = 20_000
"""Decoded, with their symmetry, for a batch or a scan that meets them again: about 100 MB."""
SCANS_BEFORE_SORTING = 200
"""As many as take the time of one sort. A revision may be replaced before it has seen more."""
_UNLIKENESS = np.array([unlikeness(places) if places else 0.0 for places in range(256)])
_SIDES: tuple[Literal["left", "right"], ...] = ("left", "right")

Traits = Mapping[str, NDArray[Any]]
"""A column for each of `TRAITS`."""


class Sought:
    """A form whose relatives are sought."""

    def __init__(self, form: Form) -> None:
        self.form = form
        self.traits = np.frombuffer(traits_of(form), TRAITS)[0]
        self.outline = self.traits["outline"].copy()


class _Lookup:
    """The rows of a column that hold a key, ascending."""

    def __init__(self, keys: Integers) -> None:
        self._keys, self._asked = keys, 0

    @cached_property
    def _order(self) -> Integers:
        return np.argsort(self._keys, kind="stable")

    def rows(self, key: int) -> Integers:
        self._asked += 1
        if self._asked <= SCANS_BEFORE_SORTING:
            return np.flatnonzero(self._keys == key)
        start, stop = (self._keys.searchsorted(key, side, self._order) for side in _SIDES)
        return self._order[start:stop]


class FormTable:
    def __init__(
        self, traits: Traits, eligible: NDArray[np.bool_], form_at: Callable[[int], Form]
    ) -> None:
        self.traits, self.eligible, self.form_at = traits, eligible, form_at
        self._disordered = np.flatnonzero(traits["is_disordered"] & eligible)
        self._lookups = {name: _Lookup(traits[name]) for name in ("composition", "stoichiometry")}

    def narrowed(self, rows: NDArray[np.bool_] | None) -> "FormTable":
        if rows is None:
            return self
        table = copy.copy(self)
        table.eligible = self.eligible & rows
        table._disordered = self._disordered[rows[self._disordered]]
        return table

    def _with_same(self, trait: str, sought: Sought) -> Integers:
        rows = self._lookups[trait].rows(sought.traits[trait])
        return rows[self.eligible[rows]]

    def _least_strains(self, sought: Sought, rows: Integers, ratio: float, index: int) -> Floats:
        strains = least_strains(sought.outline, self.traits["outline"], rows, ratio, index)
        if sought.traits["is_sheet"]:
            strains[self.traits["is_sheet"][rows]] = 0
        return strains

    def same_compound(self, sought: Sought, limits: Limits) -> Integers:
        """Every row that could be its form, a distortion or an ordering."""
        rows = self._with_same("composition", sought)
        strains = self._least_strains(sought, rows, limits.max_volume_ratio, MOST_INDEX)
        rows = rows[strains <= limits.max_strain]
        others = np.flatnonzero(self.eligible) if sought.form.disorder else self._disordered
        if not len(others):
            return rows
        shares = np.zeros(256)
        for symbol, share in sought.form.all_sites.shares.items():
            shares[RANK[symbol]] = share
        gaps = _least_gaps(shares, self.traits["elements"], self.traits["shares"], others)
        return np.union1d(rows, others[gaps <= NEAR_COMPOSITION + 1e-9])

    def same_stoichiometry(self, sought: Sought, limits: Limits) -> tuple[Integers, Floats]:
        """Rows with a cell that fits its own, and a low guess at the rank of each."""
        rows = self._with_same("stoichiometry", sought)
        strains = self._least_strains(sought, rows, np.inf, 1)
        rows, strains = rows[strains <= limits.max_strain], strains[strains <= limits.max_strain]
        listed = self.traits["elements"][rows].astype(np.int64)
        ours = sought.traits["elements"][sought.traits["shares"] > 0].astype(np.int64)
        places = np.abs(listed[:, : len(ours), None] - ours).min(axis=1)
        return rows, strains + _UNLIKENESS[places].sum(axis=1)


@kernel()
def _least_gaps(
    shares: Floats, elements: NDArray[np.uint8], listed: NDArray[np.uint16], rows: Integers
) -> Floats:
    """Lower bounds on the gap in composition. Both sum to 1, so it is twice either's excess."""
    gaps = np.zeros(len(rows))
    for n in range(len(rows)):
        for x in range(elements.shape[1]):
            gaps[n] += 2 * max(listed[rows[n], x] / WHOLE_SHARE - shares[elements[rows[n], x]], 0.0)
    return gaps
