"""The speed of alignment beside pymatgen's StructureMatcher: for a pair, and for a collection."""

import time
import warnings
from functools import partial

import numpy as np
from pymatgen.analysis.structure_matcher import StructureMatcher
from pymatgen.core import Structure

from app.crystals.crystal import Crystal
from app.crystals.forms.form import Form, form_of
from app.crystals.relations.aligner import Aligner, Relation
from app.crystals.view import view_of
from app.formats.files import File
from app.formats.writer import write_cif
from app.geometry.pointset import PointSet
from app.operations.collections import catalogue
from app.service.options import Reference
from benchmarks.workspace import Workspace, cpu_seconds, service_of, source_of
from tests.structure_files import write_files
from tests.system.real_relatives import crystal_of, crystals_in, remeasured, rows_of

SAMPLED_COMPOSITIONS = 3000
PACKINGS, PACKING_STRAIN = 5000, 0.04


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

    def ours(a: Crystal, b: Crystal) -> float:
        return cpu_seconds(lambda: aligner().same_compound(form(a), form(b)))

    def theirs(a: Crystal, b: Crystal) -> float:
        structures = as_structure(a), as_structure(b)
        _forget_reductions()
        return cpu_seconds(lambda: matcher.fit(*structures))

    for side in (ours, theirs):
        side(*pairs[0])
    seconds = np.array([[side(*pair) for pair in pairs] for side in (ours, theirs)])
    labels = np.array([f"{row['set']}, {row['label']}" for row in rows])
    for label in ["", *np.unique(labels)]:
        own, peer = seconds[:, np.char.startswith(labels, label)].mean(axis=1) * 1e3
        print(f"A pair ({label or 'all'}): {own:.2f} ms against {peer:.1f} ms, {peer / own:.0f}×")


def _whole_collection(workspace: Workspace) -> None:
    deployment, result = workspace.mp, {}
    ours = cpu_seconds(lambda: result.update(deployment.json("scan", "mp", "--by", "form")))
    source, service = source_of(deployment), service_of(deployment)
    slots = np.flatnonzero(source.eligible)
    keys = source.pack.traits["composition"][slots]
    compositions = np.unique(keys)
    sample = np.random.default_rng(0).choice(compositions, SAMPLED_COMPOSITIONS, replace=False)
    seconds, group = [], StructureMatcher().group_structures
    for key in sample:
        entries = [
            Reference(collection="mp", id=source.pack.label(slot).id) for slot in slots[keys == key]
        ]
        structures = [
            as_structure(crystal_of(catalogue.get_original(service, each))) for each in entries
        ]
        seconds.append((cpu_seconds(partial(group, structures)), len(structures) > 1))
    times, is_shared = np.array(seconds).T
    theirs, thrifty = (
        each.sum() * len(compositions) / len(sample) for each in (times, times * is_shared)
    )
    print(
        f"The Materials Project by form: {result['pairs']:,} pairs, {result['groups']:,} groups, "
        f"{result['undecided']} undecided, in {ours:.0f} s of CPU; group_structures would take "
        f"{theirs:.0f} s, {theirs / ours:.0f}×, or {thrifty:.0f} s, {thrifty / ours:.0f}×, if it "
        "were spared the entries that are alone with their composition"
    )


def _packings(workspace: Workspace) -> None:
    rng, roy = np.random.default_rng(0), list(crystals_in(workspace.data / "roy").values())
    files = {}
    for n in range(PACKINGS):
        crystal, terms = roy[n % len(roy)], rng.normal(0, PACKING_STRAIN / 2, (3, 3))
        stretch, point_set = np.eye(3) + terms + terms.T, crystal.point_set
        cif = write_cif(
            "x", PointSet(point_set.points @ stretch, point_set.cell @ stretch), crystal.elements
        )
        files[f"{n}.cif"] = remeasured(crystal_of(File("x.cif", cif.encode())), rng)
    deployment = workspace.deployment("packings")
    deployment.run("import", "roy", write_files(workspace.scratch / "roy", files))
    started = time.perf_counter()
    result = deployment.json("scan", "roy", "--by", "form")
    print(
        f"{PACKINGS:,} packings of ROY by form: {result['pairs']:,} pairs, {result['undecided']} "
        f"undecided, in {time.perf_counter() - started:.0f} s"
    )


def run(workspace: Workspace) -> None:
    warnings.simplefilter("ignore")
    _pairs(workspace)
    _whole_collection(workspace)
    _packings(workspace)
