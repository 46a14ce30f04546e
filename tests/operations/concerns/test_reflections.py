"""Copied diffraction data is found on any axes, and a second measurement is not taken for it."""

import tracemalloc

import numpy as np
import pytest

from app.formats.cif.reflections import MOST_KEPT, reflections_of
from support.depositions import forsterite, kinds_of, relabelled
from support.diffraction import as_hkl_file, as_loop, copied, simulated_rows
from support.materials import compared, in_p1, read
from support.structure_files import random_cif
from tests.api.requests import checked, put

ATOMS = random_cif(1)
CRYSTAL = read(ATOMS)
CELL = CRYSTAL.point_set.cell
ROWS = simulated_rows(CELL, np.random.default_rng(0))
ORIGINAL = ATOMS + as_hkl_file(ROWS)
WRITERS = [as_hkl_file, as_loop, lambda rows: as_loop(rows, "diffrn_refln")]


@pytest.mark.parametrize("seed", range(6))
def test_a_copy_is_found_after_reindexing_rescaling_and_noise(seed):
    copy = copied(CRYSTAL, ROWS, np.random.default_rng(seed), write=WRITERS[seed % 3])
    assert kinds_of(compared(copy, ORIGINAL))[0] == "same_reflections"


def test_another_refinement_of_the_same_data_is_no_redetermination():
    data = as_hkl_file(simulated_rows(read(forsterite()).point_set.cell, np.random.default_rng(0)))
    assert kinds_of(compared(relabelled("Mg"), forsterite())) == ["redetermination"]
    assert kinds_of(compared(relabelled("Mg") + data, forsterite() + data)) == ["same_reflections"]


@pytest.mark.parametrize("seed", range(1, 7))
def test_another_measurement_of_the_same_intensities_is_no_copy(seed):
    again = ATOMS + as_hkl_file(simulated_rows(CELL, np.random.default_rng(seed)))
    assert "same_reflections" not in kinds_of(compared(again, ORIGINAL))


def test_a_check_finds_copied_data_under_any_model(http, collection):
    put(http, collection, "source", ORIGINAL)
    other = in_p1(np.random.default_rng(5).random((4, 3)) @ CELL, CELL, ["Ca", "O"] * 2)
    found = checked(http, other + as_loop(ROWS), collections=collection)
    alert = found["concerns"][0]
    assert (found["material"], alert["kind"], alert["id"]) == ("new", "same_reflections", "source")


@pytest.mark.parametrize("is_the_entry", [False, True])
def test_damaged_data_gives_a_warning(http, collection, is_the_entry):
    damaged = ATOMS + b"_shelx_hkl_file\n;\nnot what a diffractometer writes\n;\n"
    put(http, collection, "source", damaged if is_the_entry else ORIGINAL)
    found = checked(http, ORIGINAL if is_the_entry else damaged, collections=collection)
    assert found["verdict"] == "duplicate" and "same_reflections" not in kinds_of(found)
    (warning,) = found["warnings"]
    assert "is damaged" in warning and (f"{collection}/source" in warning) == is_the_entry


def test_a_few_bad_rows_do_not_hide_a_copy():
    lines = as_hkl_file(ROWS).split(b"\n")
    lines[10:12] = [b"   1   2   3********    1.00"] * 2
    found = compared(ATOMS + b"\n".join(lines), ORIGINAL)
    assert kinds_of(found)[0] == "same_reflections"


@pytest.mark.slow
def test_a_million_reflections_take_bounded_memory():
    rows = simulated_rows(10 * CELL, np.random.default_rng(0), most=50)
    crystal = read(ATOMS + as_hkl_file(rows))
    tracemalloc.start()
    (kept,), damage = reflections_of(crystal)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(rows) > 10**6 and MOST_KEPT / 2 < len(kept.indices) <= MOST_KEPT and not damage
    assert peak < 6 * len(crystal.source)
