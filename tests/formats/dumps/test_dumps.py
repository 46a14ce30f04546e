"""A dump gives the same structures, ids and text whether it is held whole or streamed."""

import gzip
import io
import json
import tracemalloc
import zipfile
from functools import partial
from itertools import islice

import numpy as np
import pandas as pd
import pytest

from app.formats.containers.archives import Unpacker, walk
from app.formats.dumps import json_cursor
from app.formats.dumps import read as dumps
from app.formats.dumps.json_stream import json_entries
from app.formats.files import Failure, File, Refusal
from app.formats.limits import ReadLimits
from app.formats.parquet import table as parquet
from app.formats.read import read_file
from support.dump_files import WRITERS, Row, cif_of, pymatgen_of
from support.structure_files import seeded_crystal, tar_of
from tests.formats.samples import crystal, read, refusal

ROWS = [
    Row(f"db-{n}", seeded_crystal(n, 8), ["Na", "Cl"] * 4, None if n == 1 else n - 0.5, 'é"\n]')
    for n in range(40)
]
IDS = [row.id for row in ROWS]
# Every dump here is past this, and no record is.
SMALL = ReadLimits(max_file_bytes=8000)
RECORDS = [{"material_id": r.id, "energy": r.energy, "relaxed": pymatgen_of(r)} for r in ROWS]


@pytest.fixture(autouse=True)
def short_blocks(monkeypatch):
    """So that a block ends at every kind of place."""
    monkeypatch.setattr(json_cursor, "BLOCK_BYTES", 97)
    monkeypatch.setattr(dumps, "BLOCK_BYTES", 301)


def streaming(data, limits=SMALL, name="dump"):
    split = partial(dumps.split_long_file, limits=limits, columns=["energy"])
    return Unpacker(limits, split).unpack(name, io.BytesIO(data))


def streamed(data, limits=SMALL):
    return list(streaming(data.encode() if isinstance(data, str) else data, limits))


def written(tmp_path, name, rows=ROWS):
    WRITERS[name](tmp_path / name, lambda: rows)
    return tmp_path / name


@pytest.mark.parametrize("name", WRITERS)
def test_each_database_keeps_its_ids_and_columns(tmp_path, name):
    path = written(tmp_path, name)
    (file,) = walk([path], ReadLimits())
    whole = list(read_file(file, ReadLimits()))
    assert [each.name for each in whole] == IDS
    for found, row in zip(whole, ROWS, strict=True):
        assert found.formula == "NaCl"
        assert all("contacts" in warning for warning in found.warnings)
        cell = found.point_set.cell
        np.testing.assert_allclose(
            found.point_set.points @ np.linalg.inv(cell) % 1,
            row.point_set.points @ np.linalg.inv(row.point_set.cell) % 1,
            atol=1e-5,
        )
        np.testing.assert_array_equal(crystal(found.source).point_set.cell, cell)
    held = list(dumps.split_file(file, ReadLimits(), ["energy"]))
    for records in (streamed(path.read_bytes()), held):
        assert [(r.name, r.file.data) for r in records] == [(c.name, c.source) for c in whole]
        assert [float(r.cells["energy"]) for r in records[2:]] == [r.energy for r in ROWS[2:]]


@pytest.mark.parametrize("name", ["jarvis.json", "cifs.parquet", "lemat.parquet"])
def test_a_dump_of_one_structure(tmp_path, name):
    assert len(crystal(written(tmp_path, name, ROWS[:1]).read_bytes()).elements) == 8


@pytest.mark.parametrize(
    ("name", "ids"),
    [
        ("alexandria.json.bz2", ["agm000000", "agm000001", "agm000002"]),
        ("materials.jsonl.gz", ["mp-0", "mp-1", "mp-2"]),
        ("pandas-columns.json", ["wbm-1", "wbm-2"]),
        ("jarvis.json", ["jarvis"]),
        ("table.parquet", ["a"]),
    ],
)
def test_the_reported_dumps(data, name, ids):
    (file,) = walk([data / "reports" / name], ReadLimits())
    found = list(read_file(file, ReadLimits()))
    assert [each.name for each in found] == ids
    assert len(ids) == 3 or {len(each.elements) for each in found} == {8}


