from functools import partial

import numpy as np
import pytest

from app.geometry.invariants.derived import INVARIANT_CODES, growth
from app.geometry.pointset import PointSet
from app.search.cache.columns import sketched_columns
from app.search.neighbors import converted_rows, entries_of
from app.search.sketch import is_beyond, raise_bounds, sketch_of
from support.disguises import add_noise, random_crystal
from support.oracles import pot_emd
from tests.search.packs import query_of, source_of


def resized(crystal, factor, vacuum=1):
    return PointSet(crystal.points * factor, crystal.cell * factor * vacuum)


def random_pair(rng):
    base = random_crystal(rng, int(rng.choice([1, 3, 8, 9, 33, 70])))
    others = [
        # A scaled copy differs alike in every row, which is where the bound is tightest.
        resized(base, 1 + rng.choice([0, 1e-6, 1e-3, 0.1])),
        add_noise(base, 0.01, rng),
        random_crystal(rng),
        # These take the 16-bit arithmetic to its ends.
        resized(base, rng.choice([0.01, 0.49, 0.51, 1.9, 2.1, 100])),
        resized(base, 1, vacuum=rng.choice([2, 5])),
    ]
    pair, size = [base, others[rng.integers(len(others))]], rng.choice([0.05, 1, 1000])
    return [resized(pair[n], size) for n in rng.permutation(2)]


def distances_and_rulings(folder, pairs, invariant, k):
    """For each pair, its EMD and a function: whether a sketch rules its entry out at a cut-off."""
    queries, stored = zip(
        *([query_of(crystal, k) for crystal in pair] for pair in pairs), strict=True
    )
    entries = entries_of(source_of(folder / "pack", "c", stored).pack)
    slots, code = np.arange(len(pairs)), INVARIANT_CODES[invariant]

    def rules_out(rows, counts, slot, cutoff, sketched_for):
        sketch = sketch_of(rows, counts, code, growth(k), sketched_columns(k), sketched_for)
        raise_bounds(sketch, entries, slots[slot : slot + 1], bound := np.zeros(1, "f"), cutoff)
        return bound[0] > np.float32(cutoff) or is_beyond(sketch, entries, slot, cutoff)

    for slot, (query, entry) in enumerate(zip(queries, stored, strict=True)):
        rows = converted_rows(query, invariant)
        distance = pot_emd(rows, query.counts, converted_rows(entry, invariant), entry.counts)
        yield distance, partial(rules_out, rows, query.counts, slot)


@pytest.mark.parametrize("k", [5, 40, 100])
@pytest.mark.parametrize("invariant", ["pdd", "pda", "pnd"])
def test_it_never_rules_out_an_entry_at_the_cutoff_and_does_rule_out_far_ones(
    tmp_path, invariant, k
):
    rng, ruled_out = np.random.default_rng(k), 0
    pairs = [random_pair(rng) for _ in range(200)]
    for distance, rules_out in distances_and_rulings(tmp_path, pairs, invariant, k):
        for sketched_for in (distance, 2 * distance, np.inf):
            assert not rules_out(distance, sketched_for)
        ruled_out += rules_out(distance / 3, distance / 3)
    assert ruled_out > len(pairs) / 4


@pytest.mark.parametrize("invariant", ["pdd", "pda", "pnd"])
def test_it_allows_for_the_rounding_of_shorts(tmp_path, invariant):
    """With one row the bound is tight, and at these distances a short's unit is much of a step."""
    rng = np.random.default_rng(0)
    lattices = [random_crystal(rng, 1) for _ in range(50)]
    pairs = [[one, PointSet(one.points, one.cell * rng.uniform(0.96, 1.04, 3))] for one in lattices]
    for distance, rules_out in distances_and_rulings(tmp_path, pairs, invariant, 32):
        for sketched_for in distance * rng.uniform(1, 2, 20):
            assert not rules_out(distance, sketched_for)


def test_prices_rule_out_entries_that_the_first_bound_leaves(tmp_path):
    rng, k = np.random.default_rng(0), 32
    base = random_crystal(rng, 30)
    query, *stored = (query_of(add_noise(base, 0.3, rng), k) for _ in range(41))
    entries, slots = entries_of(source_of(tmp_path / "pack", "c", stored).pack), np.arange(40)
    distances = np.array([pot_emd(*query[:2], *entry[:2]) for entry in stored])
    sketch = sketch_of(*query[:2], 0, growth(k), sketched_columns(k), distances.mean())
    raise_bounds(sketch, entries, slots, bounds := np.zeros(40, np.float32), distances.max())
    assert ((bounds > 0) & (bounds <= distances)).all()
    assert not any(is_beyond(sketch, entries, n, distances[n]) for n in range(40))
    assert sum(is_beyond(sketch, entries, n, 1.001 * float(bounds[n])) for n in range(40)) > 20
