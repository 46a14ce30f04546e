"""Caches are damaged and disks fill up, under running services."""

import contextlib
import os
import shutil
from pathlib import Path

import psycopg
import pytest

from support.deployments import finished
from tests.api.requests import problem, put, result_of
from tests.system.faults.cluster import LEASE_SECONDS
from tests.system.faults.disks import SmallDisk
from tests.system.faults.ledger import Ledger, cif_of
from tests.system.faults.slow import await_running, searches_held


@pytest.fixture
def small_disk():
    made = []

    def make(folder):
        made.append(SmallDisk(folder))
        return made[-1]

    yield make
    for disk in made:
        disk.remove()


def _delete(folder):
    shutil.rmtree(folder, ignore_errors=True)


def _files(folder):
    """By `os.walk`, which does not mind upkeep deleting a folder meanwhile."""
    return [Path(parent, name) for parent, _, names in os.walk(folder) for name in names]


def _cut_in_half(folder):
    for path in _files(folder):
        with contextlib.suppress(FileNotFoundError):
            os.truncate(path, path.stat().st_size // 2)


@pytest.mark.parametrize("damage", [_delete, _cut_in_half])
def test_workers_rebuild_a_cache_that_they_have_open(cluster, ledger, damage):
    ledger.start_import()
    for seed in (1, 2, 3):
        ledger.audit()
        caches = list(cluster.folder.glob("host-*/cache"))
        assert any(path.name == "rows" for cache in caches for path in _files(cache))
        for cache in caches:
            damage(cache)
        assert [ledger.holders(ledger.seeds[n]) for n in (0, 500)] == [["r0"], ["r1500"]]
        # Among so many random crystals of three atoms, the third has one of the same form.
        options = {"on_match": "reject", "allow_known_form": True, "collections": ledger.name}
        ledger.start_deposit(seed, **options)
    ledger.audit()


def test_a_full_cache_disk_fails_checks_plainly_and_still_takes_deposits(
    deploy, small_disk, tmp_path
):
    disk = small_disk(tmp_path / "disk")
    deployment = deploy("cluster")
    deployment.run("migrate")
    worker = deployment.worker(data_dir=disk.folder)
    deployment.serve()
    ledger = Ledger(deployment.http)
    ledger.deposit(0), ledger.start_import(chunks=1)
    ledger.audit()
    with disk.full(worker):
        ledger.deposit(1)
        assert finished(deployment.http, ledger.start_import())["status"] == "succeeded"
        # Not a verdict from the part of the collection that had fitted.
        assert "cache" in problem(ledger.post_check(1), 507, "disk-full")
    ledger.audit()


def _deposit_until_refused(ledger):
    """A database has some room left in the files that it already has."""
    taken = {}
    for seed in range(10, 900):
        response = put(ledger.http, ledger.name, f"r{seed}", cif_of(seed), wait=0)
        if response.status_code != 202:
            return response, taken
        taken[seed] = response
    raise AssertionError("the disk never filled")


def _settle(ledger, taken):
    """Each job taken has either stored its structure or failed for the disk, and said which."""
    for seed, response in taken.items():
        if error := finished(ledger.http, response)["error"]:
            assert error["type"] == "urn:xtalike:problem:disk-full"
        else:
            ledger.count([seed])
    ledger.deposit(999)
    ledger.audit()


def test_a_full_sqlite_disk_refuses_writes_and_recovers(deploy, small_disk, tmp_path):
    disk = small_disk(tmp_path / "disk")
    settings = {"lease_seconds": LEASE_SECONDS, "max_attempts": 100, "max_queued_jobs": 1000}
    deployment = deploy(data_dir=disk.folder, **settings).launch()
    ledger = Ledger(deployment.http)
    ledger.deposit(0)
    result_of(ledger.post_check(0))
    ledger.deposit(1)
    with contextlib.ExitStack() as gate:
        gate.enter_context(searches_held(deployment))
        running = put(ledger.http, ledger.name, "r2", cif_of(2), on_match="reject", wait=0)
        await_running(deployment.http, running)
        with disk.full(deployment.server):
            refusal, taken = _deposit_until_refused(ledger)
            # SQLite reports a limit on file size as an I/O error.
            problem(refusal, *((507, "disk-full") if disk.is_mounted else (503, "unavailable")))
            gate.close()
            assert deployment.http.get(f"{ledger.url}/structures/r0/cif").content == cif_of(0)
    _settle(ledger, {2: running, **taken})


def test_a_full_postgresql_disk_refuses_writes_and_recovers(deploy, small_disk, postgresql):
    disk = small_disk(postgresql.folder / "disk")
    owner = postgresql.folder.stat()
    os.chown(disk.folder, owner.st_uid, owner.st_gid)
    with psycopg.connect(postgresql.url("postgres"), autocommit=True) as connection:
        connection.execute(f"CREATE TABLESPACE small LOCATION '{disk.folder}'")
        url = postgresql.new_database("filled", tablespace="small")
        try:
            deployment = deploy(database_url=url, lease_seconds=LEASE_SECONDS, max_queued_jobs=1000)
            ledger = Ledger(deployment.launch().http)
            ledger.deposit(0)
            with disk.full():
                refusal, taken = _deposit_until_refused(ledger)
                problem(refusal, 507, "disk-full")
                assert ledger.http.get(f"{ledger.url}/structures/r0/cif").content == cif_of(0)
            _settle(ledger, taken)
        finally:
            # The server is shared, and must not miss these files later.
            connection.execute("DROP DATABASE filled WITH (FORCE)")
            connection.execute("DROP TABLESPACE small")
