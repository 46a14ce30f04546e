"""Many writers at once, on several workers."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime

import pytest

from support.deployments import finished
from support.servers import eventually
from support.structure_files import disguised_cif
from tests.api.requests import checked, problem, put, result_of
from tests.system.faults.cluster import logged
from tests.system.faults.ledger import Ledger, cif_of, job_id


def _workers_that_ran(cluster, responses, action):
    ids = {job_id(response) for response in responses}
    return [
        worker
        for worker in cluster.workers
        if any(record["job_id"] in ids for record in logged(worker, "task", action=action))
    ]


def test_a_deposit_is_found_by_the_next_check_whoever_else_writes(cluster, ledger):
    def deposit_and_find(seed):
        assert put(cluster.http, ledger.name, f"r{seed}", cif_of(seed)).status_code == 201
        return ledger.holders(seed)

    ledger.start_import(chunks=3)
    seeds = range(1, 49)
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(deposit_and_find, seeds)) == [[f"r{seed}"] for seed in seeds]
    ledger.count(seeds, len(seeds))
    ledger.audit()


@pytest.mark.parametrize("targets", [1, 2])
def test_of_eight_disguised_copies_exactly_one_is_added(cluster, ledger, targets):
    names = [ledger.name, Ledger(cluster.http).name][:targets]

    def deposit(variant):
        cif = disguised_cif(500 + targets, variant, noise=0.002)
        return put(cluster.http, names[variant % targets], f"v{variant}", cif, on_match="reject")

    with ThreadPoolExecutor(8) as pool:
        with cluster.writes_held(ledger.name):
            futures = [pool.submit(deposit, variant) for variant in range(8)]
            # Both workers have now found their copy novel.
            cluster.await_held(2)
        responses = [future.result() for future in futures]
    assert Counter(response.status_code for response in responses) == {201: 1, 409: 7}
    (winner,) = [response.json()["id"] for response in responses if response.is_success]
    for response in responses:
        if not response.is_success:
            problem(response, 409, "match-found")
            assert [match["id"] for match in response.json()["matches"]] == [winner]
    found = checked(cluster.http, disguised_cif(500 + targets), max_distance=0.05)
    assert [neighbor["id"] for neighbor in found["neighbors"]] == [winner]


def test_a_guarded_deposit_outlives_the_deletion_of_another_collection(cluster, ledger):
    # Locks are taken in order of name, so this one is asked for after the held one.
    other = f"/v1/collections/{ledger.name}-other"
    assert cluster.http.put(other).status_code == 201
    with cluster.writes_held(ledger.name):
        ledger.start_deposit(777, on_match="reject")
        cluster.await_held(1)
        assert cluster.http.delete(other).status_code == 204
    ledger.audit()


def test_an_import_fans_out_and_holds_up_neither_checks_nor_a_small_import(cluster, ledger):
    other = Ledger(cluster.http)
    with cluster.writes_held(ledger.name):
        large = ledger.start_import(chunks=8)
        cluster.await_held(2)
        # Every process of the bulk lane is now taken, and stays so.
        assert result_of(ledger.post_check(0))["structures"][0]["verdict"] == "duplicate"
        other.deposit(1)
        small = other.start_import(chunks=1)
        assert cluster.http.get(large.headers["Location"]).json()["status"] == "running"
    ends = [finished(cluster.http, job)["finished_at"] for job in (small, large)]
    assert datetime.fromisoformat(ends[0]) < datetime.fromisoformat(ends[1])
    eventually(lambda: len(_workers_that_ran(cluster, [large], "import.chunk")) == 2, "both logs")
    ledger.audit()
    other.audit()
