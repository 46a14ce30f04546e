import csv
import io

import gemmi
import numpy as np
import pytest

from app.formats.writer import write_cif
from support.structure_files import example, molecular_cif, random_cif, seeded_crystal
from tests.api.requests import post_import, problem, result_of


def test_entries_are_filtered_by_warnings_space_group_and_system(http, collection):
    files = {f"{name}.cif": example(name) for name in ("rutile", "rock-salt", "strontium-titanate")}
    files["doubtful.cif"] = random_cif(1) + b"_chemical_formula_sum 'Na Cl'\n"
    result_of(post_import(http, collection, files))
    url = f"/v1/collections/{collection}/structures"

    def ids(**options):
        return [each["id"] for each in http.get(url, params=options).json()["structures"]]

    assert ids(warnings=True) == ["doubtful"]
    assert ids(warnings=False) == ["rock-salt", "rutile", "strontium-titanate"]
    assert ids(space_group="P4_2/mnm") == ids(space_group=136) == ["rutile"]
    assert ids(space_group="Fm3m") == ["rock-salt"]
    assert ids(system="Ti,O,S") == ["rutile"]
    assert ids(system=["Ti", "O", "Sr"], elements="Sr") == ["strontium-titanate"]
    for bad in ({"space_group": "231"}, {"space_group": "Q"}, {"system": "Ti|O"}):
        problem(http.get(url, params=bad), 422, "invalid-request")


def test_an_imports_failures_are_filtered_and_downloaded(http, collection):
    files = {"a/x.cif": random_cif(1), "b/x.cif": random_cif(2), "=bad.cif": b"data_x\n"}
    url = post_import(http, collection, files).headers["Location"] + "/failures"
    page = http.get(url, params={"cause": "id"}).json()
    assert (page["total"], page["causes"]) == (1, {"id": 1, "unreadable": 1})
    table = http.get(url, params={"cause": "unreadable", "format": "csv"}).text
    (row,) = csv.DictReader(io.StringIO(table))
    assert row["file"].endswith("=bad.cif") and not row["file"].startswith("=")

    useless = post_import(http, collection, {f"{n}.cif": b"data_x\n" for n in range(103)})
    page = http.get(useless.headers["Location"] + "/failures").json()
    assert page["total"] + page["unlisted"] == 103


def test_a_density_map_plots_a_property_against_density(http, collection):
    crystal = seeded_crystal(1)
    files = {
        "salt.cif": example("rock-salt"),
        "molecular.cif": molecular_cif(minor=True),
        "vacant.cif": write_cif("vacant", crystal, ["Fe"] * 6, [1] * 5 + [0.6]).encode(),
        "unvalued.cif": random_cif(2),
    }
    result_of(post_import(http, collection, files))
    table = "id,energy,kind\nsalt,1e-12,a\nmolecular,2e-12,b\nvacant,4e-12,c\n"
    result_of(http.post(f"/v1/collections/{collection}/properties", content=table))

    def mapped(content=None, **options):
        options |= {"collections": collection, "kind": "density", "x": "density"}
        return http.post("/v1/maps", params=options, content=content)

    def density(formula, volume):
        return sum(gemmi.Element(e).weight * n for e, n in formula.items()) * 1.66054 / volume

    edge = http.get(f"/v1/collections/{collection}/structures/salt").json()["cell"]["a"]
    expected = [
        density({"Na": 4, "Cl": 4}, edge**3),
        density({"C": 2, "H": 4, "O": 2}, 6.1 * 6.9 * 7.6),
        density({"Fe": 5.6}, abs(np.linalg.det(crystal.cell))),
    ]
    found = result_of(mapped(y="energy", marks=["salt", "molecular", "vacant"]))
    assert [mark["x"] for mark in found["marks"]] == pytest.approx(expected, rel=1e-4)
    assert [mark["y"] for mark in found["marks"]] == [1e-12, 2e-12, 4e-12]
    assert (found["missing"], found["outside"], len(set(found["bins"]["y"]))) == (1, 0, 3)
    for options in ({"content": files["molecular.cif"]}, {"marks": "molecular"}):
        (mark,) = result_of(mapped(points="molecules", **options))["marks"]
        assert mark["x"] == pytest.approx(expected[1], rel=1e-4)
    assert "energy" in problem(mapped(y="kind"), 422, "invalid-request")
    problem(mapped(files["salt.cif"], y="property:energy"), 422, "invalid-request")
    problem(mapped(y="energy", marks="unvalued"), 404, "not-found")
    problem(mapped(y="energy", ids="unvalued"), 409, "nothing-to-search")
