"""A relation in one sentence, as a crystallographer would write it."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from app.crystals.composition import RANK, formula_text, is_element
from app.crystals.elements import element_name
from app.crystals.relations.correspondence import Correspondence
from app.operations.comparisons.explanation.change_wording import change_phrases
from app.operations.comparisons.explanation.wording import listed
from app.operations.comparisons.models import Alignment, OrderedSite, RelationReport

SITES_NAMED = 3
WORTH_SAYING = 0.0005
"""A change of volume, a strain or a shift in Å that rounds to nothing as it is written here."""


class Other(NamedTuple):
    """What to call b."""

    name: str
    formula: str
    is_entry: bool = False
    """An id says less than the name of one's own file, so its formula goes with it."""


def sum_up_relation(report: RelationReport, fit: Correspondence, other: Other) -> str:
    name = other.name
    if other.is_entry and report.relation in ("ordering", "substitution"):
        name += f" ({other.formula})"
    if report.relation == "substitution":
        opening, details = _substitution(report, other, name)
    else:
        opening, details = _opening(report, fit, name)
    differences = listed([*details, *_geometry(report, fit)])
    return "; ".join([f"{opening}, with {differences}", *_remarks(report, fit)]) + "."


def _substitution(report: RelationReport, other: Other, name: str) -> tuple[str, list[str]]:
    is_an_element = is_element(other.formula)
    phrases = list(change_phrases(report.changes, is_an_element))
    if all(change.was and change.now and change.share == 1 for change in report.changes):
        return f"The structure of {name}", phrases
    if is_an_element and report.derived_from == "compound":
        return f"{element_name(other.formula)} ({other.name})", phrases
    return f"The structure of {other.formula} ({other.name})", phrases


def _opening(report: RelationReport, fit: Correspondence, other: str) -> tuple[str, list[str]]:
    a, b = fit.a, fit.b
    if report.relation == "same_form":
        return f"The same {'sheet' if fit.is_of_sheets else 'form'} as {other}", []
    if report.relation == "distortion":
        return f"Another phase, a distortion away from {other}", []
    minor = sorted(a.all_sites.shares.keys() ^ b.all_sites.shares.keys(), key=RANK.__getitem__)
    if "end_member" in report.flags:
        return f"An end member of {other}", [f"none of its {listed(minor)}"]
    if "doped" in report.flags:
        return f"A doped form of {other}", [f"some {listed(minor)} added"]
    if a.disorder and b.disorder:
        return f"The sites of {other}", ["other occupancies"]
    sites = sorted(report.ordered_sites, key=lambda site: -len(site.filled_with))
    filled = [_filled(site, "its" if b.disorder else "the") for site in sites[:SITES_NAMED]]
    if more := len(sites[SITES_NAMED:]):
        filled.append(f"{more} more {'kinds' if more > 1 else 'kind'} of site ordered")
    if b.disorder:
        return f"An ordering of {other}", filled
    return f"The disordered parent of {other}", [f"{each} there" for each in filled[:1]] + filled[
        1:
    ]


def _filled(site: OrderedSite, whose: str) -> str:
    names = ["vacancies" if name == "vacancy" else name for name in site.filled_with]
    place = f"{whose} site {'/'.join(site.labels)} ({formula_text(site.occupancies)})"
    if names == ["vacancies"]:
        return f"{place} empty"
    return f"{listed(names)} ordered on {place}" if names[1:] else f"only {names[0]} on {place}"


def _percent(share: float) -> str:
    return f"{abs(share):.1%}" if abs(share) < 0.1 else f"{abs(share):.0%}"


def _cells(matrix: list[list[int]]) -> int:
    (a, b, c), (d, e, f), (g, h, i) = matrix
    return abs(a * (e * i - f * h) - b * (d * i - f * g) + c * (d * h - e * g))


def _geometry(report: RelationReport, fit: Correspondence) -> Iterator[str]:
    alignment: Alignment = report.alignment
    growth = alignment.volume_ratio - 1
    change = f"{_percent(growth)} {'larger' if growth > 0 else 'smaller'}"
    ours, theirs = _cells(alignment.a_matrix), _cells(alignment.b_matrix)
    if "differs_in_vacuum" in report.flags:
        yield f"{fit.a.vacuum:.1f} Å of vacuum against {fit.b.vacuum:.1f} Å"
    if ours != theirs:
        yield f"a cell {_times(theirs, ours)}"
    if abs(growth) >= WORTH_SAYING:
        yield f"a cell {change}" if ours == theirs else f"a volume for each site {change}"
    if alignment.strain >= WORTH_SAYING:
        yield f"a strain of {_percent(alignment.strain)}"
    elif abs(growth) < WORTH_SAYING and ours == theirs and not fit.is_of_sheets:
        yield "the same cell"
    if alignment.max_shift < WORTH_SAYING:
        yield "every atom on its site"
    else:
        places = 3 if alignment.max_shift < 0.005 else 2
        farthest = math.ceil(alignment.max_shift * 10**places) / 10**places
        yield f"no atom more than {farthest:.{places}f} Å away"


def _times(more: int, fewer: int) -> str:
    if more % fewer == 0:
        return "twice as large" if more == 2 * fewer else f"{more // fewer} times as large"
    factor = math.gcd(more, fewer)
    return "half as large" if fewer == 2 * more else f"{more // factor}/{fewer // factor} as large"


def _remarks(report: RelationReport, fit: Correspondence) -> Iterator[str]:
    a, b = fit.a, fit.b
    if report.alignment.mirrored:
        yield "it is the other hand of a chiral crystal"
    if report.space_groups and len(set(report.space_groups)) > 1:
        yield "space group {} against {}".format(*report.space_groups)
    if a.temperature and b.temperature:
        both = f"both at {a.temperature:g} K"
        yield (
            both
            if a.temperature == b.temperature
            else f"{a.temperature:g} K against {b.temperature:g} K"
        )
    if report.alignment.rmsd_15 is not None:
        yield f"RMSD₁₅ {report.alignment.rmsd_15:.2f} Å"
    if report.relation == "same_form" and (a.disorder or b.disorder):
        if not (a.disorder and b.disorder):
            yield f"only {'this' if a.disorder else 'that'} one is disordered"
        elif a.composition != b.composition:
            yield "the occupancies differ a little"
    if "missing_hydrogen" in report.flags:
        poorer, which = min((sum(a.hydrogen), "this"), (sum(b.hydrogen), "that"))
        amount = "less" if poorer else "no"
        doubt = "" if report.relation == "substitution" else ", which may not have been located"
        yield f"{which} one has {amount} hydrogen{doubt}"
    if "copied_coordinates" in report.flags:
        yield "the free coordinates agree too well for two determinations, so one may be a copy"
