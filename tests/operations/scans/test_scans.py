import csv
import io
import json
from itertools import combinations

import numpy as np
import pytest
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from app.formats.files import File
from app.geometry.invariants.pdd import compute_pdd
from app.jobs.lifecycle import cancel_job, find_job
from app.operations.collections import catalogue
from app.operations.imports.local import import_files
from app.operations.scans.models import ScanOptions
from app.operations.scans.pages import FinishedScan
from app.operations.scans.starting import start_or_resume
from app.search.pairs import slabs, sweep
from app.service.access import LOCAL_USER
from app.service.export import as_spreadsheet_text
from app.service.options import Reference
from app.service.searching import as_query
from support.disguises import add_noise
from support.oracles import pot_emd
from support.structure_files import as_cif, disguised_cif, molecular_cif, random_cif, seeded_crystal
from tests.api.requests import post_import, problem, put, result_of
from tests.search.packs import plain_rows
from workers.foreground import Chime, work_through
from workers.running import work_once

THRESHOLD = 0.03


@pytest.fixture(scope="module")
def crystals():
    """Families with all degrees of noise, exact twins included, spread over three collections."""
    rng = np.random.default_rng(0)
    return {
        ("abc"[rng.integers(3)], f"id{n}"): add_noise(
            seeded_crystal(int(rng.integers(12)), 3), rng.choice([0, 0.002, 0.01, 0.02]), rng
        )
        for n in range(90)
    }


@pytest.fixture
def stocked(service, crystals, monkeypatch):
    # Many slabs and batches, so that pairs lie across their edges.
    monkeypatch.setattr(slabs, "SMALLEST_SLAB", 7)
    monkeypatch.setattr(sweep, "CANDIDATES_AT_ONCE", 1)
    for name in "abc":
        files = [File(f"{id}.cif", as_cif(c)) for (own, id), c in crystals.items() if own == name]
        import_files(service, name, files)
    return service


def brute_force(crystals, invariant):
    queries = {key: as_query(compute_pdd(crystal, 100)) for key, crystal in crystals.items()}
    sets = {key: (plain_rows(query, invariant), query.counts) for key, query in queries.items()}
    distances = {(a, b): pot_emd(*sets[a], *sets[b]) for a, b in combinations(sorted(sets), 2)}
    return {pair: distance for pair, distance in distances.items() if distance <= THRESHOLD}


def start(service, **options):
    return start_or_resume(service, Chime(), ScanOptions(threshold=THRESHOLD, **options))


def outcome(service, id):
    result = json.loads(work_through(service, id, lambda *_: None).result)
    scan = FinishedScan(service, LOCAL_USER, id)
    pairs = scan.pair_page(0, 10_000).pairs
    assert [pair.distance for pair in pairs] == sorted(pair.distance for pair in pairs)
    found = {((p.a.collection, p.a.id), (p.b.collection, p.b.id)): p.distance for p in pairs}
    assert len(found) == len(pairs) == result["pairs"]
    return result, found, scan.group_page(0, 10_000).groups


def components(pairs):
    keys = sorted({key for pair in pairs for key in pair})
    edges = np.array([[keys.index(key) for key in pair] for pair in pairs]).T
    graph = coo_matrix((np.ones(len(pairs)), edges), shape=(len(keys),) * 2)
    count, labels = connected_components(graph, directed=False)
    return sorted([keys[n] for n in np.flatnonzero(labels == label)] for label in range(count))


@pytest.mark.parametrize("invariant", ["pdd", "pda", "pnd"])
def test_a_scan_equals_brute_force(stocked, crystals, invariant):
    truth = brute_force(crystals, invariant)
    result, found, groups = outcome(stocked, start(stocked, invariant=invariant))
    assert found == pytest.approx(truth, abs=2e-6)
    expected = components(truth)
    assert sorted(sorted((m.collection, m.id) for m in g.members) for g in groups) == expected
    matched = sum(map(len, expected))
    assert (result["entries_with_match"], result["groups"]) == (matched, len(expected))
    assert result["largest_group"] == groups[0].size == max(map(len, expected))
    assert result["unique"] == len(crystals) - matched + len(expected)
    for group in groups:
        degrees = [sum((m.collection, m.id) in pair for pair in truth) for m in group.members]
        assert (group.representative, degrees[0]) == (group.members[0], max(degrees))
    for tighter in result["tighter"]:
        assert tighter["pairs"] == sum(d <= tighter["threshold"] + 1e-6 for d in truth.values())
    assert len(result["between"]) == 9
    for cell in result["between"]:
        names = sorted([cell["collection"], cell["against"]])
        own = [pair for pair in truth if [pair[0][0], pair[1][0]] == names]
        entries = {key for pair in own for key in pair if key[0] == cell["collection"]}
        assert (cell["pairs"], cell["entries_with_match"]) == (len(own), len(entries))
        assert cell["groups"] == len(components(own))


