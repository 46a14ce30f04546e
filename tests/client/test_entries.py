"""Structures go in, and come back as they were."""

import io
import pickle

import ase.io
import numpy as np
import pandas as pd
import pytest
from pymatgen.io.ase import AseAtomsAdaptor

import xtalike
from support.structure_files import EXAMPLES
from tests.client.crystals import rock_salt, triclinic
from xtalike import _client, _results


def assert_same(found, given):
    assert np.allclose(found.lattice.matrix, given.lattice.matrix)
    assert np.allclose(found.frac_coords % 1, given.frac_coords % 1)
    assert [site.species for site in found] == [site.species.element_composition for site in given]


def test_a_left_handed_cell_and_disorder_survive(client, collection):
    left = triclinic(1)
    left = type(left)(left.lattice.matrix[[1, 0, 2]], left.species, left.frac_coords)
    assert np.linalg.det(left.lattice.matrix) < 0
    mixed = triclinic(2, [{"Fe2+": 0.25, "Fe3+": 0.25, "Mn2+": 0.5}, {"O2-": 0.5}, "Al3+", "Mg2+"])
    client.add(collection, {"left": left, "mixed": mixed, "ase": AseAtomsAdaptor.get_atoms(left)})
    for id, given in {"left": left, "mixed": mixed, "ase": left}.items():
        assert_same(client.structure(f"{collection}/{id}"), given)


def test_the_disorder_of_atoms_and_of_a_cif_survives(client, collection):
    mixed = rock_salt(cation={"Na": 0.6, "K": 0.3})
    cif = mixed.to(fmt="cif", symprec=0.01)
    atoms = ase.io.read(io.StringIO(cif), format="cif")
    client.add(collection, {"ase": atoms, "cif": cif})
    for id in ("ase", "cif"):
        assert client.structure(f"{collection}/{id}").composition.almost_equals(mixed.composition)
    atoms.symbols[0] = "Cs"
    with pytest.raises(xtalike.UnreadableStructure, match="atom 0 is Cs"):
        client.deposit(f"{collection}/edited", atoms)


def test_structures_without_names_never_take_each_others_ids(client, collection, monkeypatch):
    monkeypatch.setattr(_client, "ITEMS_ON_A_PAGE", 2)
    stated = triclinic(4)
    stated.properties["material_id"] = "mp-4"
    assert client.add(collection, [triclinic(0), triclinic(1), stated, triclinic(1)])["added"] == 3
    again = client.add(collection, pd.Series(dict(enumerate([triclinic(2), triclinic(0)]))))
    assert (again["added"], again["unchanged"]) == (1, 1)
    with pytest.warns(UserWarning, match="1 could not be added. gap: .*None"):
        assert client.add(collection, {"gap": None, "v1.2": triclinic(3)})["added"] == 1
    ids = [entry["id"] for entry in client.entries(collection)]
    assert (len(ids), ids[-2:]) == (5, ["mp-4", "v1.2"])
    assert {c["name"]: c["size"] for c in client.collections()}[collection] == 5


def test_deposits_neighbors_and_their_errors(client, collection):
    for id, a in (("..", 5.64), ("a?b#c %41", 5.9)):
        assert client.deposit(f"{collection}/{id}", rock_salt(a))["id"] == id
    found = client.neighbors(f"{collection}/..", collections=collection)["neighbors"]
    assert [neighbor["id"] for neighbor in found] == ["a?b#c %41"]
    with pytest.raises(xtalike.MatchFound) as refused:
        client.deposit(f"{collection}/copy", rock_salt(), on_match="reject", collections=collection)
    carried = pickle.loads(pickle.dumps(refused.value))
    assert (carried.status, carried.problem["matches"][0]["id"]) == (409, "..")
    with pytest.raises(xtalike.IdTaken):
        client.deposit(f"{collection}/..", triclinic(0), replace=False)
    with pytest.raises(xtalike.NotFound, match="no structure with the id"):
        client.structure(f"{collection}/absent")
    with pytest.raises(xtalike.InvalidRequest, match="collection/id"):
        client.neighbors(collection)


def test_comparisons_invariants_and_features(client, collection):
    client.add(collection, {"salt": rock_salt()})
    entry = f"{collection}/salt"
    assert client.compare(rock_salt() * (1, 2, 1), entry)["distance"] == pytest.approx(0, abs=1e-6)
    assert client.compare(EXAMPLES / "rutile.cif", rock_salt())["distance"] > 0.1
    salt, other = client.invariants([rock_salt(), triclinic(0)], k=7)
    assert np.allclose(salt["rows"], [[2.82] * 6 + [2.82 * 2**0.5]])
    assert np.allclose(other["weights"] @ other["rows"], other["average"], atol=1e-5)
    assert np.allclose(client.invariants(entry, k=7)[0]["rows"], salt["rows"])
    table = client.features(collection, k=7)
    assert table["ids"].tolist() == ["salt"] and np.allclose(table["features"], salt["rows"])
    with pytest.raises(xtalike.UnreadableStructure, match=r"^1: .*None"):
        client.invariants([rock_salt(), None])


def test_a_scan_is_paged_and_tabled(client, collection, monkeypatch):
    monkeypatch.setattr(_results, "ITEMS_ON_A_PAGE", 2)
    client.add(collection, {f"s{n}": rock_salt(5.64 + 0.001 * n) for n in range(3)})
    scan = client.scan(collection)
    table = scan.to_pandas()
    assert [pair["a"]["id"] for pair in scan.pairs()] == table["a_id"].tolist()
    assert (len(table), [group["size"] for group in scan.groups()]) == (3, [3])
    empty = client.scan(collection, threshold=1e-5).to_pandas()
    assert (len(empty), list(empty)) == (0, list(table))
    assert client.scan(collection, by="form").summary["pairs"] == 3


def test_reviews_take_pairs_out_of_a_scan(client, collection, monkeypatch):
    monkeypatch.setattr(_client, "ITEMS_ON_A_PAGE", 1)
    client.add(collection, {f"s{n}": rock_salt(5.64 + 0.001 * n) for n in range(3)})
    (a, b, c), scan = (f"{collection}/s{n}" for n in range(3)), client.scan(collection)
    client.review(a, b, "duplicate", "One data set.")
    client.review(a, c, "distinct")
    assert client.review(b, a)["note"] == "One data set."
    listed = client.reviews(collections=collection)
    assert [review["decision"] for review in listed] == ["distinct", "duplicate"]
    assert [(p["a"]["id"], p["b"]["id"]) for p in scan.pairs(review="open")] == [("s1", "s2")]
    with pytest.raises(xtalike.InvalidRequest):
        client.review(a, b, "duplicates")
    client.review(a, b, "open")
    assert len(scan.to_pandas(review="open")) == 2
    with pytest.raises(xtalike.NotFound):
        client.review(a, b)


def test_any_other_route_is_a_request(client, collection):
    client.add(collection, {"salt": rock_salt()})
    route = f"/v1/collections/{collection}"
    client.request("POST", f"{route}/properties", "id,energy\nsalt,1.5\n")
    assert client.request("GET", f"{route}/structures/salt")["properties"] == {"energy": 1.5}
    assert client.request("DELETE", f"{route}/structures/salt") == {}
    assert list(client.entries(collection)) == []
