"""xtalike as its users run it: real processes, started by the real command."""

import contextlib
import json
import os
import shutil
import subprocess
from pathlib import Path

import httpx
import psutil

from support.commands import XTALIKE, started_afresh
from support.servers import eventually, free_port

ROOT = Path(__file__).parent.parent


def as_variables(settings):
    return {f"XTALIKE_{name.upper()}": str(v) for name, v in settings.items() if v is not None}


def is_alive(process):
    """An orphan that nothing reaps stays listed as a zombie."""
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


class Process:
    """A command that keeps running, and its log."""

    def __init__(self, command, environment, log):
        self.log = log
        with log.open("ab") as output:
            self.popen = subprocess.Popen(
                command, env=environment, stdin=subprocess.DEVNULL, stdout=output, stderr=output
            )

    def descendants(self):
        with contextlib.suppress(psutil.NoSuchProcess):
            return psutil.Process(self.popen.pid).children(recursive=True)
        return []

    def records(self):
        lines = self.log.read_text().split("\n")[:-1]
        return [json.loads(line) for line in lines if line.startswith("{")]

    def stop(self):
        """Gracefully, and gives the exit code."""
        self.popen.terminate()
        return self.popen.wait(60)

    def kill(self, descendants=True):
        doomed = self.descendants() if descendants and self.popen.poll() is None else []
        self.popen.kill()
        for process in doomed:
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()
        self.popen.wait()


class Deployment:
    """Embedded unless given a broker. Keyword arguments are settings without their prefix."""

    execute = staticmethod(started_afresh)

    def __init__(self, folder, **settings):
        self.folder = folder
        self.settings = {"data_dir": folder / "data", "processes": 1, **settings}
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.http = self.client()
        self.processes = []
        self.server = None

    @property
    def is_cluster(self):
        return "broker_url" in self.settings

    def client(self, key=None):
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        # No idle connections, which a restart of the server would leave broken.
        limits = httpx.Limits(max_keepalive_connections=0)
        return httpx.Client(
            base_url=self.url, headers=headers, timeout=120, limits=limits, trust_env=False
        )

    def environment(self, **settings):
        inherited = {n: v for n, v in os.environ.items() if not n.startswith("XTALIKE_")}
        return inherited | as_variables(self.settings | settings)

    def run(self, *arguments, expect=0, **settings):
        done = self.execute(list(map(str, arguments)), self.environment(**settings))
        done.stdout, done.stderr = done.stdout.decode(), done.stderr.decode()
        assert done.returncode == expect, done.stdout + done.stderr
        return done

    def json(self, *arguments, expect=0, **settings):
        return json.loads(self.run(*arguments, "--json", expect=expect, **settings).stdout)

    def start(self, *arguments, **settings):
        log = self.folder / f"{arguments[0]}-{len(self.processes)}.log"
        process = Process([XTALIKE, *map(str, arguments)], self.environment(**settings), log)
        self.processes.append(process)
        return process

    def serve(self, *arguments, **settings):
        server = self.server = self.start("serve", "--port", self.port, *arguments, **settings)

        def is_ready():
            assert server.popen.poll() is None, server.log.read_text()
            with contextlib.suppress(httpx.TransportError):
                return self.http.get("/readyz").status_code == 200

        eventually(is_ready, "the server")
        return server

    def worker(self, *arguments, **settings):
        """With a data folder of its own, as on another host."""
        folder = self.folder / f"host-{len(self.processes)}"
        return self.start("worker", *arguments, **{"data_dir": folder, **settings})

    def launch(self):
        if "database_url" in self.settings:
            self.run("migrate")
        if self.is_cluster:
            self.worker()
        self.serve()
        return self

    def new_key(self, rights, *collections):
        limits = [part for name in collections for part in ("--collections", name)]
        return self.json("keys", "create", "test", "--rights", rights, *limits)["key"]

    def remove_data(self):
        shutil.rmtree(self.settings["data_dir"])

    def close(self):
        for process in self.processes:
            process.kill()
            # pytest shows this only beside a failure.
            print(f"--- {process.log.name}\n{process.log.read_text()[-6000:]}")


def finished(client, response):
    """The job of a response, once it has ended."""
    location = response.headers["Location"]

    def ended():
        job = client.get(location, params={"wait": 5}).json()
        return job if job["status"] in ("succeeded", "failed") else None

    return eventually(ended, location)


def peak_memory(process, interval=0.1):
    """Waits for a command, and gives the most resident memory of it and its children together."""
    peak = 0
    while process.popen.poll() is None:
        with contextlib.suppress(psutil.NoSuchProcess):
            members = [psutil.Process(process.popen.pid), *process.descendants()]
            peak = max(peak, sum(member.memory_info().rss for member in members))
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.popen.wait(interval)
    return peak
