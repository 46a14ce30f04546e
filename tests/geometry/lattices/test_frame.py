import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose

from app.geometry.lattices.frame import frame_of
from app.geometry.pointset import PointSet
from support.disguises import new_basis, random_crystal

STEPS = np.array(list(itertools.product(range(-2, 3), repeat=3)))


def reduce_cell(cell):
    frame = frame_of(PointSet(np.zeros((1, 3)), cell))
    return frame.cell @ frame.axes


@pytest.mark.parametrize("seed", range(25))
def test_reduced_cell_is_the_shortest_basis_of_the_same_lattice(seed):
    rng = np.random.default_rng(seed)
    cell = new_basis(random_crystal(rng), rng, shears=10).cell
    reduced = reduce_cell(cell)
    change = cell @ np.linalg.inv(reduced)
    assert_allclose(change, np.rint(change), atol=1e-6)
    assert abs(np.linalg.det(np.rint(change))) == pytest.approx(1)
    for i in range(3):
        rivals = STEPS[STEPS[:, i:].any(axis=1)] @ reduced
        assert np.linalg.norm(reduced[i]) == pytest.approx(np.linalg.norm(rivals, axis=1).min())


def test_face_centred_cubic_ties_do_not_loop():
    cell = np.array([[1, 0, 0], [1000, 1, 0], [-7, 30, 1]]) @ (1 - np.eye(3)) * 1.807
    assert_allclose(np.linalg.norm(reduce_cell(cell), axis=1), 1.807 * np.sqrt(2))
