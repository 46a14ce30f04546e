"""Two forms laid on each other."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations
from math import isclose

import numpy as np

from app.crystals.composition import RANK
from app.crystals.forms import tolerances
from app.crystals.forms.form import Form
from app.crystals.forms.hydrogen import Amount
from app.crystals.forms.motif import Motif, Site
from app.crystals.forms.shells import shells_of
from app.crystals.relations.amounts import hydrogen_amount
from app.crystals.relations.changes import Change, changes_between, guest_changes
from app.crystals.relations.pairings import Pairing
from app.geometry.alignment.effort import Effort
from app.geometry.alignment.repeats import Pattern
from app.geometry.alignment.result import Alignment


@dataclass
class Correspondence:
    """Two forms with an alignment of their sites, from which what differs is read."""

    a: Form
    b: Form
    pairing: Pairing
    alignment: Alignment
    effort: Effort
    """What any further search for this pair is charged to."""

    @property
    def motifs(self) -> tuple[Motif, Motif]:
        return self.pairing.motifs

    @property
    def is_of_sheets(self) -> bool:
        return self.pairing.is_of_sheets

    @property
    def is_of_hosts(self) -> bool:
        return self.pairing.part == "host"

    @property
    def is_of_mixed_sites(self) -> bool:
        return self.pairing.part == "mixed sites"

    @property
    def is_stretched(self) -> bool:
        """Whether the fit was sought within the wide or the far limits."""
        return self.pairing.reach in ("wide", "far")

    @cached_property
    def paired_kinds(self) -> dict[tuple[int, int], int]:
        """How often each kind of site of a is paired with each of b."""
        ours, theirs = (
            motif.pattern.kinds[sites]
            for motif, sites in zip(self.motifs, self.alignment.sites, strict=True)
        )
        counts = np.bincount(ours * (kinds := len(self.motifs[1].sites)) + theirs)
        return {divmod(n, kinds): count for n, count in enumerate(counts.tolist()) if count}

    @property
    def paired_sites(self) -> list[tuple[Site, Site]]:
        """Each kind of site of a, with each kind of b that it is paired with."""
        return [(self.motifs[0].sites[m], self.motifs[1].sites[n]) for m, n in self.paired_kinds]

    @cached_property
    def unpaired_sites(self) -> list[tuple[Site, int]]:
        """The base's kinds of site that stay empty, and how often."""
        base = 0 if self.alignment.a_is_base else 1
        left = [count * self.alignment.cells[base] for count in self.motifs[base].counts]
        for kinds, count in self.paired_kinds.items():
            left[kinds[base]] -= count
        return [(site, n) for site, n in zip(self.motifs[base].sites, left, strict=True) if n]

    @cached_property
    def amounts(self) -> list[dict[str, float]]:
        """The atoms of each element in a's paired cell, and in b's."""
        is_whole = self.pairing.part == "every point"
        return [
            {
                e: n * cells
                for e, n in (motif.amounts if is_whole else form.amounts_in(motif)).items()
            }
            for form, motif, cells in zip(
                (self.a, self.b), self.motifs, self.alignment.cells, strict=True
            )
        ]

    @cached_property
    def strays(self) -> dict[str, float]:
        """By element, the atoms that have left a site of one form for a place that has none."""
        if self.pairing.strays is None:
            return {}
        whole = (self.b if self.alignment.a_is_base else self.a).skeleton
        left_out = Counter(
            whole.elements[kind] for kind in whole.pattern.kinds[self.pairing.strays]
        )
        return dict(left_out & Counter({site.element: n for site, n in self.unpaired_sites}))

    @cached_property
    def changes(self) -> list[Change]:
        """The changes of sites, guests and hydrogen that turn b into a."""
        return self.site_changes + self.guest_changes + self.hydrogen_changes

    @cached_property
    def site_changes(self) -> list[Change]:
        """The atoms that are replaced, removed or added on the sites, those of guests aside."""
        # Hydride on mostly empty sites is in no skeleton, and still counts.
        hydrides = self.a.hydrogen.as_hydride, self.b.hydrogen.as_hydride
        if self.pairing.keeps_elements and isclose(*hydrides, rel_tol=tolerances.SAME_HYDROGEN):
            return []
        is_exact = not (self.a.disorder or self.b.disorder)
        found = changes_between(self.motifs, self.paired_kinds, self.amounts, self.strays, is_exact)
        if not self.is_of_hosts:
            return found
        held = {element for motif in self.motifs for element in motif.amounts}
        return [change for change in found if {change.was, change.now} <= held]

    @cached_property
    def has_masked_guests(self) -> bool:
        """Whether the guests that one form has no sites for are, by its formula, the other's."""
        return self.is_of_hosts and any(
            own.masked and own.masked.makes_up((other.masked or other.all_sites).shares)
            for own, other in permutations((self.a, self.b))
        )

    @cached_property
    def guest_changes(self) -> list[Change]:
        """The guests that come, go or are exchanged, where only the hosts were aligned."""
        if not self.is_of_hosts or self.has_masked_guests:
            return []
        sites = len(self.alignment.found.pairs)
        return guest_changes(self.a.compound.guests, self.b.compound.guests, sites)

    @cached_property
    def _other_atoms(self) -> list[float]:
        """The number of atoms other than hydrogen in each paired cell."""
        return [sum(n for e, n in each.items() if e != "H") or 1 for each in self.amounts]

    @cached_property
    def hydrogen_amount(self) -> Amount:
        """How the hydrogen that is not aligned compares in one cell, whatever else has changed."""
        if self.pairing.part in ("host", "every point"):
            return "same"
        if self.pairing.keeps_elements or self.is_of_mixed_sites:
            return hydrogen_amount(self.a, self.b)
        amount = hydrogen_amount(self.a, self.b, self._other_atoms[1] / self._other_atoms[0])
        return "other" if amount == "partly" else amount

    @cached_property
    def hydrogen_changes(self) -> list[Change]:
        """The hydrogen that has come or gone, and was not just overlooked."""
        if self.hydrogen_amount not in ("other", "partly") or self.is_of_mixed_sites:
            return []
        ratio, shift = self.alignment.volume_ratio, self.alignment.found.rms_shift
        is_unmoved = (
            shift <= tolerances.SAME_SKELETON and max(ratio, 1 / ratio) <= tolerances.SAME_VOLUME
        )
        if self.hydrogen_amount == "partly" and is_unmoved:
            return []
        ours, theirs = (
            (form.hydrogen.located or form.hydrogen.unlocated) * atoms
            for form, atoms in zip((self.a, self.b), self._other_atoms, strict=True)
        )
        if ours < theirs:
            return [Change("H", None, 1 - ours / theirs, theirs - ours)]
        total = sum(self.amounts[1].values()) + theirs
        return [Change(None, "H", (ours - theirs) / total, ours - theirs)]

    @cached_property
    def bond_change(self) -> float:
        """The greatest factor by which an atom's distance to a neighbour changes, either way.

        A replaced element has another size, so what all its bonds to one element share is left out.
        """
        ours, theirs = (
            motif.kinds.tags[motif.pattern.kinds[sites]]
            for motif, sites in zip(self.motifs, self.alignment.sites, strict=True)
        )
        greatest = 1.0
        for own, other in permutations(self.alignment.sides):
            kinds = np.zeros(len(own.sites), np.int64)
            atoms, neighbors, bonds = shells_of(Pattern(own.cell, own.fractions, kinds, np.eye(3)))
            moves = other.fractions - own.fractions
            moved = (bonds @ np.linalg.inv(own.cell) + moves[neighbors] - moves[atoms]) @ other.cell
            squares = (moved * moved).sum(axis=1) / np.maximum((bonds * bonds).sum(axis=1), 1e-6)
            pairs = ours[atoms] * len(RANK) + ours[neighbors]
            for pair in np.unique(pairs[(ours != theirs)[atoms] | (ours != theirs)[neighbors]]):
                squares[pairs == pair] /= squares[pairs == pair].mean()
            greatest = max(greatest, float(np.sqrt(squares.max(initial=1))))
        return greatest
