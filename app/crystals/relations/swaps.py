"""Which elements may replace which, in the search for loose fits. The screens take this too."""

import numpy as np
from numpy.typing import NDArray

from app.crystals.composition import RANK
from app.crystals.elements import ALKALI_METALS
from app.crystals.forms.encoding import system_of
from app.crystals.forms.form import Form
from app.crystals.relations.likelihood import unlikeness_in
from app.geometry.alignment.bins import Flags
from app.geometry.alignment.ways import EMPTY, Swaps, may_be_parents

_PRICE = 0.05
"""Å for each unit of unlikeness: enough to choose among alignments that fit about equally well."""
ANY_SWAP = Swaps(np.ones((len(RANK), len(RANK) + 1), np.bool_), _PRICE * unlikeness_in(()))

_ALKALI_BITS = np.uint64(sum(1 << RANK[element] for element in ALKALI_METALS))


def swaps_in(*forms: Form) -> Swaps:
    """The swaps of elements that none of these forms forbids.

    Whichever form has both of two elements says whether they may share a site. So what one form
    allows includes all that it allows beside any other.
    """
    allowed = ANY_SWAP.allowed.copy()
    for form in forms:
        for a, b in form.sharing.forbidden:
            allowed[RANK[a], RANK[b]] = False
        for element in form.sharing.backbone:
            allowed[RANK[element], EMPTY] = False
    return ANY_SWAP._replace(allowed=allowed)


def possible_parents(form: Form, systems: NDArray[np.uint64]) -> Flags:
    """For each set of elements in `systems`, whether the form may be made from a crystal of those.

    Such a set has no element that the form lacks, or just one: an alkali metal, or any element if
    the set has all of the form's too.
    """
    return may_be_parents(systems.ravel(), system_of(form), _ALKALI_BITS)


def may_be_made_from(form: Form, parent: Form) -> bool:
    """Whether the elements of `parent` allow the form to be its derivative."""
    return bool(possible_parents(form, system_of(parent))[0])
