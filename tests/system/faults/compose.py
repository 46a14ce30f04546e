"""Runs docker-compose.yml and the Dockerfile's commands as local processes.

Only what a container would isolate is changed: host names, ports and the data folder.
"""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import yaml

from support import servers
from support.deployments import ROOT, Process
from support.servers import eventually, free_port, unavailable

VARIABLE = re.compile(r"\$\{(\w+):([-?])([^}]*)\}")


def instructions(name):
    """The arguments of each such instruction in the Dockerfile's last stage."""
    stage = (ROOT / "Dockerfile").read_text().replace("\\\n", "").rpartition("\nFROM ")[2]
    return re.findall(rf"^{name} +(.*)$", stage, re.MULTILINE)


def read_services(variables):
    def value(match):
        name, kind, default = match.groups()
        return variables[name] if kind == "?" else variables.get(name, default)

    text = (ROOT / "docker-compose.yml").read_text()
    return yaml.safe_load(VARIABLE.sub(value, text))["services"]


class Compose:
    def __init__(self, folder):
        if not shutil.which("redis-server"):
            unavailable("Redis is not installed: no redis-server was found")
        self.folder = folder
        self._env_file = dict(line.split("=", 1) for line in (folder / ".env").read_text().split())
        self.services = read_services(self._env_file)
        declared = self.services["postgres"]["environment"]
        self._postgresql = servers.PostgreSQL(
            declared["POSTGRES_USER"], declared["POSTGRES_PASSWORD"]
        )
        self._postgresql.new_database(declared["POSTGRES_DB"])
        self.ports = {"5432": self._postgresql.port, "6379": free_port(), "8000": free_port()}
        self.started = {}

    def _local(self, text):
        text = re.sub(r"@(postgres|redis):", "@127.0.0.1:", text)
        return re.sub(r"\b(5432|6379|8000)\b", lambda port: str(self.ports[port[0]]), text)

    def _environment(self, name):
        service = self.services[name]
        declared = {key: self._local(text) for key, text in service.get("environment", {}).items()}
        programs = [Path(sys.executable).parent, self._postgresql.binaries, os.environ["PATH"]]
        return {
            **os.environ,
            **(self._env_file if "env_file" in service else {}),
            **declared,
            "PATH": os.pathsep.join(map(str, programs)),
            "XTALIKE_DATA_DIR": str(self.folder / name),
            "XTALIKE_PROCESSES": "1",
        }

    def _command(self, name, arguments=()):
        service = self.services[name]
        if "build" not in service:
            return [*service["command"], "--bind", "127.0.0.1", "--dir", str(self.folder)]
        (entrypoint,), (default,) = instructions("ENTRYPOINT"), instructions("CMD")
        return [
            *json.loads(entrypoint),
            *(arguments or service.get("command") or json.loads(default)),
        ]

    def execute(self, name, command):
        return subprocess.run(
            [self._local(part) for part in command],
            env=self._environment(name),
            capture_output=True,
            text=True,
            timeout=servers.PATIENCE_SECONDS,
            check=False,
        )

    def is_healthy(self, name):
        if own := self.services[name].get("healthcheck"):
            kind, *command = own["test"]
            assert kind == "CMD"
        else:
            command = json.loads(instructions("HEALTHCHECK")[0].partition(" CMD ")[2])
        return self.execute(name, command).returncode == 0

    def _start_dependencies(self, name):
        for needed, wait in self.services[name].get("depends_on", {}).items():
            self._start(needed)
            if wait["condition"] == "service_healthy":
                eventually(lambda n=needed: self.is_healthy(n), needed)
            else:
                assert wait["condition"] == "service_completed_successfully"
                assert self.started[needed].popen.wait(servers.PATIENCE_SECONDS) == 0

    def _start(self, name):
        if name != "postgres" and name not in self.started:
            self._start_dependencies(name)
            command = [self._local(part) for part in self._command(name)]
            log = self.folder / f"{name}.log"
            self.started[name] = Process(command, self._environment(name), log)

    def run(self, name, *arguments):
        self._start_dependencies(name)
        return self.execute(name, self._command(name, arguments))

    def up(self):
        for name in self.services:
            self._start(name)

    def down(self):
        for process in self.started.values():
            process.kill()
            print(f"--- {process.log.name}\n{process.log.read_text()[-6000:]}")
        self._postgresql.remove()
