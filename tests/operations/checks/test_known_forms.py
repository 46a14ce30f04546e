import pytest

from support.structure_files import disguised_cif, example, molecular_cif, random_cif
from tests.api.requests import checked, post_import, problem, put, result_of


@pytest.fixture
def known(http, collection):
    post_import(http, collection, {"known.cif": molecular_cif(), "salt.cif": example("rock-salt")})
    return collection


@pytest.mark.parametrize(
    ("copy", "flag"),
    [
        ({"hydrogens": None}, "differs_only_in_hydrogens"),
        ({"hydrogens": "moved"}, "differs_only_in_hydrogens"),
        ({"hydrogens": None, "heavy": "S"}, "same_geometry_other_elements"),
        ({"minor": True}, "differs_only_in_disorder"),
        ({"hydrogens": None, "scale": 1.003}, "similar_skeleton"),
    ],
)
def test_a_copy_with_other_hydrogens_or_disorder_is_a_known_form(http, known, copy, flag):
    found = checked(http, molecular_cif(**copy), collections=known)
    assert (found["verdict"], found["novelty"] > 0.01) == ("known_form", True)
    (match,) = found["matches"]
    assert (match["id"], match["points"], flag in match["flags"]) == ("known", "skeleton", True)


def test_the_wider_limit_needs_the_same_composition(http, known):
    def verdict(**copy):
        return checked(http, molecular_cif(**copy), collections=known, align=False)["verdict"]

    assert verdict(scale=1.003) == "known_form"
    assert verdict(scale=1.003, heavy="S") == "novel"
    assert verdict(scale=1.02) == "novel"


def test_it_works_from_the_stripped_entry_to_the_whole_upload_too(http, collection):
    put(http, collection, "bare", molecular_cif(hydrogens=None))
    for upload in (molecular_cif(), molecular_cif(minor=True)):
        assert checked(http, upload, collections=collection)["verdict"] == "known_form"
        by_skeleton = checked(http, upload, collections=collection, points="skeleton")
        assert (by_skeleton["verdict"], by_skeleton["novelty"]) == ("duplicate", 0)
    http.delete(f"/v1/collections/{collection}/structures/bare")
    put(http, collection, "other", random_cif(1))
    assert checked(http, molecular_cif(), collections=collection)["verdict"] == "novel"


def test_the_gate_refuses_a_known_form_unless_told(http, known):
    gate = {"on_match": "reject", "collections": known}
    refused = put(http, known, "bare", molecular_cif(hydrogens=None), **gate)
    assert "allow_known_form" in problem(refused, 409, "match-found")
    assert refused.json()["verdict"] == "known_form"
    gate["allow_known_form"] = True
    problem(put(http, known, "same", molecular_cif(heavy="S"), **gate), 409, "match-found")
    assert put(http, known, "bare", molecular_cif(hydrogens=None), **gate).status_code == 201


def test_what_has_no_molecules_is_left_out_and_said_to_be(http, known):
    files = [("file", ("m.cif", molecular_cif())), ("file", ("s.cif", example("rock-salt")))]
    options = {"collections": known, "points": "molecules"}
    result = result_of(http.post("/v1/checks", files=files, params=options))
    assert [(s["size"], s["left_out"]) for s in result["searched"]] == [(2, 1)]
    assert [(f["file"], f["cause"]) for f in result["failures"]] == [("s.cif", "left_out")]
    assert [n["id"] for n in result["structures"][0]["neighbors"]] == ["known"]
    url = f"/v1/collections/{known}/structures"
    refused = http.get(f"{url}/salt/neighbors", params=options)
    assert "no finite molecule" in problem(refused, 422, "unreadable-structure")
    assert http.get(f"{url}/known/invariants?points=molecules").json()["weights"] == [1.0]
    http.delete(f"{url}/known")
    response = http.post("/v1/checks", content=molecular_cif(), params=options)
    problem(response, 409, "nothing-to-search")


@pytest.mark.parametrize("points", ["all", "skeleton", "molecules"])
def test_neighbours_in_each_view_are_at_their_compared_distance(http, known, points):
    variants = [{"hydrogens": None}, {"scale": 1.05}, {"minor": True, "hydrogens": "moved"}]
    post_import(http, known, {f"v{n}.cif": molecular_cif(**v) for n, v in enumerate(variants)})
    url = f"/v1/collections/{known}/structures/known/neighbors"
    found = http.get(url, params={"collections": known, "points": points}).json()["neighbors"]
    assert len(found) == (3 if points == "molecules" else 4)
    for neighbor in found:
        sides = {"a_id": f"{known}/known", "b_id": f"{known}/{neighbor['id']}", "points": points}
        compared = result_of(http.post("/v1/comparisons", params=sides))
        assert neighbor["distance"] == pytest.approx(compared["distance"], abs=2e-6)


def test_a_batch_is_also_checked_against_itself(http, collection):
    put(http, collection, "one", random_cif(1))
    uploads = [random_cif(2), random_cif(1), disguised_cif(2), random_cif(3), disguised_cif(1)]
    files = [("file", (f"{n}.cif", cif)) for n, cif in enumerate(uploads)]
    result = result_of(http.post("/v1/checks", files=files, params={"collections": collection}))
    assert [group["names"] for group in result["duplicates"]] == [["0", "2"], ["1", "4"]]
    assert [each["duplicate_of"] for each in result["structures"]] == [None, None, 0, None, 1]
    assert result["summary"] == {
        "structures": 5,
        "unique_materials_undecided": 0,
        "verdicts": {"duplicate": 1, "near_duplicate": 1, "known_form": 0, "novel": 3},
        "novel": 3,
        "unique": 3,
        "novel_and_unique": 2,
        "novel_share": 0.6,
        "unique_share": 0.6,
        "novel_and_unique_share": 0.4,
        "materials": {
            "known": 1,
            "distorted": 0,
            "ordering": 0,
            "substituted": 1,
            "new": 3,
            "undecided": 0,
        },
        "failures": 0,
        "nothing_searched": False,
        "compounds": {"known": 3, "related": 0, "new": 2},
        "derived_from": {"compound": 0, "type": 1},
        "material_shares": {
            "known": 0.2,
            "distorted": 0,
            "ordering": 0,
            "substituted": 0.2,
            "new": 0.6,
            "undecided": 0,
        },
        "unique_materials": 5,
        "unique_materials_share": 1,
        "new_and_unique": 3,
        "new_and_unique_share": 0.6,
        "implausible": 5,
        "distinct_parents": 1,
        "distinct_types": 0,
        "alerts": 1,
        "isomorphs": 1,
        "sound_new_and_unique": 0,
        "sound_new_and_unique_share": 0,
        "recovered": [{"collection": collection, "entries": 1, "share": 1}],
    }
