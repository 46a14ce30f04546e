"""The nearest neighbours of a stored entry."""

import numpy as np

from app.geometry.invariants.compression import decompress_rows
from app.operations.neighbors.models import NeighborsResult
from app.search.chemistry import Chemistry
from app.search.neighbors import Query
from app.service.access import Scope
from app.service.analysis import no_such_points
from app.service.options import Reference, SearchOptions
from app.service.rules import RULES, outdated
from app.service.searching import open_search, with_filtered_out
from app.service.service import Service
from app.store.collections import get_collection
from app.store.entries import StoredPdd, get_pdds, get_structure


def as_query(stored: StoredPdd) -> Query:
    counts = np.frombuffer(stored.counts, np.int64).copy()
    return Query(decompress_rows(stored.rows, len(counts), stored.k), counts, stored.ppc)


def neighbors(
    service: Service, scope: Scope, entry: Reference, options: SearchOptions
) -> NeighborsResult:
    with service.database.reading() as connection:
        structure = get_structure(
            connection, get_collection(connection, entry.collection), entry.id
        )
        pdds = get_pdds(connection, structure)
    shared = options.points == "skeleton" and structure.is_own_skeleton
    if not (stored := pdds.get("all" if shared else options.points)):
        raise no_such_points(options.points)
    if (stored.k, stored.rules) != (service.settings.k, RULES):
        raise outdated(stored.k, stored.rules, service.settings)
    search = open_search(service, scope, options, but=[entry])
    listed, _ = search.neighbors(as_query(stored), structure.composition)
    alike = search.if_same(Chemistry(composition=structure.composition))
    searched = with_filtered_out(search.searched, search.filtered_out(alike))
    return NeighborsResult(**dict(listed), searched=searched, parameters=search.parameters)
