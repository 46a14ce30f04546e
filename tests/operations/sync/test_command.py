"""`xtalike sync` as its users run it, and what readers then see."""

import json
import os
import sys
from contextlib import suppress

import httpx
import pytest

from support.deployments import Process
from support.servers import eventually, free_port
from support.structure_files import random_cif, random_files, write_files
from tests.api.requests import problem, result_of
from tests.operations.sync.stand_in import attributes


@pytest.fixture
def reference_server(tmp_path):
    """The OPTIMADE consortium's own server, with 12 entries of ours on pages of 5."""
    lines = [{"x-optimade": {"meta": {"api_version": "1.2.0"}}}]
    for n in range(12):
        element = "Si" if n % 3 else "Ge"
        entry = attributes(n, {"$date": f"2020-01-{n + 1:02}T00:00:00Z"}) | {
            "elements": [element],
            "species": [{"name": "Si", "chemical_symbols": [element], "concentration": [1.0]}],
            "nperiodic_dimensions": 3,
            "structure_features": [],
        }
        lines.append({"id": f"db/{n:02}", "type": "structures", "attributes": entry})
    (data := tmp_path / "entries.jsonl").write_text("\n".join(map(json.dumps, lines)))
    url = f"http://127.0.0.1:{(port := free_port())}"
    config = {
        # Its own test data would make it fetch the list of real providers.
        "insert_test_data": False,
        "insert_from_jsonl": str(data),
        "base_url": url,
        "page_limit": 5,
        "page_limit_max": 5,
        "log_dir": str(tmp_path),
    }
    (tmp_path / "config.json").write_text(json.dumps(config))
    server = Process(
        [sys.executable, "-m", "uvicorn", "optimade.server.main:app", "--port", str(port)],
        os.environ | {"OPTIMADE_CONFIG_FILE": str(tmp_path / "config.json")},
        tmp_path / "optimade.log",
    )

    def is_ready():
        assert server.popen.poll() is None, server.log.read_text()
        with suppress(httpx.TransportError):
            return httpx.get(f"{url}/v1/info").is_success

    try:
        eventually(is_ready, "the OPTIMADE server")
        yield url, server.log
    finally:
        server.kill()


def test_the_reference_server(target, reference_server):
    url, log = reference_server
    some = target.sync(url, filter='elements HAS "Ge"')
    assert some.complete, some
    assert (target.ids) == (["db_00", "db_03", "db_06", "db_09"])
    everything = target.sync(url)
    assert (everything.added, everything.unchanged, everything.complete) == (8, 4, True)
    target.delete("db_04")
    seen = len(log.read_text())
    later = target.sync(url)
    assert (later.added, later.unchanged, later.complete) == (1, 0, True)
    asked = log.read_text()[seen:]
    assert "last_modified+%3E" in asked
    assert "Bad Request" not in asked
    assert "400" in target.sync(url, filter="no such (filter").reason


@pytest.mark.slow
def test_a_killed_harvest_resumes_and_the_key_stays_with_the_service(deploy, provider):
    deployment = deploy().launch()
    key = deployment.new_key("write")
    command = ("sync", "c", provider.url, "--url", deployment.url)
    provider.at_page(10, provider.stall)
    process = deployment.start(*command, api_key=key)
    eventually(lambda: any(r.offset == 10 for r in provider.requests), "the third page")
    assert "Another sync" in deployment.run(*command, api_key=key, expect=2).stderr
    process.kill()
    result = deployment.json(*command, api_key=key)
    assert (result["added"], result["complete"]) == (17, True)
    assert provider.sent == list(provider.entries)
    assert key not in str(provider.requests)
    assert not any("Authorization" in request.headers for request in provider.requests)
    reader = deployment.client(deployment.new_key("read"))
    problem(reader.put("/v1/collections/c/source", json={"kind": "folder"}), 403, "forbidden")


@pytest.mark.parametrize("remote", [False, True])
def test_readers_see_when_it_was_complete_and_never_the_path(served, collection, tmp_path, remote):
    mirror = write_files(tmp_path / "private-place", random_files(2))
    command = ("sync", collection, mirror, *(("--url", served.url) if remote else ()))
    assert "2 added" in served.run(*command).stdout
    (mirror / "r1.cif").unlink()
    write_files(mirror, {"bad.cif": b"?"})
    result = served.json(*command, "--delete")
    assert (result["deleted"], result["failed"], result["complete"]) == (1, 1, True)
    route = f"/v1/collections/{collection}"
    check = served.http.post(
        "/v1/checks", content=random_cif(0), params={"collections": collection}
    )
    (searched,) = result_of(check)["searched"]
    assert searched["source"] == served.http.get(route).json()["source"]
    assert (searched["source"]["kind"], bool(searched["source"]["complete_at"])) == ("folder", True)
    assert "private-place" not in check.text + served.http.get(f"{route}/structures").text


def test_the_service_itself_keeps_credentials_and_paths_out(http, collection):
    route = f"/v1/collections/{collection}/source"
    sent = {"kind": "optimade", "url": "https://me:secret@example.org/v1?key=hush"}
    assert http.put(route, json=sent).json()["source"]["url"] == "https://example.org/v1"
    for bad in ({"kind": "folder", "url": "/home/me"}, {"kind": "optimade", "url": "file:///x"}):
        problem(http.put(route, json=bad), 422, "invalid-request")
