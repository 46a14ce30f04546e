"""Molecules, against a search that lists every image and counts cells in whole numbers."""

import itertools
from collections import Counter

import gemmi
import numpy as np
import pytest
from scipy.spatial import KDTree

from app.crystals.elements import NON_METALS
from app.crystals.view import view_of, views_of
from app.geometry.neighbors.components import INFINITE, finite_components
from app.geometry.pointset import PointSet
from support import disguises
from tests.crystals.copies import distance, padded, rewritten
from tests.formats.samples import P1, RUTILE, SALT, cif, crystal

WATER = [("O1", 0.1, 0.1, 5), ("H1", -0.86, 0.1, 5), ("H2", 0.34, -0.83, 5)]


def molecules(found):
    return view_of(found, "molecules")


def oracle(point_set, radii):
    """The members and the centre of each finite component, in order of their first points."""
    cell, inverse = point_set.cell, np.linalg.inv(point_set.cell)
    home = np.floor(point_set.points @ inverse)
    points = point_set.points - home @ cell
    spans = np.ceil(2 * radii.max() * np.linalg.norm(inverse, axis=0)).astype(int)
    steps = np.array(list(itertools.product(*(range(-n, n + 1) for n in spans))))
    images = ((steps @ cell)[:, None] + points).reshape(-1, 3)
    near = KDTree(images).query_ball_point(points, radii + radii.max())
    seen, found = set(), []
    for root in range(len(points)):
        if root in seen:
            continue
        cells, waiting, finite = {root: home[root]}, [root], True
        while waiting:
            i = waiting.pop()
            for image in near[i]:
                step, j = divmod(image, len(points))
                if np.linalg.norm(images[image] - points[i]) <= radii[i] + radii[j]:
                    if j not in cells:
                        cells[j] = cells[i] + steps[step]
                        waiting.append(j)
                    finite &= (cells[j] == cells[i] + steps[step]).all()
        seen.update(cells)
        if finite:
            centre = np.mean([points[i] + at @ cell for i, at in cells.items()], axis=0)
            found.append((sorted(cells), centre))
    return found


def test_components_equal_the_oracle_on_both_sides_of_percolation():
    rng = np.random.default_rng(0)
    kinds = Counter()
    for _ in range(200):
        points = disguises.random_crystal(rng, int(rng.integers(1, 30)))
        points = disguises.rotate(disguises.new_basis(points, rng, shears=1), rng)
        radii = rng.uniform(0.3, 1.7, len(points.points)) * rng.uniform(0.7, 1.2)
        component_of, centres = finite_components(points, radii)
        expected = oracle(points, radii)
        assert len(centres) == len(expected)
        for number, (members, centre) in enumerate(expected):
            assert np.flatnonzero(component_of == number).tolist() == members
            assert centres[number] == pytest.approx(centre, abs=1e-9)
        kinds[bool(expected), INFINITE in component_of] += 1
    assert min(kinds[True, True], kinds[True, False], kinds[False, True]) >= 10


def test_a_molecule_longer_than_its_cell_is_finite():
    rod = PointSet(np.arange(12)[:, None] * np.array([1.2, 0.7, 0]), np.diag([4.0, 30, 5]))
    component_of, centres = finite_components(rod, np.full(12, 0.75))
    assert not component_of.any()
    assert centres == pytest.approx(rod.points.mean(axis=0, keepdims=True))


def test_a_molecule_is_joined_across_cell_edges():
    found = molecules(padded(*WATER))
    assert (found.labels, found.elements) == (("H2O (O1)",), ("H2O",))
    assert found.point_set.points[0] == pytest.approx([-0.14, -0.21, 5])


def test_networks_and_lone_atoms_give_no_centre():
    chain = [(f"C{i}", 1.5 * i, 5, 1) for i in range(6)]
    lone = [("Cl1", 5, 5, 7), ("O5", 2, 8, 9, 0.5), ("O6", 2.6, 8, 9, 0.5)]
    assert molecules(padded(*chain, *lone)) is None
    assert molecules(padded(*chain, *lone, *WATER)).elements == ("H2O",)
    for text in (SALT, RUTILE, cif(1, P1, ["C1 C 0 0 0", "C2 C 0.3 0.2 0.1"])):
        assert views_of(crystal(text))["molecules"] is None


def test_the_minor_component_neither_moves_nor_joins_molecules():
    major = [("C1", 2, 2, 2), ("O1", 3.2, 2, 2, 0.7), ("H1", 3.6, 2.9, 2, 0.7)]
    minor = [("O2", 2, 3.4, 2, 0.3), ("H2", 2, 3.6, 2.9, 0.3)]
    found = molecules(padded(*minor, *major, ("N1", 2, 4.8, 2), ("N2", 2, 5.9, 2)))
    assert found.labels == ("CHO (C1)", "N2 (N1)")
    assert found.point_set.points[0] == pytest.approx([8.8 / 3, 2.3, 2])


def test_tied_alternatives_are_one_molecule_with_one_formula():
    found = molecules(padded(("C1", 2, 2, 2), ("O1", 3.2, 2.3, 2, 0.5), ("O2", 3.2, 1.7, 2, 0.5)))
    assert found.elements == ("CO",)
    assert found.point_set.points[0] == pytest.approx([2.8, 2, 2])


def test_every_roy_packing_is_whole_molecules_in_any_cell(data):
    rng = np.random.default_rng(0)
    paths = sorted((data / "roy").iterdir())
    assert len(paths) == 264
    for number, path in enumerate(paths):
        found = crystal(path.read_bytes())
        view = molecules(found)
        assert view.elements == ("C12H9N3O2S",) * (len(found.labels) // 27), path.name
        if number % 10 == 0:
            assert distance(view, molecules(rewritten(found, rng, noise=0.004))) <= 0.008


def test_real_entries_equal_the_oracle(cod):
    molecular = 0
    for found in cod.values():
        # Bonds to metals and to iodine have rules of their own, which test_bonds.py holds.
        if found.occupants or not (NON_METALS - {"X", "I", "Te"} | {"H"}).issuperset(
            found.elements
        ):
            continue
        radii = np.array([gemmi.Element(symbol).covalent_r + 0.2 for symbol in found.elements])
        expected = [centre for atoms, centre in oracle(found.point_set, radii) if len(atoms) > 1]
        view = molecules(found)
        assert (view is None) == (not expected), found.name
        if view:
            molecular += 1
            assert view.point_set.points == pytest.approx(np.array(expected), abs=1e-8)
    assert molecular > 20
