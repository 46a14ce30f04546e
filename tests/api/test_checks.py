import gzip

import pytest

from app.api.schemas import CheckJob
from support.deployments import finished
from support.structure_files import disguised_cif, example, random_cif, random_files, tar_of
from tests.api.requests import checked, post_import, problem, put, result_of


@pytest.fixture
def known(http, collection):
    assert result_of(post_import(http, collection, random_files(20)))["added"] == 20
    return collection


def test_a_check_answers_with_a_job_that_can_be_fetched_again(http, known):
    files = {"file": ("mine.cif", random_cif(3))}
    response = http.post("/v1/checks", files=files, params={"collections": known})
    job = CheckJob(**response.json())
    assert (job.kind, job.status, job.error) == ("check", "succeeded", None)
    assert (job.progress.done, job.progress.total) == (1, 1)
    result = response.json()["result"]
    assert result["searched"] == [
        {"collection": known, "size": 20, "revision": 1, "left_out": 0, "filtered_out": 0}
    ]
    assert result["parameters"] == {
        "invariant": "pdd",
        "k": 100,
        "points": "all",
        "threshold": 0.01,
        "composition": "any",
        "elements": [],
        "system": [],
        "origin": None,
        "exclude": [],
        "before": None,
        "align": True,
        "max_strain": 0.08,
        "max_shift": 0.6,
    }
    (structure,) = job.result.structures
    assert (structure.name, structure.formula, structure.atoms) == ("mine", "Si", 6)
    assert (structure.verdict, structure.novelty, len(structure.neighbors)) == ("duplicate", 0, 10)
    assert (structure.neighbors[0].id, structure.neighbors[0].same_composition) == ("r3", True)
    assert http.get(response.headers["Location"]).json() == response.json()
    assert http.get(f"/v1/collections/{known}").json()["size"] == 20


@pytest.mark.parametrize("invariant", ["pdd", "pda", "pnd"])
def test_a_disguised_copy_is_found_and_a_stranger_is_novel(http, known, invariant):
    copy = checked(http, disguised_cif(7), collections=known, invariant=invariant)
    assert copy["verdict"] == "near_duplicate"
    assert (copy["neighbors"][0]["id"], copy["neighbors"][0]["same_composition"]) == ("r7", False)
    stranger = checked(http, random_cif(99), collections=known, invariant=invariant)
    assert stranger["verdict"] == "novel"
    assert stranger["novelty"] == stranger["neighbors"][0]["distance"] > 0.01


def test_the_threshold_decides_and_includes_its_own_value(http, known):
    novelty = checked(http, disguised_cif(7), collections=known)["novelty"]

    def verdict(cif, threshold):
        return checked(http, cif, collections=known, threshold=threshold)["verdict"]

    assert verdict(disguised_cif(7), novelty) == "near_duplicate"
    assert verdict(disguised_cif(7), novelty - 1e-6) == "novel"
    assert verdict(disguised_cif(7, noise=0.0003), 0.01) == "duplicate"
    assert verdict(disguised_cif(7, noise=0.0003), 0.00001) == "novel"


def test_max_distance_shortens_the_list_but_never_the_verdict(http, known):
    hidden = checked(http, disguised_cif(7), collections=known, max_distance=0.0001)
    assert (hidden["neighbors"], hidden["verdict"]) == ([], "near_duplicate")
    wide = checked(http, disguised_cif(7), collections=known, max_distance=100, neighbors=19)
    assert (len(wide["neighbors"]), wide["truncated"]) == (19, True)
    whole = checked(http, disguised_cif(7), collections=known, max_distance=100, neighbors=20)
    assert (len(whole["neighbors"]), whole["truncated"]) == (20, False)


def test_every_way_of_uploading(http, known):
    cif, url = random_cif(3), f"/v1/checks?collections={known}"
    as_curl_sends_it = {"Content-Type": "application/x-www-form-urlencoded"}
    for name, response in [
        ("random_3", http.post(url, content=cif, headers=as_curl_sends_it)),
        ("random_3", http.post(url, content=iter([cif[:50], cif[50:]]))),
        ("given", http.post(f"{url}&filename=given.cif", content=cif)),
        ("x", http.post(url, files={"file": ("x.cif.gz", gzip.compress(cif))})),
        ("inner", http.post(url, content=tar_of({"folder/inner.cif": cif}))),
    ]:
        (structure,) = result_of(response)["structures"]
        assert (structure["name"], structure["verdict"]) == (name, "duplicate")


