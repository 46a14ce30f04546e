import numpy as np
import pytest

from app.geometry.invariants.pdd import compute_pdd
from app.geometry.pointset import PointSet
from support.structure_files import (
    as_cif,
    example,
    random_cif,
    random_files,
    seeded_crystal,
    write_files,
)
from tests.api.requests import post_import, problem, put, result_of

CRYSTALS = {f"r{seed}": seeded_crystal(seed, 3) for seed in range(40)}
CRYSTALS["gas"] = PointSet(np.zeros((1, 3)), 60 * np.eye(3))


@pytest.fixture(scope="module")
def mapped(served):
    http = served.http
    http.put("/v1/collections/mapped")
    files = {f"{id}.cif": as_cif(c, "Ge" if "1" in id else "Si") for id, c in CRYSTALS.items()}
    result_of(post_import(http, "mapped", files))
    yield lambda content=None, **options: http.post(
        "/v1/maps", params={"collections": "mapped", **options}, content=content
    )
    http.delete("/v1/collections/mapped")


def place_of(crystal, j):
    """PPC and ADA_j, by their definitions."""
    ppc = np.cbrt(abs(np.linalg.det(crystal.cell)) / len(crystal.points) / (4 / 3 * np.pi))
    pdd = compute_pdd(crystal, j)
    return ppc, np.average(pdd.rows[:, -1], weights=pdd.counts) - ppc * np.cbrt(j)


def test_a_density_map_counts_as_numpy_does_and_leaves_an_outlier_out(mapped):
    found = result_of(mapped(kind="density", y="ada_2", bins=5))
    places = {id: place_of(crystal, 2) for id, crystal in CRYSTALS.items()}
    ranges = [(found[axis]["min"], found[axis]["max"]) for axis in "xy"]
    expected, *edges = np.histogram2d(*np.transpose(list(places.values())), 5, ranges)
    bins, counts = found["bins"], np.zeros((5, 5))
    counts[bins["x"], bins["y"]] = bins["count"]
    assert counts.tolist() == expected.tolist()
    assert (found["size"], found["outside"]) == (41, 1)
    assert found["x"]["max"] < 5 < found["x"]["greatest"]
    for id, *numbers in zip(bins["id"], bins["x"], bins["y"], strict=True):
        assert [np.digitize(v, e) - 1 for v, e in zip(places[id], edges, strict=True)] == numbers


def test_a_small_density_map_lists_the_entries_in_its_bins(mapped):
    nodes = result_of(mapped(kind="density", y="ada_2"))["nodes"]
    assert nodes["id"] == sorted(set(CRYSTALS) - {"gas"})
    places = np.array([place_of(CRYSTALS[id], 2) for id in nodes["id"]])
    assert np.transpose([nodes["x"], nodes["y"]]) == pytest.approx(places, abs=1e-5)
    assert {each["name"]: each["values"] for each in nodes["values"]}["ada_2"] == nodes["y"]
    assert result_of(mapped(kind="density", x_min=0, x_max=0.1))["nodes"] is None


def test_entries_and_uploads_are_marked_in_the_same_place(mapped):
    found = result_of(mapped(as_cif(CRYSTALS["gas"]), kind="density", marks=["gas", "mapped/r2"]))
    stored, other, uploaded = found["marks"]
    assert (stored["collection"], uploaded["collection"]) == ("mapped", None)
    assert (stored["x"], stored["y"]) == (uploaded["x"], uploaded["y"])
    assert (other["x"], other["y"]) == pytest.approx(place_of(CRYSTALS["r2"], 1), abs=1e-5)
    assert stored["inside"]
    zoomed = result_of(mapped(kind="density", marks="gas", x_min=0, x_max=0.1))
    assert (zoomed["outside"], zoomed["marks"][0]["inside"]) == (41, False)


