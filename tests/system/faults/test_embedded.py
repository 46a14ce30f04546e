"""`xtalike serve` with its own workers."""

import contextlib
import sqlite3

import pytest

from app.store.database import SQLITE_FILE
from support.deployments import finished, is_alive
from support.servers import eventually
from tests.api.requests import result_of
from tests.system.faults.cluster import LEASE_SECONDS, logged
from tests.system.faults.ledger import Ledger, job_id
from tests.system.faults.slow import await_running, searches_held, start_endless_comparison


def _ledger_with_a_stale_pack(deployment):
    ledger = Ledger(deployment.http)
    ledger.deposit(0)
    result_of(ledger.post_check(0))
    ledger.deposit(1)
    return ledger


@pytest.mark.parametrize("kind", ["sqlite", "postgresql"])
def test_a_killed_server_finishes_its_jobs_when_started_again(deploy, kind):
    deployment = deploy(kind, lease_seconds=LEASE_SECONDS).launch()
    ledger = _ledger_with_a_stale_pack(deployment)
    with searches_held(deployment):
        await_running(deployment.http, ledger.start_deposit(2, on_match="reject"))
        ledger.start_deposit(3), ledger.start_import(chunks=3)
        eventually(lambda: ledger.size() == 502, "the first chunk")
        workers = deployment.server.descendants()
        deployment.server.kill(descendants=False)
        eventually(lambda: not any(map(is_alive, workers)), "the workers to follow")
    deployment.serve()
    ledger.audit()


def test_neither_a_dead_worker_nor_a_shutdown_waits_out_the_lease(deploy):
    deployment = deploy(lease_seconds=3600).launch()
    ledger = _ledger_with_a_stale_pack(deployment)
    with searches_held(deployment):
        await_running(deployment.http, ledger.start_deposit(2, on_match="reject"))
        (victim,) = deployment.server.descendants()
        victim.kill()
    ledger.audit()

    ledger.deposit(3)
    with searches_held(deployment):
        await_running(deployment.http, ledger.start_deposit(4, on_match="reject"))
        (worker,) = deployment.server.descendants()
        assert deployment.server.stop() == 0
        assert not is_alive(worker)
    # An hour's outage is not running time, and a shutdown is not an attempt.
    path = deployment.settings["data_dir"] / SQLITE_FILE
    with contextlib.closing(sqlite3.connect(path, isolation_level=None)) as connection:
        assert connection.execute("UPDATE tasks SET started_at = started_at - 3600").rowcount == 1
    deployment.serve(max_attempts=1)
    ledger.audit()


def test_jobs_end_at_their_time_limits(deploy):
    deployment = deploy(max_job_seconds=3, max_bulk_job_seconds=0.001).launch()
    http, ledger = deployment.http, Ledger(deployment.http)
    comparison, bulk = start_endless_comparison(http), ledger.start_import()
    for response, setting in ((comparison, "MAX_JOB_SECONDS"), (bulk, "MAX_BULK_JOB_SECONDS")):
        error = finished(http, response)["error"]
        assert (error["status"], f"XTALIKE_{setting}" in error["detail"]) == (413, True)
    assert ledger.size() == 0
    # The lane's only process was in a kernel, so this needs its replacement.
    ledger.deposit(0)
    assert logged(deployment.server, "worker stopped in mid-task", job_id=job_id(comparison))
