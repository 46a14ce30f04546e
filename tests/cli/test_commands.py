import subprocess
import sys

import pytest
from typer.testing import CliRunner

from app.cli.main import cli
from app.operations.collections import catalogue
from app.service.service import Service
from app.settings import Settings
from support.deployments import finished, is_alive
from support.servers import eventually
from support.structure_files import (
    EXAMPLES,
    disguised_cif,
    example,
    random_cif,
    random_files,
    write_files,
)
from tests.api.requests import checked, result_of

RUTILE, DISGUISED = EXAMPLES / "rutile.cif", EXAMPLES / "disguised-rutile.cif"


@pytest.fixture(params=["local", "url"])
def via(request, served):
    return ["--url", served.url] if request.param == "url" else []


def test_import_then_check_and_its_exit_codes(served, collection, via, tmp_path):
    folder = write_files(tmp_path / "in", random_files(12) | {"bad.cif": b"?"})
    report = served.run("import", collection, folder, *via).stdout
    assert "bad.cif" in report
    assert "12 added, 0 unchanged, 1 failed." in report

    write_files(tmp_path, {"copy.cif": disguised_cif(3), "new.cif": random_cif(99)})
    copy, new, search = tmp_path / "copy.cif", tmp_path / "new.cif", ["-c", collection, *via]
    assert "novel" in served.run("check", new, *search).stdout
    result = served.json("check", new, copy, *search, expect=1)
    assert [structure["verdict"] for structure in result["structures"]] == [
        "novel",
        "near_duplicate",
    ]
    over_http = checked(served.http, disguised_cif(3), collections=collection)
    assert result["structures"][1]["neighbors"] == over_http["neighbors"]
    assert f"{collection}/r11" in served.run("check", folder, *search, expect=2).stdout

    url = f"/v1/collections/{collection}/structures/r3/neighbors?collections={collection}"
    assert served.json("neighbors", collection, "r3", *search) == served.http.get(url).json()
    assert "Distance" in served.run("compare", copy, f"{collection}/r3", *via).stdout
    refused = served.run("neighbors", collection, "absent", "--json", *via, expect=2)
    assert (refused.stdout, "no structure with the id" in refused.stderr) == ("", True)


def test_compare_and_invariants_need_no_database(deploy, http):
    deployment = deploy()
    comparison = deployment.json("compare", RUTILE, DISGUISED, "--invariant", "pda", "--k", 30)
    files = {"a": (RUTILE.name, RUTILE.read_bytes()), "b": (DISGUISED.name, DISGUISED.read_bytes())}
    assert comparison == result_of(http.post("/v1/comparisons?invariant=pda&k=30", files=files))
    assert "AMD 100" in deployment.run("invariants", EXAMPLES).stdout
    assert not deployment.settings["data_dir"].exists()


@pytest.mark.parametrize(
    ("arguments", "settings", "said"),
    [
        (["check", "absent.cif"], {}, "no file or folder absent.cif"),
        (["check", RUTILE], {}, "Import some"),
        (["check", RUTILE, "--threshold", "-1"], {}, "threshold"),
        (["import", "a b", RUTILE], {}, "letters"),
        (["check", RUTILE, "--url", "localhost"], {}, "http://"),
        (["check", RUTILE], {"k": "many"}, "XTALIKE_K"),
        (["check", RUTILE], {"database_url": "mysql://user:secret@host/x"}, "postgresql://"),
        (["worker"], {}, "XTALIKE_BROKER_URL"),
    ],
)
def test_a_mistake_gets_one_plain_line(deploy, arguments, settings, said):
    error = deploy().run(*arguments, expect=2, **settings).stderr
    assert (said in error, "secret" in error, error.count("\n")) == (True, False, 1)


def test_text_from_a_file_is_not_markup(deploy, tmp_path):
    write_files(tmp_path, {"[bold]x\x1b[2J.cif": example("rutile")})
    shown = deploy().run("invariants", *tmp_path.glob("*.cif")).stdout
    assert "[bold]x" in shown
    assert "\x1b" not in shown


@pytest.mark.slow
def test_a_killed_import_carries_on_where_it_stopped(deploy, tmp_path):
    deployment, total = deploy(processes=2), 8000
    folder = write_files(tmp_path / "in", random_files(total, atoms=8))
    service = Service(Settings(data_dir=deployment.settings["data_dir"]))
    catalogue.ensure_collection(service, "c")
    process = deployment.start("import", "c", folder)
    eventually(lambda: catalogue.get_collection(service, "c").size, "the first chunk")
    workers = process.descendants()
    process.kill(descendants=False)
    kept = catalogue.get_collection(service, "c").size
    assert 0 < kept < total
    eventually(lambda: not any(map(is_alive, workers)), "its workers to follow it")
    result = deployment.json("import", "c", folder)
    assert (result["added"], result["unchanged"], result["failed"]) == (total - kept, kept, 0)


def test_the_demo_and_a_job_survive_a_restart(deploy):
    deployment = deploy()
    http, server = deployment.http, deployment.serve("--demo")
    assert http.get("/v1/collections/demo").json()["size"] == 288
    response = http.post("/v1/checks", content=DISGUISED.read_bytes())
    (structure,) = result_of(response)["structures"]
    assert (structure["verdict"], structure["neighbors"][0]["formula"]) == (
        "near_duplicate",
        "TiO2",
    )
    titanate = example("strontium-titanate")
    assert checked(http, titanate)["verdict"] == "novel"
    assert checked(http, titanate, invariant="pnd")["verdict"] == "duplicate"
    taken = deployment.run("serve", "--port", deployment.port, expect=2)
    assert "--port" in taken.stderr
    assert server.stop() == 0
    deployment.serve("--demo")
    assert finished(http, response) == response.json()
    assert http.get("/v1/collections/demo").json() == {"name": "demo", "size": 288, "revision": 1}


@pytest.mark.parametrize(
    ("module", "heavy"),
    [
        ("app.cli.main", "numpy numba faiss sqlalchemy fastapi pydantic pymatgen celery rich"),
        ("app.api.server", "numba faiss pymatgen"),
    ],
)
def test_starting_up_imports_nothing_heavy(module, heavy):
    code = f"import sys, {module}; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not set(loaded.stdout.split()) & set(heavy.split())


def test_help_shows_no_python_types():
    for command in (["check"], ["map"], ["keys", "create"]):
        shown = CliRunner().invoke(cli, [*command, "--help"]).stdout
        assert "Usage" in shown and "list[" not in shown
