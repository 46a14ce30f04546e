"""Every way in which an OPTIMADE entry can give its sites."""

import json

import pytest

from tests.formats.samples import RUTILE, assert_same, crystal, operators_of, read, refusal
from tests.formats.simulation.test_poscar import FRACTIONS, TURNED

CARTESIAN, FRACTIONAL = "cartesian_site_positions", "fractional_site_positions"
NAMES = ["Ti"] * 2 + ["O"] * 4
OPERATORS = {"space_group_symmetry_operations_xyz": operators_of("P 42/m n m")}


def entry(keys=(CARTESIAN,), rows=range(6), span=None, **more):
    fractions = FRACTIONS[list(rows)]
    positions = {CARTESIAN: (fractions @ TURNED).tolist(), FRACTIONAL: fractions.tolist()}
    attributes = {
        "lattice_vectors": TURNED.tolist(),
        "dimension_types": [1, 1, 1],
        "species_at_sites": [NAMES[row] for row in rows],
        "site_coordinate_span": span,
        **{key: positions[key] for key in keys},
    }
    return {"id": "r", "type": "structures", "attributes": attributes | more}


@pytest.mark.parametrize("keys", [[CARTESIAN], [FRACTIONAL], [CARTESIAN, FRACTIONAL]])
@pytest.mark.parametrize(
    ("span", "rows"),
    [
        *((span, range(6)) for span in (None, "unit_cell", "molecular_unit_cell")),
        *((f"{kind}fundamental_domain", [0, 2]) for kind in ("", "molecular_")),
        *((f"{kind}asymmetric_unit", [0, 2]) for kind in ("", "molecular_")),
    ],
)
def test_spans_and_coordinates(keys, span, rows):
    assert_same(json.dumps(entry(keys, rows, span, **OPERATORS)), RUTILE)


@pytest.mark.parametrize(
    "stated",
    [
        {"space_group_symbol_hall": "-P 4n 2n"},
        {"space_group_symbol_hermann_mauguin": "P 42/m n m"},
        {"space_group_symbol_hermann_mauguin_extended": "P 42/m 21/n 2/m"},
        {"space_group_it_number": 136},
    ],
)
def test_a_name_stands_in_for_the_operators(stated):
    assert_same(json.dumps(entry(rows=[0, 2], span="asymmetric_unit", **stated)), RUTILE)


def test_doubts_are_said():
    bare = crystal(json.dumps(entry(rows=[0, 2], span="fundamental_domain")))
    assert "P 1 was assumed" in bare.warnings[0]
    assert_same(json.dumps(entry(**{FRACTIONAL: (FRACTIONS / 2).tolist()})), RUTILE, "disagree")


@pytest.mark.parametrize("span", ["molecular_entities", "other"])
def test_a_span_that_fills_no_cell(span):
    assert f"span {span}" in refusal(json.dumps(entry(span=span, **OPERATORS))).reason


@pytest.mark.parametrize("key", [CARTESIAN, "lattice_vectors", "species_at_sites", "assemblies"])
def test_values_behind_a_link(key):
    linked = entry(**{key: None}) | {"meta": {"partial_data_links": {key: [{"link": "x"}]}}}
    assert f"{key} behind a partial-data link" in refusal(json.dumps({"data": [linked]})).reason


def test_a_link_to_what_is_not_needed():
    assert_same(json.dumps(entry() | {"meta": {"partial_data_links": {"_x_bands": []}}}), RUTILE)


@pytest.mark.parametrize(
    ("around", "warning"),
    [
        ({"meta": {"more_data_available": True}}, "more pages"),
        ({"links": {"first": {"href": "a"}, "next": {"href": "b"}}}, "more pages"),
        ({"links": {"next": "b"}}, "more pages"),
        ({"meta": {"more_data_available": False}, "links": {"next": None}}, None),
    ],
)
def test_one_page_of_several(around, warning):
    assert_same(json.dumps({"data": [entry()]} | around, indent=1), RUTILE, warning)


def test_each_entry_stands_alone():
    entries = [entry([FRACTIONAL], [0, 2], "asymmetric_unit", **OPERATORS), entry([FRACTIONAL])]
    for text in (json.dumps({"data": entries}), "\n".join(map(json.dumps, entries))):
        first, second = read(text)
        assert_same(first.source, RUTILE)
        assert_same(second.source, RUTILE)
