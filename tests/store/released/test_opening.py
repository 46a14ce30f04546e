"""Data stored by any release opens, whole."""

import json
import tarfile
from pathlib import Path

import pytest
from alembic import command
from alembic.config import Config
from sqlalchemy import MetaData, create_engine, func, insert, select

from app.settings import Settings
from app.store.database import Database
from app.store.schema import found_revision
from support.deployments import ROOT
from support.materials import salt
from support.structure_files import example, molecular_cif, random_cif
from tests.api.requests import checked, put

ARCHIVES = sorted(Path(__file__).parent.glob("*.tar.xz"))
FOREVER = 10**10


def assert_holds(now, then):
    """Fields may have been added since, but none changed or lost."""
    if isinstance(then, dict):
        for name, value in then.items():
            assert_holds(now[name], value)
    elif isinstance(then, list):
        for each_now, each_then in zip(now, then, strict=True):
            assert_holds(each_now, each_then)
    else:
        assert now == then


def test_there_is_an_archive():
    assert ARCHIVES


def move_to_postgresql(settings):
    """Row by row, into the schema that the release had."""
    source = create_engine(f"sqlite:///{settings['data_dir']}/xtalike.sqlite3")
    database, tables = Database(Settings(**settings)), MetaData()
    with source.connect() as old, database.writing() as new:
        config = Config(attributes={"connection": new})
        config.set_main_option("script_location", str(ROOT / "migrations"))
        command.upgrade(config, found_revision(old))
        tables.reflect(old)
        for table in tables.sorted_tables:
            rows = old.execute(select(table)).mappings().all()
            if rows and table.name != "alembic_version":
                for row in rows:
                    new.execute(
                        insert(table).values({n: v for n, v in row.items() if v is not None})
                    )
            if "key" in table.c:
                sequence = func.pg_get_serial_sequence(table.name, "key")
                new.execute(select(func.setval(sequence, func.max(table.c.key))))
    source.dispose()
    database.close()
    (settings["data_dir"] / "xtalike.sqlite3").unlink()


def unpacked(deploy, archive, kind):
    """The release's data, migrated and served, and what was recorded with it."""
    deployment = deploy(kind, job_retention_seconds=FOREVER)
    with tarfile.open(archive) as packed:
        # Filters came with Python 3.11.4.
        packed.extraction_filter = getattr(tarfile, "data_filter", None)
        packed.extractall(deployment.folder)
    record = json.loads((deployment.folder / "record.json").read_text())
    if kind == "postgresql":
        move_to_postgresql(deployment.settings)
    deployment.run("migrate")
    deployment.serve()
    return deployment, record


@pytest.mark.parametrize("kind", ["sqlite", "postgresql"])
@pytest.mark.parametrize("archive", ARCHIVES, ids=lambda path: path.name)
def test_a_released_data_folder_opens(deploy, archive, kind):
    deployment, record = unpacked(deploy, archive, kind)
    http = deployment.client(record["key"])
    for path, answer in record["answers"].items():
        assert_holds(http.get(path).json(), answer)
    assert http.get("/v1/collections/known").json()["size"] == 5
    assert http.get("/v1/collections/known/structures/rutile/cif").content.startswith(b"# Rutile")
    queued = http.get(f"/v1/jobs/{record['queued']}?wait=100").json()
    assert queued["result"]["structures"][0]["verdict"] == "duplicate"
    uploads = (example("rock-salt"), molecular_cif(hydrogens=None), random_cif(1), random_cif(2))
    verdicts = [checked(http, cif)["verdict"] for cif in uploads]
    assert verdicts == ["duplicate", "known_form", "novel", "duplicate"]
    swollen = checked(http, salt(a=5.8))
    assert (swollen["material"], swollen["relatives"][0]["id"]) == ("known", "rock-salt")
    table = http.get(
        next(iter(record["answers"])).replace("jobs", "checks") + "/structures?format=csv"
    )
    assert "known_form" in table.text
    assert put(http, "known", "new", random_cif(3), on_match="reject").status_code == 201


@pytest.mark.parametrize("archive", ARCHIVES[:3], ids=lambda path: path.name)
def test_a_result_without_digests_says_when_it_cannot_tell(deploy, archive):
    deployment, record = unpacked(deploy, archive, "sqlite")
    http = deployment.client(record["key"])
    pairs = next(path for path in record["answers"] if path.endswith("/pairs"))
    group = pairs.replace("pairs", "groups/0/review?replace=true")
    assert http.put(group, json={"decision": "distinct"}).json()["decided"] == 1
    for id in ("rutile", "molecule"):
        put(http, "known", id, random_cif(5))
    (pair,) = http.get(pairs).json()["pairs"]
    assert [pair[side].get("changed") for side in "ab"] == [None, "unknown"]
    assert pair["review"] == "entry_deleted"
    assert http.put(group, json={"decision": "duplicate"}).json()["decided"] == 0
    check = http.get(next(iter(record["answers"]))).json()["result"]
    assert check["structures"][0]["matches"][0]["changed"] == "unknown"
