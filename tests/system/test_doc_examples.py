"""The manual's `sh` blocks, run as written. Each comment promises a piece of the output."""

import json
import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
from typer.testing import CliRunner

from app.cli.main import cli
from app.operations.imports.demo import ensure_demo
from app.service.service import Service
from app.settings import load_settings
from support.commands import XTALIKE
from support.deployments import ROOT
from support.structure_files import EXAMPLES

STEP = re.compile(r"(.*?)^((?:[^\n]*\\\n)*[^\n]*)    # ([^\n]*)\n", re.DOTALL | re.MULTILINE)
"""Lines that prepare, a command, and the piece of its output that its comment promises."""

SHOWING_THE_EXIT_CODE = ' || echo "exit code $?"'
URL = "http://localhost:8000"

WITHOUT_A_SERVER = [
    "start",
    "tasks/load",
    "tasks/screen",
    "tasks/compare",
    "tasks/maps",
    "reference/reconstruction",
    "method",
]
WITH_A_SERVER = ["tasks/depositions", "tasks/search", "tasks/audit"]


def printed_by(command):
    # A process for each of a dozen commands would spend all its time starting.
    plain = command.removesuffix(SHOWING_THE_EXIT_CODE)
    if plain.startswith("xtalike ") and not {"|", ">", "\n"} & set(plain):
        arguments = shlex.split(plain)[1:]
        done = CliRunner().invoke(cli, arguments, catch_exceptions=False)
        if plain != command:
            return f"{done.output}exit code {done.exit_code}"
        is_a_match = arguments[0] == "check" and done.exit_code == 1
        assert done.exit_code == 0 or is_a_match, done.output
        return done.output
    # Variables pass from step to step, as in the reader's one shell.
    script = f"touch .variables; . ./.variables; set -a\n{command}\nexport -p > .variables"
    return subprocess.check_output(["bash", "-eo", "pipefail", "-c", script], text=True)


def run_page(page, folder, monkeypatch, url=URL):
    """Gives all that it printed."""
    text = (ROOT / f"docs/{page}.md").read_text()
    script = "".join(re.findall(r"```sh\n(.*?)```", text, re.DOTALL)).replace(URL, url)
    shutil.copytree(EXAMPLES, folder / "examples")
    monkeypatch.chdir(folder)
    assert script and not STEP.sub("", script)
    printed = []
    for preparation, command, promised in STEP.findall(script):
        printed_by(preparation)
        printed.append(printed_by(command))
        assert promised in printed[-1], f"{page}: {command}"
    return "".join(printed)


@pytest.fixture(autouse=True)
def _as_the_reader_has_it(kernels, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(Path(XTALIKE).parent), prepend=os.pathsep)
    monkeypatch.setenv("XTALIKE_DATA_DIR", str(tmp_path / "data"))
    monkeypatch.setenv("XTALIKE_PROCESSES", "1")


@pytest.mark.parametrize("page", WITHOUT_A_SERVER)
def test_the_examples_print_what_their_comments_promise(tmp_path, monkeypatch, page):
    printed = run_page(page, tmp_path, monkeypatch)
    if page == "start":
        report = re.search(r"```text\n(.*?)```", (ROOT / "docs/start.md").read_text(), re.DOTALL)
        assert report[1] in printed


def test_the_pages_that_need_a_server_run_as_written(deploy, tmp_path, monkeypatch):
    deployment = deploy(data_dir=tmp_path / "data").launch()
    for page in WITH_A_SERVER:
        run_page(page, tmp_path / page, monkeypatch, deployment.url)
        # So that one server does for all, and each page still starts with no entry.
        for collection in deployment.http.get("/v1/collections").json()["collections"]:
            deployment.http.delete(f"/v1/collections/{collection['name']}").raise_for_status()
    assert "disguised-rutile" in (tmp_path / "tasks/audit/pairs.csv").read_text()


def test_the_readme_quotes_the_answer_that_a_newcomer_gets():
    ensure_demo(service := Service(load_settings()))
    service.close()
    shown = json.loads(printed_by(f"xtalike check {EXAMPLES}/relabelled-corundum.cif --json"))
    quoted = re.findall(r"^> (.*)", (ROOT / "README.md").read_text(), re.MULTILINE)
    assert " ".join(quoted) == shown["structures"][0]["answer"]


def test_every_task_is_run():
    tasks = {f"tasks/{page.stem}" for page in (ROOT / "docs/tasks").glob("*.md")}
    assert tasks <= {*WITHOUT_A_SERVER, *WITH_A_SERVER}
