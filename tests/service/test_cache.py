"""The search cache follows SQL, whatever happens to either."""

import shutil

import numpy as np
import pytest

from app.formats.files import File
from app.operations.checks.check import check
from app.operations.checks.models import CheckOptions
from app.operations.collections import catalogue
from app.operations.imports.local import import_files
from app.service import cache
from app.service.options import Reference
from app.service.service import Service
from app.settings import Settings
from support.structure_files import random_cif


def store(service, seeds_by_id):
    files = [File(f"{id}.cif", random_cif(seed, 3)) for id, seed in seeds_by_id.items()]
    assert import_files(service, "c", files, replace=True).failed == 0


def holders(service, seed):
    options = CheckOptions(max_distance=0, neighbors=1000)
    result = check(service, None, [File("query.cif", random_cif(seed, 3))], options).result()
    return {neighbor.id for neighbor in result.structures[0].neighbors}


@pytest.mark.parametrize("dead_slots_tolerated", [0, 1000])
def test_other_processes_and_hosts_see_each_change_at_once(
    service, tmp_path, monkeypatch, dead_slots_tolerated
):
    monkeypatch.setattr(cache, "DEAD_SLOTS_TOLERATED", dead_slots_tolerated)
    same_host, other_host = Service(service.settings), Service(service.settings)
    other_host.cache_folder = tmp_path / "elsewhere"
    rng, held = np.random.default_rng(0), {"anchor": 99}
    store(service, held)
    for _ in range(60):
        id, seed = f"id{rng.integers(6)}", int(rng.integers(4))
        if id in held and rng.random() < 0.4:
            catalogue.delete_structure(service, Reference(collection="c", id=id))
            seed = held.pop(id)
        else:
            store(service, {id: seed})
            held[id] = seed
        reader = [service, same_host, other_host][rng.integers(3)]
        assert holders(reader, seed) == {id for id in held if held[id] == seed}
    same_host.close()
    other_host.close()


def test_any_file_of_the_cache_may_be_deleted_or_cut_short(service):
    store(service, {f"id{seed}": seed for seed in range(600)})
    catalogue.delete_structure(service, Reference(collection="c", id="id5"))
    assert holders(service, 7) == {"id7"}
    names = {path.name for path in service.cache_folder.rglob("*") if path.is_file()}
    assert {"rows", "manifest.json", "all_pdd-0-512.faiss"} <= names
    for name in sorted(names):
        for keep in (0.5, 0, None):
            for path in service.cache_folder.rglob(name):
                if keep is None:
                    path.unlink()
                else:
                    with path.open("r+b") as file:
                        file.truncate(int(path.stat().st_size * keep))
            restarted = Service(service.settings)
            for reader in (service, restarted):
                assert [holders(reader, seed) for seed in (5, 7)] == [set(), {"id7"}], name
            restarted.close()
    shutil.rmtree(service.cache_folder)
    assert holders(service, 599) == {"id599"}


def test_a_cache_ahead_of_a_restored_backup_is_not_trusted(tmp_path):
    service = Service(Settings(data_dir=tmp_path, processes=1))
    database = tmp_path / "xtalike.sqlite3"
    store(service, {"kept": 1})
    service.close()
    backup = database.read_bytes()
    store(service, {"lost": 2})
    service.close()
    database.write_bytes(backup)
    # The same revision number and serial as "lost" had.
    store(service, {"after": 3})
    assert [holders(service, seed) for seed in (1, 2, 3)] == [{"kept"}, set(), {"after"}]
