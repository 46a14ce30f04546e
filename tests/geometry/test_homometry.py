import itertools
from collections import Counter

import numpy as np
import pytest

from app.errors import InvalidRequest, LimitExceeded
from app.geometry.homometry import Homometry, homometry
from app.geometry.pointset import PointSet
from support.disguises import add_noise, new_basis, supercell
from tests.geometry.sets import KITE, Q, S, pauling, random_set, rewritten, sequence


def test_worked_pairs_are_homometric():
    assert homometry(S, Q) == Homometry(True, turned=False)
    assert homometry(sequence([0, 1], 3), sequence([0, 2], 3)).homometric
    rng = np.random.default_rng(0)
    assert homometry(pauling(0.03), new_basis(pauling(-0.03), rng)) == Homometry(True, False)
    assert homometry(pauling(0.03), rewritten(pauling(-0.03), rng)) == Homometry(True, True)
    assert not homometry(pauling(0.03), pauling(0.04)).homometric


def test_answers_equal_counting_on_whole_numbers():
    def differences(motif):
        return Counter((a - b) % 8 for a in motif for b in motif)

    motifs = [(0, 1, *rest) for rest in itertools.combinations(range(2, 8), 2)]
    for a, b in itertools.combinations(motifs, 2):
        found = homometry(sequence(a, 8), sequence(b, 8)).homometric
        assert found == (differences(a) == differences(b))


@pytest.mark.parametrize(("n", "periods"), [(2, 1), (2, 2), (3, 1), (3, 2), (3, 3), (4, 4)])
def test_sum_and_difference_of_two_motifs_are_homometric(n, periods):
    rng = np.random.default_rng([n, periods])
    base, other = random_set(rng, n, periods, 4), rng.normal(size=(3, 1, n))
    a, b = (PointSet((base.points + s * other).reshape(-1, n), base.cell) for s in (1, -1))
    b = rewritten(b, rng) if n == periods else PointSet(b.points + 7, -b.cell[::-1])
    assert homometry(a, add_noise(b, 1e-4, rng)).homometric
    assert not homometry(a, add_noise(b, 0.01, rng)).homometric
    assert not homometry(a, PointSet(b.points[1:], b.cell)).homometric


@pytest.mark.parametrize(
    ("a", "b", "text"),
    [
        (S, sequence([0, 2.5, 4, 4.5], 8.1), "common lattice"),
        (pauling(0.03), supercell(pauling(0.03), repeats=(2, 1, 1)), "common lattice"),
        (pauling(0.03), PointSet(np.zeros((1, 3)), np.eye(3) * 1e4), "common lattice"),
        (S, pauling(0.03), "one dimension and periodicity"),
        (KITE, KITE, "two periodic sets"),
    ],
)
def test_sets_without_a_common_lattice_are_refused(a, b, text):
    with pytest.raises(InvalidRequest, match=text):
        homometry(a, b)


def test_limits():
    with pytest.raises(InvalidRequest, match="tolerance must be"):
        homometry(S, Q, tolerance=0)
    with pytest.raises(LimitExceeded, match="Points squared"):
        homometry(S, sequence(range(2000), 8))
    points = np.random.default_rng(0).random((2, 3, 9))
    with pytest.raises(LimitExceeded, match="steps"):
        homometry(*(PointSet(motif, np.eye(9)) for motif in points))
