import numpy as np
import pytest

from app.formats.limits import ReadLimits
from app.formats.structures.cells import cell_vectors
from app.formats.writer import write_cif
from app.geometry.pointset import PointSet
from tests.formats.samples import (
    COLUMNS,
    P1,
    RUTILE,
    SALT,
    ZIRCONIA,
    ZIRCONIA_CELL,
    ZIRCONIA_ROWS,
    amd,
    assert_same,
    cif,
    contents,
    crystal,
    refusal,
    symbol,
    zirconia,
)

OCCUPIED = COLUMNS + " occupancy"
UNTYPED = "label fract_x fract_y fract_z"
FM3M = symbol("F m -3 m")


@pytest.mark.parametrize("edge", [3.21, 25, 55, 120])
@pytest.mark.parametrize("position", ["0.3333 0.6667", "0.333 0.667", "0.333 0.666"])
def test_rounded_special_positions(edge, position):
    cell, head = (edge, edge, 5.21, 90, 90, 120), symbol("P 63/m m c")
    exact = cif(cell, head, ["Mg Mg 1/3 2/3 1/4 0.5"], OCCUPIED)
    assert_same(cif(cell, head, [f"Mg Mg {position} 0.25 0.5"], OCCUPIED), exact)


def test_symmetry_copies_count_once():
    assert_same(SALT + "Na2 Na 0.5 0.5 0\nCl2 Cl 0 0 0.5001\n", SALT, "counted once: Cl2, Na2")
    half = ["Na1 Na 0 0 0 0.5", "Cl1 Cl 0.5 0.5 0.5 1"]
    copied = cif(5.64, FM3M, [*half, "Na2 Na 0.5 0.5 0 0.5"], OCCUPIED)
    assert_same(copied, cif(5.64, FM3M, half, OCCUPIED), "counted once")


def test_a_mixed_site_is_one_point_named_for_its_main_element():
    rows = ["K1 K 0 0 0 0.25", "Na1 Na 0 0 0 0.75", "Cl1 Cl 0.5 0.5 0.5 1"]
    found = crystal(cif(5.6402, FM3M, rows, OCCUPIED))
    assert sorted(found.elements) == ["Cl"] * 4 + ["Na"] * 4
    assert (found.formula, found.element_set) == ("KNa3Cl4", ("Cl", "K", "Na"))
    assert found.details["disordered"]
    assert found.occupancies == (1,) * 8
    assert amd(found) == pytest.approx(amd(crystal(SALT)))
    joined = cif(5.6402, FM3M, ["M '0.75Na + 0.25(3)K' 0 0 0 1", rows[2]], OCCUPIED)
    assert crystal(joined).composition == found.composition


def test_two_valences_of_one_element_fill_their_site():
    rows = ["Fe1 Fe2+ 0 0 0 0.5", "Fe2 Fe3+ 0 0 0 0.5", "O1 O2- 0.5 0.5 0.5 1"]
    found = crystal(cif(4.3, FM3M, rows, OCCUPIED))
    assert (found.formula, found.details["disordered"], found.warnings) == ("FeO", False, ())


def test_an_overfull_site_is_scaled():
    found = crystal(SALT + "K1 K 0 0 0\n")
    assert found.formula == "KNaCl2"
    assert "more than 1" in found.warnings[0]


def test_split_sites_stay_apart():
    found = crystal(cif((4, 4, 4), symbol("P m 1 1"), ["O1 O 0.02 0.2 0.3 0.5"], OCCUPIED))
    assert (len(found.labels), found.formula, found.warnings) == (2, "O", ())


def test_disorder_groups_are_kept_and_are_no_contacts():
    rows = ["C1 C 0 0 0 1 . .", "F1A F 0.33 0 0 0.7 A 1", "F1B F 0.33 0.09 0 0.35 A 2"]
    found = crystal(cif(4, P1, rows, OCCUPIED + " disorder_assembly disorder_group"))
    assert [point[0][2:] for point in found.occupants] == [
        (1, None, None),
        (0.7, "A", "1"),
        (0.35, "A", "2"),
    ]
    assert found.warnings == ()


