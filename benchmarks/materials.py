"""How often a check names the right material, on real crystals and seeded relatives of them."""

import re
import warnings
from collections import Counter
from itertools import combinations
from typing import Any

import numpy as np
from pymatgen.analysis.structure_matcher import StructureMatcher

from app.crystals.crystal import Crystal
from app.crystals.relations.differences import has_copied_coordinates
from app.formats.files import File
from app.operations.checks.check import check
from app.operations.checks.models import CheckedStructure, CheckOptions
from app.operations.collections import catalogue
from app.operations.comparisons.explanation.relation import report_relation
from app.operations.comparisons.explanation.relation_wording import Other
from app.operations.imports.local import import_files
from app.service.options import Reference
from app.service.service import Service
from benchmarks.alignment import aligner, as_structure, form, related
from benchmarks.workspace import Workspace, service_of
from support import real_relatives
from support.real_relatives import crystal_of, crystals_in, rows_of

REMEASURED, SUBSTITUTED, CONFIRMED = 10_000, 1000, 100
LARGEST_CONFIRMED = 60
"""Atoms. StructureMatcher can take minutes on more."""


def checked(service: Service, cifs: list[bytes], **options: Any) -> list[CheckedStructure]:
    files = [File(f"{n}.cif", cif) for n, cif in enumerate(cifs)]
    return check(service, None, files, CheckOptions(**options)).result().structures


def share_listing(found: list[CheckedStructure], wanted: list[set[str]], what: str) -> None:
    named = sum(any(r.id in ids for r in s.relatives) for s, ids in zip(found, wanted, strict=True))
    materials = dict(Counter(structure.material for structure in found))
    print(f"{what}: {named:,} of {len(found):,} ({named / len(found):.1%}); {materials}")


def _labelled_pairs(workspace: Workspace, crystals: dict[str, Crystal]) -> None:
    import oxtalign

    ours, theirs, gaps = Counter[tuple[str, str]](), Counter[str](), []
    for row in rows_of(workspace.data / "forms/pairs.tsv"):
        a, b = crystals[row["a"]], crystals[row["b"]]
        relation = related(a, b)
        ours[row["label"], relation.name if relation else "none"] += 1
        theirs[row["label"]] += row["structure_matcher"] == "fits"
        if relation and row["set"] != "minerals":
            paths = [workspace.scratch / f"{side}.cif" for side in "ab"]
            for path, crystal in zip(paths, (a, b), strict=True):
                path.write_bytes(crystal.source)
            peer = oxtalign.compare(*map(str, paths), n=15)
            if peer.n_matched == 15:
                gaps.append(
                    abs(
                        report_relation(relation, Other("", ""), "full").alignment.rmsd_15
                        - peer.rmsd_n
                    )
                )
    print(f"Labelled pairs: {dict(ours)}; StructureMatcher fits {dict(theirs)}")
    print(f"RMSD15 against oxtalign on {len(gaps)} pairs: at most {max(gaps):.4f} Å off")
    packings = map(form, crystals_in(workspace.data / "roy").values())
    merged = sum(bool(aligner().relate(a, b)) for a, b in combinations(packings, 2))
    print(f"Pairs of ROY packings that are related: {merged}")


