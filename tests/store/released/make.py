"""Writes the data folder that later versions must open: `python -m tests.store.released.make`.

Run it once for each release that changes what is stored, and never touch an earlier archive.
"""

import io
import json
import tarfile
import tempfile
from pathlib import Path

from app import __version__
from app.jobs.lifecycle import new_job_id, submit
from app.service.access import LOCAL_USER
from app.service.service import Service
from app.settings import Settings
from support.deployments import Deployment
from support.structure_files import example, molecular_cif, random_cif
from tests.api.requests import post_import, put
from workers.foreground import Chime


def fill(deployment):
    """Some of everything that is stored, and what the service answered about it."""
    key = deployment.new_key("admin")
    deployment.launch()
    http, url = deployment.client(key), "/v1/collections/known"
    http.put(url)
    files = {f"{name}.cif": example(name) for name in ("rutile", "disguised-rutile", "rock-salt")}
    post_import(http, "known", files | {"molecule.cif": molecular_cif(minor=True)})
    for seed in (1, 2):
        put(http, "known", "replaced", random_cif(seed))
    http.post(f"{url}/properties", content=b"id,energy\nrutile,-1.5\n").raise_for_status()
    check = http.post("/v1/checks", content=molecular_cif(hydrogens=None)).json()["id"]
    scan = http.post("/v1/scans").json()["id"]
    paths = [f"/v1/jobs/{check}", f"/v1/jobs/{scan}", f"/v1/scans/{scan}/pairs"]
    paged = http.post("/v1/checks?paged=true", content=example("rutile")).json()["id"]
    by_form = http.post("/v1/scans?by=form").json()["id"]
    review = "/v1/reviews?a_id=known/rutile&b_id=known/disguised-rutile"
    http.put(review, json={"decision": "duplicate", "note": "A copy."}).raise_for_status()
    paths += [f"/v1/checks/{paged}/structures", f"/v1/jobs/{by_form}", review]
    families = http.post("/v1/scans?by=compound").json()["id"]
    paths += [f"/v1/jobs/{families}", f"{url}/structures?smiles=C%3DO"]
    http.put("/v1/collections/waiting")
    held = put(http, "known", "copy", random_cif(2), on_match="reject", hold="waiting")
    assert held.status_code == 409
    by_structure = http.post("/v1/scans?by=structure&collections=known").json()["id"]
    paths += ["/v1/holds/waiting/copy", f"/v1/scans/{by_structure}/pairs"]
    paths += [f"{url}/structures/{id}" for id in ("rutile", "molecule", "replaced")]
    answers = {path: http.get(path).raise_for_status().json() for path in paths}
    deployment.server.stop()
    return key, answers


def queue_a_check(deployment):
    """With the server stopped, so that it stays queued."""
    service = Service(Settings(data_dir=deployment.settings["data_dir"]))
    upload = [("queued.cif", io.BytesIO(example("rutile")))]
    job = submit(service, Chime(), LOCAL_USER, new_job_id(), "check", {"options": {}}, upload)
    service.close()
    return job.id


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        deployment = Deployment(Path(name))
        key, answers = fill(deployment)
        record = {"key": key, "answers": answers, "queued": queue_a_check(deployment)}
        Path(name, "record.json").write_text(json.dumps(record))
        with tarfile.open(Path(__file__).with_name(f"{__version__}.tar.xz"), "x:xz") as archive:
            for member in ("data", "record.json"):
                archive.add(Path(name, member), member)
