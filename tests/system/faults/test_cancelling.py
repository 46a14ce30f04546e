"""Jobs that are cancelled, and what upkeep clears away."""

from support.deployments import is_alive
from support.servers import eventually
from support.structure_files import random_files
from tests.api.requests import post_import, put, result_of
from tests.system.faults.cluster import logged
from tests.system.faults.ledger import Ledger, cif_of, job_id
from tests.system.faults.slow import start_endless_comparison


def _cancel(http, response):
    job = http.delete(response.headers["Location"]).json()
    assert (job["status"], job["error"]["type"]) == ("failed", "urn:xtalike:problem:cancelled")


def test_a_cancelled_job_stores_nothing_more(cluster, ledger):
    with cluster.writes_held(ledger.name):
        responses = [put(cluster.http, ledger.name, f"r{n}", cif_of(n), wait=0) for n in (1, 2, 3)]
        responses.append(post_import(cluster.http, ledger.name, random_files(5, first=9), wait=0))
        # Two deposits and the import are about to write, and the third deposit is queued.
        cluster.await_held(3)
        for response in reversed(responses):
            _cancel(cluster.http, response)
    # These wait for the lock behind the cancelled writers.
    ledger.deposit(4), ledger.start_import(chunks=1)
    ledger.audit()
    for table in ("tasks", "uploads"):
        assert cluster.sql(f"SELECT job FROM {table}") == []


def test_cancelling_stops_a_kernel(cluster, ledger):
    response = start_endless_comparison(cluster.http)
    process = cluster.holder(response)
    worker = cluster.worker_of(process)
    _cancel(cluster.http, response)
    eventually(lambda: not is_alive(process), "the process to go")
    assert logged(worker, "worker stopped in mid-task", job_id=job_id(response))
    with cluster.writes_held(ledger.name):
        ledger.start_deposit(1), ledger.start_deposit(2)
        # Its replacement takes work.
        cluster.await_held(2)
    ledger.audit()


def test_old_jobs_and_deleted_collections_are_cleared_and_nothing_else(cluster, ledger):
    doomed = Ledger(cluster.http)
    doomed.start_import(chunks=4)
    doomed.audit()
    ((key, uid),) = cluster.sql("SELECT key, uid FROM collections WHERE name = %s", doomed.name)
    assert list(cluster.folder.glob(f"host-*/cache/*/{uid}"))
    old, recent = ledger.post_check(0), ledger.post_check(0)
    ageing = "UPDATE jobs SET finished_at = finished_at - %s * 86400 WHERE id = %s RETURNING id"
    cluster.sql(ageing, 29, job_id(recent))
    cluster.sql(ageing, 31, job_id(old))
    assert cluster.http.delete(doomed.url).status_code == 204

    eventually(lambda: cluster.http.get(old.headers["Location"]).status_code == 404, "expiry")
    eventually(lambda: not cluster.sql("SELECT 1 FROM collections WHERE key = %s", key), "a purge")
    eventually(lambda: not list(cluster.folder.glob(f"host-*/cache/*/{uid}")), "pruned caches")
    for table in ("structures", "originals", "invariants", "revisions"):
        assert cluster.sql(f"SELECT 1 FROM {table} WHERE collection = %s", key) == []
    assert result_of(cluster.http.get(recent.headers["Location"])) == result_of(recent)
    ledger.audit()
