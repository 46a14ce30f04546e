"""Held depositions as a key may see them: it must read where they are held and where they go."""

from collections.abc import Sequence
from datetime import UTC, datetime

from sqlalchemy import Connection

from app.errors import NotFound
from app.formats.files import File
from app.operations.holds.models import Grounds, Hold, HoldPage
from app.service.access import Scope, readable_collections
from app.service.changes import Content, changes_since
from app.service.options import Reference
from app.service.service import Service
from app.store import holds
from app.store.entries import shown_digest
from app.store.holds import Record, Status


def record_of(connection: Connection, scope: Scope, held: Reference) -> Record:
    (collection,) = readable_collections(connection, scope, [held.collection])
    record = holds.find_hold(connection, collection, held.id)
    if record is None or (scope is not None and record.target_collection not in scope):
        raise NotFound(
            f"No deposition {held.id!r} that you may read was held in {collection.name!r}."
        )
    return record


def described(connection: Connection, record: Record, scope: Scope) -> Hold:
    """With only the entries within `scope`, each marked if it has changed since."""
    grounds = Grounds(**record.grounds)
    named = [Content(*each) for each in grounds.entries if scope is None or each[0] in scope]
    changes, withheld = (
        changes_since(connection, record.held_at, named),
        len(grounds.entries) - len(named),
    )
    for listed in (grounds.concerns, grounds.matches):
        listed[:] = [e for e in listed if scope is None or e.collection in (None, *scope)]  # type: ignore[misc]
        for each in listed:
            each.changed = changes.get(Content(each.collection or "", each.id or "", each.digest))
    present = [each for each in named if each not in changes]
    own = record._asdict()
    return Hold(
        **dict(grounds),
        **{name: own[name] for name in own.keys() & Hold.model_fields.keys()}
        | {
            "digest": shown_digest(record.digest),
            "held_at": datetime.fromtimestamp(record.held_at, UTC),
            "decided_at": record.decided_at and datetime.fromtimestamp(record.decided_at, UTC),
        },
        target=Reference(collection=record.target_collection, id=record.target_id),
        beside=Reference(collection=present[0].collection, id=present[0].id) if present else None,
        withheld=withheld,
    )


def get_hold(service: Service, scope: Scope, held: Reference) -> Hold:
    with service.database.reading() as connection:
        return described(connection, record_of(connection, scope, held), scope)


def list_holds(
    service: Service,
    scope: Scope,
    collections: Sequence[str],
    status: Status,
    offset: int,
    limit: int,
) -> HoldPage:
    with service.database.reading() as connection:
        within = [each.name for each in readable_collections(connection, scope, collections)]
        records, total = holds.list_holds(connection, within, scope, status, offset, limit)
        listed = [described(connection, record, scope) for record in records]
    following = offset + limit if offset + limit < total else None
    return HoldPage(holds=listed, total=total, next=following)


def held_original(service: Service, scope: Scope, held: Reference) -> tuple[Record, File]:
    """The file is kept whatever the ruling."""
    with service.database.reading() as connection:
        record = record_of(connection, scope, held)
        (collection,) = readable_collections(connection, scope, [held.collection])
        return record, File(
            record.grounds["file"], holds.original_of(connection, collection, held.id)
        )
