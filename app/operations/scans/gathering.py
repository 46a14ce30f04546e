"""The parts of a scan as one list of pairs, over entries that are numbered group by group."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.geometry.pointset import Integers
from app.operations.scans.families import family_links
from app.operations.scans.flags import concern_bits
from app.operations.scans.measures import UNDECIDED, VOLUME_LINE
from app.operations.scans.models import UNDECIDED_LISTED, ScanEntry, UndecidedPair
from app.operations.scans.parts import PartPairs, require_few_enough
from app.operations.scans.plan import Plan, indexes_now, members_of
from app.operations.scans.suspicion import flag_pairs
from app.search.cache.pack import Label
from app.search.pairs.groups import Groups, Numbers
from app.search.pairs.slabs import Member
from app.search.pairs.sweep import FIRST_SIDE, SECOND_SIDE
from app.service.facts import facts_of
from app.service.service import Service
from app.store.scans import MatchedEntry


class Audit(NamedTuple):
    compared: list[int]
    """How many entries of each covered collection."""
    entries: list[MatchedEntry]
    places: Integers
    """Of each entry's collection in the plan."""
    pairs: Numbers
    """(lines, n): two entry numbers, the distance in millionths and any measures, nearest first."""
    flags: NDArray[np.uint8]
    unexamined: int
    """Pairs that the search for copied coordinates did not reach."""
    undecided: int
    undecided_pairs: list[UndecidedPair]
    links: Numbers
    """(2, n): in a scan by compound, entries that are in one group, be they a pair or not."""
    findings: list[Any]
    """In a scan by structure, the relation and the concerns of each pair."""
    simple: int


def _labelled(members: Sequence[Member], keys: Integers) -> list[tuple[int, Label, int]]:
    """The collection's place, the label and the key, of those that still exist. Sorted."""
    found = []
    for member in members:
        wanted = np.isin(member.keys, keys)
        for slot, key in zip(member.slots[wanted], member.keys[wanted].tolist(), strict=True):
            found.append((member.place, member.source.pack.label(slot), key))
    return sorted(found)


def _renumbered(founds: list[PartPairs], keys: list[int]) -> Numbers:
    """Empties `founds` as it goes, so that the pairs are not held twice."""
    number_of = {key: number for number, key in enumerate(keys)}
    lines = len(founds[0].pairs)
    pairs = np.empty((lines, sum(found.pairs.shape[1] for found in founds)), np.int32)
    filled = 0
    while founds:
        found_keys, own, *_ = founds.pop()
        numbers = np.array([number_of.get(key, -1) for key in found_keys.tolist()], np.int32)
        own[:2] = numbers[own[:2]]
        own = own[:, (own[:2] >= 0).all(axis=0)]
        pairs[:, filled : filled + own.shape[1]] = own
        filled += own.shape[1]
    return pairs[:, :filled]


def _put_in_order(pairs: Numbers, sides: Integers) -> None:
    """In each pair the side scanned comes first, else the lesser id. Then by distance and id."""
    may_lead, may_follow = sides & FIRST_SIDE > 0, sides & SECOND_SIDE > 0
    first, second = np.minimum(pairs[0], pairs[1]), np.maximum(pairs[0], pairs[1])
    fits = may_lead[first] & may_follow[second]
    if len(pairs) > VOLUME_LINE:
        pairs[VOLUME_LINE, fits != (pairs[0] == first)] *= -1
    pairs[0], pairs[1] = np.where(fits, first, second), np.where(fits, second, first)
    order = np.argsort(pairs[0].astype(np.int64) * len(sides) + pairs[1])
    order = order[np.argsort(pairs[2][order], kind="stable")]
    for line in pairs:
        line[:] = line[order]


