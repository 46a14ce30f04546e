"""The whole Materials Project, imported by the command and searched over HTTP."""

import csv
import json
from collections import defaultdict

import numpy as np
import pytest

from app.formats.files import File
from app.formats.limits import ReadLimits
from app.formats.read import read_file
from app.formats.writer import write_cif
from support.deployments import Deployment, finished, peak_memory
from support.disguises import disguise
from support.real_disguises import real_disguises
from support.real_relatives import (
    crystal_of,
    crystals_in,
    in_another_cell,
    remeasured,
    rows_of,
    substituted,
)
from support.structure_files import tar_of
from tests.api.requests import checked

AGREEMENT = 3e-4
"""Å. The expected values merged their rows in another way."""


def _random_entry(http, rng):
    after = f"mp-{rng.integers(1, 9 * 10**5)}"
    id = http.get(f"/v1/collections/mp/structures?limit=1&after={after}").json()["structures"][0][
        "id"
    ]
    return id, File(f"{id}.cif", http.get(f"/v1/collections/mp/structures/{id}/cif").content)


@pytest.fixture(scope="module")
def imported(data, tmp_path_factory, kernels):
    deployment = Deployment(tmp_path_factory.mktemp("mp"), processes=2)
    process = deployment.start("import", "mp", data / "mp.tar.xz", "--json")
    peak = peak_memory(process)
    deployment.serve()
    yield deployment.http, json.loads(process.log.read_text()), peak, deployment
    deployment.close()
    deployment.remove_data()


def test_all_of_it_is_added_in_under_2_gb(imported):
    _, result, peak, _ = imported
    assert (result["added"], result["failed"]) == (154_925, 0)
    assert peak < 2e9


@pytest.mark.parametrize(
    ("name", "own", "words"),
    [
        ("tinisn", "TiNiSn", "A known structure type, half-Heusler: "),
        ("lifepo4", "LiFePO4", "olivine type: the structure of FePO4"),
        ("nazrtafe", None, "A known structure type, quaternary Heusler: "),
        ("reos14", None, "An alloy of osmium"),
        ("heo", None, "rock salt type"),
        ("wustite", None, "(FeO), with 8% of the Fe sites empty."),
        ("batio3", None, "perovskite type: the same form as mp/mp-2998."),
        ("alpha-agi", None, "with Ag disordered"),
        ("wickmanite", None, "A known structure type, hydroxide perovskite: "),
        ("anatase", None, "anatase type"),
        ("magnetite", None, "spinel type"),
        ("type-axial-ratio", None, "(hcp) type"),
        ("type-library-entry", None, "indium (A6) type"),
    ],
)
def test_an_answer_is_what_a_chemist_would_say(imported, data, name, own, words):
    http, exclude = imported[0], []
    if own:
        page = http.get("/v1/collections/mp/structures", params={"formula": own, "limit": 100})
        exclude = [f"mp/{each['id']}" for each in page.json()["structures"]]
    cif = (data / f"cases/answers/{name}.cif").read_bytes()
    assert words in checked(http, cif, exclude=exclude, collections="mp")["answer"]


def test_the_expected_neighbours_come_back(imported, data):
    expected = defaultdict(dict)
    with (data / "mp-neighbors.tsv").open() as file:
        for row in csv.DictReader(file, delimiter="\t"):
            expected[row["invariant"], row["query"]][row["neighbor"]] = float(row["distance"])
    assert len(expected) == 160
    for (invariant, id), wanted in expected.items():
        url = f"/v1/collections/mp/structures/{id}/neighbors?invariant={invariant}"
        found = {n["id"]: n["distance"] for n in imported[0].get(url).json()["neighbors"]}
        assert list(found.values()) == pytest.approx(sorted(wanted.values()), abs=AGREEMENT)
        for neighbor, distance in found.items():
            # An entry that is not expected must tie with the last that is.
            tied = max(wanted.values())
            assert distance == pytest.approx(wanted.get(neighbor, tied), abs=AGREEMENT)


