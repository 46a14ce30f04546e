"""Each kind of concern is raised by its evidence, and not without."""

import numpy as np
import pytest

from support.depositions import RETRACTED, forsterite, kinds_of, relabelled
from support.materials import cif, compared, read, salt
from support.molecules import packed
from support.real_disguises import refined_again
from tests.api.requests import checked, post_import, put, result_of

FAYALITE = cif(
    "P b n m",
    [4.818, 10.470, 6.086],
    *("Fe 0 0 0", "Fe .9853 .2800 .25", "Si .4292 .0975 .25"),
    *("O .7687 .0928 .25", "O .2076 .4529 .25", "O .2884 .1637 .0383"),
)


def test_a_larger_metal_with_the_bonds_of_a_smaller_is_an_alert():
    alert, note = compared(relabelled("Ca"), forsterite()).concerns
    assert (alert.kind, alert.level, note.kind, note.level) == (
        *("bonds_unchanged", "alert"),
        *("isomorph", "note"),
    )
    assert "Ca–O bonds are as long as the Mg–O bonds" in alert.summary
    assert alert.summary.endswith("(2.11 Å), though Ca is 0.28 Å larger.")


def test_a_copy_under_the_name_of_a_known_compound_has_its_alert(http, collection):
    honest = relabelled("Ca", 0.08, scale=1.06, seed=3)
    result_of(post_import(http, collection, {"source.cif": forsterite(), "honest.cif": honest}))
    found = checked(http, relabelled("Ca"), collections=collection)
    assert (found["material"], found["relatives"][0]["id"]) == ("known", "honest")
    alerts = [(each["kind"], each["id"]) for each in found["concerns"] if each["level"] == "alert"]
    assert ("bonds_unchanged", "source") in alerts


def test_a_metal_of_like_size_gets_a_note_that_geometry_cannot_tell():
    (note,) = compared(relabelled("Zn"), forsterite()).concerns
    assert note.kind == "isomorph" and "geometry cannot tell" in note.summary


@pytest.mark.parametrize(("was", "now"), [("C", "Ir"), ("Na", "Ir")])
def test_any_label_on_a_scaled_molecular_crystal_leaves_an_isomorph(http, collection, was, now):
    put(http, collection, "x", source := packed("CC(=O)[O-]", "[Na+]", "c1ccccc1"))
    copy = relabelled(now, scale=1.04, of=source, was=was)
    assert "isomorph" in kinds_of(checked(http, copy, collections=collection))


def test_a_mineral_without_its_minor_element_is_an_isomorph():
    mixed = forsterite().replace(b"Mg 0 0 0 1", b"Mg 0 0 0 .7\nFe9 Fe 0 0 0 .3")
    (note,) = compared(relabelled("Mg"), mixed).concerns
    assert note.kind == "isomorph"


def test_the_bonds_of_a_simple_type_may_agree_by_chance():
    assert "bonds_unchanged" not in kinds_of(compared(salt("K", a=5.66), salt()))


def test_a_true_member_of_the_series_gets_no_alert():
    assert set(kinds_of(compared(FAYALITE, forsterite()))) <= {"isomorph"}


@pytest.mark.parametrize(("scale", "is_alert"), [(1.005, False), (1.03, True), (0.97, True)])
def test_covalent_bonds_do_not_follow_a_cell(scale, is_alert):
    found = kinds_of(compared(relabelled("Zn", scale=scale), forsterite()))
    assert ("bonds_scaled" in found) == is_alert


def test_the_bonds_of_a_computed_crystal_are_no_evidence(http, collection):
    put(http, collection, "x", relabelled("Mg", noise=0.01, seed=1), origin="computed")
    assert kinds_of(checked(http, relabelled("Ca"), collections=collection)) == ["isomorph"]


def test_coordinates_are_evidence_only_where_enough_are_free():
    assert kinds_of(compared(forsterite(metal="Zn"), forsterite()))[0] == "same_coordinates"
    assert "same_coordinates" not in kinds_of(compared(salt("Ag"), salt()))


def test_a_redetermination_says_what_differs():
    again = relabelled("Mg").replace(b"loop_", b"_cell_measurement_temperature 100\nloop_", 1)
    note = next(c for c in compared(again, forsterite()).concerns if c.kind == "redetermination")
    assert note.level == "note" and "100 K against 296 K" in note.summary


@pytest.mark.parametrize(
    ("label", "is_alert"), [("Ca1", True), ("M1", False), ("Y1", False), ("MG1", False)]
)
def test_a_label_that_names_another_element(http, collection, label, is_alert):
    put(http, collection, "salt", salt())
    upload = forsterite().replace(b"Mg1 ", label.encode() + b" ")
    assert kinds_of(checked(http, upload, collections=collection)) == ["labels_disagree"] * is_alert


def test_the_space_group_of_the_atoms_stands_beside_the_stated_one(http, collection):
    put(http, collection, "salt", salt())
    in_p1 = refined_again(read(forsterite()), np.random.default_rng(0), 0.005)
    measured = in_p1.replace(b"loop_", b"_refine_ls_R_factor_gt 0.03\nloop_", 1)
    for upload, kinds in (forsterite(), []), (in_p1, []), (measured, ["missed_symmetry"]):
        found = checked(http, upload, collections=collection)
        assert (found["found_space_group"], kinds_of(found)) == ("Pnma", kinds)


def test_an_alert_leads_the_answer_and_can_be_refused(http, collection):
    put(http, collection, "known", forsterite())
    found = checked(http, relabelled("Ca"), collections=collection)
    alert = found["concerns"][0]
    assert (found["verdict"], alert["collection"], alert["id"]) == ("novel", collection, "known")
    assert found["answer"].startswith("Alert: Its Ca–O bonds")
    gate = {"on_match": "reject", "collections": collection}
    for metal, refuse, status in (
        ("Ca", "alert", 409),
        ("Zn", "isomorph", 409),
        ("Zn", "alert", 201),
    ):
        assert (
            put(http, collection, "x", relabelled(metal), refuse=refuse, **gate).status_code
            == status
        )


@pytest.mark.parametrize("mark", [RETRACTED, "loop_\n_cod_entry_issue_severity\nnote\nretraction"])
def test_a_retracted_entry_is_named_as_such(http, collection, mark):
    entry = put(http, collection, "withdrawn", forsterite(mark)).json()
    found = checked(http, relabelled("Mg"), collections=collection)
    assert kinds_of(found)[0] == "retracted" and "retracted" in found["answer"]
    assert entry["retracted"] and found["relatives"][0]["retracted"]
    assert found["neighbors"][0]["retracted"]


def test_a_marked_duplicate_ranks_behind_the_entry_that_it_repeats(http, collection):
    files = {"1000001.cif": forsterite("_cod_duplicate_entry 2000002"), "2000002.cif": forsterite()}
    result_of(post_import(http, collection, files))
    found = checked(http, forsterite(), collections=collection)
    for listed in ("matches", "relatives"):
        assert [each["id"] for each in found[listed]] == ["2000002", "1000001"]


def test_a_real_complex_with_other_elements_and_a_larger_cell(data):
    a, b = ((data / f"cases/records/{n}.cif").read_bytes() for n in ("fraud-metal", "cod-1517303"))
    (scaled,) = [each for each in compared(a, b).concerns if each.kind == "bonds_scaled"]
    volumes = [abs(np.linalg.det(read(each).point_set.cell)) for each in (a, b)]
    assert f"{(volumes[0] / volumes[1]) ** (1 / 3) - 1:.1%} longer" in scaled.summary
