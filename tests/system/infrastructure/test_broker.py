"""Whom the two Redis clients, ours and Celery's, will talk to."""

import contextlib

import pytest

from app.errors import Misconfigured
from app.service.service import Service
from app.settings import Settings
from support.servers import Authority, Redis
from workers.broker import Broker

PASSWORD = "semi;colon"


@pytest.fixture
def start(tmp_path):
    """Starts a Redis whose certificate is for `address`, and gives it and its CA."""
    with contextlib.ExitStack() as stack:

        def started(address="127.0.0.1"):
            authority = Authority(tmp_path / "authority", address)
            server = Redis(PASSWORD, tls=authority)
            stack.callback(server.stop)
            return server, authority.ca

        yield started


def _broker(tmp_path, url):
    return Broker(Service(Settings(data_dir=tmp_path, broker_url=url)))


def _logins(server):
    counts = server.client.info("commandstats")
    return sum(counts.get(f"cmdstat_{name}", {"calls": 0})["calls"] for name in ("auth", "hello"))


@pytest.mark.parametrize(
    ("address", "options"),
    [
        ("127.0.0.1", ""),
        ("127.0.0.1", "?ssl_ca_certs={other}"),
        ("127.0.0.2", "?ssl_ca_certs={ca}"),
    ],
    ids=["no CA named", "another CA", "another server's certificate"],
)
def test_an_unproven_server_is_sent_no_password(start, tmp_path, caplog, address, options):
    server, ca = start(address)
    url = server.tls_url + options.format(ca=ca, other=Authority(tmp_path / "other").ca)
    broker, before = _broker(tmp_path, url), _logins(server)
    assert not broker.is_ready()
    broker.ring("checks")
    with broker.celery.connection_for_read() as celerys, pytest.raises(Exception, match="verify"):
        celerys.ensure_connection(max_retries=0)
    assert _logins(server) == before
    assert "certificate verify failed" in caplog.records[0].fields["reason"]


@pytest.mark.parametrize("options", ["ssl_ca_certs={ca}", "ssl_cert_reqs=none"])
def test_a_server_is_trusted_by_its_ca_or_on_request(start, tmp_path, options):
    server, ca = start()
    broker = _broker(tmp_path, f"{server.tls_url}?{options.format(ca=ca)}")
    assert broker.is_ready()
    broker.ring("checks")
    assert server.client.llen(broker.queue("checks")) == 1


def test_a_missing_ca_file_is_named(tmp_path):
    with pytest.raises(Misconfigured, match="ssl_ca_certs names no file"):
        _broker(tmp_path, f"rediss://127.0.0.1:1/0?ssl_ca_certs={tmp_path}/missing")


@pytest.mark.parametrize("name", ["CELERY_BROKER_URL", "CELERY_BROKER_WRITE_URL"])
def test_another_programs_celery_settings_are_ignored(start, redis, tmp_path, monkeypatch, name):
    theirs, _ = start()
    monkeypatch.setenv(name, theirs.url)
    broker = _broker(tmp_path, redis.url)
    broker.ring("checks")
    assert (redis.client.llen(broker.queue("checks")), theirs.client.keys()) == (1, [])
