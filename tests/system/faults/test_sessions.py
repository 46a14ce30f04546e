"""Which database sessions count as silent, and lose their locks."""

import pytest
from sqlalchemy import select

from app.operations.collections.catalogue import ensure_collection
from app.store.collections import lock_collections
from app.store.sessions import Reaper, kept_alive
from support.servers import eventually

pytestmark = pytest.mark.parametrize("service", ["postgresql"], indirect=True)


@pytest.fixture
def sweep(service):
    reaper = Reaper()

    def run(seconds):
        with service.database.reading() as connection:
            return reaper.end_silent_writers(connection, seconds)

    return run


def test_a_writer_silent_in_mid_copy_is_cut_off_and_a_reader_is_not(service, sweep):
    with service.database.reading() as reader, service.database.writing() as writer:
        reader.execute(select(1))
        driver = writer.connection.driver_connection
        writer.exec_driver_sql("INSERT INTO deployment VALUES ('unfinished', 1, 1)")
        driver.pgconn.exec_(b"COPY deployment FROM STDIN")
        assert sweep(3600) == 0
        assert eventually(lambda: sweep(0), "the writer to be cut off") == 1
        writer.invalidate()
        writer.rollback()
        assert reader.scalar(select(1)) == 1


def test_a_copy_that_is_still_sending_is_not_taken_for_silence(service, sweep):
    with service.database.writing() as sender, service.database.writing() as silent:
        sender.exec_driver_sql("INSERT INTO deployment VALUES ('before', 1, 1)")
        wire, sent = sender.connection.driver_connection.pgconn, []
        wire.exec_(b"COPY deployment FROM STDIN")
        # Later than the COPY began, so that one is cut off first if only its start counts.
        silent.exec_driver_sql("SELECT pg_advisory_xact_lock(1)")

        def send_and_sweep():
            sent.append(wire.put_copy_data(b"row%d\t1\t1\n" % len(sent)))
            wire.flush()
            return sweep(2)

        assert eventually(send_and_sweep, "the other to be cut off") == 1
        silent.invalidate()
        silent.rollback()
        wire.put_copy_end()
        assert wire.get_result().command_tuples == len(sent)
        assert wire.get_result() is None


def test_slow_work_under_a_lock_is_not_taken_for_silence(service, sweep):
    ensure_collection(service, "c")
    with service.database.writing() as holder, service.database.writing() as silent:
        lock_collections(holder, ["c"])
        with kept_alive(holder):
            silent.exec_driver_sql("SELECT pg_advisory_xact_lock(1)")
            # But for the pings, the holder would have been silent for longer.
            assert eventually(lambda: sweep(2), "the other to be cut off") == 1
        silent.invalidate()
        silent.rollback()
        assert lock_collections(holder, ["c"])