def _against_the_materials_project(workspace: Workspace, crystals: dict[str, Crystal]) -> None:
    service, rng = service_of(workspace.mp), np.random.default_rng(0)
    rows = rows_of(workspace.data / "forms/in-mp.tsv")
    found = checked(service, [crystals[row["name"]].source for row in rows])
    share_listing(
        found, [set(row["mp_ids"].split()) for row in rows], "Minerals traced to a listed entry"
    )
    originals = [
        crystal_of(workspace.sample[n]) for n in rng.permutation(len(workspace.sample))[:REMEASURED]
    ]
    found = checked(
        service, [real_relatives.remeasured(each, rng) for each in originals], max_distance=0.01
    )
    share_listing(
        found, [{each.name} for each in originals], "Remeasured copies traced to their original"
    )

    originals = originals[:SUBSTITUTED]
    copies = [real_relatives.substituted(each, rng) for each in originals]
    found = checked(service, copies, max_distance=0.01)
    share_listing(
        found, [{each.name} for each in originals], "Substituted copies that list their original"
    )
    claims, typed = [], 0
    parents = sum({r.derived_from for r in s.relatives} == {"compound"} for s in found)
    for original, copy, structure in zip(originals, copies, found, strict=True):
        # An end member comes first, and need not be of one type with it.
        for best in [r for r in structure.relatives if r.derived_from != "compound"][:1]:
            entry = crystal_of(
                catalogue.get_original(service, Reference(collection="mp", id=best.id))
            )
            typed += related(entry, original) is not None
            is_one_for_one = best.changes and all(change.share == 1 for change in best.changes)
            if is_one_for_one and structure.atoms <= LARGEST_CONFIRMED:
                claims.append((crystal_of(File("copy.cif", copy)), entry))
    print(f"Given the original's structure type, or else a parent: {typed}, {parents}")
    matcher = StructureMatcher(attempt_supercell=True)
    confirmed = sum(
        bool(matcher.fit_anonymous(*map(as_structure, pair))) for pair in claims[:CONFIRMED]
    )
    print(f"fit_anonymous confirms {confirmed} of {len(claims[:CONFIRMED])} of those claims")


def _mineral(crystal: Crystal) -> str:
    named = re.search(rb"_chemical_name_mineral +'?([^'\n]+)", crystal.source)
    return named[1].decode() if named else crystal.formula


def _orderings(workspace: Workspace, crystals: dict[str, Crystal]) -> None:
    parents, rng = crystals_in(workspace.data / "forms/disordered.tar.xz"), np.random.default_rng(0)
    service = service_of(workspace.deployment("disordered"))
    import_files(service, "disordered", [File(f"{id}.cif", c.source) for id, c in parents.items()])
    made = {
        id: cif
        for id, c in parents.items()
        if c.occupants and (cif := real_relatives.ordered(c, rng))
    }
    # One spinel alone has been measured more than 60 times.
    for count in (10, 100):
        found = checked(service, list(made.values()), neighbors=count, max_distance=0.01)
        share_listing(
            found, [{id} for id in made], f"Orderings that list their parent among {count}"
        )
    names = {id: _mineral(crystal) for id, crystal in parents.items()}
    right = sum(
        any(names[r.id] == names[id] for r in s.relatives[:1])
        for id, s in zip(made, found, strict=True)
    )
    print(f"Their best relative is their parent's mineral: {right} of {len(found)}")
    minerals = [crystal for id, crystal in crystals.items() if id.startswith("amcsd")]
    found = checked(service, [crystal.source for crystal in minerals], max_distance=0.01)
    called = [
        (_mineral(c), names[s.relatives[0].id])
        for c, s in zip(minerals, found, strict=True)
        if s.material == "ordering"
    ]
    others = Counter(pair for pair in called if pair[0] != pair[1])
    print(f"Of {len(minerals):,} ordered minerals, {len(called)} are called orderings,")
    print(f"{others.total()} of a mineral of another name: {sorted(others)}")


def _copies(crystals: dict[str, Crystal]) -> None:
    minerals = {id: form(crystal) for id, crystal in crystals.items() if id.startswith("amcsd")}
    pairs, flagged = Counter[str](), []
    for a, b in combinations(minerals, 2):
        if relation := aligner().relate(minerals[a], minerals[b]):
            pairs[relation.name] += 1
            if has_copied_coordinates(relation.fit):
                flagged.append((relation.name, a, b, crystals[a].formula, crystals[b].formula))
    print(f"Related pairs of minerals: {dict(pairs)}; flagged as copied: {flagged}")


def run(workspace: Workspace) -> None:
    warnings.simplefilter("ignore")
    crystals = crystals_in(workspace.data / "forms/structures.tar.xz")
    _labelled_pairs(workspace, crystals)
    _copies(crystals)
    _orderings(workspace, crystals)
    _against_the_materials_project(workspace, crystals)
