"""The last release, from git, to measure beside this code. It runs on this venv's packages."""

import compileall
import subprocess
import tempfile
from functools import cache
from pathlib import Path
from typing import Any

from platformdirs import user_cache_path

from support.deployments import ROOT, Deployment

VERSION, COMMIT = "0.3.0", "10c6e90"


@cache
def released_code() -> Path:
    """Always at the same path, on which the release's cache of kernels depends."""
    folder = user_cache_path("xtalike", ensure_exists=True) / f"release-{COMMIT}"
    if not folder.exists():
        unpacked = Path(tempfile.mkdtemp(dir=folder.parent))
        archive = subprocess.check_output(["git", "-C", ROOT, "archive", COMMIT])
        subprocess.run(["tar", "-x", "-C", unpacked], input=archive, check=True)
        unpacked.rename(folder)
        compileall.compile_dir(folder, quiet=1)
    return folder


class Released(Deployment):
    """Like any `Deployment`, but every command and worker runs the release's code."""

    def environment(self, **settings: Any) -> dict[str, str]:
        # Without the second, its workers would import this code from the current folder.
        paths = {"PYTHONPATH": str(released_code()), "PYTHONSAFEPATH": "1"}
        return super().environment(**settings) | paths
