import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
from typer.testing import CliRunner

from app.cli.main import cli
from support.deployments import ROOT, XTALIKE
from support.structure_files import EXAMPLES

STEP = re.compile(r"(.*?)^([^\n]*)    # ([^\n]*)\n", re.DOTALL | re.MULTILINE)
"""Lines that prepare, a command, and the piece of its output that its comment promises."""


def printed_by(command):
    # A process for each of a dozen commands would spend all its time starting.
    if command.startswith("xtalike ") and not {"|", ">"} & set(command):
        done = CliRunner().invoke(cli, shlex.split(command)[1:], catch_exceptions=False)
        assert done.exit_code == 0
        return done.stdout
    return subprocess.check_output(["bash", "-eo", "pipefail", "-c", command], text=True)


@pytest.mark.parametrize(
    "page", ["depositions", "materials", "method", "reconstruction", "features"]
)
def test_the_examples_print_what_their_comments_promise(kernels, tmp_path, monkeypatch, page):
    text = (ROOT / f"docs/{page}.md").read_text()
    script = "".join(re.findall(r"```sh\n(.*?)```", text, re.DOTALL))
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(XTALIKE).parent), prepend=os.pathsep)
    monkeypatch.setenv("XTALIKE_DATA_DIR", str(tmp_path / "data"))
    assert script and not STEP.sub("", script)
    for preparation, command, promised in STEP.findall(script):
        printed_by(preparation)
        assert promised in printed_by(command)
