"""What to say of a stored entry, and of how some entries are known."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

from app.service.results import Identity

if TYPE_CHECKING:
    from app.search.cache.pack import Label

STATED_ORIGIN = "stated_origin"
"""The stored detail for an origin that is not in the entry's file, and so must be carried over."""
MISLABELLED = "mislabelled"
"""The stored detail for the first `Mislabelled` site, with their number."""

Item = TypeVar("Item")


def own_origin(details: Mapping[str, Any]) -> Any:
    """Of stored details. Where it is None, the collection's holds."""
    return details.get(STATED_ORIGIN) or details.get("origin")


def stored_facts(
    details: Mapping[str, Any], formula: str, default_origin: str | None
) -> dict[str, Any]:
    """The fields of `Details`, from an entry's row."""
    origin = own_origin(details) or default_origin
    return {"written_formula": formula, **details, "origin": origin}


def facts_of(collection: str, label: "Label") -> dict[str, Any]:
    """The fields of `EntryFacts`, for any model that extends it."""
    return {
        "collection": collection,
        "id": label.id,
        "digest": label.digest,
        "formula": label.formula,
        "name": label.name,
        "year": label.year,
        "origin": label.origin,
        "retracted": label.retracted,
        "repeats": label.repeats,
        "written_formula": label.written_formula or label.formula,
    }


def behind_originals(items: Sequence[Item], label_of: Callable[[Item], "Label"]) -> list[Item]:
    """In their order, but with a marked duplicate no sooner than the entry that it repeats."""
    labels = list(map(label_of, items))

    def place(n: int) -> tuple[int, bool]:
        code = labels[n].repeats
        later = (m for m in range(n + 1, len(labels)) if code and code in labels[m].id)
        return (original, True) if code and (original := next(later, 0)) else (n, False)

    return [items[n] for n in sorted(range(len(items)), key=place)]


def how_known(entries: Iterable["Identity | Label"]) -> str:
    """As in "known from a measurement of 1971". Pass all entries, and not only those listed."""
    listed = list(entries)
    measured = [entry for entry in listed if entry.origin == "measured"]
    year = min((entry.year for entry in measured or listed if entry.year), default=None)
    if measured:
        return "known from a measurement" + (f" of {year}" if year else "")
    # One entry of unknown origin may be a measurement.
    is_predicted = listed and all(entry.origin == "computed" for entry in listed)
    if is_predicted:
        return "known only as a prediction" + (f" of {year}" if year else "")
    return f"known since {year}" if year else "known"
