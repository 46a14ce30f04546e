"""Marking, in a stored result, each entry that is no longer what the result found."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import orjson

from app.service.changes import Content, changes_since
from app.service.service import Service
from app.store.compression import compress
from app.store.jobs import Job

NAMING_ENTRIES = ("cells", "check", "comparison", "deposit", "map", "neighbors", "scan")

Document = dict[str, Any]


def _naming_entries(value: Any) -> Iterator[Document]:
    """The objects below `value` that name an entry, or whole columns of them as a map does."""
    for part in value.values() if isinstance(value, dict) else value:
        if isinstance(part, dict):
            if part.get("collection") and ("id" in part or "name" in part):
                yield part
            yield from _naming_entries(part)
        elif isinstance(part, list) and part and isinstance(part[0], dict):
            yield from _naming_entries(part)


def _contents(named: Document) -> list[Content]:
    # A map's mark calls its id `name`.
    collection, id, digest = (
        named["collection"],
        named.get("id") or named["name"],
        named.get("digest"),
    )
    if isinstance(collection, str):
        return [Content(collection, id, digest)]
    return list(map(Content, collection, id, digest or [None] * len(id)))


def mark_changes(service: Service, job: Job, part: Any) -> bool:
    """Sets `changed` within a part of the job's result, and says whether there was any change."""
    listed = [(named, _contents(named)) for named in _naming_entries(part)]
    if not listed:
        return False
    with service.database.reading() as connection:
        changes = changes_since(connection, job.created_at, (c for _, own in listed for c in own))
    for named, contents in listed:
        if any(marks := [changes.get(content) for content in contents]):
            named["changed"] = marks[0] if isinstance(named["collection"], str) else marks
    return bool(changes)


def as_of_now(service: Service, job: Job) -> Job:
    if job.kind not in NAMING_ENTRIES:
        return job
    if (stored := job.result) is None:
        # The gate's refusal holds its check.
        mark_changes(service, job, job.error or {})
        return job
    result = orjson.loads(stored)
    if is_unnamed := job.kind == "comparison" and "a_entry" not in result:
        # Releases up to 0.3.0 named its entries only in the request.
        result |= {f"{side}_entry": job.parameters[side] for side in "ab"}
    if not (mark_changes(service, job, result) or is_unnamed):
        return job
    return replace(job, packed_result=compress(orjson.dumps(result)))
