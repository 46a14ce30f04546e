"""The concerns of a comparison: about a beside b, and what either file says against itself."""

from collections.abc import Mapping
from typing import NamedTuple

from app.crystals.evidence.statements import symmetry_of_atoms
from app.crystals.relations.aligner import Aligner, Relation
from app.crystals.relations.differences import is_on_the_same_sites
from app.formats.files import File
from app.operations.collections.catalogue import get_original, get_structure
from app.operations.comparisons.models import ComparisonOptions
from app.operations.concerns.models import Concern, gravest_first
from app.operations.concerns.raising import Beside, own_concerns, symmetry_concerns
from app.operations.concerns.witness import Uploaded
from app.service.analysis import Analysis
from app.service.entries import digest_of
from app.service.options import Reference
from app.service.results import NamedEntry
from app.service.service import Service
from app.store.entries import shown_digest


class ComparedEntry(NamedTuple):
    """The stored entry that is one side of a comparison."""

    named: NamedEntry
    origin: str | None
    """The entry's origin, which a person or its collection may state where its file does not."""


def stored_side(service: Service, entry: Reference) -> tuple[File, ComparedEntry]:
    """An entry's original file, and what a comparison needs to know of it besides."""
    original = get_original(service, entry)
    named = NamedEntry(**dict(entry), digest=shown_digest(digest_of(original.data)))
    return original, ComparedEntry(named, get_structure(service, entry).origin)


class Concerns(NamedTuple):
    """The concerns of a comparison, and each side's found space group and warnings of damage."""

    listed: list[Concern]
    space_groups: tuple[str | None, str | None]
    warnings: tuple[list[str], list[str]]


def concerns_between(
    a: Analysis,
    b: Analysis,
    relation: Relation | None,
    options: ComparisonOptions,
    entries: Mapping[str, ComparedEntry],
) -> Concerns:
    """The concerns about a beside b and about each alone, gravest first, if both have forms."""
    if not (a.has_form and b.has_form):
        return Concerns([], (None, None), ([], []))
    ours, theirs = Uploaded(a), Uploaded(b)
    for witness, entry in ((ours, entries.get("a")), (theirs, entries.get("b"))):
        if entry:
            witness.name = f"{entry.named.collection}/{entry.named.id}"
            witness.entry, witness.origin = entry.named.model_dump(), entry.origin
    # The relation that assumes least may leave out atoms that an isomorph would pair.
    if relation and relation.name == "substitution" and not is_on_the_same_sites(relation.fit):
        aligner = Aligner(options.max_strain, options.max_shift)
        relation = aligner.on_the_same_sites(a.form, b.form) or relation
    found = symmetry_of_atoms(a.form), symmetry_of_atoms(b.form)
    listed = [*Beside(ours, theirs).concerns(relation), *own_concerns(ours)]
    listed += [each for each in own_concerns(theirs) if each.kind != "retracted"]
    listed += symmetry_concerns(a, ours, found[0]) if found[0] and a.is_crystal else ()
    first, second = (each.symbol if each else None for each in found)
    return Concerns(gravest_first(listed), (first, second), (ours.damage, theirs.damage))
