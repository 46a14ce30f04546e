import json
import sys

import numpy as np
import pytest
from pymatgen.core import Lattice, Molecule, Structure
from pymatgen.core.surface import SlabGenerator
from pymatgen.entries.computed_entries import ComputedStructureEntry

from app.formats.json.writing import compact
from tests.formats.samples import RUTILE, assert_same, crystal, read, refusal
from tests.formats.simulation.test_poscar import FRACTIONS, TURNED

NAMES = ["Ti"] * 2 + ["O"] * 4
STRUCTURE = Structure(TURNED, NAMES, FRACTIONS)
SAVED = json.loads(STRUCTURE.to_json())
ATTRIBUTES = {
    "lattice_vectors": TURNED.tolist(),
    "dimension_types": [1, 1, 1],
    "cartesian_site_positions": (FRACTIONS @ TURNED).tolist(),
    "species_at_sites": ["metal"] * 2 + ["O"] * 4,
    "species": [
        {"name": "metal", "chemical_symbols": ["Ti"], "concentration": [1.0]},
        {"name": "O", "chemical_symbols": ["O"], "concentration": [1.0]},
    ],
}
KITE = {"points": [[0, 0], [1, 1], [1, -1], [4, 0]]}


def optimade(name="a/1", **changes):
    return {"id": name, "type": "structures", "attributes": ATTRIBUTES | changes}


def species(name, **shares):
    return {"name": name, "chemical_symbols": [*shares], "concentration": [*shares.values()]}


def parsed(value):
    return crystal(json.dumps(value))


@pytest.mark.parametrize(
    "value",
    [
        SAVED,
        STRUCTURE.as_dict(verbosity=0),
        [SAVED],
        {"output": {"structure": SAVED, "energy": float("nan")}},
        SAVED | {"lattice": {k: v for k, v in SAVED["lattice"].items() if k != "matrix"}},
        optimade(),
        {"data": optimade(), "meta": {}},
        ATTRIBUTES,
        {"cif": RUTILE},
    ],
)
def test_forms_of_rutile(value):
    assert assert_same(json.dumps(value, indent=1), RUTILE).name == "sample"


ENTRIES = [json.loads(ComputedStructureEntry(STRUCTURE, -1, entry_id=n).to_json()) for n in "ab"]


@pytest.mark.parametrize(
    ("text", "names"),
    [
        (json.dumps([SAVED, SAVED]), ["sample-1", "sample-2"]),
        (json.dumps({"a": SAVED, "b": {"structure": SAVED}}), ["a", "b"]),
        (json.dumps({"entries": ENTRIES}), ["a", "b"]),
        ("\n".join(map(json.dumps, ENTRIES)), ["a", "b"]),
        (json.dumps({"id": 7, "structure": SAVED, "initial": SAVED}), ["7", "7-initial"]),
        (json.dumps({"data": [optimade("a"), optimade("b")]}), ["a", "b"]),
    ],
)
def test_many_structures_are_named_and_stand_alone(text, names):
    found = read(text)
    assert [each.name for each in found] == names
    for each in found:
        assert assert_same(each.source, RUTILE).details == each.details


def test_a_bad_line_or_entry_spares_the_others():
    good = json.dumps(SAVED)
    first, cut, null, last = read("\n".join([good, good[:99], '{"structure": null}', good]))
    assert first.formula == last.formula == "TiO2"
    assert "line 2" in cut.reason
    assert "no list of sites" in null.reason


def test_what_a_file_names_is_never_imported():
    assert_same(json.dumps(SAVED | {"@module": "tabnanny", "@class": "NannyNag"}), RUTILE)
    assert "tabnanny" not in sys.modules


def test_code_fences():
    assert_same(f"```json\n{json.dumps(SAVED)}\n```\n", RUTILE, "fences")


def test_a_slab_is_one_structure():
    slab = SlabGenerator(STRUCTURE, (1, 1, 0), 6, 8).get_slab()
    np.testing.assert_allclose(
        crystal(slab.to_json()).point_set.points, slab.cart_coords, atol=1e-9
    )


def test_disorder_agrees_with_pymatgen():
    held = [{"Fe2+": 0.5, "Ni2+": 0.25}, "O2-"]
    found = crystal(Structure(Lattice.cubic(3), held, [[0] * 3, [0.5] * 3]).to_json())
    assert (found.formula, found.occupancies) == ("Fe0.5Ni0.25O", (0.75, 1))
    assert found.details["disordered"]


def test_open_directions():
    layer = Structure(Lattice(TURNED, pbc=(True, False, True)), NAMES, FRACTIONS)
    vectors = [TURNED[0].tolist(), [None] * 3, TURNED[2].tolist()]
    entry = optimade(dimension_types=[1, 0, 1], lattice_vectors=vectors)
    for found in (crystal(layer.to_json()), parsed(entry)):
        np.testing.assert_allclose(found.point_set.cell, TURNED[[0, 2]])
        np.testing.assert_allclose(found.point_set.points, layer.cart_coords, atol=1e-12)
    entry = optimade(dimension_types=[0, 0, 0], lattice_vectors=None)
    for found in (crystal(Molecule(NAMES, layer.cart_coords).to_json()), parsed(entry)):
        assert (found.point_set.periodicity, found.details["cell"]) == (0, None)


