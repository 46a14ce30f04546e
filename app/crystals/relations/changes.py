"""Which atoms of one crystal are replaced, removed or added to make another."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import permutations
from typing import NamedTuple

from app.crystals.composition import RANK
from app.crystals.compounds.compound import Guest
from app.crystals.elements import NON_METALS
from app.crystals.forms.motif import Motif
from app.crystals.forms.tolerances import FULL_SITE

_ROUNDING = 1e-6
_SAME_GUESTS = 0.02


class Change(NamedTuple):
    """One element or guest that is replaced, removed or added to turn b into a."""

    was: str | None
    """The element or guest of b, or None for a site that is filled."""
    now: str | None
    """The element or guest of a, or None for a site that is emptied."""
    share: float
    """The share of b's `was` that changes. For what is added, its amount for each atom of b."""
    atoms: float
    """The atoms that change in the paired cell. A guest molecule counts as none."""


def changes_between(
    motifs: tuple[Motif, Motif],
    paired_kinds: Mapping[tuple[int, int], int],
    amounts: Sequence[Mapping[str, float]],
    strays: Mapping[str, float],
    is_exact: bool,
) -> list[Change]:
    """The changes that turn b into a, given the `amounts` of each element in their paired cells.

    Replacements are read off the pairs, and what they leave unexplained has come or gone. Each of
    the `strays` has done both. `is_exact` says that neither form is disordered.
    """
    gains: dict[int, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for (ours, theirs), count in paired_kinds.items():
        for site, sign in ((motifs[0].sites[ours], count), (motifs[1].sites[theirs], -count)):
            for element, occupancy in site.content.items():
                gains[theirs][element] += sign * occupancy
    moved: dict[tuple[str | None, str | None], float] = defaultdict(float)
    rest = {e: amounts[0].get(e, 0) - amounts[1].get(e, 0) for e in {*amounts[0], *amounts[1]}}
    for on_kind in gains.values():
        gained = {element: n for element, n in on_kind.items() if n > _ROUNDING}
        lost = {element: -n for element, n in on_kind.items() if n < -_ROUNDING}
        most = max(sum(gained.values()), sum(lost.values()))
        for was, loss in lost.items():
            for now, gain in gained.items():
                moved[was, now] += (atoms := loss * gain / most)
                rest[was], rest[now] = rest.get(was, 0) + atoms, rest.get(now, 0) - atoms
    came, went = (
        [e for e in sorted(rest) if e not in other and e in own]
        for own, other in permutations(amounts)
    )
    # Halves of split sites are not paired, so one element may have taken another's place unseen.
    if not is_exact and came and rest[now := max(came, key=rest.__getitem__)] > _ROUNDING:
        was = min(went or rest, key=lambda e: (rest[e], e))
        if (atoms := min(rest[now], -rest[was])) > rest[now] / 2:
            moved[was, now] += atoms
            rest[was], rest[now] = rest[was] + atoms, rest[now] - atoms
    for element, atoms in rest.items():
        # Occupancies are rounded, so a site of 0.998 has no vacancies.
        held = max(each.get(element, 0) for each in amounts)
        if held and abs(atoms) > _ROUNDING + (0 if is_exact else (1 - FULL_SITE) * held):
            moved[(None, element) if atoms > 0 else (element, None)] = abs(atoms)
    for element, atoms in strays.items():
        moved[None, element] += atoms
        moved[element, None] += atoms
    total = sum(amounts[1].values())
    changes = [
        Change(
            was, now, min(atoms / amounts[1].get(was, atoms), 1) if was else atoms / total, atoms
        )
        for (was, now), atoms in moved.items()
    ]
    return sorted(changes, key=_in_order)


def guest_changes(ours: Sequence[Guest], theirs: Sequence[Guest], sites: int) -> list[Change]:
    """The changes that turn the guests `theirs` into `ours`, in a host of so many paired `sites`.

    If just one goes and one comes, that is an exchange. A metal ion counts as an atom of the
    structure, and a molecule as none.
    """
    came, went = [], []
    held = [{guest.bare_formula: guest for guest in guests} for guests in (ours, theirs)]
    for bare, guest in (held[0] | held[1]).items():
        now, was = (each[bare].amount if bare in each else 0.0 for each in held)
        atoms = abs(now - was) * sites * (bare in RANK and bare not in NON_METALS)
        if now - was > _SAME_GUESTS * now:
            came.append(Change(None, guest.formula, now - was, atoms))
        elif was - now > _SAME_GUESTS * was:
            went.append(Change(guest.formula, None, 1 - now / was, atoms))
    return [went[0]._replace(now=came[0].now)] if len(came) == len(went) == 1 else went + came


def _in_order(change: Change) -> tuple[int, bool, float, int]:
    """A key to sort by the element that gives way, its commonest newcomer first, vacancies last."""
    was, now, share, _ = change
    return RANK.get(was or "", 999), now is None, -round(share, 6), RANK.get(now or "", 999)
