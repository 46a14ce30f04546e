"""Whether a structure's compound is known, its other forms, and the compounds related to it."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from app.crystals.compounds.clusters import Overlay
from app.crystals.forms.form import Form
from app.crystals.forms.tolerances import SAME_COMPOSITION
from app.crystals.relations.amounts import composition_gap
from app.geometry.pointset import Integers
from app.operations.checks.materials import Inquiry, Related
from app.operations.checks.models import CompoundAnswer, Kin
from app.operations.comparisons.explanation import compound_wording
from app.operations.comparisons.explanation.relation import report_relation
from app.search.likeness import lowest
from app.service.facts import facts_of
from app.service.searching import StoredForms

CELL_WEIGHT, OTHER_CELL = 0.3, 0.2
"""Å of mean gap in the AMD for a unit of strain, and the strain beyond which a cell is just other.
Relaxing moves a packing's AMD as far as some other packings lie, but seldom changes its cell."""
MORE_OVERLAID = 5
"""Packings that are overlaid, beyond the number to be listed: the nearest."""
MOST_DECODED = 200
"""Entries that may share a main molecule, beyond the number to be listed."""


class Place(NamedTuple):
    forms: StoredForms
    slot: int

    @property
    def key(self) -> tuple[str, int]:
        return self.forms.collection, self.slot

    @property
    def form(self) -> Form:
        return self.forms.table.form_at(self.slot)


class Family(NamedTuple):
    compound: CompoundAnswer
    entries: dict[str, int]
    """Of its compound in any form, by collection."""
    other_forms: list[Kin]
    related_compounds: list[Kin]


def _is_its_compound(related: Related) -> bool:
    name, fit = related.relation.name, related.relation.fit
    if name == "ordering":
        return composition_gap(fit.a, fit.b) <= SAME_COMPOSITION
    return name != "substitution"


def find_family(inquiry: Inquiry) -> Family:
    """Call after `find_material`. What aligns as one compound is one, whatever its bonds say."""
    aligned: dict[tuple[str, int], Related] = {}
    for each in inquiry.found:
        aligned.setdefault((each.forms.collection, each.slot), each)
    own = {key: each for key, each in aligned.items() if _is_its_compound(each)}
    members = {
        forms.collection: forms.without_left_out(forms.table.of_its_compound(inquiry.sought))
        for forms in inquiry.tables
    }
    entries = Counter({name: len(slots) for name, slots in members.items() if len(slots)})
    entries.update(name for name, slot in own if slot not in members[name])
    others = [_as_aligned(each) for each in _first(own.values(), "same_form", inquiry.count)]
    if len(others) < inquiry.count and entries.total() > len(own):
        most = len(own) + inquiry.count + MORE_OVERLAID
        nearest = _nearest(inquiry, lambda forms: members[forms.collection], most)
        others += _unaligned(inquiry, (p for p in nearest if p.key not in own), len(others))
    hosts = [each for each in aligned.values() if each.relation.fit.is_of_hosts]
    related = [_as_aligned(each) for each in _first(hosts, "distortion", inquiry.count)]
    if len(related) < inquiry.count and inquiry.sought.form.compound.mains:
        sharing = _sharing(inquiry, {*own, *((h.forms.collection, h.slot) for h in hosts)})
        related += islice(sharing, inquiry.count - len(related))
    return Family("known" if entries else "related" if related else "new", entries, others, related)


def _first(found: Iterable[Related], but: str, count: int) -> Iterator[Related]:
    return islice((each for each in found if each.relation.name != but), count)


def _kin(place: Place, summary: str, overlay: Overlay | None = None) -> Kin:
    facts = facts_of(place.forms.collection, place.forms.pack.label(place.slot))
    return Kin(**facts, summary=summary, overlay=compound_wording.as_reported(overlay))


def _as_aligned(related: Related) -> Kin:
    summary = report_relation(related.relation, related.other, "brief").summary
    return _kin(Place(related.forms, related.slot), summary)


def _nearest(
    inquiry: Inquiry, rows: Callable[[StoredForms], Integers], most: int | None = None
) -> Iterator[Place]:
    """By their average distances and the shapes of their cells, at one density."""
    places, gaps = [], []
    for forms in inquiry.tables:
        places.append(slots := rows(forms))
        edges = np.abs(forms.table.traits["outline"].take(slots, 0) - inquiry.sought.outline).T
        shapes = np.minimum(np.maximum(np.maximum(edges[1], edges[2]), edges[3]), OTHER_CELL)
        gaps.append(inquiry.likeness.gaps(forms.pack, slots) + CELL_WEIGHT * shapes)
    owners = np.repeat(np.arange(len(places)), list(map(len, places)))
    slots = np.concatenate(places)
    for n in lowest(np.concatenate(gaps), most or len(slots)):
        yield Place(inquiry.tables[owners[n]], int(slots[n]))


def _unaligned(inquiry: Inquiry, nearest: Iterator[Place], listed: int) -> list[Kin]:
    form, wanted = inquiry.sought.form, inquiry.count - listed
    if form.is_molecular and (ours := form.clusters):
        laid = [
            (ours.on(theirs) if (theirs := place.form.clusters) else None, place)
            for place in islice(nearest, wanted + MORE_OVERLAID)
        ]
        laid.sort(key=lambda each: (-each[0].overlaid, each[0].rmsd or 0) if each[0] else (1, 0))
        if laid[0][0]:
            return [
                _kin(place, compound_wording.of_a_packing(form, place.form, overlay), overlay)
                for overlay, place in laid[:wanted]
            ]
        nearest = (place for _, place in laid)
    places, limits = list(islice(nearest, wanted)), inquiry.aligner.limits
    kin = []
    for place in places:
        misses = (fit for fit in inquiry.aligner.near_misses if fit.b is place.form)
        strain = place.forms.table.least_strain(inquiry.sought, place.slot)
        kin.append(_kin(place, compound_wording.of_a_form(next(misses, None), strain, limits)))
    return kin


def _sharing(inquiry: Inquiry, left_out: set[tuple[str, int]]) -> Iterator[Kin]:
    """One entry for each compound: the nearest."""

    def rows(forms: StoredForms) -> Integers:
        return forms.without_left_out(forms.table.sharing_a_main(inquiry.sought))

    ours, seen = inquiry.sought.form, set[tuple[int, int]]()
    for place in _nearest(inquiry, rows):
        traits = place.forms.table.traits
        key = traits["compound"].item(place.slot), traits["constitution"].item(place.slot)
        if key not in seen and place.key not in left_out:
            seen.add(key)
            if summary := compound_wording.of_a_relative(ours.compound, place.form.compound):
                yield _kin(place, summary)
            if len(seen) > inquiry.count + MOST_DECODED:
                return
