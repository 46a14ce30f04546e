import gemmi
import pytest

from app.formats.expansion.spacegroups import group_of_hall, groups_of_symbol
from app.formats.structures.operators import Operators, generated_group, parse_operator
from tests.formats.samples import (
    COLUMNS,
    P21C,
    SALT,
    ZIRCONIA,
    assert_same,
    cif,
    contents,
    crystal,
    listed,
    operators_of,
    refusal,
    symbol,
    zirconia,
)


@pytest.mark.parametrize(
    "spelling",
    [
        "-X, 1/2+Y, 1/2-Z",
        "-x,+y+.5,0.500-z",
        "-1*x, y - 1/2, -z + 3/2",
        "−x;y+½;½−z",
        "-x y+1/2 -z+1/2",
    ],
)
def test_operator_spellings(spelling):
    assert_same(zirconia(listed(P21C[0], spelling, *P21C[2:])), ZIRCONIA)


@pytest.mark.parametrize("third", ["0.33", "0.333", "0.3333", "0.33333333"])
def test_decimal_thirds_are_exact(third):
    assert parse_operator(f"x,y,z+{third}")[2, 3] == 1 / 3


@pytest.mark.parametrize("text", ["x,y", "x,x,z", "x,y,z+1/0", "x,y,z**2", "x,y,exit()", "x,y,zz"])
def test_what_is_no_operator_is_refused(text):
    reason = refusal(zirconia(listed("x,y,z", text))).reason
    assert "is not a symmetry operator (line 11)" in reason


@pytest.mark.parametrize(
    "head",
    [
        "_symmetry_space_group_name_Hall '-P 2ybc'",
        "_space_group_name_Hall -P_2ybc",
        *map(symbol, ["P21/c", "P 1 21/c 1", "P2(1)/c", "P2_1/c", "P 21/C", "P2~1~/c", "P2₁/c"]),
        symbol("P 21/c (No. 14)") + "_space_group_IT_number 14",
    ],
)
def test_symbols_alone(head):
    assert_same(zirconia(head), ZIRCONIA)


def test_a_number_alone_takes_the_setting_that_the_contents_allow():
    assert_same(zirconia("_space_group_IT_number 14"), ZIRCONIA, "P 1 21/c 1 was taken")
    assert_same(SALT.replace(symbol("F m -3 m"), "_symmetry_Int_Tables_number 225"), SALT)


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("F m 3 m", "F m -3 m"),
        ("F 4/m -3 2/m", "F m -3 m"),
        ("Fm3-m", "F m -3 m"),
        ("Fm3\u0304m", "F m -3 m"),
        ("Ia3d", "I a -3 d"),
        ("P 21/n 21/m 21/a", "P n m a"),
        ("P 42/m 21/n 2/m", "P 42/m n m"),
        ("P 63/m 2/m 2/c", "P 63/m m c"),
        ("P -3 2/m 1", "P -3 m 1"),
        ("Cmce", "C m c a"),
        ("F d 3 m Z", "F d -3 m:2"),
        ("F d -3 m S", "F d -3 m:1"),
        ("Fd-3m O2", "F d -3 m:2"),
        ("P 4/n m m (origin choice 2)", "P 4/n m m:2"),
        ("R -3 c H", "R -3 c:H"),
        ("R-3m:r", "R -3 m:R"),
        ("H 3", "R 3:H"),
    ],
)
def test_symbol_forms(written, meant):
    assert [group.name for group in groups_of_symbol(written)] == [meant]


def test_every_tabulated_setting_is_found_by_its_symbol_and_closes_on_its_operators():
    for entry in list(gemmi.spacegroup_table())[:530]:
        wanted = group_of_hall(entry.hall).operators
        assert wanted in [group.operators for group in groups_of_symbol(entry.xhm())], entry.xhm()
        written = Operators.of(parse_operator(each.triplet()) for each in entry.operations())
        assert generated_group(written) == wanted


def test_the_cell_decides_between_rhombohedral_and_hexagonal_axes():
    hexagonal = cif((4.546, 4.546, 11.862, 90, 90, 120), symbol("R -3 m"), ["Bi Bi 0 0 0.2339"])
    cell = (4.7458,) * 3 + (57.233,) * 3
    rhombohedral = cif(cell, symbol("R-3m"), ["Bi Bi 0.2339 0.2339 0.2339"])
    found = [crystal(hexagonal), crystal(rhombohedral)]
    assert [len(each.labels) for each in found] == [6, 2]
    assert [each.details["space_group"] for each in found] == ["R -3 m:H", "R -3 m:R"]


def test_the_cell_decides_the_unique_axis():
    text = cif((5, 6, 7, 90, 90, 105), symbol("P 21"), ["S1 S 0.1 0.2 0.3"])
    assert crystal(text).details["space_group"] == "P 1 1 21"


SPINEL = {
    1: ["Mg Mg 0 0 0", "Al Al 0.625 0.625 0.625", "O O 0.3874 0.3874 0.3874"],
    2: ["Mg Mg 0.125 0.125 0.125", "Al Al 0.5 0.5 0.5", "O O 0.2624 0.2624 0.2624"],
}
# Under the other origin this is Si2O, with bonds of the same length.
CRISTOBALITE = {
    1: ["Si Si 0 0 0", "O O 0.125 0.125 0.125"],
    2: ["Si Si 0.125 0.125 0.125", "O O 0 0 0"],
}


