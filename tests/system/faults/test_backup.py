"""docs/service/backup.md, done as written."""

import os
import shutil
import subprocess

import pytest

from support.servers import postgresql_binaries, unavailable
from tests.api.requests import put, result_of
from tests.system.faults.cluster import LEASE_SECONDS
from tests.system.faults.ledger import Ledger, cif_of
from tests.system.faults.pages import shell_blocks
from tests.system.faults.slow import await_running, searches_held


@pytest.mark.parametrize("heading", ["SQLite", "PostgreSQL"])
def test_a_live_backup_restores_structures_keys_and_unfinished_jobs(deploy, heading):
    deployment = deploy(heading.lower(), lease_seconds=LEASE_SECONDS)
    environment = deployment.environment()
    if heading == "PostgreSQL":
        environment["PATH"] = f"{postgresql_binaries()}{os.pathsep}{environment['PATH']}"
    elif not shutil.which("sqlite3"):
        unavailable("The sqlite3 program is not installed")
    back_up, restore = shell_blocks("service/backup.md", heading)

    def run(script):
        subprocess.run(["sh", "-ec", script], env=environment, cwd=deployment.folder, check=True)

    deployment.launch()
    ledger = Ledger(deployment.client(deployment.new_key("admin")))
    ledger.deposit(0)
    check = ledger.post_check(0)
    ledger.deposit(1)
    with searches_held(deployment):
        await_running(ledger.http, ledger.start_deposit(2, on_match="reject"))
        run(back_up)
    ledger.audit()
    assert put(ledger.http, ledger.name, "lost", cif_of(3)).status_code == 201
    assert ledger.holders(3) == ["lost"]
    # Killed, so that SQLite leaves a write-ahead log of the history that is to go.
    deployment.server.kill()

    run(restore)
    deployment.run("migrate")
    deployment.serve()
    ledger.deposit(4)
    ledger.audit()
    assert ledger.holders(3) == []
    assert result_of(ledger.http.get(check.headers["Location"])) == result_of(check)
    assert deployment.http.get(ledger.url).status_code == 401
