"""Throwaway PostgreSQL, PgBouncer and Redis servers, on free loopback ports."""

import os
import shutil
import socket
import subprocess
import tempfile
import time
import uuid
from pathlib import Path

import psycopg
import pytest
import redis

PATIENCE_SECONDS = 120


def eventually(condition, what, seconds=PATIENCE_SECONDS):
    """The first truthy value of `condition`. The limit only keeps a broken run from hanging."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)
    return value


def unavailable(reason):
    """Skip on a developer's machine, but never let CI pass without the test."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def postgresql_binaries():
    on_path = shutil.which("initdb")
    found = (
        [Path(on_path).resolve()] if on_path else Path("/usr/lib/postgresql").glob("*/bin/initdb")
    )
    return max((path.parent for path in found), default=None) or unavailable(
        "PostgreSQL is not installed: no initdb was found"
    )


class PostgreSQL:
    def __init__(self, role="xtalike", password=None):
        self._login = f"{role}:{password}" if password else role
        self.binaries = postgresql_binaries()
        self.port = free_port()
        self.folder = Path(tempfile.mkdtemp(prefix="xtalike-postgresql-"))
        # PostgreSQL refuses to run as root.
        self.user = "nobody" if os.geteuid() == 0 else None
        if self.user:
            shutil.chown(self.folder, self.user)
        access = ["--auth=trust"]
        if password:
            (self.folder / "password").write_text(password)
            access = ["--auth=scram-sha-256", "--pwfile=password"]
        self._run("initdb", *access, f"--username={role}", "--encoding=UTF8", "--no-sync")
        self.start()

    def _run(self, program, *arguments):
        command = [self.binaries / program, "-D", self.folder / "data", *arguments]
        subprocess.run(command, check=True, user=self.user, cwd=self.folder, capture_output=True)

    def start(self):
        flags = f"-p {self.port} -c listen_addresses=127.0.0.1 -c unix_socket_directories=''"
        self._run("pg_ctl", "start", "--wait", "-o", flags, "-l", self.folder / "log")

    def stop(self, mode="immediate"):
        self._run("pg_ctl", "stop", "--wait", "-m", mode)

    def url(self, database):
        return f"postgresql://{self._login}@127.0.0.1:{self.port}/{database}"

    def new_database(self, name=None, tablespace="DEFAULT", encoding=None):
        name = name or f"test_{uuid.uuid4().hex}"
        other = f"ENCODING '{encoding}' LOCALE 'C' TEMPLATE template0" if encoding else ""
        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name} TABLESPACE {tablespace} {other}")
        return self.url(name)

    def remove(self):
        if (self.folder / "data/postmaster.pid").exists():
            self.stop()
        shutil.rmtree(self.folder)


def _listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class PgBouncer:
    """In transaction mode, and giving each transaction the server connection least lately used."""

    def __init__(self, postgresql):
        program = shutil.which("pgbouncer") or shutil.which("pgbouncer", path="/usr/sbin")
        if not program:
            unavailable("PgBouncer is not installed: no pgbouncer was found")
        self._behind, self.port = postgresql.port, free_port()
        settings = postgresql.folder / f"pgbouncer-{self.port}.ini"
        settings.write_text(
            f"[databases]\n* = host=127.0.0.1 port={postgresql.port} user=xtalike\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {self.port}\nunix_socket_dir =\n"
            "auth_type = any\npool_mode = transaction\nserver_round_robin = 1\n"
        )
        self._process = subprocess.Popen([program, "--quiet", settings], user=postgresql.user)
        eventually(lambda: _listens(self.port), "PgBouncer")

    def in_front_of(self, url):
        return url.replace(f":{self._behind}/", f":{self.port}/")

    def stop(self):
        self._process.kill()
        self._process.wait()


class Authority:
    """A CA of its own, and the certificate that it has signed for a server at `address`."""

    def __init__(self, folder, address="127.0.0.1"):
        if not shutil.which("openssl"):
            unavailable("OpenSSL is not installed: no openssl was found")
        folder.mkdir()
        self.ca, self.certificate, self.key = folder / "ca", folder / "server", folder / "key"
        new = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes"
        for options in (
            "-subj /CN=authority -keyout ca-key -out ca -addext keyUsage=keyCertSign",
            "-subj /CN=server -keyout key -out server -CA ca -CAkey ca-key "
            f"-addext basicConstraints=CA:FALSE -addext subjectAltName=IP:{address}",
        ):
            subprocess.run(f"{new} {options}".split(), cwd=folder, check=True, capture_output=True)


class Redis:
    def __init__(self, password=None, tls=None):
        """With an `Authority` as `tls`, `tls_url` is a second way in."""
        if not shutil.which("redis-server"):
            unavailable("Redis is not installed: no redis-server was found")
        self.port = free_port()
        self._options = ["--requirepass", password] if password else []
        login = f":{password}@" if password else ""
        self.url = f"redis://{login}127.0.0.1:{self.port}/0"
        if tls:
            port = free_port()
            self.tls_url = f"rediss://{login}127.0.0.1:{port}/0"
            self._options += ["--tls-port", str(port), "--tls-auth-clients", "no"]
            self._options += ["--tls-cert-file", tls.certificate, "--tls-key-file", tls.key]
        self.client = redis.Redis.from_url(self.url)
        self.start()

    def start(self):
        command = ["redis-server", "--bind", "127.0.0.1", "--port", str(self.port), "--save", ""]
        self._process = subprocess.Popen([*command, *self._options], stdout=subprocess.DEVNULL)
        eventually(lambda: _listens(self.port), "Redis")

    def send_signal(self, number):
        self._process.send_signal(number)

    def stop(self):
        self._process.kill()
        self._process.wait()
