"""The pairs of a scan that need a ruling, and which of them a file of rulings accepts."""

from collections.abc import Iterable, Mapping
from typing import IO, Any

from app.errors import InvalidRequest
from app.formats.spreadsheets.sheet import Sheet
from app.operations.scans.models import ScanPair

Pair = frozenset[str]


def _name(text: str) -> str:
    """A path may have been typed with backslashes, or from the folder's own dot."""
    return text.replace("\\", "/").removeprefix("./")


def read_rulings(stream: IO[bytes]) -> set[Pair]:
    """Each row accepts the pair in its columns a and b. Other columns are for people."""
    sheet = Sheet(stream, None, "a")
    headings = [heading.casefold() for heading in sheet.headings]
    if "b" not in headings:
        raise InvalidRequest("The rulings need the columns a and b, as in: a,b,reason.")
    places, accepted = (sheet.id_place, headings.index("b")), set()
    for line, cells in sheet.rows():
        names = [_name(cells[place]) for place in places if place < len(cells) and cells[place]]
        if len(set(names)) < 2:
            raise InvalidRequest(f"Line {line} of the rulings does not name two structures.")
        accepted.add(frozenset(names))
    return accepted


def judge_pairs(
    pairs: Iterable[ScanPair], names: Mapping[str, str], accepted: set[Pair]
) -> dict[str, Any]:
    """A pair needs a ruling if it is one form, or has an alert. `names` are by the entries' ids."""
    needing, found = [], set()
    for pair in pairs:
        a, b = names[pair.a.id], names[pair.b.id]
        found.add(frozenset((a, b)))
        if pair.relation == "same_form" or any(each.level == "alert" for each in pair.concerns):
            concerns = [
                each.model_dump(include={"kind", "level", "summary"}) for each in pair.concerns
            ]
            needing.append({"a": a, "b": b, "relation": pair.relation, "concerns": concerns})
    left = [each for each in needing if frozenset((each["a"], each["b"])) not in accepted]
    unused = sorted(map(sorted, accepted - found))
    return {"open": left, "accepted": len(needing) - len(left), "unused_rulings": unused}
