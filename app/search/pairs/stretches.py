"""Cuts a lineup of stored forms into stretches of about equal work, which any machine can take.

As a slab is, a stretch is given by the places in the order at which it starts and stops, and not
by slots. So it holds whatever is deleted meanwhile.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.geometry.pointset import Integers
from app.search.cache.forms import Traits
from app.search.pairs.lineup import Lineup, lineup_order, traits_at
from app.search.pairs.slabs import MOST_SLABS, Member

SMALLEST_STRETCH = 5000
"""The least work for which a stretch is cut, counted as its entries plus the pairs to look at."""

FormMark = tuple[bool, int, int]
"""A place in a lineup: whether the form is ordered, its composition, and the entry's key."""
FIRST_FORM_MARK: FormMark = (False, -(2**63), 0)
LAST_FORM_MARK: FormMark = (True, 2**63 - 1, 2**63 - 1)


class Stretch(NamedTuple):
    """A part of a lineup, and its entries' keys. Pairs are sought for the first `owners` rows."""

    lineup: Lineup
    keys: Integers
    owners: int


def _before(traits: Traits, keys: Integers, mark: FormMark) -> NDArray[np.bool_]:
    is_ordered, compositions = ~traits["is_disordered"], traits["composition"]
    within = np.where(compositions == mark[1], keys < mark[2], compositions < mark[1])
    return np.where(is_ordered == mark[0], within, mark[0])


def _within_reach(member: Member, start: FormMark, stop: FormMark) -> Member:
    """The member with only the slots that lie in a stretch, or could pair with one that does."""
    pack = member.source.pack
    traits = {name: pack.traits[name][member.slots] for name in ("is_disordered", "composition")}
    wanted = ~_before(traits, member.keys, start)
    if start[0]:
        wanted &= traits["composition"] <= stop[1]
    return member._replace(slots=member.slots[wanted])


def load_stretch(members: Sequence[Member], start: FormMark, stop: FormMark) -> Stretch:
    """The stretch between two marks, followed by the later entries that could pair with it."""
    parts = [_within_reach(member, start, stop) for member in members]
    own = [traits_at(part.source.pack.traits, part.slots) for part in parts]
    traits = {name: np.concatenate([each[name] for each in own]) for name in own[0]}
    keys = np.concatenate([part.keys for part in parts])
    order, sizes = lineup_order(traits, keys), [len(part.slots) for part in parts]
    places: list[int] = np.repeat([part.place for part in parts], sizes)[order].tolist()
    slots = np.concatenate([part.slots for part in parts])[order].tolist()
    sides = np.repeat(np.array([part.side for part in parts], np.uint8), sizes)

    forms = {part.place: part.source.pack.forms for part in parts}
    lineup = Lineup(
        traits_at(traits, order), sides[order], lambda row: forms[places[row]].at(slots[row])
    )
    return Stretch(lineup, keys[order], int(np.count_nonzero(_before(traits, keys, stop))))


def cut_into_stretches(members: Sequence[Member]) -> list[tuple[FormMark, FormMark]]:
    """The marks at which each stretch starts and stops.

    It cuts by pairs and not by compositions, since one composition may hold nearly all the work.
    """
    lineup, keys, owners = load_stretch(members, FIRST_FORM_MARK, LAST_FORM_MARK)
    work = lineup.pool_sizes(range(owners)) + 1
    size = max(SMALLEST_STRETCH, int(work.sum()) // MOST_SLABS + 1)
    cuts = np.flatnonzero(np.diff((np.cumsum(work) - work) // size)) + 1
    columns = ~lineup.traits["is_disordered"], lineup.traits["composition"], keys
    marks = zip(*(column[cuts].tolist() for column in columns), strict=True)
    return list(pairwise([FIRST_FORM_MARK, *marks, LAST_FORM_MARK]))
