"""One pass over a provider's pages, which goes on after a kill from where it was."""

import json
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

import httpx

from app.formats.files import Failure, File
from app.formats.json.optimade import FACT_FIELDS
from app.operations.imports.ids import as_id, shortened
from app.operations.sync.delivery import Delivery
from app.operations.sync.fetching import Document, Provider, Refused, at
from app.operations.sync.models import Incomplete
from app.operations.sync.paging import Page, Pager
from app.printable import printable
from app.service.uploads import as_reported

STAMP = "last_modified"
# A provider need send none of these unless it is asked.
_FIELDS = (
    *("lattice_vectors", "cartesian_site_positions", "species_at_sites", "species", "assemblies"),
    *("dimension_types", "nperiodic_dimensions", "nsites", "structure_features"),
)
# Of later versions and single providers, so asked for only where they are offered.
_FURTHER_FIELDS = (
    *("fractional_site_positions", "site_coordinate_span", "space_group_symmetry_operations_xyz"),
    *("space_group_symbol_hall", "space_group_symbol_hermann_mauguin", "space_group_it_number"),
    "space_group_symbol_hermann_mauguin_extended",
    *("_cod_sg", "_cod_doi", "_cod_diffrtemp", "_cod_celltemp"),
    *FACT_FIELDS,
)
MOST_IDLE_PAGES = 100
MOST_FAILURES = 50


@dataclass
class Pass:
    query: list[Any]
    began: float = field(default_factory=time.time)
    round: int = 0
    next: str | None = None
    pages: int = 0
    totals: list[int] = field(default_factory=list)
    """Each count that the provider has given of what it would list."""
    listed: int = 0
    new: int = 0
    changed: int = 0
    repeats: int = 0
    passed: int = 0
    """Entries on the pages so far."""
    unlisted: int = 0
    """Entries of which the provider cannot even give the id."""
    failures: int = 0
    """Entries in a row that the provider has failed on."""


class Pages:
    def __init__(self, provider: Provider, delivery: Delivery) -> None:
        self._provider, self._delivery, self._ledger = provider, delivery, delivery.ledger
        self._pagers = {whole: Pager(provider) for whole in (False, True)}

    @cached_property
    def _fields(self) -> str:
        offered = None
        with suppress(Refused):
            offered = at(
                self._provider.get(self._provider.url("info/structures")), "data", "properties"
            )
        known = [*_FIELDS, *_FURTHER_FIELDS]
        if not isinstance(offered, dict) or "species_at_sites" not in offered:
            return ",".join([STAMP, *_FIELDS])
        return ",".join([STAMP, *(name for name in known if name in offered)])

    def count(self, filter: str | None) -> int | None:
        url = self._provider.url("structures", filter=filter, response_fields=STAMP, page_limit=1)
        return _total(self._provider.get(url))

    def go_through(self, filter: str | None, whole: bool, resumable: bool = True) -> Pass:
        """Note each entry in the ledger, and if `whole` fetch it too."""
        ledger = self._ledger
        saved = ledger["pass"] if resumable else None
        state, page = Pass([filter, whole]), None
        if saved and saved["query"] == state.query:
            # A cursor may have expired since.
            with suppress(Refused):
                state, page = Pass(**saved), self._get(Pass(**saved), whole)
        if page is None:
            ledger["pass"] = None
            ledger.begin_round()
            state.round = ledger.round
            fields, limit = self._fields if whole else STAMP, self._pagers[whole].most
            state.next = self._provider.url(
                "structures", filter=filter, response_fields=fields, page_limit=limit
            )
            page = self._get(state, whole)
        idle = 0
        while True:
            before = state.listed
            if page.document is None or page.is_withheld:
                state.next = self._step_past(page, state)
            else:
                self._take(page.document, state, whole)
                state.next = _next_link(page.document, str(page.url), state.passed)
                state.failures = 0
            idle = 0 if state.listed > before else idle + 1
            ledger["pass"] = asdict(state) if resumable and state.next else None
            ledger.commit()
            if resumable:
                self._delivery.display.progress(state.listed, max(state.totals, default=None))
            self._delivery.send_if_due()
            if state.next is None:
                return state
            if idle == MOST_IDLE_PAGES:
                ledger["pass"] = None
                raise Incomplete(f"The provider sent {idle} pages in a row with nothing new.")
            page = self._get(state, whole)

    def _get(self, state: Pass, whole: bool) -> Page:
        return self._pagers[whole].get(state.next or "", state.passed, STAMP)

    def _step_past(self, page: Page, state: Pass) -> str | None:
        """Report the entry that the provider fails on, and give the link to the next."""
        state.failures += 1
        if state.failures > MOST_FAILURES:
            self._ledger["pass"] = None
            raise Incomplete(f"The provider failed on over {MOST_FAILURES} entries in a row.")
        if page.document is None:
            state.passed += 1
            state.unlisted += 1
            self._delivery.display.tell(f"The provider fails on its entry {state.passed:,}.")
            return str(page.url)
        self._take(page.document, state, whole=False)
        for key, _ in _entries(page.document):
            self._ledger.withhold(key)
            reason = "The provider fails when asked for this entry. The next sync asks again."
            self._delivery.fail(as_reported(Failure(key, None, reason)))
        link = _next_link(page.document, str(page.url), state.passed)
        return link and str(httpx.URL(link).copy_set_param("response_fields", self._fields))

    def _take(self, page: Document, state: Pass, whole: bool) -> None:
        state.pages += 1
        if (total := _total(page)) is not None and total not in state.totals:
            state.totals.append(total)
        for key, entry in _entries(page):
            stamp = at(entry, "attributes", STAMP)
            sighting = self._ledger.note(key, stamp if isinstance(stamp, str) else None)
            state.passed += 1
            state.listed += not sighting.is_repeat
            state.repeats += sighting.is_repeat
            state.new += sighting.is_new
            state.changed += sighting.is_changed
            if whole:
                id = shortened(as_id(printable(key, len(key)).replace("\\", "/").strip() or "_"))
                self._delivery.add(key, id, File(f"{id}.json", _original(entry, page)))
                self._ledger.fetched(key)


