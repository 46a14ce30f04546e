import re

from app.formats.structures.cells import cell_parameters
from support.structure_files import disguised_cif, random_cif, random_files, seeded_crystal
from tests.api.requests import checked, post_import, problem, put, result_of
from tests.system.access.keyring import client_with
from tests.system.access.test_keys import OPERATIONS

SECRET = 77
VARYING = re.compile(r"[0-9a-f]{32}|\d{4}-\d\d-\d\dT[\d:.]+Z")
"""Job ids, request ids and times."""


def as_seen(response):
    headers = {n: v for n, v in response.headers.items() if n not in ("date", "content-length")}
    return response.status_code, VARYING.sub("*", f"{response.url} {headers} {response.text}")


def everything_tried(client, job):
    """Every answer that a key can draw about the hidden collection, directly or not."""
    copy = disguised_cif(SECRET)
    for method, template in OPERATIONS:
        if "{name}" in template:
            path = template.replace("{name}", "hidden").replace("{id}", f"r{SECRET}")
            yield client.request(method, path, content=copy if method in ("PUT", "POST") else None)
    yield client.get("/v1/collections")
    yield client.get("/metrics")
    for options in (
        {},
        {"max_distance": 100, "neighbors": 3},
        {"threshold": 0.5, "invariant": "pda"},
        {"collections": "hidden"},
        {"collections": ["open", "hidden", "missing"]},
        {"collections": "empty"},
    ):
        yield client.post("/v1/checks", content=copy, params=options)
        yield client.get("/v1/collections/open/structures/r1/neighbors", params=options)
        yield put(client, "open", "copy", copy, on_match="reject", **options)
        yield put(client, "open", "twin", random_cif(1), on_match="reject", **options)
        yield client.delete("/v1/collections/open/structures/copy")
    cell = ",".join(map(str, cell_parameters(seeded_crystal(SECRET).cell)))
    for options in ({}, {"collections": "hidden"}):
        yield client.get("/v1/cells", params={"cell": cell, **options})
    for id in (f"hidden/r{SECRET}", "hidden/none"):
        yield client.post("/v1/comparisons", params={"a_id": id, "b_id": "open/r1"})
        yield client.post("/v1/comparisons", data={"a_id": "open/r1", "b_id": id})
        yield client.post("/v1/comparisons", data={"b_id": id}, files={"a": copy})
        yield client.post("/v1/maps", params={"ids": id})
        yield client.post("/v1/maps", params={"kind": "density", "marks": id})
    for options in ({}, {"kind": "density", "marks": f"r{SECRET}"}, {"collections": "hidden"}):
        yield client.post("/v1/maps", params=options)
    yield post_import(client, "open", random_files(1, first=SECRET))
    yield client.get(job)
    yield client.delete(job)


def transcript(client, admin, job):
    """From the same open collections each time, so that even revisions must agree."""
    for name in ("open", "empty"):
        admin.delete(f"/v1/collections/{name}")
        admin.put(f"/v1/collections/{name}")
    result_of(post_import(admin, "open", random_files(3)))
    seen = []
    for response in everything_tried(client, job):
        seen.append(as_seen(response))
        if location := response.headers.get("Location"):
            seen.append(as_seen(client.get(location)))
    return seen


def test_a_limited_key_cannot_tell_whether_a_hidden_collection_exists(guarded, admin):
    limited = client_with(guarded, "admin", "open", "empty")
    without = transcript(limited, admin, f"/v1/jobs/{'0' * 32}")
    assert {status for status, _ in without} == {200, 201, 204, 403, 404, 409}

    admin.put("/v1/collections/hidden")
    imported = post_import(admin, "hidden", random_files(3) | random_files(1, first=SECRET))
    assert result_of(imported)["added"] == 4
    # This also puts the hidden collection into the worker's cache.
    assert checked(admin, disguised_cif(SECRET))["neighbors"][0]["collection"] == "hidden"

    assert transcript(limited, admin, imported.headers["Location"]) == without
    assert admin.get("/v1/collections/hidden").json()["size"] == 4


def test_only_hidden_entries_leave_nothing_to_search(guarded, admin):
    admin.put("/v1/collections/hidden")
    put(admin, "hidden", "x", random_cif(SECRET))
    response = client_with(guarded, "read", "open").post("/v1/checks", content=random_cif(SECRET))
    assert "hidden" not in problem(response, 409, "nothing-to-search")


def test_a_batch_with_only_hidden_entries_is_answered_as_if_there_were_none(guarded, admin):
    limited, batch = client_with(guarded, "read", "open"), random_cif(SECRET) + random_cif(1)
    without = result_of(limited.post("/v1/checks", content=batch))
    admin.put("/v1/collections/hidden")
    put(admin, "hidden", "x", random_cif(SECRET))
    assert result_of(limited.post("/v1/checks", content=batch)) == without
    assert (without["searched"], without["summary"]["nothing_searched"]) == ([], True)


def test_a_job_is_seen_by_its_maker_and_by_admins_who_may_read_as_much(guarded, admin):
    maker = client_with(guarded, "read", "a", "b")
    job = maker.post("/v1/invariants?k=2", content=random_cif(1)).headers["Location"]
    for client in (maker, admin, client_with(guarded, "admin", "a", "b", "c")):
        assert client.get(job).json()["status"] == "succeeded"
    for stranger in (("read", "a", "b"), ("write",), ("admin", "a")):
        client = client_with(guarded, *stranger)
        for method in ("GET", "DELETE"):
            response = client.request(method, job)
            problem(response, 404, "not-found")
            assert as_seen(response) == as_seen(client.request(method, f"/v1/jobs/{'0' * 32}"))


def test_metrics_name_no_collection_or_entry(guarded, admin):
    admin.put("/v1/collections/embargoed")
    put(admin, "embargoed", "unpublished", random_cif(SECRET))
    admin.get("/v1/collections/embargoed/unpublished")
    admin.patch("/v1/collections/embargoed")
    text = client_with(guarded, "read").get("/metrics").text
    assert "/v1/collections/{name}/structures/{id}" in text
    assert "embargoed" not in text and "unpublished" not in text
