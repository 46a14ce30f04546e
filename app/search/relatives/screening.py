"""Which candidates can be laid on a structure at all, tried on their stored bytes.

It takes its rules from where the aligner does, but knows only what the structure itself allows. So
it loses no relation, and spares Python the many candidates that have none.
"""

from typing import NamedTuple

import numpy as np

from app.crystals.forms.encoding import TRAITS
from app.crystals.forms.motif import Motif
from app.crystals.relations.swaps import ANY_SWAP
from app.geometry.alignment import ways
from app.geometry.alignment.bins import Flags
from app.geometry.alignment.repeats import Pattern
from app.geometry.alignment.search import Limits, Rules, find_alignment
from app.geometry.alignment.stored import Stored, pattern_at
from app.geometry.alignment.ways import ONE_TYPE, Kinds, Swaps, is_beyond_index, rules_for
from app.geometry.compiled import kernel
from app.geometry.pointset import Floats, Integers
from app.search.cache.forms import FormTable
from app.search.relatives.sought import Sought

MOST_STEPS = 2_000_000
"""The steps allowed for one candidate: some milliseconds. One that needs more is let through."""
_TRAIT_BYTES = TRAITS.itemsize
ANY_FILLING = np.empty((0, 2))


class _Screen(NamedTuple):
    pattern: Pattern
    kinds: Kinds
    finer: Floats
    """The repeats to take where the pattern's own are not enough for the way."""
    way: int
    swaps: Swaps
    limits: Limits
    is_of_hosts: bool
    is_sheet: bool
    has_mixed_sites: bool
    any_will_do: bool


def misfits(
    table: FormTable,
    sought: Sought,
    rows: Integers,
    way: int,
    limits: Limits,
    *,
    host: Motif | None = None,
    filled: Floats = ANY_FILLING,
    is_ranked: bool = False,
) -> Floats:
    """For each row: infinity if it cannot be laid on the structure, or on its `host`, in this way.

    Otherwise it is 0, or with `is_ranked` a lower bound on the misfit. `filled` is (rows, 2), and
    narrows `Rules.filled`.
    """
    form, effort = sought.form, sought.aligner.effort
    if table.stored is None or not len(rows):
        return np.zeros(len(rows))
    motif, swaps = host or form.skeleton, ANY_SWAP
    finer, is_mixed = motif.pattern.repeats, False
    if way in (ways.ONE_TYPE, ways.ANY_TAGS):
        finer = motif.bare.repeats
    elif way != ways.SAME_TAGS:
        finer, swaps, is_mixed = form.perfect.pattern.repeats, sought.swaps, sought.has_mixed_sites
    flags = host is not None, host is None and form.gap is not None, is_mixed, not is_ranked
    screen = _Screen(motif.pattern, motif.kinds, finer, way, swaps, limits, *flags)
    columns = table.traits["is_sheet"], table.traits["is_disordered"]
    found, steps = _misfits(screen, table.stored, *columns, rows, filled, effort.left, MOST_STEPS)
    effort.spend(steps, is_cut_short=False)
    return found


@kernel()
def _misfits(
    screen: _Screen,
    stored: Stored,
    is_sheet: Flags,
    is_disordered: Flags,
    rows: Integers,
    filled: Floats,
    allowed: int,
    most: int,
) -> tuple[Floats, int]:
    """Each entry's value for `misfits`, and the steps taken. Past `allowed`, the rest get 0."""
    (cell, fractions, kinds, repeats), ours, way = screen.pattern, screen.kinds, screen.way
    finer, swaps, limits, data = screen.finer, screen.swaps, screen.limits, stored.data
    found, taken = np.zeros(len(rows)), 0
    has_defects = way in (ways.VACANCIES, ways.INTERSTITIALS)
    is_derivative = has_defects or way == ways.ALL_SITES
    for n, row in enumerate(rows):
        if taken >= allowed:
            break
        if screen.is_sheet and is_sheet[row]:
            # Two sheets are also aligned in another cell than their own.
            continue
        entry, theirs, end = pattern_at(data, (stored.ends[row - 1] if row else 0) + _TRAIT_BYTES)
        if screen.is_of_hosts:
            stored_host, its_kinds, _ = pattern_at(data, end)
            if len(its_kinds.tags):
                entry, theirs = stored_host, its_kinds
        if has_defects and is_beyond_index(entry, screen.pattern):
            # The cell in which the entry repeats but for its defects is not stored.
            continue
        is_finer = way == ways.ANY_TAGS or (way == ONE_TYPE and len(ours.tags) > len(theirs.tags))
        is_finer |= has_defects and is_beyond_index(screen.pattern, entry)
        own = Pattern(cell, fractions, kinds, finer if is_finer else repeats)
        is_base = way == ways.INTERSTITIALS or (
            way in (ways.ALL_SITES, ways.ANY_TAGS) and len(kinds) < len(entry.kinds)
        )
        fits, optional, whole, ends, index, _, prices, least = rules_for(
            way, ours, theirs, swaps, is_base
        )
        if is_derivative and (screen.has_mixed_sites or is_disordered[row]):
            # Their minor elements, which may let any two kinds pair, are not in these bytes.
            fits[:] = True
        if len(filled):
            ends = max(ends[0], filled[n, 0]), min(ends[1], filled[n, 1])
        rules = Rules(fits, optional, whole, ends, index, screen.any_will_do, prices, least)
        top, base = (entry, own) if is_base else (own, entry)
        best, steps, is_cut_short = find_alignment(top, base, rules, limits, most)
        taken += steps
        if len(best.pairs):
            found[n] = 0.0 if screen.any_will_do else best.misfit
        elif not is_cut_short:
            found[n] = np.inf
    return found, taken
