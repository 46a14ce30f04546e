"""What differs in the hydrogen of two forms whose other atoms lie on each other."""

from collections import Counter

import numpy as np

from app.crystals.forms import tolerances
from app.crystals.forms.motif import Motif
from app.crystals.relations.correspondence import Correspondence
from app.crystals.relations.pairings import element_for_element
from app.geometry.alignment.search import Limits
from app.geometry.graphs.bonding import NOWHERE

_STRAIN_SLACK = 0.04
"""The strain allowed beyond the skeletons' when protons are aligned: a sheet's cell may differ by
this much more than it does in a standard vacuum."""


def lacks_hydrogen(fit: Correspondence) -> bool:
    """Whether one form has less hydrogen than the other only because some was not located."""
    return fit.hydrogen_amount in ("missing", "partly") and not fit.hydrogen_changes


def is_tautomer(fit: Correspondence) -> bool:
    """Whether the forms share a connectivity, but have other amounts of hydrogen on their carbons.

    Where hosts were aligned, only the first main molecule or framework of each counts.
    """
    ours, theirs = fit.a.compound, fit.b.compound
    if not fit.is_of_hosts:
        return ours.is_isomer_of(theirs)
    pairs = zip(ours.mains[:1], theirs.mains, strict=False)
    return any(m.connectivity == n.connectivity and not m.may_be(n) for m, n in pairs)


def has_ordered_protons(fit: Correspondence) -> bool:
    """Whether one inorganic form orders the other's half-filled protons, as ice XI does Ih's.

    An organic acid is one form whether or not its proton was split.
    """
    states = {fit.a.hydrogen.state, fit.b.hydrogen.state}
    is_inorganic = not (fit.a.compound.connectivity or fit.is_of_hosts)
    return states == {"sound", "half"} and is_inorganic and fit.hydrogen_amount == "same"


def has_protons_elsewhere(fit: Correspondence) -> bool:
    """Whether both forms have all their hydrogen, and its places make them two phases.

    They do if it sits on other elements, or if the crystal is inorganic and it points elsewhere.
    X-ray refinements of one molecular crystal often differ in where it points.
    """
    ours, theirs = fit.a.protons, fit.b.protons
    if not (ours or theirs) or not _can_compare_protons(fit):
        return False
    if not (ours and theirs and ours.formula == theirs.formula):
        return True
    if fit.a.is_organic:
        return _holders(ours) != _holders(theirs)
    return _point_otherwise(fit, ours, theirs)


def turned_protons(fit: Correspondence) -> list[str]:
    """The labels of the atoms of a whose hydrogen lies elsewhere in b, though they are one form."""
    ours, theirs = fit.a.protons, fit.b.protons
    if not (ours and theirs and fit.a.is_organic and ours.labels and _can_compare_protons(fit)):
        return []
    (a, b), bonds = fit.alignment.sides, ours.bonds
    own = np.flatnonzero(bonds.holders != NOWHERE)
    places = bonds.point_set.points[own] @ np.linalg.inv(a.cell) - fit.alignment.translation
    others = theirs.pattern.fractions[theirs.bonds.numbers == 1]
    gaps = (places @ b.cell @ np.linalg.inv(theirs.pattern.cell))[:, None] - others
    apart = np.linalg.norm((gaps - np.rint(gaps)) @ theirs.pattern.cell, axis=2).min(axis=1)
    turned = bonds.holders[own[apart > _proton_shift(fit)]]
    # The other atoms may have more symmetry than the protons, and so lie on each other in two ways.
    is_turned = len(turned) and _point_otherwise(fit, ours, theirs)
    return sorted({ours.labels[atom] for atom in turned.tolist()}) if is_turned else []


def _can_compare_protons(fit: Correspondence) -> bool:
    if fit.is_of_sheets and abs(fit.a.vacuum - fit.b.vacuum) > tolerances.SAME_VACUUM:
        return False
    is_sound = fit.a.hydrogen.state == fit.b.hydrogen.state == "sound"
    return is_sound and fit.pairing.keeps_elements and fit.hydrogen_amount == "same"


def _holders(protons: Motif) -> dict[int, float]:
    """The share of the protons that each element holds, by its atomic number."""
    bonds = protons.bonds
    counts = Counter(bonds.numbers[bonds.holders[bonds.holders != NOWHERE]].tolist())
    return {number: round(count / counts.total(), 6) for number, count in counts.items()}


def _proton_shift(fit: Correspondence) -> float:
    """How far, in Å, a proton may lie from its partner and still be in the same place."""
    # The limit on the RMS shift is half of it, and must leave room for the skeletons' own.
    farthest = max(float(fit.alignment.shifts.max()), 2 * fit.alignment.found.rms_shift)
    return tolerances.PROTON_SHIFT + farthest / 2


def _point_otherwise(fit: Correspondence, ours: Motif, theirs: Motif) -> bool:
    """Whether a complete search finds no alignment of the two motifs with their protons."""
    pairing, found, effort = element_for_element(ours, theirs), fit.alignment.found, fit.effort
    assert pairing.rules
    limits = Limits(found.strain + _STRAIN_SLACK, _proton_shift(fit), pairing.max_volume_ratio)
    rules, cuts = pairing.rules._replace(any_will_do=True), effort.cuts
    laid = effort.align(*pairing.patterns, rules, limits, pairing.a_is_base)
    return laid is None and effort.cuts == cuts


PARTING = is_tautomer, has_ordered_protons, has_protons_elsewhere
"""The differences in hydrogen that tell two crystals of one skeleton apart."""
