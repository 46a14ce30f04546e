import os
import time
from functools import partial

import pytest

from app.errors import DiskFull, JobAbandoned
from app.service.processes import compute_and_commit, compute_in_order

PIECES = 12


def compute(fault, piece):
    # So that later pieces are ready first.
    time.sleep(0.1 * (piece % 3 == 0))
    if (fault, piece) == ("compute", 6):
        raise DiskFull("No room.")
    if (fault, piece) == ("death", 6):
        os._exit(1)
    return piece


def commit(fault, log, piece):
    if (fault, piece) == ("commit", 6):
        raise DiskFull("No room.")
    with log.open("a") as file:
        print(piece, file=file)
    return piece


def work_through(fault, log):
    return list(
        compute_and_commit(partial(compute, fault), partial(commit, fault, log), range(PIECES), 2)
    )


def committed(log):
    return [int(line) for line in log.read_text().split()]


def test_pieces_are_committed_in_order(tmp_path):
    assert work_through(None, tmp_path / "log") == committed(tmp_path / "log") == [*range(PIECES)]


@pytest.mark.parametrize("fault", ["compute", "commit"])
def test_an_error_is_passed_on_with_all_before_it_committed_and_nothing_after(tmp_path, fault):
    with pytest.raises(DiskFull, match="No room"):
        work_through(fault, tmp_path / "log")
    assert committed(tmp_path / "log") == [*range(6)]


def test_no_one_waits_for_the_turn_of_a_dead_worker(tmp_path):
    with pytest.raises(JobAbandoned, match="run the command again"):
        work_through("death", tmp_path / "log")
    done = committed(tmp_path / "log")
    assert done == [*range(6)][: len(done)]


def with_its_process(piece):
    time.sleep(0.02)
    return piece, os.getpid()


def test_this_process_works_beside_the_others_and_the_order_holds():
    done = list(compute_in_order(with_its_process, with_its_process, range(PIECES), 2))
    pieces, processes = zip(*done, strict=True)
    assert pieces == tuple(range(PIECES))
    assert os.getpid() in processes and len(set(processes)) == 2


def test_the_death_of_a_helper_is_reported():
    with pytest.raises(JobAbandoned, match="run the command again"):
        list(compute_in_order(int, partial(compute, "death"), [6] * PIECES, 2))
