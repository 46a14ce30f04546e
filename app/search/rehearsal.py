"""A tiny search and scan, which make numba compile, or load, their kernels."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from app.crystals.forms.encoding import TRAITS, decode
from app.crystals.forms.hydrogen import Hydrogen
from app.crystals.relations.aligner import Aligner
from app.crystals.relations.approaches import APPROACHES
from app.geometry.invariants.compression import compress_rows
from app.geometry.invariants.pdd import Pdd
from app.geometry.tree_drawing import draw_tree
from app.search.cache.forms import StoredForms
from app.search.cache.index import Index, average_vectors
from app.search.cache.pack import Pack
from app.search.cache.pack_writing import Record, extend_pack, start_pack
from app.search.cells import encode_lattice, with_lattice
from app.search.neighbors import Query, nearest
from app.search.pairs.batch import copy_leaders
from app.search.pairs.slabs import (
    FIRST_MARK,
    LAST_MARK,
    Member,
    choose_axis,
    gather_rows,
    load_slab,
)
from app.search.pairs.sweep import BOTH_SIDES, pairs_in
from app.search.pairs.tree import TreeSearch
from app.search.relatives.queues import Queues
from app.search.relatives.sought import Sought

_QUERY = Query(np.linspace(2, 7, 100, dtype=np.float32)[None], np.ones(1, np.int64), 1.5)


@contextmanager
def _index_of(encoded_form: bytes = bytes(TRAITS.itemsize)) -> Iterator[Index]:
    """A temporary index of four equal entries."""
    counts, rows = _QUERY.counts.tobytes(), compress_rows(_QUERY.rows)
    record = Record(0, _QUERY.ppc, counts, rows, ("", "", ""), form=encoded_form)
    records = [record._replace(serial=n, lattice=encode_lattice(4 * np.eye(3))) for n in range(4)]
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        folder = Path(name)
        empty = start_pack(folder, _QUERY.rows.shape[1])
        manifest = extend_pack(folder, empty, [records], [], revision=1, token="", next_serial=4)
        yield Index("", Pack(folder, manifest))


def run_neighbors() -> None:
    """Run the kernels of a search for neighbours."""
    with _index_of() as index:
        nearest(index.sources("all"), _QUERY, "pdd", 1)


def run_relatives(encoded_form: bytes, pdd: Pdd) -> None:
    """Run the screen and the aligner of each approach on a form, with and without hydrogen."""
    form, aligner = decode(encoded_form), Aligner()
    with _index_of(encoded_form) as index:
        forms = StoredForms("", index.pack, index.forms)
        for each in (form, replace(form, hydrogen=Hydrogen(on_carbon=1.0))):
            queues = Queues(Sought(each, aligner), pdd, [forms])
            for approach in APPROACHES:
                list(queues.of(approach.pairings, 1))
                aligner.by(approach, each, form)


def run_cells() -> None:
    """Run the kernels of a search by lattice."""
    with _index_of() as index:
        with_lattice(index.pack, index.sources("all")[0].eligible, 4 * np.eye(3), 0.0)


def run_scans() -> None:
    """Run the kernels that group a batch, sweep for pairs, and find and draw a spanning tree."""
    copy_leaders(3, lambda place: _QUERY, "pdd", 0)
    with _index_of() as index:
        members = [Member(index.sources("all")[0], np.arange(2), 0, BOTH_SIDES)]
        axis = choose_axis(members, "pdd", 0)
        list(pairs_in(load_slab(members, axis, FIRST_MARK, LAST_MARK)[0], 0, axis.reach))
        rows_of_both = gather_rows(members, np.zeros(2, np.int64), np.arange(2), "pdd")
        averages = average_vectors(index.pack, "pdd", np.arange(2))
        edges = TreeSearch(rows_of_both, averages).edges(lambda share: None)
        draw_tree(edges.first, edges.second)
