"""One arrangement of a disordered crystal's atoms, in which molecules are whole and no more."""

from collections import defaultdict

import numpy as np

from app.crystals.bonds import pairs_within
from app.crystals.crystal import Crystal
from app.crystals.disorder import in_parts, major_component
from app.crystals.tolerances import SPLIT, WHOLE
from app.crystals.view import View, subset, whole_view
from app.geometry.pointset import PointSet

_ALTERNATIVES = 1.75
"""Å. Two partly filled sites this close, on one atom, are one of its neighbours in two places."""
_ON_ONE_ATOM = 2.0
_HYDROGEN_BOND = 1.25
_MOST_PAIRS = 500_000
"""Looked at one by one, in about a second. Beyond it, every major site is kept."""


def resolved(crystal: Crystal) -> tuple[View, bool]:
    """The major sites, and of equal alternatives the first. With whether it was cut short."""
    whole = whole_view(crystal)
    if crystal.occupants is None:
        return whole, False
    parts, is_heavy = in_parts(list(crystal.occupancies)), np.array(crystal.elements) != "H"
    kept = 2 * parts >= WHOLE
    if is_heavy.any():
        heavy = PointSet(crystal.point_set.points[is_heavy], crystal.point_set.cell)
        kept[is_heavy] = major_component(heavy, parts[is_heavy]).kept
        kept |= ~is_heavy & np.isin(parts, parts[is_heavy & kept])
    is_tied = kept & (2 * parts <= WHOLE)
    groups = [(sites[0].assembly, sites[0].group or "") for sites in crystal.occupants]
    tied = np.flatnonzero(is_tied).tolist()
    firsts = {groups[i][0]: groups[i][1] for i in reversed(tied) if groups[i][1][:1] not in "-0"}
    for i in tied:
        kept[i] = groups[i][1][:1] in "-0" or groups[i][1] == firsts[groups[i][0]]
    first, second, offsets = pairs_within(crystal.point_set, _ON_ONE_ATOM)
    wanted = (is_tied[first] | is_tied[second]) & kept[first] & kept[second]
    is_cut_short = bool(wanted.sum() > _MOST_PAIRS)
    if not is_cut_short:
        near: dict[int, dict[int, float]] = defaultdict(dict)
        lengths = np.linalg.norm(offsets[wanted], axis=1).tolist()
        for i, j, length in zip(
            first[wanted].tolist(), second[wanted].tolist(), lengths, strict=True
        ):
            near[i][j] = near[j][i] = length
        kept &= _without_clashes(near, (is_tied & kept).tolist(), is_heavy.tolist())
    return subset(whole, np.flatnonzero(kept if kept.any() else parts == parts.max())), is_cut_short


def _without_clashes(
    near: dict[int, dict[int, float]], is_tied: list[bool], is_heavy: list[bool]
) -> list[bool]:
    """Each tied atom in the file's order, hydrogen last, unless it clashes with an earlier one."""
    kept = [not each for each in is_tied]

    def clash(i: int, j: int, length: float) -> bool:
        if not is_heavy[i]:
            return not is_heavy[j] and length < _HYDROGEN_BOND
        shared = (k for k in near[i] if k in near[j] and kept[k] and is_heavy[k])
        is_other_place = is_tied[j] and length < _ALTERNATIVES and next(shared, None) is not None
        return is_heavy[j] and (length < SPLIT or is_other_place)

    for i in sorted(np.flatnonzero(is_tied).tolist(), key=lambda i: not is_heavy[i]):
        kept[i] = not any(kept[j] and clash(i, j, length) for j, length in near[i].items())
    return kept
