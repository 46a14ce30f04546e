from itertools import combinations

import numpy as np
import pytest
from scipy.cluster import hierarchy
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import squareform

from app.errors import LimitExceeded
from app.formats.containers.archives import walk
from app.formats.files import File
from app.geometry.invariants.pdd import compute_pdd
from app.jobs.lifecycle import cancel_job, find_job, submit
from app.operations.collections import catalogue
from app.operations.imports.local import import_files
from app.operations.maps import lanes
from app.operations.maps.making import make_map
from app.operations.maps.models import MapOptions
from app.search.pairs.sweep import Rows
from app.search.pairs.tree import TreeSearch
from app.service.access import LOCAL_USER
from app.service.options import Reference
from app.service.reading import analyze_one
from app.service.searching import as_query
from app.service.service import Service
from app.service.uploads import read_limits
from app.settings import Settings
from support.disguises import add_noise
from support.oracles import pot_emd
from support.structure_files import as_cif, example, molecular_cif, seeded_crystal
from tests.search.packs import plain_rows
from workers import attempt
from workers.foreground import Chime
from workers.running import work_once

DENDROGRAM = MapOptions(kind="dendrogram")


def all_pairs(sets):
    return squareform([pot_emd(*a, *b) for a, b in combinations(sets, 2)])


def scipy_tree(distances):
    """On ranks, since SciPy takes 0 for no edge, and breaks ties as it likes."""
    first, second = np.triu_indices(len(distances), 1)
    ranked = np.lexsort((second, first, distances[first, second].round(6)))
    ranks = np.zeros_like(distances)
    ranks[first[ranked], second[ranked]] = np.arange(1, len(ranked) + 1)
    chosen = ranked[np.sort(minimum_spanning_tree(ranks).data).astype(int) - 1]
    return list(zip(first[chosen].tolist(), second[chosen].tolist(), strict=True))


def assert_is_the_tree(tree, distances):
    edges = list(zip(tree.edges.source, tree.edges.target, strict=True))
    assert set(edges) == set(scipy_tree(distances))
    assert tree.edges.distance == pytest.approx([distances[edge] for edge in edges], abs=3e-6)
    assert tree.edges.distance == sorted(tree.edges.distance)


def search_of(sets):
    rows = np.concatenate([rows for rows, _ in sets], dtype=np.float32)
    counts, ends = np.concatenate([c for _, c in sets]), np.cumsum([len(c) for _, c in sets])
    averages = np.array([np.average(r, axis=0, weights=c) for r, c in sets], np.float32)
    return TreeSearch(Rows(rows, counts, ends), averages)


@pytest.mark.parametrize("seed", range(6))
def test_exact_ties_go_by_the_order_of_the_entries(seed, monkeypatch):
    # A poor first tree, so that the pass over the pairs has to mend it.
    monkeypatch.setattr("app.search.pairs.tree.FIRST_NEIGHBORS", seed % 3)
    rng = np.random.default_rng(seed)
    weights = [[1], [1, 1], [3, 1], [2, 1, 1]]
    counts = [np.array(weights[n]) for n in rng.integers(4, size=70)]
    sets = [(rng.integers(4, size=(len(c), 3)) + 9.0 * rng.integers(3), c) for c in counts]
    sets = [sets[n] for n in rng.integers(len(sets), size=80)]
    distances = all_pairs(sets)
    edges = search_of(sets).edges(lambda share: None)
    found = list(zip(edges.first.tolist(), edges.second.tolist(), strict=True))
    assert len(set(edges.lengths)) < len(found) / 4
    assert found == scipy_tree(distances)


def test_a_heap_of_copies_is_not_solved_pair_by_pair():
    work = search_of([(np.ones((1, 4)), np.array([1]))] * 1100)
    edges = work.edges(lambda share: None)
    assert (set(edges.first), set(edges.lengths)) == ({0}, {0})
    assert work.examined < 12 * 1100


def test_the_tree_of_roy_equals_the_one_from_all_pairs(data, tmp_path):
    service = Service(settings := Settings(data_dir=tmp_path, processes=1))
    files = sorted(walk([data / "roy"], read_limits(settings)), key=lambda file: file.name[:-4])
    import_files(service, "roy", files)
    tree = make_map(service, None, MapOptions())
    assert_is_the_tree(tree, np.array(make_map(service, None, DENDROGRAM).distances))
    assert tree.work.solved < tree.work.pairs / 10
    # POT takes a minute for all pairs, as benchmarks.maps has it do. Here it takes a part.
    pdds = [analyze_one([file], 100, settings, lambda _: None).pdd("all") for file in files[::8]]
    part = make_map(service, None, MapOptions(ids=tree.nodes.id[::8]))
    assert_is_the_tree(part, all_pairs([(pdd.rows, pdd.counts) for pdd in pdds]))


@pytest.fixture(scope="module")
def crystals():
    """Families with exact twins, over two collections, and not in order of id."""
    rng = np.random.default_rng(0)
    return {
        ("ab"[rng.integers(2)], f"id{n}"): add_noise(
            seeded_crystal(int(rng.integers(8)), 3), rng.choice([0, 0, 0.01, 0.05]), rng
        )
        for n in rng.permutation(45)
    }


