from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from app.formats.files import File
from app.operations.checks import judging
from app.operations.checks.check import check
from app.operations.checks.models import CheckOptions
from app.operations.imports.local import import_files
from support.materials import (
    CUBIC_PEROVSKITE,
    TILTED_PEROVSKITE,
    TRIRUTILE,
    in_p1,
    quartz,
    rutile,
    salt,
)
from support.structure_files import random_cif, seeded_crystal
from tests.api.requests import checked, post_import, problem, put, result_of

KNOWN = {
    "nacl": salt(a=5.69),
    "zras": salt("Zr", "As", 5.641),
    "cubic": CUBIC_PEROVSKITE,
    "mixed": rutile("Ta .5", "Cr .5"),
}


@pytest.fixture
def known(http, collection):
    post_import(http, collection, {f"{id}.cif": cif for id, cif in KNOWN.items()})
    return collection


@pytest.mark.parametrize(
    ("upload", "verdict", "material", "relatives"),
    [
        (salt(a=5.8), "known_form", "known", ["nacl"]),
        (salt(), "near_duplicate", "known", ["nacl"]),
        (TILTED_PEROVSKITE, "novel", "distorted", ["cubic"]),
        (TRIRUTILE, "novel", "ordering", ["mixed"]),
        (salt("K", "Cl", 6.29), "novel", "substituted", ["nacl", "zras"]),
        (salt("Li", "F", 5.6), "novel", "substituted", ["nacl", "zras"]),
        (quartz(), "novel", "new", []),
    ],
    ids=["swollen", "like ZrAs", "tilted", "ordered", "KCl", "LiF", "quartz"],
)
def test_a_check_names_the_material(http, known, upload, verdict, material, relatives):
    found = checked(http, upload, collections=known)
    assert (found["verdict"], found["material"]) == (verdict, material)
    assert [relative["id"] for relative in found["relatives"]] == relatives
    assert bool(found["matches"]) == (verdict != "novel")
    plain = checked(http, upload, collections=known, align=False)
    assert (plain["material"], plain["relatives"]) == (None, [])
    assert plain["verdict"] == ("novel" if verdict == "known_form" else verdict)
    quick = checked(http, upload, collections=known, neighbors=0)
    assert (quick["verdict"], quick["material"], quick["neighbors"]) == (verdict, material, [])
    assert [each["alignment"] for each in quick["relatives"]] == [
        each["alignment"] for each in found["relatives"][:1]
    ]
    assert quick["novelty"] == (found["novelty"] if found["novelty"] <= 0.01 else None)


def test_a_relative_has_the_alignment_and_distance_of_the_comparison(http, known):
    found = checked(http, salt(a=5.8), collections=known)
    files, sides = {"a": ("a.cif", salt(a=5.8))}, {"b_id": f"{known}/nacl"}
    compared = result_of(http.post("/v1/comparisons", files=files, params=sides))
    assert found["relatives"][0]["alignment"] == compared["alignment"] | {"pairs": None}
    assert found["matches"][0]["distance"] == pytest.approx(compared["distance"], abs=2e-6)
    assert (
        f"The same form as {known}/nacl, with a volume 5.9% larger"
        in found["matches"][0]["summary"]
    )


def test_a_disordered_upload_finds_its_stored_ordering(http, collection):
    put(http, collection, "trirutile", TRIRUTILE)
    found = checked(http, KNOWN["mixed"], collections=collection)
    assert (found["material"], found["relatives"][0]["id"]) == ("ordering", "trirutile")


def test_the_gate_refuses_a_known_material_and_takes_a_distorted_phase(http, known):
    gate = {"on_match": "reject", "collections": known}
    refused = put(http, known, "again", salt(a=5.8), **gate)
    assert f"matches {known}/nacl" in problem(refused, 409, "match-found")
    assert put(http, known, "tilted", TILTED_PEROVSKITE, **gate).status_code == 201
    assert put(http, known, "nacl", salt(a=5.75), **gate).json()["outcome"] == "replaced"
    assert put(http, known, "again", salt(a=5.8), **gate, allow_known_form=True).status_code == 201
    assert put(http, known, "plain", salt(a=5.5), **gate, align=False).status_code == 201


def test_of_one_material_deposited_at_once_in_many_cells_one_is_taken(http, known):
    def deposit(n):
        cif = quartz(a=4.9 + 0.03 * n)
        return put(http, known, f"q{n}", cif, on_match="reject", collections=known).status_code

    with ThreadPoolExecutor(6) as pool:
        assert sorted(pool.map(deposit, range(6))) == [201] + [409] * 5