def test_a_disguised_copy_is_always_found(imported):
    http, rng = imported[0], np.random.default_rng(0)
    for _ in range(100):
        id, original = _random_entry(http, rng)
        (crystal,) = read_file(original, ReadLimits())
        points = disguise(crystal.point_set, rng)
        swapped = ["Fr" if e == crystal.elements[0] else e for e in crystal.elements]
        copy = write_cif("copy", points, swapped * (len(points.points) // len(swapped)))
        found = checked(
            http, copy.encode(), max_distance=0.01, neighbors=10_000, threshold=0, align=False
        )
        assert found["novelty"] <= 0.008
        assert id in [neighbor["id"] for neighbor in found["neighbors"]]


@pytest.mark.parametrize(
    ("invariant", "expected"),
    [
        ("pdd", {0.01: (142_193, 13_931), 0.001: (12_975, 6_987)}),
        ("pda", {0.01: (897_752, 19_560), 0.001: (80_034, 9_990)}),
    ],
)
def test_a_scan_gives_the_expected_counts_in_under_3_gb(imported, invariant, expected):
    process = imported[3].start("scan", "mp", "--invariant", invariant, "--json")
    assert peak_memory(process) < 3e9
    result = json.loads(process.log.read_text())
    found = {0.01: result} | {each["threshold"]: each for each in result["tighter"]}
    for threshold, (pairs, entries) in expected.items():
        # Pairs that round to the threshold count, and that last half-millionth holds its share.
        rounded_in = 2 * pairs * 5e-7 / threshold
        assert -5 <= found[threshold]["pairs"] - pairs <= 5 + rounded_in
        assert found[threshold]["entries_with_match"] == entries


def test_none_of_1000_disguises_of_real_structures_is_novel(imported, data):
    http, deployment = imported[0], imported[3]
    deployment.run("import", "organics", data / "roy", data / "cif/cod")
    copies = real_disguises(data, lambda rng: _random_entry(http, rng)[1], 1000)
    files = {f"{number}.cif": copy.cif for number, copy in enumerate(copies)}
    response = http.post("/v1/checks?neighbors=1", content=tar_of(files))
    result = finished(http, response)["result"]
    http.delete("/v1/collections/organics")
    assert (result["summary"]["structures"], result["failures"]) == (1000, [])
    assert [each["name"] for each in result["structures"] if each["verdict"] == "novel"] == []
    flags = [flag for each in result["structures"] for flag in each["matches"][0]["flags"]]
    assert "homometric" not in flags


def _relatives(http, cifs):
    files = {f"{n}.cif": cif for n, cif in enumerate(cifs)}
    job = finished(
        http, http.post("/v1/checks?collections=mp&max_distance=0.01", content=tar_of(files))
    )
    assert not job["result"]["failures"]
    return [
        {each["id"] for each in structure["relatives"]} for structure in job["result"]["structures"]
    ]


def test_measured_minerals_are_traced_to_their_computed_entries(imported, data):
    crystals, rows = (
        crystals_in(data / "forms/structures.tar.xz"),
        rows_of(data / "forms/in-mp.tsv"),
    )
    found = _relatives(imported[0], [crystals[row["name"]].source for row in rows])
    traced = [bool(ids & set(row["mp_ids"].split())) for ids, row in zip(found, rows, strict=True)]
    assert np.mean(traced) >= 0.94


def test_strained_copies_name_their_original_or_with_another_element_its_type(imported):
    http, rng = imported[0], np.random.default_rng(1)
    ids, files = zip(*(_random_entry(http, rng) for _ in range(200)), strict=True)
    found = _relatives(http, [remeasured(crystal_of(file), rng) for file in files])
    assert np.mean([id in listed for id, listed in zip(ids, found, strict=True)]) >= 0.99
    found = _relatives(http, [substituted(crystal_of(file), rng) for file in files])
    assert np.mean([bool(listed) for listed in found]) >= 0.97


@pytest.mark.parametrize(
    ("name", "material", "formula", "words"),
    [
        ("antisite", "substituted", "GaAs", "with As on 1 in 32 Ga sites"),
        ("split-interstitial", "substituted", "Fe", "iron (mp/mp-13)"),
        ("ti8n7h", "substituted", "TiN", "with H on 1 in 8 N sites"),
        ("luh2-n", "ordering", "LuH2", "with some N added"),
        ("fe8h3", "substituted", "Fe", "with H on added sites"),
        ("h3s", "distorted", "H3S", "mp-1063581 at another density"),
        ("lah10", "substituted", "La", "with H on added sites"),
        ("li6ps5i", "ordering", "Li6PS5I", "mp-985582 (Li6PS5I), with its Li disordered"),
        ("p2-nanimn", "substituted", "NaMnO2", "and Ni on a third of the Mn sites"),
        ("halfheusler-mixed", "substituted", "TiNiSn", "with Hf and Zr on half of the Ti sites"),
        ("neighbors", "substituted", "Ta2Co", "CuAl2 (C16)"),
    ],
)
def test_a_crystal_on_known_sites_has_one_best_relative(
    imported, data, name, material, formula, words
):
    text = (data / f"cases/sites/{name}.cif").read_bytes()
    found = checked(imported[0], text)
    best = found["relatives"][0]
    assert (found["material"], best["written_formula"]) == (material, formula)
    assert words in found["answer"] and "Ca3Hg" not in found["answer"]
    moved = in_another_cell(crystal_of(File("a.cif", text)), np.random.default_rng(0))
    for upload in (text, moved):
        assert checked(imported[0], upload, neighbors=0)["relatives"][0]["id"] == best["id"]
