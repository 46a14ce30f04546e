"""The search by cell, against a search through every small change of basis."""

import itertools
import json

import gemmi
import numpy as np
import pytest

import xtalike
from app.formats.files import File
from app.formats.structures.cells import cell_parameters, cell_vectors
from app.operations.cells.find import find_cells
from app.operations.cells.models import CellOptions
from app.operations.imports.local import import_files
from support.materials import cif, in_p1, quartz, rutile, salt
from tests.api.requests import checked, post_import, problem, result_of

# Each lies on an edge of Niggli reduction, where the least change gives quite another cell.
EDGES = [
    (4, 4, 4, 60, 60, 60),
    (4, 4, 4, 109.4712, 109.4712, 109.4712),
    (4, 4, 4, 90, 90, 90),
    (4, 4, 6, 90, 90, 120),
    (4, 5, 5, 80, 66.42, 66.42),
    (3, 3, 12, 82.82, 82.82, 60),
]


def small_bases():
    rows = np.array(list(itertools.product((-1, 0, 1), repeat=9))).reshape(-1, 3, 3)
    return rows[np.abs(np.linalg.det(rows)).round() == 1]


def niggli(cell):
    vector = gemmi.GruberVector(gemmi.UnitCell(*cell_parameters(cell)), None)
    vector.niggli_reduce()
    return cell_vectors(*vector.get_cell().parameters)


def least_strain(a, b, bases):
    stretches = np.linalg.svd(np.linalg.inv(niggli(a)) @ bases @ niggli(b), compute_uv=False)
    return np.abs(np.log(stretches)).max(axis=1).min()


def text(cell):
    return ",".join(map(str, cell_parameters(cell)))


def test_it_finds_what_brute_force_finds(service):
    rng, bases = np.random.default_rng(1), small_bases()

    def near(edge, size):
        setting = bases[rng.integers(len(bases))] @ bases[rng.integers(len(bases))]
        return setting @ cell_vectors(*edge) @ (np.eye(3) + rng.normal(0, size, (3, 3)))

    cells = {f"{n}-{m}": near(edge, m / 700) for n, edge in enumerate(EDGES) for m in range(14)}
    files = [File(f"{id}.cif", in_p1(np.zeros((1, 3)), cell, ["Cu"])) for id, cell in cells.items()]
    assert import_files(service, "c", files).failed == 0
    counts = []
    for n, edge in enumerate(EDGES):
        cell = near(edge, 0.003)
        strains = {id: least_strain(cell, c, bases) for id, c in cells.items() if id[0] == str(n)}
        found = find_cells(service, None, CellOptions(cell=text(cell))).entries
        within = sorted((strain, id) for id, strain in strains.items() if strain <= 0.02)
        assert [entry.id for entry in found] == [id for _, id in within]
        assert [entry.strain for entry in found] == pytest.approx([s for s, _ in within], abs=2e-5)
        for entry in found:
            on_these_axes = list(entry.cell.model_dump().values())
            assert on_these_axes[:3] == pytest.approx(cell_parameters(cell)[:3], rel=0.021)
        counts.append(len(found))
    assert 0 < min(counts) <= max(counts) < 14


@pytest.mark.parametrize(
    ("centring", "group", "cell"),
    [
        ("A", "A m m m", (4, 5, 6, 90, 90, 90)),
        ("B", "B m m m", (4, 5, 6, 90, 90, 90)),
        ("C", "C 1 2/m 1", (7, 5, 6, 90, 105, 90)),
        ("I", "I m m m", (4, 5, 6, 90, 90, 90)),
        ("F", "F m m m", (5, 6, 7, 90, 90, 90)),
        ("R", "R -3 m :H", (4, 4, 14, 90, 90, 120)),
        ("R", "R -3 m :R", (5, 5, 5, 50, 50, 50)),
    ],
)
def test_each_centring(service, centring, group, cell):
    import_files(service, "c", [File("x.cif", cif(group, cell, "Cu 0 0 0"))])
    given = " ".join(map(str, cell))
    (entry,) = find_cells(service, None, CellOptions(cell=given, centring=centring)).entries
    assert (entry.strain, tuple(entry.cell.model_dump().values())) == (0, pytest.approx(cell))
    is_primitive = group.endswith(":R")
    assert find_cells(service, None, CellOptions(cell=given)).total == is_primitive