@pytest.mark.parametrize("origin", [1, 2])
def test_origin_by_contacts(origin):
    clean = cif(8.083, symbol("F d -3 m :1"), SPINEL[1])
    assert_same(cif(8.083, symbol("F d 3 m"), SPINEL[origin]), clean, "impossible contacts")
    silicon = cif(5.431, symbol("Fd-3m"), CRISTOBALITE[origin][:1])
    assert len(crystal(silicon).labels) == 8


@pytest.mark.parametrize("origin", [1, 2])
def test_origin_by_formula_multiplicities_or_code(origin):
    rows, head = CRISTOBALITE[origin], symbol("F d -3 m")
    clean = cif(7.16, symbol("F d -3 m :1"), CRISTOBALITE[1])
    assert_same(cif(7.16, head + contents("Si O2"), rows), clean, "by the formula")
    counted = [rows[0] + " 8", rows[1] + " 16"]
    text = cif(7.16, head, counted, COLUMNS + " symmetry_multiplicity")
    assert_same(text, clean, "multiplicities")
    assert_same(cif(7.16, head + f"_space_group.IT_coordinate_system_code {origin}", rows), clean)
    assert "F d -3 m:1 or F d -3 m:2" in refusal(cif(7.16, head, rows)).reason


@pytest.mark.parametrize(
    ("head", "warning"),
    [
        (listed(*P21C[1:]), "completed"),
        (listed(*P21C[:3]) + symbol("P 21/c"), "completed"),
        (listed(*P21C, *P21C), None),
        (listed(*P21C) + symbol("P 1"), "contradict"),
        (listed(*P21C) + symbol("P n m a"), "contradict"),
        (listed(*P21C) + symbol("P 21/n"), "those of P 1 21/c 1"),
        (listed(*P21C) + symbol("P 21/c") + "_space_group_IT_number 1", "contradict"),
        (listed("x,y,z") + symbol("P 21/c") + contents("Zr O2", 4), "by the formula"),
        (listed(P21C[0], "x,-y,-z", *P21C[2:]) + symbol("P 21/c"), "contradict the cell"),
        (symbol("P 21/c") + "_space_group_IT_number 1", "contradicts"),
        (symbol("P 1") + "_space_group_IT_number 14\n" + contents("Zr O2", 4), "21/c 1 was"),
    ],
)
def test_contradictions_that_can_be_settled(head, warning):
    assert_same(zirconia(head), ZIRCONIA, warning)


@pytest.mark.parametrize(
    ("head", "cause"),
    [
        (listed("x,y,z") + symbol("P 21/c"), "contradict the space-group symbol"),
        (listed(*operators_of("P 4")), "contradict the cell"),
        (listed(*operators_of("P 4")) + symbol("P 1"), "contradict the cell"),
        (listed("x,y,z", "x+0.123,y,z"), "form no group"),
        (symbol("P n m a"), "contradicts the cell"),
        (symbol("P 21/q"), "is not known"),
        (symbol("P 21/q") + "_space_group_IT_number 1", "is not known"),
        (symbol("P 21/c (a,b+1/2,c)") + "_space_group_IT_number 14", "is not known"),
        ("_space_group_IT_number 231", "is not known"),
        (contents("Zr O2", 4), "no symmetry"),
        ("_symmetry_cell_setting monoclinic", "no symmetry"),
        ('_space_group_magn.name_BNS "P2_1\'/c"', "no symmetry"),
        (listed(*P21C) + "loop_\n_space_group_symop_operation_xyz\nx,y,z", "conflict"),
        (symbol("P 21/c") + "_cell_modulation_dimension 1", "modulated"),
    ],
)
def test_unresolved_symmetry_is_refused(head, cause):
    assert cause in refusal(zirconia(head)).reason


@pytest.mark.parametrize("head", ["", listed("x,y,z") + symbol("unknown")])
def test_p1_is_never_assumed_silently(head):
    assert_same(zirconia(head), zirconia(symbol("P 1")), "P 1 was assumed")


def test_a_whole_cell_under_a_stale_symbol_stays_as_listed():
    rows = ["Cs Cs 0.02 0.01 0", "Cl Cl 0.5 0.5 0.47"]
    stale = cif(4.12, symbol("P m -3 m") + listed("x,y,z"), rows)
    assert_same(stale, cif(4.12, symbol("P 1"), rows), "impossible contacts")


def test_operators_with_a_shifted_origin_need_no_warning():
    shifted = cif(
        (5, 6, 7, 80, 85, 95), symbol("P -1") + listed("x,y,z", "0.2-x,-y,-z"), ["S S 0.3 0.2 0.3"]
    )
    assert_same(shifted, cif((5, 6, 7, 80, 85, 95), symbol("P -1"), ["S S 0.2 0.2 0.3"]))


@pytest.mark.parametrize(
    "category", ["_space_group_symop_magn_%s.xyz", "_space_group_symop.magn_%s_xyz"]
)
def test_magnetic_operators_and_centring(category):
    head = f"_parent_space_group.name_H-M_alt 'P n m a'\nloop_\n{category % 'operation'}\n"
    head += "".join(f"{operator},-1\n" for operator in operators_of("P m -3 m"))
    head += f"loop_\n{category % 'centering'}\n"
    head += "x,y,z,+1 x,y+1/2,z+1/2,-1 x+1/2,y,z+1/2,-1 x+1/2,y+1/2,z,+1"
    assert_same(SALT.replace(symbol("F m -3 m"), head), SALT)
