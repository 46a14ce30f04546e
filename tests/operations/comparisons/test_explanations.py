import numpy as np
import pytest

from app.formats.files import File
from app.formats.limits import ReadLimits
from app.formats.read import read_file
from app.formats.writer import write_cif
from app.operations.comparisons.compare import compare
from app.operations.comparisons.models import ComparisonOptions
from app.settings import Settings
from support.disguises import add_noise, supercell
from support.structure_files import as_cif, disguised_cif, example, random_cif, seeded_crystal
from tests.api.requests import checked, put, result_of


def compared(a, b, **options):
    return compare(Settings(), [File("a", a)], [File("b", b)], ComparisonOptions(**options))


def pauling(u):
    return f"""data_pauling
        _cell_length_a 1 _cell_length_b 1 _cell_length_c 1
        _cell_angle_alpha 90 _cell_angle_beta 90 _cell_angle_gamma 90
        _symmetry_space_group_name_H-M 'I a -3'
        loop_ _atom_site_label _atom_site_fract_x _atom_site_fract_y _atom_site_fract_z
        Mn1 {u} 0 0.25
        """.encode()


def noisy_salt(seed, **swaps):
    rng = np.random.default_rng(seed)
    (salt,) = read_file(File("salt", example("rock-salt")), ReadLimits())
    points = add_noise(supercell(salt.point_set, repeats=(2, 1, 1)), 0.002, rng)
    return write_cif("salt", points, [swaps.get(e, e) for e in salt.elements * 2]).encode()


def test_an_edited_copy_names_the_swapped_site():
    elements = ["Cd", "O", "O", "C", "N", "S"]
    original = write_cif("a", seeded_crystal(1), elements).encode()
    found = compared(original, original.replace(b"Cd", b"Mn"))
    assert [each.text for each in found.substitutions] == ["Cd1 matches Mn1"]
    assert found.flags == ["same_geometry_other_elements", "identical_cell_and_coordinates"]
    assert "Cd in place of Mn" in found.summary
    assert "coincidence" not in found.summary
    assert (found.worst_sites, found.least_displacement) == ([], 0)


def test_the_moved_atom_is_the_worst_site_and_moved_at_least_as_far_as_said():
    moved = seeded_crystal(1)
    moved.points[3] += [0.03, 0.04, 0]
    found = compared(random_cif(1), as_cif(moved), k=4)
    # A changed distance is in the rows of both its ends, so the moved atom shares first place.
    worst = found.worst_sites[0].distance
    assert ("Si4", "Si4") in [(m.a, m.b) for m in found.worst_sites if m.distance == worst]
    assert 0 < found.least_displacement <= 0.05
    assert found.least_displacement == pytest.approx(found.distance / 2, abs=1e-6)
    assert "identical_cell_and_coordinates" not in found.flags


@pytest.mark.parametrize("seed", range(5))
def test_noise_invents_no_substitution_among_sites_that_are_alike(seed):
    def pairs(**swaps):
        found = compared(noisy_salt(seed), noisy_salt(seed + 10, **swaps))
        return sorted({(each.a_element, each.b_element) for each in found.substitutions})

    assert pairs() == []
    assert pairs(Na="K") == [("Na", "K")]
    assert len(pairs(Na="K", Cl="F")) == 2


def test_a_simple_type_is_said_to_coincide_easily():
    found = compared(noisy_salt(0, Na="Ag"), example("rock-salt"))
    assert found.flags == ["same_geometry_other_elements", "supercell", "simple_high_symmetry"]
    assert "coincidence" in found.summary


def test_strangers_get_no_flag_and_no_confirmation():
    found = compared(random_cif(1), random_cif(2))
    assert (found.flags, found.substitutions, found.order_2_distance) == ([], [], None)
    assert found.summary.startswith("Not a match")


@pytest.mark.parametrize("invariant", ["pdd", "pda", "pnd"])
def test_order_2_confirms_a_noisy_copy_and_exposes_paulings_pair(invariant):
    copy = compared(random_cif(1), disguised_cif(1), invariant=invariant)
    assert ("homometric" in copy.flags, 0 < copy.order_2_distance <= 0.008) == (False, True)
    pair = compared(pauling(0.03), pauling(-0.03), invariant=invariant)
    assert (pair.distance, pair.order_2_distance, pair.flags) == (0, 0.014066, ["homometric"])


def test_paulings_pair_over_http(http, collection):
    put(http, collection, "plus", pauling(0.03))
    found = checked(http, pauling(-0.03), collections=collection)
    (match,) = found["matches"]
    assert (found["verdict"], match["order_2_distance"]) == ("duplicate", 0.014066)
    assert match["summary"].startswith("Different structures")
    files = {"a": pauling(0.03), "b": pauling(-0.03)}
    for order, distance in ((1, 0), (2, 0.014066), (3, 0.006435)):
        result = result_of(http.post(f"/v1/comparisons?order={order}", files=files))
        assert (result["distance"], result["parameters"]["order"]) == (distance, order)
