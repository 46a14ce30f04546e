"""Collections, and the revision that counts the changes to each."""

import secrets
import uuid
from collections.abc import Iterable
from dataclasses import dataclass

from sqlalchemy import Connection, delete, func, insert, select, update
from sqlalchemy.dialects import postgresql, sqlite

from app.errors import NoSuchCollection, NotFound
from app.store.properties import properties_of, purge_property
from app.store.statement import Statement
from app.store.tables import collections, revisions, structures

PURGE_BATCH = 1000


@dataclass(frozen=True, slots=True)
class Collection:
    key: int
    name: str
    uid: str
    size: int
    revision: int
    token: str
    next_serial: int
    source: str | None
    origin: str | None


def no_such_collection(name: str) -> NotFound:
    return NoSuchCollection(name)


_ALL = select(collections).where(collections.c.name.is_not(None)).order_by(collections.c.name)
_LIST = Statement(_ALL)


def list_collections(connection: Connection) -> list[Collection]:
    return [Collection(*row) for row in _LIST(connection)]


def get_collection(connection: Connection, name: str) -> Collection:
    row = connection.execute(select(collections).where(collections.c.name == name)).first()
    if row is None:
        raise no_such_collection(name)
    return Collection(*row)


def lock_collections(connection: Connection, names: Iterable[str]) -> dict[str, Collection]:
    """Hold off other writers until the transaction ends. Name order rules out a deadlock."""
    wanted = set(names)
    query = _ALL.where(collections.c.name.in_(wanted)).with_for_update()
    locked = {row.name: Collection(*row) for row in connection.execute(query)}
    if missing := wanted - locked.keys():
        raise no_such_collection(min(missing))
    return locked


def create_collection(connection: Connection, name: str) -> bool:
    """Whether it is new."""
    dialect = sqlite if connection.dialect.name == "sqlite" else postgresql
    statement = dialect.insert(collections).values(
        name=name, uid=uuid.uuid4().hex, size=0, revision=0, token="", next_serial=0
    )
    created = statement.on_conflict_do_nothing().returning(collections.c.key)
    return connection.execute(created).first() is not None


def advance_revision(connection: Connection, locked: Collection, added: int, removed: int) -> int:
    revision, token = locked.revision + 1, secrets.token_hex(8)
    connection.execute(
        update(collections)
        .where(collections.c.key == locked.key)
        .values(
            revision=revision,
            token=token,
            size=locked.size + added - removed,
            next_serial=locked.next_serial + added,
        )
    )
    connection.execute(
        insert(revisions), {"collection": locked.key, "revision": revision, "token": token}
    )
    return revision


def set_source(connection: Connection, name: str, source: str) -> None:
    connection.execute(update(collections).where(collections.c.name == name).values(source=source))


def set_origin(connection: Connection, locked: Collection, origin: str | None) -> None:
    """In a new revision, since it changes what a search finds."""
    if origin != locked.origin:
        advance_revision(connection, locked, 0, 0)
        own = collections.c.key == locked.key
        connection.execute(update(collections).where(own).values(origin=origin))


def token_at(connection: Connection, collection: Collection, revision: int) -> str | None:
    if revision == 0:
        return ""
    query = select(revisions.c.token).where(
        revisions.c.collection == collection.key, revisions.c.revision == revision
    )
    return connection.scalar(query)


def drop_collection(connection: Connection, name: str) -> None:
    """Gone for every reader at once; `purge_dropped` then frees its space."""
    statement = update(collections).where(collections.c.name == name).values(name=None)
    if not connection.execute(statement).rowcount:
        raise no_such_collection(name)


def dropped_collection(connection: Connection) -> int | None:
    return connection.scalar(select(collections.c.key).where(collections.c.name.is_(None)))


def purge_dropped(connection: Connection, key: int) -> None:
    """Delete one batch of a dropped collection's contents, or the collection if none are left."""
    if held := properties_of(connection, key):
        purge_property(connection, min(held.values()).key)
        return
    within = structures.c.collection == key
    first = connection.scalar(select(func.min(structures.c.serial)).where(within))
    if first is None:
        connection.execute(delete(collections).where(collections.c.key == key))
    else:
        batch = structures.c.serial < first + PURGE_BATCH
        connection.execute(delete(structures).where(within, batch))
