"""Packs built straight from point sets, with no database."""

import numpy as np

from app.geometry.invariants.compression import compress_rows
from app.geometry.invariants.pdd import compute_pdd
from app.search.cache.index import Index
from app.search.cache.pack import Pack
from app.search.cache.pack_writing import Record, extend_pack, start_pack
from app.service.searching import as_query


def query_of(point_set, k):
    return as_query(compute_pdd(point_set, k))


def source_of(folder, name, queries, removed=()):
    """Entry n has the serial n, and an id that sorts in another order."""
    folder.mkdir()
    records = [
        Record(n, q.ppc, q.counts.tobytes(), compress_rows(q.rows), (id_of(n), "Si", "Si"))
        for n, q in enumerate(queries)
    ]
    empty = start_pack(folder, queries[0].rows.shape[1])
    batches = [records[:7], records[7:]]
    manifest = extend_pack(
        folder, empty, batches, removed, revision=1, token="t", next_serial=len(records)
    )
    (source,) = Index(name, Pack(folder, manifest)).sources("all")
    return source


def id_of(serial):
    return f"{serial:06d}"[::-1]


def plain_rows(query, invariant):
    """The definitions, written out."""
    asymptote = query.ppc * np.cbrt(np.arange(1, query.rows.shape[1] + 1))
    rows = query.rows.astype(float)
    return {"pdd": rows, "pda": rows - asymptote, "pnd": rows / asymptote - 1}[invariant]
