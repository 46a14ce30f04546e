"""Which of many forms could be related to one, told from their traits alone."""

import copy
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from app.crystals.composition import RANK
from app.crystals.compounds.compound import MOST_MAINS
from app.crystals.compounds.identity import UNKNOWN_HYDROGEN
from app.crystals.forms.encoding import WHOLE_SHARE
from app.crystals.forms.form import Form
from app.crystals.forms.tolerances import MAX_VOLUME_RATIO, NEAR_COMPOSITION
from app.crystals.relations.ranking import unlikeness
from app.geometry.alignment.outlines import least_strains, outline_of
from app.geometry.alignment.repeats import Pattern
from app.geometry.alignment.search import Limits
from app.geometry.alignment.tolerances import MOST_INDEX
from app.geometry.compiled import kernel
from app.geometry.pointset import Floats, Integers, Singles
from app.search.parents import ASSUMED, FEWEST, has_like_backbone, possible_ways, within_system
from app.search.screening import (
    ONE_TYPE,
    Candidates,
    Motifs,
    Stored,
    may_align,
    may_be_alike,
    skeleton_starts,
)
from app.search.sought import Sought

FORMS_KEPT = 20_000
"""Decoded, with their symmetry, for a batch or a scan that meets them again: about 100 MB."""
SCANS_BEFORE_SORTING = 200
"""As many as take the time of one sort. A revision may be replaced before it has seen more."""
_UNLIKENESS = np.array([unlikeness(places) if places else 0.0 for places in range(256)])
_LOOKED_UP = "composition", "stoichiometry", "compound", "host", "mains"
_ANY = Limits(np.inf, np.inf, np.inf)
_WORTH_SCREENING = 4
"""Rows. Fewer are as soon aligned in earnest."""
_SIDES: tuple[Literal["left", "right"], ...] = ("left", "right")

