"""Why another form of a compound is not this one, and how two compounds are related."""

import math

from app.crystals.chemistry.clusters import CLUSTER, Overlay
from app.crystals.chemistry.identity import UNKNOWN_HYDROGEN
from app.crystals.compounds.compound import Compound
from app.crystals.forms.form import Form
from app.crystals.relations.correspondence import Correspondence
from app.geometry.alignment.search import Limits
from app.operations.comparisons.models import PackingOverlay
from app.printable import listed


def as_reported(overlay: Overlay | None) -> PackingOverlay | None:
    """An overlay of two packings as a result gives it, with its RMSD rounded."""
    if overlay is None:
        return None
    rmsd = None if overlay.rmsd is None else round(overlay.rmsd, 3)
    return PackingOverlay(overlaid=overlay.overlaid, of=CLUSTER, rmsd=rmsd)


def of_a_packing(a: Form, b: Form, overlay: Overlay | None) -> str:
    """A sentence on how b's packing differs from a's, by how many molecules overlay."""
    is_sure = UNKNOWN_HYDROGEN not in (a.compound.constitution, b.compound.constitution)
    doubt = (
        ""
        if is_sure or not a.compound.connectivity
        else "; for want of hydrogen, it may be an isomer"
    )
    if overlay is None:
        return f"Another packing, whose molecules could not be overlaid{doubt}."
    if not overlay.overlaid:
        return f"Another packing and conformation: none of {CLUSTER} molecules overlays{doubt}."
    counted = (
        f"{overlay.overlaid} of {CLUSTER} molecules overlay, with an RMSD of {overlay.rmsd:.2f} Å"
    )
    if overlay.overlaid == CLUSTER:
        return f"Nearly this packing, but past the limits of one form: {counted}{doubt}."
    return f"Another packing: {counted}{doubt}."


def of_a_form(near_miss: Correspondence | None, least_strain: float, limits: Limits) -> str:
    """A sentence on the strain or the shifts that keep another form from aligning.

    `near_miss` is a wide fit that broke bonds, and `least_strain` a lower bound from the cells.
    """
    if near_miss:
        alignment = near_miss.alignment
        return (
            f"Another form: it would take a strain of {alignment.found.strain:.0%} and shifts of "
            f"up to {alignment.shifts.max():.2f} Å, which change the neighbours of some atoms."
        )
    if limits.max_strain + 0.01 < least_strain < math.inf:
        percent = math.floor(100 * least_strain)
        return f"Another form: its cell alone would take a strain of at least {percent}%."
    return (
        f"Another form: it would take a strain of over {limits.max_strain:.0%}, or shifts of over "
        f"{limits.max_shift:g} Å."
    )


def of_a_relative(ours: Compound, theirs: Compound) -> str | None:
    """A sentence on how `theirs` is related to `ours`, or None if no main molecule is shared."""
    shared = [main for main in ours.mains if any(map(main.may_be, theirs.mains))]
    if not shared:
        return None
    if ours.has_other_protons(theirs):
        amount = "more" if theirs.protons > ours.protons else "less"
        return f"The same bonds, with {amount} hydrogen on its atoms other than carbon."
    if ours.connectivity == theirs.connectivity and not ours.is_isomer_of(theirs):
        return "The same bonds, but another stereoisomer, or a racemate beside one hand."
    guests = [guest.formula for guest in theirs.guests]
    if not shared[0].formula:
        return f"A framework of the same parts, with {listed(guests) if guests else 'no guests'}."
    partners = [
        m.formula or "a framework" for m in theirs.mains if not any(map(m.may_be, ours.mains))
    ]
    company = f"with {listed(partners + guests)}" if partners or guests else "by itself"
    if len(shared) > 1 and not (partners or guests):
        company = "in other proportions or company"
    return f"The same {'molecules' if shared[1:] else 'molecule'}, {company}."
