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
"""A sheet's cell may differ by this much more than it does in a standard vacuum."""


def lacks_hydrogen(fit: Correspondence) -> bool:
    return fit.hydrogen_amount in ("missing", "partly") and not fit.hydrogen_changes


def is_tautomer(fit: Correspondence) -> bool:
    """Its carbons have other amounts of hydrogen. Of hosts, only the main molecules count."""
    ours, theirs = fit.a.compound, fit.b.compound
    if not fit.is_of_hosts:
        return ours.is_isomer_of(theirs)
    pairs = zip(ours.mains[:1], theirs.mains, strict=False)
    return any(m.connectivity == n.connectivity and not m.may_be(n) for m, n in pairs)


def has_ordered_protons(fit: Correspondence) -> bool:
    """As ice XI has, beside Ih. An organic acid is one form whether or not its proton was split."""
    states = {fit.a.hydrogen.state, fit.b.hydrogen.state}
    is_inorganic = not (fit.a.compound.connectivity or fit.is_of_hosts)
    return states == {"sound", "half"} and is_inorganic and fit.hydrogen_amount == "same"


def has_other_protons(fit: Correspondence) -> bool:
    """Both have all their hydrogen, and it makes another phase: it sits on other elements, or the
    crystal is inorganic and it points elsewhere. X-ray refinements of molecules often differ so."""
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
    # The limit on the RMS shift is half of it, and must leave room for the skeletons' own.
    farthest = max(float(fit.alignment.shifts.max()), 2 * fit.alignment.found.rms_shift)
    return tolerances.PROTON_SHIFT + farthest / 2


def _point_otherwise(fit: Correspondence, ours: Motif, theirs: Motif) -> bool:
    pairing, found, effort = element_for_element(ours, theirs), fit.alignment.found, fit.effort
    assert pairing.rules
    limits = Limits(found.strain + _STRAIN_SLACK, _proton_shift(fit), pairing.max_volume_ratio)
    rules, cuts = pairing.rules._replace(any_will_do=True), effort.cuts
    laid = effort.align(*pairing.patterns, rules, limits, pairing.a_is_base)
    return laid is None and effort.cuts == cuts


PARTING = is_tautomer, has_ordered_protons, has_other_protons
"""What tells two crystals of one skeleton apart."""
