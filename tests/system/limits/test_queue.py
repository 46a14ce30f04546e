"""With a broker and no worker, jobs stay queued for as long as a test needs."""

import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from sqlalchemy import func, select

from app.store.tables import uploads
from support.deployments import Deployment
from support.structure_files import random_cif
from tests.api.requests import problem
from tests.system.access.keyring import client_with, database_of, new_secret
from tests.system.limits.wire import CLOSING, MULTIPART, answer_to_unfinished, part_head

MIB = 2**20


@pytest.fixture(scope="module", params=["sqlite", "postgresql"])
def idle(request, tmp_path_factory, redis):
    settings = {"broker_url": redis.url, "max_queued_jobs": 3}
    if request.param == "postgresql":
        settings["database_url"] = request.getfixturevalue("postgresql").new_database()
    deployment = Deployment(tmp_path_factory.mktemp("idle"), **settings)
    request.addfinalizer(deployment.close)
    deployment.run("migrate")
    deployment.serve()
    return deployment


def submit(client):
    return client.post("/v1/checks?wait=0", content=random_cif(1))


def test_a_key_has_only_so_many_unfinished_jobs(idle):
    client = client_with(idle, "read")
    with ThreadPoolExecutor(12) as pool:
        responses = sorted(pool.map(submit, [client] * 12), key=lambda r: r.status_code)
    assert [response.status_code for response in responses] == [202] * 3 + [429] * 9
    assert "XTALIKE_MAX_QUEUED_JOBS" in problem(responses[-1], 429, "too-many-jobs")
    assert int(responses[-1].headers["Retry-After"]) > 0
    assert submit(client_with(idle, "read")).status_code == 202
    client.delete(responses[0].headers["Location"])
    assert [submit(client).status_code for _ in range(2)] == [202, 429]


@pytest.mark.parametrize("framing", [{"Content-Length": 2**30}, {}], ids=["declared", "chunked"])
def test_an_upload_that_will_be_refused_is_not_read(idle, framing):
    def status(key, path):
        headers = {**framing, "Authorization": f"Bearer {key}"}
        return answer_to_unfinished(idle, "POST", path, headers)[0]["status"]

    full = new_secret(idle, "write")
    assert [submit(idle.client(full)).status_code for _ in range(3)] == [202] * 3
    assert status(full, "/v1/checks") == 429
    assert status("wrong", "/v1/checks") == 401
    assert status(new_secret(idle, "read"), "/v1/collections/c/imports") == 403
    assert status(new_secret(idle, "write"), "/v1/collections/c/imports") == 404


def peak_memory(process):
    status = Path(f"/proc/{process.popen.pid}/status")
    if not status.exists():
        pytest.skip("peak memory is read from /proc")
    return int(re.search(r"VmHWM:\s*(\d+)", status.read_text())[1]) * 1024


def test_memory_does_not_grow_with_the_upload(idle):
    client, block, count = client_with(idle, "read"), b"x" * (MIB - 1000), 200
    # The first upload pays for the buffers that every later one reuses.
    first = client.post("/v1/checks?wait=0", content=iter([block] * 40))
    client.delete(first.headers["Location"])
    before = peak_memory(idle.server)

    def post(path, pieces, media_type):
        return client.post(f"{path}?wait=0", content=pieces, headers={"Content-Type": media_type})

    def form(head):
        for _ in range(count):
            yield head + block + b"\r\n"
        yield CLOSING

    for pieces, media_type in (
        (iter([block] * count), "text/plain"),
        (form(part_head()), MULTIPART),
    ):
        job = post("/v1/checks", pieces, media_type).json()["id"]
        with database_of(idle) as connection:
            stored = select(func.sum(func.length(uploads.c.data))).where(uploads.c.job == job)
            assert connection.scalar(stored) == count * len(block)
        client.delete(f"/v1/jobs/{job}")
    for pieces, media_type in (
        (form(part_head("a_id", None)), MULTIPART),
        (iter([b"a_id=" + block + b"&"] * count), "application/x-www-form-urlencoded"),
    ):
        problem(post("/v1/comparisons", pieces, media_type), 422, "invalid-request")
    assert peak_memory(idle.server) - before < 64 * MIB