def test_against_gives_only_the_pairs_across_with_the_scanned_side_first(stocked, crystals):
    _, found, _ = outcome(stocked, start(stocked, collections=["c"], against=["a", "b"]))
    truth = brute_force(crystals, "pdd")
    assert set(found) == {(b, a) for a, b in truth if b[0] == "c" and a[0] != "c"}


def test_a_cancelled_scan_carries_on_and_covers_what_was_there_throughout(stocked, crystals):
    id = start(stocked)
    for _ in range(6):
        assert work_once(stocked, Chime(), "bulk", "test")
    cancelled = cancel_job(stocked, Chime(), LOCAL_USER, id)
    assert (cancelled.status, cancelled.done, cancelled.total) == ("failed", 35, 90)
    assert not work_once(stocked, Chime(), "bulk", "test")
    assert start(stocked) == id
    assert find_job(stocked, LOCAL_USER, id).done == 35

    truth = brute_force(crystals, "pdd")
    gone = {pair[0] for pair in list(truth)[::20]}
    for collection, entry in gone:
        catalogue.delete_structure(stocked, Reference(collection=collection, id=entry))
    import_files(
        stocked, "a", [File(f"new{n}.cif", as_cif(c)) for n, c in enumerate(crystals.values())]
    )
    result, found, _ = outcome(stocked, id)
    assert set(found) == {pair for pair in truth if not gone & set(pair)}
    assert result["changed_meanwhile"] == len(gone)
    assert start(stocked) != id


def test_pages_and_exports_over_http(http, collection):
    ids = ["=1+1", "007", 'a,"b";=c', "plain"]
    for variant, id in enumerate(ids):
        put(http, collection, id, disguised_cif(1, variant, 0.001))
    post_import(http, collection, {"r1.cif": random_cif(1), "r2.cif": random_cif(2)})
    response = http.post("/v1/scans", params={"collections": collection})
    result, url = result_of(response), f"/v1/scans/{response.json()['id']}"
    assert response.json()["progress"] == {"done": 6, "total": 6}
    assert (result["pairs"], result["different_composition_share"]) == (10, 0.4)
    # The result is a record of what was found, and outlives the entries.
    http.delete(f"/v1/collections/{collection}")

    pages = [http.get(f"{url}/pairs?limit=4&offset={n}").json() for n in (0, 4, 8, 99)]
    assert [page["next"] for page in pages] == [4, 8, None, None]
    paged = [(p["a"]["id"], p["b"]["id"]) for page in pages for p in page["pairs"]]
    lines = [json.loads(line) for line in http.get(f"{url}/pairs?format=jsonl").iter_lines()]
    assert [(line["a_id"], line["b_id"]) for line in lines] == paged
    rows = list(csv.DictReader(io.StringIO(http.get(f"{url}/groups?format=csv").text)))
    assert sorted(row["id"] for row in rows) == ["'007", "'=1+1", 'a,"b";=c', "plain", "r1"]
    assert [row["representative"] for row in rows] == ["True"] + ["False"] * 4
    assert http.post(f"{url}/resume").json() == response.json()


@pytest.mark.parametrize(
    ("points", "pairs", "left_out"), [("all", 0, 0), ("skeleton", 3, 0), ("molecules", 0, 1)]
)
def test_a_scan_in_each_view(http, collection, points, pairs, left_out):
    files = {f"{how}.cif": molecular_cif(how) for how in ("placed", "moved", None)}
    post_import(http, collection, files | {"r.cif": random_cif(1)})
    options = {"collections": collection, "points": points, "threshold": 0.001}
    response = http.post("/v1/scans", params=options)
    result = result_of(response)
    assert (result["pairs"], result["searched"][0]["left_out"]) == (pairs, left_out)
    assert http.get(f"/v1/scans/{response.json()['id']}/groups").json()["total"] == pairs // 3


def test_a_scan_without_a_result_says_so(http, collection):
    response = http.post("/v1/scans", params={"collections": collection})
    problem(response, 409, "nothing-to-search")
    url = response.headers["Location"].replace("jobs", "scans")
    assert "failed" in problem(http.get(f"{url}/pairs"), 409, "not-ready")
    put(http, collection, "one", random_cif(1))
    assert result_of(http.post(f"{url}/resume"))["entries"] == 1
    other = http.post("/v1/invariants", content=random_cif(1)).json()["id"]
    problem(http.get(f"/v1/scans/{other}/pairs"), 404, "not-found")


@pytest.mark.parametrize(
    "text",
    [
        "=A1",
        "+x",
        "-1",
        "@x",
        " =x",
        "\tx",
        "'x",
        "007",
        "1e5",
        "1-2",
        "3.10",
        "MAR1",
        "TRUE",
        "1" * 16,
    ],
)
def test_what_a_spreadsheet_would_change_is_guarded(text):
    assert as_spreadsheet_text(text) == f"'{text}"


@pytest.mark.parametrize("text", ["mp-149", "1000041", "NaCl", "ROY_0001_Y", "2019_ASR", "MgO"])
def test_other_text_is_left_alone(text):
    assert as_spreadsheet_text(text) == text
