"""What differs in the hydrogen of two forms whose other atoms lie on each other."""

from app.crystals.forms import tolerances
from app.crystals.relations.correspondence import Correspondence
from app.crystals.relations.pairings import element_for_element
from app.geometry.alignment.search import Limits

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
    return any(m.skeleton == n.skeleton and not m.may_be(n) for m, n in pairs)


def has_ordered_protons(fit: Correspondence) -> bool:
    """As ice XI has, beside Ih. An organic acid is one form whether or not its proton was split."""
    states = {fit.a.hydrogen.state, fit.b.hydrogen.state}
    is_inorganic = not (fit.a.compound.skeleton or fit.is_of_hosts)
    return states == {"sound", "half"} and is_inorganic and fit.hydrogen_amount == "same"


def has_other_protons(fit: Correspondence) -> bool:
    """Both have all their hydrogen, and it points elsewhere or sits on other atoms."""
    ours, theirs = fit.a.protons, fit.b.protons
    if not (ours or theirs) or not fit.pairing.keeps_elements:
        return False
    if fit.is_of_sheets and abs(fit.a.vacuum - fit.b.vacuum) > tolerances.SAME_VACUUM:
        return False
    if {fit.a.hydrogen.state, fit.b.hydrogen.state} != {"sound"} or fit.hydrogen_amount != "same":
        return False
    if not (ours and theirs and ours.formula == theirs.formula):
        return True
    pairing, found, effort = element_for_element(ours, theirs), fit.alignment.found, fit.effort
    assert pairing.rules
    # The limit on the RMS shift is half of it, and must leave room for the skeletons' own.
    shift = (
        tolerances.PROTON_SHIFT + max(float(fit.alignment.shifts.max()), 2 * found.rms_shift) / 2
    )
    limits = Limits(found.strain + _STRAIN_SLACK, shift, pairing.max_volume_ratio)
    rules, cuts = pairing.rules._replace(any_will_do=True), effort.cuts
    laid = effort.align(*pairing.patterns, rules, limits, pairing.a_is_host)
    return laid is None and effort.cuts == cuts


PARTING = is_tautomer, has_ordered_protons, has_other_protons
"""What tells two crystals of one skeleton apart."""
