import numpy as np
import pytest
from scipy.spatial.distance import pdist

from app.formats.files import File
from app.formats.limits import ReadLimits
from app.formats.read import read_file
from support.structure_files import example, molecular_cif, random_cif
from tests.api.requests import problem, put, result_of


def atoms_of(http, data, **options):
    return result_of(http.post("/v1/atoms", content=data, params=options))["structures"]


@pytest.mark.parametrize("cif", [example("disguised-rutile"), molecular_cif()], ids=["net", "CH2O"])
def test_points_move_by_whole_cell_edges_into_the_cell(http, collection, cif):
    (read,), (atoms,) = read_file(File("x", cif), ReadLimits()), atoms_of(http, cif)
    assert (atoms["labels"], atoms["elements"]) == (list(read.labels), list(read.elements))
    inverse, points = np.linalg.inv(atoms["cell"]), np.array(atoms["points"])
    steps = (points - read.point_set.points) @ inverse
    assert steps == pytest.approx(steps.round(), abs=1e-9)
    for n, molecule in enumerate(atoms["molecules"]):
        members = [n] if molecule is None else np.equal(atoms["molecules"], molecule)
        assert np.abs(points[members].mean(axis=0) @ inverse - 0.5).max() <= 0.5
    put(http, collection, "x", cif)
    stored = http.get(f"/v1/collections/{collection}/structures/x/atoms").json()
    assert (stored["points"], stored["cell"]) == (atoms["points"], atoms["cell"])


def test_a_molecule_across_a_cell_edge_is_whole_in_each_view(http):
    (atoms,) = atoms_of(http, molecular_cif())
    assert atoms["molecules"] == [0] * 4 + [1] * 4
    first, second = (pdist(part) for part in np.split(np.array(atoms["points"]), 2))
    assert first == pytest.approx(second) and first[0] == pytest.approx(1.25)
    assert atoms_of(http, molecular_cif(), points="skeleton")[0]["elements"] == ["C", "O"] * 2
    (centres,) = atoms_of(http, molecular_cif(), points="molecules")
    assert (centres["elements"], centres["radii"]) == (["CH2O"] * 2, {})


def test_one_structure_of_a_file_comes_with_its_own_text(http):
    both = random_cif(1) + random_cif(2)
    assert [each["source"] for each in atoms_of(http, both)] == [None, None]
    (second,) = atoms_of(http, both, structure="random_2")
    assert [each["points"] for each in atoms_of(http, second["source"])] == [second["points"]]
    missing = http.post("/v1/atoms?structure=other", content=both)
    assert "'other'" in problem(missing, 404, "not-found")


def test_a_finite_set_stays_where_it_is(http):
    (atoms,) = atoms_of(http, b'{"points": [[0, 0], [30, -4]], "cell": []}')
    assert (atoms["points"], atoms["cell"]) == ([[0, 0], [30, -4]], [])


def test_ids_are_searched_in_any_case_and_without_wildcards(http, collection):
    for id in ("ab_1", "AB-1", "c"):
        put(http, collection, id, example("rutile"))
    for part, ids in (("aB", {"ab_1", "AB-1"}), ("b_", {"ab_1"}), ("%", set())):
        page = http.get(f"/v1/collections/{collection}/structures", params={"id_contains": part})
        assert {entry["id"] for entry in page.json()["structures"]} == ids
