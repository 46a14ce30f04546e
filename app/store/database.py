"""Connections and transactions that behave alike on SQLite and PostgreSQL."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import orjson
from sqlalchemy import URL, Connection, Double, create_engine, event, make_url
from sqlalchemy.exc import ArgumentError, DBAPIError, OperationalError
from sqlalchemy.exc import TimeoutError as PoolTimeout
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.functions import FunctionElement

from app.errors import DatabaseDown, DiskFull, Misconfigured
from app.settings import Settings

SQLITE_FILE = "xtalike.sqlite3"
SQLITE_LOCK_WAIT_SECONDS = 120
POSTGRESQL_DISK_FULL = "53100"
APPLICATION = "xtalike"
# A server that vanishes is noticed in half a minute, not hours. The URL may override these.
POSTGRESQL_DEFAULTS = {
    "application_name": APPLICATION,
    "connect_timeout": "5",
    "keepalives_idle": "15",
    "keepalives_interval": "5",
    "keepalives_count": "3",
    "tcp_user_timeout": "30000",
}


class Now(FunctionElement[float]):
    """Unix time by the database's clock, the one clock that all hosts share."""

    type = Double()
    inherit_cache = True


@compiles(Now, "sqlite")
def _sqlite_now(*_: Any, **__: Any) -> str:
    return "((julianday('now') - 2440587.5) * 86400.0)"


@compiles(Now, "postgresql")
def _postgresql_now(*_: Any, **__: Any) -> str:
    return "date_part('epoch', clock_timestamp())"


def database_url(settings: Settings) -> URL:
    if settings.database_url is None:
        return URL.create("sqlite", database=str(settings.data_dir.absolute() / SQLITE_FILE))
    advice = "XTALIKE_DATABASE_URL must look like postgresql://user:password@host/database."
    try:
        url = make_url(settings.database_url.get_secret_value())
    except (ArgumentError, ValueError):
        raise Misconfigured(advice) from None
    if url.get_backend_name() in ("postgresql", "postgres"):
        return url.set(drivername="postgresql+psycopg", query={**POSTGRESQL_DEFAULTS, **url.query})
    if url.get_backend_name() == "sqlite" and url.database not in (None, "", ":memory:"):
        return url
    raise Misconfigured(advice)


def _prepare_sqlite(connection: sqlite3.Connection, _: object) -> None:
    # The driver would put off BEGIN until the first write, which breaks snapshots.
    connection.isolation_level = None
    for pragma in (
        "page_size = 16384",
        "journal_mode = WAL",
        "synchronous = FULL",
        "foreign_keys = ON",
        f"journal_size_limit = {2**26}",
    ):
        connection.execute(f"PRAGMA {pragma}")


class Database:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        url = database_url(settings)
        self.is_sqlite = url.get_backend_name() == "sqlite"
        self.engine = create_engine(
            url,
            connect_args={"timeout": SQLITE_LOCK_WAIT_SECONDS} if self.is_sqlite else {},
            pool_size=10,
            max_overflow=35 if self.is_sqlite else 10,
            pool_pre_ping=not self.is_sqlite,
            # Parameters hold embargoed files, and errors end up in logs.
            hide_parameters=True,
            json_serializer=lambda value: orjson.dumps(value).decode(),
            json_deserializer=orjson.loads,
        )
        if self.is_sqlite:
            event.listen(self.engine, "connect", _prepare_sqlite)

    def __reduce__(self) -> tuple[type["Database"], tuple[Settings]]:
        """Another process opens connections of its own."""
        return Database, (self._settings,)

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """One snapshot: every query sees the same committed state."""
        with self._connected() as connection:
            if self.is_sqlite:
                connection.exec_driver_sql("BEGIN")
            else:
                connection.execution_options(isolation_level="REPEATABLE READ")
            yield connection
            connection.commit()

    @contextmanager
    def writing(self, durable: bool = True) -> Iterator[Connection]:
        """All or nothing. Take row locks in this order: collections, job, task.

        A commit waits for the disk unless it is not `durable`, which suits leases alone.
        """
        with self._connected() as connection:
            if self.is_sqlite:
                if connection.info.get("durable", True) != durable:
                    level = "FULL" if durable else "NORMAL"
                    connection.exec_driver_sql(f"PRAGMA synchronous = {level}")
                    connection.info["durable"] = durable
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection
            connection.commit()

    @contextmanager
    def _connected(self) -> Iterator[Connection]:
        try:
            with self.engine.connect() as connection:
                yield connection
        except PoolTimeout as error:
            raise DatabaseDown("The database is too busy. Try again shortly.") from error
        except DBAPIError as error:
            if _is_disk_full(error.orig):
                raise DiskFull("The database's disk is full. Free space and try again.") from error
            if isinstance(error, OperationalError) or error.connection_invalidated:
                raise DatabaseDown(_why_down(str(error.orig))) from error
            raise

    def close(self) -> None:
        self.engine.dispose()


def _why_down(cause: str) -> str:
    """libpq gives no code for a failed connection, and its text names hosts and users."""
    if any(sign in cause for sign in ("authentication failed", "no password", "does not exist")):
        return "The database refused the login. Check XTALIKE_DATABASE_URL."
    return "The database does not answer. Try again shortly."


def _is_disk_full(cause: BaseException | None) -> bool:
    return (
        getattr(cause, "sqlite_errorcode", None) == sqlite3.SQLITE_FULL
        or getattr(cause, "sqlstate", None) == POSTGRESQL_DISK_FULL
    )
