"""Pairs and groups of one form."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from app.crystals.forms.encoding import trait_columns
from app.crystals.forms.form import Form
from app.crystals.relations.aligner import Aligner
from app.geometry.alignment.result import Alignment
from app.search.pairs.lineup import Lineup, lineup_order, traits_at
from app.search.pairs.sweep import BOTH_SIDES

SEARCHES_PER_PAIR = 3
"""Skeletons, and sites with occupancies both ways round."""


def _as_one_form(aligner: Aligner, a: Form, b: Form) -> Alignment | None:
    relation = aligner.same_compound(a, b)
    return relation.fit.alignment if relation and relation.name == "same_form" else None


def form_pairs(
    lineup: Lineup, owners: int, max_strain: float, max_shift: float
) -> Iterator[tuple[int, int, Alignment | None]]:
    """Each of the first `owners` with each later row of its form. None stands for undecided."""
    limits = Aligner(max_strain, max_shift).limits
    for row in np.flatnonzero(lineup.pool_sizes(range(owners))).tolist():
        form = lineup.form_at(row)
        for other in lineup.candidates(row, limits):
            # An allowance for each pair, so that no answer depends on what else is scanned.
            aligner = Aligner(max_strain, max_shift, SEARCHES_PER_PAIR)
            alignment = _as_one_form(aligner, form, lineup.form_at(other))
            if alignment or aligner.effort.is_cut_short:
                yield row, other, alignment


def form_leaders(
    encoded: Sequence[bytes], new_aligner: Callable[[], Aligner], tick: Callable[[], None]
) -> list[int]:
    """For each form, the first of those that steps of `same_form` join it to."""
    if len(encoded) < 2:
        return [0] * len(encoded)
    leaders, traits = np.arange(len(encoded)), trait_columns(encoded)
    order = lineup_order(traits, leaders)
    sides = np.full(len(order), BOTH_SIDES, np.uint8)
    lineup = Lineup(traits_at(traits, order), sides, lambda row: encoded[order[row]])
    for row, place in enumerate(order.tolist()):
        aligner = new_aligner()
        for other in lineup.candidates(row, aligner.limits):
            ours, theirs = leaders[place], leaders[order[other]]
            if ours != theirs and _as_one_form(aligner, lineup.form_at(row), lineup.form_at(other)):
                leaders[leaders == max(ours, theirs)] = min(ours, theirs)
        tick()
    listed: list[int] = leaders.tolist()
    return listed
