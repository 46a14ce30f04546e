"""A whole check over HTTP on the embedded deployment, and how fast commands start."""

import random

import httpx
import numpy as np

from benchmarks.workspace import Workspace, latencies, seconds_each
from support.deployments import Deployment
from support.structure_files import EXAMPLES

QUERIES = 500
STARTS = 10


def time_checks(deployment: Deployment, cifs: list[bytes]) -> np.ndarray:
    """One client. Each file is an entry, so an answer has ten neighbours and explained matches."""
    with httpx.Client(base_url=deployment.url, timeout=60, trust_env=False) as http:

        def check(cif: bytes) -> None:
            result = http.post("/v1/checks?collections=mp", content=cif).json()["result"]
            assert result["structures"][0]["verdict"] == "duplicate"

        return seconds_each(check, cifs)


def run(workspace: Workspace) -> None:
    deployment, flat = workspace.mp, workspace.flat_seconds
    cifs = [file.data for file in random.Random(0).sample(workspace.sample, QUERIES)]
    server = deployment.serve()
    try:
        print(f"A check over HTTP, embedded: {latencies(time_checks(deployment, cifs), flat)}")
    finally:
        server.stop()
    files = [EXAMPLES / "rutile.cif", EXAMPLES / "disguised-rutile.cif"]
    for command in (["--help"], ["compare", *files]):
        seconds = seconds_each(lambda arguments: deployment.run(*arguments), [command] * STARTS)
        print(f"xtalike {command[0]}: {np.median(seconds):.2f} s")
