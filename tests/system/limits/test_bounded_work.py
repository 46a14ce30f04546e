"""No request holds up the API's process for long."""

import io
import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil

from app.jobs import lifecycle
from support.deployments import is_alive
from support.servers import eventually
from tests.api.requests import problem, result_of
from tests.system.limits.wire import answer_to_unfinished

DRAWING = "/v1/molecules/drawing"


def hoop(rings):
    """A cycloparaphenylene."""
    return "c1cc2ccc1" + "-c1ccc(cc1)" * (rings - 2) + "-c1ccc2cc1"


def test_a_slow_molecule_is_given_up_and_the_next_is_served(deploy):
    deployment = deploy(max_smiles_seconds=1).launch()
    http = deployment.http
    http.put("/v1/collections/c")
    with ThreadPoolExecutor(2) as threads:
        slow = [threads.submit(http.get, DRAWING, params={"smiles": hoop(80)}) for _ in range(2)]
        assert http.get(DRAWING, params={"smiles": "CCO"}).text.count("class='bond-") == 3
        assert "XTALIKE_MAX_SMILES_SECONDS" in problem(slow[0].result(), 413, "limit-exceeded")
        assert slow[1].result().status_code == 413
    assert "class='bond-118 " in http.get(DRAWING, params={"smiles": "C" * 120}).text
    listed = http.get("/v1/collections/c/structures", params={"smiles": hoop(10)})
    assert listed.json()["structures"] == []
    mapped = psutil.Process(deployment.server.popen.pid).memory_maps()
    assert not [each.path for each in mapped if "rdkit" in each.path]
    children = deployment.server.descendants()
    deployment.server.kill(descendants=False)
    eventually(lambda: not any(map(is_alive, children)), "the end of the server's children")


def test_a_hoop_of_twelve_rings_is_drawn_with_its_rings_open(deploy, data):
    http = deploy(max_smiles_seconds=60).launch().http
    http.put("/v1/collections/c")
    cif = (data / "cases/records/CPP12.cif").read_bytes()
    http.put("/v1/collections/c/structures/hoop", content=cif)
    (component,) = result_of(http.post("/v1/checks", content=cif))["structures"][0]["components"]
    drawing = http.get(DRAWING, params={"smiles": component["smiles"]}).text
    lines = re.findall(r"class='bond-(\d+) [^>]*?d='M (\S+),(\S+) L (\S+),(\S+)'", drawing)
    # The first line of a double bond is the one between its atoms.
    bonds = np.array(list({bond: ends for bond, *ends in reversed(lines)}.values()), float)
    middles, lengths = (bonds[:, :2] + bonds[:, 2:]) / 2, np.hypot(*(bonds[:, :2] - bonds[:, 2:]).T)
    gaps = np.linalg.norm(middles[:, None] - middles, axis=2)[np.triu_indices(len(bonds), 1)]
    assert len(bonds) == 84 and lengths.max() < 2 * np.median(lengths)
    assert gaps.min() > 0.3 * np.median(lengths)


def test_an_endless_source_is_refused_before_its_end(served, collection):
    path, headers = f"/v1/collections/{collection}/source", {"Content-Type": "application/json"}
    document, _ = answer_to_unfinished(served, "PUT", path, headers, b" " * 160_000)
    assert (document["status"], document["detail"]) == (
        413,
        "A source holds up to 12,000 characters.",
    )


def test_choosing_a_lane_looks_at_no_more_files_than_it_needs():
    files = iter([("frames.xyz", io.BytesIO(b"1\n\nH 0 0 0\n" * 15)) for _ in range(10)])
    assert lifecycle._lane("check", files) == "bulk"
    assert len(list(files)) == 8
