"""Cells as people type and paste them."""

import pytest

from app.errors import InvalidRequest
from app.formats.structures.cells import cell_parameters
from app.operations.cells.models import CellOptions


def read(text, centring="P"):
    return cell_parameters(CellOptions(cell=text, centring=centring).vectors()[0])


@pytest.mark.parametrize(
    "text",
    [
        "7.1,5.2,6,90,105.5,90",
        "7,1 5,2 6 90 105,5 90",
        "7,1; 5,2; 6,0; 90; 105,5; 90",
        "7,1, 5,2, 6, 90, 105,5, 90",
        "7.1,5.2,6 90,105.5,90",
        "[7.1, 5.2, 6., 90., 105.5, 90.]",
        "7.1e+00,5.2e+00,6.0e+00,9.0e+01,1.055e+02,9.0e+01",
        "7.1(2)\t5.2 (1)\t6.000(12)\t90\t105.5(3)\t90",
        "7.1±0.2,5.2±0.1,6±1,90,105.5+/-0.3,90",
        "7,1 ± 0,2 5,2 6 90 105,5 90",
        "7.1Å 5.2\u212b 6 A 90° 105.5º 90 deg",
        "7.1 × 5.2 × 6 Å, β = 105.5°",
        "a = 7.1(2), b = 5.2(1) and c = 6 Å, β = 105.5(3)°, V = 213.5(1) Å³, Z = 4.",
        "a=7,1,b=5,2,c=6,beta=105,5",
        "A=7.1 B=5.2 C=6 BETA=105.5",
        "a: 0.71 nm b: 0.52 nm c: 0.6 nm β: 105.5",
        "a = 710 pm, b = 520 pm, c = 600 pm, β = 105.5°",
        "Unit cell dimensions a = 7.1 A alpha = 90 deg. b = 5.2 A beta = 105.5 deg. c = 6 A",
        "a, b, c (Å) 7.1, 5.2, 6 α, β, γ (°) 90, 105.5, 90",
        "a/Å 7.1 b/Å 5.2 c/Å 6 α/° 90 β/° 105.5 γ/° 90 Volume/Å3 213.5",
        "_cell_length_a 7.1\n_cell_length_b 5.2\n_cell_length_c 6\n_cell_angle_beta 105.5",
    ],
)
def test_one_cell_in_many_spellings(text):
    assert read(text) == pytest.approx((7.1, 5.2, 6, 90, 105.5, 90))


@pytest.mark.parametrize(
    ("text", "centring", "cell"),
    [
        ("5,64 5,64 5,64", "f", (5.64, 5.64, 5.64, 90, 90, 90)),
        ("a=5.64", "P", (5.64, 5.64, 5.64, 90, 90, 90)),
        ("5,6,7,80,85,95", "P", (5, 6, 7, 80, 85, 95)),
        ("a = b = 4.9, c = 5.4, α = β = 90, γ = 120", "P", (4.9, 4.9, 5.4, 90, 90, 120)),
        ("a=3.8 c=9.5", "i", (3.8, 3.8, 9.5, 90, 90, 90)),
        ("a=4.8 c=13", "R", (4.8, 4.8, 13, 90, 90, 120)),
        ("a=5.1 α=55.3", "R", (5.1, 5.1, 5.1, 55.3, 55.3, 55.3)),
    ],
)
def test_what_a_paper_leaves_out(text, centring, cell):
    assert read(text, centring) == pytest.approx(cell)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("a = b = 5.5202 and c = 7.8067 Å", "tetragonal or hexagonal"),
        ("5,64,5,64,5,64,90,90,90", "5; 64; 5; 64"),
        ("a=5 6 7 8", "without names"),
        ("a=5 b=6", "no value for c"),
        ("a=5 c=7 β=100", "no value for b"),
        ("a=5 b=6 c=7 β=", "no value for beta"),
        ("°", "no value for a"),
        ("a=5 a=6 c=7", "a twice"),
        ("a=5 Å b=0.6 nm c=7 Å", "several units"),
        ("5 6 7 bohr", "'bohr'"),
        ("5.1.2 6 7", "no number"),
        ("-5 6 7", "degenerate"),
    ],
)
def test_a_doubt_is_named(text, said):
    with pytest.raises(InvalidRequest, match=said):
        read(text)
