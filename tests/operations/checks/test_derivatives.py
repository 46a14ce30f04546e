"""Doped, alloyed and defective crystals, traced to their parents."""

import csv
import io

import numpy as np
import pytest

from app.crystals.elements import ELECTRONEGATIVITY, NOBLE_GASES
from app.formats.files import File
from app.operations.checks.check import check
from app.operations.checks.models import CheckOptions
from app.operations.imports.local import import_files
from app.operations.migrate import migrate
from app.service.service import Service
from app.settings import Settings
from support.derivatives import PLANTS, assert_proves
from support.disguises import supercell
from support.materials import (
    HETEROSITE,
    TRIPHYLITE,
    UNSEEN,
    blende,
    cif,
    compared,
    diamond,
    in_p1,
    perovskite,
    quartz,
    read,
    repeated,
    rutile,
    salt,
)
from support.planting import any_supercell
from support.real_relatives import relaxed
from tests.api.requests import post_import, result_of

NICKEL = cif("F m -3 m", [3.524], "Ni 0 0 0")
IRON = cif("I m -3 m", [2.867], "Fe 0 0 0")
HELD = {
    "Si": diamond(),
    "Ge": diamond("Ge", 5.658),
    "GaAs": blende(),
    "AlAs": blende("Al", a=5.661),
    "Ni": NICKEL,
    "Cu": cif("F m -3 m", [3.615], "Cu 0 0 0"),
    "Fe": IRON,
    "LiFePO4": TRIPHYLITE,
    "SrTiO3": perovskite(),
    "BaSnO3": perovskite("Ba", "Sn", 4.116),
    "NaCl": salt(),
    "TiO2": rutile(),
    "SiO2": quartz(),
}


def _steel():
    iron = supercell(read(IRON).point_set, repeats=(2, 2, 2))
    return in_p1([*iron.points, [1.4335, 1.4335, 0]], iron.cell, ["Fe"] * 16 + ["C"])


def _alloy(*metals):
    return repeated(NICKEL, (5, 2, 2), *[("Ni", metal, 16) for metal in metals])


DOPED_SILICON = repeated(diamond(), (2, 1, 1), ("Si", "P", 1))
OTHER_TYPE = repeated(perovskite("K", "Nb", 4.0), (2, 2, 1), ("Nb", "Ta", 1))
# The upload, its parent, what that is to it, the changes, and how the sentence opens.
EXAMPLES = {
    "doped silicon": (
        *(DOPED_SILICON, "Si", "compound", {("Si", "P"): 1 / 16}),
        "Silicon (c/Si), with P on 1 in 16 sites",
    ),
    "one in 256 primitive cells": (
        *(repeated(diamond(), (4, 4, 4), ("Si", "B", 1)), "Si", "compound", {("Si", "B"): 1 / 512}),
        "Silicon (c/Si), with B on 1 in 512 sites",
    ),
    "mostly GaAs": (
        *(repeated(blende(), (2, 1, 1), ("Ga", "Al", 2)), "GaAs", "compound", {("Ga", "Al"): 0.25}),
        "The structure of GaAs (c/GaAs), with Al on a quarter of the Ga sites",
    ),
    "mostly AlAs": (
        *(repeated(blende(), (2, 1, 1), ("Ga", "Al", 6)), "AlAs", "compound", {("Al", "Ga"): 0.25}),
        "The structure of AlAs (c/AlAs), with Ga on a quarter of the Al sites",
    ),
    "the Cantor alloy": (
        *(_alloy("Cr", "Mn", "Fe", "Co"), "Ni", "compound"),
        {("Ni", metal): 0.2 for metal in ("Cr", "Mn", "Fe", "Co")},
        "Nickel (c/Ni), with Cr, Mn, Fe and Co on four fifths of the sites",
    ),
    "an ordered double perovskite": (
        repeated(perovskite("Ba", "Sn", 4.16), (2, 1, 1), ("Sn", "Zr", 1)),
        *("BaSnO3", "compound", {("Sn", "Zr"): 0.5}, "with Zr on half of the Sn sites"),
    ),
    "a vacancy": (
        repeated(diamond(), (2, 2, 2), ("Si", None, 1)),
        *("Si", "compound", {("Si", None): 1 / 64}, "Silicon (c/Si), with 1 in 64 sites empty"),
    ),
    "a vacancy in 256 primitive cells": (
        repeated(diamond(), (4, 4, 4), ("Si", None, 1)),
        *("Si", "compound", {("Si", None): 1 / 512}, "with 1 in 512 sites empty"),
    ),
    "a dopant and a vacancy": (
        repeated(perovskite(), (2, 2, 2), ("Ti", "Fe", 2), ("O", None, 1)),
        *("SrTiO3", "compound", {("Ti", "Fe"): 0.25, ("O", None): 1 / 24}),
        "with Fe on a quarter of the Ti sites, 1 in 24 O sites empty",
    ),
    "half charged": (
        repeated(TRIPHYLITE, (1, 1, 2), ("Li", None, 4)),
        *("LiFePO4", "compound", {("Li", None): 0.5}, "with half of the Li sites empty"),
    ),
    "charged": (HETEROSITE, "LiFePO4", "compound", {("Li", None): 1}, "with the Li sites empty"),
    "carbon in iron": (
        *(_steel(), "Fe", "compound", {(None, "C"): 1 / 16}),
        "Iron (c/Fe), with C on added sites (1 for every 16 atoms)",
    ),
    "a known type": (
        *(OTHER_TYPE, "SrTiO3", "type", {("Sr", "K"): 1, ("Ti", "Nb"): 0.75, ("Ti", "Ta"): 0.25}),
        "with K for Sr, Nb and Ta on the Ti sites",
    ),
}


