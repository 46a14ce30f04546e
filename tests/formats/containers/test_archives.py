import bz2
import gzip
import io
import lzma
import random
import tarfile
import tracemalloc
import zipfile

import pytest

from app.formats.containers.archives import is_archive, unpack, walk
from app.formats.files import Failure, File
from app.formats.limits import ReadLimits
from tests.formats.samples import LIMITS, RUTILE, SALT

MEMBERS = {"set/salt.cif": SALT.encode(), "set/" + "deep/" * 30 + "rutilé.cif": RUTILE.encode()}
FILES = [File(name, data) for name, data in MEMBERS.items()]
COMPRESSORS = [gzip.compress, bz2.compress, lzma.compress]


def tar_of(members, kind=tarfile.PAX_FORMAT):
    stream = io.BytesIO()
    with tarfile.open(fileobj=stream, mode="w", format=kind) as archive:
        for name, data in members.items():
            entry = tarfile.TarInfo(name)
            if data is None:
                entry.type, entry.linkname = tarfile.SYMTYPE, "elsewhere"
            entry.size = len(data or b"")
            archive.addfile(entry, io.BytesIO(data or b""))
    return stream.getvalue()


def zip_of(members, method=zipfile.ZIP_DEFLATED):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", method) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return stream.getvalue()


def unpacked(data, limits=LIMITS):
    return list(unpack("upload", io.BytesIO(data), limits))


@pytest.mark.parametrize("compress", [bytes, *COMPRESSORS])
def test_single_files_are_told_by_content(compress):
    data = compress(SALT.encode())
    assert unpacked(data) == [File("upload", SALT.encode())]
    assert is_archive(data[:512]) == (compress is not bytes)


@pytest.mark.parametrize("compress", [bytes, *COMPRESSORS])
@pytest.mark.parametrize("kind", [tarfile.USTAR_FORMAT, tarfile.GNU_FORMAT, tarfile.PAX_FORMAT])
def test_tar(compress, kind):
    data = compress(tar_of(MEMBERS, kind))
    assert is_archive(data[:512])
    assert unpacked(data) == FILES


@pytest.mark.parametrize(
    "method", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA]
)
def test_zip(method):
    assert unpacked(zip_of(MEMBERS, method)) == FILES


@pytest.mark.parametrize("pack", [tar_of, zip_of])
def test_nested_members_and_litter(pack):
    members = {"__MACOSX/set/x.cif": b"x", "set/._salt.cif": b"x", ".DS_Store": b"x", "set/": b""}
    members |= {"../a.cif.gz": gzip.compress(b"a"), "inner.zip": zip_of(MEMBERS)}
    assert unpacked(pack(members)) == [File("../a.cif.gz", b"a"), *FILES]


def test_joined_tars_and_links():
    link, *files = unpacked(tar_of({"link.cif": None}) + tar_of(MEMBERS))
    assert "link" in link.reason
    assert files == FILES


@pytest.mark.parametrize("end", [1024, 1100, 2100, 2600])
def test_a_cut_tar_gives_its_good_members_and_then_a_failure(end):
    first, failure = unpacked(tar_of(MEMBERS)[:end])
    assert first == FILES[0]
    assert "cut off" in failure.reason
    assert not failure.over_limit


def test_a_damaged_zip_member_spares_the_rest():
    data = zip_of(MEMBERS, zipfile.ZIP_STORED).replace(b"5.6402", b"5.6403")
    failure, rutile = unpacked(data)
    assert (type(failure), failure.file, rutile) == (Failure, "set/salt.cif", FILES[1])


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (zip_of({}), "no files"),
        (b"7z\xbc\xaf\x27\x1c", "not read"),
        (zip_of(MEMBERS)[:99], "cut off"),
    ],
)
def test_archives_that_give_nothing_say_why(data, cause):
    (failure,) = unpacked(data)
    assert cause in failure.reason


def test_nesting_has_an_end():
    data = b"a"
    for _ in range(20):
        data = gzip.compress(data)
    assert "nested" in unpacked(data)[0].reason


@pytest.mark.parametrize("pack", [tar_of, zip_of])
@pytest.mark.parametrize(
    ("limits", "setting", "good"),
    [
        (ReadLimits(max_members=1), "XTALIKE_MAX_MEMBERS", 1),
        (ReadLimits(max_unpacked_bytes=1000), "XTALIKE_MAX_UNPACKED_BYTES", 1),
        (ReadLimits(max_file_bytes=1000), "XTALIKE_MAX_FILE_BYTES", 2),
    ],
)
def test_limits(pack, limits, setting, good):
    first, failure, *rest = unpacked(pack({"a": b"a", "big": b"b" * 2000, "c": b"c"}), limits)
    assert failure.over_limit
    assert setting in failure.reason
    assert [first, *rest] == [File("a", b"a"), File("c", b"c")][:good]


def test_memory_is_bounded_for_a_bomb_and_for_many_members():
    bomb = gzip.compress(b"0" * 2**20) * 1000
    many = tar_of({f"{n}.cif": b"x" for n in range(5000)})
    peaks = []
    for data in (bomb, many):
        stream = io.BytesIO(data)
        tracemalloc.start()
        count = sum(1 for _ in unpack("x", stream, ReadLimits(max_file_bytes=2**20)))
        peaks.append((count, tracemalloc.get_traced_memory()[1]))
        tracemalloc.stop()
    assert [count for count, _ in peaks] == [1, 5000]
    assert peaks[0][1] < 8 * 2**20
    assert peaks[1][1] < 2**17


def test_damage_never_raises():
    seeded = random.Random(5)
    originals = [tar_of(MEMBERS)[:4096], *(zip_of(MEMBERS, method) for method in (0, 8, 12, 14))]
    originals += [compress(tar_of(MEMBERS)) for compress in COMPRESSORS]
    for _ in range(3000):
        data = bytearray(seeded.choice(originals))
        for _ in range(seeded.randint(1, 3)):
            data[seeded.randrange(len(data))] = seeded.randrange(256)
        assert unpacked(bytes(data[: seeded.choice([None, seeded.randrange(len(data))])]))


def test_walk(tmp_path):
    (tmp_path / "b").mkdir()
    (tmp_path / "b" / "set.zip").write_bytes(zip_of(MEMBERS))
    (tmp_path / "b" / "up").symlink_to(tmp_path)
    (tmp_path / "a.cif").write_bytes(b"a")
    (tmp_path / ".DS_Store").write_bytes(b"x")
    *files, missing = walk([tmp_path, tmp_path / "missing.cif"], LIMITS)
    assert files == [File(str(tmp_path / "a.cif"), b"a"), *FILES]
    assert (missing.file, type(missing)) == (str(tmp_path / "missing.cif"), Failure)


@pytest.mark.parametrize("compress", [bz2.compress, lzma.compress])
def test_joined_streams_are_read_whole_and_damage_in_a_later_one_is_told(compress):
    first, second = compress(SALT.encode()), compress(RUTILE.encode())
    whole = [File("upload", (SALT + RUTILE).encode())]
    for between, after in [(b"", b""), (compress(b""), b"\0" * 9), (b"\0" * 70_000, b"a note")]:
        assert unpacked(first + between + second + after) == whole
    damaged = [second[:n] + bytes([second[n] ^ 16]) + second[n + 1 :] for n in range(5, 60)]
    for rest in [*damaged, *(second[:n] for n in (1, 4, 20, len(second) - 1))]:
        (found,) = unpacked(first + rest)
        assert [found] == whole or "damaged or cut off" in found.reason
