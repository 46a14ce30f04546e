"""What the search for a form's relatives needs of it."""

from functools import cached_property
from itertools import combinations

import numpy as np

from app.crystals.composition import RANK
from app.crystals.forms.encoding import TRAITS, stoichiometry_key, traits_of
from app.crystals.forms.form import Form
from app.crystals.forms.tolerances import SHARING_COST
from app.geometry.alignment.outlines import outline_of
from app.geometry.pointset import Floats, Singles
from app.search.parents import Census
from app.search.screening import Upload


class Sought:
    """A form whose relatives are sought."""

    def __init__(self, form: Form) -> None:
        self.form = form
        self.traits = np.frombuffer(traits_of(form), TRAITS)[0]
        self.outline = self.traits["outline"].copy()

    @property
    def may_swap(self) -> bool:
        """Whether any two of its elements may share a site."""
        pairs = combinations(self.form.skeleton.elements, 2)
        return any(self.form.sharing.allows(*pair) for pair in pairs)

    @cached_property
    def counts(self) -> Floats:
        """Its sites of each element, by their place in formulas."""
        form, counts = self.form, np.zeros(len(RANK))
        for element in form.all_sites.shares:
            # A minor element has no site of its own, but is no foreign one.
            counts[RANK[element]] = form.skeleton.amounts.get(element, 1e-6)
        return counts

    @cached_property
    def census(self) -> Census:
        form, allowed = self.form, np.ones((len(RANK), len(RANK)), np.bool_)
        for a, b in combinations(form.skeleton.elements, 2):
            if not (form.sharing.allows(a, b) or any(a in m and b in m for m in form.mixtures)):
                allowed[RANK[a], RANK[b]] = allowed[RANK[b], RANK[a]] = False
        return Census(self.counts, allowed, self.outline, float(form.perfect.most_cells))

    @cached_property
    def upload(self) -> Upload:
        form = self.form
        return Upload(
            form.skeleton.pattern,
            form.perfect.pattern.repeats,
            form.sharing.as_one_element.repeats,
            np.array([RANK[element] for element in form.skeleton.elements]),
            self.census.allowed,
        )

    @cached_property
    def types(self) -> list[tuple[int, Singles, float]]:
        """Each stoichiometry and outline that it has with some elements merged, and the price."""
        sharing, skeleton = self.form.sharing, self.form.skeleton
        listed = {(skeleton.proportions, b""): (self.outline, 0.0)}
        for groups, _, proportions in sharing.mergers:
            cell, _, kinds, repeats = sharing.merged(groups)
            if (key := (proportions, repeats.tobytes())) not in listed:
                price = SHARING_COST * (len(skeleton.counts) - len(groups))
                listed[key] = outline_of(cell, repeats, len(kinds)), price
        return [(stoichiometry_key(key), *rest) for (key, _), rest in listed.items()]