def test_with_composition_same_the_gate_admits_a_compound_of_the_same_size(http, known):
    gate, twin = {"on_match": "reject", "collections": known}, salt("Sr", "O", 5.641)
    problem(put(http, known, "twin", twin, **gate), 409, "match-found")
    taken = put(http, known, "twin", twin, **gate, composition="same").json()["check"]
    assert (taken["structures"][0]["material"], taken["structures"][0]["novelty"]) == ("new", None)
    problem(put(http, known, "again", salt(a=5.8), **gate, composition="same"), 409, "match-found")


def test_a_deleted_entry_is_no_relative(http, known):
    http.delete(f"/v1/collections/{known}/structures/nacl")
    assert checked(http, salt(a=5.8), collections=known)["material"] == "substituted"


def test_a_batch_counts_its_materials(http, known):
    uploads = [
        quartz(),
        salt(a=5.8),
        quartz(a=5.0),
        TILTED_PEROVSKITE,
        CUBIC_PEROVSKITE,
        random_cif(1),
    ]
    files = [("file", (f"{n}.cif", cif)) for n, cif in enumerate(uploads)]
    result = result_of(http.post("/v1/checks", files=files, params={"collections": known}))
    summary = result["summary"]
    assert [each["same_material_as"] for each in result["structures"]] == [
        None,
        None,
        0,
        None,
        None,
        None,
    ]
    assert (summary["unique"], summary["unique_materials"]) == (6, 5)
    assert {name: n for name, n in summary["materials"].items() if n} == {
        "known": 2,
        "distorted": 1,
        "new": 3,
    }


def test_a_search_that_runs_out_of_work_is_undecided_and_never_new(service, monkeypatch):
    import_files(service, "c", [File("quartz.cif", quartz())])
    monkeypatch.setattr(judging, "SEARCHES_PER_STRUCTURE", 0)
    result = check(service, None, [File("a.cif", quartz(a=5.0))], CheckOptions()).result()
    assert (result.structures[0].verdict, result.structures[0].material) == ("novel", "undecided")


@pytest.mark.parametrize(
    "options", [{"elements": "Xx"}, {"elements": "Na", "system": "K,Cl"}, {"max_shift": 9}]
)
def test_a_bad_filter_or_limit_is_named(http, known, options):
    refused = http.post("/v1/checks", content=salt(), params=options)
    assert any(
        str(word) in problem(refused, 422, "invalid-request")
        for word in (*options, *options.values())
    )


def test_filtered_neighbours_are_the_unfiltered_ones_that_pass(service):
    """Common elements are searched through the index, and rare ones without it."""
    rng, symbols = np.random.default_rng(0), ["O", "Si", "H", "Fe", "U", "F"]
    files, held = [], {}
    for seed in range(700):
        crystal = seeded_crystal(seed, 3)
        elements = rng.choice(symbols, 3, p=[0.5, 0.3, 0.1, 0.09, 0.005, 0.005]).tolist()
        files.append(File(f"e{seed}.cif", in_p1(crystal.points, crystal.cell, elements)))
        held[f"e{seed}"] = sorted(elements)
    import_files(service, "c", files)

    def listed(**options):
        (found,) = check(service, None, files[:1], CheckOptions(**options)).result().structures
        return [(each.id, each.distance) for each in found.neighbors], found.relatives

    filters = [
        ({"elements": ["Si,O"]}, lambda own: {"Si", "O"} <= set(own)),
        ({"elements": ["U"]}, lambda own: "U" in own),
        ({"elements": ["Na"]}, lambda own: False),
        ({"system": ["Fe", "F", "H"]}, lambda own: set(own) <= {"Fe", "F", "H"}),
        ({"elements": ["H"], "system": ["O,H"]}, lambda own: "H" in own and set(own) <= {"O", "H"}),
        ({"composition": "same"}, lambda own: own == held["e0"]),
    ]
    for view in ({}, {"invariant": "pda", "points": "skeleton"}):
        everything, _ = listed(neighbors=1000, align=False, **view)
        for options, passes in filters:
            neighbors, relatives = listed(**options, **view)
            assert neighbors == [each for each in everything if passes(held[each[0]])][:10]
            assert all(passes(held[each.id]) for each in relatives if "composition" not in options)
