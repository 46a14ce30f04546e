"""Origins that are stated, rows that are filtered, and columns as spreadsheets write them."""

import csv
import io
import json

import pytest
from sqlalchemy import update

from app.formats.files import File
from app.operations.collections.catalogue import get_structure, state_origin
from app.operations.imports.local import import_files, import_paths
from app.operations.imports.models import ImportOptions
from app.operations.migrate import migrate
from app.service.facts import how_known
from app.service.options import Reference
from app.service.results import Identity
from app.store.tables import invariants
from support.materials import salt
from support.structure_files import random_cif, write_files
from tests.api.requests import checked, post_import, problem, put, result_of
from tests.formats.cif.test_facts import PAPER
from tests.operations.imports.test_ids_and_columns import ids, values


def table(delimiter=",", encoding="utf-8", **columns):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter)
    writer.writerow(["id", *columns, "cif"])
    for n, cells in enumerate(zip(*columns.values(), strict=True)):
        writer.writerow([f"r{n}", *cells, random_cif(n, 2).decode()])
    return text.getvalue().encode(encoding)


def imported(service, tmp_path, data, **options):
    path = write_files(tmp_path / "in", {"t.csv": data}) / "t.csv"
    return import_paths(service, "c", [path], ImportOptions(**options))


def origins(service):
    return [get_structure(service, Reference(collection="c", id=id)).origin for id in ids(service)]


def test_a_stated_origin_yields_to_the_file_and_survives_a_migration(service):
    files = [File("a.cif", salt(extra=PAPER)), File("b.cif", random_cif(1))]
    import_files(service, "c", files)
    assert origins(service) == ["measured", None]
    assert import_files(service, "c", files, origin="computed").unchanged == 2
    import_files(service, "c", [File("c.cif", random_cif(2))], origin="computed")
    import_files(service, "c", [File("d.cif", random_cif(3))])
    with service.database.writing() as connection:
        connection.execute(update(invariants).values(rules=1))
    assert migrate(service.settings).recomputed == 4
    assert origins(service) == ["measured", "computed", "computed", None]
    state_origin(service, "c", "measured")
    assert origins(service) == ["measured", "computed", "computed", "measured"]


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"theoretical": ["True", "false", ""]}, {}),
        ({"origin": ["DFT", "Experimental", "Brazil"]}, {}),
        ({"Origin": ["calc.", "Exp", ""]}, {}),
        ({"THEORETICAL": ["WAHR", "f", "n/a"]}, {}),
        ({"Is Experimental": ["0,0", "Y", ""]}, {"origin_column": "is_experimental"}),
        ({"is_experimental": ["0", "1", "?"]}, {"origin_column": "is_experimental"}),
    ],
)
def test_a_column_tells_the_origin(service, tmp_path, columns, options):
    assert imported(service, tmp_path, table(**columns), **options).properties == {}
    assert origins(service) == ["computed", "measured", None]
    assert values(service, "r0") == {}


def test_a_check_names_its_entries_and_can_keep_to_measured_ones(http, collection):
    result_of(
        post_import(http, collection, {"old.cif": salt(extra=PAPER), "bare.cif": salt(a=5.65)})
    )
    assert (
        put(http, collection, "dft", salt(a=5.69), origin="computed").json()["origin"] == "computed"
    )

    def relatives(**options):
        found = checked(http, salt(a=5.66), collections=collection, **options)
        facts = [
            {each["id"]: (each["name"], each["year"], each["origin"]) for each in found[key]}
            for key in ("relatives", "neighbors")
        ]
        assert facts[0] == facts[1]
        return facts[0]

    halite = {"old": ("Halite", 1971, "measured")}
    assert relatives() == halite | {"bare": (None,) * 3, "dft": (None, None, "computed")}
    assert relatives(origin="measured") == halite
    route = f"/v1/collections/{collection}"
    assert http.put(route, params={"origin": "measured"}).json()["origin"] == "measured"
    assert relatives(origin="measured") == halite | {"bare": (None, None, "measured")}
    assert "origin" not in http.put(route, params={"origin": "unknown"}).json()
    assert relatives(origin="measured") == halite


