"""Which elements stand in for which.

The optimal matching cannot tell: where sites are alike in geometry, as Na and Cl are in rock
salt, noise alone decides how it pairs them. So match again, at a price for unlike elements.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from app.geometry.transport.emd import transport
from app.operations.comparisons.explanation.matching import match_sites
from app.operations.comparisons.models import SiteMatch, Substitution
from app.operations.invariants.rows import Sites

LEAST_PRICE = 0.002
PRICE_PER_DISTANCE = 3
"""The price of pairing unlike elements, as a multiple of the EMD. It lies above what noise does to
a row, and below what tells one site from another."""


def _split_by_element(sites: Sites) -> tuple[Sites, list[str]]:
    """The sites with a row of its own for each element of each row, and those rows' elements."""
    keys = list(zip(sites.row_of_point.tolist(), sites.view.elements, strict=True))
    numbers = {key: number for number, key in enumerate(dict.fromkeys(keys))}
    row_of_point = np.array([numbers[key] for key in keys])
    rows = sites.rows[[row for row, _ in numbers]]
    split = Sites(sites.view, rows, np.bincount(row_of_point), row_of_point)
    return split, [element for _, element in numbers]


def _match_preferring(
    a: Sites, b: Sites, stand_ins: Mapping[str, str], price: float
) -> list[SiteMatch]:
    """A matching in which it costs `price` to pair an element with any but its stand-in.

    An element that has none in `stand_ins` stands in for itself.
    """
    (a, elements_a), (b, elements_b) = _split_by_element(a), _split_by_element(b)
    wanted = [stand_ins.get(element, element) for element in elements_a]
    _, kinds = np.unique(wanted + elements_b, return_inverse=True)
    # Under L∞, the bits of an element's number as extra columns make a mismatch cost `price`.
    marks = price * (kinds[:, None] >> np.arange(int(kinds.max()).bit_length()) & 1)
    marked_a = np.hstack([a.rows, marks[: len(wanted)]])
    plan = transport(marked_a, a.counts, np.hstack([b.rows, marks[len(wanted) :]]), b.counts)
    costs = np.abs(a.rows[plan.sources] - b.rows[plan.targets]).max(axis=1)
    return match_sites(a, b, replace(plan, costs=costs))


def _stand_ins(matching: Sequence[SiteMatch]) -> dict[str, str]:
    """The element of b that each of a's is paired with: one to one, the heaviest pairings first."""
    weights: Counter[tuple[str, str]] = Counter()
    for match in matching:
        weights[match.a_element, match.b_element] += round(match.weight * 1e9)
    chosen: dict[str, str] = {}
    for element_a, element_b in sorted(weights, key=lambda pair: (-weights[pair], pair)):
        if element_a not in chosen and element_b not in chosen.values():
            chosen[element_a] = element_b
    return chosen


def _unlike(matching: Sequence[SiteMatch]) -> list[SiteMatch]:
    return [match for match in matching if match.a_element != match.b_element]


def find_substitutions(
    a: Sites, b: Sites, matching: Sequence[SiteMatch], distance: float
) -> list[Substitution]:
    """The pairs of sites with unlike elements, once like ones are paired wherever they can be."""
    price = max(LEAST_PRICE, PRICE_PER_DISTANCE * distance)
    if _unlike(matching):
        matching = _match_preferring(a, b, {}, price)
    pairings = {(match.a_element, match.b_element) for match in _unlike(matching)}
    if len(pairings) > len({element for element, _ in pairings}):
        # Every choice cost the same price, so it was left to noise again.
        matching = _match_preferring(a, b, _stand_ins(matching), price)
    return [
        Substitution(**dict(match), text=f"{match.a} matches {match.b}")
        for match in sorted(_unlike(matching), key=lambda match: (match.a, match.b))
    ]