def gather(service: Service, plan: Plan, outputs: Iterable[bytes]) -> Audit:
    founds, total = [], 0
    by_structure, findings = plan.options.by == "structure", list[Any]()
    for output in outputs:
        found = PartPairs.from_bytes(output)
        if by_structure:
            # A last line numbers the findings, so that they follow their pairs into order.
            numbers = np.arange(len(findings), len(findings) + len(found.findings), dtype=np.int32)
            found = found._replace(pairs=np.vstack([found.pairs, numbers]))
            findings += found.findings
        founds.append(found)
        total += founds[-1].pairs.shape[1]
        require_few_enough(total, service.settings, plan.options.by)
    simple = sum(found.simple for found in founds)
    indexes = indexes_now(service, plan.covered)
    members = members_of(indexes, plan.covered, plan.options)
    by_compound = plan.options.by == "compound"
    linked = family_links(members) if by_compound and members else np.empty((2, 0), np.int64)
    labelled = _labelled(members, np.concatenate([*linked, *(found.keys for found in founds)]))
    keys = np.array([key for _, _, key in labelled], np.int64)
    by_key = np.argsort(keys)
    links = by_key[keys.searchsorted(linked, sorter=by_key)].astype(np.int32)
    places = np.array([place for place, _, _ in labelled], np.int64)
    pairs = _renumbered(founds, keys.tolist())
    _put_in_order(pairs, np.array([covered.side for covered in plan.covered])[places])

    names = [covered.searched.collection for covered in plan.covered]

    def named(number: int) -> ScanEntry:
        place, label, _ = labelled[number]
        return ScanEntry(**facts_of(names[place], label))

    undecided = int(np.searchsorted(pairs[2], UNDECIDED, "right"))
    listed = pairs[:2, : min(undecided, UNDECIDED_LISTED)].T.tolist()
    undecided_pairs = [UndecidedPair(a=named(a), b=named(b)) for a, b in listed]
    pairs = pairs[:, undecided:]
    if by_structure:
        pairs, findings = pairs[:-1], [findings[n] for n in pairs[-1].tolist()]

    groups = Groups(len(labelled))
    groups.join(pairs[0], pairs[1])
    matches = np.bincount(pairs[0], minlength=len(places))
    matches += np.bincount(pairs[1], minlength=len(places))
    forms = groups.leaders.copy()
    groups.join(links[0], links[1])
    form_sizes, sizes = (np.bincount(leaders)[leaders] for leaders in (forms, groups.leaders))
    # Entries whose only match has since gone sort last, and are cut off.
    is_marked = np.array([bool(label.repeats or label.retracted) for _, label, _ in labelled])
    order = np.lexsort((-matches, is_marked, forms, -form_sizes, groups.leaders, -sizes))
    order = order[: np.count_nonzero(sizes > 1)]
    group_numbers, form_numbers = (
        np.cumsum(np.diff(leaders[order], prepend=-1) != 0) - 1
        for leaders in (groups.leaders, forms)
    )
    form_numbers -= form_numbers[group_numbers.searchsorted(group_numbers)]
    numbers = np.empty(len(places), np.int32)
    numbers[order] = np.arange(len(order))
    for line in (*pairs[:2], *links):
        line[:] = numbers[line]

    entries = []
    for number, (n, group) in enumerate(zip(order.tolist(), group_numbers.tolist(), strict=True)):
        place, label, _ = labelled[n]
        form = int(form_numbers[number]) if by_compound else None
        listed = names[place], label.id, label.formula, label.composition
        entries.append(MatchedEntry(number, group, *listed, int(matches[n]), form, label.digest))
    compared = [sum(len(m.slots) for m in members if m.place == p) for p in range(len(names))]
    flags, unexamined = flag_pairs(plan, indexes, members, keys[order], pairs)
    if findings:
        flags |= np.array([concern_bits(each["concerns"]) for each in findings], np.uint8)
    return Audit(
        compared,
        entries,
        places[order],
        pairs,
        flags,
        unexamined,
        undecided,
        undecided_pairs,
        links,
        findings,
        simple,
    )