def test_the_table_names_repeats_past_a_failure(http, collection):
    put(http, collection, "old", salt(extra=PAPER))
    files = [("file", item) for item in {"bad.cif": b"?", "x.cif": salt(), "y.cif": salt()}.items()]
    job = http.post("/v1/checks", files=files, params={"collections": collection}).json()
    text = http.get(f"/v1/checks/{job['id']}/structures?format=jsonl").text
    _, first, second = map(json.loads, text.splitlines())
    assert (first["duplicate_of_name"], first["z"], first["relative_year"]) == (None, 4, 1971)
    assert (second["duplicate_of_name"], second["same_material_as_name"]) == ("x", "x")


@pytest.mark.parametrize(
    ("entries", "words"),
    [
        (
            [("computed", 1960), ("measured", 1990), ("measured", 1971)],
            "known from a measurement of 1971",
        ),
        ([("measured", None)], "known from a measurement"),
        ([("computed", 2020)], "known only as a prediction of 2020"),
        ([("computed", 2020), (None, 1950)], "known since 1950"),
        ([(None, None)], "known"),
    ],
)
def test_how_entries_are_known(entries, words):
    assert how_known(Identity(origin=origin, year=year) for origin, year in entries) == words


@pytest.mark.parametrize(
    ("where", "kept"),
    [
        (["deprecated=false"], ["r0", "r2"]),
        (["deprecated=false", "batch!=gnome"], ["r0"]),
        (["n=1", "n=3.0"], ["r0", "r2"]),
        (["batch="], ["r1"]),
    ],
)
def test_rows_are_filtered(service, tmp_path, where, kept):
    data = table(deprecated=["False", "True", "false"], batch=["icsd", "", "gnome"], n=[1, 2, 3])
    result = imported(service, tmp_path, data, where=where)
    assert (ids(service), result.filtered_out, result.warnings) == (kept, 3 - len(kept), [])


def test_filters_over_http_and_by_folder(served, collection, tmp_path):
    files = {f"t/version={n}/t.csv": table(n=[1, 2][:n]) for n in (1, 2)}
    result = result_of(post_import(served.http, collection, files, where=["version=2", "typo!=x"]))
    assert (result["added"], result["filtered_out"]) == (2, 1)
    assert result["warnings"] == ["No row has the column 'typo'. Check its name."]
    for where, said in (("n=9", "left out all 3 rows"), ("n", "COLUMN=VALUE"), ("n>=1", "COLUMN=")):
        response = post_import(served.http, collection, files, where=where)
        assert said in problem(response, 422, "invalid-request")
    folder = write_files(tmp_path / "in", {"t.csv": table(n=[1, 2, 3])})
    said = served.run("import", collection, folder, "--where", "n=3", "--url", served.url).stdout
    assert "1 added" in said
    assert "--where left out: 2" in said


@pytest.mark.parametrize(
    ("cells", "options", "numbers"),
    [
        (["3,03", "1.234,5", "1,234"], {}, [3.03, 1234.5, 1.234]),
        (["1,234.5", "1,234", "−2.5"], {}, [1234.5, 1234, -2.5]),
        (["1,234", "1.234", "7"], {"decimal": "comma"}, [1.234, 1234, 7]),
    ],
)
def test_numbers_across_chunks(service, tmp_path, monkeypatch, cells, options, numbers):
    monkeypatch.setattr("app.operations.imports.chunks.FILES_PER_CHUNK", 1)
    result = imported(service, tmp_path, table(";", gap=cells), properties=["gap"], **options)
    assert [values(service, id)["gap"] for id in ids(service)] == numbers
    assert result.warnings == []


