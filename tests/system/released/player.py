"""Carries out the steps of a recording on a new deployment, and notes what comes back.

A step is a `request`, a `command`, or an order to the `workers`. `$name` in it stands for a value
that an earlier step was told to `keep`, or for the service's `$url`.
"""

import base64
import contextlib
import json
import lzma
import shlex
import sqlite3
from pathlib import Path
from string import Template

from tests.system.released.answers import HEADERS, READERS, steady

FOLDER = Path(__file__).parent
SUFFIX = ".json.xz"
UNREADABLE = "not readable as"


def recordings():
    return {
        path.name.removesuffix(SUFFIX): json.loads(lzma.decompress(path.read_bytes()))
        for path in sorted(FOLDER.glob(f"*{SUFFIX}"))
    }


def title(step):
    return step.get("request") or f"xtalike {step.get('command')}"


class Player:
    def __init__(self, deployment, inputs):
        self.deployment = deployment
        self.folder = deployment.folder / "files"
        self.kept = {"url": deployment.url}
        for name, data in inputs.items():
            (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
            (self.folder / name).write_bytes(base64.b64decode(data))

    def play(self, step):
        if "workers" in step:
            return self._pause() if step["workers"] == "pause" else self._resume()
        answer = self._request(step) if "request" in step else self._command(step)
        for name, field in step.get("keep", {}).items():
            with contextlib.suppress(KeyError):
                self.kept[name] = answer["body"][field]
        return steady(answer)

    def _filled(self, text):
        return Template(text).safe_substitute(self.kept)

    def _input(self, name):
        return (self.folder / name).read_bytes()

    def _request(self, step):
        method, path = self._filled(step["request"]).split(" ", 1)
        parts = [(field, (name, self._input(name))) for field, name in step.get("files", [])]
        response = self.deployment.http.request(
            method,
            path,
            headers={name: self._filled(text) for name, text in step.get("headers", {}).items()},
            content=self._input(step["body"]) if "body" in step else None,
            data=step.get("form"),
            json=step.get("json"),
            files=parts or None,
        )
        headers = {name: response.headers[name] for name in HEADERS if name in response.headers}
        body = _read(step.get("read", "json"), response.content)
        return {"status": response.status_code, "headers": headers, "body": body}

    def _command(self, step):
        arguments = shlex.split(self._filled(step["command"]))
        settings = {name: self._filled(text) for name, text in step.get("settings", {}).items()}
        before = set(self.folder.iterdir())
        typed = self._input(step["stdin"]) if "stdin" in step else b""
        environment = self.deployment.environment(**settings)
        done = self.deployment.execute(arguments, environment, self.folder, typed)
        written = sorted(set(self.folder.iterdir()) - before)
        if "save" in step:
            (self.folder / step["save"]).write_bytes(done.stdout)
        return {
            "exit": done.returncode,
            # A crash has the exit code of a refusal.
            "crashed": b"Traceback" in done.stderr,
            "body": _read(step.get("read", "json" if "--json" in arguments else None), done.stdout),
            "files": [[path.name, _read(path.suffix[1:], path.read_bytes())] for path in written],
        }

    def _pause(self):
        """Jobs then stay queued. Under the write lock, so that no worker is stopped holding it."""
        (path,) = self.deployment.settings["data_dir"].glob("*.sqlite3")
        with contextlib.closing(sqlite3.connect(path, timeout=60)) as database:
            database.execute("BEGIN IMMEDIATE")
            for process in self.deployment.server.descendants():
                process.suspend()

    def _resume(self):
        for process in self.deployment.server.descendants():
            process.resume()


def _read(kind, data):
    if not data or kind is None:
        return None
    try:
        return READERS[kind](data)
    except (KeyError, TypeError, ValueError):
        return f"{UNREADABLE} {kind}: {data[:200]!r}"
