import contextlib
import csv
import io
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

from app.errors import LimitExceeded
from app.formats.files import File
from app.operations.collections import catalogue
from app.operations.features import table as tables
from app.operations.features.encoding import encoded
from app.operations.features.table import FeatureOptions, feature_table
from app.service.analysis import Analysis
from app.service.entries import as_entry
from app.service.options import Reference
from app.service.reading import analyze_one
from app.store.collections import lock_collections
from app.store.entries import Entry, change_entries
from support.oracles import brute_force_pdd
from support.servers import eventually
from support.structure_files import example, molecular_cif, random_cif, seeded_crystal
from tests.api.requests import post_import, problem, put, result_of
from tests.operations.point_sets import invariants_of

IDS = ["007", '=a,"b"', "Å-salt"]


@pytest.fixture
def served(small_limits):
    return small_limits


@pytest.fixture
def filled(http, collection):
    for id, cif in zip(IDS, (random_cif(1), molecular_cif(), example("rock-salt")), strict=True):
        assert put(http, collection, id, cif).status_code == 201
    return lambda **options: http.get(f"/v1/collections/{collection}/features", params=options)


def arrays(data):
    return np.load(io.BytesIO(data), allow_pickle=False)


def test_tables_hold_each_invariant_with_its_id(http, filled):
    found = arrays(filled(format="npz").content)
    assert (found["ids"].tolist(), found["revision"], found["formulas"][2]) == (IDS, 3, "NaCl")
    expected = brute_force_pdd(seeded_crystal(1), 100).mean(axis=0)
    np.testing.assert_allclose(found["features"][0], expected, atol=2e-6)
    for options, field, last in (
        ({"invariant": "pda", "k": 7}, "average", "ada_7"),
        ({"invariant": "pnd", "points": "skeleton"}, "average", "and_100"),
        ({"moments": 3}, "moments", "pdm3_100"),
    ):
        found = arrays(filled(format="npz", **options).content)
        single = invariants_of(http, molecular_cif(), **options)
        np.testing.assert_allclose(found["features"][1], np.ravel(single[field]), atol=2e-6)
        assert found["ppc"][1] == pytest.approx(single["ppc"])
        header, *rows = csv.reader(io.StringIO(filled(**options).text))
        assert (header, header[-1]) == (["id", "formula", "ppc", *found["columns"]], last)
        assert [row[0] for row in rows] == ["'007", "'" + IDS[1], IDS[2]]
        assert (np.array([row[3:] for row in rows], np.float32) == found["features"]).all()


def test_entries_without_the_points_are_counted_and_bad_options_refused(filled):
    response = filled(format="npz", points="molecules")
    ids = arrays(response.content)["ids"].tolist()
    assert IDS[1] in ids and IDS[2] not in ids
    counts = [int(response.headers[name]) for name in ("X-Entries", "X-Left-Out")]
    assert counts == [len(ids), 3 - len(ids)]
    for options, text in (
        ({"k": 101}, "stored with k = 100"),
        ({"k": 5, "moments": 2}, "how many rows differ"),
        ({"invariant": "pda", "moments": 2}, "negative"),
    ):
        assert text in problem(filled(**options), 422, "invalid-request")


def test_an_empty_collection_gives_an_empty_table(http, collection):
    response = http.get(f"/v1/collections/{collection}/features?format=npz")
    assert arrays(response.content)["features"].shape == (0, 100)
    problem(http.get("/v1/collections/absent/features"), 404, "not-found")


def test_the_command_over_a_url(served, collection, filled, tmp_path):
    result = served.json("features", collection, tmp_path / "t.csv", "-k", 3, "--url", served.url)
    assert (result["entries"], result["revision"], result["left_out"]) == (3, 3, 0)
    assert (tmp_path / "t.csv").read_bytes() == filled(k=3).content


def test_a_client_that_hangs_up_leaves_no_spool(served, collection):
    files = {f"{n}.cif": random_cif(n) for n in range(300)}
    result_of(post_import(served.http, collection, files))

    def spools():
        found = []
        for descriptor in Path(f"/proc/{served.server.popen.pid}/fd").iterdir():
            with contextlib.suppress(FileNotFoundError):
                found.append(str(descriptor.readlink()))
        return [name for name in found if "deleted" in name and str(served.folder) in name]

    # Wide enough that it cannot all wait in the sockets' buffers.
    with served.http.stream("GET", f"/v1/collections/{collection}/features?moments=100"):
        assert spools()
    eventually(lambda: not spools(), "the spool to go")


def test_a_table_is_of_one_revision_and_is_never_held_whole(service, kernels, monkeypatch):
    settings, size = service.settings, 8000
    files = [File("x.cif", example("rutile"))]
    one = as_entry("x", analyze_one(files, settings.k, settings, Analysis.stored_pdds))
    copies = [
        Entry(one.description._replace(id=f"e{n}"), b"", one.pdds, one.form) for n in range(size)
    ]
    catalogue.ensure_collection(service, "c")
    with service.database.writing() as connection:
        change_entries(connection, lock_collections(connection, ["c"])["c"], copies)
    read = tables.pdds_of_view

    def read_after_a_deletion(*arguments):
        catalogue.delete_structure(service, Reference(collection="c", id=f"e{size - 1}"))
        return read(*arguments)

    monkeypatch.setattr(tables, "pdds_of_view", read_after_a_deletion)
    path = settings.data_dir / "table.npz"
    tracemalloc.start()
    try:
        with path.open("wb") as file:
            file.writelines(encoded(feature_table(service, "c", FeatureOptions()), "npz"))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    found = arrays(path.read_bytes())
    assert (found["ids"].tolist(), found["revision"]) == ([f"e{n}" for n in range(size)], 1)
    assert peak < found["features"].nbytes
    service.settings = settings.model_copy(update={"max_table_bytes": 10**6})
    with pytest.raises(LimitExceeded, match="XTALIKE_MAX_TABLE_BYTES"):
        feature_table(service, "c", FeatureOptions())
