"""The search by cell: over HTTP, and as part of a check."""

import random

import httpx

from app.formats.structures.cells import cell_parameters
from app.operations.cells.find import with_its_cell
from app.service.analysis import Analysis
from app.service.options import SearchOptions
from app.service.reading import analyze_one
from app.service.searching import open_search
from benchmarks.workspace import Workspace, latencies, seconds_each, service_of

QUERIES = 500


def run(workspace: Workspace) -> None:
    deployment, flat = workspace.mp, workspace.flat_seconds
    service = service_of(deployment)
    analyses = [
        analyze_one([file], service.settings.k, service.settings, lambda read: read.form)
        for file in random.Random(0).sample(workspace.sample, QUERIES)
    ]
    search = open_search(service, None, SearchOptions(collections=["mp"]))
    seconds = seconds_each(lambda analysis: with_its_cell(search, analysis, 10), analyses)
    print(f"Entries with a checked structure's cell: {latencies(seconds, flat)}")
    server = deployment.serve()
    try:
        with httpx.Client(base_url=deployment.url, timeout=60, trust_env=False) as http:

            def find(analysis: Analysis) -> None:
                """Each cell is an entry's, so it finds that at least."""
                cell = ",".join(map(str, cell_parameters(analysis.form.all_sites.pattern.cell)))
                found = http.get("/v1/cells", params={"cell": cell, "collections": "mp"}).json()
                assert found["entries"][0]["strain"] < 1e-4

            print(f"A search by cell over HTTP: {latencies(seconds_each(find, analyses), flat)}")
    finally:
        server.stop()
