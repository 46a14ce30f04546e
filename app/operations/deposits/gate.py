"""Whether a checked structure may be deposited, and if not, why and what to do."""

from app.errors import MatchFound, Refused
from app.operations.checks.concerns import ABOUT_AN_ENTRY
from app.operations.checks.models import CheckedStructure, CheckResult, Match, Relative
from app.operations.concerns.models import Concern
from app.operations.deposits.models import DepositOptions
from app.operations.holds.models import Grounds, Resembled
from app.options import Refusable

MOST_MATCHES = 5
"""That a hold names."""


def _is_match(judged: CheckedStructure, options: DepositOptions) -> bool:
    is_allowed = judged.verdict == "known_form" and options.allow_known_form
    return judged.verdict != "novel" and not is_allowed


def _doubts(judged: CheckedStructure, options: DepositOptions) -> list[Concern]:
    """The concerns for which it is held."""
    return [
        each
        for each in (judged.concerns if options.hold else ())
        if each.level == "alert" or (each.kind == "isomorph" and not options.allow_isomorph)
    ]


def objection(found: CheckResult, options: DepositOptions) -> MatchFound | None:
    """None if the one structure of this check may go to its target."""
    (judged,) = found.structures
    refused = list(options.refused_in(found.summary.model_dump()))
    is_match, doubts = _is_match(judged, options), _doubts(judged, options)
    if not (is_match or refused or doubts):
        return None
    # That it cannot be a crystal matters more than what it is like.
    refused.sort(key=lambda kind: kind != "implausible")
    reasons = [_refusal(kind, judged) for kind in refused]
    reasons += [each.summary for each in doubts[:1] if each.summary not in " ".join(reasons)]
    reasons += [_match(judged)] if is_match else []
    reasons += [] if options.hold else [_ways_in(judged, options, refused)]
    return (MatchFound if is_match else Refused)(
        " ".join(reasons),
        verdict=judged.verdict,
        refused=refused,
        matches=[match.model_dump() for match in judged.matches],
        concerns=[concern.model_dump() for concern in judged.concerns],
        check=found.model_dump(),
    )


def grounds_of(found: CheckResult, options: DepositOptions) -> Grounds:
    """Among alerts and among notes, those about others that only wait come last."""
    (judged,) = found.structures
    refused = list(options.refused_in(found.summary.model_dump()))
    is_known, is_match = judged.material == "known", judged.verdict != "novel"
    entries: list[Match | Relative] = [*judged.relatives] if is_known else []
    entries += judged.matches if is_match else ()
    entries += judged.relatives[:1] if judged.material in refused else ()
    firsts = {(each.collection, each.id): each for each in reversed(entries)}
    matches = [each for each in entries if firsts[each.collection, each.id] is each]
    return Grounds(
        **dict(judged.details),
        file=judged.file,
        formula=judged.formula,
        concerns=sorted(judged.concerns, key=lambda c: (c.level, c.collection == options.hold)),
        # Those about an entry's data might name one that a reader of the hold may not see.
        warnings=[each for each in judged.warnings if not each.startswith(ABOUT_AN_ENTRY)],
        matches=[Resembled(**dict(each)) for each in matches[:MOST_MATCHES]],
        refused=refused,
        implausible=judged.implausible,
    )


def _ways_in(judged: CheckedStructure, options: DepositOptions, refused: list[Refusable]) -> str:
    ways = [f"take {' and '.join(refused)} out of refuse"] if refused else []
    if _is_match(judged, options) and judged.verdict == "known_form":
        ways.append("pass allow_known_form=true")
    elif _is_match(judged, options):
        ways = ["leave out on_match=reject" + (" and refuse" if options.refuse else "")]
    return f"To add it anyway, {', and '.join(ways)}."


def _refusal(kind: Refusable, judged: CheckedStructure) -> str:
    if kind in ("alert", "isomorph"):
        concern = next(each for each in judged.concerns if kind in (each.level, each.kind))
        has = "has an alert" if kind == "alert" else "is an isomorph"
        return f"The structure {has}, which refuse={kind} keeps out. {concern.summary}"
    opening = f"The structure is {kind}, which refuse={kind} keeps out."
    if kind == "implausible":
        return f"{opening} {' '.join(judged.implausible)} Check its cell and its coordinates."
    if kind == "undecided":
        return (
            f"{opening} A limit of work cut the search short, so it may be known; a smaller "
            "max_strain or max_shift takes less work."
        )
    best = judged.relatives[0]
    return f"{opening} Its closest relative is {_named(best)}. {best.summary}"


def _match(judged: CheckedStructure) -> str:
    # A chance likeness to another compound comes second to the material itself.
    first = judged.relatives[0] if judged.material == "known" else judged.matches[0]
    twins = [f"{entry.collection}/{entry.id}" for entry in first.confirmed_duplicates]
    confirmed = f" That entry is a confirmed duplicate of {', '.join(twins)}." if twins else ""
    return f"The structure matches {_named(first)}, so it was not added. {first.summary}{confirmed}"


def _named(entry: Match | Relative) -> str:
    return f"{entry.collection}/{entry.id} ({entry.formula}{', retracted' * bool(entry.retracted)})"
