import numpy as np
import pytest
from numpy.testing import assert_allclose

from app.errors import InvalidRequest, Unreadable
from app.geometry.neighbors.contacts import close_pairs
from app.geometry.pointset import PointSet
from support.disguises import disguise, random_crystal
from support.oracles import offsets_within

CUBIC = PointSet(np.zeros((1, 3)), np.eye(3))


def in_order(table):
    return table[np.lexsort(table.round(6).T)]


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("radius", [0.8, 2.5, 7.0])
def test_pairs_and_their_reverses_are_all_contacts(seed, radius):
    rng = np.random.default_rng(seed)
    crystal = disguise(random_crystal(rng, atoms=1 + 5 * seed), rng)
    expected = np.vstack(
        [
            np.column_stack([np.full(len(owners), i), owners, vectors])[vectors.any(axis=1)]
            for i, (owners, vectors) in enumerate(offsets_within(crystal, radius))
        ]
    )
    first, second, offsets = close_pairs(crystal, radius)
    both_ways = np.vstack(
        [np.column_stack([first, second, offsets]), np.column_stack([second, first, -offsets])]
    )
    assert (first <= second).all()
    assert_allclose(in_order(both_ways), in_order(expected), atol=1e-9)


def test_a_point_meets_each_pair_of_opposite_images_once():
    assert sorted(close_pairs(CUBIC, 1.0)[2].tolist()) == [[0, 0, 1], [0, 1, 0], [1, 0, 0]]
    assert close_pairs(CUBIC, 0.9)[2].shape == (0, 3)


def test_points_that_coincide_across_the_cell_pair_at_radius_zero():
    first, second, offsets = close_pairs(
        PointSet(np.array([[0, 0, 0], [4, 0, -8]]), 4 * np.eye(3)), 0
    )
    assert (first.tolist(), second.tolist(), offsets.tolist()) == ([0], [1], [[0, 0, 0]])


@pytest.mark.parametrize(
    ("point_set", "radius"), [(CUBIC, 1e6), (PointSet(np.zeros((4000, 3)), 9 * np.eye(3)), 1)]
)
def test_too_many_pairs_are_refused(point_set, radius):
    with pytest.raises(Unreadable, match="too crowded"):
        close_pairs(point_set, radius)


@pytest.mark.parametrize("radius", [-1, np.nan, np.inf])
def test_radius_is_checked(radius):
    with pytest.raises(InvalidRequest, match="finite length"):
        close_pairs(CUBIC, radius)
