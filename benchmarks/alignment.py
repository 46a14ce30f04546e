"""The speed of alignment beside pymatgen's StructureMatcher, and its Rust port in ferrox."""

import warnings
from collections import Counter
from dataclasses import replace
from functools import partial

import ferrox
import numpy as np
from pymatgen.analysis.structure_matcher import StructureMatcher
from pymatgen.core import Structure

from app.crystals.crystal import Crystal
from app.crystals.forms.encoding import decode, encode
from app.crystals.forms.form import Form, form_of
from app.crystals.relations.aligner import Aligner, Relation
from app.crystals.view import view_of
from app.geometry.pointset import PointSet
from app.operations.collections import catalogue
from app.service.options import Reference
from benchmarks.workspace import Workspace, cpu_seconds, service_of, source_of
from support.real_relatives import crystal_of, crystals_in, rows_of

SAMPLED_COMPOSITIONS, TURNS = 2000, 20


def aligner() -> Aligner:
    return Aligner(searches=4)


def form(crystal: Crystal) -> Form:
    return form_of(crystal, view_of(crystal, "skeleton"))


def related(a: Crystal, b: Crystal) -> Relation | None:
    return aligner().relate(form(a), form(b))


def as_structure(crystal: Crystal) -> Structure:
    """Without hydrogen, as alignment takes it."""
    view = view_of(crystal, "skeleton") or view_of(crystal, "all")
    assert view
    return Structure(
        view.point_set.cell, view.elements, view.point_set.points, coords_are_cartesian=True
    )


def _forget_reductions() -> None:
    """StructureMatcher keeps reduced cells between calls, and reduction is part of the work."""
    for name in dir(StructureMatcher):
        getattr(getattr(StructureMatcher, name), "cache_clear", lambda: None)()


def _pairs(workspace: Workspace) -> None:
    crystals, matcher = crystals_in(workspace.data / "forms/structures.tar.xz"), StructureMatcher()
    rows = rows_of(workspace.data / "forms/pairs.tsv")
    pairs = [(crystals[row["a"]], crystals[row["b"]]) for row in rows]

    port, fits = ferrox.StructureMatcher(), []

    def ours(a: Crystal, b: Crystal) -> float:
        # Copies, so that nothing found for an earlier pair is used again.
        a, b = (
            replace(c, point_set=PointSet(c.point_set.points, c.point_set.cell)) for c in (a, b)
        )
        return cpu_seconds(lambda: aligner().same_compound(form(a), form(b)))

    def theirs(a: Crystal, b: Crystal) -> float:
        structures = as_structure(a), as_structure(b)
        _forget_reductions()
        return cpu_seconds(lambda: matcher.fit(*structures))

    def ported(a: Crystal, b: Crystal) -> float:
        texts = as_structure(a).to_json(), as_structure(b).to_json()
        return cpu_seconds(lambda: fits.append(port.fit(*texts)))

    def ours_prepared(a: Crystal, b: Crystal) -> float:
        forms = [decode(encode(form(each))) for each in (a, b)]
        return cpu_seconds(lambda: aligner().same_compound(*forms))

    def ported_prepared(a: Crystal, b: Crystal) -> float:
        texts = [port.reduce_structure(as_structure(each).to_json()) for each in (a, b)]
        return cpu_seconds(lambda: port.fit(*texts, skip_structure_reduction=True))

    sides = ours, theirs, ported, ours_prepared, ported_prepared
    for side in sides:
        side(*pairs[0])
    # In turns, since the machine's speed drifts.
    turns = np.array_split(np.arange(len(pairs)), TURNS)
    seconds = np.hstack([[[side(*pairs[n]) for n in turn] for side in sides] for turn in turns])
    print(f"ferrox fits {Counter(r['label'] for r, f in zip(rows, fits[1:], strict=True) if f)}")
    labels = np.array([f"{row['set']}, {row['label']}" for row in rows])
    for label in ["", *np.unique(labels)]:
        means = seconds[:, np.char.startswith(labels, label)].mean(axis=1) * 1e3
        own, *peers, prepared, peer = means
        print(
            f"A pair ({label or 'all'}): {own:.2f} ms; the peers {np.round(peers / own, 1)}×. "
            f"Already reduced: {prepared:.3f} ms; ferrox {peer / prepared:.1f}×"
        )


def _whole_collection(workspace: Workspace) -> None:
    deployment, result = workspace.mp, {}
    ours = cpu_seconds(lambda: result.update(deployment.json("scan", "mp", "--by", "form")))
    source, service = source_of(deployment), service_of(deployment)
    slots = np.flatnonzero(source.eligible)
    keys = source.pack.traits["composition"][slots]
    compositions = np.unique(keys)
    sample = np.random.default_rng(0).choice(compositions, SAMPLED_COMPOSITIONS, replace=False)
    seconds, group, port = [], StructureMatcher().group_structures, ferrox.StructureMatcher()
    for key in sample:
        entries = [
            Reference(collection="mp", id=source.pack.label(slot).id) for slot in slots[keys == key]
        ]
        structures = [
            as_structure(crystal_of(catalogue.get_original(service, each))) for each in entries
        ]
        if len(structures) > 1:
            texts = [each.to_json() for each in structures]
            works = partial(group, structures), partial(port.group, texts)
            seconds.append(list(map(cpu_seconds, works)))
    theirs = np.sum(seconds, axis=0) * len(compositions) / len(sample)
    print(
        f"The Materials Project by form: {result['pairs']:,} pairs, {result['groups']:,} groups, "
        f"{result['undecided']} undecided, in {ours:.0f} s of CPU; pymatgen and ferrox would take "
        f"{np.round(theirs / ours, 1)}× for the compositions with more than one entry"
    )


def run(workspace: Workspace) -> None:
    warnings.simplefilter("ignore")
    _pairs(workspace)
    _whole_collection(workspace)
