"""Pairs and groups of one form."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from app.crystals.forms.encoding import trait_columns
from app.crystals.forms.form import Form
from app.crystals.relations.aligner import Aligner
from app.geometry.alignment.result import Alignment
from app.search.pairs.lineup import Lineup, lineup_order, traits_at
from app.search.pairs.sweep import BOTH_SIDES

SEARCHES_PER_PAIR = 3
"""A pair's allowance of work: one search for the skeletons, and one each way round for all sites
with their occupancies."""


def _as_one_form(aligner: Aligner, a: Form, b: Form) -> Alignment | None:
    relation = aligner.same_compound(a, b)
    return relation.fit.alignment if relation and relation.name == "same_form" else None


def form_pairs(
    lineup: Lineup, owners: int, max_strain: float, max_shift: float
) -> Iterator[tuple[int, int, Alignment | None]]:
    """Each of the first `owners` rows with each later row of its form, and their alignment.

    None in place of the alignment means that a limit of work left the pair undecided.
    """
    for row in np.flatnonzero(lineup.pool_sizes(range(owners))).tolist():
        form = lineup.form_at(row)
        for other in lineup.candidates(row, Aligner(max_strain, max_shift, SEARCHES_PER_PAIR)):
            # An allowance for each pair, so that no answer depends on what else is scanned.
            aligner = Aligner(max_strain, max_shift, SEARCHES_PER_PAIR)
            alignment = _as_one_form(aligner, form, lineup.form_at(other))
            if alignment or aligner.effort.is_cut_short:
                yield row, other, alignment


class Leaders(NamedTuple):
    """How the forms of a batch fall into groups of one form."""

    places: list[int]
    """For each form, the place of the first of that form which follows no other, or its own."""
    undecided: set[int]
    """The places of forms that follow none, but whose search a limit of work cut short."""


def form_leaders(
    encoded: Sequence[bytes], new_aligner: Callable[[], Aligner], tick: Callable[[], None]
) -> Leaders:
    """The leader of each encoded form. `tick` is called as each is done.

    Each form is aligned with its leader itself, so no chain of steps joins two unlike ones.
    """
    leaders, undecided = list(range(len(encoded))), set[int]()
    if len(encoded) < 2:
        return Leaders(leaders, undecided)
    traits = trait_columns(encoded)
    places = lineup_order(traits, np.array(leaders))
    sides, order = np.full(len(places), BOTH_SIDES, np.uint8), places.tolist()
    lineup = Lineup(traits_at(traits, places), sides, lambda row: encoded[order[row]])
    # A row lists only later ones, and the disordered stand first wherever they were sent.
    listed_by = defaultdict(list)
    for row in range(lineup.disordered):
        for other in lineup.candidates(row, new_aligner()):
            listed_by[other].append(row)
    for place, row in enumerate(np.argsort(places).tolist()):
        aligner = new_aligner()
        others = (
            (*listed_by[row], *lineup.candidates(row, aligner)) if leaders[place] == place else ()
        )
        for other in others:
            if place < (later := order[other]) == leaders[later]:
                cuts = aligner.effort.cuts
                if _as_one_form(aligner, lineup.form_at(other), lineup.form_at(row)):
                    leaders[later] = place
                elif aligner.effort.cuts > cuts:
                    undecided.add(later)
        tick()
    return Leaders(leaders, {place for place in undecided if leaders[place] == place})
