"""How often a molecular crystal or a framework is given its compound, its host and its partner."""

import time
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import partial
from pathlib import Path

import numpy as np

from app.crystals.crystal import Crystal
from app.crystals.forms.form import Form
from app.formats.files import File
from app.formats.writer import write_cif
from app.operations.checks.check import check
from app.operations.checks.models import CheckedStructure, CheckOptions
from app.operations.imports.local import import_files
from benchmarks.alignment import aligner, form
from benchmarks.workspace import Workspace, core_mof_archive, cpu_seconds, files_in, service_of
from support.real_relatives import crystal_of, crystals_in, rows_of

PACKINGS_OF_EACH, OVERLAID_PAIRS = 12, 400
LARGEST_MOFS, MOF_STEP = 40, 25


def _checked(
    workspace: Workspace, name: str, held: Iterable[File], files: list[File], neighbors: int
) -> list[CheckedStructure]:
    service = service_of(workspace.deployment("molecules"))
    import_files(service, name, held)
    options = CheckOptions(collections=[name], neighbors=neighbors, max_distance=0.01)
    return check(service, None, files, options).result().structures


def _named(path: str, file: File) -> File:
    return File(path.replace("/", " "), file.data)


def _compounds(workspace: Workspace) -> None:
    rng, folders = np.random.default_rng(0), defaultdict(list)
    for path, file in workspace.cposs.items():
        folders[path.partition("/")[0]].append(_named(path, file))
    chosen = [
        [files[n] for n in rng.permutation(len(files))[: PACKINGS_OF_EACH + 1]]
        for files in folders.values()
    ]
    uploads = [file for files in chosen for file in files[1:]]
    outcomes, odd = Counter[str](), Counter[tuple[str, ...]]()
    for found in _checked(workspace, "cposs", (files[0] for files in chosen), uploads, 10):
        own = found.file.split()[0]
        same = [r for r in found.relatives if r.relation != "substitution"] + found.other_forms
        known, related = (
            {e.id.split()[0] for e in each} for each in (same, found.related_compounds)
        )
        outcome = "known" if own in known else "related" if own in related else "missed"
        outcomes[outcome] += 1
        odd.update((own, "taken for", other) for other in known - {own})
        odd.update([(own, outcome)] * (outcome != "known"))
    print(f"Packings that name their compound: {dict(outcomes)}; {dict(odd)}")


def _relaxed(workspace: Workspace) -> None:
    rows, landscapes = rows_of(workspace.data / "molecules/relaxed.tsv"), defaultdict(list)
    for row in rows:
        landscapes[row["force_field"].rpartition("/")[0]].append(row)
    places, same = Counter[str](), 0
    for number, (folder, own) in enumerate(landscapes.items()):
        held = [_named(p, f) for p, f in workspace.cposs.items() if p.startswith(folder + "/")]
        uploads = [_named(row["dft"], workspace.cposs[row["dft"]]) for row in own]
        found = _checked(workspace, f"landscape{number}", held, uploads, 10)
        for row, each in zip(own, found, strict=True):
            partner = row["force_field"].replace("/", " ").removesuffix(".res")
            relations = {r.id: r.relation for r in each.relatives}
            same += relations.get(partner) == "same_form"
            among = partner in [kin.id for kin in each.other_forms[:3]]
            places["relative" if partner in relations else "other form" if among else "missed"] += 1
    print(f"The partners of {len(rows)} DFT packings: {dict(places)}; {same} are one form")


def _is_one_compound(a: Form, b: Form) -> bool:
    relation = aligner().same_compound(a, b)
    is_alike = a.compound.stereo == b.compound.stereo != 0 and not a.compound.is_isomer_of(
        b.compound
    )
    return is_alike or (relation is not None and relation.name != "substitution")


def _cofs(workspace: Workspace) -> None:
    crystals, outcomes = crystals_in(workspace.data / "molecules/cofs.tar.xz"), Counter[object]()
    for row in rows_of(workspace.data / "molecules/cofs.tsv"):
        a, b = (form(crystals[Path(row[side]).stem]) for side in "ab")
        relation = aligner().relate(a, b)
        compound = "one compound" if _is_one_compound(a, b) else "two compounds"
        outcomes[row["label"], compound, relation and relation.name] += 1
    print(f"COFs: {dict(outcomes)}")