def test_coincidence_ignores_order_and_cell():
    random = np.random.default_rng(1)
    cell = cell_vectors(5, 6, 7, 80, 95, 100)
    chain = np.array([[-0.04, 0, 0], [0, 0, 0], [0.04, 0.01, 0], [2, 2, 2], [2.2, 2, 2]])
    wanted = crystal(write_cif("x", PointSet(chain, cell), ["O"] * 5, [0.3] * 5))
    assert len(wanted.labels) == 3
    for basis in ([[1, 0, 0], [40, 1, 0], [-7, 30, 1]], [[0, 1, 0], [1, 1, 0], [3, 0, -1]]):
        moved = PointSet(random.permutation(chain) + random.random(3), np.array(basis) @ cell)
        found = crystal(write_cif("x", moved, ["O"] * 5, [0.3] * 5))
        assert amd(found) == pytest.approx(amd(wanted), abs=1e-4)


def test_a_smear_round_the_cell_is_refused():
    rows = [f"Ag{n} Ag 0 0 {n / 100} 0.01" for n in range(100)]
    assert "chain" in refusal(cif((20, 20, 4), P1, rows, OCCUPIED)).reason


@pytest.mark.parametrize("x", [0.03, -0.03])
def test_paulings_pair_in_a_unit_cube(x):
    found = crystal(cif(1, symbol("I a -3"), [f"Mn1 Mn {x} 0 0.25"]))
    assert len(found.labels) == 24
    assert len(crystal(write_cif("x", found.point_set, found.elements)).labels) == 24


def test_close_points_in_a_unit_cube_stay_apart():
    assert len(crystal(cif(1, P1, ["C1 C 0 0 0", "C2 C 0.05 0 0"])).labels) == 2


@pytest.mark.parametrize(
    ("row", "warning"),
    [
        ("H1 H -1 -1 -1 dum", "Dummy"),
        ("Cg1 . 0.1 0.2 0.3 .", "Dummy"),
        ("Q1 Q 0.1 0.2 0.3 .", "Dummy"),
        ("H1 H ? ? ? d", "no coordinates"),
        ("H1 H . . . d", "no coordinates"),
    ],
)
def test_sites_that_are_no_points(row, warning):
    rows = [*(each + " d" for each in ZIRCONIA_ROWS), row]
    text = cif(ZIRCONIA_CELL, symbol("P 21/c"), rows, COLUMNS + " calc_flag")
    assert_same(text, ZIRCONIA, warning)


def test_zeros_stripped_to_dots():
    assert_same(RUTILE.replace("0.0000", "."), RUTILE, "lone dot")


def test_cartesian_coordinates():
    cell = cell_vectors(*ZIRCONIA_CELL)
    turned = cell[:, [1, 2, 0]]

    def written(axes, head):
        rows = [row.split() for row in ZIRCONIA_ROWS]
        rows = [" ".join([*r[:2], *map(str, np.array(r[2:], float) @ axes)]) for r in rows]
        return cif(ZIRCONIA_CELL, symbol("P 21/c") + head, rows, COLUMNS.replace("fract", "Cartn"))

    def matrix(kind, values):
        entries = np.ndenumerate(values)
        return "".join(
            f"_atom_sites_{kind}_tran_matrix_{i + 1}{j + 1} {v}\n" for (i, j), v in entries
        )

    assert_same(written(cell, ""), ZIRCONIA, "a along x")
    assert_same(written(turned, matrix("Cartn", turned.T)), ZIRCONIA)
    assert_same(written(turned, matrix("fract", np.linalg.inv(turned.T))), ZIRCONIA)
    assert "contradicts" in refusal(written(cell, matrix("Cartn", np.eye(3)))).reason


def test_a_single_site_outside_a_loop():
    looped = cif(3.615, FM3M, ["Cu1 Cu 0 0 0"])
    values = zip(COLUMNS.split(), ["Cu1", "Cu", 0, 0, 0], strict=True)
    pairs = "".join(f"_atom_site_{column} {value}\n" for column, value in values)
    assert_same(looped[: looped.index("loop_")] + pairs, looped)


