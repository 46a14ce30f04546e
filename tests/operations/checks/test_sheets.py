"""A sheet that repeats in two directions is the same sheet with vacuum, however it is written."""

import io
import json

import ase.io
import numpy as np
import pytest
from ase.build import mx2
from pymatgen.io.ase import AseAtomsAdaptor

import xtalike
from tests.api.requests import checked, post_import, problem, put, result_of


def sheet(vacuum=7.5, order=(0, 1, 2), formula="MoS2"):
    """With no vacuum, ASE leaves the third vector zero and the atoms on both sides of z = 0."""
    atoms = mx2(formula, a=3.18, thickness=3.13, vacuum=vacuum)
    atoms.positions = atoms.positions[:, order]
    atoms.cell, atoms.pbc = atoms.cell[list(order)][:, order], atoms.pbc[list(order)]
    return atoms


def written(atoms, format="extxyz"):
    ase.io.write(text := io.StringIO(), atoms, format)
    return text.getvalue()


def boxed(vacuum):
    atoms = mx2("MoS2", a=3.16, thickness=3.17, vacuum=vacuum)
    atoms.pbc = True
    return written(atoms)


BARE = sheet(None)
PERIODS, POINTS, SYMBOLS = BARE.cell[:2].tolist(), BARE.positions.tolist(), list(BARE.symbols)
ROWS = written(BARE).split("\n", 2)[2]
SHEETS = {
    "extended XYZ": written(sheet()),
    "zero third vector": written(BARE),
    "third vector shorter than the sheet is thick": written(sheet(0.1)),
    "normal to x": written(sheet(order=(2, 0, 1))),
    "normal to y": written(sheet(None, order=(0, 2, 1))),
    "supercell": written(sheet() * (2, 3, 1)),
    "two vectors": f'3\nLattice="{" ".join(map(str, np.ravel(PERIODS)))}" pbc="T T F"\n{ROWS}',
    "Tv rows": f"5\n\n{ROWS}" + "".join(f"Tv {x} {y} {z}\n" for x, y, z in PERIODS),
    "ASE JSON": written(BARE, "json"),
    "pymatgen JSON": AseAtomsAdaptor.get_structure(sheet()).to_json(),
    "point set": json.dumps({"points": POINTS, "cell": PERIODS, "labels": SYMBOLS}),
    "OPTIMADE": json.dumps(
        {
            "lattice_vectors": [PERIODS[0], [None] * 3, PERIODS[1]],
            "dimension_types": [1, 0, 1],
            "cartesian_site_positions": POINTS,
            "species_at_sites": SYMBOLS,
        }
    ),
}


def compared(http, a, b):
    return result_of(http.post("/v1/comparisons", files={"a": ("a", a), "b": ("b", b)}))


@pytest.mark.parametrize("name", SHEETS)
def test_it_is_checked_stored_compared_and_drawn(http, collection, name):
    text, reference = SHEETS[name], boxed(10)
    put(http, collection, "boxed", reference)
    found = checked(http, text, collections=collection)
    assert (found["material"], found["implausible"]) == ("known", [])
    assert "a sheet with 20 Å of vacuum" in found["warnings"][-1]
    assert compared(http, text, reference)["relation"] == "same_form"

    assert put(http, collection, "sheet", text).status_code == 201
    copy = checked(http, SHEETS["extended XYZ"], collections=collection)
    assert (copy["verdict"], copy["matches"][0]["id"]) == ("duplicate", "sheet")
    assert copy["matches"][0]["order_2_distance"] == pytest.approx(0, abs=1e-5)

    (drawn,) = result_of(http.post("/v1/atoms", content=text))["structures"]
    stored = http.get(f"/v1/collections/{collection}/structures/sheet/atoms").json()
    assert stored["points"] == drawn["points"]
    heights = np.dot(drawn["points"], drawn["cell"][2]) / np.linalg.norm(drawn["cell"][2])
    assert (heights.min(), heights.max()) == pytest.approx((10, 13.13))
    assert np.linalg.det(drawn["cell"]) > 0


def test_it_is_found_from_any_vacuum_and_with_other_elements(http, collection):
    assert result_of(post_import(http, collection, {"s.xyz": written(BARE).encode()}))["added"] == 1
    for vacuum in (4, 10, 30):
        assert checked(http, boxed(vacuum), collections=collection)["material"] == "known"
    other = checked(http, written(sheet(formula="WS2")), collections=collection)
    assert other["relatives"][0]["replacements"] == {"Mo": "W"}
    refused = put(http, collection, "x", written(sheet()), on_match="reject")
    problem(refused, 409, "match-found")


def test_its_invariants_and_distances_are_those_of_two_periods(http):
    (found,) = result_of(http.post("/v1/invariants?k=600", content=written(BARE)))["structures"]
    steps = np.mgrid[-20:21, -20:21].reshape(2, -1).T @ PERIODS
    images = (steps[:, None] + POINTS).reshape(-1, 3)
    rows = np.sort(np.linalg.norm(images - BARE.positions[:, None], axis=-1))[:, 1:601]
    assert (found["periodicity"], found["warnings"], rows.max() > 20) == (2, [], True)
    assert found["average"] == pytest.approx(rows.mean(axis=0), abs=1e-5)
    comparison = compared(http, written(BARE), boxed(10))
    assert (comparison["a"]["periodicity"], comparison["least_displacement"]) == (2, None)


def test_a_chain_is_drawn_but_not_searched(http, collection):
    chain = '2\nLattice="0 0 0 0 0 0 0 0 5" pbc="F F T"\nN 0 0 4.7\nN 0 0 0.8\n'
    (drawn,) = result_of(http.post("/v1/atoms", content=chain))["structures"]
    assert (drawn["cell"], drawn["molecules"]) == ([[0, 0, 5]], [0, 0])
    assert np.ptp(drawn["points"], axis=0) == pytest.approx([0, 0, 1.1])
    assert "1 of 3" in problem(put(http, collection, "x", chain), 422, "unreadable-structure")


def test_objects_go_through_the_client(served, collection):
    objects = [BARE, sheet(order=(2, 0, 1)), AseAtomsAdaptor.get_structure(sheet())]
    with xtalike.connect(served.url) as client:
        client.add(collection, {"sheet": BARE})
        rows = client.check(objects, collections=collection).rows
        assert [row["verdict"] for row in rows] == ["duplicate"] * 3
        assert client.structure(f"{collection}/sheet").lattice.c == pytest.approx(23.13)


def test_the_reported_monolayer(http, data):
    files = ((data / f"faults/sheet-pbc{end}").read_bytes() for end in (".xyz", ".ref.xyz"))
    assert compared(http, *files)["relation"] == "same_form"
