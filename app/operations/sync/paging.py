"""Gets a provider's page in a size that it can serve, and steps past an entry that it cannot."""

from contextlib import suppress
from typing import NamedTuple

import httpx

from app.operations.sync.fetching import Document, Failing, Provider, Refused

PAGE_LIMITS = (500, 100, 50, 10, 5, 1)
"""Each divides the one before, so that numbered pages can be cut smaller."""
TRIES_FOR_AN_ENTRY = 3
PATIENCE = 20
"""Pages that must come before a larger size is tried again. It doubles at each try."""
LOOK_AHEAD = 5


class Page(NamedTuple):
    url: httpx.URL
    document: Document | None
    """None if it fails on the one entry here, whatever is asked. `url` is then past that."""
    is_withheld: bool = False
    """It failed on the one entry here, and `document` has its id alone."""


class Pager:
    """For pages with the same fields, since a provider's limit may depend on them."""

    def __init__(self, provider: Provider) -> None:
        self._provider = provider
        self.most: int | None = provider.page_limit or PAGE_LIMITS[0]
        """The largest size that has not been refused."""
        self._patience, self._good = PATIENCE, 0

    def get(self, link: str, passed: int, bare_fields: str) -> Page:
        """`passed` entries come before the page."""
        url, refusal = self._enlarged(httpx.URL(link), passed), None
        while True:
            smaller = _resized(url, passed, _limit(url) - 1)
            try:
                if smaller:
                    page = Page(url, self._provider.get(str(url), tries=1))
                elif _limit(url) == 1:
                    page = self._single(url, passed, bare_fields)
                else:
                    page = Page(url, self._provider.get(str(url)))
            except Failing:
                if not smaller:
                    raise
                self._good = 0
            except Refused as error:
                if not smaller and (passed or "page_limit" not in url.params):
                    raise refusal or error from None
                refusal = error
            else:
                if refusal:
                    self.most = _limit(url) if "page_limit" in url.params else None
                return page
            # Some know no limit but their own.
            url = smaller or url.copy_remove_param("page_limit")

    def _enlarged(self, url: httpx.URL, passed: int) -> httpx.URL:
        self._good += 1
        if self._good <= self._patience or _limit(url) >= (self.most or 0):
            return url
        self._patience, self._good = 2 * self._patience, 0
        return _resized(url, passed, self.most or 0) or url

    def _single(self, url: httpx.URL, passed: int, bare_fields: str) -> Page:
        """An entry is at fault only if it fails both before and after the provider answers."""
        with suppress(Failing):
            return Page(url, self._provider.get(str(url), TRIES_FOR_AN_ENTRY))
        bare = None
        if url.params.get("response_fields", bare_fields) != bare_fields:
            bare = self._tried(url.copy_set_param("response_fields", bare_fields))
        later = [each for n in range(LOOK_AHEAD) if (each := _advanced(url, passed, n + 1))]
        if not bare and not any(map(self._tried, later)):
            return Page(url, self._provider.get(str(url)))
        if document := self._tried(url):
            return Page(url, document)
        # The size was not at fault.
        self._patience = self._good = PATIENCE // 2
        return Page(url, bare, True) if bare else Page(later[0], None)

    def _tried(self, url: httpx.URL) -> Document | None:
        with suppress(Failing, Refused):
            return self._provider.get(str(url), tries=1)
        return None


def _number(url: httpx.URL, name: str) -> int | None:
    stated = url.params.get(name, "")
    return int(stated[:18]) if stated.isdecimal() else None


def _limit(url: httpx.URL) -> int:
    """0 where the provider is left to choose."""
    return _number(url, "page_limit") or 0


def _resized(url: httpx.URL, passed: int, most: int) -> httpx.URL | None:
    """The largest page of up to `most` entries that starts at the same one."""
    limits = [limit for limit in PAGE_LIMITS if limit <= most]
    if (number := _number(url, "page_number")) is None:
        limit = most if most > _limit(url) else max(limits, default=0)
        return url.copy_set_param("page_limit", limit) if limit else None
    # Pages are counted from 0 or from 1.
    if not limits or not _limit(url) or (first := number - passed / _limit(url)) not in (0, 1):
        return None
    limit = next(limit for limit in limits if passed % limit == 0)
    return url.copy_merge_params({"page_limit": limit, "page_number": passed // limit + int(first)})


def _advanced(url: httpx.URL, passed: int, by: int) -> httpx.URL | None:
    """Of a page of one entry. None behind a cursor, which only the provider can move."""
    for name in ("page_offset", "page_number"):
        if (number := _number(url, name)) is not None:
            return url.copy_set_param(name, number + by)
    return None if passed else url.copy_set_param("page_offset", by)