@pytest.mark.parametrize(
    ("written", "element"),
    [
        ("O2-", "O"),
        ("Fe+3", "Fe"),
        ("FE", "Fe"),
        ("CA", "Ca"),
        ("D", "H"),
        ("NH4", "N"),
        ("OH", "O"),
    ],
)
def test_elements_from_type_symbols(written, element):
    assert crystal(cif(5, P1, [f"A1 {written} 0 0 0"])).elements == (element,)


@pytest.mark.parametrize(
    ("label", "element"),
    [
        *[("Wat1", "O"), ("OH2", "O"), ("O-H1", "O"), ("OW1", "O"), ("Dw", "H"), ("W1", "W")],
        *[("Ca1", "Ca"), ("CA1", "Ca"), ("CL1", "Cl"), ("SiT2", "Si"), ("C(12)", "C"), ("T1", "X")],
    ],
)
def test_elements_from_labels(label, element):
    assert crystal(cif(5, P1, [f"{label} 0 0 0"], UNTYPED)).elements == (element,)


@pytest.mark.parametrize("head", ["", contents("C2 H Cu O", 1), contents("C2 H Ca Cu O", 1)])
def test_upper_case_labels_in_an_organic(head):
    rows = ["C1 0 0 0", "CA1 0.15 0 0", "O1 0.2 0.13 0", "HO1 0.29 0.13 0", "CU1 0.5 0.5 0.5"]
    found = crystal(cif(10, P1 + head, rows, UNTYPED) + "#END\n")
    assert found.elements == ("C", "C", "O", "H", "Cu")


def test_warnings_of_contacts_formula_and_volume():
    (contact,) = crystal(cif(3, P1, ["C1 C 0 0 0", "N1 N 0.15 0 0"])).warnings
    assert "C1 and N1 are 0.45 Å apart" in contact
    head = symbol("P 21/c")
    assert_same(zirconia(head + contents("Zr O2", 4)), ZIRCONIA)
    assert_same(zirconia(head + contents("Zr O2", 8)), ZIRCONIA, "Zr8O16")
    assert_same(zirconia(head + contents("Hf O2", 4)), ZIRCONIA, "Hf4O8")
    assert_same(zirconia(head + contents("Zr O2 H2", 4)), ZIRCONIA, "Hydrogen")
    assert_same(zirconia(head + "_cell_volume 150"), ZIRCONIA, "volume")


@pytest.mark.parametrize(
    "cell",
    [
        (0, 5, 5),
        (-5, 5, 5),
        (5, 5, 1e300),
        (5, 5, 5, 120, 120, 120),
        (5, 5, 5, 90, 90, 180),
        (5, 5, 5, 30, 30, 90),
        (5, 5, 5, 1.57, 1.57, 1.57),
    ],
)
def test_degenerate_cells(cell):
    assert "degenerate" in refusal(cif(cell, P1, ["C1 C 0 0 0"])).reason


@pytest.mark.parametrize("value", ["nan", "NaN", "inf", "-Infinity", "1e999", "1e30", "****"])
def test_numbers_that_are_not_finite(value):
    assert "finite" in refusal(ZIRCONIA.replace("0.3317", value)).reason
    assert "cell" in refusal(ZIRCONIA.replace("5.1505", value)).reason


def test_an_absent_angle_is_90_only_where_symmetry_says_so():
    assert_same(ZIRCONIA.replace("_cell_angle_alpha 90\n", ""), ZIRCONIA, "taken as 90")
    assert "incomplete" in refusal(ZIRCONIA.replace("_cell_angle_beta 99.23\n", "")).reason


def test_the_limit_on_atoms():
    rows = [
        f"C{n} C {x} {y} {z}"
        for n, (x, y, z) in enumerate(np.random.default_rng(0).random((9000, 3)))
    ]
    for text, limits in ((SALT, ReadLimits(max_atoms=7)), (cif(500, FM3M, rows), ReadLimits())):
        failure = refusal(text, limits)
        assert failure.over_limit
        assert "XTALIKE_MAX_ATOMS" in failure.reason
