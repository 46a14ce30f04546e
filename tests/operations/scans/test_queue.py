import json

import numpy as np
import pytest
from sqlalchemy import update

from app.formats.files import File
from app.geometry.pointset import PointSet
from app.operations.imports.local import import_files
from app.operations.scans import suspicion
from app.operations.scans.models import PairFilter, ScanOptions
from app.operations.scans.pages import FinishedScan
from app.operations.scans.starting import start_or_resume
from app.service.access import LOCAL_USER
from app.store.tables import scan_pairs
from support.structure_files import as_cif, seeded_crystal
from workers.foreground import Chime, work_through

COPIED, OTHER, SIMPLE = "copied_coordinates", "other_elements", "simple_high_symmetry"


def moved(seed):
    """One atom is too far off for a copy."""
    crystal = seeded_crystal(seed)
    return PointSet(crystal.points + 0.006 * np.eye(6, 3, -5), crystal.cell)


def twins(name, first, second, element):
    return [File(f"{name}1.cif", as_cif(first)), File(f"{name}2.cif", as_cif(second, element))]


@pytest.fixture
def scanned(service, monkeypatch):
    """Pairs that are named in order of suspicion, and are stored in several blocks."""
    for module in ("store.scans", "operations.scans.stored", "operations.scans.pages"):
        monkeypatch.setattr(f"app.{module}.PAIRS_PER_BLOCK", 2)
    cubic = PointSet(np.zeros((1, 3)), 3 * np.eye(3))
    files = [
        *twins("a", seeded_crystal(1), seeded_crystal(1), "Ge"),
        *twins("b", seeded_crystal(2), seeded_crystal(2), "Si"),
        *twins("c", seeded_crystal(3), moved(3), "Sn"),
        *twins("d", seeded_crystal(4), moved(4), "Si"),
        *twins("e", cubic, cubic, "Po"),
    ]
    import_files(service, "c", files)

    def scan(**options):
        id = start_or_resume(service, Chime(), ScanOptions(**options))
        result = json.loads(work_through(service, id, lambda *_: None).result)
        return result, lambda **own: FinishedScan(service, LOCAL_USER, id, PairFilter(**own), True)

    return scan


def flags(queue):
    return [(pair.a.id[0], pair.flags) for pair in queue.pair_page(0, 99).pairs]


def test_the_most_suspicious_come_first_in_pages_groups_and_exports(scanned):
    result, queue = scanned()
    expected = [[COPIED, OTHER], [COPIED], [OTHER], [], [OTHER, SIMPLE]]
    assert flags(queue()) == list(zip("abcde", expected, strict=True))
    assert result["unexamined"] == 0
    pairs = queue().pair_page(0, 99).pairs
    for offset in range(7):
        assert queue().pair_page(offset, 2).pairs == pairs[offset : offset + 2]
    assert [
        (group.group, group.flags, group.min_distance, group.max_distance, group.pairs)
        for group in queue().group_page(1, 99).groups
    ] == [(pair.group, pair.flags, pair.distance, pair.distance, 1) for pair in pairs[1:]]
    rows = b"".join(queue().export("pairs", "jsonl")).splitlines()
    assert [json.loads(row)["flags"].split() for row in rows] == expected

    for wanted, names in [
        ({"flag": COPIED}, "ab"),
        ({"flag": OTHER, "without_flag": SIMPLE}, "ac"),
        ({"max_distance": 0}, "abe"),
        ({"same_composition": True}, "bd"),
        ({"formula": "Ge2"}, "a"),
        ({"elements": ["Sn"]}, "c"),
        ({"elements": ["S"]}, ""),
        ({"system": ["Po,Ge"]}, "ae"),
        ({"group": pairs[3].group}, "d"),
        ({"group": 99}, ""),
    ]:
        assert "".join(name for name, _ in flags(queue(**wanted))) == names
        page = queue(**wanted).group_page(0, 99)
        assert ([g.representative.id[0] for g in page.groups], page.total) == ([*names], len(names))
        assert len(b"".join(queue(**wanted).export("groups", "jsonl")).split()) == 2 * len(names)


def test_a_scan_by_form_has_its_queue_too(scanned):
    assert flags(scanned(by="form")[1]()) == [("b", [COPIED]), ("d", [])]


def test_the_search_for_copies_is_bounded_and_says_what_it_left(scanned, monkeypatch):
    monkeypatch.setattr(suspicion, "LEAST_EXAMINED", 1)
    result, queue = scanned()
    assert (result["unexamined"], flags(queue(flag=COPIED))) == (3, [("a", [COPIED, OTHER])])


def test_a_scan_stored_without_flags_puts_other_elements_first(scanned, service):
    _, queue = scanned()
    with service.database.writing() as connection:
        connection.execute(update(scan_pairs).values(flags=None))
    assert flags(queue()) == [("a", [OTHER]), ("e", [OTHER]), ("c", [OTHER]), ("b", []), ("d", [])]
