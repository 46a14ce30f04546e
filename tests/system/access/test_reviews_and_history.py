from sqlalchemy import update

from app.store.tables import jobs
from support.servers import eventually
from support.structure_files import random_cif, random_files
from tests.api.requests import checked, post_import, problem, put, result_of
from tests.system.access.keyring import client_with, database_of

DUPLICATE = {"decision": "duplicate"}


def stock(admin):
    for name in ("open", "hidden"):
        admin.put(f"/v1/collections/{name}")
        result_of(post_import(admin, name, {f"{id}.cif": random_cif(1) for id in "ab"}))
    for a, b in (("open/a", "open/b"), ("open/a", "hidden/a"), ("hidden/a", "hidden/b")):
        admin.put("/v1/reviews", params={"a_id": a, "b_id": b}, json=DUPLICATE).raise_for_status()


def listed(client, **options):
    return [job["id"] for job in client.get("/v1/jobs", params=options).json()["jobs"]]


def test_no_review_reveals_a_hidden_collection(guarded, admin):
    stock(admin)
    limited = client_with(guarded, "admin", "open")
    assert admin.get("/v1/reviews").json()["total"] == 3
    page = limited.get("/v1/reviews").json()
    assert (page["total"], page["reviews"][0]["reviewer"]) == (1, "test")
    for response in (
        limited.get("/v1/reviews?history=true"),
        limited.get("/v1/reviews?format=csv&history=true&collections=open"),
        limited.post("/v1/checks", content=random_cif(1)),
        put(limited, "open", "new", random_cif(1), on_match="reject"),
    ):
        assert '"b"' in response.text and "hidden" not in response.text
    match = checked(admin, random_cif(1), collections="open")["matches"][0]
    assert [each["collection"] for each in match["confirmed_duplicates"]] == ["hidden", "open"]

    def answers(name):
        named = {"a_id": "open/a", "b_id": f"{name}/a"}
        tried = [
            limited.request(method, "/v1/reviews", params=named, json=DUPLICATE)
            for method in ("GET", "PUT", "DELETE")
        ]
        tried.append(limited.get("/v1/reviews", params={"collections": name}))
        return [(each.status_code, each.text.replace(name, "*")) for each in tried]

    assert answers("hidden") == answers("absent")
    assert {status for status, _ in answers("hidden")} == {404}
    scan = admin.post("/v1/scans").json()["id"]
    problem(limited.delete(f"/v1/scans/{scan}/groups/0/review"), 404, "not-found")
    admin.delete("/v1/collections/hidden")
    admin.put("/v1/collections/hidden")
    assert admin.get("/v1/reviews?history=true").json()["total"] == 1


def test_a_shared_result_is_seen_by_keys_that_may_read_all_that_it_searched(guarded, admin):
    stock(admin)
    maker, limited = client_with(guarded, "write"), client_with(guarded, "admin", "open")
    colleague, copy = client_with(guarded, "read", "open", "hidden"), random_cif(1)
    readable = [
        maker.post("/v1/scans?collections=open"),
        maker.post("/v1/checks?collections=open", content=copy),
        maker.post("/v1/checks?collections=open&paged=true", content=copy),
    ]
    secret = [
        maker.post("/v1/scans?collections=open&against=hidden"),
        maker.post("/v1/checks", content=copy),
        maker.post("/v1/maps?collections=open&kind=density&marks=hidden/a"),
        maker.post("/v1/comparisons?a_id=open/a&b_id=hidden/a"),
        post_import(maker, "hidden", random_files(1)),
    ]
    readable, secret = ([each.json()["id"] for each in own] for own in (readable, secret))
    scan, *checks = readable
    views = [f"/v1/jobs/{id}" for id in readable] + [f"/v1/checks/{id}/structures" for id in checks]
    views += [f"/v1/scans/{scan}/{what}" for what in ("pairs", "groups")]
    everything = set(readable + secret)
    assert not everything & {*listed(limited), *listed(colleague)}
    assert {limited.get(view).status_code for view in views} == {404}

    for id in everything:
        assert maker.patch(f"/v1/jobs/{id}?shared=true").json()["shared"]
    assert everything <= set(listed(colleague))
    assert [id for id in listed(limited) if id in everything] == readable[::-1]
    for view in [*views, "/v1/jobs"]:
        seen = limited.get(view)
        assert (seen.status_code, "hidden" in seen.text) == (200, False), view
    assert all("hidden" in colleague.get(f"/v1/checks/{id}/structures").text for id in checks)
    for id in secret:
        for view in ("jobs/{}", "jobs/{}/failures", "checks/{}/structures", "scans/{}/pairs"):
            absent = limited.get("/v1/" + view.format("0" * 32))
            assert limited.get("/v1/" + view.format(id)).json() == absent.json()
        problem(limited.patch(f"/v1/jobs/{id}?kept=true"), 404, "not-found")
    problem(colleague.patch(f"/v1/jobs/{scan}?shared=false"), 403, "forbidden")
    assert maker.patch(f"/v1/jobs/{scan}?kept=true").json()["shared"]
    assert maker.patch(f"/v1/jobs/{scan}?shared=false").json()["kept"]
    problem(colleague.get(f"/v1/scans/{scan}/pairs"), 404, "not-found")


def test_jobs_are_listed_and_a_kept_one_outlives_the_others(guarded, admin):
    admin.put("/v1/collections/own")
    client = client_with(guarded, "write", "own")
    deposit = put(client, "own", "a", random_cif(1))
    assert deposit.status_code == 201
    kept, other = (
        client.post("/v1/checks?filename=x.cif", content=random_cif(1)).json()["id"] for _ in "12"
    )
    page = client.get("/v1/jobs?kind=check,scan&limit=1").json()
    (job,) = page["jobs"]
    assert (page["total"], page["next"], job["id"], job["first_file"]) == (2, 1, other, "x.cif")
    assert "result" not in job
    assert listed(client, kind="check", offset=1) == [kept]
    (stored,) = listed(client, kind="deposit")
    problem(client.patch(f"/v1/jobs/{stored}?shared=true"), 422, "invalid-request")

    client.patch(f"/v1/jobs/{kept}?kept=true")
    with database_of(guarded) as connection:
        connection.execute(update(jobs).where(jobs.c.id.in_([kept, other])).values(finished_at=1))
    eventually(lambda: listed(client, kind="check") == [kept], "the other to expire")
    assert result_of(client.get(f"/v1/jobs/{kept}"))["summary"]["structures"] == 1
