"""One cluster with every oddity at once, since each start takes many seconds."""

import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from support.servers import Authority, Redis
from tests.system.faults.cluster import logged
from tests.system.faults.ledger import Ledger

AS_ON_MACOS = """
import sys
if "workers.celery_process" in sys.orig_argv:
    import billiard
    billiard.set_start_method("spawn")
"""


def _standard_input(process):
    return Path(f"/proc/{process.pid}/fd/0").readlink()


def test_spawned_workers_behind_pgbouncer_and_tls_do_every_job(
    deploy, postgresql, pgbouncer, redis, tmp_path, monkeypatch, request
):
    authority = Authority(tmp_path / "authority")
    broker = Redis("secret", tls=authority)
    request.addfinalizer(broker.stop)
    (tmp_path / "sitecustomize.py").write_text(AS_ON_MACOS)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.setenv("CELERY_BROKER_URL", redis.url)
    cluster = deploy(
        database_url=pgbouncer.in_front_of(postgresql.new_database()),
        broker_url=f"{broker.tls_url}?ssl_ca_certs={authority.ca}",
    ).launch()

    ledger = Ledger(cluster.http)
    ledger.start_deposit(0), ledger.start_import(chunks=1)
    ledger.audit()
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(ledger.holders, [0] * 30)) == [["r0"]] * 30
    assert cluster.http.get(f"{ledger.url}/features").status_code == 200

    worker = cluster.processes[0]
    commands = {process: " ".join(process.cmdline()) for process in worker.descendants()}
    assert sum("spawn_main" in command for command in commands.values()) == 2
    assert not logged(worker, "task put off")
    for lane in [p for p, command in commands.items() if "celery_process" in command]:
        assert _standard_input(lane) == Path("/dev/null")
    assert worker.stop() == 0


@pytest.mark.parametrize("served", ["sqlite"], indirect=True)
def test_an_embedded_worker_does_not_wait_on_its_standard_input(served):
    """Windows would hang a library that looks at it meanwhile."""
    assert Path("/dev/null") in {_standard_input(each) for each in served.server.descendants()}
