"""The named type of a crystal. A wrong name is worse than none, so a loose fit is not enough."""

import math
from itertools import groupby
from typing import NamedTuple

import numpy as np

from app import options
from app.crystals.elements import ANION_FORMERS, NON_METALS
from app.crystals.forms import tolerances
from app.crystals.forms.form import Form
from app.crystals.types.table import Filling, types_with
from app.geometry.alignment.effort import Effort
from app.geometry.alignment.outlines import least_strains, outline_of
from app.geometry.alignment.repeats import Pattern
from app.geometry.alignment.search import Limits, Rules
from app.geometry.alignment.tolerances import MOST_DEFECTS

CLOSE = Limits(0.03, options.SHIFT, math.inf, tolerances.DISTORTED)
"""The limits within which a crystal is of a type, whatever symmetry its noise has left it."""
IN_ITS_GROUP = Limits(tolerances.FAR_STRAIN, 0.8, math.inf)
"""The wider limits for a crystal with the type's own symmetry, which leaves axial ratios and free
coordinates to vary."""
ORDERED = Limits(options.STRAIN, options.SHIFT, math.inf, tolerances.CLOSE_SHIFT)
"""The limits for a superstructure, where several elements are ordered on the sites of one, and
strain them."""
SUPERSTRUCTURE = " superstructure"
_WORK = 0.005
_NO_METALS = NON_METALS | ANION_FORMERS
_IONIC = frozenset({"O", "F", "Cl", "Br", "I"})


def structure_type(form: Form, effort: Effort) -> str | None:
    """The name of the type that best fits a form's skeleton at any volume, or None if none does.

    If the skeleton is only an ordering of a type, the name ends in `SUPERSTRUCTURE`.
    """
    if form.is_organic or not _is_mostly_skeleton(form):
        return None
    return _own_type(form, effort) or _superstructure(form, effort)


def _is_mostly_skeleton(form: Form) -> bool:
    """Whether the skeleton has most of the crystal's atoms.

    The iodine of α-AgI is body-centred, but its scattered silver makes it no tungsten.
    """
    atoms = sum(form.amounts_in(form.skeleton).values())
    return atoms <= (1 + MOST_DEFECTS) * len(form.skeleton.pattern.kinds)


def _own_type(form: Form, effort: Effort) -> str | None:
    skeleton = form.skeleton
    sites = _Sites(form, skeleton.pattern, skeleton.proportions, [[e] for e in skeleton.elements])
    near = sites.types_within(IN_ITS_GROUP)
    found = sites.fits([each for strain, each in near if strain <= CLOSE.max_strain], CLOSE, effort)
    is_open = near and len({name for _, name in found}) != 1
    if is_open and (symmetry := form.symmetry(tolerances.LOOSE_SYMMETRY)):
        alike = [each for _, each in near if each.symmetry_kind == symmetry.kind]
        found = sites.fits(alike, IN_ITS_GROUP, effort) or found
    return min(found)[1] if found else None


def _superstructure(form: Form, effort: Effort) -> str | None:
    """The name of the skeleton as an ordering of a type, with as few elements merged as can be."""
    mergers = sorted(form.sharing.mergers, key=lambda merger: -len(merger.groups))
    for _, alike in groupby(mergers, lambda merger: len(merger.groups)):
        found = []
        for groups, proportions in (each for each in alike if types_with(each.proportions)[0]):
            elements = [[form.skeleton.elements[kind] for kind in group] for group in groups]
            sites = _Sites(form, form.sharing.merged(groups), proportions, elements)
            near = [each for _, each in sites.types_within(ORDERED)]
            found += sites.fits(near, ORDERED, effort)
        if found:
            return min(found)[1] + SUPERSTRUCTURE
    return None


class _Sites(NamedTuple):
    """A skeleton, with the elements that are taken for each kind of its sites."""

    form: Form
    pattern: Pattern
    proportions: tuple[int, ...]
    elements: list[list[str]]

    def _name(self, filling: Filling) -> str:
        """The type's name for this crystal, or "": no oxide or halide has the type of an alloy."""
        is_salt = len(self.elements) > 1 and not _IONIC.isdisjoint(self.form.skeleton.elements)
        if is_salt and not any(filling.is_anion):
            return ""
        has_protons = self.form.hydrogen.located or self.form.hydrogen.unlocated
        return filling.line.hydrous_name if has_protons else filling.line.name

    def types_within(self, limits: Limits) -> list[tuple[float, Filling]]:
        """The types that the limit on strain leaves possible, each after a bound on its strain."""
        fillings, outlines = types_with(self.proportions)
        if not fillings:
            return []
        outline = outline_of(self.pattern.cell, self.pattern.repeats, len(self.pattern.kinds))
        strains = least_strains(outline, outlines, np.arange(len(fillings)), limits, 1)
        return [
            (strain, each)
            for strain, each in zip(strains.tolist(), fillings, strict=True)
            if strain <= limits.max_strain and self._name(each)
        ]

    def fits(self, types: list[Filling], limits: Limits, effort: Effort) -> list[tuple[float, str]]:
        """The misfit and the name of each of the `types` that fits within the limits."""
        return [fit for each in types if (fit := self._fit(each, limits, effort))]

    def _fit(self, filling: Filling, limits: Limits, effort: Effort) -> tuple[float, str] | None:
        """The misfit and the name of a type, or None if it does not fit.

        With a metal for the anion and a non-metal elsewhere, the name is that of the antitype.
        """
        is_metal = np.array([_NO_METALS.isdisjoint(each) for each in self.elements])
        even = np.equal.outer(self.proportions, self.proportions)
        turned = np.outer(is_metal & ~is_metal.all(), filling.is_anion) & even
        for prefix, allowed in (("", even & ~turned), ("anti-", even))[: 1 + int(turned.any())]:
            rules = Rules(allowed, np.zeros(len(even), np.bool_), True)
            if laid := effort.align(self.pattern, filling.pattern, rules, limits, False, _WORK):
                return laid.found.misfit, prefix + self._name(filling)
        return None
