"""A search over chosen collections as they stand now."""

import contextlib
from collections.abc import Sequence

import numpy as np
from pydantic import BaseModel

from app.errors import InvalidRequest, NotFound, NothingToSearch
from app.geometry.alignment.bins import Flags
from app.geometry.invariants.pdd import Pdd
from app.options import Points
from app.search.cache.forms import StoredForms
from app.search.cache.index import Index
from app.search.chemistry import Chemistry
from app.search.neighbors import Hit, Query, nearest
from app.service.access import Scope, readable_collections
from app.service.facts import facts_of
from app.service.options import Reference, SearchOptions, parse_reference
from app.service.results import FilteredParameters, Neighbor, NeighborList, Searched, source_from
from app.service.service import Service
from app.store.collections import Collection, list_collections, no_such_collection
from app.store.entries import removed_since


def as_query(pdd: Pdd) -> Query:
    return Query(pdd.rows.astype(np.float32), pdd.counts, pdd.periodic_ppc)


def as_neighbor(hit: Hit, composition: str) -> Neighbor:
    return Neighbor(
        **facts_of(hit.collection, hit.label),
        distance=hit.distance,
        same_composition=hit.label.composition == composition,
    )


def as_searched(
    collection: Collection, index: Index, points: Points, needs_years: bool = False
) -> Searched:
    sources = index.sources(points) if needs_years else ()
    undated = sum(source.narrowed(index.pack.years == 0).size for source in sources)
    return Searched(
        undated=undated if needs_years else None,
        collection=index.collection,
        size=index.size(),
        revision=index.pack.manifest.revision,
        left_out=index.size() - index.size(points),
        source=source_from(collection.source),
    )


def with_filtered_out(searched: Sequence[Searched], counts: Sequence[int]) -> list[Searched]:
    """Without counts, they stay as they are."""
    return [
        state.model_copy(update={"filtered_out": count})
        for state, count in zip(searched, counts, strict=False)
    ] or list(searched)


def require_entries(searched: Sequence[Searched], points: Points) -> None:
    if any(state.size > state.left_out for state in searched):
        return
    if any(state.size for state in searched):
        raise NothingToSearch(f"No entry of these collections has any points={points} to compare.")
    raise NothingToSearch(
        "There is no structure to compare with. Import some first, or name a collection that is "
        "not empty."
    )


def _wanted_slots(indexes: Sequence[Index], options: SearchOptions) -> list[Flags | None]:
    """For each, what the options let through. None is all."""
    elements, system = tuple(options.elements), tuple(options.system)
    chemistry = Chemistry(elements, system, origin=options.origin, before=options.before)
    wanted = {index.collection: chemistry.slots_in(index.pack) for index in indexes}
    packs = {index.collection: index.pack for index in indexes}
    for entry in map(parse_reference, options.exclude):
        pack = packs.get(entry.collection)
        if not (pack and (slots := list(pack.slots_of(entry.id)))):
            raise InvalidRequest(
                f"exclude names {entry.collection}/{entry.id}, which is no entry of the "
                "collections searched."
            )
        if (kept := wanted[entry.collection]) is None:
            kept = wanted[entry.collection] = np.ones(len(pack.serials), np.bool_)
        kept[slots] = False
    return list(wanted.values())


class Snapshot(BaseModel):
    """A collection as a search found it, for another process to search just the same."""

    searched: Searched
    uid: str
    next_serial: int
    """Entries from here on came later."""


