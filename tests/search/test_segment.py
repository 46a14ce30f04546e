import numpy as np
import psutil
import pytest

from app.search.cache import index
from app.search.cache.segment import BOXES_AT_ONCE, LIST_SIZE, Segment
from support.disguises import random_crystal
from tests.search.packs import query_of, source_of


@pytest.mark.parametrize("reach", [0.02, 0.3, np.inf])
def test_the_lists_within_reach_hold_every_vector_within_reach(reach):
    rng = np.random.default_rng(0)
    size = (2 * BOXES_AT_ONCE + 1) * LIST_SIZE - 100
    vectors = rng.exponential(0.2, (size, 4)).cumsum(axis=1).astype(np.float32)
    segment = Segment.build(vectors, np.arange(size))
    for query in vectors[:: size // 20] + np.float32(0.01):
        boxes, whole = segment.box_distances(query, reach), segment.box_distances(query, np.inf)
        lists = np.flatnonzero(boxes <= reach)
        assert len(boxes) > 2 * BOXES_AT_ONCE
        assert lists.tolist() == np.flatnonzero(whole <= reach).tolist()
        assert boxes[lists].tolist() == whole[lists].tolist()
        near = np.flatnonzero(np.abs(vectors - query).max(axis=1) < reach)
        assert sorted(segment.scan(query, lists, reach)[1].tolist()) == near.tolist()


def test_a_large_index_is_built_without_holding_its_averages(tmp_path, monkeypatch):
    rng = np.random.default_rng(0)
    queries = [query_of(random_crystal(rng, 1), 100) for _ in range(30)]
    source = source_of(tmp_path / "c", "c", queries * 100)

    def resident():
        maps = psutil.Process().memory_maps()
        return sum(each.rss for each in maps if each.path == str(source.pack.folder / "amds"))

    expected = index.average_vectors(source.pack, "pdd", np.arange(3000))
    assert resident() >= 3000 * 800
    monkeypatch.setattr(index, "MOST_HELD", 2999)
    assert (index.average_vectors(source.pack, "pdd", np.arange(3000)) == expected).all()
    assert resident() == 0
