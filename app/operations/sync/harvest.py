"""An OPTIMADE provider as a source.

Pages are no snapshot: an entry deleted from an early page moves another back across the cursor,
unseen. So ids are listed again, which is cheap, until a listing agrees with what is known.
"""

from contextlib import suppress
from datetime import UTC, datetime, timedelta

from app.operations.sync.delivery import Delivery
from app.operations.sync.fetching import Provider, Refused
from app.operations.sync.ledger import Ledger
from app.operations.sync.models import Incomplete, SyncOptions
from app.operations.sync.pages import STAMP, Pages, Pass

MOST_LISTINGS = 4
IDS_PER_REQUEST = 25
OVERLAP = timedelta(days=1)
"""For clocks that differ, and a provider that writes local time as UTC."""


def harvest(provider: Provider, delivery: Delivery, options: SyncOptions) -> datetime:
    """Gives the time at which the listing that held began."""
    ledger, filter, pages = delivery.ledger, delivery.source.filter, Pages(provider, delivery)
    listing = None
    ledger.want_withheld()
    if not ledger["harvested"] and not (options.new_only and ledger.count_items()):
        first = pages.go_through(filter, whole=True)
        ledger["harvested"] = True
        if _holds(first, None, first.new):
            listing = _accept(first, ledger)
    elif ledger["since"] and not options.delete and not _is_listing(ledger, filter):
        listing = _changes(pages, ledger, filter)
    if listing is None or ledger.count_wanted():
        listing = _accept(_list(pages, ledger, filter, filter), ledger)
    if missing := ledger.count_wanted():
        raise Incomplete(f"The provider lists {missing:,} entries that it does not give.")
    began = datetime.fromtimestamp(listing.began, UTC)
    ledger["since"] = _since(ledger, began)
    # Without stamps, only the entries themselves can show what has changed.
    ledger["harvested"] = ledger["since"] is not None
    if not ledger["harvested"] and not options.new_only:
        delivery.display.tell(
            "The provider gives no dates, so each sync fetches everything, unless with --new-only."
        )
    return began


def _is_listing(ledger: Ledger, filter: str | None) -> bool:
    """Whether a listing of everything was interrupted."""
    return bool(ledger["pass"]) and ledger["pass"]["query"] == [filter, False]


def _accept(listing: Pass, ledger: Ledger) -> Pass:
    if listing.unlisted:
        # Any entry that seems gone may be one of them.
        raise Incomplete(
            f"The provider fails even on the ids of {listing.unlisted:,} of its entries. All the "
            "others were fetched."
        )
    if not listing.listed:
        raise Incomplete(
            "The provider lists no entries. Check the filter; some, such as JARVIS, need one."
        )
    ledger.forget_unlisted(listing.round)
    return listing


def _changes(pages: Pages, ledger: Ledger, filter: str | None) -> Pass | None:
    """None unless the changes account for the provider's count of its entries."""
    with suppress(Refused):
        listing = _list(pages, ledger, _both(filter, f'{STAMP} > "{ledger["since"]}"'), filter)
        if not listing.unlisted and pages.count(filter) == ledger.count_items():
            return listing
    return None


def _list(pages: Pages, ledger: Ledger, listed: str | None, filter: str | None) -> Pass:
    """List ids and fetch what is new, until a listing holds."""
    previous = None
    for _ in range(MOST_LISTINGS):
        listing = pages.go_through(listed, whole=False)
        _fetch_wanted(pages, ledger, filter)
        # An entry that has changed is new to a listing of changes.
        if _holds(listing, previous, listing.new if listed == filter else listing.changed):
            return listing
        previous = listing
    assert previous is not None
    raise Incomplete(
        f"The provider's listing did not hold still in {MOST_LISTINGS} tries. The last gave "
        f"{previous.listed:,} entries, and it counts {max(previous.totals, default=0):,}."
    )


def _holds(listing: Pass, previous: Pass | None, arrivals: int) -> bool:
    """Whether it can have missed nothing.

    A deletion changes the provider's count, unless an arrival makes up for it. Where there is no
    true count, two listings have to agree.
    """
    total = max(listing.totals, default=0)
    if listing.listed + listing.unlisted < total:
        return False
    if listing.pages == 1:
        return True
    if arrivals:
        return False
    if listing.totals == [listing.listed + listing.unlisted]:
        return not listing.repeats
    return previous is not None and previous.listed == listing.listed


def _fetch_wanted(pages: Pages, ledger: Ledger, filter: str | None) -> None:
    if ledger.count_wanted() <= max(IDS_PER_REQUEST, ledger.count_items() // 4):
        with suppress(Refused):
            for keys in ledger.wanted(IDS_PER_REQUEST):
                named = " OR ".join(f'id="{_escaped(key)}"' for key in keys)
                pages.go_through(_both(filter, named), whole=True, resumable=False)
            return
    # Until this pass ends, a rerun takes it up again.
    ledger["harvested"] = False
    pages.go_through(filter, whole=True)
    ledger["harvested"] = True


def _escaped(text: str) -> str:
    return text.replace("\\", "\\\\").replace('"', '\\"')


def _both(filter: str | None, other: str) -> str:
    return f"({filter}) AND ({other})" if filter else other


def _since(ledger: Ledger, began: datetime) -> str | None:
    """A time that every later change will be stamped after, if all entries have a stamp."""
    try:
        stamps = (datetime.fromisoformat(stamp or "") for stamp in ledger.stamps())
        newest = max(each.replace(tzinfo=each.tzinfo or UTC) for each in stamps)
        since = min(newest, began - OVERLAP).astimezone(UTC)
    except (ValueError, OverflowError):
        return None
    return since.isoformat(timespec="seconds").replace("+00:00", "Z")
