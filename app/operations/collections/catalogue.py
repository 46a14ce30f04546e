"""Making, listing, fetching and deleting collections and entries: all that needs no geometry."""

import shutil
from collections.abc import Sequence
from datetime import UTC, datetime

from app.crystals.composition import composition_of_formula
from app.errors import InvalidRequest
from app.formats.files import File
from app.formats.text.details import doi_in
from app.operations.collections.models import (
    CollectionInfo,
    Structure,
    StructurePage,
    StructureWithProperties,
)
from app.service.access import Scope, readable_collections
from app.service.changes import get_as_seen
from app.service.facts import stored_facts
from app.service.options import Reference, element_symbols
from app.service.results import Source, StoredComponent, source_from
from app.service.service import Service
from app.store import collections, entries, properties
from app.store.collections import Collection

MOST_WORDS = 20


def _info(collection: Collection) -> CollectionInfo:
    return CollectionInfo(
        name=collection.name,
        size=collection.size,
        revision=collection.revision,
        source=source_from(collection.source),
        origin=collection.origin,
    )


def describe(collection: Collection, row: entries.SqlRow) -> Structure:
    return Structure(
        collection=collection.name,
        id=row.id,
        digest=entries.shown_digest(row.digest),
        file=row.file,
        formula=row.formula,
        atoms=row.atoms,
        elements=row.elements.split(),
        warnings=row.warnings,
        added_at=datetime.fromtimestamp(row.added_at, UTC),
        **stored_facts(row.details, row.formula, collection.origin),
    )


def list_collections(service: Service, scope: Scope) -> list[CollectionInfo]:
    with service.database.reading() as connection:
        return [_info(collection) for collection in readable_collections(connection, scope)]


def get_collection(service: Service, name: str) -> CollectionInfo:
    with service.database.reading() as connection:
        return _info(collections.get_collection(connection, name))


def ensure_collection(service: Service, name: str) -> tuple[CollectionInfo, bool]:
    """The collection, and whether it had to be made."""
    with service.database.writing() as connection:
        created = collections.create_collection(connection, name)
        return _info(collections.get_collection(connection, name)), created


def record_source(service: Service, name: str, source: Source) -> CollectionInfo:
    with service.database.writing() as connection:
        collections.set_source(connection, name, source.model_dump_json())
        return _info(collections.get_collection(connection, name))


def state_origin(service: Service, name: str, origin: str) -> CollectionInfo:
    """`unknown` takes the statement back."""
    with service.database.writing() as connection:
        locked = collections.lock_collections(connection, [name])[name]
        collections.set_origin(connection, locked, None if origin == "unknown" else origin)
        return _info(collections.get_collection(connection, name))


def delete_collection(service: Service, name: str) -> None:
    with service.database.writing() as connection:
        uid = collections.get_collection(connection, name).uid
        collections.drop_collection(connection, name)
    shutil.rmtree(service.cache_folder / uid, ignore_errors=True)


def _spellings(space_group: str) -> list[str]:
    """The symbols, without spaces, of every setting of the group."""
    import gemmi

    from app.formats.expansion.spacegroups import groups_of_symbol

    if not (numbers := {group.number for group in groups_of_symbol(space_group)}):
        raise InvalidRequest(
            f"{space_group!r} is no space group. Give a number up to 230, or a symbol like P21/c."
        )
    settings = [each for each in gemmi.spacegroup_table() if each.number in numbers]
    symbols = {name for each in settings for name in (each.xhm(), each.hm, each.short_name())}
    return sorted(symbol.replace(" ", "") for symbol in symbols | {space_group})


def _words(texts: Sequence[str]) -> list[str]:
    """A DOI may come as a link, and names with commas between them."""
    words = [doi_in(word) or word.strip(",;") for text in texts for word in text.split()]
    if len(words) > MOST_WORDS:
        raise InvalidRequest(f"text holds up to {MOST_WORDS} words. Give the most telling ones.")
    return words


def list_structures(
    service: Service,
    name: str,
    *,
    after: str | None,
    limit: int,
    formula: str | None,
    elements: Sequence[str],
    id_contains: str | None = None,
    text: Sequence[str] = (),
    system: Sequence[str] = (),
    space_group: str | None = None,
    warnings: bool | None = None,
    holding: Sequence[tuple[int, int]] = (),
) -> StructurePage:
    """`holding` is what `molecules_named` gives."""
    symbols = element_symbols(elements)
    composition = None if formula is None else composition_of_formula(formula)
    with service.database.reading() as connection:
        collection = collections.get_collection(connection, name)
        rows = entries.page_of_structures(
            connection,
            collection,
            after=after,
            limit=limit + 1,
            composition=composition,
            elements=symbols,
            id_contains=id_contains,
            words=_words(text),
            system=element_symbols(system),
            space_groups=() if space_group is None else _spellings(space_group),
            has_warnings=warnings,
            holding=holding,
        )
    return StructurePage(
        structures=[describe(collection, row) for row in rows[:limit]],
        next=rows[limit - 1].id if len(rows) > limit else None,
    )


def get_structure(service: Service, entry: Reference) -> StructureWithProperties:
    with service.database.reading() as connection:
        collection = collections.get_collection(connection, entry.collection)
        row = entries.get_structure(connection, collection, entry.id)
        values = properties.values_of_entry(connection, collection.key, entry.id)
    components = [
        StoredComponent(formula=formula, count=count, dimension=dimension)
        for formula, count, dimension in row.components or ()
    ]
    return StructureWithProperties(
        **dict(describe(collection, row)), components=components, properties=values
    )


def get_original(service: Service, entry: Reference) -> File:
    """Named so that the structure read from it takes the entry's id as its name."""
    with service.database.reading() as connection:
        collection = collections.get_collection(connection, entry.collection)
        structure = entries.get_structure(connection, collection, entry.id)
        return File(f"{entry.id}.cif", entries.get_original(connection, structure))


def delete_structure(service: Service, entry: Reference, digest: str | None = None) -> None:
    with service.database.writing() as connection:
        locked = collections.lock_collections(connection, [entry.collection])[entry.collection]
        structure = get_as_seen(connection, locked, entry.id, digest)
        entries.change_entries(connection, locked, remove=[structure.serial])
        properties.forget_entry(connection, locked.key, entry.id)