@pytest.mark.parametrize("orient", ["columns", "split", "index", "records", "table"])
@pytest.mark.parametrize("by_index", [False, True])
def test_what_pandas_writes(orient, by_index):
    frame = pd.DataFrame(RECORDS)
    if by_index and orient != "records":
        frame = frame.set_index("material_id")
    text = frame.to_json(orient=orient, indent=1)

    if by_index and orient == "index":
        # Nothing tells such a file from one whose keys are not ids, unless the column says so.
        text = text.replace('"relaxed"', '"structure"')
    assert [each.name for each in read(text)] == IDS
    records = streamed(text)
    assert [(r.name, r.cells["energy"]) for r in records] == [(r.id, r.energy) for r in ROWS]


def test_jarvis_fractions_are_not_taken_for_positions():
    atoms = {"lattice_mat": (4 * np.eye(3)).tolist(), "coords": [[0] * 3, [0.5] * 3]}
    atoms["elements"] = ["Cs", "Cl"]
    found = crystal(json.dumps(atoms | {"cartesian": False}))
    assert found.point_set.points[1].tolist() == [2, 2, 2]
    assert "cartesian must be" in refusal(json.dumps(atoms)).reason


def test_repeated_and_missing_ids_are_named_alike():
    structure = pymatgen_of(ROWS[0])
    text = json.dumps([{"id": "a", "structure": structure}] * 5 + [structure] * 5)
    names = [each.name for each in read_file(File("dump", text.encode()), ReadLimits())]
    assert [record.name for record in streamed(text)] == names
    assert names[:2] + names[-1:] == ["a", "a-2", "dump-10"]


def test_the_quick_parser_loses_no_key_and_no_digit():
    records = [{"id": 10**20 + n, "structure": pymatgen_of(ROWS[0])} for n in range(9)]
    for text in (json.dumps(records), "\n".join(map(json.dumps, records))):
        assert streamed(text)[1].name == str(10**20 + 1)
        twice = text.replace('"abc"', '"abc": [0, 0, 0], "abc"', 1).replace(str(10**20), "1")
        assert "given twice" in streamed(twice)[0].reason


def test_a_long_id_in_a_row_of_cells_loses_no_digit():
    data = [[10**20 + n, pymatgen_of(ROWS[0])] for n in range(9)]
    text = json.dumps({"columns": ["id", "structure"], "data": data})
    whole = list(read_file(File("dump", text.encode()), ReadLimits()))
    assert whole[1].name == streamed(text)[1].name == str(10**20 + 1)


def test_records_end_where_they_do_after_letters_of_several_bytes():
    names = [f"α-{'石英🜔' * n}" for n in range(9)]
    records = [{"id": name, "structure": pymatgen_of(ROWS[0])} for name in names]
    assert [each.name for each in streamed(json.dumps(records, ensure_ascii=False))] == names


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return buffer.getvalue()


@pytest.mark.parametrize("pack", [tar_of, zipped])
@pytest.mark.parametrize("name", ["jarvis.json", "lemat.parquet"])
def test_a_dump_in_an_archive(tmp_path, pack, name):
    files = {name: written(tmp_path, name).read_bytes(), "long.cif": b"#" * 9001, "z.cif": b"z"}
    *records, too_long, last = streamed(pack(files))
    assert [record.name for record in records] == IDS
    assert (too_long.file, too_long.over_limit, last) == ("long.cif", True, File("z.cif", b"z"))


