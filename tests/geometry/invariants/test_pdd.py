import subprocess
import sys

import gemmi
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from app.errors import InvalidRequest, LimitExceeded, Unreadable
from app.geometry.invariants.pdd import compute_pdd
from app.geometry.pointset import PointSet
from app.geometry.tolerances import ROW_MERGE
from app.geometry.transport.emd import transport
from support import disguises
from support.disguises import add_noise, disguise, random_crystal, supercell
from support.oracles import brute_force_pdd

ORIGIN = np.zeros((1, 3))


def assert_matches_brute_force(point_set, k, atol=1e-9):
    pdd = compute_pdd(point_set, k)
    assert_allclose(pdd.rows[pdd.row_of_point], brute_force_pdd(point_set, k), rtol=0, atol=atol)
    assert_array_equal(np.bincount(pdd.row_of_point), pdd.counts)
    assert pdd.rows.tolist() == sorted(pdd.rows.tolist())
    assert (np.diff(pdd.rows) >= 0).all()


def distance(a, b):
    a, b = compute_pdd(a, 100), compute_pdd(b, 100)
    return transport(a.rows, a.counts, b.rows, b.counts).distance


def test_simple_cubic_lattice():
    pdd = compute_pdd(PointSet(ORIGIN, np.eye(3)), 32)
    assert_allclose(pdd.rows, [np.sqrt([1] * 6 + [2] * 12 + [3] * 8 + [4] * 6)], atol=1e-9)
    assert pdd.ppc == pytest.approx(0.620350, abs=5e-7)


def test_paulings_homometric_pair_has_one_pdd():
    def crystal(u):
        operations = gemmi.SpaceGroup("I a -3").operations()
        images = np.array([operation.apply_to_xyz([u, 0, 0.25]) for operation in operations])
        return PointSet(np.unique(images.round(9) % 1, axis=0).round(9), np.eye(3))

    assert len(crystal(0.03).points) == 24
    assert distance(crystal(0.03), crystal(-0.03)) < 1e-9


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("k", [1, 7, 100])
def test_rows_equal_brute_force(seed, k):
    rng = np.random.default_rng(seed)
    crystal = disguises.new_basis(random_crystal(rng), rng, shears=seed)
    # With few columns, rows that are close but not equal merge by chance.
    assert_matches_brute_force(crystal, k, atol=ROW_MERGE if k == 1 else 1e-8)


@pytest.mark.parametrize(("atoms", "k"), [(1, 2000), (3, 1000), (150, 100), (600, 20)])
def test_large_cells_and_long_rows(atoms, k):
    assert_matches_brute_force(random_crystal(np.random.default_rng(atoms), atoms), k)


@pytest.mark.parametrize(
    ("lengths", "filled", "atoms"),
    [
        pytest.param((2, 2, 500), 1, 5, id="needle"),
        pytest.param((0.01, 0.01, 1e5), 1, 1, id="absurd needle"),
        pytest.param((0.01, 0.01, 1e5), 1, 20, id="absurd needle of many atoms"),
        pytest.param((0.5, 300, 300), 1, 5, id="plate"),
        pytest.param((6, 6, 200), (1, 1, 0.02), 30, id="slab in vacuum"),
        pytest.param((3, 80, 80), (1, 0.05, 0.05), 12, id="wire in vacuum"),
        pytest.param((1e4, 1e4, 1e4), 5e-4, 40, id="molecule in vacuum"),
        pytest.param((1e4, 1e4, 1e4), 1e-3, 300, id="cluster in vacuum"),
    ],
)
def test_awkward_cells(lengths, filled, atoms):
    rng = np.random.default_rng(1)
    cell = np.diag(np.array(lengths, float))
    crystal = PointSet((rng.random((atoms, 3)) - 0.5) * filled % 1 @ cell, cell)
    assert_matches_brute_force(crystal, 100, atol=ROW_MERGE if lengths[0] < 1 else 1e-9)


def test_lone_atom_far_from_a_dense_cluster():
    points = np.random.default_rng(2).random((700, 3)) * 10
    points[300] = 4000
    assert_matches_brute_force(PointSet(points, np.eye(3) * 1e4), 10)


@pytest.mark.parametrize("atoms", [2, 150])
def test_coincident_points_are_neighbours_at_zero(atoms):
    assert_matches_brute_force(PointSet(np.ones((atoms, 3)), np.eye(3) * 4), 100)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("name", ["new_basis", "supercell", "rotate", "shift_origin", "shuffle"])
