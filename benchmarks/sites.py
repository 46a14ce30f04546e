"""Whether crystals on the same sites are related, whatever their elements, and others stay new."""

import re
import warnings
from collections import Counter

import numpy as np

from app.formats.files import File
from app.operations.imports.local import import_files
from benchmarks.alignment import aligner, form
from benchmarks.materials import checked, share_listing
from benchmarks.workspace import Workspace, core_mof_archive, files_in, service_of
from support.real_relatives import (
    crystal_of,
    in_another_cell,
    measured_with_n_or_o,
    relabelled,
    rows_of,
)

VARIED = 300
"""Generated crystals that are checked again in another cell, and with another `neighbors`."""


def _relabelled(workspace: Workspace) -> None:
    crystals, rng = measured_with_n_or_o(workspace.data), np.random.default_rng(0)
    service = service_of(workspace.deployment("measured"))
    import_files(service, "cod", [File(f"{id}.cif", each.source) for id, each in crystals.items()])
    found = checked(service, [relabelled(each, rng) for each in crystals.values()])
    share_listing(found, [{id} for id in crystals], "Relabelled copies that list their original")


def _isomorphs(workspace: Workspace) -> None:
    rows = rows_of(workspace.data / "molecules/isomorphs.tsv")
    names = {row[side] for row in rows for side in "ab"}
    files = {file.name.removesuffix(".cif"): file for file in files_in(core_mof_archive()).values()}
    forms = {name: form(crystal_of(files[name])) for name in names}
    relations = (aligner().relate(forms[row["a"]], forms[row["b"]]) for row in rows)
    counts = Counter(relation.name if relation else "none" for relation in relations)
    print(f"Published isomorphs: {1 - counts['none'] / len(rows):.1%} related; {dict(counts)}")


def _zeolites(workspace: Workspace) -> None:
    folder = workspace.data / "cif/minerals-zeolites"
    paths = sorted(path for path in folder.iterdir() if re.fullmatch("[A-Z]{3}", path.stem))
    for half in (0, 1):
        service = service_of(workspace.deployment(f"zeolites-{half}"))
        import_files(service, "iza", [File(p.name, p.read_bytes()) for p in paths[half::2]])
        found = checked(service, [path.read_bytes() for path in paths[1 - half :: 2]], neighbors=0)
        print(f"Zeolites against the other half: {dict(Counter(s.material for s in found))}")


def _generated(workspace: Workspace) -> None:
    service, rng = service_of(workspace.mp), np.random.default_rng(0)
    files = files_in(workspace.data / "derived/baselines.tar.xz")
    found = dict(
        zip(files, checked(service, [f.data for f in files.values()], neighbors=0), strict=True)
    )
    for method in sorted({path.partition("/")[0] for path in files}):
        own = [each.material for path, each in found.items() if path.startswith(f"{method}/")]
        print(f"{method}: {own.count('new')} of {len(own)} new ({own.count('new') / len(own):.1%})")
    paths = rng.choice([path for path in files if found[path].relatives], VARIED, replace=False)
    moved = [in_another_cell(crystal_of(files[path]), rng) for path in paths]
    for what, again in (
        ("ten neighbours", checked(service, [files[path].data for path in paths])),
        ("another cell and order", checked(service, moved, neighbors=0)),
    ):
        same = sum(
            [each.id for each in other.relatives[:1]] == [found[path].relatives[0].id]
            for path, other in zip(paths, again, strict=True)
        )
        print(f"The same best relative with {what}: {same} of {VARIED}")


def run(workspace: Workspace) -> None:
    warnings.simplefilter("ignore")
    _relabelled(workspace)
    _zeolites(workspace)
    _generated(workspace)
    _isomorphs(workspace)