def test_a_selection_narrows_every_kind(mapped):
    chosen = {"ids": ["r1", "mapped/r10", "r2"], "elements": "Ge"}
    assert result_of(mapped(**chosen))["nodes"]["id"] == ["r1", "r10"]
    assert result_of(mapped(kind="density", formula="Ge2"))["size"] == 13
    alone = result_of(mapped(ids="r3"))
    assert (alone["nodes"]["x"], alone["edges"]["source"]) == ([0], [])
    assert result_of(mapped(kind="dendrogram", ids="r3"))["order"] == [0]
    assert result_of(mapped(kind="density", ids="r3"))["bins"]["id"] == ["r3"]


@pytest.mark.parametrize(
    ("options", "status", "slug", "words"),
    [
        ({"ids": "nobody"}, 404, "not-found", "'nobody'"),
        ({"kind": "density", "marks": "elsewhere/r1"}, 404, "not-found", "'elsewhere/r1'"),
        ({"elements": "U"}, 409, "nothing-to-search", "Widen"),
        ({"bins": 3}, 422, "invalid-request", "kind=density only"),
        ({"kind": "density", "x": "volume"}, 422, "invalid-request", "must be ppc"),
        ({"kind": "density", "x": "ada_101"}, 422, "invalid-request", "stores 100"),
        ({"kind": "density", "y_min": 2, "y_max": 1}, 422, "invalid-request", "y_min"),
        ({"content": b"data_x"}, 422, "invalid-request", "Only kind=density"),
        ({"kind": "density", "content": b"junk"}, 422, "unreadable-structure", "not a CIF"),
    ],
)
def test_a_bad_request_says_what_to_fix(mapped, options, status, slug, words):
    assert words in problem(mapped(**options), status, slug)


def test_properties_are_loaded_shown_mapped_and_deleted(http, collection):
    route = f"/v1/collections/{collection}"
    post_import(http, collection, random_files(3))
    sheet = "id;E (kJ/mol);kind\r\nr0.cif;1,5;<b>\r\nr2;-2;\r\nr9;3;x\r\n".encode("utf-16")
    loaded = result_of(http.post(f"{route}/properties", content=sheet))
    assert (loaded["entries"], loaded["unknown_ids"]["listed"][0]["line"]) == (2, 4)
    assert put(http, collection, "r0", random_cif(7)).json()["outcome"] == "replaced"
    shown = http.get(f"{route}/structures/r0").json()["properties"]
    assert shown == {"E (kJ/mol)": 1.5, "kind": "<b>"}
    values = result_of(http.post("/v1/maps", params={"collections": collection}))["nodes"]["values"]
    own = {each["name"]: each["values"] for each in values if each["source"] == "property"}
    assert own == {"E (kJ/mol)": [1.5, None, -2], "kind": ["<b>", None, None]}
    assert http.delete(f"{route}/properties/E (kJ%2Fmol)").status_code == 204
    problem(http.delete(f"{route}/properties/E (kJ%2Fmol)"), 404, "not-found")
    listed = [{"name": "kind", "type": "text", "count": 1, "min": None, "max": None}]
    assert http.get(f"{route}/properties").json() == {"properties": listed}


def test_commands_give_the_same_here_and_over_url(served, collection, tmp_path, monkeypatch):
    from app.cli.local import Local
    from app.cli.remote import Remote

    post_import(served.http, collection, random_files(3))
    write_files(tmp_path, {"p.csv": b"id,e\nr1,2.5\nr7,1\n", "x.cif": example("rutile")})
    command = ("properties", collection, tmp_path / "p.csv")
    assert "unknown id line 3, r7" in served.run(*command).stdout
    assert served.json(*command, "--url", served.url)["properties"][0]["max"] == 2.5
    for name, value in served.environment(data_dir=tmp_path / "host").items():
        monkeypatch.setenv(name, value)
    if not served.is_cluster:
        monkeypatch.setenv("XTALIKE_DATA_DIR", str(served.settings["data_dir"]))
    for kind, paths in (("tree", []), ("density", [tmp_path / "x.cif"])):
        options = {"kind": kind, "collections": [collection]}
        assert Local().map(options, paths) == Remote(served.url).map(options, paths)
