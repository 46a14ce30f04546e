"""A batch check of several parts, whose worker is killed in the middle."""

import contextlib

import psycopg

from app.operations.checks.parts import FILES_PER_PART
from support.deployments import finished
from support.servers import eventually
from support.structure_files import tar_of
from tests.system.faults.cluster import logged
from tests.system.faults.ledger import cif_of, job_id

COUNT = 2 * FILES_PER_PART + 10


def test_a_batch_is_whole_after_a_worker_is_killed_in_one_of_its_parts(cluster, ledger):
    # The first is an entry, and the last repeats one that is two parts away.
    files = {f"{n:03}.cif": cif_of(seed) for n, seed in enumerate([*range(COUNT - 1), 1])}

    def start():
        options = {"collections": ledger.name, "neighbors": 1, "wait": 0}
        return cluster.http.post("/v1/checks", content=tar_of(files), params=options)

    undisturbed = finished(cluster.http, start())["result"]
    with contextlib.closing(psycopg.connect(cluster.settings["database_url"])) as gate:
        # The second part stops where it has been computed and is being stored.
        gate.execute("""
            CREATE FUNCTION wait_at_gate() RETURNS trigger LANGUAGE plpgsql
            AS 'BEGIN PERFORM pg_advisory_xact_lock(7); RETURN NEW; END';
            CREATE TRIGGER gate AFTER UPDATE ON tasks FOR EACH ROW
            WHEN (NEW.action = 'check.part' AND NEW.step = 2 AND NEW.lane IS NULL)
            EXECUTE FUNCTION wait_at_gate();
            SELECT pg_advisory_lock(7); COMMIT
        """)
        response = start()
        at_gate = "SELECT 1 FROM pg_locks WHERE locktype = 'advisory' AND objid = 7 AND NOT granted"
        eventually(lambda: cluster.sql(at_gate), "the second part")
        cluster.worker_of(cluster.holder(response, step=2)).kill()
    job = finished(cluster.http, response)
    with psycopg.connect(cluster.settings["database_url"]) as connection:
        connection.execute("DROP FUNCTION wait_at_gate CASCADE")

    assert job["result"] == undisturbed
    assert job["progress"] == {"done": COUNT, "total": COUNT}
    structures = job["result"]["structures"]
    assert [each["input"] for each in structures] == list(range(COUNT))
    assert (structures[0]["verdict"], structures[-1]["duplicate_of"]) == ("duplicate", 1)
    parts = {"job_id": job_id(response), "action": "check.part", "outcome": "done"}
    reruns = [r for p in cluster.processes for r in logged(p, "task", step=2, **parts)]
    assert [record["attempt"] > 1 for record in reruns] == [True]
