import io

import pytest
from sqlalchemy import func, select

from app.errors import InvalidRequest, LimitExceeded
from app.formats.files import File
from app.operations.collections import catalogue
from app.operations.imports.local import import_files
from app.operations.migrate import migrate
from app.operations.properties import loading
from app.operations.properties.catalogue import delete_property, list_properties
from app.operations.properties.models import PropertyOptions
from app.service.export import exported
from app.service.options import Reference
from app.service.service import Service
from app.settings import Settings
from app.store import collections, properties, tables
from support.structure_files import random_cif

IDS = ["a", "b", "é", "007", "12E3", "MARCH1", "1234567", "=x", "01", "001", "120000000000"]


def stock(service, ids):
    import_files(service, "c", [File(f"{id}.cif", random_cif(n, 1)) for n, id in enumerate(ids)])
    return service


def load(service, sheet, progress=lambda done, total: None, **options):
    stream = io.BytesIO(sheet if isinstance(sheet, bytes) else sheet.encode())
    return loading.load_properties(service, "c", stream, PropertyOptions(**options), progress)


def values(service, id):
    return catalogue.get_structure(service, Reference(collection="c", id=id)).properties


def lines(remarks):
    return [remark.line for remark in remarks.listed]


@pytest.fixture(scope="module")
def _shared(tmp_path_factory, kernels):
    return stock(Service(Settings(data_dir=tmp_path_factory.mktemp("sheets"), processes=1)), IDS)


@pytest.fixture
def stocked(_shared):
    yield _shared
    for each in list_properties(_shared, "c").properties:
        delete_property(_shared, "c", each.name)


PLAIN = "id,e,kind\na,1234.5,µ\né,-0.25,y\n"


