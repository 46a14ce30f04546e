"""`xtalike audit`, as a data repository's CI runs it."""

import io

import pytest

from app.errors import InvalidRequest
from app.operations.audits.rulings import read_rulings
from support.depositions import forsterite, relabelled
from support.materials import quartz
from support.structure_files import write_files

RULINGS = "a,b,reason\nmg.cif,again.cif,redetermination\n"


def test_a_folder_fails_until_its_duplicates_are_ruled_on(deploy, tmp_path):
    files = {"mg.cif": forsterite(), "again.cif": relabelled("Mg"), "other.cif": quartz()}
    files |= {"zn.cif": relabelled("Zn", seed=1), "README.md": b"Our crystals."}
    folder, deployment = write_files(tmp_path / "data", files), deploy()
    (pair,) = deployment.json("audit", folder, expect=1)["open"]
    assert (pair["a"], pair["b"], pair["relation"]) == ("again.cif", "mg.cif", "same_form")
    (rulings := folder / "rulings.csv").write_text(RULINGS)
    assert "and 1 had one" in deployment.run("audit", folder, "--rulings", rulings).stdout
    (folder / "broken.cif").write_text("data_x")
    assert "broken.cif" in deployment.run("audit", folder, "--rulings", rulings, expect=2).stdout
    assert deployment.json("collections")["collections"] == []


@pytest.mark.parametrize(
    "data",
    [
        RULINGS.encode("utf-8-sig"),
        RULINGS.replace(",", "\t").encode("utf-16"),
        b"Reason;A;B\r\nseen; ./again.cif ;.\\mg.cif\r\n\r\n",
    ],
)
def test_rulings_are_read_as_people_save_them(data):
    assert read_rulings(io.BytesIO(data)) == {frozenset(("mg.cif", "again.cif"))}


@pytest.mark.parametrize(
    ("data", "said"), [(b"a,c\nx,y\n", "columns a and b"), (b"a,b\nx,\n", "Line 2")]
)
def test_bad_rulings_say_what_to_fix(data, said):
    with pytest.raises(InvalidRequest, match=said):
        read_rulings(io.BytesIO(data))
