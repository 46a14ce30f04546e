from itertools import product

import numpy as np
import pytest

from app.geometry.alignment.glance import glance_of, leaves_one_alone
from app.geometry.alignment.matrices import face_densities
from app.geometry.alignment.repeats import Pattern

IMAGES = np.array(list(product(range(-2, 3), repeat=3)))


def is_any_near(glance, cell, place, radius, kind):
    places, kinds = np.array([(0, 0, 0), place]), np.array([0, kind])
    return not leaves_one_alone(glance, cell, places, kinds, (0.0, 0.0, 0.0), radius)[0]


@pytest.mark.parametrize("seed", range(12))
def test_a_glance_misses_no_site_even_at_its_very_reach(seed):
    rng, size = np.random.default_rng(seed), (1, 15, 16, 17, 40, 200)[seed % 6]
    edges = rng.uniform(4, 3000 if seed > 8 else 15, 3)
    cell = np.diag(edges) + np.tril(rng.uniform(-0.5, 0.5, (3, 3)), -1) * edges.min()
    fractions, kinds = rng.uniform(-1, 2, (size, 3)), np.sort(rng.integers(3, size=size))
    fits = np.array([[True, False, False], [False, True, True], [False, False, False]])
    glance = glance_of(Pattern(cell, fractions, kinds, np.eye(3)), fits)
    for _ in range(100):
        kind, step = int(rng.integers(3)), rng.normal(0, 0.5, 3) @ np.linalg.inv(cell)
        place = fractions[rng.integers(size)] + step + rng.integers(-30, 30, 3)
        moves = (fractions[fits[kind, kinds]] - place) % 1
        nearest = np.linalg.norm((moves[:, None] + IMAGES) @ cell, axis=2).min(initial=np.inf)
        reach = min(nearest, 0.49 / max(face_densities(cell)))
        if reach == nearest:
            assert is_any_near(glance, cell, tuple(place), reach, kind)
        shorter = max(reach - 1e-4 * edges.sum(), 0)
        assert not (shorter and is_any_near(glance, cell, tuple(place), shorter, kind))