@pytest.mark.parametrize(
    "sheet",
    [
        *(PLAIN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        *(PLAIN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", ",,\n,,\n\n")),
        *(PLAIN.replace(",", mark) for mark in (";", "\t", "|", " , ")),
        "sep=:\n" + PLAIN.replace(",", ":"),
        "Energies, 2024;;\n\n" + PLAIN.replace(",", ";").replace(".", ","),
        'kind,ID,e\n"µ","a.cif","1,234.50"\ny,C:\\cifs\\é.CIF,−2.5E-01',
        "id;e;kind\na;1.234,5;µ\né;-,25;y\n",
        "id;e;kind\na;1\u202f234,5;µ\né;-0,250;y\n",
        "name;e;kind\na;1'234.5;µ\né;-0.25;y\n",
        "id,e,kind\na,１２３４．５,µ\né,-0.25,y\n",
        ",id,e,kind\n0,a,1234.5,µ\n1,é,-0.25,y\n",
    ],
)
def test_a_sheet_is_read_however_it_was_saved(stocked, sheet):
    result = load(stocked, sheet)
    assert (result.rows, result.entries) == (2, 2)
    assert values(stocked, "a") == {"e": 1234.5, "kind": "µ"}
    assert values(stocked, "é") == {"e": -0.25, "kind": "y"}


def test_a_guessed_code_page_is_said_and_can_be_overruled(stocked):
    sheet = "id,kind\na,Жёлтый\n".encode("cp1251")
    assert "Windows-1252" in load(stocked, sheet).warnings[0]
    assert load(stocked, sheet, encoding="cp1251").warnings == []
    assert values(stocked, "a") == {"kind": "Жёлтый"}


@pytest.mark.parametrize(
    ("sheet", "point", "comma"),
    [("id;e\na;1.234", 1.234, 1234), ('id,e\na,"1,234"', 1234, 1.234)],
)
def test_a_number_that_reads_two_ways_is_not_guessed(stocked, sheet, point, comma):
    with pytest.raises(InvalidRequest, match=r"line 2.*`decimal`"):
        load(stocked, sheet)
    assert values(stocked, "a") == {}
    for decimal, expected in (("point", point), ("comma", comma)):
        load(stocked, sheet, decimal=decimal)
        assert values(stocked, "a") == {"e": expected}


def test_other_columns_settle_a_mark_aloud(stocked):
    assert "was read as 1234" in load(stocked, "id;e;d\na;1.234;0,5").warnings[0]


@pytest.mark.parametrize(
    ("sheet", "words"),
    [
        ("", "no header"),
        ("id,e\n", "no rows"),
        ("a,1\nb,2\n", "Put a header"),
        ("id,e,e\na,1,2\n", "Rename"),
        ('id,e\na,"1\nb,2\n', "Line 2 opens a quote"),
        ("id;e\na;1.5\nb;2,5\n", "differ in their decimal mark"),
        ("id,e\nnobody,1\n", "'nobody': No entry"),
        ("id,e\na,1,5\n", "more cells than the header"),
        ("id,e\na,x\0y\n", "binary"),
        (b"PK\x03\x04" + bytes(40), "Save the sheet as CSV"),
    ],
)
def test_a_file_that_is_refused_says_why_and_stores_nothing(stocked, sheet, words):
    with pytest.raises(InvalidRequest, match=words):
        load(stocked, sheet)
    assert list_properties(stocked, "c").properties == []


@pytest.mark.parametrize("encoding", ["nonsense", "hex", "idna", "undefined", "utf-16", "ascii"])
def test_a_wrong_encoding_is_refused(stocked, encoding):
    with pytest.raises(InvalidRequest, match="encoding"):
        load(stocked, "id,e\na,µ\n", encoding=encoding)


def test_too_many_columns_are_refused(stocked):
    with pytest.raises(LimitExceeded, match="200 properties"):
        load(stocked, "id," + ",".join(f"p{n}" for n in range(201)) + "\na" + ",1" * 201)


def test_our_own_export_is_read_back(stocked):
    load(
        stocked,
        b"".join(exported("csv", ["id", "twin"], [[(id, id) for id in IDS]])),
        text=["twin"],
    )
    assert [values(stocked, id) for id in IDS] == [{"twin": id} for id in IDS]


def test_rewritten_ids_are_matched_only_where_one_entry_fits(stocked):
    cells = ["7", "1.20E+04", "1-Mar", '"1,234,567"', "1", "1.2E+11", "8"]
    result = load(stocked, "id,e\n" + "\n".join(f"{id},{n}" for n, id in enumerate(cells)))
    assert [values(stocked, id) for id in IDS[3:7]] == [{"e": n} for n in range(4)]
    assert (lines(result.rewritten_ids), lines(result.unknown_ids)) == ([2, 3, 4, 5], [6, 7, 8])
    assert "001 or 01" in result.unknown_ids.listed[0].reason


def test_repeats_and_doubts_are_reported_across_batches(stocked, monkeypatch):
    monkeypatch.setattr(loading, "CELLS_PER_BATCH", 4)
    rows = ['a,1,"two\nlines"', "b,2,x", "é,#N/A,x", "007,3", "=x,4,5,x", "b.cif,9,x", "007,3,"]
    result = load(stocked, "id,e,note\n" + "\n".join(rows))
    assert (result.rows, result.entries) == (7, 3)
    assert (lines(result.repeated_ids), lines(result.doubtful_values)) == ([4, 8, 9], [5, 7])
    assert "fewer cells" in result.warnings[0]
    stored = [values(stocked, id) for id in ("a", "b", "é", "007", "=x")]
    assert stored == [{"e": 1, "note": "two\nlines"}, {}, {"note": "x"}, {"e": 3}, {}]


def test_a_second_load_changes_only_what_it_names(stocked):
    load(stocked, "id,e,d\na,1,2\nb,3,4\né,5,6")
    load(stocked, "id,e\na,\nb,7\né,#REF!")
    assert [values(stocked, id) for id in "abé"] == [{"d": 2}, {"d": 4, "e": 7}, {"d": 6, "e": 5}]
    with pytest.raises(InvalidRequest, match="holds numbers"):
        load(stocked, "id,e\na,high")


def stored_values(service):
    with service.database.reading() as connection:
        return connection.scalar(select(func.count()).select_from(tables.property_values))


def test_values_live_as_long_as_their_id(service, monkeypatch):
    monkeypatch.setattr(properties, "PURGE_BATCH", 2)
    stock(service, "abcdefg")

    def delete_one_meanwhile(done, total):
        if total and not done:
            catalogue.delete_structure(service, Reference(collection="c", id="g"))

    sheet = "id,e,d\n" + "".join(f"{id},1.5,x\n" for id in "abcdefg")
    assert lines(load(service, sheet, delete_one_meanwhile).unknown_ids) == [8]
    assert import_files(service, "c", [File("a.cif", random_cif(99))], True).replaced == 1
    settings = service.settings.model_copy(update={"k": 20})
    assert migrate(settings).recomputed == 6
    migrated = Service(settings)
    assert values(migrated, "a") == {"d": "x", "e": 1.5}
    catalogue.delete_structure(migrated, Reference(collection="c", id="a"))
    assert values(stock(migrated, "a"), "a") == {}
    delete_property(migrated, "c", "d")
    assert stored_values(migrated) == 5
    catalogue.delete_collection(migrated, "c")
    assert values(stock(migrated, "b"), "b") == {}
    with migrated.database.writing() as connection:
        while key := collections.dropped_collection(connection):
            collections.purge_dropped(connection, key)
    assert stored_values(migrated) == 0
    migrated.close()


def test_the_properties_of_roy(data, tmp_path):
    sheet = (data / "roy-properties.csv").read_bytes()
    ids = [path.stem for path in (data / "roy").iterdir()]
    service = stock(Service(Settings(data_dir=tmp_path, processes=1)), ids)
    result = load(service, sheet)
    assert (result.entries, result.warnings) == (len(ids), [])
    assert values(service, "ROY_0002_YT04") == {"energy": 0.642, "density": 1.5573, "kind": "known"}
