"""Images of a site share one PDD row only where the symmetry is exact."""

import pytest
from numpy.testing import assert_allclose, assert_array_equal

from app.crystals.view import view_of
from app.formats.files import File
from app.formats.limits import ReadLimits
from app.formats.read import read_file
from app.geometry.invariants.pdd import compute_pdd
from app.geometry.pointset import ORBITS, PointSet

CIF = """data_x
_cell_length_a 7.1 _cell_length_b {b} _cell_length_c 9.3
_cell_angle_alpha 90 _cell_angle_beta {beta} _cell_angle_gamma 90
loop_ _symmetry_equiv_pos_as_xyz
{operators}
loop_ _atom_site_label _atom_site_fract_x _atom_site_fract_y _atom_site_fract_z
C1 0.11 0.23 0.31
H1 0.21 0.29 0.36
O1 {site}
"""
SCREW = "x,y,z -x,y+1/2,-z+1/2 -x,-y,-z x,-y+1/2,z+1/2"
FOURFOLD = "x,y,z -y,x,z -x,-y,z y,-x,z"
USUAL = {"b": 8.2, "beta": 101, "operators": SCREW, "site": "0.37 0.06 0.14"}


@pytest.mark.parametrize(
    ("changes", "is_trusted"),
    [
        ({}, True),
        ({"site": "0.5 0 0"}, True),
        ({"operators": FOURFOLD, "b": 7.1, "beta": 90}, True),
        ({"operators": FOURFOLD, "b": 7.1001, "beta": 90}, False),
        ({"site": "0.5000001 0 0"}, False),
        ({"site": "0.5001 0 0"}, False),
    ],
)
@pytest.mark.parametrize("points", ["all", "skeleton"])
def test_rows_are_those_of_the_bare_points(changes, is_trusted, points):
    (crystal,) = read_file(File("x.cif", CIF.format(**USUAL | changes).encode()), ReadLimits())
    point_set = view_of(crystal, points).point_set
    assert (ORBITS in point_set.derived) == is_trusted
    ours, plain = (
        compute_pdd(each, 100) for each in (point_set, PointSet(point_set.points, point_set.cell))
    )
    assert_allclose(ours.rows, plain.rows, rtol=0, atol=1e-9)
    assert_array_equal(ours.counts, plain.counts)
    assert_array_equal(ours.row_of_point, plain.row_of_point)
    assert ours.ppc == plain.ppc
