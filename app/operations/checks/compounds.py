"""Whether a structure's compound is known, its other forms, and the compounds related to it."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from app.crystals.chemistry.clusters import Overlay
from app.crystals.forms.encoding import HYDROGEN_TRAITS
from app.crystals.forms.form import Form
from app.crystals.forms.tolerances import SAME_COMPOSITION
from app.crystals.relations.amounts import composition_gap
from app.geometry.pointset import Integers
from app.operations.checks.models import CompoundAnswer, Kin
from app.operations.comparisons.explanation import compound_wording
from app.operations.comparisons.explanation.relation import report_relation
from app.operations.comparisons.explanation.relation_wording import Other
from app.search.cache.forms import StoredForms
from app.search.neighbors import Hit
from app.search.relatives import candidates
from app.search.relatives.finding import Related
from app.search.relatives.likeness import lowest
from app.search.relatives.queues import Queues
from app.service.facts import facts_of

CELL_WEIGHT, OTHER_CELL = 0.3, 0.2
"""The Å of mean gap in the AMD that a unit of strain adds, and the strain past which no more is
added. Relaxing moves a packing's AMD as far as some other packings lie, but seldom its cell."""
MORE_OVERLAID = 5
"""How many packings are overlaid in any case, beyond the number to be listed."""
MOST_OVERLAID, OVERLAID_SITES = 300, 150_000
"""Unless `neighbors` is 0, up to this many nearest packings are overlaid: fewer if their cells
together would pass this many sites."""
MOST_DECODED = 200
"""The most compounds decoded in search of a shared main molecule, beyond the number to list."""


class Place(NamedTuple):
    """Where an entry's form is stored."""

    forms: StoredForms
    slot: int

    @property
    def key(self) -> tuple[str, int]:
        """The entry's collection and slot."""
        return self.forms.collection, self.slot

    @property
    def form(self) -> Form:
        return self.forms.table.form_at(self.slot)


class Family(NamedTuple):
    """The entries of a structure's compound, and of the compounds related to it."""

    compound: CompoundAnswer
    entries: dict[str, int]
    """How many entries of its compound, in any form, each collection holds."""
    other_forms: list[Kin]
    related_compounds: list[Kin]
    forms_overlaid: int | None
    """How many other packings were overlaid to choose `other_forms`, if not all were."""

    def as_fields(self) -> dict[str, Any]:
        """The family as fields of a `CheckedStructure`."""
        return self._asdict() | {"compound_entries": sum(self.entries.values())}


def _is_its_compound(related: Related) -> bool:
    name, fit = related.relation.name, related.relation.fit
    if name == "ordering":
        return composition_gap(fit.a, fit.b) <= SAME_COMPOSITION
    return name != "substitution"


