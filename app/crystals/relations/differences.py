"""What differs between two forms that lie on each other."""

from app.crystals.composition import RANK
from app.crystals.forms import tolerances
from app.crystals.forms.form import Form, Site
from app.crystals.forms.hydrogen import compare_hydrogen
from app.crystals.relations.correspondence import Correspondence


def composition_gap(a: Form, b: Form) -> float:
    ours, theirs = a.all_sites.shares, b.all_sites.shares
    return sum(abs(ours.get(each, 0) - theirs.get(each, 0)) for each in sorted(ours | theirs))


def hydrogen_amount(a: Form, b: Form) -> str:
    if a.hydrogen == b.hydrogen:
        return "same"
    is_ordered = a.disorder is None and b.disorder is None
    tolerance = tolerances.SAME_HYDROGEN if is_ordered else tolerances.SAME_HYDROGEN_IN_DISORDER
    return compare_hydrogen(a.hydrogen, b.hydrogen, tolerance)


def lacks_hydrogen(fit: Correspondence) -> bool:
    return hydrogen_amount(fit.a, fit.b) == "missing"


def replacements(fit: Correspondence) -> dict[str, str]:
    """For each element of b that is replaced, a's in its place."""
    pairs = [(theirs.element, ours.element) for ours, theirs in fit.paired_sites]
    return {old: new for old, new in sorted(pairs, key=lambda p: RANK[p[0]]) if old != new}


def has_other_elements(fit: Correspondence) -> bool:
    return not fit.is_of_mixed_sites and bool(replacements(fit))


def has_other_volume(fit: Correspondence) -> bool:
    ratio = fit.alignment.volume_ratio
    return max(ratio, 1 / ratio) > tolerances.MAX_VOLUME_RATIO + 1e-9


def has_other_symmetry(fit: Correspondence) -> bool:
    if fit.alignment.found.rms_shift <= tolerances.DISTORTED:
        return False
    forms = fit.a, fit.b
    if not all((strict := form.symmetry()) and strict.group > 1 for form in forms):
        return False
    ours, theirs = (form.symmetry(strict=False) for form in forms)
    if ours is None or theirs is None:
        return False
    return (ours.group, ours.primitive_sites) != (theirs.group, theirs.primitive_sites)


def _occupancy_gap(a: Site, b: Site) -> float:
    """The share of one site that would have to change hands to make it the other."""
    symbols = a.content | b.content
    mixing = sum(
        abs(a.content.get(e, 0) / a.occupancy - b.content.get(e, 0) / b.occupancy) for e in symbols
    )
    return max(mixing / 2, 0 if a.is_split or b.is_split else abs(a.occupancy - b.occupancy))


def has_other_occupancies(fit: Correspondence) -> bool:
    a, b = fit.a, fit.b
    if not fit.is_of_mixed_sites:
        return False
    if hydrogen_amount(a, b) == "other":
        return True
    if a.disorder and b.disorder:
        gaps = [_occupancy_gap(*pair) for pair in fit.paired_sites]
        return max(gaps) > tolerances.NEAR_OCCUPANCY + 1e-9
    return composition_gap(a, b) > tolerances.SAME_COMPOSITION or not all(
        len(site.content) == 1 and (site.is_split or site.occupancy >= tolerances.FULL_SITE)
        for site in (*a.all_sites.sites, *b.all_sites.sites)
    )


def has_copied_coordinates(fit: Correspondence) -> bool:
    """A free coordinate agrees by chance in proportion to its shift, over the usual scatter."""
    if fit.alignment.found.rms_shift > tolerances.COPIED_SHIFT:
        return False
    farthest = float(fit.alignment.shifts.max())
    if farthest > tolerances.COPIED_SHIFT:
        return False
    # Files give four or five decimals, so even equal numbers agree no better than this.
    chance = max(farthest, 2e-4) / tolerances.USUAL_SCATTER
    return all(
        (symmetry := form.symmetry())
        and chance**symmetry.free_coordinates <= tolerances.COPIED_CHANCE * 1.001
        for form in (fit.a, fit.b)
    )
