"""The flags of a scan's pairs, from what the packs hold."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from app.crystals.forms.encoding import element_set
from app.crystals.forms.form import Form
from app.crystals.forms.tolerances import COPIED_SHIFT
from app.crystals.relations.aligner import Aligner
from app.crystals.relations.differences import has_copied_coordinates
from app.geometry.pointset import Integers
from app.operations.comparisons.explanation.signs import SHELL_WIDTH, SIMPLE_ROWS, SIMPLE_SHELLS
from app.operations.scans.flags import COPIED, OTHER_ELEMENTS, SIMPLE
from app.operations.scans.measures import MAX_SHIFT_LINE
from app.operations.scans.plan import Plan
from app.search.cache.index import Index
from app.search.cache.pack import Pack
from app.search.cache.rows import rows_of
from app.search.pairs.forms import SEARCHES_PER_PAIR
from app.search.pairs.groups import Numbers
from app.search.pairs.slabs import SERIAL_BITS, Member
from app.store.scans import PER_UNIT

LEAST_EXAMINED = 1000
ENTRIES_PER_EXAMINED = 150
"""Examining a pair takes about half a millisecond, as long as scanning some 60 entries."""
ENTRIES_AT_ONCE = 10_000


def are_simple(pack: Pack, slots: Integers) -> NDArray[np.bool_]:
    """`is_simple_and_symmetric` of many records."""
    ends = pack.row_ends[slots]
    starts = np.where(slots > 0, pack.row_ends[slots - 1], 0)
    simple = np.zeros(len(slots), np.bool_)
    for size in range(1, SIMPLE_ROWS + 1):
        sized = np.flatnonzero(ends - starts == size)
        for own in np.array_split(sized, len(sized) // ENTRIES_AT_ONCE + 1):
            rows = starts[own, None] + np.arange(size)
            distances = rows_of(pack.rows, slots[own]).reshape(len(own), size, pack.manifest.k)
            shells = 1 + np.count_nonzero(np.diff(distances) > SHELL_WIDTH, axis=2)
            mean = (shells * pack.counts[rows]).sum(axis=1) / pack.counts[rows].sum(axis=1)
            simple[own] = mean <= SIMPLE_SHELLS * pack.manifest.k
    return simple


def flag_pairs(
    plan: Plan, indexes: Sequence[Index], members: Sequence[Member], keys: Integers, pairs: Numbers
) -> tuple[NDArray[np.uint8], int]:
    """And how many were left unexamined. `keys` are those of the entries that `pairs` number."""
    simple, elements = np.zeros(len(keys), np.bool_), np.zeros((len(keys), 2), np.uint64)
    for member in members:
        _, ours, theirs = np.intersect1d(keys, member.keys, True, return_indices=True)
        pack, slots = member.source.pack, member.slots[theirs]
        simple[ours] = are_simple(pack, slots)
        elements[ours] = pack.element_sets[slots] | np.frombuffer(element_set("H"), np.uint64)
    flags = (simple[pairs[0]] | simple[pairs[1]]).astype(np.uint8) * np.uint8(SIMPLE)
    kinds = np.unique(elements, axis=0, return_inverse=True)[1].ravel()
    flags[kinds[pairs[0]] != kinds[pairs[1]]] |= OTHER_ELEMENTS

    if plan.options.by == "structure":
        return flags, 0
    form_slots = [np.flatnonzero(index.forms.eligible) for index in indexes]
    serials = [index.pack.serials[own] for index, own in zip(indexes, form_slots, strict=True)]

    def form_of(number: int) -> Form:
        place, serial = divmod(int(keys[number]), 1 << SERIAL_BITS)
        slot = form_slots[place][np.searchsorted(serials[place], serial)]
        return indexes[place].forms.form_at(int(slot))

    chosen, unexamined = _to_examine(plan, pairs, flags)
    for place in chosen:
        aligner = Aligner(plan.options.max_strain, plan.options.max_shift, SEARCHES_PER_PAIR)
        relation = aligner.relate(*map(form_of, pairs[:2, place]))
        if relation and has_copied_coordinates(relation.fit):
            flags[place] |= COPIED
    return flags, unexamined


def _to_examine(plan: Plan, pairs: Numbers, flags: NDArray[np.uint8]) -> tuple[list[int], int]:
    """Other elements first, nearest first. Simple types have few coordinates to copy."""
    possible = np.ones(len(flags), np.bool_)
    if plan.options.by != "distance":
        possible = pairs[MAX_SHIFT_LINE] <= COPIED_SHIFT * PER_UNIT
    most = max(LEAST_EXAMINED, plan.entries // ENTRIES_PER_EXAMINED)
    chosen: list[int] = []
    for bits in (OTHER_ELEMENTS, 0, OTHER_ELEMENTS | SIMPLE, SIMPLE):
        chosen += np.flatnonzero(possible & (flags == bits))[: most - len(chosen)].tolist()
    return chosen, max(int(np.count_nonzero(possible & (flags & SIMPLE == 0))) - most, 0)
