"""An import's chunks are computed side by side, and yet it has the outcome of one done in order."""

from app.formats.dumps.read import Item
from app.formats.files import File
from app.operations.collections.catalogue import get_original
from app.operations.imports import chunks
from app.operations.imports.local import import_files
from app.operations.imports.steps import Destination, commit_chunk, compute_chunk, skip_stored
from app.service.options import Reference
from app.service.service import Service
from support.structure_files import random_cif


def original(service, id):
    return get_original(service, Reference(collection="c", id=id)).data


def test_the_first_file_to_take_an_id_keeps_it_whichever_worker_is_faster(
    service, kernels, monkeypatch
):
    monkeypatch.setattr(chunks, "FILES_PER_CHUNK", 2)
    files = [File(f"{n // 6}/{n % 6}.cif", random_cif(n)) for n in range(18)]
    parallel = Service(service.settings.model_copy(update={"processes": 2}))
    result = import_files(parallel, "c", files, replace=True)
    parallel.close()
    assert [failure.file for failure in result.failures] == [file.name for file in files[6:]]
    assert [original(service, str(n)) for n in range(6)] == [file.data for file in files[:6]]


def test_a_skipped_file_that_an_earlier_chunk_then_replaces_is_reported(service):
    old, new = File("second/a.cif", random_cif(1)), File("first/a.cif", random_cif(2))
    import_files(service, "c", [old])
    begun = [skip_stored(service.database, "c", [Item(file)]) for file in (new, old)]
    for stored, rest in begun:
        computed = compute_chunk(service.settings, rest)
        with service.database.writing() as connection:
            result = commit_chunk(connection, Destination("c", True, "run"), stored, computed)
    assert (result.unchanged, [failure.file for failure in result.failures]) == (0, [old.name])
    assert original(service, "a") == new.data
