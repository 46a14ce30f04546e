"""Whatever lies on the sites of an entry is related to it, and a batch's groups are no chains."""

import numpy as np
import pytest

from app.formats.files import File
from app.geometry.pointset import PointSet
from app.operations.checks import judging
from app.operations.checks.check import check
from app.operations.checks.models import CheckOptions
from app.operations.imports.local import import_files
from support.derivatives import assert_proves
from support.disguises import supercell
from support.materials import (
    BENZENE,
    cif,
    compared,
    diamond,
    in_p1,
    keeping,
    quartz,
    read,
    repeated,
)
from support.real_relatives import in_another_cell, relaxed

pytestmark = pytest.mark.parametrize("service", ["sqlite"], indirect=True)

IRON = cif("I m -3 m", [2.867], "Fe 0 0 0")


def checked(service, *uploads, **options):
    files = [File(f"{n}.cif", text) for n, text in enumerate(uploads)]
    return check(service, None, files, CheckOptions(**options)).result()


def against(service, entry, upload, **options):
    import_files(service, "c", [File("entry.cif", entry)])
    return checked(service, upload, **options).structures[0]


def changes_of(relative):
    return {(each.was, each.now): each.share for each in relative.changes}


@pytest.mark.parametrize(
    ("upload", "entry", "words"),
    [
        ("n-as-c", "cod-1508702", "with C "),
        ("antisite", "antisite-ref", "with As on 1 in 32 Ga sites"),
        ("split-interstitial", "split-interstitial-ref", "1 for every 54 atoms"),
        ("far-moved-atom", "far-moved-atom-ref", "1 in 32 sites empty"),
    ],
)
def test_real_defects_are_traced_with_a_proof(service, data, upload, entry, words):
    upload, entry = ((data / f"cases/sites/{name}.cif").read_bytes() for name in (upload, entry))
    found = against(service, entry, upload)
    assert found.material == "substituted" and words in found.answer
    if "H" not in read(upload).elements:
        assert_proves(compared(upload, entry).model_dump(), read(upload), read(entry))


def test_a_frenkel_pair_leaves_a_site_of_each_unpaired(service):
    silicon = supercell(read(diamond()).point_set, repeats=(2, 2, 2))
    points = silicon.points.copy()
    points[0] = np.full(3, 5.431 * 1.5)
    upload = relaxed(PointSet(points, silicon.cell), ["Si"], np.random.default_rng(0))
    (relative,) = (found := against(service, diamond(), upload)).relatives
    assert "some Si displaced and 63 of its 64 atoms on those sites" in found.answer
    assert [each.summary for each in found.other_forms] == [relative.summary]
    assert changes_of(relative) == pytest.approx({("Si", None): 1 / 64, (None, "Si"): 1 / 64}, 1e-4)
    assert_proves(compared(upload, diamond()).model_dump(), read(upload), read(diamond()))


def test_more_than_a_few_atoms_may_not_be_anywhere(service):
    iron = supercell(read(IRON).point_set, repeats=(2, 2, 2))
    points = iron.points.copy()
    points[[0, 5]] += [[1.4335, 0, 0], [0, 1.4335, 0]]
    assert against(service, IRON, in_p1(points, iron.cell, ["Fe"] * 16)).material == "new"


def test_an_element_is_never_its_hydride(service):
    sulfur = cif("I m -3 m", [3.09], "S 0 0 0")
    found = against(service, sulfur, cif("I m -3 m", [3.09], "S 0 0 0", "H 0 .5 .5"))
    assert found.material == "substituted" and changes_of(found.relatives[0]) == {(None, "H"): 3}


def test_a_copy_without_its_hydrogen_is_not_novel_for_being_relabelled_as_an_element(service):
    carbons = read(keeping(BENZENE, lambda element, _: element != "H")).point_set
    found = against(service, BENZENE, in_p1(carbons.points, carbons.cell, ["Se"] * 24))
    assert (found.material, found.verdict) == ("substituted", "known_form")
    assert [match.id for match in found.matches] == ["entry"]


@pytest.mark.parametrize(("edge", "verdict"), [(4.45, "known_form"), (4.47, "novel")])
def test_only_a_copy_of_a_hydride_is_known_by_its_metal_alone(service, edge, verdict):
    hydride = cif("F m -3 m", [4.45], "Ti 0 0 0", "H .25 .25 .25")
    found = against(service, hydride, cif("F m -3 m", [edge], "Ti 0 0 0"))
    assert (found.material, found.verdict) == ("substituted", verdict)


@pytest.mark.parametrize("share", [0.3, 0.6])
def test_hydride_counts_however_few_of_its_sites_it_fills(service, share):
    palladium = cif("F m -3 m", [3.95], "Pd 0 0 0")
    found = against(service, palladium, cif("F m -3 m", [3.95], "Pd 0 0 0", f"H .5 .5 .5 {share}"))
    assert (found.material, found.verdict) == ("substituted", "novel")
    assert changes_of(found.relatives[0]) == pytest.approx({(None, "H"): share})


