import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from app.geometry.invariants.derived import (
    INVARIANT_CODES,
    average,
    convert_rows,
    growth,
    invariant_averages,
    invariant_rows,
)
from app.geometry.invariants.pdd import compute_pdd
from app.geometry.pointset import PointSet
from app.geometry.transport.emd import transport
from support.disguises import random_crystal, supercell
from support.oracles import brute_force_pdd


def test_averages_follow_their_definitions():
    rng = np.random.default_rng(0)
    crystal = supercell(random_crystal(rng, 5), rng)
    pdd = compute_pdd(crystal, 50)
    amd = brute_force_pdd(crystal, 50).mean(axis=0)
    ppc = (abs(np.linalg.det(crystal.cell)) / len(crystal.points) * 3 / (4 * np.pi)) ** (1 / 3)
    trend = ppc * np.arange(1, 51) ** (1 / 3)
    for invariant, expected in {"pdd": amd, "pda": amd - trend, "pnd": amd / trend - 1}.items():
        rows = invariant_rows(pdd.rows, pdd.ppc, invariant)
        assert_allclose(average(rows, pdd.counts), expected, atol=1e-9)
        assert_allclose(
            invariant_averages(amd[None], np.array([ppc]), invariant), [expected], atol=1e-9
        )


def test_pnd_ignores_uniform_scaling():
    crystal = random_crystal(np.random.default_rng(1), 6)
    a, b = (compute_pdd(PointSet(crystal.points * s, crystal.cell * s), 100) for s in (1, 3.7))
    assert_allclose(
        invariant_rows(a.rows, a.ppc, "pnd"), invariant_rows(b.rows, b.ppc, "pnd"), atol=1e-9
    )


@pytest.mark.parametrize("invariant", INVARIANT_CODES)
def test_kernel_converts_rows_as_numpy_does(invariant):
    pdd = compute_pdd(random_crystal(np.random.default_rng(2), 9), 100)
    rows = pdd.rows.astype(np.float32)
    convert_rows(out := rows.copy(), pdd.ppc, growth(100), INVARIANT_CODES[invariant])
    assert_array_equal(out, invariant_rows(rows, pdd.ppc, invariant).astype(np.float32))


@pytest.mark.parametrize("invariant", INVARIANT_CODES)
@pytest.mark.parametrize("seed", range(10))
def test_averages_are_no_farther_apart_than_the_emd(invariant, seed):
    rng = np.random.default_rng(seed)
    a, b = (compute_pdd(random_crystal(rng), 100) for _ in range(2))
    rows_a, rows_b = (invariant_rows(pdd.rows, pdd.ppc, invariant) for pdd in (a, b))
    bound = np.abs(average(rows_a, a.counts) - average(rows_b, b.counts)).max()
    assert 0 < bound <= transport(rows_a, a.counts, rows_b, b.counts).distance + 1e-12
