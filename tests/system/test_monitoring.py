"""Probes, metrics and logs of a cluster whose servers have passwords and can be stopped."""

import json
import logging
import re

import pytest
from prometheus_client.parser import text_string_to_metric_families

from app.logs import JsonLines, TextLines
from support import servers
from support.deployments import Deployment
from support.servers import eventually
from support.structure_files import random_cif
from tests.api.requests import problem, result_of
from tests.system.access.keyring import new_secret

# Every password here holds this word, so that a part of one is found too.
WORD = "sesame"


@pytest.fixture(scope="module")
def cluster(request, tmp_path_factory, kernels):
    database = servers.PostgreSQL(password=f"{WORD}-sql")
    request.addfinalizer(database.remove)
    broker = servers.Redis(password=f"{WORD}-redis")
    request.addfinalizer(broker.stop)
    deployment = Deployment(
        tmp_path_factory.mktemp("monitored"),
        database_url=database.new_database(),
        broker_url=broker.url,
    )
    request.addfinalizer(deployment.close)
    deployment.run("migrate")
    deployment.key = new_secret(deployment, "write")
    deployment.checker = deployment.worker("--lane", "checks")
    deployment.serve()
    deployment.backends = {"database": database, "broker": broker}
    return deployment


def samples(client):
    families = text_string_to_metric_families(client.get("/metrics").text)
    return {(s.name, *sorted(s.labels.values())): s.value for f in families for s in f.samples}


def logged(process, **fields):
    def found():
        return next((r for r in process.records() if fields.items() <= r.items()), None)

    return eventually(found, f"a log line with {fields}")


def assert_no_secrets(cluster):
    for process in cluster.processes:
        text = process.log.read_text()
        assert WORD not in text and cluster.key[-64:] not in text


def test_metrics_count_requests_and_the_backlog(cluster):
    client = cluster.client(cluster.key)
    for _ in range(3):
        client.get("/v1/collections/none")
    client.put("/v1/collections/c")
    # No worker takes the bulk lane, so the import stays queued.
    job = client.post("/v1/collections/c/imports?wait=0", content=random_cif(1))
    found = samples(client)
    assert found["xtalike_http_requests_total", "/v1/collections/{name}", "404", "GET"] == 3
    assert found["xtalike_http_request_seconds_count", "/v1/collections/{name}", "PUT"] == 1
    assert [found["xtalike_tasks_waiting", lane] for lane in ("bulk", "checks")] == [1, 0]
    assert found["xtalike_jobs_unfinished",] == 1
    assert found["xtalike_oldest_job_seconds",] > 0
    client.delete(job.headers["Location"])
    assert samples(client)["xtalike_jobs_unfinished",] == 0


def test_a_request_is_followed_from_the_api_to_the_worker(cluster):
    client = cluster.client(cluster.key)
    response = client.post(
        "/v1/invariants?wait=110&filename=unpublished.cif",
        content=random_cif(1),
        headers={"X-Request-ID": "trace-1"},
    )
    result_of(response)
    ids = {"request_id": response.headers["X-Request-ID"], "job_id": response.json()["id"]}
    assert ids["request_id"] == "trace-1"
    line = logged(cluster.server, message="request", **ids)
    assert (line["route"], line["status"]) == ("/v1/invariants", 200)
    assert line["key_id"] == cluster.key[:11]
    assert logged(cluster.checker, message="task", **ids)["outcome"] == "done"

    polled = client.get(response.headers["Location"], headers={"X-Request-ID": cluster.key})
    assert re.fullmatch("[0-9a-f]{32}", polled.headers["X-Request-ID"])
    logged(cluster.server, request_id=polled.headers["X-Request-ID"], job_id=ids["job_id"])
    stray = cluster.http.get(f"/v1/collections/{cluster.key}", params={"key": cluster.key})
    assert "key_id" not in logged(cluster.server, request_id=stray.headers["X-Request-ID"])
    for process in (cluster.server, cluster.checker):
        for text in process.log.read_text().split("\n")[:-1]:
            assert {"time", "level", "logger", "message"} <= json.loads(text).keys()
            assert "unpublished" not in text
    assert_no_secrets(cluster)


@pytest.mark.parametrize("name", ["broker", "database"])
def test_readiness_follows_the_servers_and_liveness_does_not(cluster, name):
    http, client = cluster.http, cluster.client(cluster.key)
    result_of(client.post("/v1/invariants?wait=110", content=random_cif(1)))
    complaints = len(cluster.checker.records())
    cluster.backends[name].stop()
    try:
        # As a probe from another host sends it.
        assert http.get("/healthz", headers={"Host": "api:8000"}).status_code == 200
        response = http.get("/readyz")
        assert name in problem(response, 503, "unavailable")
        assert WORD not in response.text and "Retry-After" in response.headers
        eventually(
            lambda: any(r["level"] != "info" for r in cluster.checker.records()[complaints:]),
            "the worker to log the outage",
        )
    finally:
        cluster.backends[name].start()
    eventually(lambda: http.get("/readyz").status_code == 200, "readiness")
    assert_no_secrets(cluster)


@pytest.mark.parametrize(
    ("setting", "old", "new"),
    [
        ("database_url", "-sql", "-wrong"),
        ("database_url", "postgresql://", "postgresql:"),
        ("database_url", "/test_", "/none?unknown_option="),
        ("broker_url", "-redis", "/redis"),
        ("broker_url", "-redis", "#redis"),
        ("broker_url", "redis://", "http://"),
    ],
)
def test_a_start_up_error_shows_no_password(cluster, setting, old, new):
    spoiled = cluster.settings[setting].replace(old, new)
    done = cluster.run("serve", "--port", 0, expect=2, **{setting: spoiled})
    assert WORD not in done.stdout + done.stderr
    assert setting.split("_")[0] in done.stderr.lower()


@pytest.mark.parametrize("formatter", [JsonLines(), TextLines()], ids=["json", "text"])
def test_a_secret_that_a_library_quotes_is_masked(formatter):
    key = "xk_0123abcd_" + "5e" * 32
    said = f"redis://:{WORD}@a:1/0 postgresql://me:p@{WORD}@b/db password={WORD} Bearer {key}"
    error = (ValueError, ValueError(said), None)
    record = logging.LogRecord("library", logging.ERROR, "", 0, "%s", (said,), error)
    record.fields = {"reason": said}
    masked = "redis://:***@a:1/0 postgresql://me:***@b/db password=*** Bearer xk_0123abcd_***"
    line = formatter.format(record)
    assert line.count(masked) == 3 and WORD not in line and key not in line
