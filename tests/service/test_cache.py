"""The search cache follows SQL, whatever happens to either."""

import os
import shutil
import zlib
from pathlib import Path

import numpy as np
import pytest

from app.formats.files import File
from app.operations.checks.check import check
from app.operations.checks.models import CheckOptions
from app.operations.collections import catalogue
from app.operations.imports.local import import_files
from app.search.cache import pack, pack_writing, seals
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


@pytest.mark.slow
@pytest.mark.parametrize("service", ["sqlite"], indirect=True)
def test_any_file_of_the_cache_may_be_deleted_or_cut_short(filled):
    service = filled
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


def zeroed(data):
    return bytes(len(data))


def with_a_flipped_bit(data):
    middle = len(data) // 2
    return data[:middle] + bytes([data[middle] ^ 1]) + data[middle + 1 :]


def damage(service, name, how):
    """In place, where every process that maps the file sees it, and with its time set back."""
    (path,) = service.cache_folder.rglob(name)
    before, data = path.stat(), path.read_bytes()
    with path.open("r+b") as file:
        file.write(how(data))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    return [name] if how(data) != data else []


def rebuilt(caplog):
    records = [record for record in caplog.records if record.name == "xtalike.cache"]
    caplog.clear()
    return [Path(record.fields["file"]).name for record in records]


@pytest.fixture
def filled(service):
    """With a saved segment, and a removal."""
    store(service, {f"id{seed}": seed for seed in range(600)})
    catalogue.delete_structure(service, Reference(collection="c", id="id5"))
    assert holders(service, 7) == {"id7"}
    return service


SEGMENT, BOXES = "all_pdd-0-512.faiss", "all_pdd-0-512.boxes"


@pytest.mark.parametrize(
    ("when", "how"),
    [
        ("running", zeroed),
        ("stopped", with_a_flipped_bit),
        ("before a deposit", with_a_flipped_bit),
    ],
)
def test_damage_to_any_file_is_mended_before_the_next_check(filled, caplog, how, when):
    # A running process holds copies of the last two, and no longer reads them.
    copied = [pack.MANIFEST, BOXES] if when == "stopped" else []
    # A rebuilt pack has no removals, so they come first.
    for number, name in enumerate(dict.fromkeys(["removed", *pack.FILES, SEGMENT, *copied])):
        if when == "stopped":
            filled.close()
        damaged = damage(filled, name, how)
        if when == "before a deposit":
            store(filled, {f"new{number}": 1000 + number})
            assert holders(filled, 1000 + number) == {f"new{number}"}, name
        assert [holders(filled, seed) for seed in (7, 5)] == [{"id7"}, set()], name
        assert rebuilt(caplog) == ([SEGMENT] if name == BOXES else damaged)


def test_damage_while_a_pack_is_extended_is_not_sealed_in(filled, caplog, monkeypatch):
    def damaging(*arguments, **options):
        monkeypatch.undo()
        damage(filled, "shorts", zeroed)
        return pack_writing.extend_pack(*arguments, **options)

    monkeypatch.setattr(cache, "extend_pack", damaging)
    store(filled, {"new": 1000})
    assert holders(filled, 7) == {"id7"} and rebuilt(caplog) == ["shorts"]


@pytest.fixture
def failing_disk(monkeypatch):
    """Changes leave no trace in a file's times."""
    for module in ("seals", "pack", "pack_writing", "segment"):
        monkeypatch.setattr(f"app.search.cache.{module}.stamp_of", lambda path: "")


@pytest.mark.parametrize("name", ["shorts", SEGMENT])
def test_searches_come_upon_damage_that_left_no_trace(
    failing_disk, filled, caplog, monkeypatch, name
):
    monkeypatch.setattr(seals, "PATROL_SHARE", np.inf)
    filled.close()
    store(filled, {"new": 1000})
    assert holders(filled, 7) == {"id7"}
    damage(filled, name, with_a_flipped_bit)
    store(filled, {"newer": 1001})
    files = [path for path in filled.cache_folder.rglob("*") if path.is_file()]
    for _ in range(sum(1 + path.stat().st_size // seals.BLOCK for path in files)):
        holders(filled, 1000)
    assert rebuilt(caplog) == [name] and holders(filled, 7) == {"id7"}


def test_a_pack_that_lay_unused_is_read_through(failing_disk, filled, caplog, monkeypatch):
    filled.close()
    damage(filled, "shorts", zeroed)
    monkeypatch.setattr(cache, "TRUSTED_SECONDS", 0)
    assert holders(filled, 7) == {"id7"} and rebuilt(caplog) == ["shorts"]


def test_a_sound_file_is_read_again_only_if_touched_and_only_once(filled, caplog, monkeypatch):
    read, holds = [], seals.Seal.holds

    def noting(seal, path, only=None):
        read.extend([path.name] if only is None else [])
        return holds(seal, path, only)

    monkeypatch.setattr(seals.Seal, "holds", noting)
    other = Service(filled.settings)
    assert holders(other, 7) == {"id7"}
    store(filled, {"new": 1000})
    assert holders(other, 1000) == {"new"} and read == []
    next(filled.cache_folder.rglob("rows")).touch()
    assert holders(other, 7) == holders(filled, 7) == {"id7"}
    assert (read, rebuilt(caplog)) == (["rows"], [])
    other.close()


def test_checksums_do_not_depend_on_how_a_file_grew():
    data, seal = np.random.default_rng(0).bytes(4 * seals.BLOCK + 5), seals.Seal(0, [], None)
    for size in (0, 3, seals.BLOCK - 3, 0, seals.BLOCK, 1, 1, 2 * seals.BLOCK + 3):
        seal = seal.extended(data[seal.size :][:size], None)
    starts = range(0, len(data), seals.BLOCK)
    assert seal.checksums == [zlib.crc32(data[at : at + seals.BLOCK]) for at in starts]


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