@pytest.fixture(scope="module")
def checking(tmp_path_factory):
    settings = Settings(data_dir=tmp_path_factory.mktemp("derivatives"), processes=1)
    migrate(settings)
    service = Service(settings)
    import_files(service, "c", [File(f"{id}.cif", data) for id, data in HELD.items()])

    def checked(data, **options):
        files = [File("a.cif", data)]
        return check(service, None, files, CheckOptions(**options)).result().structures[0]

    yield checked
    service.close()


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_derivative_names_its_parent_first_and_says_what_changed(checking, name):
    upload, parent, derived_from, changes, words = EXAMPLES[name]
    for neighbors in (0, 10):
        found = checking(upload, neighbors=neighbors)
        best = found.relatives[0]
        assert (found.material, best.id, best.derived_from) == ("substituted", parent, derived_from)
        assert {(c.was, c.now): c.share for c in best.changes} == pytest.approx(changes, abs=1e-6)
        assert words in best.summary


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_comparison_proves_it_either_way_round(name):
    upload, parent = EXAMPLES[name][0], HELD[EXAMPLES[name][1]]
    for a, b in ((upload, parent), (parent, upload)):
        result = compared(a, b)
        assert result.relation == "substitution"
        assert_proves(result.model_dump(), read(a), read(b))


@pytest.mark.parametrize("plant", PLANTS, ids=lambda plant: plant.__name__)
def test_a_planted_change_is_traced_to_its_host_and_proved(checking, plant):
    rng = np.random.default_rng(0)
    for id, data in HELD.items():
        host = read(data)
        cells = max(-(-40 // len(host.elements)), 2)
        larger = any_supercell(host.point_set, cells, rng)
        upload = relaxed(*plant(larger, list(host.elements) * cells, rng), rng)
        assert id in [each.id for each in checking(upload).relatives]
        assert_proves(compared(upload, data).model_dump(), read(upload), host)


def test_mixed_sites_are_traced_as_ordered_ones_are(checking):
    mixed = cif("F -4 3 m", [5.655], "Ga 0 0 0 .7", "Al 0 0 0 .3", "As .25 .25 .25")
    found = checking(mixed)
    assert [each.id for each in found.relatives[:2]] == ["GaAs", "AlAs"]
    assert "with Al on 3 in 10 Ga sites" in found.relatives[0].summary


def test_a_salt_has_only_the_type_of_an_element_on_its_sites():
    polonium = cif("P m -3 m", [2.82], "Po 0 0 0")
    assert compared(salt(), polonium).derived_from == "type"
    assert compared(cif("P m -3 m", [2.87], "Fe 0 0 0", "Co .5 .5 .5"), IRON).relation


def test_anions_of_one_group_share_a_site_whatever_they_are_bonded_to():
    oxide = salt().replace(b"Na", b"Mg").replace(b"Cl", b"O")
    assert compared(repeated(oxide, (2, 1, 1), ("O", "Te", 3)), oxide).derived_from is not None
    # Selenium is less electronegative than the sulfur beside it, as a cation would be.
    host = quartz("S")
    (change,) = compared(repeated(host, (2, 2, 1), ("O", "Se", 1)), host).changes
    assert (change.was, change.now) == ("O", "Se")


@pytest.mark.parametrize(
    ("element", "count", "parent"), [("Ge", 4, "compound"), ("Ge", 5, "type"), ("Ni", 4, "type")]
)
def test_an_alloy_is_made_from_its_main_element(element, count, parent):
    alloy = repeated(diamond(), (1, 1, 1), ("Si", element, count))
    assert compared(alloy, diamond()).derived_from == parent


def test_too_many_vacancies_make_another_structure(checking):
    assert checking(repeated(diamond(), (2, 1, 1), ("Si", None, 5))).material == "new"
    assert checking(UNSEEN).material == "new"


def test_a_vacancy_at_another_volume_is_not_made_from_the_compound():
    crystal = read(repeated(diamond(), (2, 2, 2), ("Si", None, 1)))
    points, cell = crystal.point_set.points * 1.2, crystal.point_set.cell * 1.2
    assert compared(in_p1(points, cell, crystal.elements), diamond()).derived_from == "type"


def test_the_summary_and_the_table_tell_a_derivative_from_a_known_type(http, collection):
    post_import(http, collection, {f"{id}.cif": HELD[id] for id in ("Si", "SrTiO3")})
    uploads = DOPED_SILICON, OTHER_TYPE, EXAMPLES["a vacancy"][0], UNSEEN
    files = [("file", (f"{n}.cif", data)) for n, data in enumerate(uploads)]
    answer = http.post("/v1/checks", files=files, params={"collections": collection})
    assert result_of(answer)["summary"]["derived_from"] == {"compound": 2, "type": 1}
    table = http.get(f"/v1/checks/{answer.json()['id']}/structures", params={"format": "csv"})
    assert [(r["derived_from"], r["changes"]) for r in csv.DictReader(io.StringIO(table.text))] == [
        ("compound", "P for Si 0.0625"),
        ("type", "K for Sr 1; Nb for Ti 0.75; Ta for Ti 0.25"),
        ("compound", "vacancy for Si 0.01562"),
        ("", ""),
    ]


def test_the_electronegativities_are_pymatgens_but_for_lead():
    from pymatgen.core import Element

    ours = {e: x for e, x in ELECTRONEGATIVITY.items() if e not in NOBLE_GASES}
    assert [e for e, x in ours.items() if abs(Element(e).X - x) > 0.005] == ["Pb"]
