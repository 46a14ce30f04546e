"""All that a crystal has in its paired cell, where the aligned sites do not say it."""

from contextlib import suppress

import numpy as np

from app.crystals.crystal import Crystal
from app.crystals.forms.form import Form
from app.crystals.forms.sheets import in_standard_vacuum
from app.crystals.relations.correspondence import Correspondence
from app.formats.expansion.coincidence import merge
from app.formats.files import Refusal
from app.geometry.alignment.matrices import whole_multiples
from app.geometry.alignment.result import Side
from app.geometry.pointset import Floats, Integers
from app.operations.comparisons.models import CellContents, HeldSite

_DECIMALS = 9
_SAME_PLACE = 3
"""The decimals of a fraction to which images are joined, before the slower exact merging."""


def cell_contents(fit: Correspondence, a: Crystal, b: Crystal) -> CellContents:
    """All the sites in each paired cell, or None for a side whose aligned sites say it all.

    An alignment knows a site by its main element, and may leave out minor sites and guests.
    """
    listed = [
        _held(crystal, form, side, fit.is_of_sheets) if _is_partial(fit, form) else None
        for crystal, form, side in zip((a, b), (fit.a, fit.b), fit.alignment.sides, strict=True)
    ]
    return CellContents(a=listed[0], b=listed[1])


def _is_partial(fit: Correspondence, form: Form) -> bool:
    """Whether the aligned sites may leave out some of the form's atoms or occupancies."""
    part = fit.pairing.part
    return part in ("host", "frame") or (form.disorder is not None and part != "every point")


def _held(crystal: Crystal, form: Form, side: Side, is_sheet: bool) -> list[HeldSite]:
    """Each element of each site in a paired cell, beginning with one for each pair, in order."""
    motif = form.all_sites
    sites, fractions, weights = _images(form, side.cell, is_sheet)
    places, points = fractions, np.arange(len(sites))
    # Images that smear into a chain stay apart, which changes no amount.
    with suppress(Refusal):
        merged = merge(fractions @ side.cell, side.cell)
        if merged.point_of is not None:
            places, points = merged.point_set.points @ np.linalg.inv(side.cell), merged.point_of
    labels = {
        (held[0].label, site.element): site.label
        for held in crystal.occupants or ()
        for site in reversed(held)
    }
    contents: list[dict[str, HeldSite]] = [{} for _ in places]
    for site, point, weight in zip(sites.tolist(), points.tolist(), weights.tolist(), strict=True):
        main, place = motif.labels[site], places[point].round(_DECIMALS).tolist()
        for element, share in motif.sites[motif.pattern.kinds[site]].content.items():
            label = labels.get((main, element), main)
            empty = HeldSite(label=label, element=element, occupancy=0, position=place)
            held = contents[point].setdefault(element, empty)
            held.occupancy = round(held.occupancy + share * weight, _DECIMALS)
    ranked = [sorted(each.values(), key=lambda held: -held.occupancy) for each in contents]
    partners = [ranked[point].pop(0) for point in _nearest(side, places)]
    return partners + [held for rest in ranked for held in rest]


def _images(form: Form, paired: Floats, is_sheet: bool) -> tuple[Integers, Floats, Floats]:
    """The sites of `all_sites` in the paired cell: their numbers, fractions and weights.

    A weight is under 1 where minor sites or guests repeat less often than what was aligned.
    """
    pattern, cells = form.all_sites.pattern, 1.0
    if is_sheet and form.gap:
        skeleton = form.skeleton.pattern
        steps = pattern.cell @ np.linalg.inv(skeleton.cell)
        # Heights in a sheet are measured from the first site of its skeleton.
        both = np.vstack([skeleton.fractions[:1], pattern.fractions @ steps])
        spaced = skeleton._replace(fractions=both, kinds=np.arange(len(both)))
        spaced = in_standard_vacuum(spaced, form.gap)
        pattern, cells = spaced._replace(fractions=spaced.fractions[1:]), abs(np.linalg.det(steps))
    axes = pattern.cell @ np.linalg.inv(paired)
    box = np.diag(whole_multiples(axes)).astype(np.int64)
    shifts = np.indices(tuple(box)).reshape(3, -1).T
    fractions = ((pattern.fractions[:, None] + shifts) @ axes).reshape(-1, 3) % 1
    sites = np.arange(len(pattern.fractions)).repeat(len(shifts))
    keys = np.column_stack([form.all_sites.pattern.kinds[sites], fractions.round(_SAME_PLACE)])
    _, firsts, counts = np.unique(keys, axis=0, return_index=True, return_counts=True)
    weights = counts / (cells * abs(np.linalg.det(axes)) * len(shifts))
    return sites[firsts], fractions[firsts], weights


def _nearest(side: Side, places: Floats) -> list[int]:
    """For each paired site, the nearest of `places` that no earlier one has taken.

    The mean of a split site thus takes one of its halves.
    """
    from scipy.spatial import KDTree

    edges = np.linalg.norm(side.cell, axis=1)
    # Twice, since the remainder of a tiny negative number rounds to 1.
    tree = KDTree(places % 1 % 1 * edges, boxsize=edges)
    wanted, taken = side.fractions * edges, dict[int, None]()
    for place, point in zip(wanted, tree.query(wanted)[1].tolist(), strict=True):
        if point in taken:
            point = next(p for p in tree.query(place, len(taken) + 1)[1].tolist() if p not in taken)
        taken[point] = None
    return list(taken)
