"""Two forms laid on each other."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from app.crystals.forms.form import Form, Motif, Site
from app.geometry.alignment.result import Alignment


@dataclass
class Correspondence:
    a: Form
    b: Form
    motifs: tuple[Motif, Motif]
    """What was aligned of each: their skeletons, their sheets, or their sites with occupancies."""
    alignment: Alignment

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

    @property
    def is_of_sheets(self) -> bool:
        return self.motifs[0] is self.a.sheet

    @property
    def is_of_mixed_sites(self) -> bool:
        return self.motifs[0] is self.a.disorder or self.motifs[1] is self.b.disorder
