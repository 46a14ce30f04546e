"""The figures of a scan."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.crystals.forms.tolerances import SAME_SITES
from app.operations.scans.flags import ALERT
from app.operations.scans.gathering import Audit
from app.operations.scans.models import (
    NOTES,
    AtThreshold,
    Between,
    Counts,
    ScanOptions,
    ScanParameters,
    ScanResult,
)
from app.operations.scans.plan import Plan
from app.search.pairs.groups import Groups, Numbers
from app.search.pairs.sweep import FIRST_SIDE, SECOND_SIDE
from app.store.scans import PER_UNIT

TIGHTER = (0.5, 0.1, 0.01, 0.0)
"""Of the threshold."""


def _matched(pairs: Numbers, entries: int) -> NDArray[np.bool_]:
    matched = np.zeros(entries, np.bool_)
    matched[pairs[0]] = matched[pairs[1]] = True
    return matched


def _counts(
    pairs: Numbers, links: Numbers, compared: int, counted: NDArray[np.bool_], within: bool
) -> Counts:
    """`counted` marks the entries that `compared` is about."""
    groups = Groups(len(counted))
    for joined in (pairs, links):
        groups.join(np.ascontiguousarray(joined[0]), np.ascontiguousarray(joined[1]))
    sizes, matched = groups.sizes(), _matched(pairs, len(counted)) | _matched(links, len(counted))
    with_match = int(np.count_nonzero(matched & counted))
    return Counts(
        entries=compared,
        pairs=pairs.shape[1],
        entries_with_match=with_match,
        percent_with_match=round(100 * with_match / compared, 4) if compared else 0,
        groups=len(sizes),
        largest_group=int(sizes.max(initial=0)),
        unique=compared - with_match + (len(sizes) if within else 0),
    )


def _between(plan: Plan, audit: Audit) -> Iterator[Between]:
    def joining(pairs: Numbers, p: int, q: int) -> Numbers:
        first, second = (audit.places.astype(np.int32)[line] for line in pairs[:2])
        chosen = ((first == p) & (second == q)) | ((first == q) & (second == p))
        return pairs if chosen.all() else pairs[:, chosen]

    for (p, one), (q, other) in product(enumerate(plan.covered), repeat=2):
        forwards = one.side & FIRST_SIDE and other.side & SECOND_SIDE
        if forwards or (other.side & FIRST_SIDE and one.side & SECOND_SIDE):
            pairs, links = joining(audit.pairs, p, q), joining(audit.links, p, q)
            yield Between(
                collection=one.searched.collection,
                against=other.searched.collection,
                **dict(_counts(pairs, links, audit.compared[p], audit.places == p, within=p == q)),
            )


def _at(threshold: float, audit: Audit) -> AtThreshold:
    count = int(np.searchsorted(audit.pairs[2], round(threshold * PER_UNIT, 3), "right"))
    matched = _matched(audit.pairs[:, :count], len(audit.entries))
    return AtThreshold(threshold=threshold, pairs=count, entries_with_match=int(matched.sum()))


def _parameters(options: ScanOptions, k: int) -> ScanParameters:
    by_form = options.by in ("form", "compound")
    threshold = SAME_SITES if options.by == "structure" else options.threshold
    return ScanParameters(
        invariant=options.invariant,
        k=k,
        points=options.points,
        threshold=options.max_shift / 2 if by_form else threshold,
        by=options.by,
        max_strain=options.max_strain if by_form else None,
        max_shift=options.max_shift if by_form else None,
    )


def _of_structures(plan: Plan, audit: Audit) -> dict[str, Any]:
    if plan.options.by != "structure":
        return {}
    return {"alerts": int(np.count_nonzero(audit.flags & ALERT)), "simple_entries": audit.simple}


def count(plan: Plan, audit: Audit, k: int) -> ScanResult:
    parameters, pairs = _parameters(plan.options, k), audit.pairs
    known: dict[str, int] = {}
    kinds = np.array([known.setdefault(e.composition, len(known)) for e in audit.entries], np.int32)
    different = int(np.count_nonzero(kinds[pairs[0]] != kinds[pairs[1]]))
    tighter = {round(parameters.threshold * share, 9) for share in TIGHTER} - {parameters.threshold}
    everyone = np.ones(len(audit.entries), np.bool_)
    return ScanResult(
        **dict(_counts(pairs, audit.links, sum(audit.compared), everyone, within=True)),
        different_composition=different,
        different_composition_share=different / pairs.shape[1] if different else 0,
        tighter=[_at(threshold, audit) for threshold in sorted(tighter, reverse=True)],
        between=list(_between(plan, audit)),
        changed_meanwhile=plan.entries - sum(audit.compared),
        undecided=audit.undecided,
        undecided_pairs=audit.undecided_pairs,
        unexamined=audit.unexamined,
        **_of_structures(plan, audit),
        note=NOTES[parameters.by],
        searched=[covered.searched for covered in plan.covered],
        parameters=parameters,
    )
