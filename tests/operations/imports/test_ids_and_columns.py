"""Ids, clashes, warnings and columns, in this process and over HTTP."""

import uuid

import pytest

from app.operations.collections.catalogue import get_structure, list_collections, list_structures
from app.operations.imports.chunks import chunk_from_bytes, unpacker
from app.operations.imports.ids import id_of
from app.operations.imports.local import import_files
from app.operations.imports.models import ImportOptions
from app.service.options import Reference
from support.dump_files import WRITERS
from support.structure_files import example, random_cif, tar_of, write_files
from tests.api.requests import post_import, problem, result_of
from tests.api.test_collections import ids as listed
from tests.formats.dumps.test_dumps import IDS, ROWS

CLASHING = {"a/x.cif": random_cif(1), "b/x.cif": random_cif(2)}


def imported(service, *paths, **options):
    chosen = ImportOptions(**options)
    return import_files(
        service, "c", unpacker(service.settings, chosen).walk(paths), **dict(chosen)
    )


def ids(service):
    page = list_structures(service, "c", after=None, limit=99, formula=None, elements=[])
    return [structure.id for structure in page.structures]


def values(service, id):
    return get_structure(service, Reference(collection="c", id=id)).properties


@pytest.mark.parametrize(
    ("file", "name", "id"),
    [
        ("cod/1/100.cif.gz", None, "cod_1_100"),
        ("./x.cif", "x", "x"),
        ("a/paper.cif", "I", "a_paper_I"),
        ("a/frames.xyz", "frames-2", "a_frames-2"),
        ("runs/NaCl/POSCAR", None, "runs_NaCl"),
        ("a\\b.cif", None, "a_b"),
    ],
)
def test_an_id_from_a_path(file, name, id):
    assert id_of(file, name, "path") == id


def test_long_paths_give_short_ids_that_differ():
    a, b = (id_of(f"{top}/{'deep/' * 80}x.cif", None, "path") for top in "ab")
    assert a != b
    assert len(a) <= 200


def test_paths_count_from_the_folder_and_through_inner_archives(service, tmp_path):
    folder = write_files(tmp_path / "in", {"more.tgz": tar_of(CLASHING)})
    write_files(folder / "a", {"x.cif": random_cif(3)})
    assert imported(service, folder, ids="path").added == 3
    assert ids(service) == ["a_x", "more.tgz_a_x", "more.tgz_b_x"]
    assert imported(service, folder, ids="path").unchanged == 3


def test_a_clash_names_both_files_and_the_way_out(http, collection):
    # The second time, the id is held by an earlier import.
    for field, files in (("reason", CLASHING), ("advice", {"b/x.cif": random_cif(2)})):
        (failure,) = result_of(post_import(http, collection, files))["failures"]
        assert failure["file"] == "b/x.cif"
        assert "a/x.cif" in failure[field]
        assert "--ids path" in failure[field]
    assert result_of(post_import(http, collection, CLASHING, ids="path"))["failed"] == 0
    assert listed(http, collection) == ["a_x", "b_x", "x"]


def test_the_command_sends_paths_from_within_the_folder(served, collection, tmp_path):
    folder = write_files(tmp_path / "in" / "a", {"x.cif": random_cif(3)}).parent
    (archive := tmp_path / "more.tgz").write_bytes(tar_of({"b/x.cif": random_cif(2)}))
    served.run("import", collection, folder, archive, "--ids", "path", "--url", served.url)
    assert listed(served.http, collection) == ["a_x", "b_x"]
    empty = write_files(tmp_path / "empty", {})
    assert "no files" in served.run("import", "unmade", empty, "--url", served.url, expect=2).stderr
    assert served.http.get("/v1/collections/unmade").status_code == 404


def test_entries_with_warnings_are_counted(http, collection):
    files = {"plain.cif": example("rutile"), "odd.cif": example("rock-salt") + b"\n# \xe9\n"}
    result = result_of(post_import(http, collection, files))
    assert (result["added"], result["with_warnings"]) == (2, 1)


def test_an_import_of_nothing_leaves_no_collection(service, tmp_path):
    for files in ({}, {"notes.txt": b"hello"}):
        assert imported(service, write_files(tmp_path / "in", files)).added == 0
        assert list_collections(service, None) == []


def test_a_collection_made_for_an_upload_stays_only_if_it_is_used(http, collection):
    name = f"c{uuid.uuid4().hex[:8]}"
    for target, status in ((name, 404), (collection, 200)):
        problem(
            post_import(http, target, {"a.cif": b"?"}, create=True), 422, "unreadable-structure"
        )
        assert http.get(f"/v1/collections/{target}").status_code == status
    assert result_of(post_import(http, name, CLASHING, create=True))["added"] == 1
    assert http.delete(f"/v1/collections/{name}").status_code == 204


@pytest.mark.parametrize("name", WRITERS)
def test_columns_become_properties_even_of_stored_entries(service, tmp_path, name):
    WRITERS[name](path := tmp_path / name, lambda: ROWS[:3])
    assert imported(service, path).added == 3
    result = imported(service, path, properties=["energy", "absent"])
    assert (result.unchanged, result.properties) == (3, {"energy": 2, "absent": 0})
    assert [values(service, id) for id in IDS[:3]] == [{"energy": -0.5}, {}, {"energy": 1.5}]


def test_a_dump_past_the_limit_for_one_file_over_http(deploy, tmp_path):
    rows = [row._replace(notes="Na" if row.energy else "oxide") for row in ROWS]
    WRITERS["table.csv"](path := tmp_path / "table.csv", lambda: rows)
    http = deploy(max_file_bytes=8000).launch().http
    query = {"create": True, "properties": ["energy", "notes"]}
    result = result_of(
        http.post("/v1/collections/c/imports", content=path.read_bytes(), params=query)
    )
    assert (result["added"], result["properties"]) == (40, {"energy": 39, "notes": 40})
    entry = http.get("/v1/collections/c/structures/db-2").json()
    assert entry["properties"] == {"energy": 1.5, "notes": "Na"}


def test_a_chunk_that_the_first_release_queued_still_opens():
    header = b'[{"item":["a.cif",null,2]}]'
    (item,) = chunk_from_bytes(len(header).to_bytes(8, "little") + header + b"ab")
    assert (item.file.data, item.cells) == (b"ab", None)