def test_vacancies_and_assemblies_say_the_same():
    mixed = optimade(
        cartesian_site_positions=[[0, 0, 0]],
        species_at_sites=["m"],
        species=[species("m", Si=0.3, Ge=0.5, vacancy=0.2)],
    )
    assembled = optimade(
        cartesian_site_positions=[[0, 0, 0], [0, 0, 0], [1, 1, 1]],
        species_at_sites=["Si", "Ge", "v"],
        species=[species("Si", Si=1), species("Ge", Ge=1), species("v", vacancy=1)],
        assemblies=[{"sites_in_groups": [[0], [1], [2]], "group_probabilities": [0.3, 0.5, 0.2]}],
    )
    for found in map(parsed, (mixed, assembled)):
        assert (found.formula, found.elements, found.warnings) == ("Ge0.5Si0.3", ("Ge",), ())


def test_details_of_a_response():
    entry = optimade(space_group_symbol_hermann_mauguin="P 42/m n m")
    entry["relationships"] = {"references": {"data": [{"type": "references", "id": "r"}]}}
    paper = {"id": "r", "type": "references", "attributes": {"doi": "10.1000/r"}}
    found, _ = read(json.dumps({"data": [entry, optimade("b")], "included": [paper]}))
    details = [found.details[key] for key in ("space_group", "doi", "database_code")]
    assert details == ["P 42/m n m", "10.1000/r", "a/1"]
    assert crystal(found.source).details == found.details


@pytest.mark.parametrize(
    "document",
    [
        KITE,
        {"points": [[0], [0.001], [2.5], [12]], "cell": [[8]]},
        {"points": [[0, 1], [2, -1]], "cell": [[4, 0]]},
        {"points": [[0, 0, 0], [0.001, 0, 0]], "cell": (5 * np.eye(3)).tolist()},
        {"points": [[0.1] * 5], "cell": np.eye(5)[:4].tolist()},
    ],
)
def test_points_are_taken_exactly(document):
    found = parsed(document)
    assert found.point_set.points.tolist() == document["points"]
    assert found.point_set.cell.tolist() == document.get("cell", [])
    assert found.point_set.cell.shape[1] == found.point_set.dimension
    assert (found.details["cell"] is not None) == (found.point_set.cell.shape == (3, 3))
    assert found.warnings == ()


def test_labels_of_points():
    found = parsed(KITE | {"labels": ["Na", "tip", 3, "Cl"]})
    assert found.labels == ("Na", "tip", "3", "Cl")
    assert found.elements == ("Na", "X", "X", "Cl")


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ({"points": [0, 1, 2]}, "list of coordinates"),
        ({"points": [[0, 0], [1]]}, "Row 2 of points"),
        ({"points": [[float("nan")]]}, "not a finite number"),
        ({"points": [[True]]}, "not a finite number"),
        (KITE | {"lattice": [[5, 0]]}, "no key lattice"),
        (KITE | {"cell": [[1, 1], [2, 2]]}, "degenerate"),
        (KITE | {"cell": [[1, 0], [0, 1], [1, 3]]}, "degenerate"),
        (KITE | {"labels": ["C"]}, "1 labels for 4 points"),
        (SAVED | {"lattice": None}, "needs a lattice"),
        (SAVED | {"sites": []}, "not empty"),
        (optimade(nsites=7), "nsites is 7"),
        (optimade(species=[]), "metal is at a site"),
        (optimade(cartesian_site_positions=None), "response_fields"),
        (optimade(site_coordinate_span="asymmetric_unit"), "whole cell"),
        (optimade(nperiodic_dimensions=2), "contradicts"),
        ({"errors": []}, "holds no structure"),
    ],
)
def test_refusals(value, cause):
    assert cause in refusal(json.dumps(value)).reason


def test_a_repeated_key_is_not_settled_by_order():
    assert "given twice" in refusal('{"points": [[0]], "cell": [[1]], "cell": [[2]]}').reason


def test_a_record_is_stored_as_the_standard_library_would_write_it():
    rng = np.random.default_rng(0)
    numbers = (rng.normal(size=3000) * 10.0 ** rng.integers(-25, 25, 3000)).tolist()
    numbers += [0.0, -0.0, 1e-5, 1e-4, 10.00001, 1e16, 5e-324, 2**70, float("nan"), float("inf")]
    texts = ["size10,", "1e-5]", "0.00001}", "null", "é", "\x7f", "\x1f\n", "\ud800", None]
    for value in (*numbers, *texts):
        record = {"a": value, "b": [value, 1e-7, value], "c": value}
        for each in (record, {"a": value}):
            assert compact(each) == json.dumps(each, separators=(",", ":"))
