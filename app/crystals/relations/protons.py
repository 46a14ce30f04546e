"""What differs in the hydrogen of two forms whose other atoms lie on each other."""

from app.crystals.forms import tolerances
from app.crystals.forms.hydrogen import Amount
from app.crystals.relations.amounts import hydrogen_amount
from app.crystals.relations.correspondence import Correspondence
from app.crystals.relations.pairings import element_for_element
from app.geometry.alignment.result import Effort
from app.geometry.alignment.search import Limits

_STRAIN_SLACK = 0.04
"""A sheet's cell may differ by this much more than it does in a standard vacuum."""


def _amount_in_cell(fit: Correspondence) -> Amount:
    """For the same cell, and not the same number of other atoms, which a vacancy changes."""
    a, b = fit.a, fit.b
    if fit.is_of_hosts:
        pairs = zip(a.compound.mains[:1], b.compound.mains, strict=False)
        return (
            "other"
            if any(m.skeleton == n.skeleton and not m.may_be(n) for m, n in pairs)
            else "same"
        )
    if fit.keeps_elements or fit.is_of_mixed_sites or not (a.hydrogen.stated or b.hydrogen.stated):
        return hydrogen_amount(a, b)
    ours, theirs = (
        sum(n for element, n in amounts.items() if element != "H") for amounts in fit.amounts
    )
    amount = hydrogen_amount(a, b, theirs / ours if ours else 1)
    return "other" if amount == "partly" else amount


def lacks_hydrogen(fit: Correspondence) -> bool:
    return _amount_in_cell(fit) in ("missing", "partly") and not fit.hydrogen_changes


def has_other_hydrogen(fit: Correspondence) -> bool:
    is_aligned = "H" in fit.motifs[0].elements or "H" in fit.motifs[1].elements
    return not (fit.is_of_mixed_sites or is_aligned) and _amount_in_cell(fit) == "other"


def is_tautomer(fit: Correspondence) -> bool:
    return not fit.is_of_hosts and fit.a.compound.is_isomer_of(fit.b.compound)


def has_ordered_protons(fit: Correspondence) -> bool:
    """As ice XI has, beside Ih. An organic acid is one form whether or not its proton was split."""
    states = {fit.a.hydrogen.state, fit.b.hydrogen.state}
    is_inorganic = not (fit.a.compound.skeleton or fit.is_of_hosts)
    return states == {"sound", "half"} and is_inorganic and _amount_in_cell(fit) == "same"


def has_other_protons(fit: Correspondence) -> bool:
    """Both have all their hydrogen, and it points elsewhere or sits on other atoms."""
    ours, theirs = fit.a.protons, fit.b.protons
    if not (ours or theirs) or not fit.keeps_elements or fit.is_of_hosts:
        return False
    if fit.is_of_sheets and abs(fit.a.vacuum - fit.b.vacuum) > tolerances.SAME_VACUUM:
        return False
    if {fit.a.hydrogen.state, fit.b.hydrogen.state} != {"sound"} or _amount_in_cell(fit) != "same":
        return False
    if not (ours and theirs and ours.formula == theirs.formula):
        return True
    _, patterns, rules, a_is_host, ratio, *_ = element_for_element(ours, theirs)
    assert rules
    found, effort = fit.alignment.found, Effort()
    # The limit on the RMS shift is half of it, and must leave room for the skeletons' own.
    shift = (
        tolerances.PROTON_SHIFT + max(float(fit.alignment.shifts.max()), 2 * found.rms_shift) / 2
    )
    limits = Limits(found.strain + _STRAIN_SLACK, shift, ratio)
    laid = effort.align(*patterns, rules._replace(any_will_do=True), limits, a_is_host)
    return laid is None and not effort.is_cut_short


PARTING = is_tautomer, has_ordered_protons, has_other_protons
"""What tells two crystals of one skeleton apart."""