@pytest.mark.parametrize("share", [0.4, 0.6])
def test_loose_ions_are_left_out_whichever_element_leads_a_mixed_site(service, share):
    def argyrodite(*sites):
        return cif("F -4 3 m", [9.85], "P .5 .5 .5", "S .62 .62 .62", *sites)

    ordered = argyrodite("Li .25 .25 .02", "Cl 0 0 0", "S .25 .25 .25")
    anions = [
        f"{element} {site} {amount:.1f}"
        for site, elements in (("0 0 0", ("S", "Cl")), (".25 .25 .25", ("Cl", "S")))
        for element, amount in zip(elements, (share, 1 - share), strict=True)
    ]
    (relative,) = against(service, ordered, argyrodite("Li .32 .32 .02 .5", *anions)).relatives
    assert changes_of(relative) == pytest.approx({("Cl", "S"): share, ("S", "Cl"): share / 5})


def test_the_answer_names_hydrogen_that_only_the_upload_has(service):
    oxide = cif("F m -3 m", [4.21], "Mg 0 0 0", "O .5 .5 .5")
    cell = supercell(read(oxide).point_set, repeats=(2, 2, 2))
    elements = list(read(oxide).elements) * 8
    points, gone = cell.points.copy(), elements.index("Mg")
    points[gone], elements[gone] = points[gone] + [1.13, 0, 0], "H"
    found = against(service, oxide, in_p1(points, cell.cell, elements))
    assert "1 in 32 Mg sites empty and hydrogen besides" in found.answer


@pytest.mark.parametrize("noise", [0, 0.03])
def test_a_copy_is_not_new_though_its_hydrogen_became_hydride(service, noise):
    def brucite(anion):
        sites = "Mg 0 0 0", f"{anion} .33333 .66667 .2203", "H .33333 .66667 .4130"
        return cif("P -3 m 1", [3.15, 3.15, 4.77, 90, 90, 120], *sites)

    copy = read(brucite("Li"))
    points = copy.point_set.points + np.random.default_rng(0).normal(0, noise, (5, 3))
    found = against(service, brucite("O"), in_p1(points, copy.point_set.cell, copy.elements))
    assert changes_of(found.relatives[0]) == {("O", "Li"): 1}


def test_a_homometric_crystal_is_called_that(service):
    def pauling(u):
        return cif("I a -3", [9.4], f"Mn {u} 0 .25")

    found = against(service, pauling(0.03), pauling(-0.03))
    assert found.verdict == "duplicate" and "it is homometric to that entry" in found.answer


def test_a_wide_threshold_makes_nothing_homometric(service):
    found = against(service, diamond(), quartz(), threshold=5)
    assert (found.verdict, found.material) == ("near_duplicate", "new")
    assert "homometric" not in found.answer and "but not its geometry" in found.answer


def test_the_best_relative_depends_on_neither_cell_nor_neighbors(service):
    def heusler(*sites):
        return cif("F -4 3 m", [5.95], *sites, "Ni .25 .25 .25", "Sn .5 .5 .5")

    metals = "Ti", "Zr", "Hf"
    import_files(service, "c", [File(f"{m}.cif", heusler(f"{m} 0 0 0")) for m in metals])
    mixed = repeated(heusler("Ti 0 0 0"), (1, 1, 1), ("Ti", "Zr", 1), ("Ti", "Hf", 1))
    rng = np.random.default_rng(0)
    uploads = [mixed, *(in_another_cell(read(mixed), rng) for _ in range(4))]
    for neighbors in (0, 1, 10):
        found = checked(service, *uploads, neighbors=neighbors).structures
        assert [each.relatives[0].id for each in found] == ["Ti"] * 5


def bain_path(ratios):
    """From bcc iron, at 1, to fcc, at √2."""
    edges = [2.867 / ratio ** (1 / 3) for ratio in ratios]
    return [
        cif("I 4/m m m", [a, a, a * ratio, 90, 90, 90], "Fe 0 0 0")
        for a, ratio in zip(edges, ratios, strict=True)
    ]


def test_steps_of_one_form_do_not_join_two_forms(service):
    path = bain_path(np.geomspace(1, 2**0.5, 5))
    result = checked(service, *path)
    assert [each.same_material_as for each in result.structures] == [None, 0, None, 2, None]
    assert result.summary.unique_materials == 3


def test_steps_within_the_threshold_do_not_join_two_crystals_beyond_it(service):
    path = [cif("I m -3 m", [2.867 + step * 0.0025], "Fe 0 0 0") for step in range(4)]
    assert compared(*path[:2]).distance < 0.01 < compared(*path[::2]).distance
    assert [each.duplicate_of for each in checked(service, *path).structures] == [None, 0, None, 2]


def test_a_grouping_that_runs_out_of_work_says_so(service, monkeypatch):
    monkeypatch.setattr(judging, "SEARCHES_PER_STRUCTURE", 0)
    result = checked(service, quartz(), quartz(a=5.0))
    assert (result.summary.unique_materials, result.summary.unique_materials_undecided) == (2, 1)
    assert [each.cut_short for each in result.structures] == [False, True]
