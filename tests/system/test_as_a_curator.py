import json
import sqlite3
from contextlib import closing

from support.deployments import peak_memory
from support.structure_files import molecular_cif, random_cif, tar_of, write_files


def test_a_group_of_5000_identical_entries_fits_in_memory(deploy, tmp_path):
    deployment, cif = deploy(processes=2), random_cif(1, atoms=20)
    write_files(tmp_path, {"all.tgz": tar_of({f"{n}.cif": cif for n in range(5000)})})
    deployment.run("import", "c", tmp_path / "all.tgz")
    process = deployment.start("scan", "c", "--json", "--groups", tmp_path / "groups.jsonl")
    assert peak_memory(process) < 1.5e9
    result = json.loads(process.log.read_text())
    assert (result["pairs"], result["largest_group"], result["unique"]) == (12_497_500, 5000, 1)
    assert len((tmp_path / "groups.jsonl").read_text().splitlines()) == 5000
    refused = deployment.run("scan", "c", expect=2, max_scan_pairs=10**6)
    assert "XTALIKE_MAX_SCAN_PAIRS" in refused.stderr


def test_entries_stored_without_the_views_gain_them_from_their_originals(deploy, tmp_path):
    deployment = deploy()
    write_files(tmp_path, {"whole.cif": molecular_cif(), "bare.cif": molecular_cif(None)})
    deployment.run("import", "c", tmp_path / "whole.cif")
    with closing(sqlite3.connect(deployment.settings["data_dir"] / "xtalike.sqlite3")) as database:
        database.executescript(
            """DELETE FROM invariants WHERE points != 'all';
            UPDATE invariants SET rules = 0; UPDATE deployment SET rules = 0;"""
        )
    assert "xtalike migrate" in deployment.run("check", tmp_path / "bare.cif", expect=2).stderr
    assert "recomputed: 1" in deployment.run("migrate").stderr
    (found,) = deployment.json("check", tmp_path / "bare.cif", expect=1)["structures"]
    assert found["verdict"] == "known_form"
