import gemmi
import numpy as np
import pytest

from app.geometry.lattices.images import distinct_images, metric_change, own_images

SITES = np.array([[0, 0, 0], [0.25, 0.25, 0.25], [0.1, 0.1, 0.501], [0.11, -0.23, 1.37]])
CELL = np.array([[5.0, 0, 0], [0.3, 6, 0], [-0.4, 0.2, 7]])


@pytest.fixture(params=["P 1", "C 1 2/c 1", "R -3 m:H", "F m -3 m"])
def operators(request):
    return np.array([each.float_seitz() for each in gemmi.SpaceGroup(request.param).operations()])


def images_of(site, operators):
    return operators[:, :3] @ [*site, 1]


def test_each_image_is_kept_once_and_in_order(operators):
    images, owners, _ = distinct_images(SITES, operators, 10**6)
    for index, site in enumerate(SITES):
        every = images_of(site, operators)
        _, firsts = np.unique(np.rint(every * 600_000) % 600_000, axis=0, return_index=True)
        steps = images[owners == index] - every[np.sort(firsts)]
        np.testing.assert_allclose(steps, steps.round(), atol=1e-12)


def test_an_orbit_has_one_key(operators):
    sites = np.array([SITES[3], images_of(SITES[3], operators)[-1], SITES[2]])
    first, image, other = distinct_images(sites, operators, 10**6)[2]
    assert first == image != other


def test_distances_to_own_images(operators):
    for site, order, nearest in zip(SITES, *own_images(SITES, operators, CELL, 0.06), strict=True):
        steps = images_of(site, operators) - site
        distances = np.linalg.norm((steps - steps.round()) @ CELL, axis=1)
        assert order == (distances <= 0.06).sum()
        assert nearest == pytest.approx(distances[distances > 0.06].min(initial=np.inf))


def test_change_of_the_metric(operators):
    metric, turns = CELL @ CELL.T, operators[:, :3, :3]
    change = turns.transpose(0, 2, 1) @ metric @ turns - metric
    edges = np.linalg.norm(CELL, axis=1)
    wanted = np.abs(change / np.outer(edges, edges)).max()
    assert metric_change(operators, CELL) == pytest.approx(wanted, abs=1e-12)
