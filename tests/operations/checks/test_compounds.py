"""A check's compound, other forms and answer, and the searches by molecule, over HTTP."""

import csv
import io

import pytest

from support.materials import MISTYPED_RUTILE, UNSEEN, cif, diamond, repeated, rutile, salt
from support.molecules import packed
from tests.api.requests import post_import, result_of
from tests.operations.comparisons.test_edges import PAIRS

NAPHTHOL, ISOMER = "Oc1ccc2ccccc2c1", "Oc1cccc2ccccc12"
MANNITOL, SORBITOL = (f"OC[C@@H](O)[C@@H](O)[C@H](O)[C{h}H](O)CO" for h in ("@", "@@"))
MEASURED = "_chemical_name_mineral Rutile\n_journal_year 1971\n_refine_ls_R_factor_all 0.02\n"
HELD = {
    "form-1": packed(NAPHTHOL, slots=2),
    "form-1-again": packed(NAPHTHOL, slots=2) + b"# Again.\n",
    "form-2": packed(NAPHTHOL, seed=3),
    "bare": packed(NAPHTHOL, seed=4, hydrogen=False),
    "hydrate": packed(NAPHTHOL, "O", seed=5),
    "isomer": packed(ISOMER),
    "mannitol": packed(MANNITOL),
    "halite": salt(),
    "silicon": diamond(),
    "rutile": rutile().replace(b"data_x\n", f"data_x\n{MEASURED}".encode()),
    "keto": PAIRS["tautomers"][1],
    "ice": PAIRS["proton order"][1],
}


@pytest.fixture
def checking(http, collection):
    post_import(http, collection, {f"{id}.cif": data for id, data in HELD.items()})

    def checked(data, **options):
        params = {"collections": collection, **options}
        (found,) = result_of(http.post("/v1/checks", content=data, params=params))["structures"]
        return found | {"answer": found["answer"].replace(collection, "c")}

    return checked


def ids(entries):
    return [each["id"] for each in entries]


def test_a_compound_is_known_related_or_new(checking):
    polymorph = checking(packed(NAPHTHOL, seed=1))
    assert (polymorph["material"], polymorph["compound"]) == ("new", "known")
    assert polymorph["answer"] == "A new form of C10H8O, of which c holds four."
    assert set(ids(polymorph["other_forms"])) == {"form-1", "form-1-again", "form-2", "bare"}
    assert ids(polymorph["related_compounds"]) == ["hydrate"]
    assert polymorph["related_compounds"][0]["summary"] == "The same molecule, with H2O."
    counts = [each["overlay"]["overlaid"] for each in polymorph["other_forms"]]
    assert counts == sorted(counts, reverse=True) and 0 < counts[0] < 15
    assert polymorph["components"] == [
        {"formula": "C10H8O", "count": 1, "dimension": 0, "smiles": NAPHTHOL}
    ]
    assert len(checking(packed(NAPHTHOL, seed=1), neighbors=0)["other_forms"]) == 1

    known = checking(HELD["form-1"])
    assert known["compound"] == "known" and set(ids(known["other_forms"])) == {"form-2", "bare"}
    sorbitol = checking(packed(SORBITOL))
    assert (sorbitol["compound"], ids(sorbitol["related_compounds"])) == ("related", ["mannitol"])
    # Water relates nothing.
    assert checking(packed("c1ccc2ncccc2c1", "O"))["compound"] == "new"
    assert checking(HELD["form-1"], align=False)["compound"] is None

    solvate = checking(packed(NAPHTHOL, "CO"))
    assert (solvate["material"], solvate["compound"]) == ("substituted", "related")
    assert "the packing of c/form-1 (C10H8O), with CH4O added" in solvate["answer"]


def test_the_parent_leads_though_another_compound_has_the_distances(checking, http, collection):
    post_import(http, collection, {"twin.cif": diamond("Ge", 5.45)})
    answer = checking(repeated(diamond(a=5.45), (2, 1, 1), ("Si", "P", 1)))["answer"]
    assert answer.startswith("Made from a known compound, diamond type: silicon (c/silicon)")
    assert "twin" not in answer


