"""From an optimal transport between PDD rows to a matching of labelled sites."""

from collections import defaultdict
from collections.abc import Iterator

from app.crystals.view import View
from app.geometry.pointset import Integers
from app.geometry.transport.emd import Transport
from app.operations.comparisons.models import SiteMatch
from app.operations.invariants.rows import Sites
from app.search.tolerances import DECIMALS

Site = tuple[str, str]
"""A site's element and label."""
Shares = dict[Site, float]
NEGLIGIBLE = 1e-12


def _shares_by_row(view: View, row_of_point: Integers) -> dict[int, Shares]:
    """For each row of a PDD, the share of all points that each labelled site has in it."""
    rows: dict[int, Shares] = defaultdict(lambda: defaultdict(float))
    sites = zip(view.elements, view.labels, row_of_point.tolist(), strict=True)
    for element, label, row in sorted(sites):
        rows[row][element, label] += 1 / len(view.labels)
    return rows


def _next_pair(left: Shares, right: Shares) -> tuple[Site, Site]:
    """The next two sites to pair: of one label if possible, or else of one element.

    Sites in one row are alike in geometry, so pairing like with like first costs nothing.
    """
    if same := next((site for site in left if site in right), None):
        return same, same
    by_element = {site[0]: site for site in reversed(right)}
    alike = next((site for site in left if site[0] in by_element), None)
    return (alike, by_element[alike[0]]) if alike else (next(iter(left)), next(iter(right)))


def _spread(weight: float, left: Shares, right: Shares) -> Iterator[tuple[Site, Site, float]]:
    """Pairs of sites that carry a flow's weight between two rows, whose shares are used up."""
    while weight > NEGLIGIBLE and left and right:
        a, b = _next_pair(left, right)
        moved = min(weight, left[a], right[b])
        weight -= moved
        for shares, site in ((left, a), (right, b)):
            shares[site] -= moved
            if shares[site] <= NEGLIGIBLE:
                del shares[site]
        yield a, b, moved


def match_sites(a: Sites, b: Sites, plan: Transport) -> list[SiteMatch]:
    """The pairs of labelled sites that a transport joins, worst first, with weight and distance."""
    left, right = _shares_by_row(a.view, a.row_of_point), _shares_by_row(b.view, b.row_of_point)
    weights: dict[tuple[Site, Site], float] = defaultdict(float)
    work: dict[tuple[Site, Site], float] = defaultdict(float)
    flows = (plan.sources, plan.targets, plan.weights, plan.costs)
    for source, target, weight, cost in zip(*(column.tolist() for column in flows), strict=True):
        for site_a, site_b, moved in _spread(weight, left[source], right[target]):
            weights[site_a, site_b] += moved
            work[site_a, site_b] += moved * cost
    matches = [
        SiteMatch(
            a=site_a[1],
            b=site_b[1],
            a_element=site_a[0],
            b_element=site_b[0],
            weight=round(weight, 12),
            distance=round(work[site_a, site_b] / weight, DECIMALS),
        )
        for (site_a, site_b), weight in weights.items()
    ]
    return sorted(matches, key=lambda match: (-match.distance, match.a, match.b))
