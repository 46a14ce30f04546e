"""A folder as the source."""

import gzip
import shutil

import pytest

from app.errors import InvalidRequest
from app.formats.containers.archives import Unpacker
from support.dump_files import lemat_bulk
from support.structure_files import random_cif, random_files, tar_of, write_files
from tests.formats.dumps.test_dumps import ROWS


@pytest.fixture
def mirror(tmp_path):
    return write_files(tmp_path / "mirror", random_files(3) | {".r9.cif.Xq3": b"data_"})


def test_it_adds_and_replaces_and_opens_no_unchanged_file(target, mirror, monkeypatch):
    assert (target.sync(mirror).added, target.ids) == (3, ["r0", "r1", "r2"])
    write_files(mirror, {"r1.cif": random_cif(7), "r3.cif.gz": gzip.compress(random_cif(3))})
    opened, original = [], Unpacker.open
    monkeypatch.setattr(
        Unpacker, "open", lambda s, p, *a, **k: opened.append(p.name) or original(s, p, *a, **k)
    )
    result = target.sync(mirror)
    assert (result.added, result.replaced, result.unchanged, result.failed) == (2, 1, 2, 0)
    assert opened == ["r1.cif", "r3.cif.gz"]


def test_a_moved_or_spoilt_file_keeps_its_entry_and_a_removed_one_only_on_request(target, mirror):
    target.sync(mirror)
    (mirror / "r0.cif").rename(write_files(mirror / "sub", {}) / "r0.cif")
    (mirror / "r1.cif").write_bytes(random_cif(1)[:60])
    (mirror / "r2.cif").unlink()
    assert (target.sync(mirror).gone, len(target.ids)) == (1, 3)
    result = target.sync(mirror, delete=True)
    assert (result.deleted, result.failed, target.ids) == (1, 1, ["r0", "r1"])


def test_files_of_several_structures(target, tmp_path):
    both = random_cif(1) + random_cif(2)
    mirror = write_files(tmp_path / "m", {"paper.cif": both, "old.tgz": tar_of(random_files(2))})
    lemat_bulk(mirror / "t.parquet", lambda: ROWS[:2])
    target.sync(mirror)
    assert target.ids == ["db-0", "db-1", "r0", "r1", "random_1", "random_2"]
    write_files(mirror, {"paper.cif": random_cif(1) + random_cif(3), "old.tgz": b"\x1f\x8b cut"})
    for _ in range(2):
        assert target.sync(mirror, delete=True).failed == 1
        assert target.ids == ["db-0", "db-1", "r0", "r1", "random_1", "random_3"]
        shutil.rmtree(target.service.settings.data_dir / "sync")


def test_a_newcomer_does_not_take_the_id_of_an_unchanged_file(target, mirror):
    target.sync(mirror)
    write_files(mirror / "a", {"r1.cif": random_cif(8)})
    result = target.sync(mirror)
    assert (result.added, result.failures[0].file) == (0, "a/r1.cif")
    assert "by r1.cif" in result.failures[0].reason
    assert "--ids path" in result.failures[0].reason
    write_files(mirror / "a", {"cut.cif": random_cif(9)[:60]})
    assert target.sync(mirror, ids="path", switch=True).failures[0].file == "a/cut.cif"
    assert target.ids == ["a_r1", "r0", "r1", "r2"]


def test_nothing_is_deleted_when_the_folder_cannot_be_listed(target, mirror):
    target.sync(mirror)
    (mirror / "r0.cif").unlink()
    (mirror / "unmounted").symlink_to(mirror / "nowhere")
    assert "unmounted" in target.sync(mirror, delete=True).reason
    for path in list(mirror.iterdir()):
        path.unlink()
    assert "no files" in target.sync(mirror, delete=True).reason
    assert len(target.ids) == 3


def test_mistakes_are_refused_before_any_work(target, mirror, tmp_path):
    target.sync(mirror)
    with pytest.raises(InvalidRequest, match="--switch"):
        target.sync(write_files(tmp_path / "other", random_files(1)), delete=True)
    with pytest.raises(InvalidRequest, match="--filter"):
        target.sync(mirror, filter="nelements=2")
