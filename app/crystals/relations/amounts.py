"""What differs between two forms before they are laid on each other."""

from app.crystals.forms import tolerances
from app.crystals.forms.form import Form
from app.crystals.forms.hydrogen import Amount, compare_hydrogen


def composition_gap(a: Form, b: Form) -> float:
    """The sum of the differences between two forms in each element's atomic fraction."""
    ours, theirs = a.all_sites.shares, b.all_sites.shares
    return sum(abs(ours.get(each, 0) - theirs.get(each, 0)) for each in sorted(ours | theirs))


def hydrogen_amount(a: Form, b: Form, atoms: float = 1) -> Amount:
    """How two forms compare in their amounts of hydrogen.

    `atoms` is how many atoms other than hydrogen b has for each of a's.
    """
    if a.hydrogen == b.hydrogen and atoms == 1:
        return "same"
    if a.compound.has_other_protons(b.compound) and not a.compound.is_isomer_of(b.compound):
        return "other"
    for bare, other in ((a, b), (b, a)):
        # An element is never its hydride, but carbon in molecules may be a hydrocarbon.
        is_an_element = len(bare.all_sites.shares) == 1 and not bare.hydrogen.stated
        has_some = other.hydrogen.located or other.hydrogen.unlocated
        if is_an_element and has_some and not bare.is_organic:
            return "other"
    is_ordered = a.disorder is None and b.disorder is None
    tolerance = tolerances.SAME_HYDROGEN if is_ordered else tolerances.SAME_HYDROGEN_IN_DISORDER
    return compare_hydrogen(a.hydrogen, b.hydrogen.times(atoms), tolerance)