@pytest.mark.parametrize("name", WRITERS)
def test_a_dump_that_is_cut_off_says_so(tmp_path, name):
    data = written(tmp_path, name).read_bytes()
    *records, last = streamed(data[: len(data) * 3 // 4 + 50])
    assert isinstance(last, Failure)
    assert "cut off" in last.reason
    assert [record.name for record in records] == IDS[: len(records)]


def test_a_bad_record_spares_the_others():
    records = [*RECORDS[:20], {"id": "bad", "structure": None}, *RECORDS[20:]]
    for text in (json.dumps(records), "\n".join(map(json.dumps, records))):
        found = streamed(text)
        assert found.pop(20).block == "bad"
        assert [record.name for record in found] == IDS


def test_limits_hold_for_a_record_and_for_the_whole():
    fat = json.dumps([*RECORDS, RECORDS[0] | {"notes": "x" * 40_000}])
    assert "One record of the file is larger" in streamed(fat)[-1].reason
    packed = gzip.compress(json.dumps(RECORDS).encode())
    for limits, setting in [
        (ReadLimits(8000, max_unpacked_bytes=30_000), "MAX_UNPACKED_BYTES"),
        (ReadLimits(8000, max_members=9), "MAX_MEMBERS"),
    ]:
        last = streamed(packed, limits)[-1]
        assert last.over_limit
        assert setting in last.reason


def test_one_long_structure_is_kept_byte_for_byte():
    data = json.dumps({"structure": pymatgen_of(ROWS[0]), "dos": "0" * 5_000_000}).encode()
    assert streamed(data, ReadLimits()) == [File("dump", data)]


def test_parquet_says_what_it_lacks():
    data = pd.DataFrame({"formula": ["NaCl"]}).to_parquet()
    assert "It has formula" in refusal(data).reason
    cells = [cif_of(ROWS[0]), None, json.dumps(pymatgen_of(ROWS[2]))]
    first, null, last = read(pd.DataFrame({"mp_id": IDS[:3], "structure": cells}).to_parquet())
    assert (first.name, null.block, last.name, last.formula) == (*IDS[:3], "NaCl")


@pytest.mark.parametrize("name", ["materials.jsonl.gz", "jarvis.json", "pandas.json", "table.csv"])
def test_memory_does_not_grow_with_the_dump(tmp_path, name, monkeypatch):
    monkeypatch.setattr(json_cursor, "BLOCK_BYTES", 2**16)
    monkeypatch.setattr(dumps, "BLOCK_BYTES", 2**16)
    peaks = []
    for copies in (2, 10):
        rows = [row._replace(notes="x" * 20_000) for row in ROWS] * copies
        data = written(tmp_path, name, rows).read_bytes()
        tracemalloc.start()
        count = sum(not isinstance(r, Failure) for r in streaming(data, ReadLimits(10**5)))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert count == len(rows)
    assert peaks[1] < 1.2 * peaks[0]


@pytest.mark.parametrize("filling", [json.dumps('x"]}\\' * 900_000), json.dumps([[0.5]] * 900_000)])
def test_an_overlong_record_is_refused_in_about_the_room_of_the_limit(filling, monkeypatch):
    monkeypatch.setattr(json_cursor, "BLOCK_BYTES", 2**14 + 1)
    data = f'{json.dumps(RECORDS)[:-1]}, {{"notes": {filling}}}]'.encode()
    limits = ReadLimits(max_file_bytes=4_000_000)
    found = json_entries(io.BytesIO(data), limits)
    assert [each.name for each in islice(found, len(IDS))] == IDS
    tracemalloc.start()
    with pytest.raises(Refusal, match="One record of the file is larger"):
        next(found)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.2 * limits.max_file_bytes


@pytest.mark.parametrize("options", [{}, {"use_dictionary": False, "data_page_version": "2.0"}])
@pytest.mark.parametrize(
    "column", [[cif_of(ROWS[0])] * 30 + ["x" * 200_000], [[0.0]] * 30 + [[0.0] * 30_000]]
)
def test_a_huge_parquet_cell_is_refused_before_it_is_unpacked(column, options, monkeypatch):
    monkeypatch.setattr(parquet, "_SMALLEST_ROOM", 0)
    data = pd.DataFrame({"cif": column}).to_parquet(compression="zstd", **options)
    failure = refusal(data, ReadLimits(max_file_bytes=100_000))
    assert failure.over_limit
    assert "Parquet column cif" in failure.reason


def test_a_parquet_column_may_be_longer_than_the_limit(monkeypatch):
    monkeypatch.setattr(parquet, "_SMALLEST_ROOM", 0)
    table = pd.DataFrame({"id": IDS, "cif": map(cif_of, ROWS), "unread": "x" * 50_000})
    data = table.to_parquet(use_dictionary=False, data_page_size=1000, write_batch_size=1)
    assert [each.name for each in streamed(data)] == IDS
