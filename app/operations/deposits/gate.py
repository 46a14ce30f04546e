"""Whether a checked structure may be deposited, and if not, why and what to do."""

from app.errors import MatchFound, Refused
from app.operations.checks.models import CheckedStructure, CheckResult, Match, Relative
from app.operations.deposits.models import DepositOptions
from app.options import Refusable


def require_admissible(found: CheckResult, options: DepositOptions) -> None:
    """`found` is the check of one structure."""
    (judged,) = found.structures
    refused = list(options.refused_in(found.summary.model_dump()))
    is_known_form = judged.verdict == "known_form"
    is_match = judged.verdict != "novel" and not (is_known_form and options.allow_known_form)
    if not (is_match or refused):
        return
    # That it cannot be a crystal matters more than what it is like.
    refused.sort(key=lambda kind: kind != "implausible")
    reasons = [_refusal(kind, judged) for kind in refused]
    reasons += [_match(judged)] if is_match else []
    ways_in = [f"take {' and '.join(refused)} out of refuse"] if refused else []
    if is_match and is_known_form:
        ways_in.append("pass allow_known_form=true")
    elif is_match:
        ways_in = ["leave out on_match=reject" + (" and refuse" if options.refuse else "")]
    raise (MatchFound if is_match else Refused)(
        f"{' '.join(reasons)} To add it anyway, {', and '.join(ways_in)}.",
        verdict=judged.verdict,
        refused=refused,
        matches=[match.model_dump() for match in judged.matches],
        check=found.model_dump(),
    )


def _refusal(kind: Refusable, judged: CheckedStructure) -> str:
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
    return f"{entry.collection}/{entry.id} ({entry.formula})"
