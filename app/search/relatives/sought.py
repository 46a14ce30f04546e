"""What the search for a form's relatives needs of it."""

from functools import cached_property

import numpy as np

from app.crystals.composition import RANK
from app.crystals.forms.encoding import TRAITS, stoichiometry_key, traits_of
from app.crystals.forms.form import Form
from app.crystals.relations.aligner import Aligner
from app.crystals.relations.likelihood import unlikeness_in, weight_of
from app.crystals.relations.swaps import possible_parents, swaps_in
from app.geometry.alignment.outlines import outline_of
from app.geometry.alignment.ways import Swaps
from app.geometry.pointset import Floats, Integers, Singles
from app.search.cache.forms import FormTable


class Sought:
    """A form whose relatives are sought, within the limits and the effort of an aligner."""

    def __init__(self, form: Form, aligner: Aligner) -> None:
        self.form, self.aligner = form, aligner
        self.traits = np.frombuffer(traits_of(form), TRAITS)[0]
        self.outline = self.traits["outline"].copy()
        self._like_systems: dict[FormTable, Integers] = {}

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
        counts, (tags, sites) = np.zeros(len(RANK)), self.form.skeleton.kinds
        counts[tags] = sites
        return counts

    @cached_property
    def has_mixed_sites(self) -> bool:
        """Whether any site of its skeleton holds a second element."""
        return any(len(content) > 1 for content in self.form.mixtures)

    @cached_property
    def unlikeness(self) -> Floats:
        """How unlike each two elements are in a compound such as this."""
        return unlikeness_in(self.form.all_sites.shares)

    @cached_property
    def weights(self) -> Floats:
        """The weight of a change to all the atoms of each element, by its place in formulas."""
        return weight_of(self.shares)

    def like_systems(self, table: FormTable) -> Integers:
        """The rows of a table whose elements allow the form to be made from them."""
        if table not in self._like_systems:
            rows = np.flatnonzero(possible_parents(self.form, table.traits["system"]))
            self._like_systems[table] = rows[table.eligible[rows]]
        return self._like_systems[table]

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
