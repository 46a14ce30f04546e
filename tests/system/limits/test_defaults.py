"""The largest inputs of real use pass the default limits."""

import itertools

import numpy as np

from app.geometry.pointset import PointSet
from app.operations.imports.models import LISTED_FAILURES, ImportResult
from app.service.results import FileFailure
from support.structure_files import as_cif, example
from tests.api.requests import checked, put


def test_a_refinement_with_its_reflections(http, collection):
    indices = itertools.product(range(-55, 55), repeat=3)
    reflections = "".join(
        f"{h:4}{k:4}{m:4}{h * h + m:8.2f}{k % 9:8.2f}   1\n" for h, k, m in indices
    )
    cif = example("rutile") + f"_shelx_hkl_file\n;\n{reflections};\n".encode()
    assert len(cif) > 40e6
    url = f"/v1/collections/{collection}/structures/refined"
    assert http.put(url, files={"file": cif}, params={"wait": 110}).status_code == 201
    assert http.get(f"{url}/cif").content == cif
    assert checked(http, example("rutile"), collections=collection)["novelty"] == 0


def test_a_cell_of_20000_distinct_atoms(http, collection):
    grid = np.array(list(itertools.product(range(25), range(25), range(32)))) * 2.5
    points = grid + np.random.default_rng(0).uniform(-0.4, 0.4, grid.shape)
    cif = as_cif(PointSet(points, np.diag([62.5, 62.5, 80.0])))
    put(http, collection, "rutile", example("rutile"))
    added = put(http, collection, "big", cif, on_match="reject", collections=collection, wait=110)
    assert (added.status_code, added.json()["atoms"]) == (201, 20_000)
    assert added.json()["check"]["structures"][0]["neighbors"][0]["id"] == "rutile"


def test_an_import_counts_every_failure_but_lists_only_so_many():
    failure = FileFailure(file="x", block=None, reason="junk", cause="unreadable")
    total, size = ImportResult(), LISTED_FAILURES // 2 + 1
    for _ in range(3):
        total.absorb(ImportResult(failed=size, failures=[failure] * size))
    assert (total.failed, len(total.failures)) == (3 * size, LISTED_FAILURES)