class Search:
    def __init__(
        self,
        service: Service,
        collections: Sequence[Collection],
        options: SearchOptions,
        but: Sequence[Reference] = (),
        indexes: Sequence[Index] = (),
    ) -> None:
        """`but` are entries to leave out. `indexes` stand in for the collections' present ones."""
        self.service, self.collections, self.options = service, collections, options
        self._but = {(entry.collection, entry.id) for entry in but}
        self._indexes = indexes or [service.cache.index(collection) for collection in collections]
        self._wanted = _wanted_slots(self._indexes, options)
        states = [
            as_searched(collection, index, options.points, bool(options.before))
            for collection, index in zip(collections, self._indexes, strict=True)
        ]
        self.searched = with_filtered_out(states, self._count_kept_out(Chemistry()))
        self.parameters = FilteredParameters(
            invariant=options.invariant,
            k=service.settings.k,
            points=options.points,
            threshold=options.threshold,
            composition=options.composition,
            elements=options.elements,
            system=options.system,
            origin=options.origin,
            exclude=options.exclude,
            before=options.before,
        )
        self.missed = 0
        """Entries of a `Snapshot` that could not be searched."""

    def filtered_out(self, chemistry: Chemistry) -> list[int]:
        """For each collection, how many entries the options and `chemistry` together keep out."""
        if chemistry == Chemistry():
            return [state.filtered_out for state in self.searched]
        return self._count_kept_out(chemistry)

    def _count_kept_out(self, chemistry: Chemistry) -> list[int]:
        return [
            sum(
                source.size - chemistry.narrow(source.narrowed(wanted), index).size
                for source in index.sources(self.options.points)
            )
            for index, wanted in zip(self._indexes, self._wanted, strict=True)
        ]

    @property
    def is_empty(self) -> bool:
        """The collections held no entry when the search was first opened."""
        return not self.missed and not any(state.size for state in self.searched)

    @property
    def snapshots(self) -> list[Snapshot]:
        return [
            Snapshot(
                searched=searched, uid=collection.uid, next_serial=index.pack.manifest.next_serial
            )
            for searched, collection, index in zip(
                self.searched, self.collections, self._indexes, strict=True
            )
        ]

    def holds_for(self, collections: Sequence[Collection]) -> bool:
        """Whether these are the very collections and revisions that were searched."""
        searched = [(index.collection, index.pack.manifest.token) for index in self._indexes]
        return searched == [(collection.name, collection.token) for collection in collections]

    def hits(
        self,
        query: Query,
        points: Points,
        count: int,
        radius: float,
        chemistry: Chemistry,
        searched: Points | None = None,
    ) -> list[Hit]:
        """Among the entries that both the options and `chemistry` let through.

        Records that also serve the view `searched` are left out.
        """
        sources = [
            chemistry.narrow(source.narrowed(wanted), index)
            for index, wanted in zip(self._indexes, self._wanted, strict=True)
            for source in index.sources(points)
            if source.points != searched
        ]
        found = nearest(sources, query, self.options.invariant, count + len(self._but), radius)
        return [hit for hit in found if (hit.collection, hit.label.id) not in self._but][:count]

    def if_same(self, chemistry: Chemistry) -> Chemistry:
        """What `composition=same` asks for, or else nothing."""
        return chemistry if self.options.composition == "same" else Chemistry()

    def forms(self, heavy_composition: str) -> list[StoredForms]:
        """Those that the options let through, for a structure of this composition."""
        alike, listed = self.if_same(Chemistry(heavy_composition=heavy_composition)), []
        for index, wanted in zip(self._indexes, self._wanted, strict=True):
            table = index.forms.narrowed(wanted).narrowed(alike.slots_in(index.pack))
            but = frozenset(id for name, id in self._but if name == index.collection)
            listed.append(StoredForms(index.collection, index.pack, table, but))
        return listed

    def neighbors(self, query: Query, composition: str) -> tuple[NeighborList, list[Hit]]:
        points, count = self.options.points, self.options.neighbors
        alike = self.if_same(Chemistry(composition=composition))
        if self.options.max_distance is None:
            found = self.hits(query, points, count, np.inf, alike) if count else []
        else:
            found = self.hits(query, points, count + 1, self.options.max_distance, alike)
        listed = [as_neighbor(hit, composition) for hit in found[:count]]
        return NeighborList(neighbors=listed, truncated=len(found) > count), found[:count]


def open_search(
    service: Service,
    scope: Scope,
    options: SearchOptions,
    but: Sequence[Reference] = (),
    may_be_empty: bool = False,
) -> Search:
    while True:
        with service.database.reading(snapshot=False) as connection:
            collections = readable_collections(connection, scope, options.collections)
        # A collection deleted meanwhile starts another round, which fails if it was asked for.
        with contextlib.suppress(NotFound):
            search = Search(service, collections, options, but)
            if not (may_be_empty and search.is_empty):
                require_entries(search.searched, options.points)
            return search


def reopen_search(
    service: Service, snapshots: Sequence[Snapshot], options: SearchOptions
) -> Search:
    """Later entries are hidden, and those removed since count again if this host has them."""
    with service.database.reading() as connection:
        existing = {collection.uid: collection for collection in list_collections(connection)}
    collections, indexes = [], []
    for snapshot in snapshots:
        if (collection := existing.get(snapshot.uid)) is None:
            raise no_such_collection(snapshot.searched.collection)
        index, revision = service.cache.index(collection), snapshot.searched.revision
        if index.pack.manifest.revision != revision:
            with service.database.reading() as connection:
                index = index.rewound(
                    snapshot.next_serial, removed_since(connection, collection, revision)
                )
        collections.append(collection)
        indexes.append(index)
    search = Search(service, collections, options, indexes=indexes)
    search.missed = sum(each.searched.size for each in snapshots) - sum(i.size() for i in indexes)
    return search
