"""How long a newcomer waits for a first answer, while the kernels are compiled."""

import tempfile
import time
from pathlib import Path

from benchmarks.workspace import Workspace
from support.deployments import Deployment
from support.structure_files import EXAMPLES, example


class _Fresh(Deployment):
    """With a cache of kernels of its own."""

    def environment(self, **settings: object) -> dict[str, str]:
        return super().environment(**settings) | {"NUMBA_CACHE_DIR": str(self.folder / "kernels")}


def _first_check(deployment: Deployment) -> None:
    server = deployment.serve("--demo")
    response = deployment.http.post("/v1/checks?wait=120", content=example("relabelled-corundum"))
    assert response.json()["result"]["structures"][0]["material"] == "substituted"
    server.kill()


def _first_comparison(deployment: Deployment) -> None:
    deployment.run("compare", EXAMPLES / "rutile.cif", EXAMPLES / "disguised-rutile.cif")


def run(workspace: Workspace) -> None:
    for name, work in ("serve --demo, and a check", _first_check), ("compare", _first_comparison):
        with tempfile.TemporaryDirectory(dir=workspace.scratch) as folder:
            started = time.perf_counter()
            work(_Fresh(Path(folder), processes=None))
            print(f"From no kernels, xtalike {name}: {time.perf_counter() - started:.0f} s")
