import pytest

from support.servers import PgBouncer


@pytest.fixture
def pgbouncer(postgresql):
    pooler = PgBouncer(postgresql)
    yield pooler
    pooler.stop()