Traits = Mapping[str, NDArray[Any]]
"""A column for each of `TRAITS`."""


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
        self,
        traits: Traits,
        eligible: NDArray[np.bool_],
        form_at: Callable[[int], Form],
        stored: Stored | None = None,
    ) -> None:
        self.traits, self.eligible, self.form_at, self._stored = traits, eligible, form_at, stored
        self._disordered = np.flatnonzero(traits["is_disordered"] & eligible)
        self._lookups = {name: _Lookup(traits[name].ravel()) for name in _LOOKED_UP}
        # These serve every narrowed copy too.
        self._before_narrowing = eligible
        self._types: dict[int, tuple[Integers, Singles]] = {}
        self._hosts: dict[int, tuple[Integers, Motifs]] = {}

    def narrowed(self, rows: NDArray[np.bool_] | None) -> "FormTable":
        if rows is None:
            return self
        table = copy.copy(self)
        table.eligible = self.eligible & rows
        table._disordered = self._disordered[rows[self._disordered]]
        return table

    def _with_same(self, trait: str, key: int) -> Integers:
        rows = self._lookups[trait].rows(key)
        return rows[self.eligible[rows]]

    def records_of(self, composition: int) -> Integers:
        """Those of every view, eligible or not."""
        return self._lookups["composition"].rows(composition)

    def _of_type(self, stoichiometry: int) -> tuple[Integers, Singles]:
        """Rows, eligible or not, and their outlines side by side, which are far sooner read."""
        if (found := self._types.get(stoichiometry)) is None:
            rows = self._lookups["stoichiometry"].rows(stoichiometry)
            rows = rows[self._before_narrowing[rows]]
            found = rows, self.traits["outline"].take(rows, axis=0)
            found[1].flags.writeable = False
            if len(rows):
                self._types[stoichiometry] = found
        return found

    def _least_strains(self, sought: Sought, rows: Integers, limits: Limits) -> Floats:
        strains = least_strains(sought.outline, self.traits["outline"], rows, limits, MOST_INDEX)
        if sought.traits["is_sheet"]:
            strains[self.traits["is_sheet"][rows]] = 0
        return strains

    def same_composition(
        self, sought: Sought, limits: Limits, rows: Integers | None = None
    ) -> tuple[Integers, Floats]:
        """The rows whose cells are within the limits, with a lower bound on the strain of each."""
        rows = (
            self._with_same("composition", sought.traits["composition"]) if rows is None else rows
        )
        strains = self._least_strains(sought, rows, limits)
        return rows[fits := strains <= limits.max_strain], strains[fits]

    def same_compound(
        self, sought: Sought, limits: Limits, among: Integers | None = None
    ) -> Integers:
        """Every row that could be its form, a distortion or an ordering.

        `among` stands for the rows of its composition, in a table that has no others.
        """
        rows, _ = self.same_composition(sought, limits, among)
        if len(rows) >= _WORTH_SCREENING and not sought.traits["is_disordered"]:
            passed = self.traits["is_disordered"][rows] | self._are_sheets(sought, rows)
            passed[~passed] = self._may_be(sought.form.skeleton.pattern, rows[~passed], limits)
            rows = rows[passed]
        others = np.flatnonzero(self.eligible) if sought.form.disorder else self._disordered
        if not len(others):
            return rows
        shares = np.zeros(256)
        for symbol, share in sought.form.all_sites.shares.items():
            shares[RANK[symbol]] = share
        gaps = _least_gaps(shares, self.traits["elements"], self.traits["shares"], others)
        return np.union1d(rows, others[gaps <= NEAR_COMPOSITION + 1e-9])

    def same_host(self, sought: Sought, limits: Limits) -> Integers:
        """Every row that could be it with other guests."""
        key, host = sought.traits["host"], sought.form.host
        pattern, rows = (host or sought.form.skeleton).pattern, self._with_same("host", key)
        limits = limits._replace(max_volume_ratio=MAX_VOLUME_RATIO)
        has_guests = self.traits["has_guests"][rows]
        passed = has_guests.copy()
        if self._stored and has_guests.any():
            if key not in self._hosts:
                listed = self._lookups["host"].rows(key)
                listed = listed[self._before_narrowing[listed] & self.traits["has_guests"][listed]]
                self._hosts[key] = listed, self._stored.hosts(listed)
            listed, (data, starts, counts) = self._hosts[key]
            own = listed.searchsorted(rows[has_guests])
            passed[has_guests] = may_be_alike(
                pattern, Motifs(data, starts[own], counts[own]), limits
            )
        if host:
            # The outline of an entry without guests is that of its host.
            outline = outline_of(pattern.cell, pattern.repeats, len(pattern.kinds))
            strains = least_strains(outline, self.traits["outline"], rows, limits, MOST_INDEX)
            is_near = ~has_guests & (strains <= limits.max_strain)
            passed[is_near] = self._may_be(pattern, rows[is_near], limits)
        return rows[passed]

    def _may_be(self, pattern: Pattern, rows: Integers, limits: Limits) -> NDArray[np.bool_]:
        """For rows whose skeletons have the pattern's elements in its proportions."""
        if not self._stored:
            return np.ones(len(rows), np.bool_)
        starts, counts = skeleton_starts(self._stored, rows), self.traits["site_counts"][rows]
        return may_be_alike(pattern, Motifs(self._stored.data, starts, counts), limits)

    def of_its_compound(self, sought: Sought) -> Integers:
        """Where either lacks hydrogen, by the other atoms alone."""
        rows, own = (
            self._with_same("compound", sought.traits["compound"]),
            sought.traits["constitution"],
        )
        theirs = self.traits["constitution"][rows]
        return rows[(theirs == own) | (theirs == UNKNOWN_HYDROGEN)] if own else rows

    def sharing_a_main(self, sought: Sought) -> Integers:
        """Every row of another compound that could share a main molecule or a framework."""
        shares = np.zeros_like(self.eligible)
        for key in sought.traits["mains"][: len(sought.form.compound.mains)]:
            shares[self._lookups["mains"].rows(key) // MOST_MAINS] = True
        shares[self.of_its_compound(sought)] = False
        return np.flatnonzero(shares & self.eligible)

    def least_strain(self, sought: Sought, row: int) -> float:
        """That an alignment with a row of its compound would take."""
        return float(self._least_strains(sought, np.array([row]), _ANY)[0])

    def parents(self, sought: Sought, limits: Limits) -> Candidates:
        """Every row that it could be made from, with a lower bound on what that assumes."""
        traits = self.traits
        rows = np.flatnonzero(within_system(traits["system"].ravel(), *sought.traits["system"]))
        rows = rows[self.eligible[rows] & (traits["is_organic"][rows] == sought.form.is_organic)]
        if sought.form.is_organic and not sought.form.disorder:
            rows = self._with_its_backbone(sought, rows)
        if not len(rows):
            return Candidates(rows, rows, np.empty((0, 2)), np.empty(0))
        columns = traits["site_elements"], traits["site_counts"], traits["outline"]
        found = possible_ways(sought.census, *columns, rows, limits.max_strain)
        if (sheets := self._are_sheets(sought, rows)).any():
            # Their cells say too little of them.
            found[sheets] = possible_ways(sought.census, *columns, rows[sheets], np.inf)
        # The sites of very many elements are not listed.
        found[traits["site_counts"][rows, 0] == 0] = 0
        places, ways = np.nonzero(found[:, :, ASSUMED] < np.inf)
        rows, found = rows[places], found[places, ways]
        # Mixed sites can be nearer than their main elements suggest.
        least = found[:, ASSUMED] * ~(traits["is_disordered"][rows] | bool(sought.form.disorder))
        return Candidates(rows, ways.copy(), found[:, FEWEST:].copy(), least)

    def _with_its_backbone(self, sought: Sought, rows: Integers) -> Integers:
        """No C, N or O of an organic crystal comes, goes or shares a site, unless it is mixed."""
        traits, ours = self.traits, sought.traits
        kept = has_like_backbone(
            sought.counts, traits["site_elements"], traits["site_counts"], rows
        )
        if not sought.may_swap:
            kept &= traits["composition"][rows] != ours["composition"]
        return rows[kept | traits["is_disordered"][rows]]

    def screened(self, sought: Sought, candidates: Candidates, limits: Limits) -> Candidates:
        """Those that are worth aligning."""
        columns = self.traits["site_elements"], self.traits["site_counts"]
        passed = self._are_sheets(sought, candidates.rows)
        if self._stored and not passed.all():
            tried = candidates.at(~passed)
            is_ordered = ~(
                self.traits["is_disordered"][tried.rows] | sought.traits["is_disordered"]
            )
            passed[~passed] = may_align(
                sought.upload, self._stored, *columns, is_ordered, tried, limits
            )
        return candidates.at(passed)

    def _are_sheets(self, sought: Sought, rows: Integers) -> NDArray[np.bool_]:
        both: NDArray[np.bool_] = self.traits["is_sheet"][rows] & sought.traits["is_sheet"]
        return both

    def same_type(self, sought: Sought, limits: Limits) -> Candidates:
        """Rows whose stoichiometry and cell fit its own, with or without some elements merged.

        With a low guess at the misfit of each. A row may be listed more than once.
        """
        found, guesses = [], []
        for key, outline, price in sought.types:
            rows, outlines = self._of_type(key)
            strains = least_strains(outline, outlines, np.arange(len(rows)), limits, 1)
            if sought.traits["is_sheet"]:
                strains[self.traits["is_sheet"][rows]] = 0
            fits = np.flatnonzero(strains <= limits.max_strain)
            found.append(rows[fits := fits[self.eligible[rows[fits]]]])
            guesses.append(strains[fits] + price)
        rows = np.concatenate(found)
        ours = sought.traits["elements"][sought.traits["shares"] > 0].astype(np.int64)
        listed = self.traits["elements"][rows, : len(ours)].astype(np.int64)
        places = np.abs(listed[:, :, None] - ours).min(axis=1)
        guess = np.concatenate(guesses) + _UNLIKENESS[places].sum(axis=1)
        return Candidates(rows, np.full(len(rows), ONE_TYPE), np.ones((len(rows), 2)), guess)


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
