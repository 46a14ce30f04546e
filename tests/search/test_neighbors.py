import itertools

import numpy as np
import pytest

from app.geometry.pointset import PointSet
from app.geometry.transport.emd import emd_within
from app.search.cache.index import spans
from app.search.neighbors import converted_rows, nearest
from support.disguises import add_noise, random_crystal
from support.oracles import pot_emd
from tests.search.packs import id_of, plain_rows, query_of, source_of

K = 48
"""Enough columns for the sketch to be used, and for the index to leave some out."""
INVARIANTS = ["pdd", "pda", "pnd"]


def scaled(point_set, factor):
    return PointSet(point_set.points * factor, point_set.cell * factor)


def population(rng, size, scale=1.0):
    """Strangers, exact twins, noisy and scaled copies, and lattices, where the bound is tight."""
    parents = [random_crystal(rng, int(rng.choice([1, 1, 2, 3, 6]))) for _ in range(size // 12)]
    for _ in range(size):
        parent = parents[rng.integers(len(parents))]
        variants = [
            parent,
            add_noise(parent, rng.choice([1e-6, 1e-3, 0.05]), rng),
            scaled(parent, 1 + rng.choice([1e-7, 1e-3, 0.03])),
            random_crystal(rng),
        ]
        yield query_of(scaled(variants[rng.integers(4)], scale), K)


def against_everything(collections, query, invariant):
    rows = converted_rows(query, invariant)
    return sorted(
        (round(emd_within(rows, query.counts, other, entry.counts, np.inf), 6), name, id_of(n))
        for name, entries in collections.items()
        for n, entry in entries.items()
        for other in [converted_rows(entry, invariant)]
    )


def listed(hits):
    return [(hit.distance, hit.collection, hit.label.id) for hit in hits]


@pytest.fixture(scope="module", params=[1.0, 300.0], ids=["ordinary", "huge cells"])
def world(request, tmp_path_factory):
    rng, folder = np.random.default_rng(1), tmp_path_factory.mktemp("packs")
    everyone = list(population(rng, 2400, request.param))
    sources, collections = [], {}
    for name, entries in (("b", everyone[:1700]), ("a", everyone[1700:2380])):
        removed = set(rng.choice(len(entries), 100).tolist())
        sources.append(source_of(folder / name, name, entries, sorted(removed)))
        collections[name] = {n: entry for n, entry in enumerate(entries) if n not in removed}
    return sources, collections, everyone[2380:]


@pytest.mark.parametrize("invariant", INVARIANTS)
def test_search_equals_comparing_against_everything_ties_included(world, invariant):
    sources, collections, queries = world
    ties = 0
    for query in queries:
        truth = against_everything(collections, query, invariant)
        for count in (1, 3, 10, 200, 5000):
            assert listed(nearest(sources, query, invariant, count)) == truth[:count]
        ties += truth[2][0] == truth[3][0]
        for radius in (0, truth[0][0], truth[30][0], truth[30][0] - 1e-6):
            within = [hit for hit in truth if hit[0] <= radius]
            assert listed(nearest(sources, query, invariant, 5000, radius)) == within
            assert listed(nearest(sources, query, invariant, 5, radius)) == within[:5]
    assert ties, "no tie fell on a cut, so the rule for ties went untested"


@pytest.mark.parametrize("scale", [1e4, 1e5])
def test_an_entry_at_the_cut_off_is_found_in_cells_of_micrometres(tmp_path, scale):
    everyone = list(population(np.random.default_rng(1), 240, scale))
    entries, queries = everyone[:200], everyone[200:]
    sources = [source_of(tmp_path / "a", "a", entries)]
    for query, invariant in itertools.product(queries, INVARIANTS):
        truth = against_everything({"a": dict(enumerate(entries))}, query, invariant)
        for radius, *_ in truth[:5]:
            within = [hit for hit in truth if hit[0] <= radius]
            assert listed(nearest(sources, query, invariant, 500, radius)) == within


@pytest.mark.parametrize("invariant", INVARIANTS)
def test_the_nearest_are_those_of_pot_on_the_definitions(tmp_path, invariant):
    rng = np.random.default_rng(2)
    query, *entries = [query_of(random_crystal(rng), K) for _ in range(300)]
    rows = plain_rows(query, invariant)
    distances = [pot_emd(rows, query.counts, plain_rows(e, invariant), e.counts) for e in entries]
    hits = nearest([source_of(tmp_path / "c", "c", entries)], query, invariant, 10)
    assert [hit.serial for hit in hits] == np.argsort(distances)[:10].tolist()
    assert [hit.distance for hit in hits] == pytest.approx(sorted(distances)[:10], abs=2e-6)


@pytest.mark.parametrize("slots", [0, 1, 511, 512, 513, 8191, 8192, 154_925, 1_549_250])
def test_spans_cover_every_slot_once(slots):
    stops = [0] + [stop for _, stop in spans(slots)]
    assert [start for start, _ in spans(slots)] == stops[:-1]
    assert (stops[-1], sorted(set(stops))) == (slots, stops)
    assert len(stops) <= 5
