"""The entries of a scan that are one compound."""

from collections.abc import Sequence

import numpy as np

from app.crystals.chemistry.identity import UNKNOWN_HYDROGEN
from app.crystals.forms.encoding import HYDROGEN_TRAITS
from app.geometry.pointset import Integers
from app.search.pairs.slabs import Member
from app.search.pairs.sweep import FIRST_SIDE, SECOND_SIDE


def family_links(members: Sequence[Member]) -> Integers:
    """(2, n) keys that join each entry to the first of its compound in each collection.

    One that lacks hydrogen goes with one of the isomers that it could be, and so joins no two.
    """
    compounds, *hydrogens = (
        np.concatenate([m.source.pack.traits[name][m.slots] for m in members])
        for name in ("compound", *HYDROGEN_TRAITS)
    )
    keys, sizes = np.concatenate([m.keys for m in members]), [len(m.slots) for m in members]
    unknown_last = [key for each in hydrogens[::-1] for key in (each, each == UNKNOWN_HYDROGEN)]
    order = np.lexsort((keys, *unknown_last, compounds))
    is_first = np.ones(len(order), np.bool_)
    is_first[1:] = compounds[order[1:]] != compounds[order[:-1]]
    for each in hydrogens:
        is_first[1:] |= (each[order[1:]] != each[order[:-1]]) & (
            each[order[1:]] != UNKNOWN_HYDROGEN
        )
    families = np.empty(len(order), np.int64)
    families[order] = is_first.cumsum()
    places, sides = (
        np.repeat([getattr(m, name) for m in members], sizes) for name in ("place", "side")
    )
    links = []
    for place, side in {(m.place, m.side) for m in members}:
        hubs = np.full(len(order) + 1, -1)
        hubs[families[places == place]] = keys[places == place]
        opposite = SECOND_SIDE * bool(side & FIRST_SIDE) | FIRST_SIDE * bool(side & SECOND_SIDE)
        linked = (sides & opposite > 0) & (hubs[families] >= 0) & (hubs[families] != keys)
        links.append(np.stack([keys[linked], hubs[families[linked]]]))
    return np.concatenate(links, axis=1)
