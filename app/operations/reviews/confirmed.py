"""Which of some entries are confirmed duplicates, and of what."""

from collections import defaultdict
from collections.abc import Collection

from app.service.access import Scope
from app.service.results import NamedEntry
from app.service.service import Service
from app.store.entries import shown_digest
from app.store.reviews import Name, confirmed_pairs

DUPLICATES_NAMED = 10


def confirmed_duplicates(
    service: Service, scope: Scope, names: Collection[Name]
) -> dict[Name, list[NamedEntry]]:
    """Only entries within `scope` are named."""
    if not names:
        return {}
    with service.database.reading() as connection:
        records = confirmed_pairs(connection, scope, {id for _, id in names})
    others = defaultdict(list)
    for record in records:
        a, b = record.pair
        others[a].append((*b, record.b_digest))
        others[b].append((*a, record.a_digest))
    return {
        name: [
            NamedEntry(collection=collection, id=id, digest=shown_digest(digest))
            for collection, id, digest in sorted(others[name])[:DUPLICATES_NAMED]
        ]
        for name in names
        if name in others
    }
