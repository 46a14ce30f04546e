import numpy as np
import pytest

from app.geometry.graphs.canonical import distinct_colours


@pytest.mark.parametrize("first", [6, 7, 8, 53])
def test_the_atoms_of_a_diatomic_molecule_get_one_order(first):
    edges, hands = np.array([[0, 1, 0], [1, 0, 0]]), np.zeros(2, np.int64)
    for second in range(2, 60):
        orders = []
        for labels in (np.array([first, second]), np.array([second, first])):
            colours, _, is_cut_short = distinct_colours(labels, edges, hands)
            assert colours[0] != colours[1]
            assert not is_cut_short
            orders.append(labels[np.argsort(colours)].tolist())
        assert orders[0] == orders[1]
