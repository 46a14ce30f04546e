"""Waiting, repeating and cancelling, against a server that answers from a script."""

import json
import os
import signal
import sys
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

import xtalike
from support.servers import free_port
from xtalike import _connection, _progress

TEXT, PROBLEM = "two\nlines", {"Content-Type": "application/problem+json"}
DONE = (200, {}, {"id": "j", "status": "succeeded", "error": None, "result": {"distance": 1}})
RUNNING = (202, {}, {"id": "j", "status": "running", "progress": {"done": 3, "total": 7}})
HANG_UP = None


def problem(status, slug, after="0"):
    document = {"type": f"urn:xtalike:problem:{slug}", "status": status, "detail": f"It is {slug}."}
    return status, PROBLEM | {"Retry-After": after}, document


class Scripted(BaseHTTPRequestHandler):
    def answer(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.server.seen.append((self.command, self.path.partition("?")[0], body))
        step = self.server.script.pop(0)
        if step := step() if callable(step) else step:
            self.send_response(step[0])
            for header in step[1].items():
                self.send_header(*header)
            self.end_headers()
            self.wfile.write(json.dumps(step[2]).encode() + b"\n")

    do_GET = do_POST = do_PUT = do_DELETE = answer

    def log_message(self, *_):
        pass


@pytest.fixture
def scripted(monkeypatch):
    monkeypatch.setattr(_connection, "POLL_SECONDS", 0.01)
    with ThreadingHTTPServer(("127.0.0.1", 0), Scripted) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()

        def play(*script, **options):
            server.script, server.seen = list(script), []
            return xtalike.connect(f"http://127.0.0.1:{server.server_port}", **options), server.seen

        yield play
        server.shutdown()


def test_a_refused_upload_is_sent_again_whole_and_a_job_is_followed_through_faults(scripted):
    away = [HANG_UP, problem(503, "unavailable"), (502, {}, "a proxy's page")]
    client, seen = scripted(problem(429, "too-many-jobs"), RUNNING, *away, DONE)
    assert client.compare(TEXT, "c/x") == {"distance": 1}
    assert [method for method, _, _ in seen] == ["POST"] * 2 + ["GET"] * 4
    assert len(seen[0][2]) == len(seen[1][2]) > 200


@pytest.mark.parametrize("fault", [HANG_UP, problem(503, "unavailable")])
def test_what_may_have_taken_effect_is_not_repeated(scripted, fault):
    client, seen = scripted((200, {}, {"collections": []}), fault, DONE)
    client.collections()
    with pytest.raises(xtalike.Unavailable):
        client.deposit("c/x", TEXT)
    assert len(seen) == 2


@pytest.mark.parametrize("after", ["60", "Fri, 01 Jan 2100 00:00:00 GMT"])
def test_it_never_asks_again_sooner_than_it_was_told(scripted, after):
    client, seen = scripted(problem(429, "too-many-jobs", after), DONE, patience=30)
    with pytest.raises(xtalike.TooManyJobs, match=r"^It is too-many-jobs\.$"):
        client.scan()
    assert len(seen) == 1


def test_a_table_that_is_cut_off_is_fetched_again(scripted):
    whole = (200, {}, {"a_id": "x"})
    client, _ = scripted(DONE, (200, {"Content-Length": "999"}, {"a_id": "cut"}), whole)
    assert client.scan().to_pandas()["a_id"].tolist() == ["x"]


def test_a_wrong_address_is_told_at_once_and_without_its_password():
    with pytest.raises(xtalike.Unavailable, match=r"^http://127\.0\.0\.1:\d+ does not answer"):
        xtalike.connect(f"http://me:secret@127.0.0.1:{free_port()}", patience=1e6).collections()


@pytest.mark.parametrize("before", [[], [RUNNING]], ids=["submitting", "waiting"])
def test_ctrl_c_cancels_the_job(scripted, before):
    def interrupt():
        os.kill(os.getpid(), signal.SIGINT)
        time.sleep(0.2)
        return HANG_UP if before else RUNNING

    client, seen = scripted(*before, interrupt, DONE)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        client.scan()
    signal.signal(signal.SIGINT, handler)
    assert seen[-1][:2] == ("DELETE", "/v1/jobs/j")


@pytest.mark.parametrize("place", ["notebook", "terminal", "pipe"])
def test_progress_shows_where_someone_is_watching(scripted, monkeypatch, capsys, place):
    def slowly():
        time.sleep(0.15)
        return RUNNING

    monkeypatch.setattr(_progress, "QUIET_SECONDS", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: place == "terminal")
    if place == "notebook":
        monkeypatch.setitem(sys.modules, "ipykernel", object())
    scripted(slowly, DONE)[0].scan()
    shown = capsys.readouterr()
    assert ("3/7" in shown.out, "3/7" in shown.err) == (place == "notebook", place == "terminal")