def test_over_http_with_filters_and_in_the_command_and_client(served, collection):
    files = {"NaCl.cif": salt(), "AgCl.cif": salt("Ag", a=5.55), "quartz.cif": quartz()}
    result_of(post_import(served.http, collection, files))
    query = {"cell": "5.64(1),5.64,5.64,90,90,90", "centring": "F", "collections": collection}

    def found(**options):
        return [
            e["id"] for e in served.http.get("/v1/cells", params=query | options).json()["entries"]
        ]

    assert found() == ["NaCl", "AgCl"]
    assert found(cell="5,64 5,64 5,64", centring="f") == found(cell="a=5.64 Å") == found()
    assert found(tolerance=0.01) == found(limit=1) == found(formula="Na2Cl2") == ["NaCl"]
    assert found(elements="Ag") == found(system="Ag,Cl") == ["AgCl"]
    assert found(origin="measured") == found(centring="P") == []
    for wrong, said in [
        ({"cell": "5,5,5,90"}, "six numbers"),
        ({"cell": "5,5,nan,90,90,90"}, "six numbers"),
        ({"cell": "5,5,5,120,120,120"}, "no volume"),
        ({"cell": "1,1,900,90,90,90"}, "times as long"),
        ({"cell": "5,6,7,90,100,90", "centring": "R"}, "hexagonal"),
    ]:
        assert said in problem(
            served.http.get("/v1/cells", params=query | wrong), 422, "invalid-request"
        )
    cell = [5.405, 4.916, 4.916, 60, 90, 90]
    for where in ([], ["--url", served.url]):
        said = served.run("cells", *map(str, cell), "-c", collection, "--json", *where).stdout
        assert [entry["id"] for entry in json.loads(said)["entries"]] == ["quartz"]
        typed = "a", "=", "5,64(1)", "Å", "--centring", "f"
        said = json.loads(served.run("cells", *typed, "-c", collection, "--json", *where).stdout)
        assert (said["cell"]["c"], said["entries"][0]["id"]) == (5.64, "NaCl")
    with xtalike.connect(served.url) as client:
        assert client.cells(cell, collections=[collection])["total"] == 1


def test_a_new_structure_lists_entries_with_its_cell_and_similar_elements(http, collection):
    other = cif("P 42/m n m", [4.6, 4.6, 2.96], "Mg 0 0 0", "F .3 .3 0")
    result_of(post_import(http, collection, {"rutile.cif": rutile(), "sellaite.cif": other}))
    model = cif("P 1", [2.96, 4.6, 4.6], "Ti 0 0 0", "O .5 .3 0", "O .1 .6 .5", "O .6 .1 .6")
    found = checked(http, model, collections=collection)
    assert found["material"] == "new"
    assert [(e["id"], e["cell"]["a"]) for e in found["same_cell"]] == [("rutile", 2.959)]
    assert checked(http, rutile(), collections=collection)["same_cell"] == []


UNTILTED = cif(
    "P b n m", [5.5202, 5.5202, 7.8067], "Sr 0 0 .25", "Ti 0 .5 0", "O 0 .5 .25", "O .75 .25 0"
)
"""Its sites repeat in a cubic cell of a quarter the volume."""


@pytest.mark.parametrize(
    ("data", "published", "centring", "of_sites"),
    [
        (UNTILTED, "5.5202 5.5202 7.8067 90 90 90", "P", "a=3.9034"),
        (cif("F m -3 m", [6], "Cu 0 0 0", "Cu .5 .5 .5"), "a=6", "F", "a=3"),
        (
            cif("R -3 m :H", [4, 4, 20, 90, 90, 120], "Cu 0 0 0", "Cu 0 0 .5"),
            "a=4 c=20",
            "R",
            "a=4.0552 α=59.10",
        ),
        (cif("P m m m", [6, 4, 5], "O 0 0 0", "O .5 0 0", "H .16 0 0"), "6 4 5", "P", "3 4 5"),
        (in_p1([[0, 0, 0], [3, 0, 0]], np.diag([6.0, 3, 3]), ["Cu"] * 2), "6 3 3", "P", "a=3"),
    ],
)
def test_an_entry_has_its_published_cell_and_that_of_its_sites(
    service, data, published, centring, of_sites
):
    import_files(service, "c", [File("a.cif", quartz()), File("x.cif", data)])
    for options in ({"cell": published, "centring": centring}, {"cell": of_sites}):
        found = find_cells(service, None, CellOptions(**options, tolerance=0.1))
        assert ([entry.id for entry in found.entries], found.total) == (["x"], 1)
        assert found.entries[0].cell.model_dump() == pytest.approx(found.cell.model_dump(), 2e-4)
        assert find_cells(service, None, CellOptions(**options, elements=["Si"])).total == 0


def test_a_check_compares_published_cells_too(http, collection):
    other = cif("P 1", [5.52, 5.52, 7.8], "Sr 0 0 0", "Ti .5 .3 .2", "O .1 .6 .5", "O .6 .1 .6")
    for entry, upload in ((UNTILTED, other), (other, UNTILTED)):
        result_of(post_import(http, collection, {"x.cif": entry}, replace=True))
        (found,) = checked(http, upload, collections=collection)["same_cell"]
        assert found["cell"]["c"] == pytest.approx(7.8, abs=0.01)