def _mofs(workspace: Workspace) -> None:
    files = {
        f"{kind}/{Path(path).name}": file
        for kind in ("2019-ASR", "2019-FSR")
        for path, file in files_in(core_mof_archive(kind)).items()
    }
    outcomes = Counter[object]()
    for row in rows_of(workspace.data / "molecules/core-mof.tsv"):
        if row["label"] == "solvent":
            relation = aligner().relate(*(form(crystal_of(files[row[side]])) for side in "ab"))
            outcomes[relation and (relation.name, relation.fit.is_of_hosts)] += 1
    print(f"MOFs with and without bound solvent, and whether by their hosts: {dict(outcomes)}")
    rows = rows_of(workspace.data / "molecules/uncleaned.tsv")
    folder = workspace.data / "molecules/uncleaned"
    uploads = [File(row["file"], (folder / row["file"]).read_bytes()) for row in rows]
    held = [files[name] for name in {row["framework"] for row in rows}]
    named = 0
    for row, each in zip(rows, _checked(workspace, "mofs", held, uploads, 1), strict=True):
        named += Path(row["framework"]).stem in [r.id for r in each.relatives]
        print(f"  {row['file']}: {each.answer}")
    print(f"Uncleaned MOFs that name their framework: {named} of {len(rows)}")


def _slowest_mofs(workspace: Workspace) -> None:
    """Whole checks of the largest MOFs with bound solvent, against all those without."""
    service = service_of(workspace.deployment("molecules"))
    import_files(service, "asr", files_in(core_mof_archive()).values())
    files = sorted(files_in(core_mof_archive("2019-FSR")).values(), key=lambda f: -len(f.data))
    options, seconds = CheckOptions(collections=["asr"], neighbors=0), {}
    for file in [files[-1], *files[:LARGEST_MOFS], *files[LARGEST_MOFS::MOF_STEP]]:
        seconds[file.name] = cpu_seconds(partial(check, service, None, [file], options))
    slowest = [(name, round(seconds[name], 1)) for name in sorted(seconds, key=seconds.get)[-3:]]
    sampled = np.median([seconds[file.name] for file in files[LARGEST_MOFS::MOF_STEP]])
    print(f"Checks of MOFs: median {sampled * 1e3:.0f} ms of CPU; the slowest, in s: {slowest}")


def _as_cif(crystal: Crystal, path: Path) -> str:
    path.write_text(write_cif("x", crystal.point_set, crystal.elements))
    return str(path)


def _overlays(workspace: Workspace) -> None:
    """The relaxed pairs, and random pairs from one landscape."""
    import oxtalign

    rng, paths = np.random.default_rng(0), sorted(workspace.cposs)
    pairs = [
        (r["force_field"], r["dft"]) for r in rows_of(workspace.data / "molecules/relaxed.tsv")
    ]
    while len(pairs) < OVERLAID_PAIRS:
        a, b = paths[(n := rng.integers(len(paths) - 5))], paths[n + rng.integers(1, 5)]
        pairs += [(a, b)] * (a.rpartition("/")[0] == b.rpartition("/")[0])
    counts, seconds = [], np.zeros(2)
    for pair in pairs:
        a, b = crystals = [crystal_of(workspace.cposs[path]) for path in pair]
        cifs = [_as_cif(c, workspace.scratch / f"{n}.cif") for n, c in enumerate(crystals)]
        started = time.process_time()
        ours = (x.on(y) if (x := form(a).clusters) and (y := form(b).clusters) else None) or (0,)
        between = time.process_time()
        counts.append((ours[0], oxtalign.compare(*cifs, n=15).n_matched))
        seconds += between - started, time.process_time() - between
    ours, theirs = np.array(counts).T
    partial = (ours - theirs)[(ours < 15) & (theirs < 15)]
    print(
        f"Overlays of {len(pairs)} pairs: all 15 or not, as oxtalign has it, for "
        f"{((ours == 15) == (theirs == 15)).sum()}; of {len(partial)} partial counts, "
        f"ours less its: {sorted(Counter(partial.tolist()).items())}; "
        f"ms for a pair, ours and its with reading: {(seconds / len(pairs) * 1e3).round(1)}"
    )


def run(workspace: Workspace) -> None:
    warnings.simplefilter("ignore")
    for part in (_compounds, _relaxed, _overlays, _cofs, _mofs, _slowest_mofs):
        part(workspace)