def stock(folder, crystals):
    service = Service(Settings(data_dir=folder, processes=1))
    for name in "ab":
        files = [File(f"{id}.cif", as_cif(c)) for (own, id), c in crystals if own == name]
        import_files(service, name, files)
    return service


@pytest.fixture(scope="module")
def stocked(tmp_path_factory, crystals):
    return stock(tmp_path_factory.mktemp("maps"), crystals.items())


def distances_of(crystals, invariant):
    queries = [as_query(compute_pdd(crystals[key], 100)) for key in sorted(crystals)]
    return all_pairs([(plain_rows(query, invariant), query.counts) for query in queries])


@pytest.mark.parametrize("invariant", ["pdd", "pda", "pnd"])
def test_a_tree_spans_collections_by_each_invariant(stocked, crystals, invariant):
    tree = make_map(stocked, None, MapOptions(invariant=invariant))
    assert list(zip(tree.nodes.collection, tree.nodes.id, strict=True)) == sorted(crystals)
    assert 0 in tree.edges.distance
    assert_is_the_tree(tree, distances_of(crystals, invariant))


@pytest.mark.parametrize("linkage", ["single", "average", "complete"])
def test_a_dendrogram_is_that_of_the_true_distances(stocked, crystals, linkage):
    found = make_map(stocked, None, MapOptions(kind="dendrogram", linkage=linkage))
    distances = distances_of(crystals, "pdd")
    np.testing.assert_allclose(found.distances, distances, atol=3e-6)
    merges = np.transpose([getattr(found.merges, n) for n in ("left", "right", "distance", "size")])
    expected = hierarchy.linkage(squareform(distances), linkage)
    np.testing.assert_allclose(hierarchy.cophenet(merges), hierarchy.cophenet(expected), atol=3e-6)
    assert found.order == hierarchy.leaves_list(merges).tolist()


def test_maps_do_not_depend_on_how_a_host_numbers_its_slots(stocked, crystals, tmp_path):
    other = stock(tmp_path, [(("a", "gone"), seeded_crystal(99)), *reversed(crystals.items())])
    make_map(other, None, MapOptions())
    catalogue.delete_structure(other, Reference(collection="a", id="gone"))
    for kind in ("tree", "dendrogram", "density"):
        here, there = (make_map(each, None, MapOptions(kind=kind)) for each in (stocked, other))
        assert here.model_dump(exclude={"searched"}) == there.model_dump(exclude={"searched"})


def test_points_choose_what_is_compared_and_who_takes_part(tmp_path):
    service = Service(Settings(data_dir=tmp_path, processes=1))
    forms = {"placed": "placed", "moved": "moved", "bare": None}
    files = [File(f"{id}.cif", molecular_cif(hydrogens)) for id, hydrogens in forms.items()]
    import_files(service, "c", files)
    assert min(make_map(service, None, MapOptions()).edges.distance) > 0.01
    assert make_map(service, None, MapOptions(points="skeleton")).edges.distance == [0, 0]
    import_files(service, "c", [File("net.cif", example("rutile"))])
    tree = make_map(service, None, MapOptions(points="molecules"))
    assert (tree.nodes.id, tree.searched[0].left_out) == (sorted(forms), 1)


@pytest.mark.parametrize("kind", ["tree", "dendrogram"])
def test_a_limit_is_named(stocked, kind):
    service = Service(Settings(data_dir=stocked.settings.data_dir, **{f"max_{kind}_entries": 44}))
    with pytest.raises(LimitExceeded, match=f"45 entries.*XTALIKE_MAX_{kind.upper()}_ENTRIES"):
        make_map(service, None, MapOptions(kind=kind))


def test_a_large_map_waits_in_the_bulk_lane_and_stops_when_cancelled(stocked, monkeypatch):
    monkeypatch.setattr(lanes, "QUICK_NODES", 44)
    monkeypatch.setattr(attempt, "PROGRESS_SECONDS", 0)
    assert lanes.lane_of_map(stocked, None, MapOptions(collections=["a"])) is None
    lane, bell = lanes.lane_of_map(stocked, None, MapOptions()), Chime()
    submit(stocked, bell, LOCAL_USER, "j", "map", {"options": {}, "has_upload": False}, lane=lane)
    seen, tell = [], attempt.Attempt.progress

    def cancel_halfway(self, done, total):
        seen.append(done)
        tell(self, done, total)
        if done > total / 2:
            cancel_job(stocked, bell, LOCAL_USER, "j")

    monkeypatch.setattr(attempt.Attempt, "progress", cancel_halfway)
    assert not work_once(stocked, bell, "checks", "w")
    assert work_once(stocked, bell, "bulk", "w")
    job = find_job(stocked, LOCAL_USER, "j")
    assert (job.status, job.done, job.total) == ("failed", seen[-2], 45)
    assert seen == sorted(seen)
    assert seen[-1] < 30
