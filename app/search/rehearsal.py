"""A tiny search and scan, which make numba compile, or load, their kernels."""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from app.crystals.forms.encoding import decode
from app.crystals.forms.form import Form
from app.crystals.forms.hydrogen import Hydrogen
from app.crystals.relations.aligner import Aligner
from app.crystals.relations.approaches import APPROACHES
from app.geometry.invariants.compression import compress_rows
from app.geometry.invariants.pdd import Pdd
from app.geometry.tree_drawing import draw_tree
from app.search.cache.forms import StoredForms
from app.search.cache.index import Index, average_vectors
from app.search.cache.pack import Pack, Record, extend_pack, start_pack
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


def run_every_search(pdd: Pdd, query: Query, encoded_form: bytes) -> None:
    form = decode(encoded_form)
    copy_leaders(3, lambda place: query, "pdd", 0)
    counts, rows = query.counts.tobytes(), compress_rows(query.rows)
    cell = form.skeleton.pattern.cell
    record = Record(0, query.ppc, counts, rows, ("", "", ""), form=encoded_form)
    records = [record._replace(serial=n, lattice=encode_lattice(cell)) for n in range(4)]
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        folder = Path(name)
        empty = start_pack(folder, query.rows.shape[1])
        manifest = extend_pack(folder, empty, [records], [], revision=1, token="", next_serial=4)
        sources = (index := Index("", Pack(folder, manifest))).sources("all")
        _seek_relatives(form, pdd, StoredForms("", index.pack, index.forms))
        nearest(sources, query, "pdd", 1)
        with_lattice(sources[0].pack, sources[0].eligible, cell, 0.0)
        members = [Member(sources[0], np.arange(2), 0, BOTH_SIDES)]
        axis = choose_axis(members, "pdd", 0)
        list(pairs_in(load_slab(members, axis, FIRST_MARK, LAST_MARK)[0], 0, axis.reach))
        rows_of_both = gather_rows(members, np.zeros(2, np.int64), np.arange(2), "pdd")
        averages = average_vectors(sources[0].pack, "pdd", np.arange(2))
        edges = TreeSearch(rows_of_both, averages).edges(lambda share: None)
        draw_tree(edges.first, edges.second)


def _seek_relatives(form: Form, pdd: Pdd, forms: StoredForms) -> None:
    aligner = Aligner()
    for each in (form, replace(form, hydrogen=Hydrogen(on_carbon=1.0))):
        queues = Queues(Sought(each, aligner), pdd, [forms])
        for approach in APPROACHES:
            list(queues.of(approach.pairings, 1))
            aligner.by(approach, each, form)
    aligner.effort.strays(form.skeleton.pattern, form.skeleton.pattern, aligner.close)