def test_the_answer_is_one_sentence_for_each_kind_of_finding(checking):
    caesium_chloride = cif("P m -3 m", [3.5], "Na 0 0 0", "Cl .5 .5 .5")
    uploads = {
        rutile(a=4.62): "A known material, rutile type: the same form as c/rutile (Rutile), known "
        "from a measurement of 1971.",
        caesium_chloride: "A new form of NaCl, of which c holds one; this one is of the CsCl (B2) "
        "type.",
        salt(a=6.456): "A known compound, rock salt type: the structure of c/halite at another "
        "density.",
        salt("K", a=6.29): "A known structure type, rock salt: the structure of c/halite (NaCl), "
        "with K for Na.",
        repeated(diamond(a=5.45), (2, 1, 1), ("Si", "P", 1)): "Made from a known compound, "
        "diamond type: silicon (c/silicon), with P on 1 in 16 sites.",
        UNSEEN.replace(b"Si", b"Ge"): f"Not found: nothing in c ({len(HELD)} entries) has its "
        "structure or its compound.",
    }
    assert [checking(data)["answer"] for data in uploads] == list(uploads.values())
    assert checking(MISTYPED_RUTILE)["answer"].startswith("It cannot be a crystal, since ")
    assert "it has the geometry of that entry" in checking(salt())["answer"]
    (other,) = checking(caesium_chloride)["other_forms"]
    assert other["id"] == "halite" and "strain" in other["summary"]


def test_hydrogen_that_makes_another_phase_or_compound_passes_the_gate(http, collection, checking):
    assert checking(PAIRS["tautomers"][0])["compound"] == "new"
    for number, pair in enumerate(("tautomers", "proton order")):
        url = f"/v1/collections/{collection}/structures/new-{number}"
        options = {"on_match": "reject", "collections": collection}
        assert http.put(url, content=PAIRS[pair][0], params=options).status_code == 201


def test_a_batch_counts_compounds_and_its_table_has_the_answers(http, collection, checking):
    uploads = packed(NAPHTHOL, seed=1), packed(SORBITOL), rutile("Ru 1")
    files = [("file", (f"{n}.cif", data)) for n, data in enumerate(uploads)]
    job = http.post("/v1/checks", files=files, params={"collections": collection})
    assert result_of(job)["summary"]["compounds"] == {"known": 1, "related": 1, "new": 1}
    table = http.get(f"/v1/checks/{job.json()['id']}/structures", params={"format": "csv"})
    rows = list(csv.DictReader(io.StringIO(table.text)))
    assert [row["answer"] for row in rows] == [s["answer"] for s in result_of(job)["structures"]]
    assert (
        rows[1]["related_compound"].endswith("/mannitol") and rows[2]["structure_type"] == "rutile"
    )


def test_the_smiles_filter_finds_every_holder_and_a_molecule_is_drawn(http, collection, checking):
    url = f"/v1/collections/{collection}/structures"

    def holding(smiles):
        return ids(http.get(url, params={"smiles": smiles}).json()["structures"])

    naphthols = ["bare", "form-1", "form-1-again", "form-2", "hydrate"]
    assert holding("c1cc2cc([O-])ccc2cc1") == naphthols
    assert holding(f"{NAPHTHOL}.O") == ["hydrate"] and holding(SORBITOL) == ["mannitol"]
    assert (holding("CC=O"), holding("C=CO")) == (["keto"], [])
    http.delete(f"{url}/hydrate")
    assert holding("O") == []
    drawn = http.get("/v1/molecules/drawing", params={"smiles": NAPHTHOL})
    assert (
        drawn.headers["content-type"] == "image/svg+xml" and drawn.text.count("class='bond-") >= 12
    )
    for path in (url, "/v1/molecules/drawing"):
        for text in ("c1ccc", "C <script>", "", "C" * 600):
            refused = http.get(path, params={"smiles": text})
            assert refused.status_code == 422 and "not the SMILES" in refused.json()["detail"]


def test_a_scan_by_compound_gives_families_with_their_forms(http, collection, checking):
    job = http.post("/v1/scans", params={"collections": collection, "by": "compound"})
    result, path = result_of(job), f"/v1/scans/{job.json()['id']}"
    assert (result["groups"], result["pairs"], result["unique"]) == (1, 1, len(HELD) - 3)
    (family,) = http.get(f"{path}/groups").json()["groups"]
    forms = {member["id"]: member["form"] for member in family["members"]}
    assert (family["forms"], forms) == (3, {"form-1": 0, "form-1-again": 0, "bare": 1, "form-2": 2})
    assert http.get(f"{path}/groups?format=csv").text.splitlines()[0].endswith(',"form"')

    for id in ("form-1-again", "form-2"):
        http.delete(f"/v1/collections/{collection}/structures/{id}")
    job = http.post("/v1/scans", params={"collections": collection, "by": "compound"})
    (family,) = http.get(f"/v1/scans/{job.json()['id']}/groups?sort=suspicion").json()["groups"]
    assert (family["size"], family["forms"], family["pairs"], family["min_distance"]) == (
        2,
        2,
        0,
        0,
    )
