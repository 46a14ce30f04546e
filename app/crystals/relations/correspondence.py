"""Two forms laid on each other."""

from dataclasses import dataclass
from functools import cached_property
from itertools import permutations

import numpy as np

from app.crystals.forms import tolerances
from app.crystals.forms.form import Form
from app.crystals.forms.motif import Motif, Site
from app.crystals.forms.shells import shells_of
from app.crystals.relations.amounts import hydrogen_amount
from app.crystals.relations.changes import Change, changes_between, guest_changes
from app.geometry.alignment.repeats import Pattern
from app.geometry.alignment.result import Alignment


@dataclass
class Correspondence:
    a: Form
    b: Form
    motifs: tuple[Motif, Motif]
    """What was aligned of each: its skeleton, or its sites with their occupancies."""
    alignment: Alignment
    is_of_sheets: bool = False
    """Both were given a standard vacuum."""
    keeps_elements: bool = False
    """The skeletons were paired element for element, so only hydrogen or guests can change."""
    is_of_hosts: bool = False
    is_stretched: bool = False
    """It takes the wide limits."""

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
        return [(self.motifs[0].sites[m], self.motifs[1].sites[n]) for m, n in self.paired_kinds]

    @cached_property
    def unpaired_sites(self) -> list[tuple[Site, int]]:
        """The host's kinds of site that stay empty, and how often."""
        host = 0 if self.alignment.a_is_host else 1
        left = [count * self.alignment.cells[host] for count in self.motifs[host].counts]
        for kinds, count in self.paired_kinds.items():
            left[kinds[host]] -= count
        return [(site, n) for site, n in zip(self.motifs[host].sites, left, strict=True) if n]

    @property
    def is_of_mixed_sites(self) -> bool:
        return self.motifs[0] is self.a.disorder or self.motifs[1] is self.b.disorder

    @cached_property
    def amounts(self) -> list[dict[str, float]]:
        """The atoms of each element in a's paired cell, and in b's."""
        return [
            {element: amount * cells for element, amount in form.amounts_in(motif).items()}
            for form, motif, cells in zip(
                (self.a, self.b), self.motifs, self.alignment.cells, strict=True
            )
        ]

    @cached_property
    def changes(self) -> list[Change]:
        """What turns b into a."""
        if self.is_of_hosts:
            return guest_changes(self.a.compound.guests, self.b.compound.guests)
        if self.keeps_elements:
            return self.hydrogen_changes
        is_exact = not (self.a.disorder or self.b.disorder)
        return changes_between(self.motifs, self.paired_kinds, self.amounts, is_exact)

    @cached_property
    def hydrogen_changes(self) -> list[Change]:
        """Some of an inorganic crystal's hydrogen is gone, and the other atoms show it."""
        if not self.keeps_elements or self.is_of_hosts:
            return []
        if hydrogen_amount(self.a, self.b) != "partly":
            return []
        ratio, shift = self.alignment.volume_ratio, self.alignment.found.rms_shift
        if shift <= tolerances.SAME_SKELETON and max(ratio, 1 / ratio) <= tolerances.SAME_VOLUME:
            return []
        ours, theirs = self.a.hydrogen.located, self.b.hydrogen.located
        atoms = abs(ours - theirs) * sum(self.amounts[1].values())
        if ours < theirs:
            return [Change("H", None, 1 - ours / theirs, atoms)]
        return [Change(None, "H", (ours - theirs) / (1 + theirs), atoms)]

    @cached_property
    def bond_change(self) -> float:
        """The greatest factor by which an atom's distance to a neighbour changes, either way."""
        greatest = 1.0
        for own, other in permutations(self.alignment.sides):
            kinds = np.zeros(len(own.sites), np.int64)
            atoms, neighbors, bonds = shells_of(Pattern(own.cell, own.fractions, kinds, np.eye(3)))
            moves = other.fractions - own.fractions
            moved = (bonds @ np.linalg.inv(own.cell) + moves[neighbors] - moves[atoms]) @ other.cell
            squares = (moved * moved).sum(axis=1) / np.maximum((bonds * bonds).sum(axis=1), 1e-6)
            greatest = max(greatest, float(np.sqrt(squares.max(initial=1))))
        return greatest
