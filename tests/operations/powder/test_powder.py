"""Powder patterns, against pymatgen's calculator."""

import numpy as np
import pytest
from pymatgen.analysis.diffraction.xrd import XRDCalculator
from pymatgen.core import Structure

from app.crystals import powder
from app.errors import InvalidRequest, LimitExceeded
from app.formats.files import File
from app.operations.comparisons import compare
from app.operations.comparisons.models import ComparisonOptions
from app.settings import Settings
from support.materials import TRIPHYLITE, cif, compared, quartz, read, repeated, rutile, salt
from support.structure_files import molecular_cif, random_cif

MIXED = rutile("Cr 0.5", "Ta 0.5", a=4.638, c=3.018)
TRIRUTILE = cif(
    "P 42/m n m", [4.638, 4.638, 9.054],
    *("Ta 0 0 0", "Cr 0 0 .33333", "O .3048 .3048 0", "O .3048 .3048 .33333"),
)  # fmt: skip


@pytest.mark.parametrize("data", [salt(), quartz(), TRIPHYLITE, MIXED, molecular_cif()])
def test_the_lines_are_those_of_pymatgen(data):
    crystal = read(data)
    sites = crystal.occupants and [{s.element: s.occupancy for s in p} for p in crystal.occupants]
    points, cell = crystal.point_set.points, crystal.point_set.cell
    structure = Structure(cell, sites or crystal.elements, points, coords_are_cartesian=True)
    expected, ours = (
        XRDCalculator().get_pattern(structure),
        compared(data, data, powder=True).powder,
    )
    assert (ours.similarity, ours.distinguishing_line) == (1, None)
    pairs = [(np.array(ours.a.two_theta), np.array(ours.a.intensity)), (expected.x, expected.y)]
    for (angles, heights), (others, other_heights) in (pairs, pairs[::-1]):
        for angle in angles[heights > 0.5]:
            assert np.abs(others - angle).min() < 2e-3
            # The two take their scattering factors from different tables.
            own, theirs = (
                heights[abs(angles - angle) < 3e-3],
                other_heights[abs(others - angle) < 3e-3],
            )
            assert own.sum() == pytest.approx(theirs.sum(), rel=0.06, abs=0.3)
    for angle, hkl in zip(ours.a.two_theta, ours.a.hkl, strict=True):
        assert structure.lattice.d_hkl(hkl) == pytest.approx(powder.spacing(angle), rel=1e-4)


def test_an_ordering_shows_in_a_superstructure_line():
    found = compared(MIXED, TRIRUTILE, powder=True).powder
    line = found.distinguishing_line
    assert (line.of, line.hkl) == ("b", [1, 0, 1])
    assert line.d == pytest.approx((4.638**-2 + 9.054**-2) ** -0.5, abs=1e-3)
    assert "B's (1 0 1)" in found.summary


def test_small_shifts_and_supercells_tell_nothing():
    warm = compared(quartz(), quartz(a=4.93, c=5.42), powder=True).powder
    assert warm.distinguishing_line is None
    assert (
        compared(quartz(), salt(), powder=True).powder.similarity < 0.5 < 0.9 < warm.similarity < 1
    )
    larger = compared(rutile(), repeated(rutile(), [2, 1, 3]), powder=True).powder
    assert (larger.similarity, larger.distinguishing_line) == (1, None)


def test_a_huge_cell_ends_early_and_a_tiny_one_has_no_lines():
    huge, tiny = cif("P 1", [300], "Og 0 0 0"), cif("P 1", [1], "H 0 0 0")
    found = compared(huge, salt(), powder=True, align=False).powder
    assert max(found.a.two_theta) <= found.max_two_theta < 20
    assert compared(tiny, salt(), powder=True, align=False).powder.similarity == 0


def test_a_long_thin_cell_ends_early_too():
    sites = [f"Si 0 0 {n / 4000}" for n in range(4000)]
    # 10⁷ phases are 2,500 indices for each atom, so d is 4 Å at the least.
    widest = powder.widest_angle(read(cif("P 1", [3, 3, 10_000], *sites)))
    assert powder.spacing(widest) == pytest.approx(4, abs=0.01)


def test_cells_with_too_many_distinct_atoms_are_refused_before_the_distance(monkeypatch):
    sides = [File("a.cif", random_cif(0, 4))], [File("b.cif", random_cif(1, 5))]
    options = ComparisonOptions(powder=True)
    assert compare.compare(Settings(max_powder_pairs=20), *sides, options).powder.similarity < 1
    assert compare.compare(Settings(max_powder_pairs=19), *sides, ComparisonOptions()).distance > 0
    monkeypatch.delattr(compare, "Pair")
    with pytest.raises(LimitExceeded, match=r"4 and 5 distinct .*XTALIKE_MAX_POWDER_PAIRS"):
        compare.compare(Settings(max_powder_pairs=19), *sides, options)


def test_only_when_asked_and_only_of_crystals():
    assert compared(salt(), salt()).powder is None
    molecule = b"2\n\nN 0 0 0\nN 0 0 1.1\n"
    with pytest.raises(InvalidRequest, match="needs a crystal"):
        compared(molecule, molecule, powder=True)