def test_a_bad_file_among_good_ones_is_listed(http, known):
    parts = [("a.cif", random_cif(1) + random_cif(99)), ("b.cif", b"no"), ("c.cif", random_cif(2))]
    files = [("file", part) for part in parts]
    result = result_of(http.post("/v1/checks", files=files, params={"collections": known}))
    verdicts = {structure["name"]: structure["verdict"] for structure in result["structures"]}
    assert verdicts == {"random_1": "duplicate", "random_99": "novel", "c": "duplicate"}
    assert [failure["file"] for failure in result["failures"]] == ["b.cif"]


def test_changes_show_in_the_very_next_check(http, known):
    def nearest(seed):
        structure = checked(http, random_cif(seed), collections=known)
        return structure["neighbors"][0]["id"] if structure["verdict"] == "duplicate" else None

    assert nearest(50) is None
    put(http, known, "new", random_cif(50))
    assert nearest(50) == "new"
    put(http, known, "new", random_cif(51))
    assert (nearest(50), nearest(51)) == (None, "new")
    http.delete(f"/v1/collections/{known}/structures/new")
    assert nearest(51) is None


def test_by_default_every_collection_is_searched(http, known):
    other = f"{known}-other"
    http.put(f"/v1/collections/{other}")
    put(http, other, "salt", example("rock-salt"))
    assert checked(http, example("rock-salt"))["neighbors"][0]["collection"] == other
    assert checked(http, example("rock-salt"), collections=known)["verdict"] == "novel"
    assert checked(http, example("rock-salt"), collections=[known, other])["novelty"] == 0
    http.delete(f"/v1/collections/{other}")
    assert checked(http, example("rock-salt"))["verdict"] == "novel"


def test_without_waiting_the_job_is_fetched_later(http, known):
    response = http.post(f"/v1/checks?wait=0&collections={known}", content=random_cif(3))
    assert (response.status_code, response.json()["result"]) == (202, None)
    assert finished(http, response)["result"]["structures"][0]["verdict"] == "duplicate"


def test_nothing_to_search_is_never_novel(http, collection):
    response = http.post(f"/v1/checks?collections={collection}", content=random_cif(1))
    assert "Import" in problem(response, 409, "nothing-to-search")
    job = http.get(response.headers["Location"]).json()
    assert (job["status"], job["error"], job["result"]) == ("failed", response.json(), None)
    problem(http.post("/v1/checks?collections=absent", content=random_cif(1)), 404, "not-found")


@pytest.mark.parametrize("body", [b"", b"%PDF-1.7", b"data_x\n_cell_length_a 5\n", b"\x1f\x8b\x08"])
def test_an_upload_with_no_structure_is_refused(http, known, body):
    response = http.post(f"/v1/checks?collections={known}", content=body)
    problem(response, 422, "unreadable-structure")


@pytest.mark.parametrize(
    ("query", "named"),
    [
        ("treshold=1", "treshold"),
        ("k=10", "'k'"),
        ("threshold=nan", "threshold"),
        ("threshold=-1", "threshold"),
        ("threshold=1&threshold=2", "threshold"),
        ("neighbors=-1", "neighbors"),
        ("invariant=amd", "pnd"),
        ("collections=a/b", "letters"),
    ],
)
def test_a_bad_option_is_named(http, query, named):
    response = http.post(f"/v1/checks?{query}", content=random_cif(1))
    assert named in problem(response, 422, "invalid-request")


def test_a_bad_form_is_explained(http):
    misplaced = http.post("/v1/checks", files={"file": random_cif(1)}, data={"threshold": "1"})
    assert "query string" in problem(misplaced, 422, "invalid-request")
    headers = {"Content-Type": "multipart/form-data; boundary=x"}
    problem(http.post("/v1/checks", content=b"junk", headers=headers), 422, "invalid-request")