def _total(page: Document) -> int | None:
    total = at(page, "meta", "data_returned")
    return total if type(total) is int else None


def _entries(page: Document) -> Iterator[tuple[str, Document]]:
    if not isinstance(listed := page["data"] or [], list):
        raise Incomplete("The provider's answer is not a list of entries.")
    for entry in listed:
        if type(id := at(entry, "id")) not in (str, int) or id == "":
            raise Incomplete("The provider lists an entry without an id.")
        yield str(id).encode(errors="backslashreplace").decode(), entry


def _next_link(page: Document, url: str, passed: int) -> str | None:
    """`passed` entries have come so far, with this page's."""
    link, more = at(page, "links", "next"), at(page, "meta", "more_data_available")
    link = at(link, "href") if isinstance(link, dict) else link
    if not link or not isinstance(link, str):
        # OQMD says "more" on its last page too, so its count decides. A count that is no larger
        # than the page may be only that of the page, unless it is also that of the whole database.
        total = _total(page) or 0
        is_of_all = total > len(page["data"] or []) or total == at(page, "meta", "data_available")
        if more is True and not (is_of_all and total <= passed):
            raise Incomplete("The provider has more entries, but gives no link to them.")
        return None
    # Some give a link on every page, even past the end.
    if more is False and not page["data"]:
        return None
    try:
        return str(httpx.URL(url).join(link))
    except (httpx.InvalidURL, ValueError):
        raise Incomplete("The provider's link to its next page is no URL.") from None


def _original(entry: Document, page: Document) -> bytes:
    """The same bytes for the same structure, whenever it was touched and on whichever page."""
    attributes = at(entry, "attributes")
    kept = (
        {k: v for k, v in attributes.items() if k != STAMP and v is not None}
        if isinstance(attributes, dict)
        else {}
    )
    original = {"id": entry["id"], "type": "structures", "attributes": kept}
    if isinstance(links := at(entry, "meta", "partial_data_links"), dict):
        # Without their addresses, which may hold credentials.
        original["meta"] = {"partial_data_links": {name: [] for name in links}}
    cited, included = at(entry, "relationships", "references", "data"), page.get("included")
    if isinstance(cited, list) and isinstance(included, list):
        papers = (each for one in cited for each in included if at(each, "id") == at(one, "id"))
        if doi := next(filter(None, (at(paper, "attributes", "doi") for paper in papers)), None):
            original["doi"] = doi
    return json.dumps(original, sort_keys=True, separators=(",", ":")).encode()
