"""What has become of the entries that a stored result names.

An id can be given other content, or be deleted and used again. So a result names an entry by its
id and its digest, and is held against what that id holds whenever it is read.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from sqlalchemy import Connection

from app.errors import Overtaken
from app.service.results import Change
from app.store.collections import Collection, list_collections
from app.store.entries import SqlRow, get_structure, occupants, shown_digest
from app.store.reviews import Name, Record, standing_records

_WORDS: dict[Change, str] = {
    "replaced": "has been replaced",
    "deleted": "has been deleted",
    "unknown": "may have been replaced",
}


class Content(NamedTuple):
    """An entry as a result found it."""

    collection: str
    id: str
    digest: str | None
    """Releases up to 0.3.0 kept none."""

    @property
    def name(self) -> Name:
        return self.collection, self.id


def changes_since(
    connection: Connection, began: float, contents: Iterable[Content]
) -> dict[Content, Change]:
    """Of those that have changed, or may have, since a job that was made at `began` found them."""
    wanted = defaultdict(set)
    for content in contents:
        wanted[content.collection].add(content)
    existing = {collection.name: collection for collection in list_collections(connection)}
    changes: dict[Content, Change] = {}
    for name, own in wanted.items():
        ids = [content.id for content in own]
        held = occupants(connection, existing[name], ids) if name in existing else {}
        for content in own:
            if (occupant := held.get(content.id)) is None:
                changes[content] = "deleted"
            elif content.digest is None:
                # An entry that is older than the job can only be the one that the job found.
                if occupant.added_at > began:
                    changes[content] = "unknown"
            elif content.digest != shown_digest(occupant.digest):
                changes[content] = "replaced"
    return changes


def get_as_seen(
    connection: Connection, collection: Collection, id: str, digest: str | None
) -> SqlRow:
    """An entry to act on, which must have the digest that the caller saw, if any."""
    structure = get_structure(connection, collection, id)
    if digest not in (None, shown_digest(structure.digest)):
        raise Overtaken(f"{collection.name}/{id} now holds another file, so nothing was changed.")
    return structure


def decisions_among(
    connection: Connection, contents: Iterable[Content], changes: dict[Content, Change]
) -> dict[tuple[Name, Name], Record]:
    """The decisions that stand on these very contents, and not on others under their ids."""
    digests = {each.name: each.digest for each in contents if changes.get(each) != "unknown"}
    names, ids = sorted({name for name, _ in digests}), {id for _, id in digests}
    return {
        record.pair: record
        for record in standing_records(connection, names, ids)
        if all(
            name in digests and digests[name] in (None, shown_digest(digest))
            for name, digest in zip(record.pair, (record.a_digest, record.b_digest), strict=True)
        )
    }


def changes_in_words(entries: Iterable[tuple[str, str, Change | None]]) -> str | None:
    """For an export, from each entry's collection, id and change. None if none has changed."""
    said = (f"{name}/{id} {_WORDS[change]}" for name, id, change in entries if change)
    return "; ".join(dict.fromkeys(said)) or None
