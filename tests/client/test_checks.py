"""Every input has its rows, in order, whatever it is."""

import gzip
import io
import tracemalloc

import pandas as pd
import pytest
from ase.build import bulk, molecule

import xtalike
from support.structure_files import EXAMPLES, example, random_cif, tar_of, write_files
from tests.client.crystals import rock_salt, triclinic
from xtalike import _results, _upload
from xtalike._inputs import inputs_of


@pytest.fixture
def check(client, collection):
    client.add(collection, {"salt": rock_salt(), "rutile": EXAMPLES / "rutile.cif"})
    return lambda given, **options: client.check(given, collections=[collection], **options)


def test_each_kind_of_input_has_its_row(check, collection):
    broken = rock_salt()
    broken[0].frac_coords = [float("nan"), 0, 0]
    usable = [
        rock_salt() * (2, 1, 1),
        bulk("NaCl", "rocksalt", 5.64),
        rock_salt().as_dict(),
        example("rutile").decode(),
        str(EXAMPLES / "rutile.cif"),
        io.BytesIO(example("rutile")),
    ]
    unusable = [None, "absent.cif", "no\nstructure", "", broken, molecule("H2O"), [rock_salt()]]
    result = check([*unusable, *usable, triclinic(0)])
    table = result.to_pandas()
    assert table["input"].tolist() == list(range(14))
    assert table["verdict"].isna().tolist() == [True] * 7 + [False] * 7
    assert table["error"].notna().tolist() == [True] * 7 + [False] * 7
    assert table["name"].tolist() == ["0", "absent", *map(str, range(2, 11)), "rutile", "12", "13"]
    entries = [f"{collection}/salt"] * 3 + [f"{collection}/rutile"] * 3
    assert table["nearest"][7:13].tolist() == table["relative"][7:13].tolist() == entries
    assert table["material"][7:].tolist() == ["known"] * 6 + ["new"]
    assert "None is not" in table["error"][0] and "No such file" in table["error"][1]
    assert table["file"].dropna().tolist() == ["absent.cif", str(EXAMPLES / "rutile.cif")]
    assert repr(result) == "<Check: 6 known, 1 new, 7 failed>"


@pytest.mark.parametrize("own_part_bytes", [2**25, 100])
def test_archives_and_folders_do_not_shift_the_inputs_after_them(
    check, tmp_path, monkeypatch, own_part_bytes
):
    monkeypatch.setattr(_upload, "OWN_PART_BYTES", own_part_bytes)
    monkeypatch.setattr(_results, "STRUCTURES_ON_A_PAGE", 3)
    cifs = {"a.cif": random_cif(1), "b.cif": b"?", "c.cif": random_cif(2)}
    packed = {"many.tar": tar_of(cifs), "one.cif.gz": gzip.compress(random_cif(3))}
    write_files(tmp_path, packed)
    folder = write_files(tmp_path / "folder", cifs | {".DS_Store": b"?"})
    (tmp_path / "empty").mkdir()
    many, blocks = tmp_path / "many.tar", example("rutile") + example("rock-salt")
    given = [many, many, tmp_path / "one.cif.gz", folder, tmp_path / "empty", blocks, rock_salt()]
    result = check(given)
    assert [row["input"] for row in result.rows] == [0, 0, 0, 1, 1, 1, 2, 3, 3, 3, 4, 5, 5, 6]
    assert [row["name"] for row in result.rows[:11]] == [*"abcabc", "one", *"abc", "empty"]
    assert result.summary["failures"] == 4
    usable = [(r["input"], r["name"], r["formula"]) for r in result.rows if not r["error"]]
    assert [(s["input"], s["name"], s["formula"]) for s in result.structures()] == usable


def test_keys_and_an_index_are_the_names(check):
    names = ["a/b", "._hidden", "Thumbs.db", "=1+1", "x.cif", "é\u2028", "n" * 300, "upload"]
    assert [r["name"] for r in check(dict.fromkeys(names, rock_salt())).rows] == names
    frame = pd.DataFrame({"structure": pd.Series({7: rock_salt(), 3: float("nan")})})
    rows = check(frame["structure"]).rows
    assert [(row["name"], row["verdict"]) for row in rows] == [("7", "duplicate"), ("3", None)]
    with pytest.raises(xtalike.InvalidRequest, match="one column"):
        check(frame)


def test_a_batch_of_failures_is_still_a_table(check):
    table = check([None, 3]).to_pandas()
    assert (len(table), table["verdict"].isna().all(), table["novelty"].dtype) == (2, True, float)
    with pytest.raises(xtalike.InvalidRequest, match="No structure"):
        check([])


def test_a_mistake_does_not_use_up_a_generator(check, client, collection):
    generated = (triclinic(seed) for seed in range(3))
    with pytest.raises(xtalike.InvalidRequest, match="treshold"):
        check(generated, treshold=0.1)
    with pytest.raises(xtalike.NotFound, match=f"Did you mean '{collection}'"):
        client.check(generated, collections=f"{collection}x")
    assert len(check(generated, neighbors=0, system=["Si", "O", "Na", "Cl"]).rows) == 3


def test_a_generator_is_not_held_in_memory():
    texts = (f"{number}\n" * 20_000 for number in range(100, 400))
    tracemalloc.start()
    with _upload.Upload() as upload:
        upload.pack(inputs_of(texts, False), lambda done, total: None, False)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 300 * 80_000 / 10
