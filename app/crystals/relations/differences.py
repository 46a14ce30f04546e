"""What differs between two forms that lie on each other."""

from itertools import permutations

from app.crystals.composition import RANK
from app.crystals.elements import ANION_FORMERS
from app.crystals.forms import tolerances
from app.crystals.forms.form import Form
from app.crystals.forms.motif import Site
from app.crystals.relations.amounts import composition_gap
from app.crystals.relations.correspondence import Correspondence


def replacements(fit: Correspondence) -> dict[str, str]:
    """Each element of b whose sites all go to one other element in a, with that element."""
    pairs = [(theirs.element, ours.element) for ours, theirs in fit.paired_sites]
    olds = [old for old, _ in pairs] + [
        s.element for s, _ in fit.unpaired_sites if not fit.alignment.a_is_base
    ]
    pairs.sort(key=lambda pair: RANK[pair[0]])
    return {old: new for old, new in pairs if old != new and olds.count(old) == 1}


def has_other_elements(fit: Correspondence) -> bool:
    """Whether atoms are replaced, removed or added, beyond what either's mixed sites allow for."""
    if not fit.is_of_mixed_sites:
        return bool(fit.changes)
    return any(
        own.shares[element] >= tolerances.OWN_ELEMENT
        for own, other in permutations((fit.a.all_sites, fit.b.all_sites))
        for element in set(own.elements) - other.shares.keys()
    )


def has_other_molecules(fit: Correspondence) -> bool:
    """Whether two forms that fit on mixed sites differ in both connectivity and composition.

    Smeared over many orientations, two different molecules can fill the same sites.
    """
    is_other_compound = (
        fit.is_of_mixed_sites and fit.a.compound.connectivity != fit.b.compound.connectivity
    )
    return is_other_compound and composition_gap(fit.a, fit.b) > tolerances.SAME_COMPOSITION


def has_ordered_ions(fit: Correspondence) -> bool:
    """Whether only the frames fit, and just one form has its loose ions on partly filled sites."""
    return fit.pairing.part == "frame" and bool(fit.a.disorder) != bool(fit.b.disorder)


def has_other_guest_sites(fit: Correspondence) -> bool:
    """Whether only the hosts or the frames fit, and not for want of guests that were masked.

    Where no atom has come or gone, the guests or the loose ions are then on other sites.
    """
    return fit.pairing.part in ("host", "frame") and not fit.has_masked_guests


def breaks_bonds(fit: Correspondence) -> bool:
    """Whether a wide fit changes a distance to a neighbour by more than `BROKEN_BOND`.

    A wide fit alone proves little: it lays diamond on lonsdaleite.
    """
    return fit.is_stretched and fit.bond_change > tolerances.BROKEN_BOND


def has_stretched_bonds(fit: Correspondence) -> bool:
    """Whether a wide fit changes a distance to a neighbour by more than `STRETCHED_BOND`."""
    return fit.is_stretched and fit.bond_change > tolerances.STRETCHED_BOND


def is_antitype(fit: Correspondence) -> bool:
    """Whether each form has its anions on the cation sites of the other."""
    roles = {(a.element in ANION_FORMERS, b.element in ANION_FORMERS) for a, b in fit.paired_sites}
    return roles == {(True, False), (False, True)}


def has_other_volume(fit: Correspondence) -> bool:
    """Whether the paired cells differ in volume by more than `MAX_VOLUME_RATIO`, either way."""
    ratio = fit.alignment.volume_ratio
    return max(ratio, 1 / ratio) > tolerances.MAX_VOLUME_RATIO + 1e-9


def has_other_symmetry(fit: Correspondence) -> bool:
    """Whether the forms differ in symmetry, and lie too far apart for noise to be the cause."""
    forms, is_shifted = (fit.a, fit.b), fit.alignment.found.rms_shift > tolerances.DISTORTED
    if not (fit.is_stretched or is_shifted):
        return False
    ours, theirs = (form.symmetry(tolerances.LOOSE_SYMMETRY) for form in forms)
    if not (ours and theirs and ours.kind != theirs.kind):
        return False
    return fit.is_stretched or all(map(_shows_its_symmetry, forms))


def _shows_its_symmetry(form: Form) -> bool:
    """Whether a form has so little noise that the symmetry found for it can be trusted."""
    if (strict := form.symmetry()) is None or strict.group > 1:
        return strict is not None
    noisy = form.symmetry(tolerances.NOISY_SYMMETRY)
    if noisy is None or noisy.group == 1:
        return False
    loose = form.symmetry(tolerances.LOOSE_SYMMETRY)
    return loose is not None and loose.kind == noisy.kind


def _occupancy_gap(a: Site, b: Site) -> float:
    """The share of one site that would have to change hands to make it the other."""
    symbols = a.content | b.content
    mixing = sum(
        abs(a.content.get(e, 0) / a.occupancy - b.content.get(e, 0) / b.occupancy) for e in symbols
    )
    return max(mixing / 2, 0 if a.is_split or b.is_split else abs(a.occupancy - b.occupancy))


def has_other_occupancies(fit: Correspondence) -> bool:
    """Whether two forms that fit on mixed sites fill those too differently to be one form."""
    a, b = fit.a, fit.b
    if not fit.is_of_mixed_sites:
        return False
    if fit.hydrogen_amount == "other":
        return True
    if a.disorder and b.disorder:
        gaps = [_occupancy_gap(*pair) for pair in fit.paired_sites]
        return max(gaps) > tolerances.NEAR_OCCUPANCY + 1e-9
    return composition_gap(a, b) > tolerances.SAME_COMPOSITION or not all(
        len(site.content) == 1 and (site.is_split or site.occupancy >= tolerances.FULL_SITE)
        for site in (*a.all_sites.sites, *b.all_sites.sites)
    )


def is_on_the_same_sites(fit: Correspondence) -> bool:
    """Whether every site has a partner, as near as a copy's or an isomorph's would be."""
    found = fit.alignment.found
    is_near = (
        found.rms_shift <= tolerances.SAME_SITES and found.strain <= tolerances.SAME_SITES_STRAIN
    )
    is_whole = fit.pairing.part not in ("host", "frame") and fit.pairing.strays is None
    return is_near and is_whole and not fit.unpaired_sites


def has_copied_coordinates(fit: Correspondence) -> bool:
    """Whether the free coordinates of two forms agree too closely for chance.

    Each agrees by chance in proportion to its shift, over the usual scatter.
    """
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