def test_a_number_that_could_be_either_is_left_blank_aloud(service, tmp_path):
    result = imported(service, tmp_path, table(gap=["1,234", "7", "8"]), properties=["gap"])
    assert result.properties == {"gap": 2}
    assert "could be 1234 or 1.234" in result.warnings[0]


@pytest.mark.parametrize("rows", [2, 12])
@pytest.mark.parametrize(("encoding", "word"), [("cp1251", "оксид"), ("gbk", "氧化物")])
def test_encodings(service, tmp_path, encoding, word, rows):
    """Twelve rows are past the limit for one file, and so are streamed."""
    service.settings = service.settings.model_copy(update={"max_file_bytes": 4000})
    data = table(encoding=encoding, kind=[word] * rows)
    assert (len(data) > 4000) == (rows == 12)
    (warning,) = imported(service, tmp_path, data, properties=["kind"]).warnings
    assert "not UTF-8" in warning
    result = imported(service, tmp_path, data, properties=["kind"], encoding=encoding)
    assert (result.unchanged, result.warnings) == (rows, [])
    assert values(service, "r1") == {"kind": word}
    (failure,) = imported(service, tmp_path, data, encoding="ascii").failures
    assert "not text in ascii" in failure.reason


@pytest.mark.parametrize(
    ("cells", "where", "options", "kept", "said"),
    [
        (["0,000", "0,012", "0"], "x=0", {"decimal": "comma"}, "02", ""),
        (["0,0", "0,5", "0.0"], "x=0", {}, "02", ""),
        (["1,234", "0,5", "1234"], "x=1.234", {"decimal": "comma"}, "0", ""),
        (["1.234", "1,234", "1234"], "x=1234", {"decimal": "comma"}, "02", ""),
        (["0.5", "0,50", "5"], "x=0,5", {}, "01", ""),
        (["1,234", "1.234", "7"], "x=1.234", {}, "1", "`decimal`"),
        (["1", "0", "1.0"], "x!=true", {}, "1", ""),
        (["Yes", "t", "FALSCH"], "x=TRUE", {}, "01", ""),
        (["True", "no", "2"], "x=1", {}, "0", ""),
        (["Y", "N", "1"], "x=1", {}, "2", ""),
        (["Y", "T", "yes"], "x=Y", {}, "0", ""),
        (["true", "perhaps", ""], "x!=true", {}, "12", "'perhaps'"),
    ],
)
def test_conditions_read_numbers_and_truths(service, tmp_path, cells, where, options, kept, said):
    result = imported(service, tmp_path, table(";", X=cells), where=[where], **options)
    assert ids(service) == [f"r{n}" for n in kept]
    assert [said in warning for warning in result.warnings] == [True] * bool(said)


@pytest.mark.parametrize(
    ("cells", "said"),
    [(["ICSD", "DFT", "", "ICSD", "mine"], "'ICSD', 'mine'."), (["1", "dft"], "'1'.")],
)
def test_values_that_tell_no_origin_are_named(service, tmp_path, cells, said):
    (warning,) = imported(service, tmp_path, table(source=cells), origin_column="source").warnings
    assert f"'source' gave no origin where it has {said}" in warning
    assert origins(service)[:2] == [None, "computed"]


@pytest.mark.parametrize("kind", ["utf-16", "json", "parquet"])
def test_a_capital_heading_in_any_dump(service, tmp_path, kind):
    import pandas as pd

    frame = pd.read_csv(io.BytesIO(table(Theoretical=[True, False])))
    data = {
        "utf-16": frame.to_csv().encode("utf-16"),
        "json": frame.to_json(orient="records").encode(),
        "parquet": frame.to_parquet(),
    }
    assert imported(service, tmp_path, data[kind]).warnings == []
    assert origins(service) == ["computed", "measured"]


def test_a_column_s_very_name_comes_first(service, tmp_path):
    imported(service, tmp_path, table(t=[1, 2], T=[2, 1]), where=["t=1"])
    assert ids(service) == ["r0"]
