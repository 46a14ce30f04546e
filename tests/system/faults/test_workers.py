"""Workers and the API of a cluster are killed, frozen and stopped in mid-job."""

import contextlib
from concurrent.futures import ThreadPoolExecutor

import psutil

from support.deployments import finished, is_alive
from support.servers import eventually
from tests.api.requests import put
from tests.system.faults.cluster import frozen, logged
from tests.system.faults.ledger import cif_of, job_id


def test_a_killed_child_is_replaced_and_its_task_is_rerun(cluster, ledger):
    with cluster.writes_held(ledger.name):
        deposit, bulk = ledger.start_deposit(1), ledger.start_import()
        victims = [cluster.holder(deposit), cluster.holder(bulk, step=1)]
        parents = [victim.parent() for victim in victims]
        for victim in victims:
            victim.kill()
    ledger.audit()
    for victim, parent in zip(victims, parents, strict=True):
        eventually(lambda v=victim, p=parent: set(p.children()) - {v}, "a new child")


def test_a_hold_and_its_admission_each_survive_a_killed_worker(cluster, ledger):
    http, held = cluster.http, f"{ledger.name}-held"
    http.put(f"/v1/collections/{held}")
    gate = {"on_match": "reject", "hold": held, "collections": ledger.name, "wait": 0}
    ruling = {"json": {"decision": "admit"}, "params": {"wait": 0}}
    for send, sizes in (
        (lambda: put(http, ledger.name, "copy", cif_of(0), **gate), [1, 1]),
        (lambda: http.put(f"/v1/holds/{held}/copy/ruling", **ruling), [2, 0]),
    ):
        with cluster.writes_held(ledger.name):
            cluster.holder(response := send()).kill()
        finished(http, response)
        listed = (http.get(f"/v1/collections/{name}/structures") for name in (ledger.name, held))
        assert [len(each.json()["structures"]) for each in listed] == sizes
    assert http.get(f"/v1/holds/{held}/copy").json()["status"] == "admitted"
    http.delete(f"/v1/collections/{held}")


def test_the_tasks_of_a_killed_worker_go_to_another(cluster, ledger):
    with cluster.writes_held(ledger.name):
        ledger.start_deposit(1), ledger.start_deposit(2), ledger.start_import()
        cluster.await_held(4)
        cluster.workers[0].kill()
    ledger.audit()


def test_jobs_outlive_the_api_that_took_them(cluster, ledger):
    with cluster.writes_held(ledger.name):
        ledger.start_deposit(1), ledger.start_import()
        cluster.await_held(2)
        cluster.server.kill()
    unfinished = "SELECT id FROM jobs WHERE finished_at IS NULL"
    eventually(lambda: not cluster.sql(unfinished), "the jobs to end with no API")
    cluster.serve()
    ledger.audit()


def test_a_job_that_keeps_killing_its_worker_fails_with_a_reason(cluster, ledger):
    with cluster.writes_held(ledger.name):
        response = put(cluster.http, ledger.name, "fatal", cif_of(1), wait=0)
        for attempt in (1, 2, 3):
            cluster.holder(response, attempt=attempt).kill()
        error = finished(cluster.http, response)["error"]
    assert error["type"].endswith(":job-abandoned")
    assert "3 times" in error["detail"] and "XTALIKE_MAX_ATTEMPTS" in error["detail"]
    ledger.deposit(2)
    ledger.audit()


def test_a_worker_that_wakes_after_its_task_was_given_away_stores_nothing(cluster, ledger):
    with contextlib.ExitStack() as gate:
        gate.enter_context(cluster.writes_held(ledger.name))
        deposit = ledger.start_deposit(1)
        sleeper = cluster.holder(deposit)
        cluster.await_held(1)
        with frozen(sleeper):
            # The sleeper is first in line, so it gets the collection's lock and never lets go.
            gate.close()
            ledger.audit()
    assert any(logged(p, "silent writers cut off") for p in cluster.processes)
    worker = cluster.worker_of(sleeper)
    eventually(lambda: logged(worker, "task put off", job_id=job_id(deposit)), "the sleeper")
    ledger.audit()


def test_a_worker_that_wakes_while_another_holds_its_task_stores_nothing(cluster, ledger):
    with cluster.writes_held(ledger.name):
        bulk = ledger.start_import(chunks=1)
        sleeper = cluster.holder(bulk, step=1)
        worker = cluster.worker_of(sleeper)
        cluster.await_held(1)
        with frozen(sleeper):
            assert cluster.holder(bulk, step=1, attempt=2) != sleeper
            cluster.await_held(2)
    # Both now try to commit the same chunk, the sleeper first.
    ledger.audit()
    assert not logged(worker, "task", job_id=job_id(bulk), step=1, outcome="done")


def test_a_worker_told_to_stop_finishes_its_task_first(cluster, ledger):
    with cluster.writes_held(ledger.name):
        deposit = ledger.start_deposit(1)
        worker = cluster.worker_of(cluster.holder(deposit))
        descendants, lanes = worker.descendants(), psutil.Process(worker.popen.pid).children()
        worker.popen.terminate()
        eventually(lambda: not all(map(is_alive, lanes)), "the idle lane to stop")
        assert worker.popen.poll() is None
    assert worker.popen.wait(120) == 0
    assert logged(worker, "task", job_id=job_id(deposit), attempt=1, outcome="done")
    assert not any(map(is_alive, descendants))
    ledger.audit()


def test_an_api_told_to_stop_answers_those_who_wait(cluster, ledger):
    with cluster.writes_held(ledger.name), ThreadPoolExecutor() as pool:
        waiting = pool.submit(put, cluster.http, ledger.name, "r1", cif_of(1), wait=100)
        cluster.await_held(1)
        assert cluster.server.stop() == 0
        assert waiting.result().status_code == 202
    ledger.count([1])
    cluster.serve()
    assert finished(cluster.http, waiting.result())["status"] == "succeeded"
    ledger.audit()
