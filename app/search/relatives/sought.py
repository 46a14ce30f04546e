"""What the search for a form's relatives needs of it."""

from functools import cached_property

import numpy as np

from app.crystals.composition import RANK
from app.crystals.forms.encoding import TRAITS, stoichiometry_key, traits_of
from app.crystals.forms.form import Form
from app.crystals.relations.aligner import Aligner
from app.crystals.relations.swaps import swaps_in
from app.geometry.alignment.outlines import outline_of
from app.geometry.alignment.ways import Swaps
from app.geometry.pointset import Floats, Singles


class Sought:
    """A form whose relatives are sought, within the limits and the effort of an aligner."""

    def __init__(self, form: Form, aligner: Aligner) -> None:
        self.form, self.aligner = form, aligner
        self.traits = np.frombuffer(traits_of(form), TRAITS)[0]
        self.outline = self.traits["outline"].copy()

    @cached_property
    def swaps(self) -> Swaps:
        """Which elements may replace which in this form, and at what price."""
        return swaps_in(self.form)

    @cached_property
    def shares(self) -> Floats:
        """The atomic fraction of each element, by its place in formulas."""
        shares = np.zeros(len(RANK))
        for symbol, share in self.form.all_sites.shares.items():
            shares[RANK[symbol]] = share
        return shares

    @cached_property
    def counts(self) -> Floats:
        """The number of the skeleton's sites for each element, by its place in formulas."""
        # A minor element has no site of its own, but is no foreign one.
        counts, (tags, sites) = np.where(self.shares > 0, 1e-6, 0), self.form.skeleton.kinds
        counts[tags] = sites
        return counts

    @cached_property
    def types(self) -> list[tuple[int, Singles]]:
        """The form's stoichiometry key and outline, then those it has with some elements merged."""
        sharing, skeleton = self.form.sharing, self.form.skeleton
        listed = {(skeleton.proportions, b""): self.outline}
        for groups, proportions in sharing.mergers:
            cell, _, kinds, repeats = sharing.merged(groups)
            if (key := (proportions, repeats.tobytes())) not in listed:
                listed[key] = outline_of(cell, repeats, len(kinds))
        return [(stoichiometry_key(key), outline) for (key, _), outline in listed.items()]
