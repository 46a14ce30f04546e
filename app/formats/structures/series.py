"""The structures of a file that holds any number of them, one after another."""

from collections.abc import Iterable, Iterator
from itertools import chain, islice

from app.formats.files import MAX_NAME, Refusal
from app.formats.limits import ReadLimits
from app.formats.structures.description import Description, Entry
from app.printable import printable


def series(
    entries: Iterable[Entry], limits: ReadLimits, nothing: str, cut: bool = False
) -> Iterator[Entry]:
    """Each with its place in the file, unless it is alone and need not be `cut` out.

    `nothing` says why there is none.
    """
    rest = iter(entries)
    head = list(islice(rest, 2))
    if not head:
        raise Refusal(nothing)
    for place, entry in enumerate(chain(head, rest), 1):
        if place > limits.max_members:
            raise limits.too_many_structures()
        block = printable(entry.block or "", MAX_NAME).strip() or None
        yield Entry(block, entry.describe, entry.source if cut or len(head) > 1 else None, place)


def refused(block: str | None, refusal: Refusal) -> Entry:
    """An entry for a structure whose fault shows before it is read."""

    def describe() -> Description:
        raise refusal

    return Entry(block, describe, b"")
