"""Requests generated from the served OpenAPI document.

For a longer pass, on PostgreSQL too: FUZZ_EXAMPLES=200 FUZZ_SEED=2 pytest this file.
"""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from support.structure_files import example
from tests.api.requests import problem, put
from tests.system.access.keyring import new_secret

EXAMPLES = os.environ.get("FUZZ_EXAMPLES")
CHECKS = [
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_headers_conformance",
    "response_schema_conformance",
]


@pytest.mark.parametrize("kind", ["sqlite", "cluster"] if EXAMPLES else ["cluster"])
def test_no_request_gives_a_server_error_or_breaks_its_schema(deploy, tmp_path, kind):
    deployment = deploy(kind).launch()
    key = new_secret(deployment, "admin")
    client = deployment.client(key)
    # The names in the document's examples, so that generated requests reach real entries.
    client.put("/v1/collections/demo")
    for id, name in (("AB_cF8_225_a_b", "rock-salt"), ("AB_cF8_216_c_a", "rutile")):
        assert put(client, "demo", id, example(name), wait=110).status_code == 201
    command = [Path(sys.executable).with_name("schemathesis"), "run", "--no-color"]
    command += [f"{deployment.url}/openapi.json", "--header", f"Authorization: Bearer {key}"]
    command += ["--checks", ",".join(CHECKS), "--max-examples", EXAMPLES or "10"]
    command += ["--seed", os.environ.get("FUZZ_SEED", "1"), "--generation-database", "none"]
    command += ["--suppress-health-check", "all", "--request-timeout", "120"]
    command += ["--phases", "examples,coverage,fuzzing" + (",stateful" if EXAMPLES else "")]
    # Deleting comes last, or the other routes would meet nothing but 404.
    for selection in ("--exclude-method", "--include-method"):
        done = subprocess.run(
            [*command, selection, "DELETE"],
            cwd=tmp_path,
            env=os.environ | {"no_proxy": "*"},
            capture_output=True,
            text=True,
            check=False,
        )
        print(done.stdout)
        assert done.returncode == 0, done.stderr
    records = [record for process in deployment.processes for record in process.records()]
    assert [record for record in records if record["level"] == "error"] == []
    reached = {record.get("route") for record in records if record.get("status") == 200}
    assert {"/v1/comparisons", "/v1/collections/{name}/structures/{id}/neighbors"} <= reached


def test_a_wrong_method_is_told_all_the_right_ones(http):
    response = http.patch("/v1/collections/x/structures/y")
    problem(response, 405, "method-not-allowed")
    assert response.headers["Allow"] == "DELETE, GET, PUT"
