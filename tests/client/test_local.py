"""The private service, and the package as a script meets it."""

import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

import xtalike
from app.api.server import bind_privately
from app.errors import Misconfigured
from support.deployments import ROOT, is_alive
from support.servers import eventually
from tests.client.crystals import rock_salt

FORK_AND_WAIT = """
import os, sys, time, xtalike
client = xtalike.local("data")
if not (child := os.fork()):
    sys.exit()
os.waitpid(child, 0)
client.invariants(sys.argv[1])
if not (child := os.fork()):
    time.sleep(600)
print(child, flush=True)
time.sleep(600)
"""


def service_below(pid):
    (found,) = (c for c in psutil.Process(pid).children() if "app.cli.private" in c.cmdline())
    return found, Path(found.cmdline()[-2])


def test_it_is_private_leaves_the_keys_and_stops_with_the_client(deploy, monkeypatch):
    deployment = deploy()
    deployment.new_key("read")
    keys = deployment.json("keys", "list")
    monkeypatch.setenv("XTALIKE_DATABASE_URL", "mysql://not/this")
    with xtalike.local(deployment.settings["data_dir"]) as client:
        client.add("known", [rock_salt()])
        result = client.check(rock_salt())
        service, socket = service_below(os.getpid())
        processes = [service, *service.children()]
        assert socket.parent.stat().st_mode & 0o777 == 0o700
        assert service.net_connections("inet") == []
    assert not any(map(is_alive, processes)) and not socket.parent.exists()
    assert result.to_pandas()["verdict"].tolist() == ["duplicate"]
    assert deployment.json("keys", "list") == keys
    with pytest.raises(xtalike.InvalidRequest, match="closed"):
        client.collections()


def test_it_outlives_a_fork_but_not_its_killed_client(kernels, tmp_path):
    (tmp_path / "app.py").write_text("raise SystemExit('not ours')")
    command = [sys.executable, "-c", FORK_AND_WAIT, ROOT / "examples/rutile.cif"]
    environment = os.environ | {"PYTHONPATH": f"{tmp_path}{os.pathsep}{ROOT}"}
    with subprocess.Popen(command, cwd=tmp_path, env=environment, stdout=subprocess.PIPE) as script:
        try:
            forked = int(script.stdout.readline())
            service, socket = service_below(script.pid)
            processes = [service, *service.children()]
        finally:
            script.kill()
    try:
        eventually(lambda: not any(map(is_alive, processes)), "the service to end")
    finally:
        os.kill(forked, signal.SIGKILL)
    assert len(processes) > 1 and not socket.parent.exists()


def test_a_folder_that_cannot_be_used_is_a_plain_error(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(xtalike.XtalikeError, match="cannot be made"):
        xtalike.local(tmp_path / "file/data")


def test_a_socket_that_others_could_reach_is_refused(tmp_path):
    tmp_path.chmod(0o755)
    with pytest.raises(Misconfigured, match="other users"):
        bind_privately(tmp_path / "socket")


def test_importing_loads_nothing_heavy():
    script = "import sys, xtalike; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"app", "ase", "numpy", "pandas", "pymatgen", "tqdm"} & set(loaded)


def test_the_examples_of_the_manual_run(kernels, tmp_path):
    page = (ROOT / "docs/tasks/screen.md").read_text()
    blocks = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    command, environment = [sys.executable, "-c", "".join(blocks)], {"MPLBACKEND": "agg"}
    shown = subprocess.check_output(command, cwd=tmp_path, env=os.environ | environment, text=True)
    promised = re.search(r"```text\n(.*?)```", page, re.DOTALL)[1]
    assert shown.startswith(promised)
    assert (tmp_path / "novelty.png").stat().st_size > 1000