def find_family(
    queues: Queues, relatives: Iterable[Related], neighbors: int, hits: Iterable[Hit]
) -> Family:
    """The structure's family, from its `relatives` and its nearest neighbours, the `hits`.

    An entry that aligns as the same compound counts as that compound, whatever its bonds say.
    """
    count, overlaid = max(neighbors, 1), None
    aligned = {each.key: each for each in relatives}
    members = {
        forms.collection: forms.without_left_out(
            candidates.of_its_compound(forms.table, queues.sought)
        )
        for forms in queues.tables
    }
    own = {
        key: each
        for key, each in aligned.items()
        if _is_its_compound(each) or each.slot in members[each.forms.collection]
    }
    entries = Counter({name: len(slots) for name, slots in members.items() if len(slots)})
    entries.update(name for name, slot in own if slot not in members[name])
    other_forms = [each for each in own.values() if each.relation.name != "same_form"]
    others = [_as_aligned(each) for each in other_forms[:count]]
    wanted, left = count - len(others), entries.total() - len(own)
    if wanted and left:
        sites = len(queues.sought.form.skeleton.pattern.kinds)
        most = min(MOST_OVERLAID, OVERLAID_SITES // sites) if neighbors else 0
        most = max(most, wanted + MORE_OVERLAID)
        places = _likeliest(queues, members, own.keys(), most, hits if neighbors else ())
        others += (unaligned := _unaligned(queues, places, wanted))
        if unaligned and unaligned[0].overlay and len(places) < left:
            overlaid = len(places)
    hosts = [each for each in aligned.values() if each.relation.fit.is_of_hosts]
    solvates = [each for each in hosts if not _is_its_compound(each)]
    related = [_as_aligned(each) for each in solvates[:count]]
    if len(related) < count and queues.sought.form.compound.mains:
        sharing = _sharing(queues, {*own, *(each.key for each in hosts)}, count)
        related += islice(sharing, count - len(related))
    answer: CompoundAnswer = "known" if entries else "related" if related else "new"
    return Family(answer, entries, others, related, overlaid)


def _likeliest(
    queues: Queues,
    members: dict[str, Integers],
    left_out: Collection[tuple[str, int]],
    most: int,
    hits: Iterable[Hit],
) -> list[Place]:
    """The `most` nearest entries of the compound, and then any others of it among the hits."""
    nearest = _nearest(queues, lambda forms: members[forms.collection], len(left_out) + most)
    places = {p.key: p for p in islice((p for p in nearest if p.key not in left_out), most)}
    tables = {forms.collection: forms for forms in queues.tables}
    for hit in hits:
        place = Place(forms := tables[hit.collection], forms.slot_of(hit.serial))
        if place.slot in members[hit.collection] and place.key not in left_out:
            places.setdefault(place.key, place)
    return list(places.values())


def _kin(place: Place, summary: str, overlay: Overlay | None = None) -> Kin:
    facts = facts_of(place.forms.collection, place.forms.pack.label(place.slot))
    return Kin(**facts, summary=summary, overlay=compound_wording.as_reported(overlay))


def _as_aligned(related: Related) -> Kin:
    other = Other.entry(related.forms.collection, related.label)
    summary = report_relation(related.relation, other, "brief").summary
    return _kin(Place(related.forms, related.slot), summary)


def _nearest(
    queues: Queues, rows: Callable[[StoredForms], Integers], most: int | None = None
) -> Iterator[Place]:
    """The entries in `rows`, nearest first by their AMDs and cell shapes at one density."""
    places, gaps = [], []
    for forms in queues.tables:
        places.append(slots := rows(forms))
        edges = np.abs(forms.table.traits["outline"].take(slots, 0) - queues.sought.outline).T
        shapes = np.minimum(np.maximum(np.maximum(edges[1], edges[2]), edges[3]), OTHER_CELL)
        gaps.append(queues.likeness.gaps(forms.pack, slots) + CELL_WEIGHT * shapes)
    owners = np.repeat(np.arange(len(places)), list(map(len, places)))
    slots = np.concatenate(places)
    for n in lowest(np.concatenate(gaps), most or len(slots)):
        yield Place(queues.tables[owners[n]], int(slots[n]))


def _unaligned(queues: Queues, nearest: list[Place], wanted: int) -> list[Kin]:
    """The `wanted` closest forms that did not align: by overlay if molecular, else as they come."""
    form, aligner = queues.sought.form, queues.sought.aligner
    if ours := form.clusters:
        laid = [
            (ours.on(theirs) if (theirs := place.form.clusters) else None, place)
            for place in nearest
        ]
        laid.sort(key=lambda each: (-each[0].overlaid, each[0].rmsd or 0) if each[0] else (1, 0))
        if laid[0][0]:
            return [
                _kin(place, compound_wording.of_a_packing(form, place.form, overlay), overlay)
                for overlay, place in laid[:wanted]
            ]
    kin, limits = [], aligner.limits
    for place in nearest[:wanted]:
        misses = (fit for fit in aligner.near_misses if fit.b is place.form)
        strain = candidates.least_strain(place.forms.table, queues.sought, place.slot)
        kin.append(_kin(place, compound_wording.of_a_form(next(misses, None), strain, limits)))
    return kin


def _sharing(queues: Queues, left_out: set[tuple[str, int]], count: int) -> Iterator[Kin]:
    """The nearest entry of each compound that shares a main molecule or a framework with it."""

    def rows(forms: StoredForms) -> Integers:
        return forms.without_left_out(candidates.sharing_a_main(forms.table, queues.sought))

    ours, seen = queues.sought.form, set[tuple[int, ...]]()
    for place in _nearest(queues, rows):
        traits = place.forms.table.traits
        key = tuple(traits[name].item(place.slot) for name in ("compound", *HYDROGEN_TRAITS))
        if key not in seen and place.key not in left_out:
            seen.add(key)
            if summary := compound_wording.of_a_relative(ours.compound, place.form.compound):
                yield _kin(place, summary)
            if len(seen) > count + MOST_DECODED:
                return