def test_pdd_ignores_how_a_crystal_is_written(seed, name):
    rng = np.random.default_rng(seed)
    crystal = random_crystal(rng)
    before, after = (compute_pdd(c, 100) for c in (crystal, getattr(disguises, name)(crystal, rng)))
    assert_allclose(after.rows, before.rows, rtol=0, atol=1e-9)
    assert_allclose(after.counts / after.counts.sum(), before.counts / before.counts.sum())
    assert after.ppc == pytest.approx(before.ppc)


def test_supercell_of_20000_atoms():
    crystal = random_crystal(np.random.default_rng(3), 20)
    small, large = (compute_pdd(c, 100) for c in (crystal, supercell(crystal, repeats=(10,) * 3)))
    assert_allclose(large.rows, small.rows, rtol=0, atol=1e-9)
    assert_array_equal(large.row_of_point, np.tile(small.row_of_point, 1000))


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("epsilon", [1e-5, 0.004, 0.3])
def test_moving_atoms_moves_the_emd_at_most_twice_as_far(seed, epsilon):
    rng = np.random.default_rng(seed)
    crystal = random_crystal(rng)
    assert distance(crystal, add_noise(crystal, epsilon, rng)) <= 2 * epsilon
    assert 0 < distance(crystal, disguise(crystal, rng, noise=epsilon)) <= 2 * epsilon


def test_roy_packings_equal_brute_force(data):
    paths = sorted((data / "roy").glob("*.cif"))[::90]
    assert paths
    for path in paths:
        structure = gemmi.read_small_structure(str(path))
        cell = np.array(structure.cell.orth.mat.tolist()).T
        points = np.array([site.fract.tolist() for site in structure.sites]) @ cell
        assert_matches_brute_force(PointSet(points, cell), 100, atol=2 * ROW_MERGE)


@pytest.mark.parametrize(
    ("points", "cell", "text"),
    [
        (np.empty((0, 3)), np.eye(3), "no points"),
        (ORIGIN + np.nan, np.eye(3), "finite"),
        (ORIGIN, np.diag([1, 1, np.inf]), "finite"),
        (ORIGIN + 1e30, np.eye(3), "beyond"),
        (ORIGIN, np.zeros((3, 3)), "degenerate"),
        (ORIGIN, np.array([[1, 0, 0], [0, 1, 0], [1, 1, 1e-8]]), "no volume"),
        (ORIGIN, np.array([[1, 0, 0], [0, 1, 0], [1, 1, 1e-5]]), "repeats within"),
        (ORIGIN, np.eye(2), "do not fit"),
        (np.zeros((1, 2)), np.eye(3)[:, :2], "do not fit"),
        (np.zeros(3), np.empty((0, 3)), "do not fit"),
        (ORIGIN + np.nan, np.eye(3)[:2], "finite"),
        (ORIGIN + 1e30, np.empty((0, 3)), "beyond"),
        (ORIGIN, np.zeros((1, 3)), "repeats within"),
        (ORIGIN, np.array([[1, 0, 0], [2, 0, 0]]), "no volume"),
        (ORIGIN, np.array([[1, 0, 0], [2, 1e-5, 0]]), "repeats within"),
    ],
)
def test_unsound_sets_are_refused(points, cell, text):
    with pytest.raises(Unreadable, match=text):
        compute_pdd(PointSet(points, cell), 100)


def test_a_cloud_past_the_memory_limit_is_refused():
    points = np.arange(60_000)[:, None] * [0, 0, 1.0]
    with pytest.raises(Unreadable, match="limits on memory"):
        compute_pdd(PointSet(points, np.diag([0.01, 0.01, 60_000])), 100)


def test_k_is_checked():
    with pytest.raises(InvalidRequest, match="at least 1"):
        compute_pdd(PointSet(ORIGIN, np.eye(3)), 0)
    with pytest.raises(LimitExceeded, match="smaller k"):
        compute_pdd(PointSet(ORIGIN, np.eye(3)), 10**9)


def test_geometry_imports_nothing_heavy():
    modules = ", ".join(
        f"app.geometry.{name}"
        for name in ("neighbors.contacts", "transport.emd", "invariants.derived")
    )
    code = f"import sys, {modules}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"scipy.spatial", "scipy.optimize", "pymatgen", "gemmi", "ot"} & set(loaded)
