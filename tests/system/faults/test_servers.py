"""Redis and PostgreSQL fail under a running cluster."""

import signal

import psutil

from support.deployments import finished
from support.servers import eventually
from tests.api.requests import problem, put
from tests.system.faults.cluster import frozen, logged
from tests.system.faults.ledger import cif_of, job_id


def _queues(cluster):
    return cluster.redis.client.keys("xtalike.*")


def _all_lanes(cluster):
    return [process for worker in cluster.workers for process in worker.descendants()]


def _await_every_lane_at_work(cluster, ledger):
    """Celery has a history of reconnecting and then taking nothing."""
    with cluster.writes_held(ledger.name):
        ledger.start_deposit(98), ledger.start_deposit(99), ledger.start_import()
        cluster.await_held(4)
    ledger.audit()


def test_emptying_redis_loses_no_job(cluster, ledger):
    with frozen(*_all_lanes(cluster)):
        for seed in range(1, 6):
            ledger.start_deposit(seed)
        assert _queues(cluster)
        cluster.redis.client.flushall()
    ledger.audit()


def test_a_message_delivered_twice_runs_its_task_once(cluster, ledger):
    client = cluster.redis.client
    with frozen(*_all_lanes(cluster)):
        deposits = [ledger.start_deposit(seed) for seed in range(1, 6)]
        ledger.start_import()
        eventually(lambda: len(_queues(cluster)) == 2, "messages for both lanes")
        for queue in _queues(cluster):
            client.lpush(queue, *client.lrange(queue, 0, -1))
    ledger.audit()
    eventually(lambda: not _queues(cluster), "every message to be taken")
    for deposit in deposits:
        done = {"job_id": job_id(deposit), "outcome": "done"}
        assert sum(len(logged(worker, "task", **done)) for worker in cluster.workers) == 1


def test_jobs_are_taken_while_redis_is_down_and_run_when_it_is_back(cluster, ledger):
    with cluster.writes_held(ledger.name):
        running = ledger.start_deposit(1)
        cluster.await_held(1)
        cluster.redis.stop()
    try:
        ledger.start_deposit(2), ledger.start_import()
        problem(cluster.http.get("/readyz"), 503, "unavailable")
        assert finished(cluster.http, running)["status"] == "succeeded"
    finally:
        cluster.redis.start()
    ledger.audit()
    _await_every_lane_at_work(cluster, ledger)


def test_a_redis_that_hangs_does_not_hang_requests(cluster, ledger):
    cluster.redis.send_signal(signal.SIGSTOP)
    try:
        ledger.start_deposit(1)
        problem(cluster.http.get("/readyz"), 503, "unavailable")
    finally:
        cluster.redis.send_signal(signal.SIGCONT)
    ledger.audit()
    _await_every_lane_at_work(cluster, ledger)


def test_a_crash_of_postgresql_loses_nothing(cluster, ledger):
    workers = cluster.workers
    with cluster.writes_held(ledger.name):
        ledger.start_deposit(1), ledger.start_import(chunks=3)
        cluster.await_held(3)
        cluster.postgresql.stop("immediate")
    try:
        problem(put(cluster.http, ledger.name, "refused", cif_of(2)), 503, "unavailable")
        assert cluster.http.get("/healthz").status_code == 200
    finally:
        cluster.postgresql.start()
    ledger.audit()
    assert cluster.workers == workers


def test_a_job_acknowledged_after_a_wait_outlasts_a_crash_of_postgresql(cluster, ledger):
    """It is stored without waiting for the disk, which it must have reached by the answer."""
    query = "SELECT pid FROM pg_stat_activity WHERE backend_type = %s"
    # These would otherwise take it there within a second.
    writers = [
        psutil.Process(*cluster.sql(query, name)[0]) for name in ("walwriter", "background writer")
    ]
    with frozen(*_all_lanes(cluster), *writers):
        ledger.start_deposit(1, wait=0.01)
        for writer in writers:
            writer.kill()
        cluster.postgresql.stop("immediate")
    cluster.postgresql.start()
    ledger.audit()
