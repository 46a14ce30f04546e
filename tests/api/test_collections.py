from support.structure_files import random_cif, random_files
from tests.api.requests import checked, post_import, problem, put, result_of


def counts(response):
    result = result_of(response)
    return result["added"], result["unchanged"], result["failed"]


def ids(http, collection):
    page = http.get(f"/v1/collections/{collection}/structures?limit=10000").json()
    return [structure["id"] for structure in page["structures"]]


def test_the_life_of_a_collection(http, collection):
    url = f"/v1/collections/{collection}"
    put(http, collection, "one", random_cif(1))
    again = http.put(url)
    assert (again.status_code, again.json()["size"]) == (200, 1)
    assert again.json() in http.get("/v1/collections").json()["collections"]
    assert checked(http, random_cif(1), collections=collection)["verdict"] == "duplicate"
    assert http.delete(url).status_code == 204
    problem(http.get(url), 404, "not-found")
    problem(http.delete(url), 404, "not-found")
    # The same name and revision again, so that a cache of the old one could pass for it.
    assert http.put(url).json() == {"name": collection, "size": 0, "revision": 0}
    put(http, collection, "two", random_cif(2))
    assert checked(http, random_cif(1), collections=collection)["verdict"] == "novel"


def test_bad_names_options_and_routes_are_problems(http):
    assert "letters" in problem(http.put("/v1/collections/-x"), 422, "invalid-request")
    assert "sort" in problem(http.get("/v1/collections?sort=1"), 422, "invalid-request")
    problem(http.get("/v1/nothing"), 404, "not-found")
    problem(http.post("/v1/collections"), 405, "method-not-allowed")
    problem(post_import(http, "absent", random_files(1)), 404, "not-found")


def test_an_import_keeps_the_good_and_lists_the_bad(http, collection):
    files = {"a/one.cif": random_cif(1), "many.cif": random_cif(2) + random_cif(3), "x.cif": b"?"}
    response = post_import(http, collection, files)
    assert counts(response) == (3, 0, 1)
    (failure,) = result_of(response)["failures"]
    assert (failure["file"].endswith("x.cif"), failure["cause"]) == (True, "unreadable")
    assert ids(http, collection) == ["one", "random_2", "random_3"]
    assert counts(post_import(http, collection, files)) == (0, 3, 1)


def test_other_content_under_an_id_needs_replace(http, collection):
    post_import(http, collection, {"one.cif": random_cif(1)})
    refused = post_import(http, collection, {"one.cif": random_cif(2)})
    assert counts(refused) == (0, 0, 1)
    assert "replace" in result_of(refused)["failures"][0]["reason"]
    assert checked(http, random_cif(1), collections=collection)["verdict"] == "duplicate"
    replaced = post_import(http, collection, {"one.cif": random_cif(2)}, replace=True)
    assert (counts(replaced), result_of(replaced)["replaced"]) == ((1, 0, 0), 1)
    assert checked(http, random_cif(1), collections=collection)["verdict"] == "novel"


def test_an_import_never_overwrites_its_own_entries(http, collection):
    files = {"a/x.cif": random_cif(1), "b/x.cif": random_cif(2)}
    assert counts(post_import(http, collection, files, replace=True)) == (1, 0, 1)
    assert counts(post_import(http, collection, files, replace=True)) == (0, 1, 1)


def test_an_import_of_several_chunks_reports_its_progress(http, collection):
    response = post_import(http, collection, random_files(1200, atoms=2))
    assert counts(response) == (1200, 0, 0)
    assert response.json()["progress"] == {"done": 1200, "total": 1200}
    assert len(set(ids(http, collection))) == 1200


def test_a_database_in_one_file_is_named_by_its_blocks(http, collection):
    whole = {"all.cif": b"".join(random_files(600, atoms=2).values())}
    assert counts(post_import(http, collection, whole)) == (600, 0, 0)
    assert ids(http, collection) == sorted(f"random_{seed}" for seed in range(600))
    assert counts(post_import(http, collection, whole)) == (0, 600, 0)


def test_an_import_with_nothing_usable_is_refused(http, collection):
    response = post_import(http, collection, {"a.cif": b"?", "b.cif": b"!"})
    problem(response, 422, "unreadable-structure")
    assert len(response.json()["failures"]) == 2
