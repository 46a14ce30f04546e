"""Curators who work at one time, and results that expire, on PostgreSQL with Celery."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from support.servers import eventually
from support.structure_files import random_cif
from tests.api.requests import post_import, problem, put, result_of
from tests.system.access.keyring import client_with

PAIRS = 12
DUPLICATE = {"decision": "duplicate"}


def stocked(deployment):
    deployment.launch().http.put("/v1/collections/c")
    files = {f"{seed}{side}.cif": random_cif(seed) for seed in range(PAIRS) for side in "ab"}
    result_of(post_import(deployment.http, "c", files))
    return deployment


def as_shown(pair):
    return {
        f"{side}_{name}": value
        for side in "ab"
        for name, value in (("id", f"c/{pair[side]['id']}"), ("digest", pair[side]["digest"]))
    }


@pytest.mark.parametrize("kind", ["cluster"])
def test_of_two_curators_who_decide_at_once_one_is_warned(deploy, kind):
    deployment = stocked(deploy(kind))
    curators = {name: client_with(deployment, "write") for name in ("duplicate", "distinct")}
    first = curators["duplicate"]
    scan = first.post("/v1/scans").json()["id"]
    queue = first.get(f"/v1/scans/{scan}/pairs?review=open").json()["pairs"]
    assert len(queue) == PAIRS

    def decide(decision, pair):
        named = as_shown(pair) | {"seen": 0}
        return curators[decision].put("/v1/reviews", params=named, json={"decision": decision})

    with ThreadPoolExecutor(2) as both:
        for pair in queue[:-4]:
            won, lost = sorted(both.map(decide, curators, [pair] * 2), key=lambda r: r.status_code)
            assert f"has marked it {won.json()['decision']}" in problem(lost, 409, "overtaken")
            assert won.json()["history"] == []
        # Whichever comes first, no decision ever stands on the replacement.
        for pair in queue[-4:]:
            url = f"/v1/scans/{scan}/groups/{pair['group']}/review"
            replacing = both.submit(put, curators["distinct"], "c", pair["b"]["id"], random_cif(99))
            while not replacing.done():
                first.put(url, params={"replace": True}, json=DUPLICATE).raise_for_status()
            assert replacing.result().json()["outcome"] == "replaced"
            assert first.put(url, json=DUPLICATE).json()["changed"] == 1
    assert first.get("/v1/reviews").json()["total"] == PAIRS - 4


@pytest.mark.parametrize("kind", ["sqlite", "cluster"])
def test_a_result_expires_whole_unless_it_is_kept_and_its_decisions_stay(deploy, kind):
    deployment = stocked(deploy(kind))
    http = deployment.http
    kept, scan = (http.post("/v1/scans").json()["id"] for _ in range(2))
    check = http.post("/v1/checks?paged=true", content=random_cif(1)).json()["id"]
    http.patch(f"/v1/jobs/{kept}?kept=true").raise_for_status()
    assert http.put(f"/v1/scans/{scan}/groups/0/review", json=DUPLICATE).json()["decided"] == 1
    deployment.server.stop()
    deployment.serve(job_retention_seconds=1)
    eventually(lambda: http.get(f"/v1/jobs/{check}").status_code == 404, "the check to expire")
    for response in (
        http.get(f"/v1/jobs/{scan}"),
        http.get(f"/v1/scans/{scan}/pairs?format=csv"),
        http.get(f"/v1/checks/{check}/structures"),
        http.put(f"/v1/scans/{scan}/groups/1/review", json=DUPLICATE),
        http.patch(f"/v1/jobs/{scan}?kept=true"),
    ):
        assert "expired" in problem(response, 404, "not-found")
    assert [job["id"] for job in http.get("/v1/jobs").json()["jobs"]] == [kept]
    assert http.get(f"/v1/scans/{kept}/pairs?review=duplicate").json()["total"] == 1
