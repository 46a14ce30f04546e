"""The parent that a chemist would name, and a search without some entries."""

import pytest

from support.materials import cif, compared, diamond, perovskite, quartz, repeated, salt
from tests.api.requests import checked, post_import, problem, result_of


def heusler(*elements, a=6.0):
    return cif(
        "F -4 3 m",
        [a],
        *(f"{e} {x} {x} {x}" for e, x in zip(elements, (0, 0.25, 0.5), strict=True)),
    )


def test_a_likely_isotype_comes_before_an_unlikely_parent(http, collection):
    known = {"ti2sn.cif": heusler("Ti", "Ti", "Sn"), "zrnisn.cif": heusler("Zr", "Ni", "Sn")}
    result_of(post_import(http, collection, known))
    found = checked(http, heusler("Ti", "Ni", "Sn"), collections=collection)
    assert found["answer"].startswith("A known structure type, half-Heusler: ")
    assert [each["id"] for each in found["relatives"]] == ["zrnisn", "ti2sn"]


@pytest.mark.parametrize(("metal", "parent"), [("Ni", "compound"), ("Li", "type")])
def test_a_large_change_must_keep_the_charge(metal, parent):
    mixed = repeated(oxide := salt("Co", "O", 4.26), (1, 1, 1), ("Co", metal, 2))
    assert compared(mixed, oxide).derived_from == parent


def test_an_isotype_of_like_ions_comes_before_a_defective_parent_or_an_unlike_isotype(
    http, collection
):
    known = {
        "sr.cif": salt("Sr", "O", 5.16),
        "hg.cif": salt("Hg", "O", 4.9),
        "reduced.cif": repeated(salt("Ca", "O", 4.81), (1, 1, 1), ("O", None, 2)),
        "mixed.cif": repeated(salt("Ca", "O", 4.9), (1, 1, 1), ("Ca", "Sr", 1)),
    }
    result_of(post_import(http, collection, known))
    found = checked(http, salt("Ca", "O", 4.81), collections=collection)
    assert len(found["relatives"]) == 4 and found["relatives"][0]["id"] == "sr"


def test_an_entry_of_unlike_chemistry_is_not_worded_as_a_parent(http, collection):
    result_of(post_import(http, collection, {"alloy.cif": heusler("Li", "Al", "Si")}))
    found = checked(http, heusler("Cs", "W", "Au", a=7.0), collections=collection)
    assert found["answer"] == (
        f"A known structure type, half-Heusler: its atoms lie on the sites of {collection}/alloy "
        "(LiAlSi), though the chemistry is unlike."
    )


def test_an_entry_of_its_own_type_comes_before_an_element_on_whose_sites_it_lies(http, collection):
    def full(a, b, c, edge):
        return cif("F m -3 m", [edge], f"{a} .25 .25 .25", f"{b} 0 0 0", f"{c} .5 .5 .5")

    known = {"fe.cif": cif("I m -3 m", [2.93], "Fe 0 0 0"), "own.cif": full("Cu", "Mn", "Al", 5.95)}
    result_of(post_import(http, collection, known))
    found = checked(http, full("Ac", "Ag", "Au", 7.9), collections=collection)
    assert [each["id"] for each in found["relatives"]] == ["own", "fe"]
    assert not compared(full("Ac", "Ag", "Au", 7.9), known["own.cif"]).substitutions


def test_kesterite_has_its_name(http, collection):
    result_of(post_import(http, collection, {"quartz.cif": quartz()}))
    sites = "Cu 0 0 0", "Cu 0 .5 .25", "Zn 0 .5 .75", "Sn .5 .5 0", "S .756 .757 .872"
    found = checked(http, cif("I -4", [5.43, 5.43, 10.85], *sites), collections=collection)
    assert found["structure_type"] == "kesterite"


def test_a_pure_compound_is_not_made_from_a_doped_one():
    assert (
        compared(diamond(), repeated(diamond(), (2, 1, 1), ("Si", "P", 1))).derived_from == "type"
    )


def test_a_measured_parent_comes_before_a_computed_one(http, collection):
    upload = repeated(salt(a=5.9), (1, 1, 1), ("Na", "K", 2))
    for measured, computed in ("Na", "K"), ("K", "Na"):
        for metal, origin in (measured, "measured"), (computed, "computed"):
            result_of(
                post_import(http, collection, {f"{metal}.cif": salt(metal, a=5.9)}, origin=origin)
            )
        assert checked(http, upload, collections=collection)["relatives"][0]["id"] == measured


def test_a_chance_likeness_is_left_out_of_the_answer(http, collection):
    known = {"own.cif": perovskite(a=3.95), "chance.cif": perovskite("K", "Nb")}
    result_of(post_import(http, collection, known))
    found = checked(http, perovskite(), collections=collection)
    assert found["matches"][0]["id"] == "chance"
    assert (
        found["answer"] == f"A known material, perovskite type: the same form as {collection}/own."
    )


def test_exclude_and_before_act_inside_the_search(http, collection):
    years = {"old": "_journal_year 1980", "new": "_journal_year 1990", "undated": ""}
    files = {f"{id}.cif": salt(extra=year) for id, year in years.items()}
    result_of(post_import(http, collection, files))

    def nearest(**options):
        options |= {"collections": collection, "neighbors": 1}
        result = result_of(http.post("/v1/checks", content=salt(), params=options))
        (found,), (searched,) = result["structures"], result["searched"]
        assert [each["id"] for each in found["relatives"]] == [n["id"] for n in found["neighbors"]]
        return [n["id"] for n in found["neighbors"]], searched, found["answer"]

    ids, searched, _ = nearest(exclude=[f"{collection}/old", f"{collection}/new"])
    assert (ids, searched["filtered_out"]) == (["undated"], 2)
    ids, searched, _ = nearest(before=1990)
    assert (ids, searched["filtered_out"], searched["undated"]) == (["old"], 2, 1)
    ids, _, answer = nearest(before=1990, exclude=f"{collection}/old")
    assert not ids and answer.endswith("kept out 3 of 3 entries, 1 for stating no year.")
    for wrong in (f"{collection}/ol", "elsewhere/old", "old"):
        params = {"collections": collection, "exclude": wrong}
        assert wrong in problem(
            http.post("/v1/checks", content=quartz(), params=params), 422, "invalid-request"
        )


@pytest.fixture
def case(data):
    return lambda name: (data / f"cases/answers/{name}.cif").read_bytes()


def test_a_polytype_is_another_stacking(case):
    summary = compared(case("cdi2-stacking"), case("cdi2-stacking.ref")).relation_summary
    assert summary.startswith("Another stacking of the layers of b")


def test_a_powder_line_has_its_plainest_indices(case):
    lines = compared(*[case("powder-indices")] * 2, powder=True).powder.a.hkl
    assert lines[:3] == [[1, 0, 0], [0, 0, 2], [1, 0, 1]]


def test_a_stated_pressure_lets_atoms_be_smaller(http, collection, case):
    post_import(http, collection, {"salt.cif": salt()})
    unstated = case("compressed").replace(b"_diffrn_ambient_pressure 9.2e7", b"")
    assert checked(http, unstated, collections=collection)["implausible"]
    assert not checked(http, case("compressed"), collections=collection)["implausible"]
