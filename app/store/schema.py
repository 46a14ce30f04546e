"""Which version of the schema and of the rules a database holds, and bringing it up to date."""

import uuid
from dataclasses import dataclass
from importlib.resources import files

from sqlalchemy import Connection, insert, inspect, select, text, update

from app.errors import Misconfigured
from app.store.database import Database
from app.store.tables import deployment

SCHEMA_REVISION = "0008"
MIGRATION_LOCK = 0x7874616C


@dataclass(frozen=True)
class Deployment:
    uid: str
    k: int
    rules: int


def found_revision(connection: Connection) -> str | None:
    if not inspect(connection).has_table("alembic_version"):
        return None
    return connection.scalar(text("SELECT version_num FROM alembic_version"))  # type: ignore[no-any-return]


def upgrade_schema(database: Database, k: int, rules: int) -> None:
    """Run the missing migrations in one transaction. `k` and `rules` start a new database."""
    from alembic import command
    from alembic.config import Config
    from alembic.util import CommandError

    with database.writing() as connection:
        if not database.is_sqlite:
            connection.execute(text("SELECT pg_advisory_xact_lock(:key)"), {"key": MIGRATION_LOCK})
        config = Config(attributes={"connection": connection})
        config.set_main_option("script_location", str(files("migrations")).replace("%", "%%"))
        try:
            command.upgrade(config, "head")
        except CommandError:
            raise Misconfigured(
                f"The database has schema revision {found_revision(connection)}, and this version "
                f"knows none past {SCHEMA_REVISION}. Install a newer xtalike."
            ) from None
        if connection.scalar(select(deployment.c.uid)) is None:
            connection.execute(insert(deployment).values(uid=uuid.uuid4().hex, k=k, rules=rules))


def read_deployment(connection: Connection) -> Deployment:
    return Deployment(*connection.execute(select(deployment)).one())


def record_rules(connection: Connection, k: int, rules: int) -> None:
    connection.execute(update(deployment).values(k=k, rules=rules))
