"""What differs between two forms that lie on each other."""

from itertools import combinations

from app.crystals.composition import RANK
from app.crystals.elements import INTERCALANTS
from app.crystals.forms import tolerances
from app.crystals.forms.form import Form
from app.crystals.forms.hydrogen import Hydrogen, compare_hydrogen
from app.crystals.forms.motif import Site
from app.crystals.relations.correspondence import Correspondence


def composition_gap(a: Form, b: Form) -> float:
    ours, theirs = a.all_sites.shares, b.all_sites.shares
    return sum(abs(ours.get(each, 0) - theirs.get(each, 0)) for each in sorted(ours | theirs))


def hydrogen_amount(a: Form, b: Form, atoms: float = 1) -> str:
    """`atoms` is how many other atoms b has for each of a's."""
    if a.hydrogen == b.hydrogen and atoms == 1:
        return "same"
    is_ordered = a.disorder is None and b.disorder is None
    tolerance = tolerances.SAME_HYDROGEN if is_ordered else tolerances.SAME_HYDROGEN_IN_DISORDER
    return compare_hydrogen(a.hydrogen, Hydrogen(*[n * atoms for n in b.hydrogen]), tolerance)


def _hydrogen_in_cell(fit: Correspondence) -> str:
    """For the same cell, and not the same number of other atoms, which a vacancy changes."""
    if (
        fit.keeps_elements
        or fit.is_of_mixed_sites
        or not (any(fit.a.hydrogen) or any(fit.b.hydrogen))
    ):
        return hydrogen_amount(fit.a, fit.b)
    ours, theirs = (
        sum(n for element, n in amounts.items() if element != "H") for amounts in fit.amounts
    )
    return hydrogen_amount(fit.a, fit.b, theirs / ours if ours else 1)


def lacks_hydrogen(fit: Correspondence) -> bool:
    return _hydrogen_in_cell(fit) == "missing"


def has_other_hydrogen(fit: Correspondence) -> bool:
    is_aligned = "H" in fit.motifs[0].elements or "H" in fit.motifs[1].elements
    return not (fit.is_of_mixed_sites or is_aligned) and _hydrogen_in_cell(fit) == "other"


def has_unlike_elements_on_one_site(fit: Correspondence) -> bool:
    if fit.keeps_elements or fit.is_of_mixed_sites:
        return False
    for side, form in enumerate((fit.a, fit.b)):
        together: dict[int, list[str]] = {}
        for kinds in fit.paired_kinds:
            together.setdefault(kinds[1 - side], []).append(form.skeleton.elements[kinds[side]])
        pairs = (pair for elements in together.values() for pair in combinations(elements, 2))
        if not all(form.sharing.allows(*pair) for pair in pairs):
            return True
    return False


def replacements(fit: Correspondence) -> dict[str, str]:
    """For each element of b whose sites all go to one other, that one."""
    pairs = [(theirs.element, ours.element) for ours, theirs in fit.paired_sites]
    olds = [old for old, _ in pairs] + [
        s.element for s, _ in fit.unpaired_sites if not fit.alignment.a_is_host
    ]
    pairs.sort(key=lambda pair: RANK[pair[0]])
    return {old: new for old, new in pairs if old != new and olds.count(old) == 1}


def has_other_elements(fit: Correspondence) -> bool:
    """Atoms are replaced, removed or added, beyond what the mixed sites of either allow for."""
    return not fit.is_of_mixed_sites and bool(fit.changes)


def is_derivative(fit: Correspondence) -> bool:
    """It is b's compound that is changed, and not just b's structure that is borrowed.

    So each element of b keeps some of its sites, and only a dopant or an intercalant enters or
    leaves altogether.
    """
    ours, theirs = fit.amounts
    replaced = dict.fromkeys(theirs, 0.0)
    few = tolerances.DILUTE * max(sum(ours.values()), sum(theirs.values())) + 1e-9
    for was, now, share, atoms in fit.changes:
        if was and now:
            replaced[was] = replaced.get(was, 0) + (share if was in ours else 1)
        elif atoms > few and (was or now) not in INTERCALANTS | (ours.keys() & theirs.keys()):
            return False
    return max(replaced.values()) < 1 - 1e-9 and not has_other_volume(fit)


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
