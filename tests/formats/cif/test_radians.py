import re

import numpy as np

from app.formats.files import File
from app.formats.limits import ReadLimits
from app.formats.read import read_file
from app.geometry.pointset import PointSet
from support.structure_files import as_cif, random_cif


def read(cif):
    return next(read_file(File("x.cif", cif), ReadLimits()))


def test_angles_in_radians_are_refused_in_a_small_cell_and_a_large_one():
    for atoms in (2, 4000):
        cif = re.sub(rb"(_cell_angle_\w+) \S+", rb"\1 1.5708", random_cif(1, atoms))
        assert "radians" in read(cif).reason


def test_a_basis_so_sheared_that_its_angles_are_as_small_is_read():
    cell = np.array([[40, 1, 0], [40, 0, 1], [41, 1, 0]]) * 4.0
    crystal = read(as_cif(PointSet(np.array([[0.0, 0, 0], [2, 2, 2]]), cell)))
    assert max(crystal.details["cell"][angle] for angle in ("alpha", "beta", "gamma")) < np.pi
    assert len(crystal.elements) == 2
